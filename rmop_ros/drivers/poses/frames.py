"""The latest transform between two frames, for installations that lack `tf2_ros`."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from rmop_ros.fleet.protocol.messages import Pose

Quaternion = tuple[float, float, float, float]  # w, x, y, z; numpy is slow for so few numbers


def _product(p: Quaternion, q: Quaternion) -> Quaternion:
    (a, b, c, d), (e, f, g, h) = p, q
    return (
        a * e - b * f - c * g - d * h,
        a * f + b * e + c * h - d * g,
        a * g - b * h + c * e + d * f,
        a * h + b * g - c * f + d * e,
    )


def _conjugate(q: Quaternion) -> Quaternion:
    return q[0], -q[1], -q[2], -q[3]


class Placement(NamedTuple):
    """From a child's coordinates to its parent's."""

    shift: tuple[float, ...] = (0.0, 0.0, 0.0)
    turn: Quaternion = (1.0, 0.0, 0.0, 0.0)
    stamp: float = math.inf  # s; of its oldest part, and infinite if all are static

    @property
    def pose(self) -> Pose:
        x, y, _ = self._turned((1.0, 0.0, 0.0))
        return Pose(self.shift[0], self.shift[1], math.atan2(y, x))

    def after(self, below: Placement) -> Placement:
        shift = tuple(a + b for a, b in zip(self.shift, self._turned(below.shift), strict=True))
        return Placement(shift, _product(self.turn, below.turn), min(self.stamp, below.stamp))

    def inverse(self) -> Placement:
        back = Placement(turn=_conjugate(self.turn), stamp=self.stamp)
        return back.after(Placement(tuple(-part for part in self.shift)))

    def _turned(self, vector: tuple[float, ...]) -> tuple[float, ...]:
        x, y, z = vector
        return _product(_product(self.turn, (0.0, x, y, z)), _conjugate(self.turn))[1:]


def placement_of(message: Any, is_static: bool) -> Placement:
    """From a TransformStamped."""
    shift, turn = message.transform.translation, message.transform.rotation
    stamp = message.header.stamp
    seconds = math.inf if is_static else stamp.sec + stamp.nanosec / 1e9
    return Placement((shift.x, shift.y, shift.z), (turn.w, turn.x, turn.y, turn.z), seconds)


class FrameTree:
    def __init__(self) -> None:
        self._links: dict[str, tuple[Any, bool]] = {}  # by child

    def add(self, transform: Any, is_static: bool) -> None:
        self._links[transform.child_frame_id.lstrip("/")] = transform, is_static

    def find(self, frame: str, child: str) -> Placement | None:
        """Where `child` lies in `frame`; None if nothing joins them."""
        above_frame = self._ancestors(frame)
        for name, below in self._ancestors(child).items():
            if (other := above_frame.get(name)) is not None:
                return below if name == frame else other.inverse().after(below)
        return None

    def _ancestors(self, frame: str) -> dict[str, Placement]:
        """Where a frame lies in itself and in each frame above it, nearest first."""
        found, placement = {}, Placement()
        while frame not in found:
            found[frame] = placement
            if frame in self._links:
                transform, is_static = self._links[frame]
                link = placement_of(transform, is_static)
                if not math.isfinite(sum(link.shift) + sum(link.turn)):
                    break
                placement = link.after(placement)
                frame = transform.header.frame_id.lstrip("/")
        return found
