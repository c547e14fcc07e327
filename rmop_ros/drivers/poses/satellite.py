"""Poses from a satellite receiver and a compass, through the mission's `origin`."""

from __future__ import annotations

import math
from typing import Any

from sensor_msgs.msg import Imu, NavSatFix, NavSatStatus

from rmop_ros.drivers.mailbox import Mailbox, latest
from rmop_ros.drivers.poses.source import PoseSource
from rmop_ros.drivers.steering.geometry import bearing, wrapped
from rmop_ros.fleet.protocol.messages import Pose
from rmop_ros.mission import GeoOrigin, Mission
from rmop_ros.projection import to_metres

_STEP_EAST = 1e-5  # degrees


class SatellitePoses(PoseSource):
    """The heading is an `Imu`'s yaw, which ROS counts anticlockwise from east."""

    def __init__(
        self,
        node: Any,
        topics: tuple[str, str],
        heading_offset: float,
        timeout: float,
    ) -> None:
        self._node = node
        self._origin: GeoOrigin | None = None
        self._offset, self._timeout = heading_offset, timeout
        self._fixes = Mailbox.open(node, NavSatFix, topics[0], latest())
        self._headings = Mailbox.open(node, Imu, topics[1], latest())
        self._heading, self._heading_at = 0.0, -math.inf
        self.problem = self._no_fix = f"no NavSatFix is coming on {self._fixes.topic}"

    def begin(self, mission: Mission) -> None:
        self._origin = mission.origin
        self.problem = self._no_fix if mission.origin else "navsat needs a mission with an origin"

    def read(self) -> Pose | None:
        for imu in self._headings.take():
            turn = imu.orientation
            is_given = imu.orientation_covariance[0] != -1 and any((turn.x, turn.y, turn.z, turn.w))
            sine, cosine = turn.w * turn.z + turn.x * turn.y, 0.5 - turn.y**2 - turn.z**2
            if is_given and math.isfinite(heading := math.atan2(sine, cosine)):
                self._heading, self._heading_at = heading + self._offset, self._node.now()
        return next(map(self._pose_at, self._fixes.take()), None)

    def _pose_at(self, fix: Any) -> Pose | None:
        if self._origin is None:
            return None
        is_on_earth = abs(fix.latitude) <= 90 and abs(fix.longitude) <= 180  # false for NaN
        if fix.status.status < NavSatStatus.STATUS_FIX or not is_on_earth:
            self.problem = f"the receiver on {self._fixes.topic} has no fix"
            return None
        if self._node.now() - self._heading_at > self._timeout:
            self.problem = f"no Imu with an orientation is coming on {self._headings.topic}"
            return None
        self.problem = self._no_fix
        # Away from the origin, east is no longer quite along the mission's x axis.
        degrees = [(fix.longitude, fix.latitude), (fix.longitude + _STEP_EAST, fix.latitude)]
        here, east = to_metres(degrees, self._origin).tolist()
        return Pose(here[0], here[1], wrapped(self._heading + bearing(here, east)))
