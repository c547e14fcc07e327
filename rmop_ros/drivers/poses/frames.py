"""The latest transform between two frames, for installations that lack `tf2_ros`."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from rmop_ros.fleet.messages import Pose
from rmop_ros.mission.graph import Floats


class Placement(NamedTuple):
    matrix: Floats  # 4 x 4, from the child's coordinates to the parent's
    stamp: float  # s; of its oldest part, and infinite if all are static

    @property
    def pose(self) -> Pose:
        (cos, _, _, x), (sin, _, _, y) = self.matrix[:2].tolist()
        return Pose(x, y, math.atan2(sin, cos))


def placement_of(message: Any, is_static: bool) -> Placement:
    """From a TransformStamped."""
    shift, turn = message.transform.translation, message.transform.rotation
    stamp = message.header.stamp
    cross = np.array([[0, -turn.z, turn.y], [turn.z, 0, -turn.x], [-turn.y, turn.x, 0]])
    matrix = np.eye(4)
    matrix[:3, :3] += 2 * turn.w * cross + 2 * cross @ cross
    matrix[:3, 3] = shift.x, shift.y, shift.z
    return Placement(matrix, math.inf if is_static else stamp.sec + stamp.nanosec / 1e9)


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
                matrix = np.linalg.pinv(other.matrix) @ below.matrix
                return Placement(matrix, min(other.stamp, below.stamp))
        return None

    def _ancestors(self, frame: str) -> dict[str, Placement]:
        """Where a frame lies in itself and in each frame above it, nearest first."""
        found, placement = {}, Placement(np.eye(4), math.inf)
        while frame not in found:
            found[frame] = placement
            if frame in self._links:
                transform, is_static = self._links[frame]
                link = placement_of(transform, is_static)
                if not np.isfinite(link.matrix).all():
                    break
                placement = Placement(
                    link.matrix @ placement.matrix, min(link.stamp, placement.stamp)
                )
                frame = transform.header.frame_id.lstrip("/")
        return found
