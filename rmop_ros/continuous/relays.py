"""Detours by way of a link, which deliver what a robot carries before more can go wrong.

The floor cannot ask for them, since it must allow for a loss before any detour. They pay when the
loss comes later, so they get the budget that the floor and the total reward leave over.
"""

import math
from itertools import pairwise

import numpy as np

from rmop_ros.continuous.journey import Journey
from rmop_ros.continuous.situation import Situation
from rmop_ros.mission.docks import turns_of
from rmop_ros.mission.graph import Floats
from rmop_ros.mission.rules import Itinerary, RouteState, Stop
from rmop_ros.search import Effort

WORTHWHILE = 0.02  # the least share of a robot's exposure that a detour must save
TRIES = 6  # of the most promising detours, in one round


def exposure(situation: Situation, robot: int, route: Itinerary, worth: Floats) -> float:
    """What the robot carries along a route, summed over time, in reward times seconds."""
    member = situation.members[robot]
    journey = Journey.of(situation.rules(robot)[0], member, route)
    collected = dict.fromkeys(journey.carried, member.ready)
    for visit in journey.visits:
        collected[visit.vertex] = min(collected.get(visit.vertex, math.inf), visit.pays)
    delivered = {vertex: time for time, vertex in reversed(journey.deliveries)}
    return math.fsum(worth[v] * (time - collected[v]) for v, time in delivered.items())


def with_relays(
    situation: Situation, robot: int, route: Itinerary, worth: Floats, effort: Effort
) -> Itinerary:
    """The route with such detours as fit. It still collects all of any `worth` that it did."""
    rules, route_state = situation.rules(robot)
    if turns_of(rules, route, route_state):  # a detour would make it miss its turn
        return route
    least = exposure(situation, robot, route, worth)
    while least > 0 and not effort.stop.is_set():
        for detour in _detours(situation, robot, route, worth):
            if not rules.can_follow(detour, *route_state[1:]):
                continue
            if (exposed := exposure(situation, robot, detour, worth)) < least * (1 - WORTHWHILE):
                route, least = detour, exposed
                break
        else:
            break
        if effort.expired:
            break
    return route


def _detours(situation: Situation, robot: int, route: Itinerary, worth: Floats) -> list[Itinerary]:
    """Routes in which one leg passes a link, the most exposure saved for its cost first."""
    rules, route_state = situation.rules(robot)
    graph, vertices, walk = rules.graph, situation.mission.vertices, route.walk
    links = np.flatnonzero([vertex.link for vertex in vertices])
    journey = Journey.of(rules, situation.members[robot], route)
    visits, loads, seen = journey.visits, [], set(journey.carried)
    load, stops = float(sum(worth[vertex] for vertex in seen)), []
    for place, visit in enumerate(visits):
        pays = math.isfinite(visit.pays) and visit.vertex not in seen and worth[visit.vertex] > 0
        seen.update([visit.vertex] * bool(pays))
        load = 0.0 if vertices[visit.vertex].link else load + worth[visit.vertex] * pays
        loads.append(load)
        is_fixed = place in (0, len(walk) - 1) or route.serves[place] or route.recharges[place]
        stops += [place] * bool(pays or is_fixed or vertices[visit.vertex].link)
    spare = rules.left(route_state) - rules.walk_cost(walk)
    if any(route.recharges):
        spare = rules.left(RouteState(walk[0], 0.0, route_state.clock))
        spare -= min((trip.cost for trip in rules.trips(route, route_state)), default=0.0)
    options = []
    for first, last in pairwise(stops):
        if not loads[first] or not len(links):
            continue
        source, target = walk[first], walk[last]
        out = (graph.costs_to(source) if graph.symmetric else graph.costs_from(source))[links]
        extra = out + graph.costs_to(target)[links] - rules.walk_cost(walk[first : last + 1])
        heard = next((v.arrive for v in visits[last:] if vertices[v.vertex].link), journey.finish)
        saved = loads[first] * (heard - visits[first].leave - out / rules.speed)
        fits = np.flatnonzero((extra <= spare) & (saved > 0))
        if len(fits):
            merit = saved[fits] / (np.maximum(extra[fits], 0) + max(spare, 0) / 4 + 1e-9)
            options.append((-merit.max(), first, last, int(links[fits[merit.argmax()]])))
    detours = []
    for _, first, last, link in sorted(options)[:TRIES]:
        way = (graph.route(walk[first], link) + graph.route(link, walk[last])[1:])[1:-1]
        before, after = route.first(first + 1).stops(), route.rest(last).stops()
        detours.append(Itinerary.of([*before, *map(Stop, way), *after]))
    return detours
