"""What a robot can still do, at the pace and with the charge that it really has."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from rmop_ros.fleet.protocol.clock import SLACK
from rmop_ros.fleet.robot.energy import Spending
from rmop_ros.mission.limits import tolerance
from rmop_ros.mission.range import Range
from rmop_ros.mission.rules import RouteState, Rules, Stop


class Reach:
    """Each method takes the `rules` with those moves blocked that the robot is to avoid."""

    def __init__(self, rules: Rules, spending: Spending) -> None:
        self.homes = rules.ends
        self.recharges = rules.spec.recharges  # 0 once a charger has failed
        self._spending = spending

    def may_recharge(self, count: int | None = None) -> bool:
        """Whether it may recharge once more, after those so far or after `count` of them."""
        return (self._spending.recharged if count is None else count) < self.recharges

    def affords(self, cost: float, left: float) -> bool:
        """With more allowance for rounding than a planner's, so that no sound order is refused."""
        scale = self._spending.budget if math.isfinite(self._spending.budget) else 0.0
        return math.isfinite(cost) and cost <= left + 4 * tolerance(scale)

    def cost_home(self, rules: Rules, vertex: int) -> float:
        costs = (float(rules.graph.costs_to(home)[vertex]) for home in self.homes)
        return min(costs, default=0.0)

    def cost_to_safety(self, rules: Rules, vertex: int) -> float:
        """To an end or, if it has a recharge left, to a dock."""
        docks = rules.range.docks if self.may_recharge() else ()
        costs = (float(rules.graph.costs_to(dock)[vertex]) for dock in docks)
        return min(self.cost_home(rules, vertex), min(costs, default=math.inf))

    def has_time(self, rules: Rules, here: RouteState) -> bool:
        """Whether its deadline and its endurance let it get home from here."""
        if self._is_in_time(rules, here, self.cost_home(rules, here.vertex)):
            return True
        may_recharge = self.may_recharge(here.trip.recharged)
        return may_recharge and self._range(rules).can_finish(_early(here))

    def obstacle(
        self,
        rules: Rules,
        here: RouteState,
        leg: Sequence[Stop],
        last_resort: Rules,
        left: float | None = None,
    ) -> str:
        """Why it cannot make the leg and still get home; empty if it can.

        It goes home by the `last_resort` if `rules` leave no way.
        """
        spending, goal = self._spending, leg[-1]
        walk = [vertex for vertex, _ in groupby([here.vertex, *(stop.vertex for stop in leg)])]
        cost = rules.walk_cost(walk)
        if math.isinf(cost):
            return "the way there is blocked"
        if here.trip.must_recharge and (walk[1:] or goal.serves):
            return "it has to recharge first"
        if left is None:  # with nowhere to get back to, nothing is lost by trying
            left = spending.left if self.homes else spending.usable
        if math.isinf(self.cost_home(rules, goal.vertex)):
            rules = last_resort
        there = self._arrival(rules, here, walk, cost)
        there = there._replace(clock=max(there.clock, 0.0 if goal.recharges else goal.hold))
        done = rules.after_service(_early(there)) if goal.serves else there
        if done and self._can_finish_by_docks(rules, done, goal.recharges, left - cost):
            return ""
        home = self.cost_home(rules, goal.vertex)
        if not self.affords(cost + home, left):
            return f"its {'battery' if spending.is_short_of_charge else 'budget'} would not last"
        if done is None:
            empty = _early(there)._replace(trip=there.trip._replace(load=0.0))
            is_full = rules.after_service(empty) is not None
            return "it has no room for the load" if is_full else "it would miss the window"
        if self._is_in_time(rules, done, home) and not goal.recharges:
            return ""
        finish = done.clock + self._seconds(rules, home) + rules.spec.landing_time
        is_late = finish + goal.recharges * rules.spec.recharge_time > rules.deadline
        return "it would miss its deadline" if is_late else "its endurance would not last"

    def by_the_nearest_dock(self, rules: Rules, here: RouteState, goal: Stop) -> list[Stop]:
        """A way to `goal` with a stop to recharge; empty unless that lets it get there."""
        dock = rules.nearest_dock(here.vertex) if self.may_recharge() else None
        if dock is None:
            return []
        walk, onward = rules.graph.route(here.vertex, dock), rules.graph.route(dock, goal.vertex)
        there = [*map(Stop, walk[1:-1]), Stop(dock, recharges=True)]
        if self.obstacle(rules, here, there, rules):
            return []
        if goal.recharges and not goal.serves:  # any dock will do
            return there
        charged = rules.after_recharge(self._arrival(rules, here, walk, rules.walk_cost(walk)))
        if not charged or dock == goal.vertex or not onward:
            return []
        goal = Stop(goal.vertex, goal.serves) if goal.recharges else goal
        leg, left = [*map(Stop, onward[1:-1]), goal], self._spending.left_when_charged
        return [] if self.obstacle(rules, charged, leg, rules, left) else [*there, *leg]

    def to_a_dock(self, rules: Rules, here: RouteState) -> list[Stop]:
        """The way to the first recharge that it needs to get home; empty if it needs none."""
        if not self.homes or here.vertex in self.homes or not self.may_recharge():
            return []
        left, home = self._spending.left, self.cost_home(rules, here.vertex)
        docks = self._range(rules).docks_home(_with_left(rules, here, left))
        dock = docks[0] if docks else rules.nearest_dock(here.vertex)
        if dock is None:
            return []
        cost = float(rules.graph.costs_to(dock)[here.vertex])
        is_needed = bool(docks) or (cost < home and not self.affords(home, left))
        if not (is_needed and self.affords(cost, self._spending.rest_of_budget)):
            return []
        return [*map(Stop, rules.graph.route(here.vertex, dock)[1:-1]), Stop(dock, recharges=True)]

    def _seconds(self, rules: Rules, cost: float) -> float:
        return cost / rules.speed * self._spending.time.factor

    def _arrival(
        self, rules: Rules, here: RouteState, walk: Sequence[int], cost: float
    ) -> RouteState:
        if not walk[1:]:
            return here
        _, spent, clock, trip = rules.after_launch(here)
        clock += self._seconds(rules, cost) + rules.spec.stop_time * (len(walk) - 1)
        return RouteState(walk[-1], spent + cost, clock, trip)

    def _range(self, rules: Rules) -> Range:
        pace = self._spending.time.factor
        if pace == 1 and self.homes == rules.ends:
            return rules.range
        robot = replace(rules.spec, speed=rules.speed / pace)
        return Range(robot, rules.graph, rules.budget, self.homes, rules.mission.docks)

    def _is_in_time(self, rules: Rules, here: RouteState, home: float) -> bool:
        """Whether it can take the way `home` within its deadline and its endurance."""
        if math.isinf(home):
            return True
        if here.trip.launched is None and (not self.homes or here.vertex in self.homes):
            return here.clock - SLACK <= rules.deadline
        seconds = self._seconds(rules, home)
        if rules.spec.stop_time:
            seconds = float(self._range(rules).home.seconds[here.vertex])
        return seconds <= rules.range.spare(_early(here))[1]

    def _can_finish_by_docks(self, rules: Rules, here: RouteState, now: bool, left: float) -> bool:
        """With a recharge right `now`, or with any that it needs later."""
        if not self.may_recharge(here.trip.recharged):
            return False
        if not self.affords(0.0 if now else self.cost_to_safety(rules, here.vertex), left):
            return False
        limits, here = self._range(rules), _with_left(rules, here, left)
        if not now:
            return limits.can_finish(here)
        charged = rules.after_recharge(here)
        return charged is not None and limits.can_land(here) and limits.can_finish(charged)


def _early(state: RouteState) -> RouteState:
    return state._replace(clock=state.clock - SLACK)


def _with_left(rules: Rules, here: RouteState, left: float) -> RouteState:
    """The robot as the rules must see it, to know that this trip has only `left` to spend."""
    spent = rules.budget - left - 3 * tolerance(rules.budget) if rules.budget < math.inf else 0.0
    return _early(here._replace(spent=spent))
