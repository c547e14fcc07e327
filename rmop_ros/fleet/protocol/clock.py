"""The mission's clock, in which windows, deadlines and schedules are given."""

from __future__ import annotations

import math

SLACK = 1e-3  # mission s; a clock that is read off another must not make a tight plan late


class MissionClock:
    """Runs `rate` times as fast as the node's clock, through pauses too: a tide does not wait."""

    def __init__(self, rate: float) -> None:
        self.rate = rate
        self._zero = math.inf  # on the node's clock

    @property
    def running(self) -> bool:
        return math.isfinite(self._zero)

    def read(self, now: float) -> float:
        return max(now - self._zero, 0.0) * self.rate

    def moment_of(self, seconds: float) -> float:
        """When, on the node's clock, it will show `seconds`."""
        return self._zero + seconds / self.rate

    def advance_to(self, seconds: float, now: float) -> None:
        """Start it at `seconds`, or put it forward to them."""
        if math.isfinite(seconds):
            self._zero = min(self._zero, now - seconds / self.rate)
