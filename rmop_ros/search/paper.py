"""The paper's planners: Algorithm 1, sequential greedy assignment and the naive baseline."""

from collections.abc import Iterable

import numpy as np

from rmop_ros.mission.scoring import residual
from rmop_ros.search.instance import Instance, Trip, Walk
from rmop_ros.search.single import Subroutine


class PaperPlanners:
    """The planners over one subroutine, whose answers they share."""

    def __init__(self, instance: Instance, subroutine: Subroutine) -> None:
        self._instance = instance
        self._subroutine = subroutine
        self._answers: dict[tuple[Trip, frozenset[int]], Walk] = {}

    def sequential(self) -> list[Walk]:
        """Algorithm 2: each robot in turn collects what the earlier ones left."""
        return list(self._assign(range(len(self._instance.trips))).values())

    def algorithm_1(self) -> list[Walk]:
        """The `alpha` best lone walks as bait, and sequential assignment for the other robots."""
        instance, value = self._instance, self._instance.scorer.value
        robots = range(len(instance.trips))
        if instance.alpha == 0:
            return self.sequential()
        lone = [self._solve(trip, frozenset()) for trip in instance.trips]
        while True:
            bait = sorted(robots, key=lambda robot: -value(lone[robot]))[: instance.alpha]
            others = self._assign(robot for robot in robots if robot not in bait)
            # The proof needs every bait to be worth as much as any other walk. Each round that
            # breaks this improves a lone walk, so the loop ends.
            weakest = value(lone[bait[-1]])
            better = {robot: walk for robot, walk in others.items() if value(walk) > weakest}
            if not better:
                return [others.get(robot, lone[robot]) for robot in robots]
            for robot, walk in better.items():
                lone[robot] = walk

    def _assign(self, robots: Iterable[int]) -> dict[int, Walk]:
        walks, taken = {}, frozenset[int]()
        for robot in robots:
            walks[robot] = self._solve(self._instance.trips[robot], taken)
            taken = taken.union(walks[robot])
        return walks

    def _solve(self, trip: Trip, taken: frozenset[int]) -> Walk:
        if (trip, taken) not in self._answers:
            travel, scorer = self._instance.travel, residual(self._instance.scorer, taken)
            self._answers[trip, taken] = travel.walk(self._subroutine(travel, scorer, trip))
        return self._answers[trip, taken]


def naive_greedy(instance: Instance) -> list[Walk]:
    """Each robot goes on to the richest vertex that it can afford, blind to cost and teammates."""
    travel, walks = instance.travel, []
    for trip in instance.trips:
        walk, left = [trip.start], trip.budget
        while True:
            reach = Trip(walk[-1], trip.end, left).reach(travel)
            reach = reach[~np.isin(reach, walk)]
            gains = instance.scorer.gains(walk, reach)
            if not (gains > 0).any():
                break
            target = int(reach[gains.argmax()])
            left -= travel.out[walk[-1], target]
            walk += travel.walk([walk[-1], target])[1:]
        walks.append(walk + travel.walk([walk[-1], trip.end])[1:])
    return walks
