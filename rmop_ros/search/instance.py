"""A planning problem by index, as the offline planners and the online policy both pose it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from rmop_ros.mission import Mission
from rmop_ros.mission.graph import Floats, Graph, Ints
from rmop_ros.mission.limits import tolerance
from rmop_ros.mission.scoring import Scorer

FAR = 1e30  # stands for no way, since sums of infinities are not numbers
NEIGHBOURS = 24

Walk = list[int]  # every vertex passed
Stops = list[int]  # a start, the vertices aimed for, and an end, which may be the open one


class Travel:
    """The cost between every pair of vertices.

    One more index, `open_end`, is free to reach from anywhere: it ends a route that has no end.
    """

    def __init__(self, graph: Graph, limit: float) -> None:
        self.graph = graph
        self.open_end = size = graph.size
        self.out = np.zeros((size + 1, size + 1))
        self._previous = np.zeros(0 if graph.direct else (size, size), dtype=np.int16)
        for first in range(0, size, 256):  # in blocks, so that there is never a second whole copy
            sources = range(first, min(first + 256, size))
            if not graph.direct:
                costs, self._previous[first : sources.stop] = graph.trees_from_each(sources, limit)
            else:
                costs = graph.costs_from_each(sources, limit)
            self.out[first : sources.stop, :size] = np.minimum(costs, FAR)
        self.into = self.out if graph.symmetric else np.ascontiguousarray(self.out.T)

    @cached_property
    def near(self) -> NDArray[np.int32]:
        """Each vertex's nearest vertices, the nearest first."""
        size = self.open_end
        count = min(NEIGHBOURS, size)
        near = np.zeros((size + 1, count), dtype=np.int32)
        for first in range(0, size, 256):
            block = self.out[first : min(first + 256, size), :size]
            nearest = np.sort(np.argpartition(block, count - 1, axis=1)[:, :count])
            order = np.argsort(np.take_along_axis(block, nearest, 1), axis=1, kind="stable")
            near[first : first + len(block)] = np.take_along_axis(nearest, order, 1)
        return near

    def next_door(self, source: int) -> Ints:
        """The vertices whose route from `source` is a single move."""
        if not self.graph.direct:
            return np.flatnonzero(self._previous[source] == source)
        return self.graph.neighbours(source)[0]

    def length(self, stops: Sequence[int]) -> float:
        """The cost of passing the stops in order."""
        return float(self.out[list(stops[:-1]), list(stops[1:])].sum())

    def walk(self, stops: Sequence[int]) -> Walk:
        """Every vertex passed on the way through the stops."""
        walk = [stops[0]]
        for source, target in pairwise(stops):
            if target != self.open_end:
                walk += self._way(source, target)
        return walk

    def _way(self, source: int, target: int) -> Walk:
        """The vertices after `source` on its route to `target`."""
        if self.graph.direct or self.out[source, target] == FAR:
            return self.graph.route(source, target)[1:]
        way = []
        while target != source:
            way.append(target)
            target = int(self._previous[source, target])
        return way[::-1]


@dataclass(frozen=True)
class Trip:
    """One robot's start, end and budget."""

    start: int
    end: int
    budget: float

    def reach(self, travel: Travel) -> Ints:
        """The vertices that the robot can visit, its start and end apart."""
        within = travel.out[self.start] + travel.into[self.end] <= self.budget
        within[[self.start, self.end, travel.open_end]] = False
        return np.flatnonzero(within)

    def stops(self, walk: Iterable[int]) -> Stops:
        """A walk as stops: each vertex at its first visit."""
        inner = [vertex for vertex in dict.fromkeys(walk) if vertex not in (self.start, self.end)]
        return [self.start, *inner, self.end]


@dataclass(frozen=True)
class Instance:
    """Trips on a graph, a reward, and the number of robots that may be lost."""

    travel: Travel
    scorer: Scorer
    trips: Sequence[Trip]
    alpha: int
    first_move_is_safe: bool = False  # online, the team moves once before the next attack

    @staticmethod
    def of(mission: Mission, stretch: float = 1.0) -> "Instance":
        """The mission's offline problem, with budgets multiplied by `stretch`."""
        size = len(mission.vertices)
        trips = [
            # Half the allowance for rounding: costs summed in another order must pass too.
            Trip(
                mission.index[robot.start],
                size if robot.end is None else mission.index[robot.end],
                stretch * robot.budget + tolerance(robot.budget) / 2,
            )
            for robot in mission.robots
        ]
        travel = Travel(mission.graph, 1 + 1.01 * max(trip.budget for trip in trips))
        return Instance(travel, mission.scorer, trips, mission.alpha)


def closed_costs(costs: Floats) -> Floats:
    """The cheapest cost between each pair, by way of any other vertices."""
    closed = costs.copy()
    for middle in range(len(closed)):
        np.minimum(closed, closed[:, middle, None] + closed[middle], out=closed)
    return closed
