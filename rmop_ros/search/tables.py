"""The cost between every pair of vertices, once for each set of moves that robots have."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rmop_ros.mission import Mission
from rmop_ros.mission.graph import Arc, EdgeGraph, Floats, Ints, sum_along
from rmop_ros.mission.limits import tolerance
from rmop_ros.mission.rules import Rules

FAR = 1e30  # stands for no way, since sums of infinities are not numbers
NEIGHBOURS = 24
BLOCK = 256  # rows at a time, so that there is never a second whole copy
SURE_LOSS = 50.0  # the hazard of a risk of 1
# How far a way goes round a risk: the share of a trip's range that a unit of hazard is worth.
CAUTIONS = (0.0, 0.7, 6.0)
MOST_CAUTIOUS_VERTICES = 3000  # each caution has its own tables, so above this there are two


class Tables:
    """The costs of a mission less some blocked moves. They are dear to make, so keep them.

    After the vertices comes one more index for each choice of ends, as near as the nearest of
    them. The first, `open_end`, is free to reach from anywhere: it ends a route that has no end.

    Tables `with_risk` also hold the hazard of each way. Where ways can go round risks, each kind of
    robot has `cautions` profiles in a row, from the cheapest ways to the safest.
    """

    def __init__(
        self,
        mission: Mission,
        blocked: Iterable[Arc] = (),
        budget_factor: float = 1.0,
        with_risk: bool = False,
    ) -> None:
        self.with_risk = with_risk and mission.has_risk
        self.slots = {dock: mission.vertices[dock].slots for dock in mission.docks}
        self.blocked = frozenset(blocked)
        self.open_end = size = len(mission.vertices)
        team = [Rules.of(mission, robot) for robot in range(len(mission.robots))]
        several = sorted({rules.ends for rules in team if len(rules.ends) > 1})
        self.choices_of_ends: list[tuple[int, ...]] = [(), *several]
        self.work = mission.work.padded(len(self.choices_of_ends))
        self.closes = self.work.closes + tolerance(self.work.closes) / 2
        self.has_windows = any(vertex.window for vertex in mission.vertices)
        self.has_service = bool(mission.work.service.any())
        self._speed = min(rules.speed for rules in team)
        limit = 1 + 1.01 * budget_factor * max(rules.left(rules.start) for rules in team)
        keys = [(rules.graph, rules.spec.medium if self.with_risk else None) for rules in team]
        kinds = {key: rules.without(self.blocked) for key, rules in zip(keys, team, strict=True)}
        self.symmetric = all(rules.graph.symmetric for rules in kinds.values())
        cautions = CAUTIONS[:: 1 if size <= MOST_CAUTIOUS_VERTICES else 2]
        if not (self.with_risk and mission.edges and mission.uses(["risk"])):
            cautions = CAUTIONS[:1]
        self.cautions = len(cautions)
        self.symmetric &= self.cautions == 1
        width = size + len(self.choices_of_ends)
        shape, unused = (
            (len(kinds) * self.cautions, width, width),
            (len(kinds) * self.cautions, 1, 1),
        )
        self.out = np.zeros(shape)  # [profile, from, to]
        self.into = self.out if self.symmetric else np.zeros_like(self.out)  # [profile, to, from]
        self.moves = np.zeros(shape if mission.uses(["stop_time"]) else unused, dtype=np.uint16)
        self.hazards = np.zeros(shape if self.with_risk else unused)
        self.profiles: list[Travel] = []
        for rules in kinds.values():
            for caution in cautions:
                self.profiles.append(Travel(self, len(self.profiles), rules, limit, caution))
        self.travels = [self.profiles[self.cautions * list(kinds).index(key)] for key in keys]

    @cached_property
    def near(self) -> NDArray[np.uint32]:
        """For each profile, each vertex's nearest vertices, the nearest first.

        The time between two windows that do not overlap counts as distance too.
        """
        size = self.open_end
        count = min(NEIGHBOURS, size)
        near = np.zeros((*self.out.shape[:2], count), dtype=np.uint32)
        for out, rows in zip(self.out, near, strict=True):
            for first in range(0, size, BLOCK):
                block = out[first : min(first + BLOCK, size), :size]
                if self.has_windows:
                    block = block + self._speed * self._seconds_apart(first, first + len(block))
                nearest = np.sort(np.argpartition(block, count - 1, axis=1)[:, :count])
                order = np.argsort(np.take_along_axis(block, nearest, 1), axis=1, kind="stable")
                rows[first : first + len(block)] = np.take_along_axis(nearest, order, 1)
        return near

    def _seconds_apart(self, first: int, end: int) -> Floats:
        opens, closes = self.work.opens[: self.open_end], self.closes[: self.open_end]
        gaps = np.maximum(opens[first:end, None] - closes, opens - closes[first:end, None])
        return np.asarray(np.maximum(gaps, 0.0))


class Travel:
    """One profile of the tables: the costs and ways of the robots that have the same moves."""

    def __init__(
        self, tables: Tables, profile: int, rules: Rules, limit: float, caution: float
    ) -> None:
        self.tables, self.profile, self.graph = tables, profile, rules.graph
        self.out: Floats = tables.out[profile]
        self.into: Floats = tables.into[profile]
        self.moves: NDArray[np.uint16] = tables.moves[profile]
        self._hazards: Floats = tables.hazards[profile]
        self.open_end = size = self.graph.size
        self._previous = np.zeros(0 if self.graph.direct else (size, size), dtype=np.int16)
        self._fill(rules, limit, caution * rules.left(rules.start))
        others = [table for table in (self.moves, self._hazards) if len(table) > 1]
        for index, ends in enumerate(tables.choices_of_ends[1:], size + 1):
            nearest = np.arange(size), np.array(ends)[self.out[:size, ends].argmin(axis=1)]
            for table in (self.out, *others):
                table[:size, index] = table[index, :size] = table[nearest]
        if not tables.symmetric:
            self.into[:] = self.out.T

    def _fill(self, rules: Rules, limit: float, hazard_price: float) -> None:
        graph, size = self.graph, self.graph.size
        steps = _Steps(rules) if self.tables.with_risk else None
        if steps and hazard_price:
            graph, limit = steps.priced(hazard_price), np.inf
        for first in range(0, size, BLOCK):
            sources = range(first, min(first + BLOCK, size))
            block = slice(first, sources.stop), slice(size)
            if graph.direct:
                costs = graph.costs_from_each(sources, limit)
                previous = np.broadcast_to(np.array(sources)[:, None], costs.shape)
            else:
                costs, previous = graph.trees_from_each(sources, limit)
                self._previous[block] = previous
            if len(self.moves) > 1:
                self.moves[block] = sum_along(previous, sources)
            if steps:
                self._hazards[block] = sum_along(previous, sources, steps.hazards(previous))
                if hazard_price:
                    true = sum_along(previous, sources, steps.costs(previous))
                    costs = np.where(costs < np.inf, true, np.inf)
            self.out[block] = np.minimum(costs, FAR)

    def with_cautions(self) -> list["Travel"]:
        """The profiles of this kind of robot, from the cheapest ways to the safest."""
        first = self.profile - self.profile % self.tables.cautions
        return self.tables.profiles[first : first + self.tables.cautions]

    def one_move_away(self, source: int) -> Ints:
        """The vertices whose route from `source` is a single move."""
        if self.graph.direct:
            return self.graph.neighbours(source)[0]
        return np.flatnonzero(self._previous[source] == source)

    def length(self, stops: Sequence[int]) -> float:
        """The cost of passing the stops in order."""
        return float(self.out[list(stops[:-1]), list(stops[1:])].sum())

    def walk(self, stops: Sequence[int]) -> list[int]:
        """Every vertex passed on the way through the stops."""
        walk = [] if stops[0] >= self.open_end else [stops[0]]
        for source, target in pairwise(stops):
            walk += self.way(source, target)
        return walk

    def way(self, source: int, target: int) -> list[int]:
        """The vertices after `source` on its route to `target`, which may be a choice of ends."""
        if target >= self.open_end:
            ends = self.tables.choices_of_ends[target - self.open_end]
            if not ends or source in (*ends, target):
                return []
            target = min(ends, key=lambda end: self.out[source, end])
        if not self.graph.direct and self.out[source, target] < FAR:
            way = [target]
            while way[-1] != source and len(way) <= self.open_end:
                way.append(int(self._previous[source, way[-1]]))
            if way[-1] == source:  # rounding can make a cycle of free moves look like a saving
                return way[-2::-1]
        return self.graph.route(source, target)[1:]


class _Steps:
    """The cost and the hazard of single moves, for whole trees at once."""

    def __init__(self, rules: Rules) -> None:
        self._size, travel = rules.graph.size, rules.travel
        risks = np.array([vertex.risk_for(travel.medium) for vertex in rules.mission.vertices])
        self._arrivals = -np.log(np.maximum(1 - risks, np.exp(-SURE_LOSS)))
        self._arcs = sorted(travel.ways.keys() - rules.blocked)
        self._keys = np.array([a * self._size + b for a, b in self._arcs], dtype=np.int64)
        self._costs = np.array([travel.cost(*arc) for arc in self._arcs])
        self._hazards = np.minimum([travel.place_hazard(*arc) for arc in self._arcs], SURE_LOSS)

    def priced(self, hazard_price: float) -> EdgeGraph:
        """The graph in which a move also costs its hazard, at that price."""
        prices = (self._costs + hazard_price * self._hazards).tolist()
        return EdgeGraph(self._size, dict(zip(self._arcs, prices, strict=True)))

    def hazards(self, previous: NDArray[Any]) -> Floats:
        """For each vertex of each tree, the hazard of the move into it."""
        return self._hazards[self._places(previous)] if self._arcs else self._arrivals

    def costs(self, previous: NDArray[Any]) -> Floats:
        """Likewise, the cost."""
        return self._costs[self._places(previous)] if self._arcs else np.zeros(self._size)

    def _places(self, previous: NDArray[Any]) -> Ints:
        keys = previous.astype(np.int64) * self._size + np.arange(self._size)
        return np.asarray(np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1))


def closed_costs(costs: Floats) -> Floats:
    """The cheapest cost between each pair, by way of any other vertices."""
    closed = costs.copy()
    for middle in range(len(closed)):
        np.minimum(closed, closed[:, middle, None] + closed[middle], out=closed)
    return closed
