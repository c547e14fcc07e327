"""Kernels that edit one route. `work.legs` holds its legs from `measure` on."""

from rmop_ros.compiled import integer, kernel
from rmop_ros.search.annealing.arrays import (
    ONE,
    SEEDS,
    TOUCHED,
    Indices,
    Problem,
    Routes,
    Scenarios,
    Work,
)
from rmop_ros.search.annealing.scenarios import rivals, toggle_visit, worth
from rmop_ros.search.annealing.timing import lateness_between, measure_times, no_later


@kernel
def copy_route(source: Routes, target: Routes, robot: int) -> None:
    """Copy one robot's route between plans."""
    for place in range(source.sizes[robot]):
        target.stops[robot, place] = source.stops[robot, place]
    target.sizes[robot] = source.sizes[robot]
    target.lengths[robot] = source.lengths[robot]
    target.lateness[robot] = source.lateness[robot]


@kernel
def touch(routes: Routes, work: Work, robot: int) -> None:
    """Save a route before this iteration first changes it."""
    if not work.counts[TOUCHED] >> robot & 1:
        work.counts[TOUCHED] |= 1 << robot
        copy_route(routes, work.saved, robot)


@kernel
def add_seed(work: Work, vertex: int) -> None:
    """Note that candidates near this vertex deserve a look."""
    if work.counts[SEEDS] < len(work.seeds):
        work.seeds[work.counts[SEEDS]] = vertex
        work.counts[SEEDS] += 1


@kernel
def measure(problem: Problem, routes: Routes, work: Work, robot: int) -> None:
    """Work out a route's legs, length and times."""
    stops, legs, length = routes.stops[robot], work.legs, 0.0
    out = problem.out[problem.profiles[robot]]
    for place in range(routes.sizes[robot] - 1):
        legs[place] = out[stops[place], stops[place + 1]]
        length += legs[place]
    routes.lengths[robot] = length
    if problem.timed:
        measure_times(problem, routes, work, robot)


@kernel
def excess(problem: Problem, robot: int, length: float, lateness: float) -> float:
    """How far a route is from fitting, in units of cost."""
    return float(max(0.0, length - problem.budgets[robot]) + lateness / problem.paces[robot])


@kernel
def fits(problem: Problem, routes: Routes, robot: int) -> bool:
    """Whether a measured route keeps its budget, its windows and its deadline."""
    return bool(routes.lengths[robot] <= problem.budgets[robot] and routes.lateness[robot] == 0)


@kernel
def cut(
    problem: Problem,
    routes: Routes,
    scenarios: Scenarios,
    work: Work,
    robot: int,
    first: int,
    count: int,
) -> None:
    """Remove `count` stops from the place `first` on. The route needs measuring afterwards."""
    stops = routes.stops[robot]
    for place in range(first, first + count):
        vertex = integer(stops[place])
        toggle_visit(scenarios, robot, vertex, problem.weights[vertex], problem.alpha)
        add_seed(work, vertex)
    routes.sizes[robot] -= count
    for place in range(first, routes.sizes[robot]):
        stops[place] = stops[place + count]
    work.dirty[stops[first - 1]] = work.dirty[stops[first]] = True
    add_seed(work, integer(stops[first - 1]))


@kernel
def insert(
    problem: Problem,
    routes: Routes,
    scenarios: Scenarios,
    work: Work,
    robot: int,
    leg: int,
    vertex: int,
) -> None:
    """Split a leg with a new stop."""
    stops, legs, profile = routes.stops[robot], work.legs, problem.profiles[robot]
    for place in range(routes.sizes[robot], leg + 1, -1):
        stops[place] = stops[place - 1]
        legs[place - 1] = legs[place - 2]
    routes.lengths[robot] -= legs[leg]
    stops[leg + 1] = vertex
    legs[leg] = problem.into[profile, vertex, stops[leg]]
    legs[leg + 1] = problem.out[profile, vertex, stops[leg + 2]]
    routes.lengths[robot] += legs[leg] + legs[leg + 1]
    routes.sizes[robot] += 1
    work.dirty[vertex] = True
    toggle_visit(scenarios, robot, vertex, problem.weights[vertex], problem.alpha)
    if problem.timed:
        measure_times(problem, routes, work, robot)


@kernel
def _reverse(stops: Indices, first: int, last: int) -> None:
    while first < last:
        stops[first], stops[last] = stops[last], stops[first]
        first, last = first + 1, last - 1


@kernel
def _relocate(stops: Indices, place: int, leg: int) -> None:
    vertex = stops[place]
    for index in range(place, leg):
        stops[index] = stops[index + 1]
    for index in range(place, leg + 1, -1):
        stops[index] = stops[index - 1]
    stops[leg if leg > place else leg + 1] = vertex


