"""The work at the vertices, as arrays, with the rules of windows and of what pays."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from rmop_ros.mission.graph import Flags, Floats
from rmop_ros.mission.limits import tolerance
from rmop_ros.mission.parts import Vertex


class SiteWork(NamedTuple):
    """An entry a vertex, in seconds. Without a window, work may begin from 0 to infinity."""

    has_work: Flags
    service: Floats
    opens: Floats
    closes: Floats
    load: Floats

    @staticmethod
    def of(vertices: Sequence[Vertex]) -> "SiteWork":
        """The vertices' fields."""
        opens, closes = np.array([vertex.window or (0.0, math.inf) for vertex in vertices]).T
        return SiteWork(
            np.array([vertex.has_work for vertex in vertices]),
            np.array([vertex.service for vertex in vertices]),
            opens.copy(),
            closes.copy(),
            np.array([vertex.load for vertex in vertices]),
        )

    def pays(self, vertex: int, serves: bool) -> bool:
        """Whether a visit pays: the robot does the work, or there is none."""
        return bool(serves or not self.has_work[vertex])

    def ends(self, vertices: Any, arrivals: Any, allowance: float = 1.0) -> Any:
        """When the work ends for a robot that arrives then; infinite if the window has closed.

        It takes one vertex and one time, or arrays of them. `allowance` is the share of the
        tolerance for rounding by which the robot may be late.
        """
        closes, opens, service = self.closes[vertices], self.opens[vertices], self.service[vertices]
        in_time = arrivals <= closes + allowance * tolerance(closes)
        if isinstance(in_time, np.ndarray):
            return np.where(in_time, np.maximum(arrivals, opens) + service, math.inf)
        return max(arrivals, opens) + service if in_time else math.inf

    def without_windows(self) -> "SiteWork":
        """The same work, to be done at any time."""
        return self._replace(opens=0 * self.opens, closes=self.closes + math.inf)

    def padded(self, count: int) -> "SiteWork":
        """With so many more entries, which have no work."""
        blanks = False, 0.0, 0.0, math.inf, 0.0
        return SiteWork(*(np.append(a, [b] * count) for a, b in zip(self, blanks, strict=True)))
