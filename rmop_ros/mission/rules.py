"""What one robot may do next, and when it arrives. Vertices are indices into the mission's list.

This is the one owner of the rules. The compiled searches hold twins, which tests compare with it.
"""

import math
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from rmop_ros.mission.graph import Arc, Flags, Floats, Graph
from rmop_ros.mission.itinerary import Itinerary, RouteState, Stop, TripState
from rmop_ros.mission.limits import tolerance, within_budget
from rmop_ros.mission.model import Mission
from rmop_ros.mission.parts import Point, Robot
from rmop_ros.mission.range import Range
from rmop_ros.mission.schedule import ScheduleEntry
from rmop_ros.mission.travel import TravelProfile
from rmop_ros.mission.work import SiteWork

__all__ = ["Itinerary", "Rules", "RouteState", "Step", "Stop", "TripState", "TripSummary"]


class Step(NamedTuple):
    """One vertex of an itinerary that is followed."""

    entry: ScheduleEntry
    arrived: RouteState  # once it has stopped there
    worked: RouteState  # after its hold and its work, and before any recharge or landing
    left: RouteState  # when it is done there


class TripSummary(NamedTuple):
    """One trip of an itinerary, between two places of its walk. Times are the mission's seconds."""

    first: int
    last: int
    launch: float
    landed: float
    cost: float
    load: float


