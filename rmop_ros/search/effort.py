"""When a search stops."""

import math
import os
import threading
import time
from dataclasses import dataclass, field, replace
from numbers import Integral, Real

from rmop_ros.errors import InputError

MAX_DEFAULT_WORKERS = 8  # beyond this, threads queue for the interpreter between stretches


def check_limits(time_limit: float | None, iterations: int | None) -> None:
    """Refuse limits that no search could keep."""
    if time_limit is not None and not (isinstance(time_limit, Real) and 0 <= time_limit < math.inf):
        raise InputError(f"time_limit: expected seconds, 0 or more, found {time_limit!r}")
    if iterations is not None and not (isinstance(iterations, Integral) and iterations >= 0):
        raise InputError(f"iterations: expected a whole number, 0 or more, found {iterations!r}")


def default_workers() -> int:
    """The cores that this process may use, within reason."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MAX_DEFAULT_WORKERS)


@dataclass(frozen=True)
class Effort:
    """A bound in seconds from `began`, in iterations, or both; whichever is met first ends it."""

    seconds: float | None = None
    iterations: int | None = None
    stop: threading.Event = field(default_factory=threading.Event)
    began: float = field(default_factory=time.monotonic)

    @property
    def seconds_left(self) -> float:
        """Time to the deadline; infinite without one."""
        if self.seconds is None:
            return math.inf
        return max(0.0, self.began + self.seconds - time.monotonic())

    @property
    def expired(self) -> bool:
        """Whether time is up, or a stop was asked for."""
        return self.stop.is_set() or self.seconds_left <= 0

    def used(self, iterations: int) -> float:
        """The share spent after so many iterations, from 0 to 1.

        Given iterations, the clock can only end the search, so an uncut search is repeatable.
        """
        if self.expired:
            return 1.0
        if self.iterations is not None:
            return 1.0 if iterations >= self.iterations else iterations / self.iterations
        return 1 - self.seconds_left / (self.seconds or 1.0)

    def lanes(self, workers: int) -> int:
        """How many searches share the effort. A repeatable result cannot depend on the cores."""
        return workers if self.iterations is None else 2

    def at_most(self, iterations: int) -> "Effort":
        """This effort's deadline, with a bound in iterations."""
        return replace(self, iterations=iterations)

    def part(self, of_time_left: float, of_iterations: float) -> "Effort":
        """A part of this effort that begins now."""
        if self.iterations is not None:
            return replace(self, iterations=round(self.iterations * of_iterations))
        return replace(self, seconds=self.seconds_left * of_time_left, began=time.monotonic())
