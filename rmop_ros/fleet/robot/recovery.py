"""What a robot does about a move that fails, or that turns out dearer than it can afford."""

from __future__ import annotations

import enum
import math
from typing import NamedTuple

from rmop_ros.fleet.driver import Cause
from rmop_ros.fleet.robot.energy import Spending
from rmop_ros.fleet.robot.move import Move
from rmop_ros.fleet.robot.route_follower import RouteFollower
from rmop_ros.mission.graph import Arc

_TRIES = {Cause.WAY_BLOCKED: 2, Cause.OCCUPIED: 3}  # before it looks for another way
_TRIES_FOR_THE_ONLY_WAY = 8
_MOST_DOUBLINGS = 4  # of the wait between tries
_SURE_SHARE = 0.25  # of a move; before that, its excess says little


class Remedy(enum.Enum):
    TRY_AGAIN = enum.auto()
    GIVE_UP = enum.auto()  # drive back, and go round
    GIVE_UP_FOR_GOOD = enum.auto()
    STOP = enum.auto()  # nothing can bring it home


class Verdict(NamedTuple):
    remedy: Remedy
    delays: int = 0  # how many of the robot's retry delays it waits first


def after_failure(
    move: Move, arc: Arc, cause: Cause, route: RouteFollower, spending: Spending
) -> Verdict:
    count = move.fail(cause)
    again = Verdict(Remedy.TRY_AGAIN, 2 ** min(count - 1, _MOST_DOUBLINGS))
    if cause is Cause.OWN_FAULT:  # the planner calls it stuck if this goes on
        return again._replace(delays=min(again.delays, 2))
    is_exhausted = count >= _TRIES_FOR_THE_ONLY_WAY
    if move.returning or math.isinf(move.cost_back):  # it has no other way to go
        return Verdict(Remedy.STOP) if is_exhausted else again
    once_back = spending.rest_of_budget - move.cost_back
    if route.cost_home(arc[0], without=arc) > once_back:  # this is its only way home
        if not is_exhausted:
            return again
        has_hope = route.cost_home(arc[0], without=arc, hopeful=True) <= once_back
        return Verdict(Remedy.GIVE_UP_FOR_GOOD if has_hope else Remedy.STOP)
    # Another try may take it as far again, and that must not use up what the way round needs.
    slack = spending.usable - move.cost_back - route.cost_round(arc)
    is_hopeless = count >= _TRIES[cause] or arc in route.rules.blocked
    return Verdict(Remedy.GIVE_UP) if is_hopeless or 0 <= slack < 2 * move.cost_back else again


def must_turn_back(move: Move, arc: Arc, route: RouteFollower, spending: Spending) -> bool:
    """Whether going on would strand it, and this is about its last chance to get home."""
    if move.returning or not move.is_untroubled or move.along <= _SURE_SHARE * move.length:
        return False
    excess = move.driven / move.along
    if excess < 1.01 or not route.has_a_home:
        return False
    later = spending.cost.factor if spending.cost.known else excess
    onward = move.cost_ahead * excess + route.cost_home(arc[1], hopeful=True) * later
    back = move.cost_back * excess + route.cost_home(arc[0], hopeful=True) * later
    left = spending.rest_of_budget
    return onward > left and 0 <= left - back < 2 * _SURE_SHARE * move.cost * excess