@kernel
def _keeps_time(
    problem: Problem, routes: Routes, work: Work, robot: int, place: int, leg: int, partner: int
) -> bool:
    """Whether a move of `_shorten_at` makes the route no later."""
    if partner >= 0:
        first, last, turn = min(partner, leg) + 1, max(partner, leg), 0
    else:
        first, last, turn = (place, leg, 1) if leg > place else (leg + 1, place, -1)
    return no_later(problem, routes, work, robot, first, last, turn)


@kernel
def _shorten_at(problem: Problem, routes: Routes, work: Work, robot: int, place: int) -> bool:
    """Make the best 2-opt move or relocation at one stop, if any saves cost."""
    stops, legs, profile = routes.stops[robot], work.legs, problem.profiles[robot]
    vertex, costs = stops[place], problem.out[profile]
    into, out = problem.into[profile, vertex], costs[vertex]
    before, after = costs[stops[place - 1]], costs[stops[place + 1]]
    saving = legs[place - 1] + legs[place] - before[stops[place + 1]]
    radius = max(legs[place - 1], legs[place])
    best, best_leg, partner = -1e-11 * radius - 1e-12, -1, -1
    for leg in range(routes.sizes[robot] - 1):
        tail, head = stops[leg], stops[leg + 1]
        if min(into[tail], out[head]) >= radius or place - 1 <= leg <= place:
            continue
        change, other = into[tail] + out[head] - legs[leg] - saving, integer(-1)
        if problem.symmetric:
            reversing = into[tail] + after[head] - legs[leg] - legs[place]
            if reversing < change:
                change, other = reversing, place
            reversing = before[tail] + out[head] - legs[leg] - legs[place - 1]
            if reversing < change:
                change, other = reversing, place - 1
        if change < best and (
            not problem.windowed or _keeps_time(problem, routes, work, robot, place, leg, other)
        ):
            best, best_leg, partner = change, leg, other
    if best_leg < 0:
        return False
    work.dirty[stops[best_leg]] = work.dirty[stops[best_leg + 1]] = True
    work.dirty[stops[place - 1]] = work.dirty[vertex] = work.dirty[stops[place + 1]] = True
    if partner < 0:
        _relocate(stops, place, best_leg)
    else:
        _reverse(stops, min(partner, best_leg) + 1, max(partner, best_leg))
    return True


@kernel
def shorten(problem: Problem, routes: Routes, work: Work, robot: int) -> bool:
    """Reorder the route around its dirty stops. True if it became shorter."""
    stops, size, shortened = routes.stops[robot], routes.sizes[robot], False
    for _ in range(20):  # rounding among very unequal costs could otherwise cycle
        moved = False
        for place in range(1, size - 1):
            if work.dirty[stops[place]]:
                work.dirty[stops[place]] = False
                if _shorten_at(problem, routes, work, robot, place):
                    measure(problem, routes, work, robot)
                    moved = shortened = True
        if not moved:
            break
    return shortened


@kernel
def trim(
    problem: Problem, routes: Routes, scenarios: Scenarios, work: Work, robot: int, keep: int
) -> bool:
    """Drop the stops that earn least for what they use, `keep` last, until the route fits."""
    stops, legs, gains = routes.stops[robot], work.legs, work.gains
    out, pace = problem.out[problem.profiles[robot]], problem.paces[robot]
    measure(problem, routes, work, robot)
    if fits(problem, routes, robot):
        return False
    for place in range(1, routes.sizes[robot] - 1):
        vertex = integer(stops[place])
        share = worth(scenarios, rivals(scenarios, robot, vertex), problem.alpha)
        gains[vertex] = 1e100 if vertex == keep else problem.weights[vertex] * share + 1e-100
    while not fits(problem, routes, robot) and routes.sizes[robot] > 2:
        length, lateness = routes.lengths[robot], routes.lateness[robot]
        over = excess(problem, robot, length, lateness)
        best, best_place = -1e300, 1
        for place in range(1, routes.sizes[robot] - 1):
            direct = out[stops[place - 1], stops[place + 1]]
            saving = legs[place - 1] + legs[place] - direct
            if lateness > 0:
                rest = lateness_between(work, place - 1, place + 1, pace * direct)
                saving = over - excess(problem, robot, length - saving, rest)
            useful = max(0.0, min(saving, 2 * over))  # saving far more than needed is no better
            relief = (useful + 1e-6 * over) / gains[stops[place]]
            if relief > best:
                best, best_place = relief, place
        cut(problem, routes, scenarios, work, robot, best_place, ONE)
        measure(problem, routes, work, robot)
    return True
