"""Which moves the team avoids for now: those given up, closed by the operator or obstructed.

A failed move is evidence, not a verdict: doors open, and people step aside.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from rmop_ros.fleet.planner.fleet_state import FleetState
from rmop_ros.fleet.protocol.edge_retries import TRIES_AT_A_VERTEX, both_ways, safe_tries
from rmop_ros.fleet.protocol.edits import closed_moves
from rmop_ros.fleet.protocol.messages import BlockedEdge, Change, Condition, Edit
from rmop_ros.mission import Mission
from rmop_ros.mission.graph import Arc
from rmop_ros.mission.limits import within_budget
from rmop_ros.mission.parts import Point
from rmop_ros.mission.rules import Rules

MOST_FAILURES = 3  # after which only a robot's own need to get home tries an edge again


@dataclass(frozen=True)
class Closure:
    edge: BlockedEdge
    failures: int
    until: float  # mission s
    moves_made: tuple[int, ...]  # by each robot, when it was closed
    edits_made: int
    is_disproved: bool = False  # a robot has got through since, or the operator has opened it


class BlockedEdges:
    def __init__(self, reopen_after: float) -> None:
        self.closures: tuple[Closure, ...] = ()
        self.reopened: tuple[BlockedEdge, ...] = ()  # each direction apart
        self._reopen_after = reopen_after
        self._obstructed: tuple[BlockedEdge, ...] = ()
        self._news: object = None
        self._last_tries: list[BlockedEdge] = []
        self._avoided: frozenset[Arc] = frozenset()
        self._closed: dict[BlockedEdge, str] = {}

    def update(self, fleet: FleetState) -> FleetState:
        """The fleet's state with what is closed now."""
        statuses = [robot.status for robot in fleet.robots]
        failures = Counter(edge for s in statuses for edge in (*s.blocked, *s.crowded))
        places = [(len(r.status.path), not r.status.waypoints, r.is_active) for r in fleet.robots]
        ripe = sum(closure.until <= fleet.clock for closure in self.closures)
        news = failures and (failures.total(), places, ripe), len(fleet.edits), len(self.reopened)
        wrecks = _wrecks(fleet)
        if (news, wrecks) != self._news:
            self._obstructed = _obstructed(fleet, wrecks)
            self._note(failures, fleet)
            self._review(fleet)
            edges = [closure.edge for closure in self.closures]
            self._avoided = avoided_moves(
                fleet.mission, edges, self.reopened, fleet.edits, self._obstructed
            )
            self._closed = {e: "a robot could not pass" for e in edges if e not in self.reopened}
            self._closed |= dict.fromkeys(self._obstructed, f"{' or '.join(wrecks)} stands in it")
            self._news = news, wrecks
        fleet = fleet._replace(avoided=self._avoided, closed=self._closed, reopened=self.reopened)
        return fleet._replace(obstructed=self._obstructed, can_retry=bool(self._last_tries))

    def retry(self) -> None:
        """The team has nothing else to do, so what has failed only once gets another try."""
        self._reopen(self._last_tries)

    def _note(self, failures: Counter[BlockedEdge], fleet: FleetState) -> None:
        closures = {closure.edge: closure for closure in self.closures}
        paths = [robot.status.path for robot in fleet.robots]
        for edge, count in failures.items():
            if edge not in closures or count > closures[edge].failures:
                until = fleet.clock + self._reopen_after * fleet.clock_rate * 2 ** (count - 1)
                closures[edge] = Closure(edge, count, until, (*map(len, paths),), len(fleet.edits))
                self.reopened = tuple(e for e in self.reopened if e not in _directions(edge))
        for edge, closure in closures.items():
            since = (path[max(n - 1, 0) :] for path, n in zip(paths, closure.moves_made))  # noqa: B905
            opened = (e for e in fleet.edits[closure.edits_made :] if e.change is Change.OPEN)
            passed = [
                *(m for path in since for m in pairwise(path)),
                *((e.vertex, e.other) for e in opened),
            ]
            if not closure.is_disproved and {edge.source, edge.target} in map(set, passed):
                closures[edge] = replace(closure, is_disproved=True)
                self._reopen(_directions(edge))
        self.closures = tuple(closures.values())

    def _review(self, fleet: FleetState) -> None:
        """Reopen what has been closed for long enough, and each only way home."""
        hopeful = [c for c in self.closures if not c.is_disproved and c.failures < MOST_FAILURES]
        self._reopen(self._safe([c.edge for c in hopeful if c.until <= fleet.clock], fleet))
        doubted = _arcs(fleet.mission, (closure.edge for closure in hopeful))
        for here, left, wary in self._team(fleet) if doubted else ():
            if not within_budget(wary.costs_home[here], min(left, 1e300)):
                way = wary.without(wary.blocked - doubted).way_home(here)
                self._reopen(_edges(fleet.mission, doubted.intersection(pairwise(way))))
        tries = self._safe([closure.edge for closure in hopeful if closure.failures == 1], fleet)
        self._last_tries = [edge for edge in tries if edge not in self.reopened]

    def _team(self, fleet: FleetState) -> Iterator[tuple[int, float, Rules]]:
        """Each active robot's vertex and budget, with rules that avoid all that is in doubt."""
        mission, edges = fleet.mission, [c.edge for c in self.closures if not c.is_disproved]
        avoided = avoided_moves(mission, edges, (), fleet.edits, self._obstructed)
        for robot in fleet.active:
            here = mission.index[robot.status.path[-1]]
            yield here, robot.status.left, Rules.of(mission, robot.name).without(avoided)

    def _safe(self, edges: list[BlockedEdge], fleet: FleetState) -> list[BlockedEdge]:
        """The directions of `edges` in which another failure would strand nobody."""
        others = (c.edge for c in self.closures if not (c.is_disproved or c.edge in edges))
        safe = doubted = _arcs(fleet.mission, edges) - _arcs(fleet.mission, others)
        for here, left, wary in self._team(fleet) if doubted else ():
            safe &= safe_tries(wary, here, left, doubted)
        return _edges(fleet.mission, safe)

    def _reopen(self, edges: Iterable[BlockedEdge]) -> None:
        self.reopened = tuple(dict.fromkeys([*self.reopened, *edges]))


