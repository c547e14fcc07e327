"""Kernels that edit one route. `work` holds its times and places from `measure` on."""

from rmop_ros.compiled import copy_items, integer, kernel
from rmop_ros.search.annealing.arrays import (
    LAST_CUT,
    LONGEST,
    ONE,
    SEEDS,
    TOUCHED,
    Indices,
    Problem,
    Routes,
    Scenarios,
    Work,
)
from rmop_ros.search.annealing.days import set_limits
from rmop_ros.search.annealing.scenarios import add_visit, remove_visit, worth
from rmop_ros.search.annealing.timing import is_idle, lateness_between, measure_times, seconds

LONG_ROUTE = 40  # stops; on a longer one, a vertex is tried only beside its neighbours


@kernel
def copy_route(source: Routes, target: Routes, route: int) -> None:
    """Copy one route between plans."""
    copy_items(source.stops[route], 0, target.stops[route], 0, source.sizes[route])
    copy_items(source.legs[route], 0, target.legs[route], 0, source.sizes[route])
    target.sizes[route] = source.sizes[route]
    target.lengths[route] = source.lengths[route]
    target.lateness[route] = source.lateness[route]
    target.loads[route] = source.loads[route]
    target.profiles[route] = source.profiles[route]


@kernel
def copy_bookings(source: Routes, target: Routes) -> None:
    """Copy what `book` sets, for all routes."""
    copy_items(source.turns, 0, target.turns, 0, len(source.turns))
    copy_items(source.hazards, 0, target.hazards, 0, len(source.hazards))
    copy_items(source.survivals, 0, target.survivals, 0, len(source.survivals))
    copy_items(source.finishes, 0, target.finishes, 0, len(source.finishes))


@kernel
def touch(routes: Routes, work: Work, route: int) -> None:
    """Save a route before this iteration first changes it."""
    if not work.is_touched[route]:
        work.is_touched[route] = True
        work.touched[work.counts[TOUCHED]] = route
        work.counts[TOUCHED] += 1
        copy_route(routes, work.saved, route)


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
def retime(problem: Problem, routes: Routes, work: Work, route: int) -> None:
    """Work out a route's length and times from its legs."""
    legs, length = routes.legs[route], 0.0
    for place in range(routes.sizes[route] - 1):
        length += legs[place]
    routes.lengths[route] = length
    if problem.loaded:
        load = 0.0
        for vertex in routes.stops[route, 1 : routes.sizes[route] - 1]:
            load += problem.load[vertex]
        routes.loads[route] = load
    if problem.timed:
        measure_times(problem, routes, work, route)


@kernel
def measure(problem: Problem, routes: Routes, work: Work, route: int) -> None:
    """Make this the route that `work` describes."""
    set_limits(problem, routes, work, route)
    retime(problem, routes, work, route)
    if routes.sizes[route] > LONG_ROUTE:
        note_places(routes.stops[route], work, integer(0), routes.sizes[route])


@kernel
def list_nearby(
    problem: Problem, routes: Routes, work: Work, route: int, vertex: int, radius: float, most: int
) -> int:
    """List in `work.nearby` the legs of a long route that touch a vertex's neighbours.

    It takes at `most` so many of them, within `radius`, and returns the count of legs.
    """
    stops, last, profile = routes.stops[route], routes.sizes[route] - 1, routes.profiles[route]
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
def load_price(problem: Problem, route: int) -> float:
    """The cost that a unit of load counts as: a full load is like a whole budget."""
    return float(problem.budgets[route] / max(problem.capacities[route], 1e-9))


@kernel
def _excess(
    problem: Problem, work: Work, route: int, length: float, lateness: float, load: float
) -> float:
    """How far a route is from fitting, in units of cost."""
    over = max(0.0, length - work.limits[LONGEST]) + lateness / problem.paces[route]
    return float(over + max(0.0, load - problem.capacities[route]) * load_price(problem, route))


@kernel
def fits(problem: Problem, routes: Routes, work: Work, route: int) -> bool:
    """Whether the measured route keeps its budget, its capacity, its windows and its deadline."""
    is_light = routes.loads[route] <= problem.capacities[route]
    is_short = routes.lengths[route] <= work.limits[LONGEST] and routes.lateness[route] == 0
    return bool(is_light and is_short) or is_idle(problem, routes, route)


@kernel
def append(problem: Problem, routes: Routes, scenarios: Scenarios, route: int, vertex: int) -> None:
    """Add a last stop, if the robot can make it and does not yet. The route needs `relink`."""
    robot, stops, size = problem.owners[route], routes.stops[route], routes.sizes[route]
    if problem.can_visit[robot, vertex] and not scenarios.visited[robot, vertex]:
        add_visit(problem, scenarios, route, vertex)
        stops[size - 1], stops[size] = vertex, stops[size - 1]
        routes.sizes[route] += 1


