"""What a robot's status says that it will do, and when."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

from rmop_ros.fleet.protocol.clock import SLACK
from rmop_ros.fleet.protocol.messages import RobotState, RobotStatus
from rmop_ros.mission.rules import Itinerary, Rules
from rmop_ros.mission.schedule import ScheduleEntry


@dataclass(frozen=True)
class Forecast:
    rules: Rules
    status: RobotStatus

    @property
    def is_working(self) -> bool:
        return self.status.state is RobotState.WORKING

    @cached_property
    def itinerary(self) -> Itinerary:
        """From the vertex last reached. Work that is still to do there is its first."""
        status, index = self.status, self.rules.mission.index
        serves = status.will_serve or (False,) * len(status.waypoints)
        walk = tuple(index[vertex] for vertex in (status.path[-1], *status.waypoints))
        if status.waypoints[:1] == status.path[-1:]:
            return Itinerary(walk[1:], serves)
        return Itinerary(walk, (False, *serves))

    @cached_property
    def schedule(self) -> list[ScheduleEntry]:
        """By the mission's clock. For a robot in mid-move, as if it had driven at its speed."""
        walk, serves, clock = self.itinerary.walk, self.itinerary.serves, self.status.busy_until
        if self.is_working:
            rest = self.rules.schedule(Itinerary(walk, (False, *serves[1:])), clock - SLACK)
            return [rest[0]._replace(serves=True), *rest[1:]]
        if len(walk) > 1 and not serves[0]:
            seconds = self.rules.move_seconds(walk[0], walk[1])
            clock -= seconds if math.isfinite(seconds) else 0.0
        return self.rules.schedule(self.itinerary, max(clock - SLACK, 0.0))

    def paid(self, count: int | None = None) -> frozenset[int]:
        """The vertices that are to pay it, of the first `count` of its itinerary or of all."""
        has_work = self.rules.mission.work.has_work
        entries = zip(self.itinerary.walk[:count], self.schedule, strict=False)
        return frozenset(v for v, entry in entries if entry.serves or not has_work[v])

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
