"""What a robot has spent, and what its plans will really cost it."""

from __future__ import annotations

import math
from typing import NamedTuple

from rmop_ros.fleet.protocol.messages import UNKNOWN

_MOST_FROM_ONE_MOVE = 1.5  # more than this on the only move so far is taken for a detour
_NOISE = 1e-6
_SURE_DRAIN = 0.05  # of a full charge; a smaller fall says little about the range


class Excess:
    """The factor by which moves take more than planned, of budget or of time.

    The worst move counts as no worse than the next, so that one detour is not taken for a habit.
    """

    def __init__(self) -> None:
        self._planned = self._actual = 0.0
        self._worst: list[tuple[float, float]] = []  # ratio and planned amount, of two moves

    @property
    def known(self) -> bool:
        return bool(self._worst)

    @property
    def factor(self) -> float:
        if not self._worst:
            return 1.0
        (ratio, planned), *others = self._worst
        allowed = others[0][0] if others else _MOST_FROM_ONE_MOVE
        factor = (self._actual - max(ratio - allowed, 0.0) * planned) / self._planned
        return factor if factor > 1 + _NOISE else 1.0

    def note(self, planned: float, actual: float) -> None:
        if planned > 0:
            self._planned, self._actual = self._planned + planned, self._actual + actual
            self._worst = sorted([*self._worst, (actual / planned, planned)], reverse=True)[:2]


class ChargeReading(NamedTuple):
    charge: float  # a share from 0 to 1
    time: float  # s
    spent: float
    driving_time: float  # s in all so far


class Battery:
    """Turns readings of the charge into a limit on spending.

    It is tied to what had been spent at the reading, so it holds on if the topic falls silent.
    """

    def __init__(self, minimum: float, full_range: float) -> None:
        self.charge = UNKNOWN
        self.limit = self.full_reach = math.inf
        self._minimum, self._range = minimum, full_range
        self._last: ChargeReading | None = None
        self._drained = self._driven = 0.0  # while it drove

    def note(self, reading: ChargeReading) -> None:
        last, self._last, self.charge = self._last, reading, reading.charge
        # Charge that goes while the robot stands says nothing about its range.
        if last is not None and reading.time > last.time:
            share = (reading.driving_time - last.driving_time) / (reading.time - last.time)
            self._drained += (last.charge - reading.charge) * min(share, 1.0)
            self._driven += reading.spent - last.spent
        is_sure = self._drained >= _SURE_DRAIN and self._driven > 0
        reach = min(self._range, self._driven / self._drained if is_sure else math.inf)
        self.full_reach = (1 - self._minimum) * reach
        usable = reading.charge - self._minimum
        self.limit = reading.spent + (usable * reach if usable > 0 else 0.0)


class Spending:
    """In the budget's units. The budget is for one trip."""

    def __init__(self, budget: float, battery: Battery) -> None:
        self.budget = budget
        self.battery = battery
        self.total = 0.0
        self.recharged = 0  # how many times
        self._before_trip = 0.0
        self.cost = Excess()
        self.time = Excess()
        self.driving_time = 0.0  # s of the node's clock

    def note_charge(self, charge: float, now: float) -> None:
        self.battery.note(ChargeReading(charge, now, self.total, self.driving_time))

    def note_recharge(self) -> None:
        self._before_trip, self.recharged = self.total, self.recharged + 1

    @property
    def of_trip(self) -> float:
        return self.total - self._before_trip

    @property
    def is_short_of_charge(self) -> bool:
        """Whether the battery, and not the budget, is what limits it."""
        return self.battery.limit - self._before_trip < self.budget

    @property
    def rest_of_budget(self) -> float:
        """What it may spend before it must stop dead. The battery's minimum is for getting home."""
        return self.budget - self.of_trip

    @property
    def usable(self) -> float:
        return min(self.rest_of_budget, self.battery.limit - self.total)

    @property
    def left(self) -> float:
        """The planned cost that it can still afford, if it overspends as it has so far."""
        return self.usable / self.cost.factor

    @property
    def left_when_charged(self) -> float:
        return min(self.budget, self.battery.full_reach) / self.cost.factor
