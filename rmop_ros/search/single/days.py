"""A robot's whole day from a subroutine for one trip: each trip takes the best that is left."""

import math
from collections.abc import Collection
from dataclasses import replace
from itertools import pairwise

import numpy as np

from rmop_ros.mission.rules import RouteState
from rmop_ros.mission.scoring import AdditiveScorer, Scorer, residual
from rmop_ros.search.drafts import Route
from rmop_ros.search.single import Subroutine
from rmop_ros.search.single.cost_benefit import cost_benefit, extend
from rmop_ros.search.trip import Stops, Trip

DOCKS_TRIED = 2  # as the end of each trip, the nearest first


def plan_day(
    subroutine: Subroutine, scorer: Scorer, trip: Trip, required: Collection[int]
) -> list[Route]:
    """A route for each trip. The `required` vertices come first. It counts no queues at docks."""
    if trip.shift is None or not trip.is_day:
        return [Route(_plan_trip(subroutine, scorer, trip, required))]
    rules, here = trip.shift.rules, trip.shift.route_state
    routes, paid = list[Route](), frozenset(trip.held)
    while True:
        rest, missing = residual(scorer, paid), set(required) - paid
        wanted = rest.singles > 0
        wanted[list(missing)] = True
        options = []
        for option in _next_trips(trip, here, paid, wanted):
            stops = _plan_trip(subroutine, rest, option, missing)
            gained = option.paid_at(stops)
            goes_on = len(stops) > 2 and option.end in rules.range.docks
            merit = len(missing.intersection(gained)), goes_on, rest.value(gained)
            options.append((merit, len(stops) > 2, stops, option))
        _, gains, stops, option = max(options, key=lambda o: o[:2], default=((), False, [], trip))
        if not gains:
            dock = _dock_nearer(trip, here, wanted)
            if dock is None:
                ends = [here.vertex, *rules.range.docks_home(here), trip.end]
                return routes + [Route(list(pair)) for pair in pairwise(ends)]
            stops, option = [here.vertex, dock], trip
        routes.append(Route(stops))
        paid = paid.union(option.paid_at(stops))
        landed = rules.follow(option.itinerary(stops), here)[-1].worked
        charged = rules.after_recharge(landed) if stops[-1] in rules.range.docks else None
        if charged is None or not rules.can_finish(charged):
            return routes
        here = charged


def _plan_trip(
    subroutine: Subroutine, scorer: Scorer, trip: Trip, required: Collection[int]
) -> Stops:
    if required:
        marks = np.zeros(scorer.size)
        marks[list(required)] = 1.0
        if len(stops := cost_benefit(AdditiveScorer(marks), trip)) > 2:
            return extend(scorer, trip, stops)
    return subroutine(scorer, trip)


def _next_trips(
    trip: Trip, here: RouteState, paid: frozenset[int], wanted: np.ndarray
) -> list[Trip]:
    """Trips from here that leave a way to finish: to the end, and to the nearest docks."""
    assert trip.shift is not None
    rules, tables = trip.shift.rules, trip.travel.tables
    if here.trip.must_recharge:
        return []
    base = replace(Trip.of(tables, rules, here), held=paid, shift=None)
    ends = {trip.end: 0.0}
    if here.trip.recharged < rules.spec.recharges:
        onward = dict(zip(rules.range.docks, rules.range.onward(here.trip.recharged), strict=True))
        usable = (dock for dock in onward if onward[dock] < math.inf)
        for dock in sorted(usable, key=lambda d: base.travel.out[here.vertex, d])[:DOCKS_TRIED]:
            ends[dock] = 0.0 if rules.may_finish_at(dock) else float(onward[dock])
    clocks = [base.clock]
    if tables.has_windows and base.endurance < math.inf:  # it may have to wait at the dock first
        sites = np.flatnonzero(wanted & rules.able)
        there = base.seconds(here.vertex, sites)
        launches = (tables.work.opens[sites] - there)[base.clock + there <= tables.closes[sites]]
        clocks += sorted(launches[launches > base.clock].tolist())[:1]
    options = []
    for end, afterwards in ends.items():
        for clock in clocks:
            deadline = min(base.deadline - afterwards, clock + base.endurance)
            budget = min(base.budget, (deadline - clock) * base.speed)
            options.append(
                replace(
                    base, end=end, clock=clock, deadline=deadline, budget=budget, endurance=math.inf
                )
            )
    return [option for option in options if option.fits([option.start, option.end])]


def _dock_nearer(trip: Trip, here: RouteState, wanted: np.ndarray) -> int | None:
    """A dock at which a recharge brings the robot nearer to something that it can still collect."""
    assert trip.shift is not None
    rules, out = trip.shift.rules, trip.travel.out
    is_fresh = here.spent == 0 and here.trip == here.trip._replace(
        launched=None, must_recharge=False
    )
    best, nearest = None, math.inf
    for charged in rules.range.recharged_next(here):
        sites = np.flatnonzero(wanted & rules.in_reach(charged))
        if len(sites) and not (is_fresh and charged.vertex == here.vertex):
            distance = out[charged.vertex, sites].min()
            if distance < nearest and (not is_fresh or distance < out[here.vertex, sites].min()):
                best, nearest = charged.vertex, distance
    return best
