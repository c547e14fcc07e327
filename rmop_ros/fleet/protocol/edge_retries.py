"""When a move that has failed may be tried again: only if another failure would strand nobody."""

from __future__ import annotations

from collections.abc import Iterable

from rmop_ros.mission.graph import Arc
from rmop_ros.mission.limits import within_budget
from rmop_ros.mission.rules import Rules

TRIES_AT_A_VERTEX = 2  # in the open there is always another line, so the vertex is given up


def both_ways(moves: Iterable[Arc]) -> frozenset[Arc]:
    return frozenset(arc for a, b in moves for arc in ((a, b), (b, a)))


def safe_tries(wary: Rules, vertex: int, left: float, doubted: frozenset[Arc]) -> frozenset[Arc]:
    """Those of the `doubted` moves that a route may count on, for a robot with `left` to spend.

    `wary` has them blocked. A move is safe if it leads straight away from home, so that the way
    back costs no more than the plan allows, or if the robot can get to it only by such a move.
    """
    if not wary.ends:
        return doubted
    hopeful, there = wary.without(wary.blocked - doubted), wary.graph.costs_from(vertex)

    def is_safe(source: int, target: int) -> bool:
        back = hopeful.graph.cost(source, target) + wary.costs_home[source]
        is_in_reach = within_budget(there[source] + hopeful.costs_home[source], min(left, 1e300))
        return not is_in_reach or within_budget(back, hopeful.costs_home[target])

    return frozenset(move for move in doubted if is_safe(*move))
