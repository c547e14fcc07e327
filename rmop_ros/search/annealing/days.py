"""The compiled twin of the rules of trips: when each may leave, and whose turn it is at a dock.

One route is rebuilt at a time, between the times that its robot's other trips leave it. A robot
books its turns round those of the others, which stay as they are.
"""

import math

from rmop_ros.compiled import integer, kernel
from rmop_ros.search.annealing.arrays import (
    CURFEW,
    DELAY,
    DUE,
    LONGEST,
    READY,
    Problem,
    Routes,
    Work,
)
from rmop_ros.search.annealing.timing import is_idle, leg_seconds

OVERLAP = 1e-8  # s by which two turns may overlap, for rounding


@kernel
def is_open(problem: Problem, routes: Routes, route: int) -> bool:
    """Whether the trip may be made: the first, or one that begins at a dock."""
    robot = problem.owners[route]
    if route == problem.firsts[robot]:
        return not problem.grounded[robot]
    return bool(problem.slots[routes.stops[route, 0]] > 0)


@kernel
def _span(problem: Problem, routes: Routes, route: int) -> tuple[float, float, float]:
    """A route's seconds without waiting, its earliest arrival, and the latest that it may leave.

    If it leaves at a time t, it arrives at the later of t plus the first, and the second.
    """
    if not (problem.timed or problem.has_service):
        return problem.paces[route] * routes.lengths[route], 0.0, math.inf
    busy, earliest, latest, last = 0.0, -1e30, math.inf, routes.sizes[route] - 1
    for place in range(1, last):
        vertex, leg = routes.stops[route, place], leg_seconds(problem, routes, route, place - 1)
        busy, earliest = busy + leg, max(earliest + leg, problem.opens[vertex])
        latest = min(latest, problem.closes[vertex] - busy)
        if earliest > problem.closes[vertex] * (1 + 1e-13):
            latest = -1.0
        busy, earliest = busy + problem.service[vertex], earliest + problem.service[vertex]
    leg = leg_seconds(problem, routes, route, last - 1)
    return busy + leg, earliest + leg, latest


@kernel
def _turn_of(
    problem: Problem, routes: Routes, robot: int, dock: int, n: int
) -> tuple[float, float]:
    """When booking `n` begins and ends, if it is another robot's at this dock."""
    count = len(routes.turns)
    if n >= count:
        if problem.booked[n - count, 0] == dock:
            return problem.booked[n - count, 1], problem.booked[n - count, 2]
    elif routes.turns[n] >= 0 and routes.stops[n, 0] == dock and problem.owners[n] != robot:
        return routes.turns[n] - problem.recharge_times[problem.owners[n]], routes.turns[n]
    return -math.inf, -math.inf


@kernel
def _free_turn(problem: Problem, routes: Routes, route: int, leave: float, way: float) -> float:
    """The nearest time to leave with a turn just before: later if `way` is 1, earlier if -1."""
    robot, dock = problem.owners[route], integer(routes.stops[route, 0])
    length, count = problem.recharge_times[robot], len(routes.turns) + len(problem.booked)
    if not problem.has_queues or problem.slots[dock] > count or length == 0 or leave > 1e29:
        return leave
    end = leave - problem.takeoffs[robot]
    for _ in range(count):
        is_full, onward = False, way * math.inf
        for n in range(count):
            begins, ends = _turn_of(problem, routes, robot, dock, n)
            if min(ends, end) - max(begins, end - length) <= OVERLAP:
                continue
            onward = min(onward, ends + length) if way > 0 else max(onward, begins)
            moment, users = max(begins, end - length) + OVERLAP, 0
            for other in range(count if problem.slots[dock] > 1 else 0):
                begins, ends = _turn_of(problem, routes, robot, dock, other)
                users += begins <= moment < ends
            is_full |= max(users, 1) >= problem.slots[dock]
        if not is_full:
            break
        end = onward
    return float(end + problem.takeoffs[robot])


