"""Poses from a topic: odometry, or a localiser's estimates."""

from __future__ import annotations

import math
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry

from rmop_ros.drivers.mailbox import Mailbox, latest
from rmop_ros.drivers.poses.source import PoseSource, same_frame
from rmop_ros.drivers.steering.geometry import wrapped
from rmop_ros.fleet.protocol.messages import Pose, from_message


class OdometryPoses(PoseSource):
    def __init__(self, node: Any, topic: str, origin: Pose) -> None:
        """`origin` is where the odometry's frame lies in the mission's."""
        self._mailbox, self._origin = Mailbox.open(node, Odometry, topic, latest()), origin
        self.problem = f"no Odometry is coming on {self._mailbox.topic}"

    def read(self) -> Pose | None:
        for message in self._mailbox.take():
            (x, y, yaw), origin = from_message(Pose, message.pose.pose), self._origin
            cos, sin = math.cos(origin.yaw), math.sin(origin.yaw)
            turned = wrapped(origin.yaw + yaw) if math.isfinite(yaw) else yaw
            return Pose(origin.x + cos * x - sin * y, origin.y + sin * x + cos * y, turned)
        return None


class StampedPoses(PoseSource):
    def __init__(self, node: Any, topic: str, frame_id: str, with_covariance: bool) -> None:
        kind = PoseWithCovarianceStamped if with_covariance else PoseStamped
        self._node, self._frame_id = node, frame_id
        self._mailbox = Mailbox.open(node, kind, topic, latest())
        self.problem = f"no {kind.__name__} is coming on {self._mailbox.topic}"

    def read(self) -> Pose | None:
        for message in self._mailbox.take():
            if same_frame(frame := message.header.frame_id, self._frame_id):
                return from_message(Pose, getattr(message.pose, "pose", message.pose))
            self._node.complain(f"ignoring a pose in the frame {frame!r}, not {self._frame_id!r}")
        return None
