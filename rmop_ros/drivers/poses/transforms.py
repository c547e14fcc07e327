"""Poses from TF, which AMCL and SLAM keep up even while the robot stands."""

from __future__ import annotations

import importlib.util
import math
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time
from tf2_msgs.msg import TFMessage

from rmop_ros.drivers.mailbox import Mailbox, latest
from rmop_ros.drivers.poses.frames import FrameTree, Placement, placement_of
from rmop_ros.drivers.poses.source import PoseSource
from rmop_ros.fleet.protocol.messages import Pose

_DEPTH = 100  # as tf2's own listener has


class _Tf2Tree:
    """`FrameTree`'s two methods on tf2's buffer, which also interpolates."""

    def __init__(self) -> None:
        import tf2_ros

        self._buffer, self._failure = tf2_ros.Buffer(), tf2_ros.TransformException

    def add(self, transform: Any, is_static: bool) -> None:
        keep = self._buffer.set_transform_static if is_static else self._buffer.set_transform
        keep(transform, "rmop_ros")

    def find(self, frame: str, child: str) -> Placement | None:
        try:
            return placement_of(self._buffer.lookup_transform(frame, child, Time()), False)
        except self._failure:
            return None


class TransformPoses(PoseSource):
    def __init__(self, node: Any, topic: str, frame_id: str, base_frame: str) -> None:
        self._frames = frame_id.lstrip("/"), base_frame.lstrip("/")
        self._tree = _Tf2Tree() if importlib.util.find_spec("tf2_ros") else FrameTree()
        latched = QoSProfile(depth=_DEPTH, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._moving = Mailbox.open(node, TFMessage, topic, latest(_DEPTH))
        self._static = Mailbox.open(node, TFMessage, f"{topic}_static", latched)
        self._stamp = -math.inf
        self.problem = (
            f"no transform from {frame_id!r} to {base_frame!r} is coming on {self._moving.topic}"
        )

    def read(self) -> Pose | None:
        for mailbox in self._static, self._moving:
            for message in mailbox.take():
                for transform in message.transforms:
                    self._tree.add(transform, mailbox is self._static)
        found = self._tree.find(*self._frames)
        # A chain is as old as its oldest link, so a dead localiser shows though the wheels go on.
        if found is None or found.stamp == self._stamp:
            return None
        self._stamp = found.stamp
        return found.pose
