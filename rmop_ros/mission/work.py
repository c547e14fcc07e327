"""The work at the vertices, as arrays."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rmop_ros.mission.graph import Flags, Floats
from rmop_ros.mission.parts import Vertex


class SiteWork(NamedTuple):
    """An entry a vertex, in seconds. Without a window, work may begin from 0 to infinity."""

    has_work: Flags
    service: Floats
    opens: Floats
    closes: Floats

    @staticmethod
    def of(vertices: Sequence[Vertex]) -> "SiteWork":
        """The vertices' fields."""
        opens, closes = np.array([vertex.window or (0.0, math.inf) for vertex in vertices]).T
        return SiteWork(
            np.array([vertex.has_work for vertex in vertices]),
            np.array([vertex.service for vertex in vertices]),
            opens.copy(),
            closes.copy(),
        )

    def padded(self, count: int) -> "SiteWork":
        """With so many more entries, which have no work."""
        blanks = False, 0.0, 0.0, math.inf
        return SiteWork(*(np.append(a, [b] * count) for a, b in zip(self, blanks, strict=True)))
