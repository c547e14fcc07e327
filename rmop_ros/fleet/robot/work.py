"""The work at a site: whatever does it, and one robot's stay there."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

from rmop_ros.fleet.driver import Progress, Result
from rmop_ros.fleet.protocol.clock import SLACK, MissionClock
from rmop_ros.fleet.protocol.messages import Reading
from rmop_ros.mission import Vertex


class Worker(ABC):
    """Does the work at one site after another. No method may block."""

    reading: Reading | None = None  # of the work that it has last finished

    @abstractmethod
    def begin(self, site: Vertex, now: float) -> None: ...

    @abstractmethod
    def poll(self, now: float) -> Progress:
        """REACHED once the work is finished, FAILED if it will not be, and DRIVING until then."""

    @abstractmethod
    def cancel(self, now: float) -> None: ...


class TimedWorker(Worker):
    """Waits out the site's `service`."""

    def __init__(self, rate: float) -> None:
        self._rate, self._done_at = rate, math.inf

    def begin(self, site: Vertex, now: float) -> None:
        self._done_at = now + site.service / self._rate

    def poll(self, now: float) -> Progress:
        if now >= self._done_at:
            return Progress(Result.REACHED)
        return Progress(Result.DRIVING, time_left=self._done_at - now)

    def cancel(self, now: float) -> None:
        self._done_at = math.inf


class Job:
    """Waits for the site's window, and then for the worker."""

    def __init__(self, site: Vertex, worker: Worker, clock: MissionClock, patience: float) -> None:
        self.site = site
        self._worker, self._clock, self._patience = worker, clock, patience
        self._opens, self._closes = site.window or (0.0, math.inf)
        self._began: float | None = None  # on the mission's clock

    def expected_end(self, now: float) -> float:
        clock = self._clock.read(now)
        began = max(clock, self._opens) if self._began is None else self._began
        return max(began + self.site.service, clock)

    def poll(self, now: float) -> Progress:
        clock = self._clock.read(now)
        if self._began is None:
            if (wait := self._clock.moment_of(self._opens) - now) > 0:
                reason = f"waiting for the window at {self.site.id}"
                return Progress(Result.DRIVING, reason=reason, time_left=wait)
            if clock > self._closes + 2 * SLACK:
                return Progress(Result.FAILED, reason="its window has closed")
            self._began = clock
            self._worker.begin(self.site, now)
        progress = self._worker.poll(now)
        due = self._clock.moment_of(self._began + self.site.service)
        if progress.result is Result.DRIVING and now > due + self._patience:
            self.cancel(now)
            return Progress(Result.FAILED, reason=f"it was {self._patience:g} s overdue")
        return progress

    def cancel(self, now: float) -> None:
        """The next poll begins the work anew."""
        if self._began is not None:
            self._worker.cancel(now)
            self._began = None
