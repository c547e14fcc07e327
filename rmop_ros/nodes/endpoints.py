"""Publishers and subscriptions that can be announced again.

Fast DDS now and then misses one endpoint of a node that it has found, and never makes up for it.
Either side may be the one that missed, so each makes its own endpoints anew when it is stuck.
"""

from __future__ import annotations

import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from typing import Any

from rmop_ros.nodes.topics import Topic

FIRST_PATIENCE, LONGEST_PATIENCE = 5.0, 60.0  # s of the wall clock


class Endpoint(ABC):
    def __init__(self, node: Any, topic: Topic, make: Callable[[], Any]) -> None:
        self.topic = topic
        self.is_closed = False
        self._node, self._make = node, make
        self._entity = make()

    @property
    def full_name(self) -> str:
        return str(self._entity.topic_name)

    @abstractmethod
    def renew(self) -> None: ...

    @abstractmethod
    def close(self) -> None: ...


class RenewablePublisher(Endpoint):
    def __init__(self, node: Any, topic: Topic, make: Callable[[], Any]) -> None:
        super().__init__(node, topic, make)
        self._latched: deque[Any] = deque(maxlen=topic.depth * topic.latched)

    def publish(self, message: Any) -> None:
        self._latched.append(message)
        self._entity.publish(message)

    def renew(self) -> None:
        old, self._entity = self._entity, self._make()
        for message in self._latched:
            self._entity.publish(message)
        self._node.destroy_publisher(old)

    def close(self) -> None:
        self.is_closed = True
        self._node.destroy_publisher(self._entity)


class RenewableSubscription(Endpoint):
    def renew(self) -> None:
        self._node.destroy_subscription(self._entity)
        self._entity = self._make()

    def close(self) -> None:
        self.is_closed = True
        self._node.destroy_subscription(self._entity)


class Patience:
    """Runs out while a node stays stuck, each time after twice as long as before."""

    def __init__(self) -> None:
        self._wait = FIRST_PATIENCE
        self._since: float | None = None

    def has_run_out(self, is_stuck: bool) -> bool:
        now = time.monotonic()
        if not is_stuck:
            self._wait, self._since = FIRST_PATIENCE, None
        elif self._since is None:
            self._since = now
        elif now - self._since >= self._wait:
            self._wait, self._since = min(2 * self._wait, LONGEST_PATIENCE), now
            return True
        return False
