"""The failures that the adversary has set for one robot, and which of them have come due."""

from __future__ import annotations

import math

from rmop_ros.fleet.protocol.messages import UNKNOWN, Attack, Failure


class FailureSchedule:
    def __init__(self, robot: str) -> None:
        self.attacks_heard = 0
        self.steps_cleared = 0
        self._robot = robot
        self._attack: Attack | None = None
        self._past: set[Failure] = set()

    def hear(self, attack: Attack) -> None:
        self.attacks_heard += 1
        known = self._attack
        if known is None or known.run_id != attack.run_id or _news(attack) >= _news(known):
            self._attack = attack  # kept, as it may overtake the message that starts the run

    def next_time(self, run_id: int) -> float:
        """The mission's second at which the next timed failure comes."""
        times = (failure.time for failure in self._ahead(run_id) if failure.time != UNKNOWN)
        return min(times, default=math.inf)

    def take_due(self, run_id: int, moves: float, clock: float) -> list[Failure]:
        """The new failures that are due after so many `moves`, or by the mission's `clock`."""
        if self._attack is not None and self._attack.run_id == run_id:
            self.steps_cleared = max(self.steps_cleared, self._attack.steps_cleared)
        due = [
            failure
            for failure in self._ahead(run_id)
            if (failure.step <= moves if failure.time == UNKNOWN else failure.time <= clock)
        ]
        self._past.update(due)
        return due

    def _ahead(self, run_id: int) -> list[Failure]:
        if self._attack is None or self._attack.run_id != run_id:
            return []
        return [f for f in self._attack.failures if f.robot == self._robot and f not in self._past]


def _news(attack: Attack) -> tuple[int, int]:
    return attack.steps_cleared, len(attack.failures)
