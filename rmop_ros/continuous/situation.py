"""What the planner knows at one instant. Robots and vertices are indices into the mission's lists.

A robot's node imports this, so it loads no compiled code.
"""

import math
import threading
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Protocol

from rmop_ros.mission import Mission
from rmop_ros.mission.graph import Arc
from rmop_ros.mission.rules import Itinerary, RouteState, Rules, TripState

Routes = Mapping[int, Itinerary]  # by robot, each from its member's `vertex`


@dataclass(frozen=True)
class Member:
    """A robot that is not known to be lost, and has not finished for good.

    Its route can change from `vertex` on. It is there, and free, at the time `ready`, with `budget`
    left. It has collected `carried` and not yet delivered it, and collects `underway` before
    `ready`. It holds one of `routes`, which all begin at `vertex`: there are several while an order
    is unacknowledged, the newest last. It does no work at the `barred` vertices. `trip` and
    `budget` are those of the trip that it is on at `ready`. `speed` and `endurance` replace the
    mission's, once a late robot has drawn on its reserve.
    """

    vertex: int
    ready: float
    budget: float
    routes: tuple[Itinerary, ...]
    changeable: bool = True
    carried: frozenset[int] = frozenset()
    underway: frozenset[int] = frozenset()
    barred: frozenset[int] = frozenset()
    trip: TripState = TripState()  # noqa: RUF009
    speed: float | None = None
    endurance: float | None = None

    def __post_init__(self) -> None:
        if not self.routes or any(route.walk[:1] != (self.vertex,) for route in self.routes):
            raise ValueError(f"a member needs routes that begin at its vertex, {self.vertex}")

    def waits_to_launch(self, rules: Rules) -> bool:
        """Whether a hold at its vertex spares its endurance, and so must stay."""
        return self.trip.launched is None and rules.spec.endurance is not None

    def route_state(self, rules: Rules) -> RouteState:
        """How it stands at its `vertex`, under rules that `Situation.rules` gave."""
        spent = max(0.0, rules.budget - self.budget) if rules.budget < math.inf else 0.0
        return RouteState(self.vertex, spent, self.ready, self.trip)


@dataclass(frozen=True)
class Situation:
    """The mission at `clock` seconds, with `losses_left` more losses to allow for.

    `promised` is a floor that was proven earlier and still holds for the routes held. A large
    team's proof can be weaker the second time, and new routes must keep the promise too.
    """

    mission: Mission
    clock: float
    delivered: frozenset[int]
    losses_left: int
    members: Mapping[int, Member]
    blocked: frozenset[Arc] = frozenset()
    promised: float = 0.0

    @staticmethod
    def opening(mission: Mission) -> "Situation":
        """Before anyone leaves, when every robot can be given a route, link or no link."""
        members, delivered = {}, set()
        for number, robot in enumerate(mission.robots):
            start = mission.index[robot.start]
            members[number] = Member(start, 0.0, robot.budget, (Itinerary.passing([start]),))
            if mission.vertices[start].link and not mission.vertices[start].has_work:
                delivered.add(start)
        return Situation(mission, 0.0, frozenset(delivered), mission.alpha, members)

    @property
    def changeable(self) -> list[int]:
        """The robots whose routes may be changed now."""
        return [robot for robot, member in self.members.items() if member.changeable]

    def following(self, routes: Routes) -> "Situation":
        """Once these routes are acknowledged."""
        changed = {r: replace(self.members[r], routes=(route,)) for r, route in routes.items()}
        return replace(self, members={**self.members, **changed})

    def offering(self, routes: Routes) -> "Situation":
        """While these routes are sent, and not yet acknowledged."""
        members = dict(self.members)
        for robot, route in routes.items():
            others = (held for held in members[robot].routes if held != route)
            members[robot] = replace(members[robot], routes=(*others, route))
        return replace(self, members=members)

    def rules(self, robot: int) -> tuple[Rules, RouteState]:
        """What a member may do, and how it stands at its `vertex`."""
        member = self.members[robot]
        own = robot, self.blocked, member.barred, member.speed, member.endurance
        rules = _memory(self.mission).rules(*own)
        is_richer = member.budget > rules.budget and not rules.spec.recharges
        if is_richer or member.budget < rules.budget == math.inf:
            rules = _memory(self.mission).rules(*own, member.budget)
        return rules, member.route_state(rules)

    def pending(self, robot: int, route: Itinerary) -> frozenset[int]:
        """All that a member is sure to deliver by following `route`, unless it is lost."""
        member, (rules, route_state) = self.members[robot], self.rules(robot)
        paid = _memory(self.mission).paid(rules, route_state, route)
        return member.carried.union(member.underway, paid) - self.delivered


