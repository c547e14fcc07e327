"""The compiled twin of the rules of time: when a route leaves each stop, and how late it is.

A robot that comes after a window has closed, or ends after its deadline, is put back to that
moment, and the difference counts as lateness (Nagata, Bräysy and Dullaert's time warp). Sums of it
from both ends of a route then give the lateness after any small change without a second pass.
"""

from rmop_ros.compiled import integer, kernel
from rmop_ros.search.annealing.arrays import DUE, READY, Problem, Routes, Work


@kernel
def seconds(
    problem: Problem, routes: Routes, route: int, source: int, target: int, cost: float
) -> float:
    """How long a way of that cost takes, with the time lost at each vertex on it."""
    driving, stop_time = problem.paces[route] * cost, problem.stop_times[route]
    if stop_time == 0:
        return float(driving)
    return float(driving + stop_time * problem.moves[routes.profiles[route], source, target])


@kernel
def leg_seconds(problem: Problem, routes: Routes, route: int, leg: int) -> float:
    """How long one of a route's legs takes."""
    source, target = integer(routes.stops[route, leg]), integer(routes.stops[route, leg + 1])
    return seconds(problem, routes, route, source, target, routes.legs[route, leg])


@kernel
def is_idle(problem: Problem, routes: Routes, route: int) -> bool:
    """Whether the trip is not made: it has no stops, and is at its end already."""
    if routes.sizes[route] > 2:
        return False
    start, end = routes.stops[route, 0], routes.stops[route, 1]
    return bool(start == end or (problem.slots[end] < 0 and routes.legs[route, 0] == 0))


@kernel
def measure_times(problem: Problem, routes: Routes, work: Work, route: int) -> None:
    """Work out a route's times and lateness from its legs."""
    stops, last = routes.stops[route], routes.sizes[route] - 1
    clock, late = work.limits[READY], 0.0
    work.leaves[0], work.late_before[0] = clock, 0.0
    for place in range(1, last):
        vertex = stops[place]
        clock = max(clock + leg_seconds(problem, routes, route, place - 1), problem.opens[vertex])
        late += max(0.0, clock - problem.closes[vertex])
        clock = min(clock, problem.closes[vertex]) + problem.service[vertex]
        work.leaves[place], work.late_before[place] = clock, late
    clock += leg_seconds(problem, routes, route, last - 1)
    routes.lateness[route] = late + max(0.0, clock - work.limits[DUE])
    clock, late = work.limits[DUE], 0.0
    work.latest[last], work.late_after[last] = clock, 0.0
    for place in range(last - 1, 0, -1):
        vertex = stops[place]
        clock -= leg_seconds(problem, routes, route, place) + problem.service[vertex]
        late += max(0.0, problem.opens[vertex] - clock)
        clock = max(min(clock, problem.closes[vertex]), problem.opens[vertex])
        work.latest[place], work.late_after[place] = clock, late


@kernel
def lateness_between(work: Work, before: int, after: int, taken: float) -> float:
    """The route's lateness if it took so long from leaving one place to arriving at a later one."""
    overdue = work.leaves[before] + taken - work.latest[after]
    return float(work.late_before[before] + max(0.0, overdue) + work.late_after[after])


@kernel
def lateness_with(
    problem: Problem, work: Work, leg: int, vertex: int, there: float, onward: float
) -> tuple[float, float]:
    """The route's lateness with a stop on a leg, so many seconds from its ends; and the wait."""
    arrival, closes = work.leaves[leg] + there, problem.closes[vertex]
    wait, missed = max(0.0, problem.opens[vertex] - arrival), max(0.0, arrival - closes)
    taken = there + wait - missed + problem.service[vertex] + onward
    return missed + lateness_between(work, leg, leg + 1, taken), wait


@kernel
def no_later(
    problem: Problem, routes: Routes, work: Work, route: int, first: int, last: int, turn: int
) -> bool:
    """Whether the route is no later with the stops from `first` to `last` in another order.

    A `turn` of 0 reverses them; 1 puts the first last, and -1 the last first.
    """
    stops, out = routes.stops[route], problem.out[routes.profiles[route]]
    clock, here = work.leaves[first - 1], integer(stops[first - 1])
    spare = routes.lateness[route] - work.late_before[first - 1] - work.late_after[last + 1]
    for place in range(first, last + 1):
        source = place + turn if turn else first + last - place
        vertex = integer(stops[first if source > last else last if source < first else source])
        clock += seconds(problem, routes, route, here, vertex, out[here, vertex])
        clock = max(clock, problem.opens[vertex])
        spare -= max(0.0, clock - problem.closes[vertex])
        if spare < 0:
            return False
        clock, here = min(clock, problem.closes[vertex]) + problem.service[vertex], vertex
    vertex = integer(stops[last + 1])
    clock += seconds(problem, routes, route, here, vertex, out[here, vertex])
    return bool(clock - work.latest[last + 1] <= spare)
