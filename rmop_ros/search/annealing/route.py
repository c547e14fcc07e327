"""Kernels that edit one route. `work.legs` holds its legs from `measure` on."""

from rmop_ros.compiled import kernel
from rmop_ros.mission.graph import Floats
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


@kernel
def copy_route(source: Routes, target: Routes, robot: int) -> None:
    """Copy one robot's route between plans."""
    for place in range(source.sizes[robot]):
        target.stops[robot, place] = source.stops[robot, place]
    target.sizes[robot] = source.sizes[robot]
    target.lengths[robot] = source.lengths[robot]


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
def measure(out: Floats, routes: Routes, legs: Floats, robot: int) -> None:
    """Work out a route's legs and length."""
    stops, length = routes.stops[robot], 0.0
    for place in range(routes.sizes[robot] - 1):
        legs[place] = out[stops[place], stops[place + 1]]
        length += legs[place]
    routes.lengths[robot] = length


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
        toggle_visit(scenarios, robot, stops[place], problem.weights[stops[place]], problem.alpha)
        add_seed(work, stops[place])
    routes.sizes[robot] -= count
    for place in range(first, routes.sizes[robot]):
        stops[place] = stops[place + count]
    work.dirty[stops[first - 1]] = work.dirty[stops[first]] = True
    add_seed(work, stops[first - 1])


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
    stops, legs = routes.stops[robot], work.legs
    for place in range(routes.sizes[robot], leg + 1, -1):
        stops[place] = stops[place - 1]
        legs[place - 1] = legs[place - 2]
    routes.lengths[robot] -= legs[leg]
    stops[leg + 1] = vertex
    legs[leg] = problem.into[vertex, stops[leg]]
    legs[leg + 1] = problem.out[vertex, stops[leg + 2]]
    routes.lengths[robot] += legs[leg] + legs[leg + 1]
    routes.sizes[robot] += 1
    work.dirty[vertex] = True
    toggle_visit(scenarios, robot, vertex, problem.weights[vertex], problem.alpha)


@kernel
def cheapest_leg(
    into: Floats, out: Floats, stops: Indices, legs: Floats, size: int
) -> tuple[float, int]:
    """The least detour to the vertex with the costs `into` and `out`, and the leg it splits."""
    best, best_leg = 1e300, 0
    for leg in range(size - 1):
        detour = into[stops[leg]] + out[stops[leg + 1]] - legs[leg]
        if detour < best:
            best, best_leg = detour, leg
    return best, best_leg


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
def _shorten_at(problem: Problem, stops: Indices, size: int, work: Work, place: int) -> bool:
    """Make the best 2-opt move or relocation at one stop, if any saves cost."""
    legs, vertex = work.legs, stops[place]
    into, out = problem.into[vertex], problem.out[vertex]
    before, after = problem.out[stops[place - 1]], problem.out[stops[place + 1]]
    saving = legs[place - 1] + legs[place] - before[stops[place + 1]]
    radius = max(legs[place - 1], legs[place])
    best, best_leg, partner = -1e-11 * radius - 1e-12, -1, -1
    for leg in range(size - 1):
        tail, head = stops[leg], stops[leg + 1]
        if min(into[tail], out[head]) >= radius or place - 1 <= leg <= place:
            continue
        change = into[tail] + out[head] - legs[leg] - saving
        if change < best:
            best, best_leg, partner = change, leg, -1
        if problem.symmetric:
            change = into[tail] + after[head] - legs[leg] - legs[place]
            if change < best:
                best, best_leg, partner = change, leg, place
            change = before[tail] + out[head] - legs[leg] - legs[place - 1]
            if change < best:
                best, best_leg, partner = change, leg, place - 1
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
                if _shorten_at(problem, stops, size, work, place):
                    measure(problem.out, routes, work.legs, robot)
                    moved = shortened = True
        if not moved:
            break
    return shortened


@kernel
def trim(
    problem: Problem, routes: Routes, scenarios: Scenarios, work: Work, robot: int, keep: int
) -> bool:
    """Drop the stops that earn least for their cost, `keep` last, until the budget holds."""
    stops, legs, gains = routes.stops[robot], work.legs, work.gains
    measure(problem.out, routes, legs, robot)
    if routes.lengths[robot] <= problem.budgets[robot]:
        return False
    for place in range(1, routes.sizes[robot] - 1):
        vertex = stops[place]
        share = worth(scenarios, rivals(scenarios, robot, vertex), problem.alpha)
        gains[vertex] = 1e100 if vertex == keep else problem.weights[vertex] * share + 1e-100
    while routes.lengths[robot] > problem.budgets[robot] and routes.sizes[robot] > 2:
        excess = routes.lengths[robot] - problem.budgets[robot]
        best, best_place = -1e300, 1
        for place in range(1, routes.sizes[robot] - 1):
            saving = legs[place - 1] + legs[place] - problem.out[stops[place - 1], stops[place + 1]]
            useful = max(0.0, min(saving, 2 * excess))  # saving far more than needed is no better
            relief = (useful + 1e-6 * excess) / gains[stops[place]]
            if relief > best:
                best, best_place = relief, place
        cut(problem, routes, scenarios, work, robot, best_place, ONE)
        measure(problem.out, routes, legs, robot)
    return True