@kernel
def relink(problem: Problem, routes: Routes, route: int, first: int) -> None:
    """Look up a route's legs again, from the leg `first` on."""
    stops, out = routes.stops[route], problem.out[routes.profiles[route]]
    for leg in range(first, routes.sizes[route] - 1):
        routes.legs[route, leg] = out[stops[leg], stops[leg + 1]]


@kernel
def cut(
    problem: Problem,
    routes: Routes,
    scenarios: Scenarios,
    work: Work,
    route: int,
    first: int,
    count: int,
) -> None:
    """Remove `count` stops from the place `first` on. The route needs measuring afterwards."""
    stops, legs = routes.stops[route], routes.legs[route]
    for place in range(first, first + count):
        vertex = integer(stops[place])
        remove_visit(problem, scenarios, route, vertex)
        add_seed(work, vertex)
    routes.sizes[route] -= count
    copy_items(stops, first + count, stops, first, routes.sizes[route] - first)
    copy_items(legs, first + count, legs, first, routes.sizes[route] - first)
    legs[first - 1] = problem.out[routes.profiles[route], stops[first - 1], stops[first]]
    work.counts[LAST_CUT] = stops[first - 1]
    work.dirty[stops[first - 1]] = work.dirty[stops[first]] = True
    add_seed(work, integer(stops[first - 1]))


@kernel
def insert(
    problem: Problem,
    routes: Routes,
    scenarios: Scenarios,
    work: Work,
    route: int,
    leg: int,
    vertex: int,
) -> None:
    """Split a leg with a new stop."""
    stops, legs, profile = routes.stops[route], routes.legs[route], routes.profiles[route]
    copy_items(stops, leg + 1, stops, leg + 2, routes.sizes[route] - leg - 1)
    copy_items(legs, leg + 1, legs, leg + 2, routes.sizes[route] - leg - 1)
    routes.lengths[route] -= legs[leg]
    stops[leg + 1] = vertex
    legs[leg] = problem.into[profile, vertex, stops[leg]]
    legs[leg + 1] = problem.out[profile, vertex, stops[leg + 2]]
    routes.lengths[route] += legs[leg] + legs[leg + 1]
    routes.sizes[route] += 1
    if routes.sizes[route] > LONG_ROUTE:
        first = leg + 1 if routes.sizes[route] > LONG_ROUTE + 1 else 0
        note_places(stops, work, first, routes.sizes[route])
    work.dirty[vertex] = True
    routes.loads[route] += problem.load[vertex]
    add_visit(problem, scenarios, route, vertex)
    if problem.timed:
        measure_times(problem, routes, work, route)


@kernel
def _bypass(problem: Problem, routes: Routes, work: Work, route: int, place: int) -> float:
    """The cost past a stop. It is remembered, since a long route's are far apart in memory."""
    stops = routes.stops[route]
    before, vertex, after = stops[place - 1], stops[place], stops[place + 1]
    key = (routes.profiles[route] << 20 | before) << 20 | after
    if work.bypassed[vertex] != key:
        work.bypassed[vertex] = key
        work.bypasses[vertex] = problem.out[routes.profiles[route], before, after]
    return float(work.bypasses[vertex])


@kernel
def trim(
    problem: Problem, routes: Routes, scenarios: Scenarios, work: Work, route: int, keep: int
) -> bool:
    """Drop the stops that earn least for what they use, `keep` last, until the route fits."""
    stops, legs, gains = routes.stops[route], routes.legs[route], work.gains
    retime(problem, routes, work, route)
    if fits(problem, routes, work, route):
        return False
    for place in range(1, routes.sizes[route] - 1):
        vertex = integer(stops[place])
        gains[vertex] = worth(problem, routes, scenarios, work, route, vertex) + 1e-100
        if vertex == keep:
            gains[vertex] += 0.5 * problem.bonus
    while not fits(problem, routes, work, route) and routes.sizes[route] > 2:
        length, lateness, load = routes.lengths[route], routes.lateness[route], routes.loads[route]
        over = _excess(problem, work, route, length, lateness, load)
        best, best_place = 0.0, 1
        for place in range(1, routes.sizes[route] - 1):
            direct = _bypass(problem, routes, work, route, place)
            saving = legs[place - 1] + legs[place] - direct
            if lateness > 0 or load > problem.capacities[route]:
                rest, lighter = 0.0, load - problem.load[stops[place]]
                if lateness > 0:
                    before, after = integer(stops[place - 1]), integer(stops[place + 1])
                    taken = seconds(problem, routes, route, before, after, direct)
                    rest = lateness_between(work, place - 1, place + 1, taken)
                saving = over - _excess(problem, work, route, length - saving, rest, lighter)
            useful = max(0.0, min(saving, 2 * over))  # saving far more than needed is no better
            if useful + 1e-6 * over > best * gains[stops[place]]:
                best, best_place = (useful + 1e-6 * over) / gains[stops[place]], place
        cut(problem, routes, scenarios, work, route, best_place, ONE)
        retime(problem, routes, work, route)
    if routes.sizes[route] > LONG_ROUTE:
        note_places(stops, work, integer(0), routes.sizes[route])
    return True
