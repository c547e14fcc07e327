"""How far one robot can go on a trip, and by which docks it can still get to an end."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rmop_ros.mission.graph import Flags, Floats, Graph
from rmop_ros.mission.itinerary import RouteState, TripState
from rmop_ros.mission.limits import tolerance
from rmop_ros.mission.parts import Robot


class Ways(NamedTuple):
    """The cost and the seconds of the cheapest way from each vertex to somewhere."""

    costs: Floats
    seconds: Floats  # with the time lost at vertices, and without takeoff or landing


class Range:
    """One robot's limits on its graph. A limit that it does not have is infinite."""

    def __init__(
        self, robot: Robot, graph: Graph, budget: float, ends: Sequence[int], docks: Sequence[int]
    ) -> None:
        self._robot, self._graph, self._ends = robot, graph, ends
        self.docks = list(docks) if robot.recharges else []
        self.deadline, self.endurance, self.capacity = (
            math.inf if limit is None else limit
            for limit in (robot.deadline, robot.endurance, robot.capacity)
        )
        self._budget, self._deadline, self._endurance = (
            limit + tolerance(limit) for limit in (budget, self.deadline, self.endurance)
        )

    @cached_property
    def home(self) -> Ways:
        """To the nearest end; zeros if the robot may finish anywhere."""
        if not self._ends:
            return Ways(np.zeros(self._graph.size), np.zeros(self._graph.size))
        costs, seconds = map(np.array, zip(*map(self._ways_to, self._ends), strict=True))
        nearest = costs.argmin(axis=0), np.arange(self._graph.size)
        return Ways(costs[nearest], seconds[nearest])

    def spare(self, state: RouteState) -> tuple[float, float]:
        """The cost and the seconds that this trip still allows, after takeoff and landing."""
        _, spent, clock, trip = state
        if trip.must_recharge or not math.isfinite(spent):
            return (0.0, 0.0) if trip.must_recharge and trip.launched is None else (-math.inf,) * 2
        launched = clock if trip.launched is None else trip.launched
        lost = self._robot.landing_time + (trip.launched is None) * self._robot.takeoff_time
        return self._budget - spent, min(self._deadline, launched + self._endurance) - clock - lost

    def can_land(self, state: RouteState) -> bool:
        """Whether this trip keeps its limits if it ends where the robot stands."""
        if state.trip.launched is None:
            return bool(state.spent <= self._budget and state.clock <= self._deadline)
        return bool(min(self.spare(state)) >= 0)

    def can_finish(self, state: RouteState) -> bool:
        """Whether it can get to an end, directly or by way of docks."""
        return self._can_go_home(state) or self._next_dock(state) is not None

    def can_finish_from(
        self, vertices: Any, spent: Floats, clocks: Floats, launched: Any, trip: TripState
    ) -> Flags:
        """`can_finish` for many vertices at once, on a trip that has been launched."""
        if trip.must_recharge:
            return np.zeros(len(spent), dtype=bool)
        latest = np.minimum(self._deadline, launched + self._endurance)

        def fits(ways: Ways, afterwards: float) -> Flags:
            cost = spent + ways.costs[vertices]
            landed = clocks + ways.seconds[vertices] + self._robot.landing_time
            in_time = (landed <= latest) & (landed + afterwards <= self._deadline)
            return np.asarray((cost <= self._budget) & in_time & (landed + afterwards < math.inf))

        within = fits(self.home, 0.0)
        if self.docks and trip.recharged < self._robot.recharges:
            for ways, seconds in zip(self._to_docks, self.onward(trip.recharged), strict=True):
                within |= fits(ways, seconds)
        return within

    def docks_home(self, state: RouteState) -> list[int]:
        """Where it recharges on the way to an end. None if it need not, or if that cannot help."""
        docks = []
        while not self._can_go_home(state) and (charged := self._next_dock(state)):
            docks.append(charged.vertex)
            state = charged
        return docks

    def recharged_at_docks(self, state: RouteState) -> list[RouteState]:
        """The robot after a recharge at each dock, as soon as each number of recharges allows."""
        found: list[RouteState] = []
        soonest, newest = dict.fromkeys(self.docks, math.inf), [state]
        while newest:
            options = (charged for before in newest for charged in self.recharged_next(before))
            newest = []
            for charged in sorted(options, key=lambda charged: charged.clock):
                if charged.clock < soonest[charged.vertex]:
                    soonest[charged.vertex] = charged.clock
                    newest.append(charged)
            found += newest
        return found

    def _ways_to(self, target: int) -> Ways:
        costs = self._graph.costs_to(target)
        seconds = costs / (self._robot.speed or 1.0)
        if self._robot.stop_time:
            seconds = seconds + self._robot.stop_time * self._graph.moves_to(target)
        return Ways(costs, seconds)

    @cached_property
    def _to_docks(self) -> list[Ways]:
        return [self._ways_to(dock) for dock in self.docks]

    def _can_take(self, state: RouteState, ways: Ways) -> bool:
        cost, seconds = self.spare(state)
        way = ways.costs[state.vertex]
        fits = way <= cost and way < math.inf and ways.seconds[state.vertex] <= seconds
        return bool(fits) and not state.trip.must_recharge

    def _can_go_home(self, state: RouteState) -> bool:
        if not self._ends or state.vertex in self._ends:
            return self.can_land(state)
        return self._can_take(state, self.home)

    def recharged_next(self, state: RouteState) -> list[RouteState]:
        """The robot after a recharge at each dock that it can get to on this trip."""
        robot, (vertex, _, clock, trip) = self._robot, state
        if trip.recharged >= robot.recharges:
            return []
        found, after = [], TripState(recharged=trip.recharged + 1)
        for dock, ways in zip(self.docks, self._to_docks, strict=True):
            if self.can_land(state) if dock == vertex else self._can_take(state, ways):
                seconds = float(ways.seconds[vertex]) + robot.recharge_time
                if trip.launched is not None or dock != vertex:
                    seconds += robot.landing_time + (trip.launched is None) * robot.takeoff_time
                found.append(RouteState(dock, 0.0, clock + seconds, after))
        return found

    def _next_dock(self, state: RouteState) -> RouteState | None:
        """The robot after the first recharge of its quickest way to an end; None if it has none."""
        best, soonest = None, math.inf
        for charged in self.recharged_next(state):
            onward = self.onward(state.trip.recharged)[self.docks.index(charged.vertex)]
            finish = charged.clock - self._robot.recharge_time + onward
            if finish < soonest and finish <= self._deadline:
                best, soonest = charged, finish
        return best

    def onward(self, recharged: int) -> Floats:
        """For each dock, the least seconds from landing there for a recharge to the finish."""
        tables = self._onward_tables
        return tables[min(self._robot.recharges - recharged, len(tables)) - 1]

    @cached_property
    def _onward_tables(self) -> list[Floats]:
        """`onward` with one recharge left, with two, and so on while more of them help."""
        robot, docks = self._robot, self.docks

        def trip_seconds(ways: Ways) -> Floats:
            seconds = ways.seconds[docks] + robot.takeoff_time + robot.landing_time
            fits = (ways.costs[docks] <= self._budget) & (seconds <= self._endurance)
            return np.where(fits, seconds, math.inf)

        is_home = [not self._ends or dock in self._ends for dock in docks]
        tables = [robot.recharge_time + np.where(is_home, 0.0, trip_seconds(self.home))]
        between = np.array([trip_seconds(ways) for ways in self._to_docks]).T
        while len(tables) < min(robot.recharges, len(docks)):
            by_another = robot.recharge_time + (between + tables[-1]).min(axis=1)
            tables.append(np.minimum(tables[-1], by_another))
        return tables
