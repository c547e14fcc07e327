"""The paper's planners: Algorithm 1, sequential greedy assignment and the naive baseline."""

from collections.abc import Iterable
from dataclasses import replace

from rmop_ros.mission.rules import Itinerary
from rmop_ros.mission.scoring import Scorer, residual
from rmop_ros.search.instance import Instance, Trip
from rmop_ros.search.single import Subroutine


class PaperPlanners:
    """The planners over one subroutine, whose answers they share."""

    def __init__(self, instance: Instance, subroutine: Subroutine) -> None:
        self._instance = instance
        self._subroutine = subroutine
        self._answers: dict[tuple[Trip, frozenset[int]], Itinerary] = {}

    def sequential(self) -> list[Itinerary]:
        """Algorithm 2: each robot in turn collects what the earlier ones left."""
        return list(self._assign(range(len(self._instance.trips))).values())

    def algorithm_1(self) -> list[Itinerary]:
        """The `alpha` best lone routes as bait, and sequential assignment for the other robots."""
        instance = self._instance
        robots = range(len(instance.trips))
        if instance.alpha == 0:
            return self.sequential()
        lone = [self._solve(trip, frozenset()) for trip in instance.trips]
        while True:
            values = [self._value(robot, lone[robot]) for robot in robots]
            bait = sorted(robots, key=values.__getitem__, reverse=True)[: instance.alpha]
            others = self._assign(robot for robot in robots if robot not in bait)
            # The proof needs every bait to be worth as much as any other route. Each round that
            # breaks this improves a lone route, so the loop ends.
            better = {r: own for r, own in others.items() if self._value(r, own) > values[bait[-1]]}
            if not better:
                return [others.get(robot, lone[robot]) for robot in robots]
            for robot, itinerary in better.items():
                lone[robot] = itinerary

    def _value(self, robot: int, itinerary: Itinerary) -> float:
        return self._instance.scorer.value(self._instance.trips[robot].paid(itinerary))

    def _assign(self, robots: Iterable[int]) -> dict[int, Itinerary]:
        plan, taken = {}, frozenset[int]()
        for robot in robots:
            trip = self._instance.trips[robot]
            plan[robot] = self._solve(trip, taken)
            taken = taken.union(trip.paid(plan[robot]))
        return plan

    def _solve(self, trip: Trip, taken: frozenset[int]) -> Itinerary:
        if (trip, taken) not in self._answers:
            stops = self._subroutine(residual(self._instance.scorer, taken), trip)
            self._answers[trip, taken] = trip.itinerary(stops)
        return self._answers[trip, taken]


def naive_greedy(instance: Instance) -> list[Itinerary]:
    """Each robot goes on to the richest vertex that it can afford, blind to cost and teammates."""
    return [_richest_first(instance.scorer, trip) for trip in instance.trips]


def _richest_first(scorer: Scorer, trip: Trip) -> Itinerary:
    stops, rest = [trip.start], trip
    while True:
        reach = rest.reach()
        gains = scorer.gains(rest.held, reach)
        if not (gains > 0).any():
            return trip.itinerary([*stops, trip.end])
        stops.append(target := int(reach[gains.argmax()]))
        leg = [rest.start, target, target]
        rest = replace(
            rest,
            start=target,
            budget=rest.budget - rest.travel.length(leg),
            clock=rest.leave_times(leg)[1],
            held=frozenset(rest.paid_at(leg)),
        )
