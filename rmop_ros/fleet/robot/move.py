"""One move along one edge, with its further tries and its way back."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

from rmop_ros.fleet.driver import Cause, Goal, Point
from rmop_ros.fleet.protocol.messages import Pose
from rmop_ros.mission.rules import Rules

_AT_THE_VERTEX = 0.05  # m


class Move:
    """Lengths are metres. A detour is charged at the edge's own cost per metre."""

    def __init__(self, rules: Rules, source: int, target: int) -> None:
        mission, name = rules.mission, rules.mission.robots[rules.robot].name
        self.source, self.target = mission.vertices[source].id, mission.vertices[target].id
        self.cost, self.speed = rules.graph.cost(source, target), rules.speed
        self.shape = tuple((float(x), float(y)) for x, y in rules.shape(source, target))
        # An edge that leads back along another line is another lane, and no leave to turn round.
        is_same_line = tuple(rules.shape(target, source)) == self.shape[::-1]
        self._reverse_cost = (
            mission.cost(self.target, self.source, name) if is_same_line else math.inf
        )
        self._marks = [0.0, *accumulate(math.dist(a, b) for a, b in pairwise(self.shape))]
        self.length = self._marks[-1]
        self.along = 0.0  # how far along the shape the robot stands
        self.driven = 0.0  # in all tries
        self.seconds = 0.0  # of the mission's clock, while driving
        self.returning = False
        self.failures: list[Cause] = []  # in the present direction
        self.is_untroubled = True
        self._began_at = self._driven_in_try = 0.0

    @property
    def has_left(self) -> bool:
        return self.along > _AT_THE_VERTEX

    @property
    def destination(self) -> tuple[str, Point]:
        return (self.source, self.shape[0]) if self.returning else (self.target, self.shape[-1])

    @property
    def price(self) -> float:
        """The cost of a metre in the present direction."""
        cost = self._reverse_cost if self.returning else self.cost
        return cost / self.length if self.length and math.isfinite(cost) else 0.0

    @property
    def ground_speed(self) -> float:
        """The metres a second at which the move takes its cost divided by the robot's speed."""
        return self.speed / self.price if self.price else self.speed

    @property
    def cost_ahead(self) -> float:
        return self.cost * (1 - self.along / self.length) if self.length else self.cost

    @property
    def seconds_ahead(self) -> float:
        """A move with no length, such as a ride in a lift, gets on by time alone."""
        return max(self.cost_ahead / self.speed - (0.0 if self.length else self.seconds), 0.0)

    @property
    def cost_back(self) -> float:
        """Infinite once the robot is on its way along a one-way edge."""
        if math.isinf(self._reverse_cost):
            return math.inf if self.has_left else 0.0
        return self._reverse_cost * self.along / self.length if self.length else 0.0

    @property
    def place(self) -> str:
        return f"{self.along:.1f} m from {self.source}, on the way to {self.target}"

    def begin_try(self, budget: float, rate: float, onward: Sequence[Point] = ()) -> Goal:
        """The goal for the driver, which may spend `budget` on it. `rate` is the clock's."""
        self._began_at, self._driven_in_try = self.along, 0.0
        passed = max(sum(mark < self.along for mark in self._marks), 1)
        if self.returning:
            shape = (self._point(), *self.shape[:passed][::-1])
        else:  # from the vertex, unless that would lead the driver back round a bend
            shape = self.shape if passed == 1 else (self._point(), *self.shape[passed:])
        reach = max(budget, 0.0) / self.price if self.price else math.inf
        if self.is_untroubled:  # the route follower has allowed for rounding
            reach = max(reach, self.length)
        goal = Goal(self.destination[0], shape, reach, tuple(onward))
        seconds = goal.length * self.price / self.speed if self.length else self.seconds_ahead
        return replace(goal, seconds=seconds / rate)

    def note(self, distance: float, seconds: float, pose: Pose | None) -> float:
        """Take in the driver's distance in this try, and return what that has newly cost."""
        self.seconds += seconds
        more = max(distance - self._driven_in_try, 0.0) if math.isfinite(distance) else 0.0
        self._driven_in_try += more
        self.driven += more
        if pose is not None:
            self.along = self._nearest(pose)
        else:
            signed = -self._driven_in_try if self.returning else self._driven_in_try
            self.along = min(max(self._began_at + signed, 0.0), self.length)
        return more * self.price

    def is_beyond(self, goal: Goal) -> bool:
        return self._driven_in_try >= goal.max_distance

    def fail(self, cause: Cause) -> int:
        """Note a failure, and count those of its cause."""
        self.failures.append(cause)
        self.is_untroubled = False
        return self.failures.count(cause)

    def turn_back(self) -> None:
        self.returning, self.failures, self.is_untroubled = True, [], False

    def _segments(self) -> list[tuple[Point, Point, float, float]]:
        """Each with its ends, its distance from the shape's beginning, and its length."""
        pieces = zip(pairwise(self.shape), pairwise(self._marks), strict=True)
        return [(a, b, first, last - first) for (a, b), (first, last) in pieces if last > first]

    def _point(self) -> Point:
        for (x0, y0), (x1, y1), first, length in self._segments():
            if self.along <= first + length:
                share = (self.along - first) / length
                return x0 + (x1 - x0) * share, y0 + (y1 - y0) * share
        return self.shape[-1]

    def _nearest(self, pose: Pose) -> float:
        options = [(math.inf, 0.0)]
        for (x0, y0), (x1, y1), first, length in self._segments():
            dx, dy = (x1 - x0) / length, (y1 - y0) / length
            into = min(max((pose.x - x0) * dx + (pose.y - y0) * dy, 0.0), length)
            options.append((math.dist(pose[:2], (x0 + dx * into, y0 + dy * into)), first + into))
        return min(options)[1]
