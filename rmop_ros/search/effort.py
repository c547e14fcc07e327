"""When a search stops."""

import math
import os
import threading
import time
from dataclasses import dataclass, field, replace
from numbers import Integral, Real

from rmop_ros.errors import InputError

DECISION_SECONDS = 0.5
MAX_DEFAULT_WORKERS = 8  # beyond this, threads queue for the interpreter between stretches


def _check_limits(seed: int, iterations: int | None, time_limit: float | None) -> None:
    if not isinstance(seed, Integral):
        raise InputError(f"seed: expected a whole number, found {seed!r}")
    if time_limit is not None and not (isinstance(time_limit, Real) and 0 <= time_limit < 1e300):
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
    began: float = field(default_factory=lambda: time.monotonic())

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


@dataclass(frozen=True)
class DecisionLimits:
    """A seed, and a bound in iterations, in seconds or both. With neither, half a second."""

    seed: int = 0
    iterations: int | None = None
    time_limit: float | None = None

    def __post_init__(self) -> None:
        _check_limits(self.seed, self.iterations, self.time_limit)

    def effort(self) -> Effort:
        """The effort for a decision that begins now."""
        if self.time_limit is None and self.iterations is None:
            return Effort(DECISION_SECONDS)
        return Effort(self.time_limit, self.iterations)

    def seed_at(self, step: int) -> int:
        """A seed that depends on the step alone, so that a restarted player draws the same."""
        return int(self.seed) * 1_000_003 + step
