"""Velocity commands, in the type that the base expects."""

from __future__ import annotations

import time
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped

from rmop_ros.drivers.mavros import MavrosFrame
from rmop_ros.drivers.names import checked_name
from rmop_ros.drivers.settings import CmdVelSettings
from rmop_ros.drivers.steering.motion import Velocity

_TYPES = {"twist_stamped": TwistStamped, "twist": Twist}
# A stop is repeated in case one is lost. Then the topic is left to a joystick or a multiplexer.
_STOP_REPEATS = 20
_LOOK_PERIOD = 0.5  # s


class VelocityOutput:
    def __init__(self, node: Any, settings: CmdVelSettings) -> None:
        self._node, self._settings = node, settings
        self._topic = checked_name(node, settings.command_topic, "cmd_vel.command_topic")
        self._full_name = node.resolve_topic_name(self._topic)
        self._publisher: Any = None
        self._mavros = MavrosFrame.behind(node, self._full_name)
        self._stops_sent = 0
        self._next_look = 0.0
        self.problem = f"nobody subscribes to {self._full_name}"
        if settings.command_type != "auto":
            self._open(_TYPES[settings.command_type])

    def connect(self) -> bool:
        """Whether a base listens. If not, `problem` says why."""
        if self.problem and time.monotonic() >= self._next_look:
            self._next_look = time.monotonic() + _LOOK_PERIOD
            self._look_for_base()
        if not (self.problem or self._publisher.get_subscription_count()):
            self.problem = f"nobody subscribes to {self._full_name}"
        return not self.problem

    def send(self, velocity: Velocity) -> None:
        self._stops_sent = 0 if any(velocity) else self._stops_sent + 1
        if self._publisher is None or self._stops_sent > _STOP_REPEATS:
            return
        message = twist = self._publisher.msg_type()
        if isinstance(message, TwistStamped):
            message.header.stamp = self._node.get_clock().now().to_msg()
            message.header.frame_id, twist = self._settings.base_frame, message.twist
        twist.linear.x, twist.angular.z = map(float, velocity)
        self._publisher.publish(message)

    def stop(self) -> None:
        """Send a stop now, however many were sent before."""
        self._stops_sent = 0
        self.send(Velocity())

    def _open(self, kind: type) -> None:
        self._publisher = self._node.create_publisher(kind, self._topic, 1)

    def _look_for_base(self) -> None:
        subscribers = self._node.get_subscriptions_info_by_topic(self._full_name)
        wanted = {subscriber.topic_type.rpartition("/")[2] for subscriber in subscribers}
        kind = next((kind for kind in _TYPES.values() if kind.__name__ in wanted), None)
        self.problem = f"nobody subscribes to {self._full_name}"
        if self._publisher is None and kind is not None:
            self._open(kind)
        if self._publisher is not None and self._publisher.msg_type.__name__ in wanted:
            self.problem = self._mavros.check() if self._mavros else ""
        elif wanted:
            self.problem = (
                f"{self._full_name} is read as {' and '.join(sorted(wanted))}, which does not "
                f"match cmd_vel.command_type {self._settings.command_type}"
            )
