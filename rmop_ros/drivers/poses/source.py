"""What every source of poses offers, and the judge of whether its poses are fresh."""

from __future__ import annotations

import math
import time
from abc import ABC, abstractmethod
from typing import Any

from rmop_ros.drivers.poses.odometer import Odometer
from rmop_ros.fleet.protocol.messages import Pose
from rmop_ros.mission import Mission

_STOPPED_CLOCK = 2.0  # s of real time in which even a slow simulator ticks


class PoseSource(ABC):
    problem: str  # what is missing while no poses come

    @abstractmethod
    def read(self) -> Pose | None:
        """A pose in the mission's frame that has come since the last call, if any."""

    def begin(self, mission: Mission) -> None:  # noqa: B027
        """The robot has been given this mission."""


class Localisation:
    """A robot's last pose and its age. Stamps are not trusted, as robots' clocks disagree."""

    def __init__(self, node: Any, timeout: float) -> None:
        self.pose: Pose | None = None
        self.odometer = Odometer()
        self.heard_at = -math.inf  # on the node's clock
        self._node, self._timeout = node, timeout
        self._clock, self._clock_moved_at = node.now(), time.monotonic()
        self._really_heard_at = -math.inf

    def note(self, pose: Pose | None) -> None:
        if pose is None:
            return
        if not all(map(math.isfinite, pose)):
            self._node.complain("ignoring a pose that is not finite")
            return
        self.pose, self.heard_at, self._really_heard_at = pose, self._node.now(), time.monotonic()
        self.odometer.note((pose.x, pose.y), self.heard_at)

    def is_fresh(self) -> bool:
        """By the node's clock, or by real time once that stands still, as wheels might not."""
        now, really = self._node.now(), time.monotonic()
        if now != self._clock:
            self._clock, self._clock_moved_at = now, really
        if really - self._clock_moved_at > _STOPPED_CLOCK:
            return really - self._really_heard_at <= self._timeout
        return bool(now - self.heard_at <= self._timeout)


def same_frame(one: str, other: str) -> bool:
    """A message without a frame is taken to be in the one that is wanted."""
    return one.lstrip("/") in ("", other.lstrip("/"))
