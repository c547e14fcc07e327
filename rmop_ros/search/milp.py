"""A mixed-integer program, built a row at a time and solved by HiGHS."""

import math
import threading
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rmop_ros.mission.graph import Floats


@dataclass(frozen=True)
class Solved:
    """The best values found, if any, and a bound on the objective."""

    values: Floats | None
    bound: float
    optimal: bool


class Program:
    """Variables, each from 0 up, and linear constraints on them."""

    def __init__(self) -> None:
        self._variables: list[tuple[float, float, bool]] = []
        self._entries: list[tuple[int, int, float]] = []
        self._ranges: list[tuple[float, float]] = []

    def binary(self) -> int:
        """A new variable that is 0 or 1."""
        self._variables.append((1.0, 0.0, True))
        return len(self._variables) - 1

    def real(self, most: float, gain: float = 0.0) -> int:
        """A new variable from 0 to `most`, which adds `gain` times itself to the objective."""
        self._variables.append((most, gain, False))
        return len(self._variables) - 1

    def constrain(
        self, terms: Mapping[int, float], low: float = -math.inf, high: float = math.inf
    ) -> None:
        """Hold a sum of variables times coefficients between two bounds."""
        self._entries += [(len(self._ranges), column, value) for column, value in terms.items()]
        self._ranges.append((low, high))

    def maximise(
        self, seconds: float, nodes: int | None = None, stop: threading.Event | None = None
    ) -> Solved:
        """Solve, within limits on time and on nodes of the search, or give up on `stop`."""
        import highspy

        solver: Any = highspy.Highs()
        options = {"output_flag": False, "mip_rel_gap": 0.0, "time_limit": float(min(seconds, 1e9))}
        for name, value in (options | ({} if nodes is None else {"mip_max_nodes": nodes})).items():
            solver.setOptionValue(name, value)
        most, gains, integer = np.array(self._variables).T
        rows, columns, values = np.array(self._entries).T
        lows, highs = np.array(self._ranges, dtype=np.float64).T
        count, every = len(most), np.arange(len(most), dtype=np.int32)
        solver.addVars(count, np.zeros(count), most)
        solver.changeColsCost(count, every, -gains)
        solver.changeColsIntegrality(count, every, integer.astype(np.uint8))
        firsts = np.searchsorted(rows, np.arange(len(lows))).astype(np.int32)
        solver.addRows(len(lows), lows, highs, len(rows), firsts, columns.astype(np.int32), values)
        if stop is not None:
            # Python runs signal handlers during the callback too, so Ctrl-C can set the event.
            solver.cbMipInterrupt += lambda event: event.interrupt(stop.is_set())
        solver.run()
        info, optimal = solver.getInfo(), solver.getModelStatus().name == "kOptimal"
        bound = info.mip_dual_bound if integer.any() and info.valid else -math.inf
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        return Solved(np.array(solver.getSolution().col_value) if found else None, -bound, optimal)
