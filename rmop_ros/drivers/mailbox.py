"""A subscription that is read when its owner looks, and wakes nobody."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from rclpy.callback_groups import CallbackGroup
from rclpy.qos import QoSProfile, ReliabilityPolicy


def latest(depth: int = 1) -> QoSProfile:
    """Best effort hears both kinds of publisher; reliable would miss most sensors."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


class _Unattended(CallbackGroup):
    """The executor leaves this group's members out of its waits."""

    def can_execute(self, entity: Any) -> bool:
        return False


class Mailbox:
    """A turn of rclpy's executor costs about a millisecond, and feedback or TF come at 100 Hz."""

    def __init__(self, node: Any, kind: type, topic: str, qos: QoSProfile) -> None:
        self._kind, self._depth = kind, qos.depth
        self._subscription = node.create_subscription(
            kind, topic, lambda message: None, qos, callback_group=_Unattended()
        )
        self.topic: str = self._subscription.topic_name

    def take(self) -> Iterator[Any]:
        """The messages that have come since the last call, oldest first."""
        for _ in range(self._depth):
            with self._subscription.handle:
                taken = self._subscription.handle.take_message(self._kind, False)
            if taken is None:
                return
            yield taken[0]
