"""Where a `cmd_vel` robot is, from odometry or a localiser."""

from __future__ import annotations

import math
import time
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile, ReliabilityPolicy

from rmop_ros.drivers.names import checked_name
from rmop_ros.drivers.odometer import Odometer
from rmop_ros.drivers.settings import CmdVelSettings
from rmop_ros.drivers.steering.geometry import wrapped
from rmop_ros.fleet.messages import Pose, from_message

_TYPES = {"odom": Odometry, "pose": PoseStamped, "pose_with_covariance": PoseWithCovarianceStamped}


class PoseInput:
    """`pose` and `odometer` are in metres on the floor, along the map's axes."""

    def __init__(self, node: Any, settings: CmdVelSettings, frame_id: str) -> None:
        self.pose: Pose | None = None
        self.odometer = Odometer()
        self._node, self._settings, self._frame_id = node, settings, frame_id
        self._heard_at = -math.inf
        self._is_odometry = settings.pose_source == "odom"
        topic = settings.pose_topic or ("odom" if self._is_odometry else "pose")
        topic = checked_name(node, topic, "cmd_vel.pose_topic")
        # Best effort hears both kinds of publisher; reliable would miss most bases' odometry.
        qos = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
        kind = _TYPES[settings.pose_source]
        node.create_subscription(kind, topic, self._hear, qos)
        self.problem = f"no {kind.__name__} is coming on {node.resolve_topic_name(topic)}"

    @property
    def fresh(self) -> bool:
        # Neither stamps nor /clock are trusted: wheels keep turning while a clock stands still.
        return time.monotonic() - self._heard_at <= self._settings.pose_timeout

    def _hear(self, message: Any) -> None:
        pose = from_message(Pose, getattr(message.pose, "pose", message.pose))
        frame = message.header.frame_id.lstrip("/")
        if not all(map(math.isfinite, pose)):
            self._node.complain("ignoring a pose that is not finite")
        elif not self._is_odometry and frame not in ("", self._frame_id.lstrip("/")):
            self._node.complain(f"ignoring a pose in the frame {frame!r}, not {self._frame_id!r}")
        else:
            self.pose = self._on_map(pose) if self._is_odometry else pose
            self._heard_at = time.monotonic()
            self.odometer.note((self.pose.x, self.pose.y), self._heard_at)

    def _on_map(self, pose: Pose) -> Pose:
        settings = self._settings
        cos, sin = math.cos(settings.odom_yaw), math.sin(settings.odom_yaw)
        return Pose(
            settings.odom_x + cos * pose.x - sin * pose.y,
            settings.odom_y + sin * pose.x + cos * pose.y,
            wrapped(settings.odom_yaw + pose.yaw),
        )
