"""Which of the moves that robots have given up the team avoids for now.

A failed move is evidence, not a verdict: doors open, and people step aside.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

from rmop_ros.fleet.planner.liveness import Liveness
from rmop_ros.fleet.planner.search_inputs import blocked_pairs
from rmop_ros.fleet.protocol.edge_retries import both_ways, safe_tries
from rmop_ros.fleet.protocol.edits import closed_moves
from rmop_ros.fleet.protocol.messages import BlockedEdge, RobotStatus
from rmop_ros.mission.graph import Arc
from rmop_ros.mission.limits import within_budget
from rmop_ros.mission.rules import Rules

MOST_CLOSINGS = 3  # after which only a robot's own need to get home tries an edge again


@dataclass
class _Closing:
    until: float
    moves_made: dict[str, int]  # by each robot, when it was closed


class BlockedEdges:
    def __init__(self, liveness: Liveness) -> None:
        self._liveness = liveness
        self._counts: Counter[BlockedEdge] = Counter()
        self._closings: dict[BlockedEdge, _Closing] = {}  # until a robot has got through
        self._reopened: dict[BlockedEdge, None] = {}  # each direction apart

    @property
    def reopened(self) -> tuple[BlockedEdge, ...]:
        return tuple(self._reopened)

    def news(self, now: float) -> object:
        """Changes when there is a reason to plan again."""
        return self._counts.total(), len(self._closings), len(self._ripe(now))

    def update(self, now: float) -> None:
        statuses = self._liveness.store.statuses
        counts = Counter(edge for s in statuses.values() for edge in (*s.blocked, *s.crowded))
        for edge in counts - self._counts:
            until = now + self._liveness.settings.reopen_after * 2 ** (counts[edge] - 1)
            self._closings[edge] = _Closing(until, {n: len(s.path) for n, s in statuses.items()})
            for direction in _directions(edge.source, edge.target):
                self._reopened.pop(direction, None)
        self._counts |= counts
        for edge, closing in list(self._closings.items()):
            since = (
                s.path[max(closing.moves_made.get(n, 0) - 1, 0) :] for n, s in statuses.items()
            )
            if any(
                {a, b} == {edge.source, edge.target} for path in since for a, b in pairwise(path)
            ):
                self.open_between(edge.source, edge.target)

    def open_between(self, a: str, b: str) -> None:
        """It is known to be open."""
        if any(edge in self._counts for edge in _directions(a, b)):
            for edge in _directions(a, b):
                self._closings.pop(edge, None)
                self._reopened[edge] = None

    def review(self, now: float) -> None:
        """Before a search, reopen what has been closed for long enough, and each only way home."""
        self._reopen_safely(self._ripe(now), now)
        doubted = self._arcs(e for e in self._closings if self._counts[e] < MOST_CLOSINGS)
        for status, wary in self._team(now) if doubted else ():
            here = wary.mission.index[status.path[-1]]
            if not within_budget(wary.costs_home[here], min(status.left, 1e300)):
                way = wary.without(wary.blocked - doubted).way_home(here)
                self._reopen(doubted.intersection(pairwise(way)))

    def give_a_last_chance(self, now: float) -> bool:
        """The team has nothing else to do. True if there is now something to try."""
        return self._reopen_safely([e for e in self._closings if self._counts[e] == 1], now)

    def _ripe(self, now: float) -> list[BlockedEdge]:
        closings = self._closings.items()
        return [e for e, c in closings if c.until <= now and self._counts[e] < MOST_CLOSINGS]

    def _arcs(self, edges: Iterable[BlockedEdge]) -> frozenset[Arc]:
        index = self._liveness.store.mission.index
        return both_ways((index[edge.source], index[edge.target]) for edge in edges)

    def _team(self, now: float) -> Iterator[tuple[RobotStatus, Rules]]:
        """Each active robot, with rules that avoid all that is in doubt."""
        store = self._liveness.store
        avoided = blocked_pairs(store.mission, self._closings)
        avoided |= closed_moves(store.mission, store.edits)
        for status in self._liveness.active(now):
            yield status, Rules.of(store.mission, status.robot).without(avoided)

    def _reopen_safely(self, edges: list[BlockedEdge], now: float) -> bool:
        safe = doubted = self._arcs(edges) - self._arcs(self._closings.keys() - {*edges})
        for status, wary in self._team(now) if doubted else ():
            safe &= safe_tries(wary, wary.mission.index[status.path[-1]], status.left, doubted)
        return self._reopen(safe)

    def _reopen(self, moves: Iterable[Arc]) -> bool:
        vertices, before = self._liveness.store.mission.vertices, len(self._reopened)
        for source, target in sorted(moves):
            self._reopened[BlockedEdge(vertices[source].id, vertices[target].id)] = None
        return len(self._reopened) > before


def _directions(a: str, b: str) -> tuple[BlockedEdge, BlockedEdge]:
    return BlockedEdge(a, b), BlockedEdge(b, a)
