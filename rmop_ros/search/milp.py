"""A mixed-integer program, built a row at a time and solved by HiGHS."""

import math
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Future, wait
from dataclasses import dataclass
from functools import partial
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
        from scipy.optimize import Bounds, LinearConstraint, milp
        from scipy.sparse import csc_matrix

        most, gains, integer = np.array(self._variables).T
        rows, columns, values = np.array(self._entries).T
        matrix = csc_matrix(
            (values, (rows.astype(np.int32), columns.astype(np.int32))),
            shape=(len(self._ranges), len(most)),
        )
        options = {"mip_rel_gap": 0.0, "time_limit": min(seconds, 1e9), "node_limit": nodes}
        solve = partial(
            milp,
            -gains,
            constraints=LinearConstraint(matrix, *np.array(self._ranges).T),
            integrality=integer.astype(np.int64),
            bounds=Bounds(0, most),
            options={key: value for key, value in options.items() if value is not None},
        )
        result = _unless_stopped(solve, stop or threading.Event())
        if result is None:
            return Solved(None, math.inf, False)
        bound = result.get("mip_dual_bound")
        known = bound is not None and math.isfinite(bound)
        return Solved(result.x, -bound if known else math.inf, result.status == 0)


def _unless_stopped(solve: Callable[[], Any], stop: threading.Event) -> Any:
    """HiGHS cannot be interrupted, so it gets a thread that can be left to its time limit."""
    answer: Future[Any] = Future()

    def work() -> None:
        try:
            answer.set_result(solve())
        except Exception as error:
            answer.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    while not wait([answer], timeout=0.05).done:
        if stop.is_set():
            return None
    return answer.result()
