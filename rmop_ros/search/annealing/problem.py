"""An instance as the arrays that the kernels read."""

import math
from collections.abc import Iterable

import numpy as np

from rmop_ros.mission.graph import Floats
from rmop_ros.search.annealing.arrays import Problem
from rmop_ros.search.instance import Instance
from rmop_ros.search.losses import chances_to_keep
from rmop_ros.search.trip import Trip

ANY_NUMBER = 10**9  # of slots


def to_arrays(instance: Instance, weights: Floats) -> Problem:
    """The instance, with an additive reward."""
    tables, trips, objective = instance.tables, instance.trips, instance.objective
    team, width, lockstep = len(trips), tables.out.shape[1], instance.first_move_is_safe
    weights, required = np.pad(weights, (0, width - len(weights))), np.zeros(width, dtype=np.int64)
    required[list(instance.required)] = list(instance.required.values())
    wanted = (weights > 0) | (required > 0)
    reach_of = {trip: trip.reach() for trip in set(trips)}
    reaches = [reach_of[trip][wanted[reach_of[trip]]] for trip in trips]
    sizes = np.array([len(reach) for reach in reaches], dtype=np.int64)
    table = np.zeros((team, sizes.max() + 2), dtype=np.uint32)
    can_visit, one_move_away = np.zeros((2, team, width), dtype=bool)
    for robot, (trip, reach) in enumerate(zip(trips, reaches, strict=True)):
        table[robot, : len(reach)], can_visit[robot, reach] = reach, True
        if lockstep:
            one_move_away[robot, trip.travel.one_move_away(trip.start)] = True
            one_move_away[robot, list(trip.unable)] = False
    days = [_day(trip, len(reach)) for trip, reach in zip(trips, reaches, strict=True)]
    firsts, routes = np.cumsum([0, *map(len, days)]), [route for day in days for route in day]
    slots = np.zeros(width, dtype=np.int64)
    slots[tables.open_end :] = -1
    slots[list(tables.slots)] = [count or ANY_NUMBER for count in tables.slots.values()]
    shifts = [trip.shift for trip in trips]
    has_stop_time = any(trip.stop_time for trip in trips)
    is_limited = any(min(route.deadline, route.endurance) < math.inf for route in routes)
    keeps = (
        [0.0] + [1.0] * (instance.alpha + 1) if lockstep else chances_to_keep(team, instance.alpha)
    )

    def of_robots(field: str) -> Floats:
        return _floats(getattr(shift.rules.spec, field) if shift else 0 for shift in shifts)

    return Problem(
        out=tables.out,
        into=tables.into,
        near=tables.near,
        moves=tables.moves,
        hazards=tables.hazards,
        cautions=tables.cautions,
        symmetric=tables.symmetric,
        weights=weights,
        required=required,
        service=tables.work.service,
        opens=tables.work.opens,
        closes=tables.closes,
        load=tables.work.load,
        slots=slots,
        docks=np.flatnonzero(slots > 0),
        required_sites=np.flatnonzero(required).astype(np.uint32),
        firsts=firsts,
        reach=table,
        reach_sizes=sizes,
        can_visit=can_visit,
        one_move_away=one_move_away,
        clocks=_floats(trip.clock for trip in trips),
        rests=_floats(s.rules.after_finish(s.route_state).clock if s else 0 for s in shifts),
        fresh=np.array([bool(shift and shift.is_fresh) for shift in shifts]),
        grounded=np.array([bool(s and s.route_state.trip.must_recharge) for s in shifts]),
        ends=np.array([trip.end for trip in trips]),
        boldest=np.array([trip.travel.profile for trip in trips]),
        takeoffs=of_robots("takeoff_time"),
        landings=of_robots("landing_time"),
        recharge_times=of_robots("recharge_time"),
        failure_rates=of_robots("failure_rate") / 3600,
        first_hazards=-np.log(_floats(max(trip.survival, 1e-20) for trip in trips)),
        owners=np.append(np.repeat(np.arange(team), np.diff(firsts)), team),
        budgets=_floats(route.budget for route in routes),
        capacities=_floats(route.capacity for route in routes),
        deadlines=_floats(route.deadline for route in routes),
        endurances=_floats(route.endurance for route in routes),
        can_wait=np.array(
            [not r.shift or r.shift.route_state.trip.launched is None for r in routes]
        ),
        paces=1 / _floats(route.speed for route in routes),
        stop_times=_floats(route.stop_time for route in routes),
        held=np.array(
            [(first, v) for first, trip in zip(firsts, trips, strict=False) for v in trip.held],
            dtype=np.int64,
        ).reshape(-1, 2),
        booked=np.array(instance.booked, dtype=np.float64).reshape(-1, 3),
        alpha=instance.alpha,
        backups=np.diff(keeps),
        bonus=2 * float(weights.sum()) + 1,
        last_opening=float(tables.work.opens.max()),
        min_floor=objective.min_floor * (1 - 1e-12),
        most_hazard=1e-12 - math.log(objective.min_survival)
        if objective.min_survival
        else math.inf,
        lockstep=lockstep,
        timed=any(trip.is_timed for trip in trips) or (instance.has_days and is_limited),
        windowed=tables.has_windows,
        reorders_in_time=tables.has_windows or (has_stop_time and is_limited),
        has_service=tables.has_service or has_stop_time,
        loaded=bool(tables.work.load.any()) and any(r.capacity < math.inf for r in routes),
        has_days=instance.has_days,
        has_queues=instance.has_days and any(tables.slots.values()),
        risky=tables.with_risk,
        expected=objective.name == "expected",
    )


def _floats(values: Iterable[float]) -> Floats:
    return np.fromiter(values, np.float64)


def _day(trip: Trip, sites: int) -> list[Trip]:
    """The limits of each trip that a robot could have a use for."""
    if trip.shift and trip.is_day:
        rules, route_state = trip.shift.rules, trip.shift.route_state
        count = min(trip.shift.recharges, sites + 2 * len(rules.range.docks))
        if rules.spec.recharge_time and rules.deadline < math.inf:
            fitting = (rules.deadline - route_state.clock) / rules.spec.recharge_time
            count = min(count, int(max(fitting, 0) + 1e-9))
        return [trip, *[trip.recharged()] * count]
    return [trip.stretched()]
