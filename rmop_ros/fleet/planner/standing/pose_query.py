"""Before each mission, a standing fleet's robots are asked where they stand."""

from __future__ import annotations

import math
from collections.abc import Collection

from rmop_ros.fleet.planner.liveness import REDISCOVERY
from rmop_ros.fleet.protocol.messages import Pose, RobotStatus
from rmop_ros.fleet.settings import PlannerSettings
from rmop_ros.mission import Mission


class PoseQuery:
    def __init__(
        self, mission: Mission, settings: PlannerSettings, known: Collection[str], now: float
    ) -> None:
        """The `known` robots have been heard before, and so are not still starting up."""
        self.mission, self.settings = mission, settings
        self.answered: set[str] = set()
        self.poses: dict[str, Pose] = {}
        self._known, self._began_at = set(known), now
        self._first_heard_at = math.inf

    @property
    def missing(self) -> list[str]:
        return [name for name in self.mission.robot_index if name not in self.answered]

    def hear(self, status: RobotStatus, now: float) -> None:
        if status.robot in self.mission.robot_index:
            self.answered.add(status.robot)
            self._first_heard_at = min(self._first_heard_at, now)
            if status.pose_known:
                self.poses[status.robot] = status.pose

    def is_over(self, now: float) -> bool:
        brief = self.settings.heartbeat_timeout + REDISCOVERY
        if not self.answered:
            return now - self._began_at > max(self.settings.start_timeout, brief)
        are_gone = self._known.issuperset(self.missing)
        patience = min(self.settings.start_timeout, brief if are_gone else math.inf)
        return not self.missing or now - self._first_heard_at > patience
