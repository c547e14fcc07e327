"""Each robot as the continuous policy is told of it, and the policy's answer as an order."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from rmop_ros.continuous.situation import Member, Situation, fitting_part
from rmop_ros.fleet.planner.forecast import Forecast
from rmop_ros.fleet.planner.modes.base import itinerary_of
from rmop_ros.fleet.protocol.messages import Route
from rmop_ros.fleet.protocol.status_store import paid_places
from rmop_ros.mission import Mission
from rmop_ros.mission.rules import Itinerary, Rules, Stop

_SHARES = (0.0, 1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 3 / 4, 1.0)  # of a reserve, tried in turn


@dataclass(frozen=True)
class Fork:
    """The place in a robot's itinerary from which it can still be changed.

    What the robot does at that place is finished first, unless it is still holding by then.
    """

    forecast: Forecast
    horizon: float | None  # mission s by which an order can reach it; None if none can
    place: int

    @staticmethod
    def after(forecast: Forecast, horizon: float | None) -> Fork:
        """The first vertex that it leaves after `horizon`; without one, the vertex last reached."""
        if horizon is None:
            return Fork(forecast, None, 0)
        schedule, is_moving = forecast.schedule, not forecast.is_staying
        later = (n for n, entry in enumerate(schedule) if entry.leave >= horizon and n >= is_moving)
        return Fork(forecast, horizon, next(later, len(schedule) - 1))

    def member(self, plans: Mission, offered: Route | None) -> Member:
        """`plans` has the budgets less the reserve."""
        forecast, place, is_holding = self.forecast, self.place, self._is_holding
        status, rules, step = forecast.status, forecast.rules, forecast.steps[place]
        routes = [
            *map(self._undone, [forecast.itinerary.rest(place), *self._if_taken(plans, offered)])
        ]
        # One that stands by takes its order whenever that gets through, which may be too late.
        has_windows = any(plans.vertices[vertex].window for vertex in routes[-1].walk)
        if not (status.waypoints or has_windows or math.isfinite(rules.deadline)):
            routes = routes[-1:]
        route_state = step.arrived if is_holding else step.left
        spent, left = self._trip_so_far(plans, route_state.trip.recharged)
        member = Member(
            vertex=route_state.vertex,
            ready=max(route_state.clock, self.horizon or 0.0),
            budget=max(min(self._allowance(plans, routes, spent), left), 0.0),
            routes=tuple(routes),
            changeable=self.horizon is not None,
            underway=forecast.paid(place + (not is_holding)),
            carried=frozenset(paid_places(plans, status).values() if status.load else ()),
            trip=route_state.trip,
            barred=frozenset(plans.index[vertex] for vertex in status.failed_work),
        )
        return _drawing_on_the_reserve(member, plans, rules)

    def joined(self, route: Itinerary) -> Itinerary:
        """The robot's itinerary up to here, and then `route`."""
        *before, here = self.forecast.itinerary.first(self.place + 1).stops()
        if self._is_holding:  # a robot declines an order whose hold has passed, so none is late
            arrival = self.forecast.steps[self.place].arrived.clock
            here = Stop(here.vertex, hold=max(arrival, self.horizon or 0.0))
        return Itinerary.of([*before, here]).then(route)

    @property
    def _is_holding(self) -> bool:
        route, arrived = self.forecast.itinerary, self.forecast.steps[self.place].arrived
        has_charge = not route.recharges[self.place] or arrived.trip.recharged > sum(
            (*self.forecast.status.recharges, *route.recharges[: self.place])
        )
        return has_charge and route.holds[self.place] > max(arrived.clock, self.horizon or 0.0)

    def _allowance(self, plans: Mission, routes: Sequence[Itinerary], spent: float) -> float:
        """The reserve is not planned with, but a route that a robot already holds may draw on it.

        A robot with a size keeps half of it, to get past its teammates on the way home.
        """
        rules, vertex = self.forecast.rules, routes[0].walk[0]
        budget = plans.robots[rules.robot].budget
        trips = (route.walk[: (*route.recharges, True).index(True) + 1] for route in routes)
        held = max(map(rules.walk_cost, trips))
        if self.forecast.status.radius and rules.ends:
            most = (budget + rules.budget) / 2 - spent
            held = min(held, max(most, float(rules.costs_home[vertex])))
        return max(budget - spent, held)

    def _trip_so_far(self, plans: Mission, recharged: int) -> tuple[float, float]:
        """The planned cost of the trip that it is on at the fork, and what it can still afford."""
        status, rules = self.forecast.status, self.forecast.rules
        route = self.forecast.itinerary.first(self.place + 1)
        if recharged > sum(status.recharges):
            spent = rules.walk_cost(route.walk[_last_recharge(route.recharges) :])
            return spent, rules.budget - spent
        ahead, path = rules.walk_cost(route.walk), status.path[_last_recharge(status.recharges) :]
        return plans.path_cost(path, status.robot) + ahead, status.left - ahead

    def _undone(self, route: Itinerary) -> Itinerary:
        """Less what is done at the fork by the time that the robot is ready there."""
        (first, *rest), done = route.stops(), self.forecast.schedule[self.place]
        serves = first.serves and (self._is_holding or not done.serves)
        hold = first.hold if self._is_holding or first.hold > done.leave else 0.0
        return Itinerary.of(
            [Stop(first.vertex, serves, first.recharges > done.recharges, hold), *rest]
        )

    def _if_taken(self, mission: Mission, offered: Route | None) -> list[Itinerary]:
        """What is left of an unanswered order, if the robot could still take it."""
        travelled = self.forecast.status.path[offered.first_index :] if offered else ()
        if offered is None or offered.vertices[: len(travelled)] != travelled:
            return []
        return [itinerary_of(mission, offered).rest(len(travelled) - 1)]


def _drawing_on_the_reserve(member: Member, plans: Mission, real: Rules) -> Member:
    """With as much of its reserve of time as a late robot needs for the routes that it holds."""
    planned = plans.robots[real.robot]
    figures = (planned.speed or 1.0, real.speed), (planned.endurance, real.spec.endurance)
    if all(least == most for least, most in figures):
        return member

    def drawing(share: float) -> Member:
        speed, endurance = (a and b and a + share * max(b - a, 0.0) for a, b in figures)
        return replace(member, speed=speed, endurance=endurance) if share else member

    def kept(option: Member) -> list[Itinerary]:
        rules, state = Situation(plans, 0.0, frozenset(), 0, {real.robot: option}).rules(real.robot)
        return [fitting_part(rules, state, route) for route in member.routes]

    if kept(member) == [*member.routes]:
        return member
    most = kept(drawing(1.0))
    return next(option for option in map(drawing, _SHARES) if kept(option) == most)


def _last_recharge(recharges: Sequence[bool]) -> int:
    return max((place for place, flag in enumerate(recharges) if flag), default=0)
