"""The generalised cost-benefit greedy of Zhang and Vorobeychik (2016), over cheapest insertion."""

import numpy as np

from rmop_ros.mission.graph import Floats, Ints
from rmop_ros.mission.scoring import Scorer
from rmop_ros.search.instance import Stops, Travel, Trip


def cost_benefit(travel: Travel, scorer: Scorer, trip: Trip) -> Stops:
    """The greedy route, or the route to the best single vertex if that is worth more."""
    routes = [extend(travel, scorer, trip, [trip.start, trip.end])]
    reach = trip.reach(travel)
    if len(reach):
        gains = scorer.gains(travel.walk([trip.start, trip.end]), reach)
        routes.append([trip.start, int(reach[gains.argmax()]), trip.end])
    return max(routes, key=lambda stops: scorer.value(travel.walk(stops)))


def extend(travel: Travel, scorer: Scorer, trip: Trip, stops: Stops) -> Stops:
    """Insert the vertex of most gain for its detour, while any that gains something fits."""
    stops, room = list(stops), trip.budget - travel.length(stops)
    candidates = trip.reach(travel)
    candidates = candidates[~np.isin(candidates, stops)]
    detours, legs = _cheapest_legs(travel, stops, candidates)
    while True:
        fitting = np.flatnonzero(detours <= room)
        gains = scorer.gains((v for v in stops if v != travel.open_end), candidates[fitting])
        if not (gains > 0).any():
            return stops
        best = fitting[(gains / (np.maximum(detours[fitting], 0) + 1e-9)).argmax()]
        leg = int(legs[best])
        stops.insert(leg + 1, int(candidates[best]))
        room -= detours[best]
        rest = fitting[(fitting != best) & (gains > 0)]
        candidates, detours, legs = candidates[rest], detours[rest], legs[rest]
        # Only the two new legs can lower a detour; only the split one can have raised it.
        new_detours, new_legs = _cheapest_legs(travel, stops[leg : leg + 3], candidates)
        lower = new_detours <= detours
        stale = (legs == leg) & ~lower
        legs = np.where(lower, leg + new_legs, legs + (legs > leg))
        detours = np.minimum(detours, new_detours)
        if stale.any():
            detours[stale], legs[stale] = _cheapest_legs(travel, stops, candidates[stale])


def _cheapest_legs(travel: Travel, stops: Stops, candidates: Ints) -> tuple[Floats, Ints]:
    tails, heads = np.array(stops[:-1])[:, None], np.array(stops[1:])[:, None]
    detours = travel.out[tails, candidates] + travel.into[heads, candidates]
    detours -= travel.out[tails, heads]
    return detours.min(axis=0), detours.argmin(axis=0)
