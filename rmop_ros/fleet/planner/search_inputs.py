"""From what the robots report to the problem that a planner or an attacker is given."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import pairwise

from rmop_ros.fleet.protocol.edge_retries import TRIES_AT_A_VERTEX, both_ways
from rmop_ros.fleet.protocol.edits import closed_moves
from rmop_ros.fleet.protocol.messages import (
    UNKNOWN,
    BlockedEdge,
    Condition,
    MissionState,
    RobotSummary,
)
from rmop_ros.mission import Mission, Robot
from rmop_ros.mission.graph import Arc
from rmop_ros.mission.limits import tolerance
from rmop_ros.mission.rules import Rules
from rmop_ros.online import State


def blocked_pairs(
    mission: Mission, blocked: Iterable[BlockedEdge], reopened: Iterable[BlockedEdge] = ()
) -> frozenset[Arc]:
    """Moves to avoid, by vertex index. What is blocked one way is blocked the other."""
    failed, allowed = (
        {(mission.index[edge.source], mission.index[edge.target]) for edge in edges}
        for edges in (blocked, reopened)
    )
    pairs = set(both_ways(failed))
    if mission.edges is None:
        ends = {mission.index[end] for robot in mission.robots for end in robot.ends}
        for target, tries in Counter(target for _, target in failed - allowed).items():
            if tries >= TRIES_AT_A_VERTEX and target not in ends:
                pairs.update((u, target) for u in range(len(mission.vertices)) if u != target)
    return frozenset(pairs - allowed)


def avoided_moves(mission: Mission, state: MissionState) -> frozenset[Arc]:
    """All that plans must keep off for now: what robots gave up, and what the operator closed."""
    given_up = blocked_pairs(mission, (*state.blocked, *state.crowded), state.reopened)
    return given_up | closed_moves(mission, state.edits)


def collected(mission: Mission, state: MissionState) -> frozenset[int]:
    """The vertices that have paid some robot."""
    passed = {mission.index[vertex] for summary in state.robots for vertex in summary.path}
    served = {mission.index[vertex] for summary in state.robots for vertex in summary.served}
    return frozenset(v for v in passed if not mission.vertices[v].has_work) | served


def awaited(mission: Mission, state: MissionState) -> dict[int, frozenset[int]]:
    """For each active robot, what its present orders, or the work under it, are yet to collect."""
    taken, pending = set(collected(mission, state)), {}
    known = frozenset(taken)
    for robot, summary in enumerate(state.robots):
        if summary.condition is Condition.ACTIVE:
            passing = (
                v for v in summary.waypoints if not mission.vertices[mission.index[v]].has_work
            )
            pending[robot] = (
                frozenset(mission.index[v] for v in (*passing, *summary.will_serve)) - known
            )
            taken |= pending[robot]
    # In the game, a robot has done the work at its start before the first step.
    for robot, summary in enumerate(state.robots):
        if (
            robot in pending
            and len(summary.path) == 1
            and not (summary.waypoints or summary.failed_work)
        ):
            start = mission.index[summary.path[0]]
            if start not in taken and Rules.of(mission, robot).able[start]:
                pending[robot] |= {start}
                taken.add(start)
    return pending


def game_state(mission: Mission, state: MissionState) -> State:
    """The online game as it will stand once the active robots have carried out their orders.

    `mission` has the operator's edits, and may have less budget than the robots do.
    """
    positions, spent = [], []
    for robot, summary in zip(mission.robots, state.robots, strict=True):
        ahead = summary.waypoints if summary.condition is Condition.ACTIVE else ()
        positions.append(mission.index[(robot.start, *summary.path, *ahead)[-1]])
        spent.append(_charged(mission, robot, summary, ahead))
    numbered = list(enumerate(state.robots))
    return State(
        step=state.step,
        positions=tuple(positions),
        spent=tuple(spent),
        visited=collected(mission, state).union(*awaited(mission, state).values()),
        lost=frozenset(robot for robot, s in numbered if s.condition.lost),
        stopped=frozenset(robot for robot, s in numbered if s.condition.finished or s.standing_by),
        blocked=avoided_moves(mission, state),
        barred=frozenset((robot, mission.index[v]) for robot, s in numbered for v in s.failed_work),
    )


def _charged(
    mission: Mission, robot: Robot, summary: RobotSummary, ahead: tuple[str, ...]
) -> float:
    """The planned cost of its walk; more only where a reserve no longer covers the real cost."""
    if summary.left == UNKNOWN:  # a bag of the first release
        return max(summary.spent, summary.committed) if ahead else summary.spent
    costs = [mission.cost(a, b, robot.name) for a, b in pairwise((*summary.path, *ahead))]
    planned = 0.0
    for cost in costs:  # in the game's order, so that both come to the very same number
        planned += cost
    real = robot.budget - summary.left + math.fsum(costs[len(summary.path) - 1 :])
    return real if real > planned + tolerance(planned) else planned


def with_reserve(mission: Mission, reserve: float) -> Mission:
    """The mission with a share of each budget held back, as far as each end stays in reach.

    Where the clock matters, the same share of each robot's speed is held back too.
    """
    if not reserve:
        return mission
    has_windows = any(vertex.window for vertex in mission.vertices)
    robots = []
    for robot in mission.robots:
        rules = Rules.of(mission, robot.name)
        needed = float(rules.costs_home[rules.start.vertex])
        robot = replace(robot, budget=max(robot.budget * (1 - reserve), needed))
        if has_windows or robot.deadline:
            slowest = needed / robot.deadline if robot.deadline else 0.0
            robot = replace(robot, speed=max(rules.speed * (1 - reserve), slowest))
        robots.append(robot)
    return mission.replace(robots=tuple(robots))


def with_team(mission: Mission, names: Collection[str]) -> Mission:
    """The mission for the robots that came."""
    robots = tuple(robot for robot in mission.robots if robot.name in names)
    if len(robots) == len(mission.robots):
        return mission
    return mission.replace(robots=robots, alpha=min(mission.alpha, len(robots) - 1))
