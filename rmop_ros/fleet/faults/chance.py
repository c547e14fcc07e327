"""Losses drawn from the mission's risks, along the routes that the planner hands out."""

from __future__ import annotations

import random

from rmop_ros.continuous.attackers import draw_failure
from rmop_ros.continuous.journey import Journey
from rmop_ros.continuous.situation import Member
from rmop_ros.fleet.planner.modes.base import itinerary_of
from rmop_ros.fleet.protocol.messages import Plan, Route
from rmop_ros.mission import Loss, Mission
from rmop_ros.mission.rules import Rules


class Chance:
    """Times come from the routes' schedules, so a robot that runs late fails short of the place."""

    def __init__(self, seed: int) -> None:
        self._random = random.Random(seed)
        self._held: dict[str, tuple[Route, Journey]] = {}
        self._losses: dict[str, Loss] = {}

    def losses(self, mission: Mission, plan: Plan) -> list[Loss]:
        """All losses, past and to come. A failure has no memory, so a new route is a new draw."""
        for route in plan.routes:
            name, loss = route.robot, self._losses.get(route.robot)
            is_known = name in self._held and self._held[name][0] == route
            if is_known or (loss and (loss.time or 0.0) <= plan.clock):
                continue
            journey = self._journey(mission, route, plan.clock)
            self._held[name] = route, journey
            self._losses.pop(name, None)
            if (time := draw_failure(journey, plan.clock, self._random)) is not None:
                self._losses[name] = Loss(0, name, time)
        return list(self._losses.values())

    def _journey(self, mission: Mission, route: Route, clock: float) -> Journey:
        """A route begins at the vertex last reached, and the route before it says when that was."""
        rules, itinerary = Rules.of(mission, route.robot), itinerary_of(mission, route)
        first = next(iter(itinerary.stops()))
        state = rules.start._replace(vertex=first.vertex, clock=clock)
        if route.robot in self._held:
            earlier, journey = self._held[route.robot]
            place = route.first_index - earlier.first_index
            if 0 <= place < len(journey.visits) and journey.visits[place].vertex == first.vertex:
                step = journey.visits[place].step
                state = step.arrived if first.serves or first.recharges else step.left
                if journey.finish < clock:  # it has been standing by
                    state = state._replace(clock=clock)
        left = rules.budget - state.spent
        member = Member(first.vertex, state.clock, left, (itinerary,), trip=state.trip)
        return Journey.of(rules, member, itinerary)
