"""A planning problem by index, as every mode poses it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from rmop_ros.mission.graph import Floats, Ints
from rmop_ros.mission.rules import Itinerary
from rmop_ros.mission.scoring import Scorer

if TYPE_CHECKING:
    from rmop_ros.search.tables import Tables, Travel

# A start, the vertices aimed for, and an end, which may be a choice of ends. Work is done at the
# inner stops alone, so a start or an end with work can be among them as well.
Stops = list[int]


@dataclass(frozen=True)
class Trip:
    """What is left for one robot to plan. `Tables.trip` makes one."""

    travel: Travel
    start: int
    end: int
    budget: float  # the cost that it may still spend, by its budget and by its deadline
    clock: float = 0.0
    deadline: float = math.inf
    speed: float = 1.0
    held: frozenset[int] = frozenset()  # vertices that pay it whatever its stops
    unable: frozenset[int] = frozenset()  # vertices whose work it cannot do

    @property
    def is_timed(self) -> bool:
        """Whether time limits it in a way that `budget` does not express."""
        tables = self.travel.tables
        return tables.has_windows or (tables.has_service and self.deadline < math.inf)

    @property
    def closes(self) -> Floats:
        """The last moment for work to begin at each vertex, with half the rounding allowed."""
        return self.travel.tables.closes

    def candidates(self) -> Ints:
        """The vertices at which a stop could add something, budget and time apart."""
        useful = np.ones(self.travel.open_end, dtype=bool)
        useful[list(self.held | self.unable)] = False
        return np.flatnonzero(useful)

    def reach(self, windows: bool = True) -> Ints:
        """The candidates at which it can stop, and still finish."""
        sites, work = self.candidates(), self.travel.tables.work
        there, home = self.travel.out[self.start, sites], self.travel.into[self.end, sites]
        within = there + home <= self.budget
        if self.is_timed:
            begin = self.clock + there / self.speed
            if windows:
                begin = np.maximum(begin, work.opens[sites])
                within &= begin <= self.closes[sites]
            within &= begin + work.service[sites] + home / self.speed <= self.deadline
        return sites[within]

    def leaves(self, vertex: int, arrival: float) -> float:
        """When it has done the work at a vertex; infinite if it comes after the window."""
        work = self.travel.tables.work
        begin = max(arrival, work.opens[vertex])
        return float(begin + work.service[vertex]) if begin <= self.closes[vertex] else math.inf

    def is_in_time(self, finish: float) -> bool:
        """Whether it may finish then."""
        return finish <= self.deadline and finish < math.inf

    def leave_times(self, stops: Stops) -> Floats:
        """When it leaves each stop; infinite from a missed window on."""
        out, times = self.travel.out, [self.clock]
        for source, target in pairwise(stops[:-1]):
            times.append(self.leaves(target, times[-1] + out[source, target] / self.speed))
        return np.array([*times, times[-1] + out[stops[-2], stops[-1]] / self.speed])

    def fits(self, stops: Stops) -> bool:
        """Whether the stops keep the budget, the windows and the deadline."""
        if self.travel.length(stops) > self.budget:
            return False
        return not self.is_timed or self.is_in_time(float(self.leave_times(stops)[-1]))

    def itinerary(self, stops: Stops) -> Itinerary:
        """Every vertex passed on the way through the stops, with the work done."""
        has_work, walk, served = (
            self.travel.tables.work.has_work,
            self.travel.walk(stops[:1]),
            set(),
        )
        for source, target in pairwise(stops[:-1]):
            walk += self.travel.way(source, target)
            if has_work[target]:
                served.add(len(walk) - 1)
        walk += self.travel.way(stops[-2], stops[-1])
        return Itinerary(tuple(walk), tuple(place in served for place in range(len(walk))))

    def stops(self, itinerary: Itinerary) -> Stops:
        """The vertices that pay on an itinerary as stops, whether or not they still fit."""
        inner = [v for v in self._paying(itinerary) if v not in self.held and v not in self.unable]
        return [self.start, *inner, self.end]

    def paid(self, itinerary: Itinerary) -> list[int]:
        """All that pays the robot if it follows an itinerary that fits."""
        return list(dict.fromkeys([*self.held, *self._paying(itinerary)]))

    def paid_at(self, stops: Stops) -> list[int]:
        """All that pays the robot at the stops and between them."""
        return self.paid(self.itinerary(stops))

    def _paying(self, itinerary: Itinerary) -> list[int]:
        has_work = self.travel.tables.work.has_work
        steps = zip(itinerary.walk, itinerary.serves, strict=True)
        return list(dict.fromkeys(v for v, serves in steps if serves or not has_work[v]))


@dataclass(frozen=True)
class Instance:
    """Trips from one set of tables, a reward, and how many robots may be lost: fewer than all."""

    trips: Sequence[Trip]
    scorer: Scorer
    alpha: int
    first_move_is_safe: bool = False  # in lockstep, the team moves once before the next attack

    @property
    def tables(self) -> Tables:
        """The costs that the trips share."""
        return self.trips[0].travel.tables

    def itineraries(self, routes: Sequence[Stops]) -> list[Itinerary]:
        """Each trip's stops as an itinerary."""
        return [trip.itinerary(stops) for trip, stops in zip(self.trips, routes, strict=True)]

    def paid(self, plan: Sequence[Itinerary]) -> list[list[int]]:
        """The vertices that pay each robot."""
        return [trip.paid(itinerary) for trip, itinerary in zip(self.trips, plan, strict=True)]


def closed_costs(costs: Floats) -> Floats:
    """The cheapest cost between each pair, by way of any other vertices."""
    closed = costs.copy()
    for middle in range(len(closed)):
        np.minimum(closed, closed[:, middle, None] + closed[middle], out=closed)
    return closed
