"""The paper's planners: Algorithm 1, sequential greedy assignment and the naive baseline."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from rmop_ros.mission.rules import Itinerary
from rmop_ros.mission.scoring import Scorer, residual
from rmop_ros.search.drafts import Route, joined, plan_of
from rmop_ros.search.instance import Instance
from rmop_ros.search.objectives import unmet
from rmop_ros.search.single import Subroutine
from rmop_ros.search.single.days import plan_day
from rmop_ros.search.trip import Stops, Trip


@dataclass(frozen=True)
class Day:
    """One robot's routes, and what they pay."""

    routes: list[Route]
    paid: list[int]
    value: float


class PaperPlanners:
    """The planners over one subroutine, whose answers they share.

    The paper has no required sites. Here each robot first takes those that the robots before it
    have left.
    """

    def __init__(self, instance: Instance, subroutine: Subroutine) -> None:
        self._instance = instance
        self._subroutine = subroutine
        self._answers: dict[tuple[Trip, frozenset[int], frozenset[int]], Day] = {}

    def sequential(self) -> list[Itinerary]:
        """Algorithm 2: each robot in turn collects what the earlier ones left."""
        return self._plan(self._assign(range(len(self._instance.trips))))

    def each_alone(self) -> list[Itinerary]:
        """Each robot as if it had no teammates."""
        return self._plan(self._alone(range(len(self._instance.trips)), {}))

    def algorithm_1(self) -> list[Itinerary]:
        """The `alpha` best lone routes as bait, and sequential assignment for the other robots."""
        instance = self._instance
        robots = range(len(instance.trips))
        if instance.alpha == 0:
            return self.sequential()
        lone = [self._solve(robot, frozenset(), ()) for robot in robots]
        while True:
            values = [day.value for day in lone]
            bait = sorted(robots, key=values.__getitem__, reverse=True)[: instance.alpha]
            others = self._assign(robot for robot in robots if robot not in bait)
            # The proof needs every bait to be worth as much as any other route. Each round that
            # breaks this improves a lone route, so the loop ends.
            better = {r: own for r, own in others.items() if own.value > values[bait[-1]]}
            if not better:
                plan = {robot: others.get(robot, lone[robot]) for robot in robots}
                return self._plan(self._alone(bait, others) if self._missing(plan) else plan)
            for robot, day in better.items():
                lone[robot] = day

    def _plan(self, days: dict[int, Day]) -> list[Itinerary]:
        return plan_of(self._instance, [days[robot].routes for robot in sorted(days)])

    def _missing(self, days: dict[int, Day]) -> Iterable[int]:
        required = self._instance.required
        return unmet(required, (day.paid for day in days.values())) if required else ()

    def _assign(self, robots: Iterable[int]) -> dict[int, Day]:
        days, taken = dict[int, Day](), frozenset[int]()
        for robot in robots:
            days[robot] = self._solve(robot, taken, self._missing(days))
            taken = taken.union(days[robot].paid)
        return days

    def _alone(self, robots: Iterable[int], others: dict[int, Day]) -> dict[int, Day]:
        days = dict(others)
        for robot in robots:
            days[robot] = self._solve(robot, frozenset(), self._missing(days))
        return days

    def _solve(self, robot: int, taken: frozenset[int], required: Iterable[int]) -> Day:
        key = trip, _, missing = self._instance.trips[robot], taken, frozenset(required)
        if key not in self._answers:
            rest = residual(self._instance.scorer, taken)
            routes = plan_day(self._subroutine, rest, trip, missing)
            paid = trip.paid(joined(trip, routes))
            self._answers[key] = Day(routes, paid, self._instance.scorer.value(paid))
        return self._answers[key]


def naive_greedy(instance: Instance) -> list[Itinerary]:
    """Each robot goes on to the richest vertex that it can afford, blind to cost and teammates."""
    return PaperPlanners(instance, _richest_first).each_alone()


def _richest_first(scorer: Scorer, trip: Trip) -> Stops:
    stops, rest = [trip.start], trip
    while True:
        reach = rest.reach()
        gains = scorer.gains(rest.held, reach)
        if not (gains > 0).any():
            return [*stops, trip.end]
        stops.append(target := int(reach[gains.argmax()]))
        leg = [rest.start, target, target]
        rest = replace(
            rest,
            start=target,
            budget=rest.budget - rest.travel.length(leg),
            capacity=rest.capacity - rest.load(leg),
            clock=rest.leave_times(leg)[1],
            held=frozenset(rest.paid_at(leg)),
        )
