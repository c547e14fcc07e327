"""Plans as the searches hold them, a list of stops for each trip, and as itineraries."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from rmop_ros.mission.docks import Turn, turns_of, with_holds
from rmop_ros.mission.rules import Itinerary, Stop
from rmop_ros.search.instance import Instance
from rmop_ros.search.trip import Stops, Trip


class Route(NamedTuple):
    """One trip's stops. Each of a robot's routes begins where the last ended."""

    stops: Stops
    turn: float = -1.0  # when the recharge before it ends, if that is booked
    caution: int = 0  # which of the tables' ways round risks it takes
    survival: float = 1.0  # to its end, as the search has worked that out


Draft = list[list[Route]]  # for each robot. Trips that it does not make may be left out


def draft_of(instance: Instance, plan: Sequence[Itinerary]) -> Draft:
    """The vertices that pay on a plan as stops, whether or not they still fit."""
    return [routes_of(trip, own) for trip, own in zip(instance.trips, plan, strict=True)]


def routes_of(trip: Trip, itinerary: Itinerary) -> list[Route]:
    """One robot's part of `draft_of`."""
    docks = [place for place, recharges in enumerate(itinerary.recharges) if recharges]
    if not trip.is_day or not docks:
        return [_along(trip, Route(trip.stops(itinerary)), itinerary)]
    routes, seen, first = list[Route](), set[int](), 0
    for last in [*docks, len(itinerary.walk) - 1]:
        part = itinerary.first(last + 1).rest(first)
        if routes:
            part = replace(part, serves=(False, *part.serves[1:]))
        inner = [vertex for vertex in trip.stops(part)[1:-1] if vertex not in seen]
        end = part.walk[-1] if len(routes) < len(docks) else trip.end
        turn = (part.holds[0] or -1.0) if routes else -1.0
        routes.append(_along(trip, Route([part.walk[0], *inner, end], turn), part))
        seen, first = seen.union(inner), last
    return routes


def _along(trip: Trip, route: Route, itinerary: Itinerary) -> Route:
    """The route with the caution whose ways are most like the itinerary's."""
    if trip.travel.tables.cautions == 1 or not (itinerary.walk and trip.shift):
        return route
    cost = trip.shift.rules.walk_cost(itinerary.walk)
    errors = [abs(travel.length(route.stops) - cost) for travel in trip.travel.with_cautions()]
    return route._replace(caution=errors.index(min(errors)))


def going_home(instance: Instance) -> Draft:
    """The plan in which no robot does more than get to its end, by its safest way."""
    draft = []
    for trip in instance.trips:
        if trip.shift and trip.is_day:
            draft.append(routes_of(trip, trip.shift.rules.route_home(trip.shift.route_state)))
            continue
        stops, ways = [trip.start, trip.end], trip.travel.with_cautions()
        fitting = (n for n, travel in enumerate(ways) if replace(trip, travel=travel).fits(stops))
        draft.append([Route(stops, caution=max(fitting, default=0))])
    return draft


def part_of(trip: Trip, route: Route) -> Itinerary:
    """The itinerary of one route alone."""
    if route.caution:
        trip = replace(trip, travel=trip.travel.with_cautions()[route.caution])
    return trip.itinerary(route.stops)


def joined(trip: Trip, routes: Sequence[Route]) -> Itinerary:
    """A robot's routes as one itinerary, with a recharge before each that needs it."""
    whole = part_of(trip, routes[0])
    is_fresh = trip.shift is not None and trip.shift.is_fresh and _is_idle(whole)
    for route in routes[1:]:
        part = part_of(trip, route)
        if _is_idle(part):
            continue
        if not is_fresh:
            whole = whole.then(Itinerary.of([Stop(part.walk[0], False, True, max(route.turn, 0))]))
        if part.serves[0] and not is_fresh:  # work at the dock itself, after the recharge
            whole = Itinerary.of([*whole.stops(), *part.stops()])
        else:
            whole = whole.then(part)
        is_fresh = False
    return whole


def _is_idle(itinerary: Itinerary) -> bool:
    return len(itinerary.walk) <= 1 and not any(itinerary.serves)


def plan_of(instance: Instance, draft: Draft) -> list[Itinerary]:
    """The draft as itineraries that keep every rule, with their turns at docks booked.

    If a queue makes a robot late, it gives up stops until it is in time.
    """
    trips = instance.trips
    if instance.first_move_is_safe:  # lockstep has no clock
        return list(map(joined, trips, draft))
    turns = [
        _turns(trip, joined(trip, routes)) if any(route.turn >= 0 for route in routes) else []
        for trip, routes in zip(trips, draft, strict=True)
    ]
    plan = _booked(instance, draft, turns)
    if all(map(_fits, trips, plan)):
        return plan
    # Some robot must recharge merely to get home, so all such turns are booked first.
    home = _booked(instance, going_home(instance), [[] for _ in trips])
    return _booked(instance, draft, list(map(_turns, trips, home)), home)


def _booked(
    instance: Instance, draft: Draft, turns: list[list[Turn]], fallbacks: Sequence[Itinerary] = ()
) -> list[Itinerary]:
    """Each robot in turn gives up its `turns`, and books new ones round those of the others."""
    plan = []
    for robot, trip in enumerate(instance.trips):
        others = [turn for n, own in enumerate(turns) if n != robot for turn in own]
        itinerary = _in_time(instance, trip, draft[robot], [*instance.booked, *others])
        plan.append(fallbacks[robot] if fallbacks and not _fits(trip, itinerary) else itinerary)
        turns[robot] = _turns(trip, plan[robot])
    return plan


def _fits(trip: Trip, itinerary: Itinerary) -> bool:
    """Whether a robot that recharges is in time. No queue can delay any other."""
    if trip.shift is None or not any(itinerary.recharges):
        return True
    return trip.shift.rules.can_follow(itinerary, *trip.shift.route_state[1:])


def _turns(trip: Trip, itinerary: Itinerary) -> list[Turn]:
    return turns_of(trip.shift.rules, itinerary, trip.shift.route_state) if trip.shift else []


def _in_time(instance: Instance, trip: Trip, routes: list[Route], booked: list[Turn]) -> Itinerary:
    if trip.shift is None:
        return joined(trip, routes)
    rules, route_state = trip.shift.rules, trip.shift.route_state
    while True:
        itinerary = with_holds(rules, joined(trip, routes), route_state, booked)
        stops = [vertex for route in routes for vertex in route.stops[1:-1]]
        if not (trip.is_day and stops) or rules.can_follow(itinerary, *route_state[1:]):
            return itinerary
        steps = zip(itinerary.stops(), rules.schedule(itinerary, route_state), strict=True)
        late = [stop.vertex for stop, entry in steps if stop.serves and not entry.serves]
        dropped = min(late or stops[::-1], key=lambda v: instance.required.get(v, -math.inf))
        routes = [
            route._replace(
                stops=[
                    route.stops[0],
                    *(v for v in route.stops[1:-1] if v != dropped),
                    route.stops[-1],
                ]
            )
            for route in routes
        ]
