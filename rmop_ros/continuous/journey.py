"""One robot's route in time, past and future: when it is where, in contact, and delivers."""

import math
from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from rmop_ros.continuous.situation import Member
from rmop_ros.mission import ScheduleEntry
from rmop_ros.mission.docks import launch_of
from rmop_ros.mission.rules import Itinerary, RouteState, Rules, Step, Stop


class Visit(NamedTuple):
    """One vertex of a journey. Times are the mission's seconds."""

    vertex: int
    arrive: float
    leave: float
    pays: float  # when; infinite if the robot passes work without doing it
    hold: float  # it waits there until then
    unloads: float  # when it hands over its load; infinite if it does not
    recharged: bool  # whether it has recharged there under an earlier route
    step: Step  # what it does there under its present route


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
        visits = _visits(rules, route, member.route_state(rules))
        return Journey(rules, visits, member.carried | member.underway, not member.changeable)

    @property
    def finish(self) -> float:
        """When it has done its route. It then stands by if it has a link, and else is finished."""
        return self.visits[-1].leave

    @cached_property
    def deliveries(self) -> list[tuple[float, int]]:
        """When each vertex that pays is known to be delivered, the earliest first."""
        return sorted(
            ((known, vertex) for _, known, vertex in self._deliveries), key=lambda d: d[0]
        )

    def delivered(self, clock: float) -> list[int]:
        """What it is known to have delivered by then."""
        return [vertex for time, vertex in self.deliveries if time <= clock]

    def kept(self, clock: float) -> list[int]:
        """What it has delivered by then, with the loads left at docks that have no link."""
        return [vertex for time, _, vertex in self._deliveries if time <= clock]

    @cached_property
    def _deliveries(self) -> list[tuple[float, float, int]]:
        """For each vertex that pays: when it is delivered, when that is known, and the vertex."""
        found, load = [], self.rules.mission.work.load
        contact, unloading = self.finish, (self.finish, self.finish)
        for visit in reversed(self.visits):
            contact = visit.arrive if self._has_link(visit) else contact
            if visit.unloads < math.inf:
                unloading = visit.unloads, max(visit.unloads, contact)
            if math.isfinite(visit.pays):
                reported = max(visit.pays, contact)
                found.append(
                    (*(unloading if load[visit.vertex] else (reported, reported)), visit.vertex)
                )
        on_board = [
            (*(unloading if load[v] else (contact, contact)), v) for v in sorted(self.carried)
        ]
        return on_board + found[::-1]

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
        place, route_state, first = self._turning_point(clock)
        begun = self.visits[: place + self._has_begun(self.visits[place], clock)]
        collected = self.carried.union(v.vertex for v in begun if v.pays <= clock)
        return Member(
            route_state.vertex,
            route_state.clock,
            self.rules.budget - route_state.spent,
            (Itinerary.of([first, *map(_stop, self.visits[place + 1 :])]),),
            changeable=self.next_contact(clock) == clock,
            carried=collected.difference(self.delivered(clock)),
            underway=frozenset(v.vertex for v in begun if clock < v.pays < math.inf),
            barred=self.rules.barred,
            trip=route_state.trip,
        )

    def rerouted(self, clock: float, route: Itinerary) -> "Journey":
        """The journey once its member at `clock` takes `route`."""
        place, route_state, left_to_do = self._turning_point(clock)
        here, (first, *rest) = self.visits[place], _visits(self.rules, route, route_state)
        is_resting = route_state.trip.launched is None
        recharged = here.recharged or (here.step.entry.recharges and not left_to_do.recharges)
        past = here._replace(
            pays=here.pays if self._has_begun(here, clock) else math.inf,
            unloads=here.unloads if is_resting or recharged else math.inf,
            recharged=recharged,
        )
        if recharged and (route.serves[0] or route.recharges[0]):  # a new visit, on the next trip
            step = Step(ScheduleEntry(here.arrive, route_state.clock, False), *[route_state] * 3)
            visits = past._replace(leave=route_state.clock, hold=0.0, step=step), first
        else:
            is_idle = is_resting and not (rest or route.serves[0] or route.recharges[0])
            joined = first._replace(
                arrive=here.arrive,
                leave=min(here.leave, route_state.clock) if is_idle else first.leave,
                pays=min(past.pays, first.pays),
                unloads=min(past.unloads, first.unloads),
                recharged=recharged,
            )
            visits = (joined,)  # type: ignore[assignment]
        return replace(self, visits=(*self.visits[:place], *visits, *rest))

    def schedule(self, until: float = math.inf) -> list[ScheduleEntry]:
        """The visits begun by `until`, as an outcome gives them."""
        has_work = self.rules.mission.work.has_work
        return [
            ScheduleEntry(
                visit.arrive,
                min(visit.leave, until),
                bool(has_work[visit.vertex]) and visit.pays <= min(until, visit.leave),
                (visit.recharged or visit.step.entry.recharges) and visit.unloads <= until,
            )
            for visit in self.visits[: self.reached(until)]
        ]

    def hazards(self, clock: float) -> list[tuple[float, float]]:
        """Times from `clock` on, each with the hazard met by then. It grows evenly between them.

        The risks of a move count just before the arrival.
        """
        travel, points = self.rules.travel, [(clock, 0.0)]

        def until(time: float, *, is_on_trip: bool) -> None:
            last, hazard = points[-1]
            if time > last:
                points.append((time, hazard + is_on_trip * travel.time_hazard(time - last)))

        for before, visit in zip((None, *self.visits), self.visits, strict=False):
            if visit.arrive > clock:
                until(
                    visit.arrive * (1 - 1e-9),
                    is_on_trip=visit.step.arrived.trip.launched is not None,
                )
                jump = travel.place_hazard(before.vertex, visit.vertex) if before else 0.0
                points.append((points[-1][0], points[-1][1] + min(jump, 1e3)))
            step = visit.step
            if step.arrived.trip.launched is None and not step.entry.recharges:
                until(launch_of(step), is_on_trip=False)
            if step.entry.recharges:
                until(
                    self.rules.after_finish(step.worked).clock,
                    is_on_trip=step.worked.trip.launched is not None,
                )
                until(launch_of(step), is_on_trip=False)
            until(visit.leave, is_on_trip=True)
        return points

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

    def _turning_point(self, clock: float) -> tuple[int, RouteState, Stop]:
        """The visit from which the route can change, and how the robot stands when it is free.

        The stop says what is then left of the visit. Work, a recharge, a landing or a takeoff that
        has begun is finished.
        """
        place = self.reached(clock) - 1
        if place < 0 or (clock > self.visits[place].leave and place + 1 < len(self.visits)):
            place += 1
        visit, rules = self.visits[place], self.rules
        step, left, route_state = visit.step, _stop(visit), visit.step.arrived
        if left.serves and self._has_begun(visit, clock):
            route_state, left = step.worked, left._replace(serves=False)
        if left.recharges and not left.serves and clock >= route_state.clock:
            charged, launch = rules.after_recharge(route_state), launch_of(step)
            if charged and (clock > launch - rules.spec.recharge_time or clock >= launch):
                route_state, left = charged._replace(clock=launch), Stop(visit.vertex)
            else:
                route_state = rules.after_finish(route_state)
        is_ending = place + 1 == len(self.visits) and not (left.serves or left.recharges)
        if is_ending and (clock > step.worked.clock or clock >= step.left.clock):
            route_state = step.left
        elif route_state.trip.launched is None and (left.serves or not left.recharges):
            launched = (step.worked if left.serves else step.left).trip.launched
            if launched is not None and launched < clock:
                route_state = rules.after_launch(route_state._replace(clock=launched))
        route_state = route_state._replace(clock=max(route_state.clock, clock))
        return place, route_state, left._replace(hold=left.hold if left.hold > clock else 0.0)


def _stop(visit: Visit) -> Stop:
    return Stop(visit.vertex, visit.step.entry.serves, visit.step.entry.recharges, visit.hold)


def _visits(rules: Rules, route: Itinerary, route_state: RouteState) -> tuple[Visit, ...]:
    visits, steps = list[Visit](), rules.follow(route, route_state)
    for vertex, hold, step in zip(route.walk, route.holds, steps, strict=True):
        arrive, leave, serves = step.entry
        pays = step.worked.clock if serves else arrive
        pays = pays if rules.mission.work.pays(vertex, serves) else math.inf
        unloads = leave if step is steps[-1] else math.inf
        unloads = step.worked.clock if step.entry.recharges else unloads
        visits.append(Visit(vertex, arrive, leave, pays, hold, unloads, False, step))
    return tuple(visits)
