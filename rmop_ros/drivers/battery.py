"""A robot's charge, from `sensor_msgs/BatteryState` as real drivers publish it."""

from __future__ import annotations

import math
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy

_SILENCE = 10.0  # s
_OVERFULL = 1.05  # a gauge that reports shares can read a little above 1


class BatteryInput:
    def __init__(self, node: Any, topic: str) -> None:
        from sensor_msgs.msg import BatteryState

        self._node = node
        qos = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
        self._topic = node.create_subscription(BatteryState, topic, self._hear, qos).topic_name
        self._full = 1.0  # 100 once the topic has shown that it counts in percent
        self._charge: float | None = None
        self._is_news = False
        self._read_at: float | None = None

    def read(self, now: float) -> float | None:
        """The share of a full charge, if a reading has come since the last call."""
        if self._is_news or self._read_at is None:
            self._read_at = now
        elif now - self._read_at > _SILENCE:
            basis = "the mission's budget" if self._charge is None else "the last reading"
            self._node.complain(f"{self._topic} gives no charge; going by {basis}")
        is_news, self._is_news = self._is_news, False
        return self._charge if is_news else None

    def repeat(self) -> None:
        """Give the last reading again, for a new mission."""
        self._is_news = self._charge is not None

    def _hear(self, state: Any) -> None:
        if state.percentage > _OVERFULL and math.isfinite(state.percentage):
            self._full = 100.0
        share = state.percentage / self._full
        # Drivers leave what they do not measure as NaN, or at the message's default of 0.
        is_unset = not 0 < share < math.inf
        if is_unset and state.capacity > 0 and 0 <= state.charge < math.inf:
            share = state.charge / state.capacity
        elif is_unset and (share != 0 or self._charge is None):
            return
        self._charge, self._is_news = min(share, 1.0), True