@dataclass(frozen=True, eq=False)
class Rules:
    """The rules for the mission's robot number `robot`.

    It makes none of the `blocked` moves, does no work at the `barred` vertices, and spends no
    more than `budget` on a trip. Make one with `Rules.of`, and keep it: it remembers its ways home.
    """

    mission: Mission
    robot: int
    budget: float
    blocked: frozenset[Arc] = frozenset()
    barred: frozenset[int] = frozenset()
    _spec: Robot | None = None

    @staticmethod
    def of(mission: Mission, robot: int | str) -> "Rules":
        """The rules as the mission gives them, for a robot by number or by name."""
        number = mission.robot_number(robot) if isinstance(robot, str) else robot
        return Rules(mission, number, mission.robots[number].budget)

    def without(self, blocked: Iterable[Arc]) -> "Rules":
        """These rules, with just the given moves blocked."""
        moves = frozenset(blocked)
        return self if moves == self.blocked else replace(self, blocked=moves)

    def barring(self, vertices: Iterable[int]) -> "Rules":
        """These rules, with just the work at the given vertices left to others."""
        barred = frozenset(vertices)
        return self if barred == self.barred else replace(self, barred=barred)

    def with_budget(self, budget: float) -> "Rules":
        """These rules under another budget for each trip."""
        return self if budget == self.budget else replace(self, budget=budget)

    def with_time(self, speed: float | None, endurance: float | None) -> "Rules":
        """These rules at another speed or endurance; None keeps it. No move's cost changes."""
        spec = self.spec
        other = replace(spec, speed=speed or spec.speed, endurance=endurance or spec.endurance)
        return self if other == spec else replace(self, _spec=other)

    @cached_property
    def spec(self) -> Robot:
        """The robot as the mission describes it."""
        return self._spec or self.mission.robots[self.robot]

    @cached_property
    def travel(self) -> TravelProfile:
        """What each move takes, blocked or not."""
        return self.mission.travel(self.robot)

    @cached_property
    def graph(self) -> Graph:
        """The moves that are open to the robot. Robots with the same moves share it."""
        return self.travel.without(self.blocked)

    @cached_property
    def range(self) -> Range:
        """How far it can go, and by which docks it gets home."""
        return Range(self.spec, self.graph, self.budget, self.ends, self.mission.docks)

    @cached_property
    def start(self) -> RouteState:
        """Where it stands when the mission begins."""
        return RouteState(self.mission.index[self.spec.start])

    @cached_property
    def ends(self) -> tuple[int, ...]:
        """Where it may finish; empty if anywhere."""
        return tuple(self.mission.index[end] for end in self.spec.ends)

    @cached_property
    def speed(self) -> float:
        """In units of cost a second."""
        return self.spec.speed or 1.0

    @property
    def deadline(self) -> float:
        """When it must have finished; infinite if it has no deadline."""
        return self.range.deadline

    @cached_property
    def able(self) -> Flags:
        """For each vertex, whether it can pay this robot, time apart."""
        abilities, capacity = set(self.spec.abilities), self.range.capacity
        return np.array(
            [
                not vertex.has_work
                or (
                    abilities.issuperset(vertex.needs)
                    and n not in self.barred
                    and within_budget(vertex.load, capacity)
                )
                for n, vertex in enumerate(self.mission.vertices)
            ]
        )

    @property
    def costs_home(self) -> Floats:
        """The cost from each vertex to the nearest end; zeros if the robot may finish anywhere."""
        return self.range.home.costs

    def way_home(self, vertex: int) -> list[int]:
        """The walk from `vertex` to the nearest end, affordable or not; empty if there is none."""
        if self.may_finish_at(vertex):
            return [vertex]
        nearest = min(self.ends, key=lambda end: self.graph.costs_to(end)[vertex])
        return self.graph.route(vertex, nearest)

    def route_home(self, state: RouteState) -> Itinerary:
        """The way to an end, with stops to recharge if it needs them.

        If it cannot finish at all, this is the direct way, or else just the vertex where it stands.
        """
        route = Itinerary.passing([state.vertex])
        for dock in self.range.docks_home(state):
            *way, _ = map(Stop, self.graph.route(route.walk[-1], dock))
            route = route.then(Itinerary.of([*way, Stop(dock, recharges=True)]))
        return route.then(Itinerary.passing(self.way_home(route.walk[-1]) or route.walk[-1:]))

    def nearest_dock(self, vertex: int) -> int | None:
        """The dock that is cheapest to reach from `vertex`; None if no way leads to one."""
        costs = ((self.graph.costs_to(dock)[vertex], dock) for dock in self.mission.docks)
        cost, dock = min(costs, default=(math.inf, 0))
        return dock if cost < math.inf else None

    def may_finish_at(self, vertex: int) -> bool:
        """Whether a path may end there."""
        return not self.ends or vertex in self.ends

    def shape(self, source: int, target: int) -> list[Point]:
        """The points that the robot follows on one move, both ends included."""
        return self.travel.shape(source, target)

    def move_seconds(self, source: int, target: int) -> float:
        """How long one move takes; infinite if it is not open to the robot."""
        return self.graph.cost(source, target) / self.speed

    def after_launch(self, state: RouteState) -> RouteState:
        """Once it has set out on a trip, unless it is on one."""
        if state.trip.launched is not None:
            return state
        trip = state.trip._replace(launched=state.clock)
        return state._replace(clock=state.clock + self.spec.takeoff_time, trip=trip)

    def after_move(self, state: RouteState, target: int) -> RouteState:
        """Once it has stopped at `target`, one move away, affordable or not."""
        if target == state.vertex:
            return state
        vertex, spent, clock, trip = self.after_launch(state)
        cost = self.graph.cost(vertex, target)
        return RouteState(
            target, spent + cost, clock + cost / self.speed + self.spec.stop_time, trip
        )

    def after_service(self, state: RouteState) -> RouteState | None:
        """Once it has waited for the window and done the work where it stands, deadline apart.

        None if there is no work, if the robot is not able or has no room, or if the window has
        closed.
        """
        work, here = self.mission.work, state.vertex
        if not (work.has_work[here] and self.able[here]):
            return None
        _, spent, clock, trip = self.after_launch(state)
        done, load = float(work.ends(here, clock)), trip.load + float(work.load[here])
        if done == math.inf or not within_budget(load, self.range.capacity):
            return None
        return RouteState(here, spent, done, trip._replace(load=load))

    def after_finish(self, state: RouteState) -> RouteState:
        """Once it has ended its trip where it stands, and handed over its load."""
        trip = state.trip
        if trip.launched is None:
            return state
        is_spent = trip.load > 0 or self.spec.endurance is not None
        resting = TripState(recharged=trip.recharged, must_recharge=is_spent)
        return state._replace(clock=state.clock + self.spec.landing_time, trip=resting)

    def after_recharge(self, state: RouteState) -> RouteState | None:
        """Once it has recharged where it stands, with no queue; None if it may not."""
        count = state.trip.recharged + 1
        if count > self.spec.recharges or not self.mission.vertices[state.vertex].dock:
            return None
        clock = self.after_finish(state).clock + self.spec.recharge_time
        return RouteState(state.vertex, 0.0, clock, TripState(recharged=count))

    def left(self, state: RouteState) -> float:
        """The cost that this trip's limits still allow, with the allowance for rounding.

        It is negative once the budget, the endurance or the deadline has been passed.
        """
        cost, seconds = self.range.spare(state)
        return min(cost, seconds * self.speed)

    def can_finish(self, state: RouteState) -> bool:
        """Whether it can still get to an end within its limits, by way of docks if need be.

        It does not allow for queues at docks.
        """
        return self.range.can_finish(state)

    def can_move(self, state: RouteState, target: int) -> bool:
        """Whether it can make the move to `target`, and finish from there."""
        return self.can_finish(self.after_move(state, target))

    def moves(self, state: RouteState) -> list[int]:
        """Every other vertex to which it `can_move`."""
        targets, costs = self.graph.neighbours(state.vertex)
        _, spent, clock, trip = self.after_launch(state)
        arrivals = clock + costs / self.speed + self.spec.stop_time
        fits = self.range.can_finish_from(targets, spent + costs, arrivals, trip.launched, trip)
        return list(targets[fits].tolist())

    def can_serve(self, state: RouteState) -> bool:
        """Whether it can do the work where it stands, and finish afterwards."""
        after = self.after_service(state)
        return after is not None and self.can_finish(after)

    def can_recharge(self, state: RouteState) -> bool:
        """Whether it can recharge where it stands, and finish afterwards."""
        after = self.after_recharge(state)
        return after is not None and self.range.can_land(state) and self.can_finish(after)

    def in_reach(
        self, state: RouteState, there: Floats | None = None, *, windows: bool = True
    ) -> Flags:
        """For each vertex, whether the robot can go there, be paid, and finish.

        `there` replaces the costs of its routes to the vertices on this trip.
        """
        work = self.mission.work if windows else self.mission.work.without_windows()
        within = self._in_reach_of_trip(state, there, work)
        for charged in self.range.recharged_at_docks(state):
            within = within | self._in_reach_of_trip(charged, None, work)
        return np.asarray(self.able & within)

    def _in_reach_of_trip(self, state: RouteState, there: Floats | None, work: SiteWork) -> Flags:
        everywhere = slice(None)
        there = self.graph.costs_from(state.vertex) if there is None else there
        _, spent, clock, trip = self.after_launch(state)
        arrivals = clock + there / self.speed
        if self.spec.stop_time:
            arrivals = arrivals + self.spec.stop_time * self.graph.moves_from(state.vertex)
        launched: Any = trip.launched
        if state.trip.launched is None:  # it waits for the window before it sets out
            launched = launched + np.maximum(work.opens - arrivals, 0.0)
        done, capacity = work.ends(everywhere, arrivals), self.range.capacity
        fits = self.range.can_finish_from(everywhere, spent + there, done, launched, trip)
        return np.asarray(fits & (trip.load + work.load <= capacity + tolerance(capacity)))

    def follow(self, itinerary: Itinerary, start: float | RouteState = 0.0) -> list[Step]:
        """What happens at each vertex, from its state at the first or from a time.

        Work and recharges that the rules do not allow are left out. Limits are not checked.
        """
        if not itinerary.walk:
            return []
        here = start if isinstance(start, RouteState) else RouteState(itinerary.walk[0], 0.0, start)
        steps: list[Step] = []
        for place, (vertex, serves, recharges, hold) in enumerate(itinerary.stops()):
            arrive = here.clock + (self.move_seconds(here.vertex, vertex) if place else 0.0)
            here = arrived = self.after_move(here, vertex)
            if hold > here.clock and not recharges:
                here = here._replace(clock=hold)
            served = self.after_service(here) if serves else None
            here = worked = served or here
            charged = self.after_recharge(here) if recharges else None
            if charged:
                here = charged._replace(clock=max(charged.clock, hold))
            if place + 1 == len(itinerary.walk):
                here = self.after_finish(here)
            elif itinerary.walk[place + 1] != vertex:
                here = self.after_launch(here)
            entry = ScheduleEntry(arrive, here.clock, bool(served), bool(charged))
            steps.append(Step(entry, arrived, worked, here))
        return steps

    def schedule(
        self, itinerary: Itinerary, clock: float | RouteState = 0.0
    ) -> list[ScheduleEntry]:
        """When it comes to and leaves each vertex, as `follow` has it."""
        return [step.entry for step in self.follow(itinerary, clock)]

    def paid(self, itinerary: Itinerary, clock: float | RouteState = 0.0) -> list[int]:
        """The vertices that pay on the way, in order: those served, and those without work."""
        pays, entries = self.mission.work.pays, self.schedule(itinerary, clock)
        visits = zip(itinerary.walk, entries, strict=True)
        return list(dict.fromkeys(vertex for vertex, entry in visits if pays(vertex, entry.serves)))

    def trips(self, itinerary: Itinerary, clock: float | RouteState = 0.0) -> list[TripSummary]:
        """The trips on which it sets out, in order."""
        steps, trips, first = self.follow(itinerary, clock), [], 0
        for place, step in enumerate(steps):
            if step.entry.recharges or place + 1 == len(steps):
                end = step.worked
                if end.trip.launched is not None:
                    times = end.trip.launched, self.after_finish(end).clock
                    trips.append(TripSummary(first, place, *times, end.spent, end.trip.load))
                first = place
        return trips

    def survivals(self, itinerary: Itinerary, clock: float | RouteState = 0.0) -> list[float]:
        """For each vertex of the walk, the chance of surviving to the end of its trip."""
        walk, now = itinerary.walk, clock.clock if isinstance(clock, RouteState) else clock
        chances, hazard = list[float](), 0.0
        for trip in self.trips(itinerary, clock):
            chances += [math.exp(-hazard)] * (trip.first - len(chances))
            hazard += self.travel.time_hazard(trip.landed - max(trip.launch, now))
            moves = pairwise(walk[trip.first : trip.last + 1])
            hazard += sum(self.travel.place_hazard(*move) for move in moves)
            chances += [math.exp(-hazard)] * (trip.last + 1 - len(chances))
        return chances + [math.exp(-hazard)] * (len(walk) - len(chances))

    def survival(self, itinerary: Itinerary, clock: float | RouteState = 0.0) -> float:
        """The chance that the robot finishes an itinerary."""
        return self.survivals(itinerary, clock)[-1]

    def walk_cost(self, walk: Sequence[int]) -> float:
        """The cost of a walk's moves; infinite if one is not open to the robot."""
        return math.fsum(self.graph.cost(source, target) for source, target in pairwise(walk))

    def can_follow(
        self,
        itinerary: Itinerary,
        spent: float = 0.0,
        clock: float = 0.0,
        trip: TripState = TripState(),  # noqa: B008
    ) -> bool:
        """Whether it can do all of an itinerary from its first vertex, and finish from its last."""
        steps = self.follow(itinerary, RouteState(itinerary.walk[0], spent, clock, trip))
        for stop, step in zip(itinerary.stops(), steps, strict=True):
            if (stop.serves, stop.recharges) != (step.entry.serves, step.entry.recharges):
                return False
            if stop.recharges and not self.range.can_land(step.worked):
                return False
        return self.can_finish(steps[-1].left if itinerary.recharges[-1] else steps[-1].worked)

    def fault(self, itinerary: Itinerary) -> str:
        """Which rule an itinerary from the robot's start breaks, in words; empty if none."""
        from rmop_ros.mission.faults import fault

        return fault(self, itinerary)

    def itinerary(
        self, walk: Sequence[int], clock: float = 0.0, wanted: Container[int] | None = None
    ) -> Itinerary:
        """A walk in one trip with the work that fits on it, of the `wanted` sites or of all.

        Each site is served at the first pass that lets the robot end the walk in time.
        """
        passing, here = Itinerary.passing(walk), RouteState(walk[0], 0.0, clock)
        entries, served = self.schedule(passing), dict[int, int]()
        for place, vertex in enumerate(walk):
            here = self.after_move(here, vertex)
            if vertex in served or (wanted is not None and vertex not in wanted):
                continue
            after = self.after_service(here)
            rest = entries[-1].leave - entries[place].leave if place + 1 < len(walk) else 0.0
            rest = max(rest - self.spec.landing_time, 0.0)
            if after and rest <= self.range.spare(after)[1]:
                served[vertex], here = place, after
        return Itinerary(tuple(walk), tuple(served.get(v) == n for n, v in enumerate(walk)))
