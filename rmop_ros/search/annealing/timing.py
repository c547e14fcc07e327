"""The compiled twin of the rules of time: when a route leaves each stop, and how late it is.

A robot that comes after a window has closed, or ends after its deadline, is put back to that
moment, and the difference counts as lateness (Nagata, Bräysy and Dullaert's time warp). Sums of it
from both ends of a route then give the lateness after any small change without a second pass.
"""

from rmop_ros.compiled import kernel
from rmop_ros.search.annealing.arrays import Problem, Routes, Work


@kernel
def measure_times(problem: Problem, routes: Routes, work: Work, robot: int) -> None:
    """Work out a route's times and lateness from its legs."""
    stops, last, pace = routes.stops[robot], routes.sizes[robot] - 1, problem.paces[robot]
    legs, clock, late = routes.legs[robot], problem.clocks[robot], 0.0
    work.leaves[0], work.late_before[0] = clock, 0.0
    for place in range(1, last):
        vertex = stops[place]
        clock = max(clock + pace * legs[place - 1], problem.opens[vertex])
        late += max(0.0, clock - problem.closes[vertex])
        clock = min(clock, problem.closes[vertex]) + problem.service[vertex]
        work.leaves[place], work.late_before[place] = clock, late
    clock += pace * legs[last - 1]
    routes.lateness[robot] = late + max(0.0, clock - problem.deadlines[robot])
    clock, late = problem.deadlines[robot], 0.0
    work.latest[last], work.late_after[last] = clock, 0.0
    for place in range(last - 1, 0, -1):
        vertex = stops[place]
        clock -= pace * legs[place] + problem.service[vertex]
        late += max(0.0, problem.opens[vertex] - clock)
        clock = max(min(clock, problem.closes[vertex]), problem.opens[vertex])
        work.latest[place], work.late_after[place] = clock, late


@kernel
def lateness_between(work: Work, before: int, after: int, seconds: float) -> float:
    """The route's lateness if it took so long from leaving one place to arriving at a later one."""
    overdue = work.leaves[before] + seconds - work.latest[after]
    return float(work.late_before[before] + max(0.0, overdue) + work.late_after[after])


@kernel
def lateness_with(
    problem: Problem, work: Work, leg: int, vertex: int, there: float, onward: float
) -> tuple[float, float]:
    """The route's lateness with a stop on a leg, so many seconds from its ends; and the wait."""
    arrival, closes = work.leaves[leg] + there, problem.closes[vertex]
    wait, missed = max(0.0, problem.opens[vertex] - arrival), max(0.0, arrival - closes)
    seconds = there + wait - missed + problem.service[vertex] + onward
    return missed + lateness_between(work, leg, leg + 1, seconds), wait


@kernel
def no_later(
    problem: Problem, routes: Routes, work: Work, robot: int, first: int, last: int, turn: int
) -> bool:
    """Whether the route is no later with the stops from `first` to `last` in another order.

    A `turn` of 0 reverses them; 1 puts the first last, and -1 the last first.
    """
    stops, out = routes.stops[robot], problem.out[problem.profiles[robot]]
    clock, here, pace = work.leaves[first - 1], stops[first - 1], problem.paces[robot]
    spare = routes.lateness[robot] - work.late_before[first - 1] - work.late_after[last + 1]
    for place in range(first, last + 1):
        source = place + turn if turn else first + last - place
        vertex = stops[first if source > last else last if source < first else source]
        clock = max(clock + pace * out[here, vertex], problem.opens[vertex])
        spare -= max(0.0, clock - problem.closes[vertex])
        if spare < 0:
            return False
        clock, here = min(clock, problem.closes[vertex]) + problem.service[vertex], vertex
    return bool(clock + pace * out[here, stops[last + 1]] - work.latest[last + 1] <= spare)
