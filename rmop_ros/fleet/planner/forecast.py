"""What a robot's status says that it will do, and when."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

from rmop_ros.fleet.protocol.clock import SLACK
from rmop_ros.fleet.protocol.messages import RobotState, RobotStatus
from rmop_ros.mission.rules import Itinerary, RouteState, Rules, Step, Stop, TripState
from rmop_ros.mission.schedule import ScheduleEntry


@dataclass(frozen=True)
class Forecast:
    rules: Rules
    status: RobotStatus

    @property
    def is_staying(self) -> bool:
        """Whether it has something left to do at the vertex last reached."""
        return self.status.waypoints[:1] == self.status.path[-1:]

    @cached_property
    def itinerary(self) -> Itinerary:
        """From the vertex last reached."""
        status, index = self.status, self.rules.mission.index
        serves = status.will_serve or (False,) * len(status.waypoints)
        walk = tuple(index[vertex] for vertex in status.waypoints)
        ahead = Itinerary(walk, serves, status.will_recharge, status.holds)
        return (
            ahead
            if self.is_staying
            else Itinerary.of([Stop(index[status.path[-1]]), *ahead.stops()])
        )

    @cached_property
    def steps(self) -> list[Step]:
        """By the mission's clock. For a robot in mid-move, as if it had driven at its pace."""
        status, rules, (first, *rest) = self.status, self.rules, self.itinerary.stops()
        is_working, clock = status.state is RobotState.WORKING, status.busy_until
        is_recharging = status.state is RobotState.RECHARGING
        if rest and not self.is_staying:
            seconds = rules.move_seconds(first.vertex, rest[0].vertex)
            clock -= seconds if math.isfinite(seconds) else 0.0
        launched = None if status.trip_began < 0 or is_recharging else status.trip_began
        has_limits = rules.spec.endurance or rules.mission.work.load.any()
        is_spent = bool(launched is None and not (status.left or is_recharging) and has_limits)
        load = status.load + float(rules.mission.work.load[first.vertex]) * is_working
        trip = TripState(launched, load, sum(status.recharges) + is_recharging, is_spent)
        first = first._replace(
            serves=first.serves > is_working, recharges=first.recharges > is_recharging
        )
        start = RouteState(first.vertex, 0.0, max(clock - SLACK, 0.0), trip)
        step, *steps = rules.follow(Itinerary.of([first, *rest]), start)
        begun = {"serves": True} if is_working else {"recharges": True} if is_recharging else {}
        return [step._replace(entry=step.entry._replace(**begun)), *steps]

    @cached_property
    def schedule(self) -> list[ScheduleEntry]:
        return [step.entry for step in self.steps]

    @property
    def next_route_state(self) -> RouteState:
        """At the vertex that it stays at or is heading for, with all that this trip has cost."""
        there, budget = (
            self.steps[min(not self.is_staying, len(self.steps) - 1)].arrived,
            self.rules.budget,
        )
        return there._replace(
            spent=there.spent + (budget - self.status.left if budget < math.inf else 0)
        )

    def paid(self, count: int | None = None) -> frozenset[int]:
        """The vertices that are to pay it, of the first `count` of its itinerary or of all."""
        entries = zip(self.itinerary.walk[:count], self.schedule, strict=False)
        return frozenset(v for v, entry in entries if self.rules.mission.work.pays(v, entry.serves))

    def paid_by(self, clock: float) -> frozenset[int]:
        return self.paid(sum(entry.leave <= clock for entry in self.schedule))

    @property
    def seconds_to_finish(self) -> float:
        times = (entry.leave for entry in self.schedule if math.isfinite(entry.leave))
        return max(max(times, default=0.0) - self.status.clock, 0.0)

    def gap(self, within: float) -> range:
        """The places of its itinerary in its next stretch without a link.

        Empty unless that begins `within` so many seconds. It stops before the vertex at which the
        robot is in contact again, which may be the last, link or no link.
        """
        vertices, walk = self.rules.mission.vertices, self.itinerary.walk
        if all(vertices[vertex].link for vertex in walk):
            return range(0)
        first = next(place for place, vertex in enumerate(walk) if not vertices[vertex].link)
        if first and self.schedule[first - 1].leave > self.status.clock + within:
            return range(0)
        beyond = (place for place in range(first, len(walk)) if vertices[walk[place]].link)
        return range(first, next(beyond, len(walk)))

    def seconds_unheard(self, within: float) -> float:
        """For how long it may rightly be silent from now, because of its next `gap`."""
        if not (gap := self.gap(within)):
            return 0.0
        if gap.stop == len(self.schedule) or math.isinf(self.schedule[gap.stop].arrive):
            return self.seconds_to_finish
        return max(self.schedule[gap.stop].arrive - self.status.clock, 0.0)
