"""A driver, with what it has been told so far and a check on what it claims."""

from __future__ import annotations

import math
from dataclasses import replace

from rmop_ros.fleet.driver import Cause, Driver, Goal, Progress, Result


class DriverMonitor:
    def __init__(self, driver: Driver, arrival_radius: float) -> None:
        """An `arrival_radius` of 0 leaves it to the driver."""
        self.driver = driver
        self.goal: Goal | None = None  # until it has ended
        self._arrival_radius = arrival_radius
        self.is_halted = False
        self._abandoned = False  # the driver still holds a goal that must not be resumed
        self._rolling = False  # through a vertex, in the hope of the next goal
        self._counted_to = 0.0  # the time up to which driving has been reported
        self._driving_seconds = 0.0

    @property
    def arrival_radius(self) -> float:
        return self._arrival_radius or self.driver.arrival_radius

    @property
    def driving(self) -> bool:
        return self.goal is not None and not self.is_halted

    def go(self, goal: Goal, speed: float, now: float) -> None:
        """`speed` is over ground, in metres a second of the node's clock."""
        self.driver.context = replace(self.driver.context, speed=speed)
        self.goal, self._counted_to, self._driving_seconds = goal, now, 0.0
        self.is_halted = self._abandoned = self._rolling = False
        self.driver.go(goal, now)

    def poll(self, now: float) -> tuple[Progress, float]:
        """The driver's report, checked against its pose, and the seconds driven since the last."""
        assert self.goal is not None
        self._count(now)
        goal, progress = self.goal, self.driver.poll(now)
        seconds, self._driving_seconds = self._driving_seconds, 0.0
        if progress.result is not Result.DRIVING:
            self.goal = None
        if progress.result is Result.REACHED:
            self._rolling, pose = bool(goal.onward), self.driver.pose()
            gap = 0.0 if pose is None else math.dist(pose[:2], goal.shape[-1])
            if not gap <= self.arrival_radius:
                self.settle(now)
                reason = f"its driver reports arriving at {goal.vertex}, "
                reason += f"but its pose is {gap:.1f} m from there"
                failure = replace(progress, result=Result.FAILED, cause=Cause.OWN_FAULT)
                progress = replace(failure, reason=reason)
        return progress, seconds

    def hold(self, now: float) -> None:
        if not self.is_halted:
            self._count(now)
            self.driver.stop(now)
            self.is_halted, self._rolling = True, False

    def release(self, now: float) -> None:
        if self.is_halted and not self._abandoned:
            self._count(now)
            self.driver.resume(now)
            self.is_halted = False

    def settle(self, now: float) -> None:
        """No next goal follows after all."""
        if self._rolling:
            self.hold(now)
            self.release(now)

    def abandon(self, now: float) -> None:
        if self.goal is not None:
            self.hold(now)
            self.goal, self._abandoned = None, True

    def _count(self, now: float) -> None:
        self._driving_seconds += now - self._counted_to if self.driving else 0.0
        self._counted_to = now
