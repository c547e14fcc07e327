"""The distance that a real robot has driven, from its poses."""

from __future__ import annotations

import math

from rmop_ros.fleet.driver import Point

_CHORD = 0.1  # m; shorter steps would add up a standing robot's noise
_FASTEST = 10.0  # m/s
_LEAST_JUMP = 0.5  # m


class Odometer:
    def __init__(self) -> None:
        self.speed = 0.0  # m/s over the last chord
        self._counted = 0.0
        self._anchor: Point | None = None
        self._place: Point = (0.0, 0.0)
        self._time = self._anchor_time = 0.0

    @property
    def distance(self) -> float:
        return self._counted + (math.dist(self._anchor, self._place) if self._anchor else 0.0)

    def restart(self) -> None:
        self._counted, self._anchor = 0.0, self._anchor and self._place

    def note(self, place: Point, now: float) -> None:
        """A jump that no robot could drive is a localiser's correction, and is not counted."""
        is_jump = math.dist(place, self._place) > _LEAST_JUMP + _FASTEST * (now - self._time)
        if self._anchor is None or is_jump:
            self._counted, self._anchor = self.distance, place
        self._place, self._time = place, now
        if (chord := math.dist(self._anchor, place)) >= _CHORD:
            self.speed = min(chord / max(now - self._anchor_time, 1e-3), _FASTEST)
            self._anchor_time = now
            self._counted, self._anchor = self.distance, place
