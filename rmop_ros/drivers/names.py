"""Topic and action names that users give."""

from __future__ import annotations

from typing import Any

from rclpy.exceptions import NameValidationException
from rclpy.expand_topic_name import expand_topic_name
from rclpy.validate_topic_name import validate_topic_name

from rmop_ros.errors import InputError


def checked_name(node: Any, name: str, parameter: str) -> str:
    """`name`, if `node` can use it."""
    try:
        validate_topic_name(name)
        node.resolve_topic_name(expand_topic_name(name, node.get_name(), node.get_namespace()))
    except (NameValidationException, RuntimeError, ValueError):
        raise InputError(f"parameter {parameter}: {name!r} is no ROS name") from None
    return name
