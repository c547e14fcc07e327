"""What is left for one robot to plan: its present trip, and the trips that may follow."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np

from rmop_ros.mission import Robot
from rmop_ros.mission.graph import Floats, Ints
from rmop_ros.mission.limits import tolerance
from rmop_ros.mission.rules import Itinerary, RouteState, Rules, TripState
from rmop_ros.search.tables import Tables, Travel

# A start, the vertices aimed for, and an end, which may be a choice of ends. Work is done at the
# inner stops alone, so a start or an end with work can be among them as well.
Stops = list[int]


@dataclass(frozen=True)
class Shift:
    """A robot's rules, and how it stands. Those of like robots in the same state are equal."""

    rules: Rules = field(compare=False)
    route_state: RouteState
    kind: Robot  # without its name

    @property
    def recharges(self) -> int:
        """How many it has left."""
        return max(0, self.kind.recharges - self.route_state.trip.recharged)

    @property
    def is_fresh(self) -> bool:
        """Whether a recharge would add nothing."""
        trip = self.route_state.trip
        return self.route_state.spent == 0 and trip == TripState(recharged=trip.recharged)


@dataclass(frozen=True)
class Trip:
    """One trip to plan. Its times leave out the takeoff before it and the landing after it."""

    travel: Travel
    start: int
    end: int
    budget: float  # the cost that it may still spend, by its budget and by its deadline
    clock: float = 0.0
    deadline: float = math.inf
    speed: float = 1.0
    held: frozenset[int] = frozenset()  # vertices that pay it whatever its stops
    unable: frozenset[int] = frozenset()  # vertices whose work it cannot do
    capacity: float = math.inf  # the load that it still has room for
    endurance: float = math.inf  # if it has yet to launch; once it has, the deadline holds this
    stop_time: float = 0.0
    survival: float = 1.0  # of a robot whose route is fixed
    shift: Shift | None = None

    @staticmethod
    def of(
        tables: Tables, rules: Rules, route_state: RouteState, carried: Iterable[int] = ()
    ) -> "Trip":
        """What is left for a robot to plan. The vertices `carried` pay only if it survives."""
        if len(rules.ends) == 1:
            [end] = rules.ends
        else:
            end = tables.open_end + tables.choices_of_ends.index(rules.ends)
        unavoidable = {route_state.vertex, end}
        plain = (v for v in unavoidable if v < tables.open_end and not tables.work.has_work[v])
        robot, launched, clock = (
            rules.spec,
            route_state.trip.launched,
            rules.after_launch(route_state).clock,
        )
        # Half the allowance for rounding: sums taken in another order must pass too.
        budget, deadline, endurance, capacity = (
            limit + tolerance(limit) / 2
            for limit in (rules.budget, rules.deadline, rules.range.endurance, rules.range.capacity)
        )
        if launched is not None:
            deadline, endurance = min(deadline, launched + endurance), math.inf
        deadline -= robot.landing_time
        endurance -= robot.takeoff_time + robot.landing_time
        budget = min(budget - route_state.spent, min(deadline - clock, endurance) * rules.speed)
        return Trip(
            travel=tables.travels[rules.robot],
            start=route_state.vertex,
            end=end,
            budget=0.0 if route_state.trip.must_recharge else budget,
            clock=clock,
            deadline=deadline,
            speed=rules.speed,
            held=frozenset(carried).union(plain),
            unable=frozenset(np.flatnonzero(~rules.able).tolist()),
            capacity=capacity - route_state.trip.load,
            endurance=endurance,
            stop_time=robot.stop_time,
            shift=Shift(rules, route_state, replace(robot, name="any")),
        )

    @staticmethod
    def fixed(tables: Tables, carried: Iterable[int], survival: float = 1.0) -> "Trip":
        """A robot whose route cannot be changed. The vertices `carried` pay only if it survives."""
        nowhere, held = tables.open_end, frozenset(carried)
        return Trip(tables.travels[0], nowhere, nowhere, -1.0, held=held, survival=survival)

    def recharged(self) -> "Trip":
        """The limits of the robot's later trips."""
        assert self.shift is not None
        fresh = RouteState(self.start, 0.0, self.shift.route_state.clock)
        return Trip.of(self.travel.tables, self.shift.rules, fresh)

    def stretched(self) -> "Trip":
        """With limits that allow the direct way to the end, though that is barely out of reach."""
        arrival = float(self.clock + self.seconds(self.start, self.end)) * (1 + 1e-14)
        budget = max(self.budget, float(self.travel.out[self.start, self.end]))
        return replace(self, budget=budget, deadline=max(self.deadline, arrival))

    @property
    def is_day(self) -> bool:
        """Whether the robot has docks to choose, or when to leave, and not just stops."""
        if self.shift is None:
            return False
        is_grounded = self.shift.route_state.trip.must_recharge
        return self.shift.recharges > 0 or self.endurance < math.inf or is_grounded

    @property
    def is_timed(self) -> bool:
        """Whether time limits it in a way that `budget` does not express."""
        tables, is_limited = self.travel.tables, min(self.deadline, self.endurance) < math.inf
        return tables.has_windows or ((tables.has_service or self.stop_time > 0) and is_limited)

    @property
    def is_loaded(self) -> bool:
        """Whether its capacity limits it."""
        return self.capacity < math.inf and bool(self.travel.tables.work.load.any())

    def seconds(self, sources: Any, targets: Any) -> Any:
        """How long the ways between vertices take, with the time lost at each vertex on them."""
        driving = self.travel.out[sources, targets] / self.speed
        if not self.stop_time:
            return driving
        return driving + self.stop_time * self.travel.moves[sources, targets]

    def load(self, stops: Stops) -> float:
        """The load of the stops."""
        return float(self.travel.tables.work.load[stops[1:-1]].sum())

    @property
    def closes(self) -> Floats:
        """The last moment for work to begin at each vertex, with half the rounding allowed."""
        return self.travel.tables.closes

    def candidates(self) -> Ints:
        """The vertices at which a stop could add something, budget and time apart."""
        useful = np.ones(self.travel.open_end, dtype=bool)
        useful[list(self.held | self.unable)] = False
        return np.flatnonzero(useful)

    def reach(self, windows: bool = True) -> Ints:
        """The candidates at which it can stop, and still finish."""
        sites, work = self.candidates(), self.travel.tables.work
        if self.shift and self.is_day:
            return sites[self.shift.rules.in_reach(self.shift.route_state, windows=windows)[sites]]
        there, home = self.travel.out[self.start, sites], self.travel.into[self.end, sites]
        within = (there + home <= self.budget) & (work.load[sites] <= self.capacity)
        if self.is_timed:
            arrivals = self.clock + self.seconds(self.start, sites)
            done = self.leaves(sites, arrivals) if windows else arrivals + work.service[sites]
            within &= (done < math.inf) & (done + self.seconds(sites, self.end) <= self.deadline)
        return sites[within]

    def leaves(self, vertices: Any, arrivals: Any) -> Any:
        """When it has done the work at vertices; infinite if it comes after the window."""
        return self.travel.tables.work.ends(vertices, arrivals, allowance=0.5)

    def is_in_time(self, finish: float) -> bool:
        """Whether it may finish then."""
        return finish <= self.deadline and finish < math.inf

    def leave_times(self, stops: Stops) -> Floats:
        """When it leaves each stop; infinite from a missed window on."""
        legs, times = self.seconds(stops[:-1], stops[1:]).tolist(), [self.clock]
        for target, leg in zip(stops[1:-1], legs, strict=False):
            times.append(self.leaves(target, times[-1] + leg))
        return np.array([*times, times[-1] + legs[-1]])

    def fits(self, stops: Stops) -> bool:
        """Whether the stops keep the budget, the capacity, the windows and the deadline."""
        if self.travel.length(stops) > self.budget or self.load(stops) > self.capacity:
            return False
        return not self.is_timed or self.is_in_time(float(self.leave_times(stops)[-1]))

    def itinerary(self, stops: Stops) -> Itinerary:
        """Every vertex passed on the way through the stops, with the work done."""
        has_work, walk, served = (
            self.travel.tables.work.has_work,
            self.travel.walk(stops[:1]),
            set(),
        )
        for source, target in pairwise(stops[:-1]):
            walk += self.travel.way(source, target)
            if has_work[target]:
                served.add(len(walk) - 1)
        walk += self.travel.way(stops[-2], stops[-1])
        return Itinerary(tuple(walk), tuple(place in served for place in range(len(walk))))

    def stops(self, itinerary: Itinerary) -> Stops:
        """The vertices that pay on an itinerary as stops, whether or not they still fit."""
        inner = [v for v in self._paying(itinerary) if v not in self.held and v not in self.unable]
        return [self.start, *inner, self.end]

    def paid(self, itinerary: Itinerary) -> list[int]:
        """All that pays the robot if it follows an itinerary that fits."""
        return list(dict.fromkeys([*self.held, *self._paying(itinerary)]))

    def paid_at(self, stops: Stops) -> list[int]:
        """All that pays the robot at the stops and between them."""
        return self.paid(self.itinerary(stops))

    def _paying(self, itinerary: Itinerary) -> list[int]:
        pays, steps = (
            self.travel.tables.work.pays,
            zip(itinerary.walk, itinerary.serves, strict=True),
        )
        return list(dict.fromkeys(vertex for vertex, serves in steps if pays(vertex, serves)))
