"""Two planners in one namespace would outbid each other for ever, so the later one stands down."""

from __future__ import annotations

import math
import time

from rmop_ros.errors import InputError
from rmop_ros.fleet.protocol.messages import Presence
from rmop_ros.nodes import topics
from rmop_ros.nodes.shell import FleetNode, new_nonce

# In seconds of the wall clock.
_PERIOD = 0.25
_LAST_WORDS = 2.0  # for the earlier planner to hear of this one
_CLOSE_CALL = 1.0  # a message's way may take this long, so nearer starts are decided by lot


class Rivals:
    def __init__(self, node: FleetNode) -> None:
        self._node, self._process, self._began = node, new_nonce(), time.monotonic()
        self._sent_at, self._yields_since = -math.inf, math.inf
        self._publisher = node.renewable_publisher(topics.PRESENCE)
        self._place = f"the namespace {node.get_namespace()}"
        node.listen(topics.PRESENCE, Presence, self._hear)

    @property
    def must_yield(self) -> bool:
        return math.isfinite(self._yields_since)

    def tick(self) -> None:
        """Raises InputError once this planner has stood down."""
        now = time.monotonic()
        if now - self._sent_at >= _PERIOD:
            self._sent_at = now
            uptime = -1.0 if self.must_yield else now - self._began
            self._node.send(self._publisher, Presence(self._process, uptime))
        if now - self._yields_since > _LAST_WORDS:
            raise InputError(
                f"another planner was already running in {self._place}, so this one stands down. "
                "Give each fleet a namespace or a ROS domain of its own"
            )

    def _hear(self, other: Presence) -> None:
        if other.process == self._process or self.must_yield:
            return
        lead = other.uptime - (time.monotonic() - self._began)
        is_later = other.process > self._process if abs(lead) < _CLOSE_CALL else lead > 0
        if is_later and other.uptime >= 0:  # one that is standing down sends a negative time
            self._yields_since = time.monotonic()
        else:
            self._node.complain(
                f"a second planner has started in {self._place}; it must stand down"
            )
