"""The cost between every pair of vertices, once for each set of moves that robots have."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from rmop_ros.mission import Mission, Robot, Vertex
from rmop_ros.mission.graph import Arc, Floats, Graph, Ints
from rmop_ros.mission.limits import tolerance
from rmop_ros.mission.model import TRIP_FIELDS
from rmop_ros.mission.rules import Rules, Standing
from rmop_ros.search.instance import Instance, Trip

FAR = 1e30  # stands for no way, since sums of infinities are not numbers
NEIGHBOURS = 24
BLOCK = 256  # rows at a time, so that there is never a second whole copy


class Tables:
    """The costs of a mission less some blocked moves. They are dear to make, so keep them.

    After the vertices comes one more index for each choice of ends, as near as the nearest of
    them. The first, `open_end`, is free to reach from anywhere: it ends a route that has no end.
    """

    def __init__(
        self, mission: Mission, blocked: Iterable[Arc] = (), budget_factor: float = 1.0
    ) -> None:
        mission.refuse([*TRIP_FIELDS, "required"], "the search")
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
        graphs = {rules.graph: rules.without(self.blocked).graph for rules in team}
        self.symmetric = all(graph.symmetric for graph in graphs.values())
        width = size + len(self.choices_of_ends)
        self.out = np.zeros((len(graphs), width, width))  # [profile, from, to]
        self.into = self.out if self.symmetric else np.zeros_like(self.out)  # [profile, to, from]
        travels = {key: Travel(self, n, graphs[key], limit) for n, key in enumerate(graphs)}
        self._travels = [travels[rules.graph] for rules in team]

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

    def trip(self, rules: Rules, standing: Standing, carried: Iterable[int] = ()) -> Trip:
        """What is left for a robot to plan. The vertices `carried` pay only if it survives."""
        if len(rules.ends) == 1:
            [end] = rules.ends
        else:
            end = self.open_end + self.choices_of_ends.index(rules.ends)
        unavoidable = {standing.vertex, end}
        plain = (v for v in unavoidable if v < self.open_end and not self.work.has_work[v])
        # Half the allowance for rounding: sums taken in another order must pass too.
        deadline = rules.deadline + tolerance(rules.deadline) / 2
        budget = rules.budget + tolerance(rules.budget) / 2 - standing.spent
        return Trip(
            travel=self._travels[rules.robot],
            start=standing.vertex,
            end=end,
            budget=min(budget, (deadline - standing.clock) * rules.speed),
            clock=standing.clock,
            deadline=deadline,
            speed=rules.speed,
            held=frozenset(carried).union(plain),
            unable=frozenset(np.flatnonzero(~rules.able).tolist()),
        )

    def fixed_trip(self, carried: Iterable[int]) -> Trip:
        """A robot whose route cannot be changed. The vertices `carried` pay only if it survives."""
        return Trip(self._travels[0], self.open_end, self.open_end, -1.0, held=frozenset(carried))


class Travel:
    """One profile of the tables: the costs and ways of the robots that have the same moves."""

    def __init__(self, tables: Tables, profile: int, graph: Graph, limit: float) -> None:
        self.tables, self.profile, self.graph = tables, profile, graph
        self.out: Floats = tables.out[profile]
        self.into: Floats = tables.into[profile]
        self.open_end = size = graph.size
        self._previous = np.zeros(0 if graph.direct else (size, size), dtype=np.int16)
        for first in range(0, size, BLOCK):
            sources = range(first, min(first + BLOCK, size))
            if graph.direct:
                costs = graph.costs_from_each(sources, limit)
            else:
                costs, self._previous[first : sources.stop] = graph.trees_from_each(sources, limit)
            self.out[first : sources.stop, :size] = np.minimum(costs, FAR)
        for index, ends in enumerate(tables.choices_of_ends[1:], size + 1):
            self.out[:size, index] = self.out[index, :size] = self.out[:size, ends].min(axis=1)
        if not tables.symmetric:
            self.into[:] = self.out.T

    def next_door(self, source: int) -> Ints:
        """The vertices whose route from `source` is a single move."""
        if self.graph.direct:
            return self.graph.neighbours(source)[0]
        return np.flatnonzero(self._previous[source] == source)

    def length(self, stops: Sequence[int]) -> float:
        """The cost of passing the stops in order."""
        return float(self.out[list(stops[:-1]), list(stops[1:])].sum())

    def walk(self, stops: Sequence[int]) -> list[int]:
        """Every vertex passed on the way through the stops."""
        walk = [] if stops[0] == self.open_end else [stops[0]]
        for source, target in pairwise(stops):
            walk += self.way(source, target)
        return walk

    def way(self, source: int, target: int) -> list[int]:
        """The vertices after `source` on its route to `target`, which may be a choice of ends."""
        if target >= self.open_end:
            ends = self.tables.choices_of_ends[target - self.open_end]
            if not ends or source in ends:
                return []
            target = min(ends, key=lambda end: self.out[source, end])
        if not self.graph.direct and self.out[source, target] < FAR:
            way = [target]
            while way[-1] != source and len(way) <= self.open_end:
                way.append(int(self._previous[source, way[-1]]))
            if way[-1] == source:  # rounding can make a cycle of free moves look like a saving
                return way[-2::-1]
        return self.graph.route(source, target)[1:]


def whole_mission(mission: Mission, budget_factor: float = 1.0) -> Instance:
    """The problem from the robots' starts, with their budgets multiplied by a factor."""
    tables = Tables(mission, budget_factor=budget_factor)
    team = (Rules.of(mission, robot) for robot in range(len(mission.robots)))
    trips = [tables.trip(r.with_budget(budget_factor * r.budget), r.start) for r in team]
    return Instance(trips, mission.scorer, mission.alpha)


def rehearsal_mission() -> Mission:
    """A tiny mission, on which kernels are first called so that they compile."""
    sites = [Vertex(str(number), number, 0, 1) for number in range(3)]
    return Mission(sites, [Robot("a", "0", 2), Robot("b", "0", 2)], 1)
