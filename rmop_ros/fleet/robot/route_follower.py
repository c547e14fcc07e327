"""Which vertex a robot makes for next: the planned one if it can, and otherwise the best it can."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise, takewhile

from rmop_ros.fleet.protocol.edge_retries import TRIES_AT_A_VERTEX, both_ways, safe_tries
from rmop_ros.fleet.robot.energy import Spending
from rmop_ros.fleet.robot.reach import Reach
from rmop_ros.mission import Mission
from rmop_ros.mission.graph import Arc
from rmop_ros.mission.rules import RouteState, Rules, Stop


def has_tasks(stop: Stop) -> bool:
    """Whether the robot does more there than pass."""
    return stop.serves or stop.recharges or stop.hold > 0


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
        self.reach = Reach(Rules.of(mission, robot), spending)
        self._robot, self._spending = robot, spending
        self._rules = Rules.of(mission, robot)  # with only what the operator has closed
        self._wary = self._rules  # and with what it has given up itself
        self._hopeful = self._rules  # or only with what it has given up for good
        self._closed: list[Arc] = []
        self._hopeless: set[Arc] = set()  # closed, after all the tries that a way home gets
        self._retried: frozenset[Arc] = frozenset()  # directions of the closed, open once more
        self._has_reopened = False  # a closed way, to get home
        self._visited = {self._rules.start.vertex}
        self._postponed: list[Stop] | None = []  # None once they have had their second chance
        # This loads SciPy, which on a small computer takes longer than a robot may be silent.
        self._rules.graph.costs_to(self._rules.start.vertex)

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
            self.reach.homes = self.reach.homes or (self._rules.start.vertex,)
        self.follow([Stop(stop.vertex) for stop in self.stops[:keep]], is_last=True)
        self._postponed = None

    def arrive(self, source: int) -> Stop:
        stop = self.stops.pop(0)
        if (passed := both_ways([(source, stop.vertex)])) & self._retried:
            self._set_closed([arc for arc in self._closed if arc not in passed])
        self._visited.add(stop.vertex)
        return stop

    def is_home(self, vertex: int) -> bool:
        return not self.reach.homes or vertex in self.reach.homes

    @property
    def has_a_home(self) -> bool:
        return bool(self.reach.homes)

    def choose(self, here: RouteState) -> Stop | None:
        """The next stop, which is one move away or right here. None if it has nowhere to go."""
        if not (self.self_guided or self.is_last):
            if self.stops and (obstacle := self._obstacle(here, self.stops[:1], self._rules)):
                self._replace(len(self.stops), [], f"cannot go on to {self._next_id}: {obstacle}")
            return self.stops[0] if self.stops else None
        while self.stops:
            if self._mend_leg(here):
                return self.stops[0]
        way = self.reach.to_a_dock(self._wary, here)
        if way := way or [*map(Stop, self._way_home(here.vertex)[1:])]:
            self._replace(0, way, self.reason)
        return self.stops[0] if self.stops else None

    def look_ahead(self, there: RouteState, cost: float) -> None:
        """Choose now as it would `there`, at `cost` more, and fill in the way to the trip's end."""
        count = sum(1 for _ in takewhile(lambda stop: stop.vertex == there.vertex, self.stops))
        present, self.stops = self.stops[:count], self.stops[count:]
        spent, self._spending.total = self._spending.total, self._spending.total + cost
        self.choose(there)
        self._spending.total, vertex, place = spent, there.vertex, 0
        while place < len(self.stops):
            stop = self.stops[place]
            if math.isinf(self._wary.graph.cost(vertex, stop.vertex)):
                way = self._wary.graph.route(vertex, stop.vertex)
                self.stops[place : place + 1] = [*map(Stop, way[1:-1]), stop] if way else []
                self.revision += 1
            elif stop.recharges:
                break
            else:
                vertex, place = stop.vertex, place + 1
        else:
            if way := self._way_home(vertex)[1:]:
                self.stops += map(Stop, way)
                self.revision += 1
        self.stops[:0] = present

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

    def give_up_recharging(self) -> None:
        """It goes home on the charge that it has."""
        self.reach.recharges = 0
        self.go_home(keep=0)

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
        return self.reach.cost_to_safety(self._avoiding(closed), vertex)

    def cost_round(self, move: Arc) -> float:
        """Of reaching the move's target another way, and going home from there."""
        rules = self._avoiding([*self._closed, move])
        there = float(rules.graph.costs_to(move[1])[move[0]])
        return there + self.reach.cost_to_safety(rules, move[1])

    def must_leave(self, here: RouteState) -> bool:
        """Whether staying any longer would make it late, or outlast its endurance."""
        return not self.reach.has_time(self._hopeful, here)

    def why_not_home(self, vertex: int) -> str:
        cost = self.reach.cost_home(self._hopeful, vertex)
        left = self._spending.rest_of_budget
        if math.isinf(cost):
            return "every way to its end is blocked"
        return f"the way to its end costs {cost:.4g}, and only {max(left, 0):.4g} is left"

    @property
    def _next_id(self) -> str:
        return self._rules.mission.vertices[self.stops[0].vertex].id

    def _set_closed(self, closed: list[Arc]) -> None:
        avoided = both_ways(closed) - self._retried
        self._closed, self._wary = closed, self._rules.without(self._rules.blocked | avoided)
        self._hopeful = self._avoiding(self._hopeless)

    def _avoiding(self, moves: Iterable[Arc]) -> Rules:
        return self._rules.without(self._rules.blocked | both_ways(moves))

    def _replace(self, count: int, stops: Sequence[Stop], reason: str) -> None:
        self.stops[:count], self.reason = stops, reason
        self.revision += 1

    def _is_wanted(self, stop: Stop) -> bool:
        mission = self._rules.mission
        pays = stop.vertex not in self._visited and mission.scorer.singles[stop.vertex] > 0
        return has_tasks(stop) or (pays and mission.work.pays(stop.vertex, serves=False))

    def _leg_length(self) -> int:
        """A leg runs to the next stop that pays, or else to the last."""
        ends = (n for n, stop in enumerate(self.stops, 1) if self._is_wanted(stop))
        return next(ends, len(self.stops))

    def _mend_leg(self, here: RouteState) -> bool:
        """Keep the next leg, find another way to its last stop, or drop it and return False."""
        leg = self.stops[: self._leg_length()]
        goal, name = leg[-1], self._rules.mission.vertices[leg[-1].vertex].id
        if not (obstacle := self._obstacle(here, leg, self._wary)):
            return True
        if goal.recharges and not self.reach.may_recharge():  # it has used them up early
            self._replace(len(leg), [*leg[:-1], Stop(goal.vertex, goal.serves)], self.reason)
            return False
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
        if detour := self.reach.by_the_nearest_dock(self._wary, here, goal):
            self._replace(len(leg), detour, f"recharging before {name}: {obstacle}")
            return True
        if self._closed and self._postponed is not None:
            self._postponed.append(goal)
        self._replace(len(leg), [], f"skipped {name}: {obstacle}")
        return False

    def _obstacle(self, here: RouteState, leg: Sequence[Stop], rules: Rules) -> str:
        # A closed edge is tried again when it is the only way home.
        return self.reach.obstacle(rules, here, leg, self._hopeful)

    def _way_home(self, vertex: int) -> list[int]:
        """An open way that it can afford; else one through what it gave up. Late or not."""
        if self.is_home(vertex):
            return []
        wary, hopeful = self._wary, self._hopeful
        safe, utmost = self._spending.left, self._spending.rest_of_budget
        # It prefers a closed way to a tight budget once only, or it would go back and forth.
        gamble = [] if self._has_reopened else [(hopeful, safe)]
        for rules, left in (wary, safe), *gamble, (wary, utmost), (hopeful, max(safe, utmost)):
            if self.reach.affords(self.reach.cost_home(rules, vertex), left):
                home = min(self.reach.homes, key=lambda end: rules.graph.costs_to(end)[vertex])
                way = rules.graph.route(vertex, home)
                needed = both_ways(pairwise(way))
                self._has_reopened |= rules is hopeful
                self._set_closed([arc for arc in self._closed if arc not in needed])
                return way
        return []