@kernel
def _leave(
    problem: Problem, routes: Routes, route: int, rested: float, charged: bool, soonest: float
) -> float:
    """When a trip leaves, no sooner than `soonest`, if its robot has rested since then."""
    robot = problem.owners[route]
    if charged:
        return float(max(problem.clocks[robot], soonest))
    ready = rested + problem.recharge_times[robot] + problem.takeoffs[robot]
    return _free_turn(problem, routes, route, max(ready, soonest), 1.0)


@kernel
def _follow(problem: Problem, routes: Routes, robot: int, end: int) -> tuple[float, bool, bool]:
    """Book a robot's trips before the route `end`, and work out their hazards.

    Gives when it comes to rest, whether it is still fully charged, and whether all are in time.
    """
    rested, fresh, in_time = problem.rests[robot], problem.fresh[robot], True
    hazard, first = problem.first_hazards[robot], problem.firsts[robot]
    for route in range(first, end):
        routes.turns[route] = -1.0
        if not is_idle(problem, routes, route):
            busy, earliest, latest = _span(problem, routes, route)
            charged, endurance = fresh or route == first, problem.endurances[route]
            leave = _leave(problem, routes, route, rested, charged, earliest - endurance)
            arrival = max(leave + busy, earliest)
            over = max(leave - latest, arrival - problem.deadlines[route], busy - endurance)
            in_time &= over <= 2e-10 + 2e-13 * arrival and is_open(problem, routes, route)
            if not charged:
                routes.turns[route] = leave - problem.takeoffs[robot]
            rested, fresh = arrival + problem.landings[robot], False
            if problem.risky:
                if problem.can_wait[route] and (charged or not problem.has_queues):
                    leave = max(leave, min(latest, arrival - busy))
                leave -= problem.takeoffs[robot] if problem.can_wait[route] else 0.0
                hazard += problem.failure_rates[robot] * (rested - leave)
                stops, hazards = routes.stops[route], problem.hazards[routes.profiles[route]]
                for leg in range(routes.sizes[route] - 1):
                    hazard += hazards[stops[leg], stops[leg + 1]]
        if problem.risky:
            routes.hazards[route], routes.survivals[route] = hazard, math.exp(-hazard)
    return rested, fresh, in_time


@kernel
def book(problem: Problem, routes: Routes, robot: int) -> bool:
    """Set a robot's turns, hazards and finish. True if its trips are in time together."""
    routes.finishes[robot], _, in_time = _follow(problem, routes, robot, problem.firsts[robot + 1])
    return in_time or not problem.has_days


@kernel
def set_limits(problem: Problem, routes: Routes, work: Work, route: int) -> None:
    """Work out when a route can leave, when it is due at its end, and how long it may be.

    With windows and an endurance, it leaves the share `DELAY` into the times that suit its stops.
    """
    robot, limits = problem.owners[route], work.limits
    ready, curfew = problem.clocks[robot], limits[CURFEW] - problem.landings[robot]
    due = min(problem.deadlines[problem.firsts[robot + 1] - 1], curfew)
    if problem.has_days:
        rested, fresh, _ = _follow(problem, routes, robot, route)
        for later in range(problem.firsts[robot + 1] - 1, route, -1):
            if not is_idle(problem, routes, later):
                busy, _, latest = _span(problem, routes, later)
                due = _free_turn(problem, routes, later, min(latest, due - busy), -1.0)
                due -= problem.takeoffs[robot] + problem.recharge_times[robot]
                due -= problem.landings[robot]
        charged, endurance = fresh or route == problem.firsts[robot], problem.endurances[route]
        ready = _leave(problem, routes, route, rested, charged, 0.0)
        if problem.windowed and endurance < math.inf:
            _, earliest, latest = _span(problem, routes, route)
            low = max(ready, earliest - endurance)
            high = max(low, min(latest, due - endurance, problem.last_opening))
            ready = _leave(
                problem, routes, route, rested, charged, low + limits[DELAY] * (high - low)
            )
        due = min(due, problem.deadlines[route], ready + endurance)
    limits[READY], limits[DUE], limits[LONGEST] = ready, due, problem.budgets[route]
    if curfew < math.inf and not problem.timed:
        limits[LONGEST] = min(limits[LONGEST], (curfew - ready) / problem.paces[route])
