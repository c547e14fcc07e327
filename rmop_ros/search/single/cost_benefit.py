"""The generalised cost-benefit greedy of Zhang and Vorobeychik (2016), over cheapest insertion."""

import math

import numpy as np

from rmop_ros.mission.graph import Floats, Ints
from rmop_ros.mission.scoring import AdditiveScorer, Scorer
from rmop_ros.search.single.insertion import insert_greedily
from rmop_ros.search.trip import Stops, Trip


def cost_benefit(scorer: Scorer, trip: Trip) -> Stops:
    """The greedy route, or the route to the best single vertex if that is worth more."""
    routes = [extend(scorer, trip, [trip.start, trip.end])]
    reach = trip.reach()
    if len(reach):
        gains = scorer.gains(trip.paid_at([trip.start, trip.end]), reach)
        routes.append([trip.start, int(reach[gains.argmax()]), trip.end])
    return max(routes, key=lambda stops: scorer.value(trip.paid_at(stops)))


def extend(scorer: Scorer, trip: Trip, stops: Stops) -> Stops:
    """Insert the vertex of most gain for what it uses up, while any that gains something fits."""
    wanted = scorer.singles > 0
    wanted[stops[1:-1]] = False
    reach = trip.reach()
    grow = _extend_in_time if trip.is_timed or trip.is_loaded else _extend_in_budget
    return grow(scorer, trip, list(stops), reach[wanted[reach]])


def _extend_in_budget(scorer: Scorer, trip: Trip, stops: Stops, candidates: Ints) -> Stops:
    room = trip.budget - trip.travel.length(stops)
    detours, legs = _cheapest(_detours(trip, stops, candidates))
    if isinstance(scorer, AdditiveScorer):
        gains, route = scorer.gains(trip.held, candidates), np.concatenate([stops, candidates])
        out, into = trip.travel.out, trip.travel.into
        size = insert_greedily(out, into, route, len(stops), room, candidates, gains, detours, legs)
        return list(route[:size].tolist())
    while True:
        fitting = np.flatnonzero(detours <= room)
        gains = scorer.gains([*trip.held, *stops[1:-1]], candidates[fitting])
        if not (gains > 0).any():
            return stops
        best = fitting[(gains / (np.maximum(detours[fitting], 0) + 1e-9)).argmax()]
        leg = int(legs[best])
        stops.insert(leg + 1, int(candidates[best]))
        room -= detours[best]
        rest = fitting[(fitting != best) & (gains > 0)]
        candidates, detours, legs = candidates[rest], detours[rest], legs[rest]
        # Only the two new legs can lower a detour; only the split one can have raised it.
        new_detours, new_legs = _cheapest(_detours(trip, stops[leg : leg + 3], candidates))
        lower = new_detours <= detours
        stale = (legs == leg) & ~lower
        legs = np.where(lower, leg + new_legs, legs + (legs > leg))
        detours = np.minimum(detours, new_detours)
        if stale.any():
            detours[stale], legs[stale] = _cheapest(_detours(trip, stops, candidates[stale]))


def _extend_in_time(scorer: Scorer, trip: Trip, stops: Stops, candidates: Ints) -> Stops:
    while True:
        shares, legs = _cheapest(_shares_used(trip, stops, candidates))
        fitting = np.flatnonzero(shares < math.inf)
        gains = scorer.gains([*trip.held, *stops[1:-1]], candidates[fitting])
        if not (gains > 0).any():
            return stops
        best = fitting[(gains / (np.maximum(shares[fitting], 0) + 1e-12)).argmax()]
        stops.insert(int(legs[best]) + 1, int(candidates[best]))
        candidates = candidates[fitting[(fitting != best) & (gains > 0)]]


def _cheapest(by_leg: Floats) -> tuple[Floats, Ints]:
    return by_leg.min(axis=0), by_leg.argmin(axis=0)


def _detours(trip: Trip, stops: Stops, candidates: Ints) -> Floats:
    """What a stop at each candidate adds to each leg, a row a leg."""
    out, into, route = trip.travel.out, trip.travel.into, np.array(stops)[:, None]
    tails, heads = route[:-1], route[1:]
    return np.asarray(out[tails, candidates] + into[heads, candidates] - out[tails, heads])


def _shares_used(trip: Trip, stops: Stops, candidates: Ints) -> Floats:
    """Like `_detours`: the largest share of the budget, time or room; infinite if it cannot fit."""
    travel, work, closes = trip.travel, trip.travel.tables.work, trip.closes
    route, leaves = np.array(stops)[:, None], trip.leave_times(stops)[:-1, None]
    there, onward = travel.out[route[:-1], candidates], travel.into[route[1:], candidates]
    legs = travel.out[route[:-1], route[1:]]
    taken = trip.seconds(route[:-1], route[1:])
    latest = np.full((len(legs), 1), trip.deadline)  # arrival at each leg's head
    for leg in range(len(legs) - 2, -1, -1):
        head, leave = stops[leg + 1], latest[leg + 1, 0] - taken[leg + 1, 0]
        latest[leg] = min(closes[head], leave - work.service[head])
    done = trip.leaves(candidates, leaves + trip.seconds(route[:-1], candidates))
    arrival = done + (
        trip.seconds(candidates, route[1:]) if trip.stop_time else onward / trip.speed
    )
    detours, loads = there + onward - legs, work.load[candidates]
    fits = (done < math.inf) & (arrival <= latest) & (detours <= trip.budget - legs.sum())
    fits &= loads <= trip.capacity - trip.load(stops)
    delays = np.where(fits, arrival - leaves - taken, 0.0)
    shares = np.maximum(detours / trip.budget, delays / (trip.deadline - trip.clock))
    return np.where(fits, np.maximum(shares, loads / max(trip.capacity, 1e-9)), math.inf)