def avoided_moves(
    mission: Mission,
    failed: Iterable[BlockedEdge],
    reopened: Iterable[BlockedEdge],
    edits: Sequence[Edit],
    obstructed: Iterable[BlockedEdge],
) -> frozenset[Arc]:
    """The moves that plans must keep off. What is blocked one way is blocked the other."""
    tried, allowed = (
        {(mission.index[edge.source], mission.index[edge.target]) for edge in edges}
        for edges in (failed, reopened)
    )
    pairs = set(both_ways(tried))
    if mission.edges is None:
        ends = {mission.index[end] for robot in mission.robots for end in robot.ends}
        for target, tries in Counter(target for _, target in tried - allowed).items():
            if tries >= TRIES_AT_A_VERTEX and target not in ends:
                pairs.update((u, target) for u in range(len(mission.vertices)) if u != target)
    bodies = ((mission.index[edge.source], mission.index[edge.target]) for edge in obstructed)
    return closed_moves(mission, edits).union(pairs - allowed, bodies)


def _wrecks(fleet: FleetState) -> dict[str, Point]:
    """Where the robots stand that have a size, and will not move again."""
    return {
        robot.name: (round(status.pose.x, 1), round(status.pose.y, 1))
        for robot in fleet.robots
        if (status := robot.status).radius and status.pose_known and math.isfinite(sum(status.pose))
        if status.state.lost
        or robot.condition is Condition.STRANDED
        or (robot.condition is Condition.STUCK and not robot.in_doubt)
    }


def _obstructed(fleet: FleetState, wrecks: dict[str, Point]) -> tuple[BlockedEdge, ...]:
    if not (wrecks and fleet.mission.walls):
        return ()
    from rmop_ros.fleet.planner.wrecks import obstructed_moves  # shapely is slow to load

    radius = max(robot.status.radius for robot in fleet.robots)
    return (*_edges(fleet.mission, obstructed_moves(fleet.mission, (*wrecks.values(),), radius)),)


def _arcs(mission: Mission, edges: Iterable[BlockedEdge]) -> frozenset[Arc]:
    return both_ways((mission.index[edge.source], mission.index[edge.target]) for edge in edges)


def _edges(mission: Mission, moves: Iterable[Arc]) -> list[BlockedEdge]:
    return [BlockedEdge(*(mission.vertices[end].id for end in move)) for move in sorted(moves)]


def _directions(edge: BlockedEdge) -> tuple[BlockedEdge, BlockedEdge]:
    return edge, BlockedEdge(edge.target, edge.source)
