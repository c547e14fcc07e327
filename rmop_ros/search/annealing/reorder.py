"""Kernels that shorten a route by reordering its stops."""

from rmop_ros.compiled import copy_items, integer, kernel
from rmop_ros.search.annealing.arrays import Problem, Routes, Work
from rmop_ros.search.annealing.route import LONG_ROUTE, list_nearby, note_places, retime
from rmop_ros.search.annealing.timing import no_later


@kernel
def _reverse(problem: Problem, routes: Routes, route: int, first: int, last: int) -> None:
    """Reverse the stops from `first` to `last`, where costs are the same both ways."""
    stops, legs, out = routes.stops[route], routes.legs[route], problem.out[routes.profiles[route]]
    for step in range((last - first + 1) // 2):
        left, right = first + step, last - step
        stops[left], stops[right] = stops[right], stops[left]
        legs[left], legs[right - 1] = legs[right - 1], legs[left]
    legs[first - 1] = out[stops[first - 1], stops[first]]
    legs[last] = out[stops[last], stops[last + 1]]


@kernel
def _relocate(problem: Problem, routes: Routes, route: int, place: int, leg: int) -> None:
    """Move the stop at `place` onto another leg."""
    stops, legs, out = routes.stops[route], routes.legs[route], problem.out[routes.profiles[route]]
    vertex, target = stops[place], leg if leg > place else leg + 1
    legs[place - 1] = out[stops[place - 1], stops[place + 1]]
    source, to = (place + 1, place) if leg > place else (target, target + 1)
    copy_items(stops, source, stops, to, abs(place - target))
    copy_items(legs, source, legs, to, abs(place - target))
    stops[target] = vertex
    legs[target - 1], legs[target] = out[stops[target - 1], vertex], out[vertex, stops[target + 1]]


@kernel
def _keeps_time(
    problem: Problem, routes: Routes, work: Work, route: int, place: int, leg: int, partner: int
) -> bool:
    """Whether a move of `_shorten_at` makes the route no later."""
    if partner >= 0:
        first, last, turn = min(partner, leg) + 1, max(partner, leg), 0
    else:
        first, last, turn = (place, leg, 1) if leg > place else (leg + 1, place, -1)
    return no_later(problem, routes, work, route, first, last, turn)


@kernel
def _shorten_at(problem: Problem, routes: Routes, work: Work, route: int, place: int) -> bool:
    """Make the best 2-opt move or relocation at one stop, if any saves cost."""
    stops, legs, profile = routes.stops[route], routes.legs[route], routes.profiles[route]
    vertex, costs = stops[place], problem.out[profile]
    into, out = problem.into[profile, vertex], costs[vertex]
    before, after = costs[stops[place - 1]], costs[stops[place + 1]]
    saving = legs[place - 1] + legs[place] - before[stops[place + 1]]
    radius = max(legs[place - 1], legs[place])
    best, best_leg, partner = -1e-11 * radius - 1e-12, -1, -1
    count, near = routes.sizes[route] - 1, problem.near[profile, vertex]
    by_cost = problem.symmetric and not problem.windowed  # whether `near` is in order of cost
    listed = count >= LONG_ROUTE and by_cost and radius <= out[near[len(near) - 1]]
    if listed:
        count = list_nearby(problem, routes, work, route, integer(vertex), radius, len(near))
    for index in range(count):
        leg = integer(work.nearby[index]) if listed else index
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
            not problem.reorders_in_time
            or _keeps_time(problem, routes, work, route, place, leg, other)
        ):
            best, best_leg, partner = change, leg, other
    if best_leg < 0:
        return False
    work.dirty[stops[best_leg]] = work.dirty[stops[best_leg + 1]] = True
    work.dirty[stops[place - 1]] = work.dirty[vertex] = work.dirty[stops[place + 1]] = True
    if partner < 0:
        _relocate(problem, routes, route, place, best_leg)
    else:
        _reverse(problem, routes, route, min(partner, best_leg) + 1, max(partner, best_leg))
    if routes.sizes[route] > LONG_ROUTE:
        note_places(stops, work, min(place, best_leg), max(place, best_leg) + 1)
    return True


@kernel
def shorten(problem: Problem, routes: Routes, work: Work, route: int) -> bool:
    """Reorder the route around its dirty stops. True if it became shorter."""
    stops, size, shortened = routes.stops[route], routes.sizes[route], False
    for _ in range(20):  # rounding among very unequal costs could otherwise cycle
        moved = False
        for place in range(1, size - 1):
            if work.dirty[stops[place]]:
                work.dirty[stops[place]] = False
                if _shorten_at(problem, routes, work, route, place):
                    retime(problem, routes, work, route)
                    moved = shortened = True
        if not moved:
            break
    return shortened
