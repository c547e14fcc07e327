"""The built-in driver: a point that follows each edge's shape in the time that the plan allows."""

from __future__ import annotations

import math
from itertools import pairwise

from rmop_ros.fleet.driver import Driver, DriverContext, Goal, Progress, Result
from rmop_ros.fleet.protocol.messages import Pose


class SimulatedDriver(Driver):
    """Never detours, so it spends exactly each edge's cost."""

    simulated = True

    def __init__(self, context: DriverContext) -> None:
        super().__init__(context)
        mission = context.mission
        start = mission.robots[mission.robot_index[context.robot]].start
        x, y = mission.positions[mission.index[start]]
        self._goal = Goal(start, ((float(x), float(y)),))
        self._distance = self._elapsed = self._seconds = 0.0
        self._driving_since: float | None = None

    def pose(self) -> Pose:
        left, yaw = self._distance, 0.0
        for (x0, y0), (x1, y1) in pairwise(self._goal.shape):
            length = math.hypot(x1 - x0, y1 - y0)
            yaw = math.atan2(y1 - y0, x1 - x0)
            if left < length:
                return Pose(x0 + (x1 - x0) * left / length, y0 + (y1 - y0) * left / length, yaw)
            left -= length
        return Pose(*self._goal.shape[-1], yaw)

    def go(self, goal: Goal, now: float) -> None:
        self._goal, self._distance, self._elapsed, self._driving_since = goal, 0.0, 0.0, now
        self._seconds = goal.length / self.context.speed if goal.seconds is None else goal.seconds

    def poll(self, now: float) -> Progress:
        self._drive(now)
        left = self._seconds - self._elapsed
        if left <= 0 and self._distance >= self._goal.length:
            return Progress(Result.REACHED, self._distance)
        return Progress(Result.DRIVING, self._distance, time_left=max(left, 0.0))

    def stop(self, now: float) -> None:
        self._drive(now)
        self._driving_since = None

    def resume(self, now: float) -> None:
        self._driving_since = now

    def _drive(self, now: float) -> None:
        if self._driving_since is not None:
            self._elapsed += now - self._driving_since
            share = self._elapsed / self._seconds if self._elapsed < self._seconds else 1.0
            self._distance = min(share * self._goal.length, self._goal.max_distance)
            self._driving_since = now
