"""One robot's route in time, past and future: when it is where, in contact, and delivers."""

import math
from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from rmop_ros.continuous.situation import Member
from rmop_ros.mission import ScheduleEntry
from rmop_ros.mission.rules import Itinerary, Rules


class Visit(NamedTuple):
    """One vertex of a journey. Times are the mission's seconds."""

    vertex: int
    arrive: float
    leave: float
    budget: float  # left on arrival
    pays: float  # when; infinite if the robot passes work without doing it
    hold: float = 0.0  # it waits there until then


@dataclass(frozen=True)
class Journey:
    """What a robot does unless it is lost.

    Before its first visit it has `carried` on board, and it is `silent` if it is out of contact.
    """

    rules: Rules
    visits: tuple[Visit, ...]
    carried: frozenset[int] = frozenset()
    silent: bool = False

    @staticmethod
    def of(rules: Rules, member: Member, route: Itinerary) -> "Journey":
        """The journey of a member that follows `route`."""
        visits = _visits(rules, route, member.ready, member.budget)
        return Journey(rules, visits, member.carried | member.underway, not member.changeable)

    @property
    def finish(self) -> float:
        """When it has done its route. It then stands by if it has a link, and else is finished."""
        return self.visits[-1].leave

    @cached_property
    def deliveries(self) -> list[tuple[float, int]]:
        """When each vertex that pays is delivered, the earliest first."""
        found, contact = [], self.finish
        for visit in reversed(self.visits):
            contact = visit.arrive if self._has_link(visit) else contact
            if math.isfinite(visit.pays):
                found.append((max(visit.pays, contact), visit.vertex))
        return [(contact, vertex) for vertex in sorted(self.carried)] + found[::-1]

    def delivered(self, clock: float) -> list[int]:
        """What it has delivered by then."""
        return [vertex for time, vertex in self.deliveries if time <= clock]

    def reached(self, clock: float) -> int:
        """How many of its visits have begun."""
        return bisect_right(self.visits, clock, key=lambda visit: visit.arrive)

    def next_contact(self, clock: float) -> float:
        """The first instant from `clock` on at which it is in contact."""
        count = self.reached(clock)
        if clock >= self.finish or self._is_in_contact(clock, count):
            return clock
        return next((v.arrive for v in self.visits[count:] if self._has_link(v)), self.finish)

    def when_spared(self, delivered: Mapping[int, float], clock: float) -> float:
        """When, from `clock` on, it first hears that work which it has yet to begin is needless.

        `delivered` says when each site is delivered.
        """
        has_work, first = self.rules.mission.work.has_work, math.inf
        for visit in self.visits[max(self.reached(clock) - 1, 0) :]:
            time = delivered.get(visit.vertex, math.inf)
            if has_work[visit.vertex] and time < min(first, visit.pays) and visit.pays < math.inf:
                heard = self.next_contact(max(time, clock))
                first = first if self._has_begun(visit, heard) else min(first, heard)
        return first

    def is_finished(self, clock: float) -> bool:
        """Whether it has finished for good, so that it can be neither lost nor sent out."""
        stands_by = self._has_link(self.visits[-1]) and clock <= self.rules.deadline
        return clock >= self.finish and not stands_by

    @cached_property
    def returns(self) -> list[float]:
        """The times at which it comes back into contact, and can be given a new route."""
        was_silent = [self.silent, *(not self._has_link(visit) for visit in self.visits)]
        visits = zip(self.visits, was_silent, strict=False)
        return [visit.arrive for visit, silent in visits if silent and self._has_link(visit)]

    def member(self, clock: float) -> Member:
        """The robot as a planner sees it at `clock`."""
        place, ready = self._turning_point(clock)
        here, rest = self.visits[place], self.visits[place:]
        has_work = self.rules.mission.work.has_work
        serves = [bool(has_work[v.vertex]) and math.isfinite(v.pays) for v in rest]
        begun = self.visits[: place + self._has_begun(here, clock)]
        serves[0] = serves[0] and len(begun) == place
        holds = tuple(visit.hold if visit.hold > clock else 0.0 for visit in rest)
        collected = self.carried.union(v.vertex for v in begun if v.pays <= clock)
        return Member(
            here.vertex,
            ready,
            here.budget,
            (Itinerary(tuple(visit.vertex for visit in rest), tuple(serves), holds=holds),),
            changeable=self.next_contact(clock) == clock,
            carried=collected.difference(self.delivered(clock)),
            underway=frozenset(v.vertex for v in begun if clock < v.pays < math.inf),
            barred=self.rules.barred,
        )

    def rerouted(self, clock: float, route: Itinerary) -> "Journey":
        """The journey once its member at `clock` takes `route`."""
        place, ready = self._turning_point(clock)
        here = self.visits[place]
        first, *rest = _visits(self.rules, route, ready, here.budget)
        pays = here.pays if self._has_begun(here, clock) else math.inf
        is_idle = not rest and not route.serves[0]
        leave = min(here.leave, ready) if is_idle else first.leave
        joined = here._replace(leave=leave, pays=min(pays, first.pays), hold=first.hold)
        return replace(self, visits=(*self.visits[:place], joined, *rest))

    def schedule(self, until: float = math.inf) -> list[ScheduleEntry]:
        """The visits begun by `until`, as an outcome gives them."""
        has_work = self.rules.mission.work.has_work
        return [
            ScheduleEntry(
                visit.arrive,
                min(visit.leave, until),
                bool(has_work[visit.vertex]) and visit.pays <= min(until, visit.leave),
            )
            for visit in self.visits[: self.reached(until)]
        ]

    def _has_link(self, visit: Visit) -> bool:
        return self.rules.mission.vertices[visit.vertex].link

    def _is_in_contact(self, clock: float, reached: int) -> bool:
        if not reached:
            return not self.silent
        last = self.visits[reached - 1]
        stays = clock <= last.leave
        return self._has_link(last) and (stays or self._has_link(self.visits[reached]))

    def _has_begun(self, visit: Visit, clock: float) -> bool:
        """Whether the robot is past the point where it could choose not to be paid there."""
        service = self.rules.mission.vertices[visit.vertex].service
        return visit.pays <= clock or visit.pays - service < clock

    def _turning_point(self, clock: float) -> tuple[int, float]:
        """The visit from which the route can change, and when the robot is free there."""
        place = self.reached(clock) - 1
        if place < 0 or (clock > self.visits[place].leave and place + 1 < len(self.visits)):
            return place + 1, self.visits[place + 1].arrive
        here = self.visits[place]
        return place, max(clock, here.pays) if self._has_begun(here, clock) else clock


def _visits(rules: Rules, route: Itinerary, clock: float, budget: float) -> tuple[Visit, ...]:
    visits: list[Visit] = []
    has_work = rules.mission.work.has_work
    for vertex, hold, entry in zip(
        route.walk, route.holds, rules.schedule(route, clock), strict=True
    ):
        budget -= rules.graph.cost(visits[-1].vertex, vertex) if visits else 0.0
        pays = entry.leave if entry.serves or not has_work[vertex] else math.inf
        visits.append(Visit(vertex, entry.arrive, entry.leave, budget, pays, hold))
    return tuple(visits)
