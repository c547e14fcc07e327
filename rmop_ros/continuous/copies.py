"""Work that is in several robots' routes, and should still be done only once.

The floor needs a second robot for each site, in case the first is lost. That robot's visit is a
copy. So each robot does its own share first, and waits at a copy until its teammate should have
delivered the site. Once that has happened, the copy is dropped. None of this changes what a route
collects if it must, so the floor stays as it is.
"""

import heapq
import math
from collections import Counter
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass

from rmop_ros.continuous.situation import Routes, Situation
from rmop_ros.mission.rules import Itinerary, Stop

WORTH_A_NEW_ORDER = 0.02  # the least share of the time left that another order of sites must save
# How long a robot outwaits its teammate, in units of the site's service: the longest that fits.
# News of the delivery ends the wait, so it costs time only when the teammate is late or unheard.
PATIENCE = (4.0, 0.5, 0.0)

Orders = Mapping[int, Sequence[int]]  # by robot, the sites that it is to collect


@dataclass(frozen=True)
class Outlook:
    """How the routes go if nobody is lost, and each copy is dropped when it becomes needless."""

    first: Mapping[int, tuple[int, float]]  # by site, who delivers it and when
    finish: float  # the last of those times
    is_detained: bool  # some robot waits at a copy, and has more work ahead


def without_work_at(
    route: Itinerary, sites: Container[int], keeps_launch: bool = False
) -> Itinerary:
    """The same walk, on which the robot neither waits for the work at `sites` nor does it.

    If it `keeps_launch`, the first hold stays, as that is a wait before the trip.
    """
    return Itinerary.of(
        Stop(
            stop.vertex,
            False,
            stop.recharges,
            stop.hold * (stop.recharges or (keeps_launch and not place)),
        )
        if stop.serves and stop.vertex in sites
        else stop
        for place, stop in enumerate(route.stops())
    )


def straightened(situation: Situation, robot: int, route: Itinerary) -> Itinerary:
    """The route without its way to places that no longer pay, if that is shorter."""
    if any(route.recharges):
        return route
    rules = situation.rules(robot)[0]
    other = _through(situation, robot, route, _sites(situation, robot, route))
    saving = rules.walk_cost(route.walk) - rules.walk_cost(other.walk)
    return other if saving > WORTH_A_NEW_ORDER * rules.walk_cost(route.walk) else route


def backwards(situation: Situation, robot: int, route: Itinerary) -> Itinerary:
    """The route with its sites in the opposite order, if that fits."""
    if any(route.recharges):
        return route
    if route.walk[0] == route.walk[-1]:  # by the same ways, which may go round risks
        other = Itinerary(route.walk[::-1], route.serves[::-1])
        return other if _fits(situation, robot, other) else route
    return _through(situation, robot, route, _sites(situation, robot, route)[::-1])


def has_copies(situation: Situation, routes: Routes) -> bool:
    """Whether some work is to be done by more than one robot."""
    visits = Counter[int]()
    for robot, member in situation.members.items():
        route = routes.get(robot, member.routes[-1])
        visits.update({*member.underway, *(stop.vertex for stop in route.stops() if stop.serves)})
    return any(count > 1 for count in visits.values())


def own_share_first(situation: Situation, routes: Routes) -> Routes:
    """The routes in an order that lets the team finish sooner, where the robots' limits allow."""
    best, seen = routes, outlook(situation, routes)
    if not seen.is_detained:
        return routes
    free = {robot: route for robot, route in routes.items() if not any(route.recharges)}
    opposed = _opposed({robot: _sites(situation, robot, route) for robot, route in free.items()})
    for orders in opposed, _shared_out(situation, opposed):
        changed = {r: _through(situation, r, routes[r], sites) for r, sites in orders.items()}
        other = outlook(situation, {**routes, **changed})
        if seen.finish - other.finish > WORTH_A_NEW_ORDER * (seen.finish - situation.clock):
            best, seen = {**routes, **changed}, other
    return best


def with_waits(situation: Situation, routes: Routes) -> tuple[Routes, float]:
    """The routes with a wait at each copy, and the seconds of work that may still be done twice."""
    first, vertices = outlook(situation, routes).first, situation.mission.vertices
    waiting, twice = dict(routes), 0.0
    for robot, route in routes.items():
        served = (stop.vertex for stop in route.stops() if stop.serves)
        due = {site: first[site][1] for site in served if first.get(site, (robot,))[0] != robot}
        # No news comes where there is no link, and a load is delivered only at a dock.
        due = {v: time for v, time in due.items() if vertices[v].link and not vertices[v].load}
        tries = (_waiting(situation, route, due, patience) for patience in PATIENCE)
        fitting = (other for other in tries if other == route or _fits(situation, robot, other))
        if not any(route.recharges) and (found := next(fitting, None)):
            waiting[robot] = found
        else:
            twice += sum(vertices[site].service for site in due)
    return waiting, twice


