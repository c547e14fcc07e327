"""Kernels that edit one route. `work` holds its times and places from `measure` on."""

from rmop_ros.compiled import copy_items, integer, kernel
from rmop_ros.search.annealing.arrays import (
    LAST_CUT,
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
from rmop_ros.search.annealing.timing import lateness_between, measure_times

LONG_ROUTE = 40  # stops; on a longer one, a vertex is tried only beside its neighbours


@kernel
def copy_route(source: Routes, target: Routes, robot: int) -> None:
    """Copy one robot's route between plans."""
    copy_items(source.stops[robot], 0, target.stops[robot], 0, source.sizes[robot])
    copy_items(source.legs[robot], 0, target.legs[robot], 0, source.sizes[robot])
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
def note_places(stops: Indices, work: Work, first: int, end: int) -> None:
    """Note the places of the stops from `first` up to `end`."""
    part = stops[first:end]
    for index in range(len(part)):
        work.place_of[part[index]] = first + index


@kernel
def retime(problem: Problem, routes: Routes, work: Work, robot: int) -> None:
    """Work out a route's length and times from its legs."""
    legs, length = routes.legs[robot], 0.0
    for place in range(routes.sizes[robot] - 1):
        length += legs[place]
    routes.lengths[robot] = length
    if problem.timed:
        measure_times(problem, routes, work, robot)


@kernel
def measure(problem: Problem, routes: Routes, work: Work, robot: int) -> None:
    """Make this the route that `work` describes."""
    retime(problem, routes, work, robot)
    if routes.sizes[robot] > LONG_ROUTE:
        note_places(routes.stops[robot], work, integer(0), routes.sizes[robot])


@kernel
def list_nearby(
    problem: Problem, routes: Routes, work: Work, robot: int, vertex: int, radius: float, most: int
) -> int:
    """List in `work.nearby` the legs of a long route that touch a vertex's neighbours.

    It takes at `most` so many of them, within `radius`, and returns the count of legs.
    """
    stops, last, profile = routes.stops[robot], routes.sizes[robot] - 1, problem.profiles[robot]
    costs, count = problem.out[profile, vertex], 0
    for neighbour in problem.near[profile, vertex]:
        place = work.place_of[neighbour]
        if 0 < place < last and stops[place] == neighbour:
            if count == 2 * most or costs[neighbour] >= radius:
                break
            work.nearby[count], work.nearby[count + 1] = place - 1, place
            count += 2
    work.nearby[count], work.nearby[count + 1] = 0, last - 1  # the ends are nobody's neighbours
    return count + 2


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
    stops, legs = routes.stops[robot], routes.legs[robot]
    for place in range(first, first + count):
        vertex = integer(stops[place])
        toggle_visit(scenarios, robot, vertex, problem.weights[vertex], problem.alpha)
        add_seed(work, vertex)
    routes.sizes[robot] -= count
    copy_items(stops, first + count, stops, first, routes.sizes[robot] - first)
    copy_items(legs, first + count, legs, first, routes.sizes[robot] - first)
    legs[first - 1] = problem.out[problem.profiles[robot], stops[first - 1], stops[first]]
    work.counts[LAST_CUT] = stops[first - 1]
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
    stops, legs, profile = routes.stops[robot], routes.legs[robot], problem.profiles[robot]
    copy_items(stops, leg + 1, stops, leg + 2, routes.sizes[robot] - leg - 1)
    copy_items(legs, leg + 1, legs, leg + 2, routes.sizes[robot] - leg - 1)
    routes.lengths[robot] -= legs[leg]
    stops[leg + 1] = vertex
    legs[leg] = problem.into[profile, vertex, stops[leg]]
    legs[leg + 1] = problem.out[profile, vertex, stops[leg + 2]]
    routes.lengths[robot] += legs[leg] + legs[leg + 1]
    routes.sizes[robot] += 1
    if routes.sizes[robot] > LONG_ROUTE:
        first = leg + 1 if routes.sizes[robot] > LONG_ROUTE + 1 else 0
        note_places(stops, work, first, routes.sizes[robot])
    work.dirty[vertex] = True
    toggle_visit(scenarios, robot, vertex, problem.weights[vertex], problem.alpha)
    if problem.timed:
        measure_times(problem, routes, work, robot)


@kernel
def _bypass(problem: Problem, stops: Indices, work: Work, robot: int, place: int) -> float:
    """The cost past a stop. It is remembered, since a long route's are far apart in memory."""
    before, vertex, after = stops[place - 1], stops[place], stops[place + 1]
    key = (problem.profiles[robot] << 20 | before) << 20 | after
    if work.bypassed[vertex] != key:
        work.bypassed[vertex] = key
        work.bypasses[vertex] = problem.out[problem.profiles[robot], before, after]
    return float(work.bypasses[vertex])


@kernel
def trim(
    problem: Problem, routes: Routes, scenarios: Scenarios, work: Work, robot: int, keep: int
) -> bool:
    """Drop the stops that earn least for what they use, `keep` last, until the route fits."""
    stops, legs, gains = routes.stops[robot], routes.legs[robot], work.gains
    pace = problem.paces[robot]
    retime(problem, routes, work, robot)
    if fits(problem, routes, robot):
        return False
    for place in range(1, routes.sizes[robot] - 1):
        vertex = integer(stops[place])
        share = worth(scenarios, rivals(scenarios, robot, vertex), problem.alpha)
        gains[vertex] = 1e100 if vertex == keep else problem.weights[vertex] * share + 1e-100
    while not fits(problem, routes, robot) and routes.sizes[robot] > 2:
        length, lateness = routes.lengths[robot], routes.lateness[robot]
        over = excess(problem, robot, length, lateness)
        best, best_place = 0.0, 1
        for place in range(1, routes.sizes[robot] - 1):
            direct = _bypass(problem, stops, work, robot, place)
            saving = legs[place - 1] + legs[place] - direct
            if lateness > 0:
                rest = lateness_between(work, place - 1, place + 1, pace * direct)
                saving = over - excess(problem, robot, length - saving, rest)
            useful = max(0.0, min(saving, 2 * over))  # saving far more than needed is no better
            if useful + 1e-6 * over > best * gains[stops[place]]:
                best, best_place = (useful + 1e-6 * over) / gains[stops[place]], place
        cut(problem, routes, scenarios, work, robot, best_place, ONE)
        retime(problem, routes, work, robot)
    measure(problem, routes, work, robot)
    return True
