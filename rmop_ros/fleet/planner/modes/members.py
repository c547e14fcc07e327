"""Each robot as the continuous policy is told of it, and the policy's answer as an order."""

from __future__ import annotations

import math
from dataclasses import dataclass

from rmop_ros.continuous.situation import Member
from rmop_ros.fleet.planner.forecast import Forecast
from rmop_ros.fleet.planner.modes.base import itinerary_of
from rmop_ros.fleet.protocol.messages import Route
from rmop_ros.mission import Mission
from rmop_ros.mission.rules import Itinerary


@dataclass(frozen=True)
class Fork:
    """The place in a robot's itinerary from which it can still be changed."""

    forecast: Forecast
    place: int

    @staticmethod
    def after(forecast: Forecast, horizon: float | None) -> Fork:
        """The first vertex that it leaves after `horizon`; without one, the vertex last reached."""
        if horizon is None:
            return Fork(forecast, 0)
        schedule, is_moving = forecast.schedule, not forecast.itinerary.serves[0]
        later = (n for n, entry in enumerate(schedule) if entry.leave >= horizon and n >= is_moving)
        return Fork(forecast, next(later, len(schedule) - 1))

    def member(self, plans: Mission, horizon: float | None, offered: Route | None) -> Member:
        """`plans` has the budgets less the reserve. A robot with a `horizon` can be changed."""
        forecast, place = self.forecast, self.place
        status, rules, index = forecast.status, forecast.rules, plans.index
        held = _free_at_first(forecast.itinerary.rest(place))
        routes = [held, *self._if_taken(plans, offered)]
        # One that stands by takes its order whenever that gets through, which may be too late.
        has_windows = any(plans.vertices[vertex].window for vertex in routes[-1].walk)
        if not (status.waypoints or has_windows or math.isfinite(rules.deadline)):
            routes = routes[-1:]
        behind = rules.walk_cost(forecast.itinerary.walk[: place + 1])
        so_far = plans.path_cost(status.path, status.robot) + behind
        # The reserve is not planned with, but what a robot already holds may draw on it.
        planned = max(
            plans.robots[rules.robot].budget - so_far, *(rules.walk_cost(r.walk) for r in routes)
        )
        return Member(
            vertex=held.walk[0],
            ready=max(forecast.schedule[place].leave, horizon or 0.0),
            budget=max(min(planned, status.left - behind), 0.0),
            routes=tuple(routes),
            changeable=horizon is not None,
            underway=forecast.paid(place + 1),
            barred=frozenset(index[vertex] for vertex in status.failed_work),
        )

    def joined(self, route: Itinerary) -> Itinerary:
        """The robot's itinerary up to here, and then `route`."""
        held, place = self.forecast.itinerary, self.place
        serves = (*held.serves[:place], held.serves[place] or route.serves[0], *route.serves[1:])
        return Itinerary(held.walk[:place] + route.walk, serves)

    def _if_taken(self, mission: Mission, offered: Route | None) -> list[Itinerary]:
        """What is left of an unanswered order, if the robot could still take it."""
        status = self.forecast.status
        if offered is None:
            return []
        travelled = status.path[offered.first_index :]
        if offered.vertices[: len(travelled)] != travelled:
            return []
        return [itinerary_of(mission, offered).rest(len(travelled) - 1)]


def _free_at_first(route: Itinerary) -> Itinerary:
    """The work at the fork itself is under way, and counted in when the robot is ready."""
    return Itinerary(route.walk, (False, *route.serves[1:]))
