"""Which vertices a vehicle has visited, and when, from its position and its present item."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

from rmop_ros.drivers.mavlink.program import Program
from rmop_ros.drivers.steering.geometry import Polyline, distance_to_line
from rmop_ros.fleet.driver import Point, Visit

_OUTAGE = 3.0  # s of the vehicle between two samples
_CORNER = 3.0  # times the tolerance by which a vehicle may cut a corner, or drift at a site
_SLOWEST = 1.3  # times the planned seconds that an unseen move is taken to have lasted, at most
_STOPPING = 8.0  # s that it is taken to lose at each vertex


class Sample(NamedTuple):
    now: float  # s on our clock
    time: float  # s on the vehicle's
    place: Point
    item: int  # the index of its present one


class Tracker:
    """`visits` has one for each leg whose vertex has been reached."""

    def __init__(self, program: Program, tolerance: float, visits: list[Visit], at: Sample) -> None:
        self.program, self.visits = program, visits
        self.fault = ""  # how the vehicle has departed from its route
        self.last = at
        self._tolerance = tolerance
        self._nearest = math.inf  # m from the vertex ahead, so far
        self._stays_since = at.time
        self._came_after = at.time  # the last sample before its arrival

    @property
    def leg(self) -> int:
        """The one that the vehicle is on, or at whose end it stays."""
        is_staying = self.visits and self.visits[-1].left is None
        return min(len(self.visits) - bool(is_staying), len(self.program.route) - 1)

    @property
    def is_staying(self) -> bool:
        return len(self.visits) > self.leg

    @property
    def is_landing(self) -> bool:
        return self.program.flight is not None and self.last.item == self.program.end - 2

    def is_adrift(self, place: Point) -> bool:
        """Whether it should be staying at a vertex, and is too far from it."""
        leg = self.program.route[self.leg]
        is_due = self.is_staying and self.visits[-1].left is None and leg.stay > 0
        return is_due and math.dist(place, leg.shape[-1]) > _CORNER * self._tolerance

    def leave(self, now: float, is_whole: bool = False) -> None:
        if self.visits[-1].left is None:
            self.visits[-1] = Visit(self.visits[-1].arrived, now, is_whole)
            self._nearest = math.inf

    def note(self, sample: Sample) -> None:
        item, route = self.program.item(sample.item), self.program.route
        if item is None:
            self.fault = "its autopilot has been sent to an item that is not on its route"
            return
        if item.leg < self.leg:  # its stream has yet to show a command's effect
            return
        is_past = sample.item > self.program.vertex_index(item.leg)
        is_near = math.dist(sample.place, route[item.leg].shape[-1]) <= self._tolerance
        is_there = is_past or (is_near and sample.item == self.program.vertex_index(item.leg))
        if sample.time - self.last.time > _OUTAGE:
            self._infer(sample, item.leg, is_there=is_there, is_past=is_past)
        else:
            self._observe(sample, item.leg, is_there=is_there)
        self.last = sample

    def _observe(self, sample: Sample, leg: int, *, is_there: bool) -> None:
        track = [self.last.place, sample.place]
        while not self.fault:
            present = self.program.route[self.leg]
            self._nearest = min(self._nearest, distance_to_line(present.shape[-1], track))
            if not self.is_staying and (self.leg < leg or is_there):
                if self._nearest > _CORNER * self._tolerance:
                    self.fault = f"its autopilot has skipped {present.vertex}"
                    return
                self.visits.append(Visit(sample.now))
                self._stays_since, self._came_after = sample.time, self.last.time
            if self.leg == leg:
                return
            self.leave(sample.now, sample.time - self._came_after >= present.stay)

    def _infer(self, sample: Sample, leg: int, *, is_there: bool, is_past: bool) -> None:
        """After an outage. Holds took their set time, and the moves shared what is left of it."""
        before, legs = self.last, self.program.route[self.leg : leg + 1]
        lines = [Polyline([*each.shape, each.shape[-1]]) for each in legs]
        metres = [line.length for line in lines]
        metres[-1] = metres[-1] if is_there else lines[-1].locate(sample.place)
        metres[0] = 0.0 if self.is_staying else metres[0] - lines[0].locate(before.place)
        moves = [max(length, 0.0) / each.speed for length, each in zip(metres, legs, strict=True)]
        stays = [float(math.ceil(each.stay)) for each in legs]
        stays[-1] *= is_past
        stays[0] = max(stays[0] - self.is_staying * (before.time - self._stays_since), 0.0)
        spare = sample.time - before.time - sum(stays)
        off_course = distance_to_line(sample.place, lines[-1].points) > _CORNER * self._tolerance
        if spare < sum(moves) / 2 - _STOPPING or (off_course and legs[1:] and not is_past):
            self.fault = "after a radio outage, it is not where its route could have taken it"
            return
        slowest = [_SLOWEST * seconds + _STOPPING * (seconds > 0) for seconds in moves]
        share = max(spare, 0.0) / (sum(slowest) or 1.0)
        moves = [seconds * (min(share, 1.0) if is_there else share) for seconds in slowest]
        times = [before.time]
        for seconds in (value for pair in zip(moves, stays, strict=True) for value in pair):
            times.append(min(times[-1] + seconds, sample.time))
        rate = (sample.now - before.now) / (sample.time - before.time)
        for (arrived, left), number in zip(
            list(pairwise(times))[1::2], range(self.leg, leg + 1), strict=True
        ):
            if not self.is_staying and (number < leg or is_there):
                self.visits.append(Visit(before.now + (arrived - before.time) * rate))
                self._stays_since, self._came_after = arrived, before.time
            if number < leg:
                self.leave(before.now + (left - before.time) * rate, True)
