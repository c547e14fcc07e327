"""A robot's jobs at a vertex, the work at a site and recharging, and whatever does them."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import replace

from rmop_ros.fleet.driver import Progress, Result
from rmop_ros.fleet.protocol.clock import SLACK, MissionClock
from rmop_ros.fleet.protocol.messages import UNKNOWN, Reading
from rmop_ros.fleet.robot.energy import Battery
from rmop_ros.fleet.settings import RobotSettings
from rmop_ros.mission import Mission, Vertex
from rmop_ros.mission.rules import Rules

_CHARGER_TRIES = 3
_NO_MORE_CHARGE = 600.0  # mission s without a rise, after which a battery is as full as it gets


class Worker(ABC):
    """Does one job after another. No method may block."""

    reading: Reading | None = None  # of the work that it has last finished

    @abstractmethod
    def begin(self, site: Vertex, now: float) -> None:
        """The site's `service` is the time that the mission allows."""

    @abstractmethod
    def poll(self, now: float) -> Progress:
        """REACHED once the job is finished, FAILED if it will not be, and DRIVING until then."""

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


class Job(ABC):
    def __init__(self, site: Vertex, worker: Worker, clock: MissionClock) -> None:
        self.site = site
        self._worker, self._clock = worker, clock
        self._began: float | None = None  # on the mission's clock
        self._earliest = 0.0

    @property
    def has_begun(self) -> bool:
        return self._began is not None

    def expected_end(self, now: float) -> float:
        clock = self._clock.read(now)
        began = max(clock, self._earliest) if self._began is None else self._began
        return max(began + self.site.service, clock)

    def cancel(self, now: float) -> None:
        """The next poll begins the job anew."""
        if self._began is not None:
            self._worker.cancel(now)
            self._began = None

    def cut_short(self, now: float) -> Progress:
        self.cancel(now)
        return Progress(Result.FAILED, reason="the robot had to leave to get back in time")

    @abstractmethod
    def poll(self, now: float) -> Progress: ...

    def _begin(self, now: float) -> float:
        self._began = self._clock.read(now)
        self._worker.begin(self.site, now)
        return self._began


class SiteJob(Job):
    """Waits for the site's window, and then for the worker."""

    def __init__(
        self, mission: Mission, vertex: int, worker: Worker, clock: MissionClock, patience: float
    ) -> None:
        super().__init__(mission.vertices[vertex], worker, clock)
        self._work, self._vertex, self._patience = mission.work, vertex, patience
        self._earliest = float(mission.work.opens[vertex])

    def poll(self, now: float) -> Progress:
        if (began := self._began) is None:
            if (wait := self._clock.moment_of(self._earliest) - now) > 0:
                reason = f"waiting for the window at {self.site.id}"
                return Progress(Result.DRIVING, reason=reason, time_left=wait)
            if math.isinf(self._work.ends(self._vertex, self._clock.read(now) - 2 * SLACK)):
                return Progress(Result.FAILED, reason="its window has closed")
            began = self._begin(now)
        progress = self._worker.poll(now)
        if progress.result is not Result.DRIVING:
            return progress
        if now > self._clock.moment_of(began + self.site.service) + self._patience:
            self.cancel(now)
            return Progress(Result.FAILED, reason=f"it was {self._patience:g} s overdue")
        return replace(progress, reason=progress.reason or f"working at {self.site.id}")


class Recharge(Job):
    """Waits for the charger, or for the planned time, and for the battery if it is measured."""

    def __init__(
        self,
        rules: Rules,
        dock: Vertex,
        charger: Worker | None,
        battery: Battery,
        clock: MissionClock,
        settings: RobotSettings,
    ) -> None:
        dock = replace(dock, service=rules.spec.recharge_time)
        super().__init__(dock, charger or TimedWorker(clock.rate), clock)
        self._battery, self._full = battery, settings.battery_full
        # Leaving early could take another's turn at a dock, or spend endurance before a window.
        has_turns = any(v.slots or v.window for v in rules.mission.vertices)
        self._may_end_early = not (charger or has_turns or self._is_charged)
        self._tries, self._is_done = 0, False
        self._highest = battery.charge, 0.0  # and the mission's time at which it was reached

    def poll(self, now: float) -> Progress:
        clock, charge = self._clock.read(now), self._battery.charge
        began = self._begin(now) if self._began is None else self._began
        if charge > self._highest[0]:
            self._highest = charge, clock
        progress = Progress(Result.REACHED) if self._is_done else self._worker.poll(now)
        stalled = clock - max(began + self.site.service, self._highest[1])
        if progress.result is Result.DRIVING and stalled > _NO_MORE_CHARGE:
            self.cancel(now)
            return Progress(Result.FAILED, reason=progress.reason or "the charger never finished")
        if progress.result is Result.FAILED:
            self._tries, self._began = self._tries + 1, None
            is_last = self._tries >= _CHARGER_TRIES
            return progress if is_last else Progress(Result.DRIVING, reason=progress.reason)
        self._is_done = progress.result is Result.REACHED
        is_full = self._is_charged or stalled > _NO_MORE_CHARGE
        if is_full and (self._is_done or self._may_end_early):
            return Progress(Result.REACHED)
        share = "" if charge == UNKNOWN else f", {charge:.0%} charged"
        reason = progress.reason or f"recharging at {self.site.id}{share}"
        return Progress(Result.DRIVING, reason=reason, time_left=progress.time_left)

    def cut_short(self, now: float) -> Progress:
        """With only the battery left to wait for, it goes on with the charge that it has."""
        return Progress(Result.REACHED) if self._is_done else super().cut_short(now)

    @property
    def _is_charged(self) -> bool:
        return self._battery.charge == UNKNOWN or self._battery.charge >= self._full