@dataclass(frozen=True)
class Decision:
    """Whole routes for changeable robots, and the floor once all of them are acknowledged.

    A robot that is left out keeps its route.
    """

    routes: Routes
    floor: float


class Policy(Protocol):
    """The team's player."""

    def replan(self, situation: Situation, stop: threading.Event | None = None) -> Decision:
        """Routes for the changeable robots. Setting `stop` makes it give its best so far."""


def fitting_part(rules: Rules, route_state: RouteState, route: Itinerary) -> Itinerary:
    """A route as far as the robot can follow it and still finish, less the work that cannot fit."""
    return _fitting(rules, route_state, route)[0]


def made_whole(rules: Rules, route_state: RouteState, route: Itinerary) -> Itinerary:
    """The fitting part of a route, and then the way to an end if the robot can get there."""
    part, last = _fitting(rules, route_state, route)
    if last is None or not rules.can_finish(route_state):
        return part
    return part.then(rules.route_home(last))


def _fitting(
    rules: Rules, route_state: RouteState, route: Itinerary
) -> tuple[Itinerary, RouteState | None]:
    """The fitting part, and how the robot stands after it; None if that is the whole route."""
    if rules.may_finish_at(route.walk[-1]) and rules.can_follow(route, *route_state[1:]):
        return route, None
    stops = []
    for place, stop in enumerate(route.stops()):
        if place:
            if not rules.can_move(route_state, stop.vertex):
                break
            route_state = rules.after_move(route_state, stop.vertex)
        if (
            stop.hold > route_state.clock and not stop.recharges
        ):  # a wait is given up before work is
            waited = route_state._replace(clock=stop.hold)
            if (rules.can_serve if stop.serves else rules.can_finish)(waited):
                route_state = waited
            else:
                stop = stop._replace(hold=0.0)
        stops.append(stop._replace(serves=stop.serves and rules.can_serve(route_state)))
        route_state = (stops[-1].serves and rules.after_service(route_state)) or route_state
        if stop.recharges:
            charged = rules.can_recharge(route_state) and rules.after_recharge(route_state)
            charged = charged and charged._replace(clock=max(charged.clock, stop.hold))
            if not (charged and rules.can_finish(charged)):
                stops[-1] = stops[-1]._replace(recharges=False, hold=0.0)
                break
            route_state = charged
    return Itinerary.of(stops), route_state


class _Memory:
    """A decision proves many floors, for the same few rules and routes of each robot."""

    def __init__(self, mission: Mission) -> None:
        self.rules = lru_cache(maxsize=max(128, 2 * len(mission.robots)))(partial(_rules, mission))
        self.paid = lru_cache(maxsize=max(256, 4 * len(mission.robots)))(_paid)


_memory = lru_cache(maxsize=2)(_Memory)  # by mission, so that those of the past are let go


def _rules(
    mission: Mission,
    robot: int,
    blocked: frozenset[Arc],
    barred: frozenset[int],
    speed: float | None,
    endurance: float | None,
    budget: float | None = None,
) -> Rules:
    rules = Rules.of(mission, robot).without(blocked).barring(barred).with_time(speed, endurance)
    return rules if budget is None else rules.with_budget(budget)


def _paid(rules: Rules, route_state: RouteState, route: Itinerary) -> tuple[int, ...]:
    return tuple(rules.paid(fitting_part(rules, route_state, route), route_state))