def outlook(situation: Situation, routes: Routes) -> Outlook:
    """Let all robots drive, the earliest first. One that comes second waits, and does no work."""
    members, vertices = situation.members, situation.mission.vertices
    first = {site: (r, member.ready) for r, member in members.items() for site in member.underway}
    held = {robot: routes.get(robot, member.routes[-1]) for robot, member in members.items()}
    rules = {robot: situation.rules(robot)[0] for robot in members}
    arrivals = sorted((member.ready, robot, 0) for robot, member in members.items())
    is_detained = False
    while arrivals:
        clock, robot, place = heapq.heappop(arrivals)
        route, spec = held[robot], rules[robot].spec
        here = route.walk[place]
        if route.serves[place] and here in first:
            is_detained |= first[here][1] > clock and any(route.serves[place + 1 :])
            clock = max(clock, first[here][1])
        elif route.serves[place]:
            clock = max(clock, (vertices[here].window or (0.0,))[0]) + vertices[here].service
            first[here] = robot, clock
        if route.recharges[place] or not route.serves[place]:
            clock = max(clock + spec.recharge_time * route.recharges[place], route.holds[place])
        if place + 1 < len(route.walk):
            clock += rules[robot].move_seconds(here, route.walk[place + 1]) + spec.stop_time
            heapq.heappush(arrivals, (clock, robot, place + 1))
    finish = max([situation.clock, *(time for _, time in first.values())])
    return Outlook(first, finish, is_detained)


def _waiting(
    situation: Situation, route: Itinerary, due: Mapping[int, float], patience: float
) -> Itinerary:
    def hold(stop: Stop) -> float:
        if stop.vertex not in due:
            return 0.0
        margin = patience * max(situation.mission.vertices[stop.vertex].service, 1.0)
        is_enough = margin / 2 <= stop.hold - due[stop.vertex] <= 2 * margin  # so no new order
        return stop.hold if is_enough else due[stop.vertex] + margin

    return Itinerary.of(s._replace(hold=hold(s)) if s.serves else s for s in route.stops())


def _sites(situation: Situation, robot: int, route: Itinerary) -> list[int]:
    """The places of some worth that a route collects, in its order."""
    mission, member = situation.mission, situation.members[robot]
    pending = situation.pending(robot, route) - member.carried - member.underway
    paying = (stop.vertex for stop in route.stops() if mission.work.pays(stop.vertex, stop.serves))
    worth, vertices = mission.scorer.singles, mission.vertices
    return [v for v in dict.fromkeys(paying) if v in pending and (worth[v] or vertices[v].required)]


def _through(situation: Situation, robot: int, route: Itinerary, sites: Sequence[int]) -> Itinerary:
    """The shortest route by way of `sites` in that order; `route` itself if that does not fit."""
    rules, has_work = situation.rules(robot)[0], situation.mission.work.has_work
    stops = [Stop(route.walk[0], hold=route.holds[0] * (bool(sites) and not route.serves[0]))]
    for site in sites:
        if not (way := rules.graph.route(stops[-1].vertex, site)):
            return route
        stops += map(Stop, way[1:])
        stops[-1] = stops[-1]._replace(serves=bool(has_work[site]))
    other = Itinerary.of([*stops, *map(Stop, rules.way_home(stops[-1].vertex)[1:])])
    return other if _fits(situation, robot, other) else route


def _fits(situation: Situation, robot: int, route: Itinerary) -> bool:
    rules, route_state = situation.rules(robot)
    return rules.can_follow(route, route_state.spent, route_state.clock, route_state.trip)


def _opposed(orders: Orders) -> Orders:
    """Each robot takes its sites backwards if it then meets its teammates later."""
    opposed, shares = {}, dict[int, float]()  # by site, how far along its first robot has it

    def apart(sites: Sequence[int]) -> float:
        return sum(abs(n / len(sites) - shares[v]) for n, v in enumerate(sites) if v in shares)

    for robot, sites in orders.items():
        opposed[robot] = sites = max(sites, sites[::-1], key=apart)
        shares = {site: n / len(sites) for n, site in enumerate(sites)} | shares
    return opposed


def _shared_out(situation: Situation, orders: Orders) -> Orders:
    """Whoever is free first takes the next of its sites that nobody has taken. The rest follow."""
    members, vertices = situation.members, situation.mission.vertices
    taken = {site for member in members.values() for site in member.underway}
    own: dict[int, list[int]] = {robot: [] for robot in orders}
    ahead = {robot: iter(sites) for robot, sites in orders.items()}
    free = sorted((members[robot].ready, robot, members[robot].vertex) for robot in orders)
    while free:
        clock, robot, here = heapq.heappop(free)
        site = next((v for v in ahead[robot] if v not in taken or not vertices[v].has_work), None)
        if site is not None:
            rules = situation.rules(robot)[0]
            clock += float(rules.graph.costs_to(site)[here]) / rules.speed + vertices[site].service
            taken.add(site)
            own[robot].append(site)
            if math.isfinite(clock):
                heapq.heappush(free, (clock, robot, site))
    return {r: [*dict.fromkeys([*own[r], *sites[::-1]])] for r, sites in orders.items()}
