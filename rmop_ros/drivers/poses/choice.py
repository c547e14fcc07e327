"""Opens the source of poses that a driver's parameters name, importing only what that needs."""

from __future__ import annotations

import importlib.util
from typing import Any

from rmop_ros.drivers.names import checked_name
from rmop_ros.drivers.poses.source import PoseSource
from rmop_ros.drivers.poses.topics import OdometryPoses, StampedPoses
from rmop_ros.drivers.settings import CmdVelSettings
from rmop_ros.errors import InputError
from rmop_ros.fleet.driver import DriverContext
from rmop_ros.fleet.protocol.messages import Pose

_USUAL_TOPICS = {"odom": "odom", "tf": "tf", "navsat": "fix"}


def has_tf() -> bool:
    return importlib.util.find_spec("tf2_msgs") is not None


def require_tf(parameter: str) -> None:
    if not has_tf():
        raise InputError(f"parameter {parameter}: tf needs ros-$ROS_DISTRO-tf2-ros-py")


def open_transforms(node: Any, topic: str, frame_id: str, base_frame: str) -> PoseSource:
    from rmop_ros.drivers.poses.transforms import TransformPoses

    return TransformPoses(node, topic, frame_id, base_frame)


def open_source(context: DriverContext, settings: CmdVelSettings) -> PoseSource:
    node, kind = context.node, settings.pose_source
    topic = settings.pose_topic or _USUAL_TOPICS.get(kind, "pose")
    checked_name(node, topic, "cmd_vel.pose_topic")
    if kind == "odom":
        return OdometryPoses(node, topic, Pose(settings.odom_x, settings.odom_y, settings.odom_yaw))
    if kind == "tf":
        require_tf("cmd_vel.pose_source")
        return open_transforms(node, topic, context.frame_id, settings.base_frame)
    if kind == "navsat":
        return _open_satellite(context, settings, topic)
    return StampedPoses(node, topic, context.frame_id, kind == "pose_with_covariance")


def _open_satellite(context: DriverContext, settings: CmdVelSettings, topic: str) -> PoseSource:
    from rmop_ros.drivers.poses.satellite import SatellitePoses

    if settings.scale != 1:
        raise InputError("parameter cmd_vel.scale: must be 1 with the pose_source navsat")
    topics = topic, checked_name(context.node, settings.heading_topic, "cmd_vel.heading_topic")
    source = SatellitePoses(context.node, topics, settings.heading_offset, settings.pose_timeout)
    source.begin(context.mission)
    if context.mission.origin is None:
        raise InputError(f"parameter cmd_vel.pose_source: {source.problem}")
    return source
