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

    def __init__(self, subscription: Any) -> None:
        self._subscription = subscription
        # In Fast DDS an unread message also ends any wait on the subscription's events.
        for entity in subscription, *subscription.event_handlers:
            entity.callback_group = _Unattended()
        self.topic: str = subscription.topic_name

    @staticmethod
    def open(node: Any, kind: type, topic: str, qos: QoSProfile) -> Mailbox:
        return Mailbox(node.create_subscription(kind, topic, lambda message: None, qos))

    def take(self) -> Iterator[Any]:
        """The messages that have come since the last call, oldest first."""
        subscription = self._subscription
        for _ in range(subscription.qos_profile.depth):
            with subscription.handle:
                taken = subscription.handle.take_message(subscription.msg_type, False)
            if taken is None:
                return
            yield taken[0]

    def deliver(self) -> None:
        """Hand them to the subscription's own callback."""
        for message in self.take():
            self._subscription.callback(message)
