"""Which vertex a robot makes for next: the planned one if it can, and otherwise the best it can."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from rmop_ros.fleet.protocol.clock import SLACK
from rmop_ros.fleet.protocol.edge_retries import TRIES_AT_A_VERTEX, both_ways, safe_tries
from rmop_ros.fleet.robot.energy import Spending
from rmop_ros.mission import Mission
from rmop_ros.mission.graph import Arc
from rmop_ros.mission.limits import tolerance
from rmop_ros.mission.rules import Rules, Standing


class Stop(NamedTuple):
    vertex: int
    serves: bool = False


class RouteFollower:
    """Holds the stops ahead. The first stays listed until the robot has reached it.

    In lockstep the planner finds ways round, so a robot that is not `self_guided` drops orders
    that it cannot follow.
    """

    def __init__(self, mission: Mission, robot: str, spending: Spending) -> None:
        self.stops: list[Stop] = []
        self.revision = 0
        self.self_guided = False
        self.is_last = False  # no more orders will come
        self.reason = ""  # for its latest departure from its orders
        self._robot, self._spending = robot, spending
        self._rules = Rules.of(mission, robot)  # with only what the operator has closed
        self._wary = self._rules  # and with what it has given up itself
        self._homes = self._rules.ends
        self._closed: list[Arc] = []
        self._hopeless: set[Arc] = set()  # closed, after all the tries that a way home gets
        self._retried: frozenset[Arc] = frozenset()  # directions of the closed, open once more
        self._has_reopened = False  # a closed way, to get home
        self._visited = {self._rules.start.vertex}
        self._postponed: list[Stop] | None = []  # None once they have had their second chance

    @property
    def rules(self) -> Rules:
        return self._rules

    def revise_mission(self, mission: Mission, closed: frozenset[Arc]) -> None:
        self._rules = Rules.of(mission, self._robot).without(closed)
        self._set_closed(self._closed)

    def follow(self, stops: Sequence[Stop], *, is_last: bool) -> None:
        """Take an order. Its planner knows what the robot has given up, and may try it again."""
        self.stops, self.is_last, self.reason = list(stops), is_last, ""
        self._postponed = [] if is_last else None
        self._set_closed(self._closed if is_last else [])
        self.revision += 1

    def go_home(self, *, keep: int, or_to_the_start: bool = False) -> None:
        """Drop all but `keep` stops, and take no more orders."""
        if or_to_the_start:
            self._homes = self._homes or (self._rules.start.vertex,)
        self.follow([Stop(stop.vertex) for stop in self.stops[:keep]], is_last=True)
        self._postponed = None

    def arrive(self, source: int) -> Stop:
        stop = self.stops.pop(0)
        if (passed := both_ways([(source, stop.vertex)])) & self._retried:
            self._set_closed([arc for arc in self._closed if arc not in passed])
        self._visited.add(stop.vertex)
        return stop

    def is_home(self, vertex: int) -> bool:
        return not self._homes or vertex in self._homes

    @property
    def has_a_home(self) -> bool:
        return bool(self._homes)

    def choose(self, here: Standing) -> Stop | None:
        """The next stop, which is one move away or right here. None if it has nowhere to go."""
        if not (self.self_guided or self.is_last):
            if self.stops and (obstacle := self._obstacle(here, self.stops[:1], self._rules)):
                self._replace(len(self.stops), [], f"cannot go on to {self._next_id}: {obstacle}")
            return self.stops[0] if self.stops else None
        while self.stops:
            if self._mend_leg(here):
                return self.stops[0]
        if way := self._way_home(here.vertex)[1:]:
            self._replace(0, [Stop(vertex) for vertex in way], self.reason)
        return self.stops[0] if self.stops else None

    def try_again(self, vertex: int) -> bool:
        """With nothing left to do but go home, give what was cut off a second chance. Once."""
        if not self._postponed or any(map(self._is_wanted, self.stops)):
            return False
        stops, self._postponed = self._postponed, None
        self._replace(len(self.stops), stops, "trying the closed ways again")
        doubted = both_ways(self._closed) - both_ways(self._hopeless)
        self._retried = safe_tries(self._wary, vertex, self._spending.left, doubted)
        self._set_closed(self._closed)
        return True

    def give_up(self, move: Arc, *, for_good: bool = False) -> None:
        """The robot is back at the move's source, or never left it."""
        self._hopeless.update([move] if for_good else [])
        self._retried -= both_ways([move])
        self._set_closed([*self._closed, move])
        if not (self.self_guided or self.is_last):
            self._replace(len(self.stops), [], self.reason)

    def skip_leg(self, reason: str) -> None:
        whole = self.self_guided or self.is_last
        self._replace(self._leg_length() if whole else len(self.stops), [], reason)

    def cost_home(self, vertex: int, without: Arc | None = None, *, hopeful: bool = False) -> float:
        """Avoiding what it has given up or, if `hopeful`, only what it has given up for good."""
        closed = [*(self._hopeless if hopeful else self._closed), *([without] if without else [])]
        return self._cost_home(self._avoiding(closed), vertex)

    def cost_round(self, move: Arc) -> float:
        """Of reaching the move's target another way, and going home from there."""
        rules = self._avoiding([*self._closed, move])
        return float(rules.graph.costs_to(move[1])[move[0]]) + self._cost_home(rules, move[1])

    def must_leave(self, here: Standing) -> bool:
        """Whether staying any longer would make it late."""
        return not self._is_in_time(here, self.cost_home(here.vertex, hopeful=True))

    def why_not_home(self, vertex: int) -> str:
        cost, left = self.cost_home(vertex, hopeful=True), self._spending.rest_of_budget
        if math.isinf(cost):
            return "every way to its end is blocked"
        return f"the way to its end costs {cost:.4g}, and only {max(left, 0):.4g} is left"

    @property
    def _next_id(self) -> str:
        return self._rules.mission.vertices[self.stops[0].vertex].id

    def _set_closed(self, closed: list[Arc]) -> None:
        avoided = both_ways(closed) - self._retried
        self._closed, self._wary = closed, self._rules.without(self._rules.blocked | avoided)

    def _avoiding(self, moves: Iterable[Arc]) -> Rules:
        return self._rules.without(self._rules.blocked | both_ways(moves))

    def _replace(self, count: int, stops: Sequence[Stop], reason: str) -> None:
        self.stops[:count], self.reason = stops, reason
        self.revision += 1

    def _is_wanted(self, stop: Stop) -> bool:
        mission = self._rules.mission
        pays = stop.vertex not in self._visited and mission.scorer.singles[stop.vertex] > 0
        return stop.serves or (pays and not mission.vertices[stop.vertex].has_work)

    def _leg_length(self) -> int:
        """A leg runs to the next stop that pays, or else to the last."""
        ends = (n for n, stop in enumerate(self.stops, 1) if self._is_wanted(stop))
        return next(ends, len(self.stops))

    def _mend_leg(self, here: Standing) -> bool:
        """Keep the next leg, find another way to its last stop, or drop it and return False."""
        leg = self.stops[: self._leg_length()]
        goal, name = leg[-1], self._rules.mission.vertices[leg[-1].vertex].id
        if not (obstacle := self._obstacle(here, leg, self._wary)):
            return True
        if not self._is_wanted(goal):  # all that is left is the way home
            self._replace(len(leg), [], self.reason)
            return False
        tries = sum(arc[1] == goal.vertex and arc not in self._retried for arc in self._closed)
        is_open = self._wary.graph.has_edges or tries < TRIES_AT_A_VERTEX
        if way := is_open and self._wary.graph.route(here.vertex, goal.vertex):
            other = [*map(Stop, way[1:-1]), goal]
            if not (obstacle := self._obstacle(here, other, self._wary)):
                self._replace(len(leg), other, self.reason)
                return True
        if self._closed and self._postponed is not None:
            self._postponed.append(goal)
        self._replace(len(leg), [], f"skipped {name}: {obstacle}")
        return False

    def _obstacle(self, here: Standing, leg: Sequence[Stop], rules: Rules) -> str:
        """Why it cannot make the leg and still get home; empty if it can."""
        spending, goal = self._spending, leg[-1]
        cost = rules.walk_cost([here.vertex, *(stop.vertex for stop in leg)])
        if math.isinf(cost):
            return "the way there is blocked"
        home = self._cost_home(rules, goal.vertex)
        if math.isinf(home):  # a closed edge is tried again when it is the only way home
            home = self.cost_home(goal.vertex, hopeful=True)
        # With nowhere to get back to, nothing is lost by trying.
        if not self._affords(cost + home, spending.left if self._homes else spending.usable):
            limit = "battery" if spending.battery.limit < spending.budget else "budget"
            return f"its {limit} would not last"
        there: Standing | None = Standing(goal.vertex, 0.0, here.clock + self._seconds(cost))
        if there and goal.serves:
            there = rules.after_service(there._replace(clock=there.clock - SLACK))
        if there is None:
            return "it would miss the window"
        return "" if self._is_in_time(there, home) else "it would miss its deadline"

    def _affords(self, cost: float, left: float) -> bool:
        """With more allowance for rounding than a planner's, so that no sound order is refused."""
        scale = self._spending.budget if math.isfinite(self._spending.budget) else 0.0
        return math.isfinite(cost) and cost <= left + 4 * tolerance(scale)

    def _seconds(self, cost: float) -> float:
        return cost / self._rules.speed * self._spending.time.factor

    def _is_in_time(self, there: Standing, home: float) -> bool:
        clock = there.clock + self._seconds(home) - SLACK
        return math.isinf(home) or self._rules.left(Standing(there.vertex, 0.0, clock)) >= 0

    def _cost_home(self, rules: Rules, vertex: int) -> float:
        costs = (float(rules.graph.costs_to(home)[vertex]) for home in self._homes)
        return min(costs, default=0.0)

    def _way_home(self, vertex: int) -> list[int]:
        """An open way that it can afford; else one through what it gave up. Late or not."""
        if self.is_home(vertex):
            return []
        wary, hopeful = self._wary, self._avoiding(self._hopeless)
        safe, utmost = self._spending.left, self._spending.rest_of_budget
        # It prefers a closed way to a tight budget once only, or it would go back and forth.
        gamble = [] if self._has_reopened else [(hopeful, safe)]
        for rules, left in (wary, safe), *gamble, (wary, utmost), (hopeful, max(safe, utmost)):
            if self._affords(self._cost_home(rules, vertex), left):
                home = min(self._homes, key=lambda end: rules.graph.costs_to(end)[vertex])
                way = rules.graph.route(vertex, home)
                needed = both_ways(pairwise(way))
                self._has_reopened |= rules is hopeful
                self._set_closed([arc for arc in self._closed if arc not in needed])
                return way
        return []
