"""From the fleet's plain values to ROS messages. `messages.from_message` is the reverse."""

from __future__ import annotations

import dataclasses
import enum
import functools
import math
from typing import Any

import geometry_msgs.msg

import rmop_ros.msg
from rmop_ros.fleet.protocol.messages import Pose, Waypoint


def to_message(value: Any, stamp: Any = None, frame_id: str = "") -> Any:
    """The message of the same name and fields, stamped if it has a header."""
    message = _convert(value)
    if stamp is not None:
        message.header.stamp, message.header.frame_id = stamp, frame_id
    return message


def fill(message: Any, value: Any) -> Any:
    """`message`, with each field of the dataclass `value` set."""
    for spec in dataclasses.fields(value):
        item = getattr(value, spec.name)
        # The C converters abort the process on an int where they expect a float.
        if spec.type == "float":
            item = float(item)
        elif spec.type == "tuple[float, ...]":
            item = [*map(float, item)]
        setattr(message, spec.name, _convert(item))
    return message


def pose_message(pose: Pose) -> Any:
    message = geometry_msgs.msg.Pose()
    message.position.x, message.position.y = float(pose.x), float(pose.y)
    message.orientation.z, message.orientation.w = math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)
    return message


@functools.lru_cache(maxsize=8192)
def _waypoint(waypoint: Waypoint) -> Any:
    """Making these was most of the work of sending a large team's routes. None is ever changed."""
    return fill(rmop_ros.msg.Waypoint(), waypoint)


def _convert(value: Any) -> Any:
    if isinstance(value, Waypoint):
        return _waypoint(value)
    if isinstance(value, Pose):
        return pose_message(value)
    if isinstance(value, tuple):
        return list(value) if value and isinstance(value[0], str) else [*map(_convert, value)]
    if isinstance(value, enum.IntEnum):
        return int(value)
    if not dataclasses.is_dataclass(value):
        return value
    return fill(getattr(rmop_ros.msg, type(value).__name__)(), value)
