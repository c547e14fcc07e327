"""What teammates are doing, and which of them have the right of way.

Robots are ranked by their goals' coordinates and, for one goal, by who is nearer. Each robot finds
the same order from the statuses alone, and giving way does not change it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from rmop_ros.drivers.steering.geometry import Route, bearing, wrapped
from rmop_ros.drivers.steering.limits import Limits
from rmop_ros.fleet.driver import Point, Teammate
from rmop_ros.fleet.messages import Pose

_SIGHT = 9.0  # spacings; farther teammates do not matter
_LANE = 4.0  # spacings ahead of a robot that others keep clear
_SILENCE = 2.0  # s, after which a teammate is an obstacle where it was last heard
_USUAL_AGE = 0.25  # s; the clearance covers this much
_QUEUEING = 1.0  # s held up by a third robot, after which a teammate's lane is free to use
_STUCK = 12.0  # s of standing still, after which a teammate loses its right of way
_STIR, _TURN = 0.05, 0.15  # m and rad that count as moving


@dataclass(frozen=True)
class Neighbour:
    name: str
    place: Point
    yaw: float
    doubt: float  # m that it may have moved unheard
    still: float  # s since it last moved, or got a new goal
    stalled: float  # s since it last got nearer to its goal
    fixed: bool  # it cannot be expected to make way
    lane: Sequence[Point]  # where it is about to drive; empty unless it has the right of way


def lane_of(here: Point, route: Route, mark: float, limits: Limits) -> list[Point]:
    """The way ahead of a robot at `mark`. One beside its route closes in on it gradually."""
    last = mark + _LANE * limits.spacing
    return [here, *route.part(min(route.corner_after(mark + limits.radius), last), last)]


def heads_along(yaw: float, line: Sequence[Point]) -> bool:
    return abs(wrapped(yaw - bearing(line[0], line[1]))) < math.pi / 4


def _rank(place: Point, goal: Point, name: str) -> tuple[Point, float, str]:
    return goal, math.dist(place, goal), name


class Traffic:
    def __init__(self, name: str, limits: Limits) -> None:
        self._name, self._limits = name, limits
        self._last_moved: dict[str, tuple[Pose, Point | None, float]] = {}
        self._last_gained: dict[str, tuple[float, Point | None, float]] = {}

    def around(
        self, here: Point, goal: Point | None, teammates: Sequence[Teammate], now: float
    ) -> list[Neighbour]:
        """The teammates near a robot that is heading for `goal`, or is idle."""
        limits, neighbours = self._limits, []
        stillness = [self._stillness(mate, now) for mate in teammates]
        movers = [
            (_rank(mate.pose[:2], mate.goal, mate.name), mate.pose[:2])
            for mate, still in zip(teammates, stillness, strict=True)
            if mate.moving and mate.goal and still < _STUCK
        ]
        for mate, still in zip(teammates, stillness, strict=True):
            place = mate.pose.x, mate.pose.y
            if math.dist(here, place) > _SIGHT * limits.spacing:
                continue
            fixed = mate.disabled or mate.age > _SILENCE
            doubt = 0.0 if fixed else max(mate.age - _USUAL_AGE, 0.0) * limits.max_speed
            lane: list[Point] = []
            stalled = 0.0
            if mate.moving and mate.goal and not fixed:
                route = Route(mate.shape or (place, mate.goal))
                mark = route.locate(place)
                stalled = self._stall(mate, route.left(place, mark), now)
                rank = _rank(place, mate.goal, mate.name)
                goes_first = goal is None or rank < _rank(here, goal, self._name)
                is_queueing = stalled > _QUEUEING and any(
                    other < rank and math.dist(place, at) < _LANE * limits.spacing
                    for other, at in movers
                )
                if goes_first and not is_queueing and (goal is None or still < _STUCK):
                    lane = lane_of(place, route, mark, limits)
            yaw = mate.pose.yaw
            neighbours.append(Neighbour(mate.name, place, yaw, doubt, still, stalled, fixed, lane))
        return neighbours

    def restart(self) -> None:
        """Forget who stood still, as after a pause everyone has."""
        self._last_moved.clear()
        self._last_gained.clear()

    def _stall(self, mate: Teammate, left: float, now: float) -> float:
        least, goal, since = self._last_gained.get(mate.name, (math.inf, None, now))
        if goal != mate.goal or left < least - 2 * _STIR:
            self._last_gained[mate.name] = left, mate.goal, now
            return 0.0
        # Ground that it has given up counts when it is won again.
        self._last_gained[mate.name] = max(least, left - 8 * _STIR), goal, since
        return now - since

    def _stillness(self, mate: Teammate, now: float) -> float:
        pose, goal, since = self._last_moved.setdefault(mate.name, (mate.pose, mate.goal, now))
        turned = abs(wrapped(pose.yaw - mate.pose.yaw)) > _TURN
        if turned or goal != mate.goal or math.dist(pose[:2], mate.pose[:2]) > _STIR:
            self._last_moved[mate.name] = mate.pose, mate.goal, now
            return 0.0
        return now - since
