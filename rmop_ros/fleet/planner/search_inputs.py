"""The problem that a planner or an attacker is given: the mission, and the online game's state."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from rmop_ros.errors import InputError
from rmop_ros.fleet.planner.blocked_edges import avoided_moves
from rmop_ros.fleet.protocol.messages import UNKNOWN, MissionState, RobotStatus, RobotSummary
from rmop_ros.fleet.protocol.status_store import served, to_serve
from rmop_ros.mission import Mission, Robot
from rmop_ros.mission.graph import Arc
from rmop_ros.mission.limits import tolerance
from rmop_ros.mission.rules import Rules
from rmop_ros.online import State


class Player(NamedTuple):
    """A robot in the online game. The planner has its status, and an onlooker its summary."""

    report: RobotStatus | RobotSummary
    is_lost: bool
    is_finished: bool  # it cannot be sent out again
    is_resting: bool

    @property
    def is_active(self) -> bool:
        return not (self.is_lost or self.is_finished)

    @property
    def work(self) -> tuple[Sequence[str], Sequence[str]]:
        """The sites that it has served, and those that it is to."""
        if isinstance(self.report, RobotSummary):
            return self.report.served, self.report.will_serve
        return served(self.report), to_serve(self.report)


def collected(mission: Mission, team: Sequence[Player]) -> frozenset[int]:
    """The vertices that have paid some robot."""
    return frozenset().union(*(_paid(mission, p.report.path, p.work[0]) for p in team))


def awaited(mission: Mission, team: Sequence[Player]) -> dict[int, frozenset[int]]:
    """For each active robot, what its present orders, or the work under it, are yet to collect."""
    known = collected(mission, team)
    active = {robot: player for robot, player in enumerate(team) if player.is_active}
    pending = {r: _paid(mission, p.report.waypoints, p.work[1]) - known for r, p in active.items()}
    # In the game, a robot has done the work at its start before the first step.
    for robot, (report, *_) in active.items():
        if len(report.path) == 1 and not (report.waypoints or report.failed_work):
            start = mission.index[report.path[0]]
            if start not in known.union(*pending.values()) and Rules.of(mission, robot).able[start]:
                pending[robot] |= {start}
    return pending


def game_state(
    mission: Mission, team: Sequence[Player], step: int, avoided: frozenset[Arc]
) -> State:
    """The online game as it will stand once the active robots have carried out their orders.

    `mission` has the operator's edits, and may have less budget than the robots do.
    """
    positions, spent, numbered = [], [], list(enumerate(team))
    for robot, player in zip(mission.robots, team, strict=True):
        ahead = player.report.waypoints if player.is_active else ()
        positions.append(mission.index[(robot.start, *player.report.path, *ahead)[-1]])
        spent.append(_charged(mission, robot, player.report, ahead))
    return State(
        *(step, tuple(positions), tuple(spent)),
        visited=collected(mission, team).union(*awaited(mission, team).values()),
        lost=frozenset(robot for robot, player in numbered if player.is_lost),
        stopped=frozenset(robot for robot, p in numbered if p.is_finished or p.is_resting),
        blocked=avoided,
        barred=frozenset((r, mission.index[v]) for r, p in numbered for v in p.report.failed_work),
    )


def game_seen_in(mission: Mission, state: MissionState) -> State:
    """The same for an onlooker, who has only the planner's messages."""
    team = [Player(s, s.condition.lost, s.condition.finished, s.standing_by) for s in state.robots]
    failed = (*state.blocked, *state.crowded)
    avoided = avoided_moves(mission, failed, state.reopened, state.edits, state.obstructed)
    return game_state(mission, team, state.step, avoided)


def _paid(mission: Mission, passed: Sequence[str], work: Sequence[str]) -> frozenset[int]:
    plain = (v for v in passed if not mission.vertices[mission.index[v]].has_work)
    return frozenset(mission.index[vertex] for vertex in (*plain, *work))


def _charged(
    mission: Mission, robot: Robot, report: RobotStatus | RobotSummary, ahead: tuple[str, ...]
) -> float:
    """The planned cost of its walk; more only where a reserve no longer covers the real cost."""
    if report.left == UNKNOWN:  # a bag of the first release
        return max(report.spent, getattr(report, "committed", 0.0)) if ahead else report.spent
    costs = [mission.cost(a, b, robot.name) for a, b in pairwise((*report.path, *ahead))]
    planned = 0.0
    for cost in costs:  # in the game's order, so that both come to the very same number
        planned += cost
    real = robot.budget - report.left + math.fsum(costs[len(report.path) - 1 :])
    return real if real > planned + tolerance(planned) else planned


def has_time_limits(mission: Mission) -> bool:
    is_timed = any(robot.deadline or robot.endurance for robot in mission.robots)
    return is_timed or any(vertex.window for vertex in mission.vertices)


def slowed(mission: Mission, paces: Mapping[str, float]) -> Mission:
    """With moves that take `paces` times as long, as far as each end stays in reach.

    Robots in one flow are slowed alike, and the flow with them, so that no cost changes.
    """
    paces, flows = dict(paces), dict(mission.flows)
    for robot in (robot for robot in mission.robots if robot.deadline and robot.name in paces):
        rules = Rules.of(mission, robot.name)
        seconds = float(rules.costs_home[rules.start.vertex]) / rules.speed
        paces[robot.name] = min(paces[robot.name], rules.deadline / (seconds or 1e-9))
    for medium, (x, y) in mission.flows.items():
        names = [robot.name for robot in mission.robots if robot.medium == medium]
        pace = max([1.0, *(paces.get(name, 1.0) for name in names)])
        paces, flows[medium] = paces | dict.fromkeys(names, pace), (x / pace, y / pace)
    robots = tuple(
        replace(r, speed=(r.speed or 1.0) / paces[r.name]) if paces.get(r.name, 1) > 1 else r
        for r in mission.robots
    )
    with suppress(InputError):  # some robot would no longer get from its start to its end
        return mission if robots == mission.robots else mission.replace(robots=robots, flows=flows)
    return mission


def with_team(mission: Mission, names: Collection[str]) -> Mission:
    """The mission for the robots that came."""
    robots = tuple(robot for robot in mission.robots if robot.name in names)
    if len(robots) == len(mission.robots):
        return mission
    return mission.replace(robots=robots, alpha=min(mission.alpha, len(robots) - 1))
