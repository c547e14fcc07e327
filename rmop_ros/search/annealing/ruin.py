"""Kernels that break part of a plan."""

from rmop_ros.compiled import below, integer, kernel, uniform
from rmop_ros.search.annealing.arrays import NOBODY, ONE, Problem, Routes, Scenarios, Work
from rmop_ros.search.annealing.days import is_open
from rmop_ros.search.annealing.docks import move_docks
from rmop_ros.search.annealing.reorder import shorten
from rmop_ros.search.annealing.route import append, cut, measure, relink, touch, trim
from rmop_ros.search.annealing.scenarios import weigh

MOST_ROUTES = 2.15  # so seldom three
USUAL_CUT = 8  # stops at most, unless the cut is a long one
LONGEST_CUT = 50  # but for a few
# The chance of each choice.
CROSS_TAILS = 0.08
WHOLE_TAIL = 0.2
CUT_AROUND = 0.28
LONG_CUT = 0.08
NEARBY_PARTNER = 0.7
OWN_TRIP = 0.2
CUT_ELSEWHERE = 0.2
MOVE_DOCKS = 0.12
OTHER_CAUTION = 0.05


@kernel
def _nearest_place(problem: Problem, routes: Routes, route: int, vertex: int) -> int:
    """The route's inner stop nearest to a vertex, in space and time; 1 if it has none."""
    stops, costs = routes.stops[route], problem.out[routes.profiles[route], vertex]
    opens, closes, best, best_place = problem.opens, problem.closes, 1e300, 1
    for place in range(1, routes.sizes[route] - 1):
        stop = stops[place]
        apart = costs[stop]
        if problem.windowed:
            seconds = max(0.0, opens[stop] - closes[vertex], opens[vertex] - closes[stop])
            apart += seconds / problem.paces[route]
        if apart < best:
            best, best_place = apart, place
    return best_place


@kernel
def _partner(
    problem: Problem, routes: Routes, scenarios: Scenarios, work: Work, route: int, vertex: int
) -> int:
    """An untouched route, mostly one that passes near the vertex; -1 if there is none."""
    random, count, found = work.random, len(problem.budgets), NOBODY
    if problem.has_days and uniform(random) < OWN_TRIP:  # a robot's trips share its time
        first, end = (
            problem.firsts[problem.owners[route]],
            problem.firsts[problem.owners[route] + 1],
        )
        other = first + below(random, end - first)
        if not work.is_touched[other]:
            return int(other)
    if uniform(random) < NEARBY_PARTNER:
        for neighbour in problem.near[routes.profiles[route], vertex]:
            visits = scenarios.counts[neighbour]
            if visits:
                other = integer(
                    scenarios.visitors[neighbour, below(random, visits) if visits > 1 else 0]
                )
                if other < count and not work.is_touched[other]:
                    found = other
                    if uniform(random) < 0.6:
                        break
        if found >= 0:
            return found
    other = 0
    for draw in range(count + 3):  # a few at random, and then each in turn
        other = below(random, count) if draw < 4 else (other + 1) % count
        if not work.is_touched[other]:
            found = other
            if problem.can_visit[problem.owners[other], vertex]:
                break
    return found


@kernel
def _cut_stretch(
    problem: Problem, routes: Routes, scenarios: Scenarios, work: Work, route: int, vertex: int
) -> None:
    """Remove consecutive stops around the one nearest to a vertex: mostly few, at times all."""
    touch(routes, work, route)
    inner, random = routes.sizes[route] - 2, work.random
    if inner == 0:
        return
    count = 1 + below(random, min(inner, USUAL_CUT))
    if uniform(random) < LONG_CUT:
        count = 1 + below(random, inner)
        # On a long route, a cut comes the more seldom the more work it makes.
        if uniform(random) * count > LONGEST_CUT:
            count = 1 + below(random, LONGEST_CUT)
    first = _nearest_place(problem, routes, route, vertex) - below(random, count)
    cut(problem, routes, scenarios, work, route, max(1, min(first, inner + 1 - count)), count)


@kernel
def _cut_around(
    problem: Problem, routes: Routes, scenarios: Scenarios, work: Work, route: int, vertex: int
) -> None:
    """Remove the stops within some distance of a vertex, on every pass of the route."""
    touch(routes, work, route)
    profile = routes.profiles[route]
    costs, near = problem.out[profile, vertex], problem.near[profile, vertex]
    radius = costs[near[below(work.random, len(near))]]
    for place in range(routes.sizes[route] - 2, 0, -1):
        if costs[routes.stops[route, place]] <= radius:
            cut(problem, routes, scenarios, work, route, place, ONE)


@kernel
def _graft(
    problem: Problem,
    routes: Routes,
    scenarios: Scenarios,
    work: Work,
    route: int,
    donor: int,
    donor_place: int,
) -> None:
    """Lengthen a route with the donor's saved route from `donor_place` on."""
    place = routes.sizes[route] - 1
    for vertex in work.saved.stops[donor, donor_place : work.saved.sizes[donor] - 1]:
        append(problem, routes, scenarios, route, integer(vertex))
    relink(problem, routes, route, place - 1)
    stops = routes.stops[route]
    work.dirty[stops[place]] = work.dirty[stops[routes.sizes[route] - 2]] = True


@kernel
def _cross_tails(
    problem: Problem,
    routes: Routes,
    scenarios: Scenarios,
    work: Work,
    route: int,
    vertex: int,
    softness: float,
) -> None:
    """Give a route another's tail, in exchange or, to double up against losses, as a copy."""
    touch(routes, work, route)
    other = _partner(problem, routes, scenarios, work, route, vertex)
    if other < 0 or not (is_open(problem, routes, route) and is_open(problem, routes, other)):
        return
    touch(routes, work, other)
    place = _nearest_place(problem, routes, route, vertex)
    other_place = _nearest_place(problem, routes, other, vertex)
    if uniform(work.random) < WHOLE_TAIL:
        place = other_place = ONE
    place = min(place + below(work.random, 2), routes.sizes[route] - 1)
    cut(problem, routes, scenarios, work, route, place, routes.sizes[route] - 1 - place)
    copies_pay = (problem.alpha > 0 or problem.expected) and problem.owners[
        route
    ] != problem.owners[other]
    if not copies_pay or uniform(work.random) < 0.5:
        count = routes.sizes[other] - 1 - other_place
        cut(problem, routes, scenarios, work, other, other_place, count)
        _graft(problem, routes, scenarios, work, other, route, place)
    _graft(problem, routes, scenarios, work, route, other, other_place)
    for changed in (route, other):
        weigh(scenarios, problem.owners[changed], softness)
        measure(problem, routes, work, changed)
        shorten(problem, routes, work, changed)
        trim(problem, routes, scenarios, work, changed, NOBODY)


@kernel
def ruin(
    problem: Problem, routes: Routes, scenarios: Scenarios, work: Work, softness: float
) -> None:
    """Break one to three routes near one vertex."""
    random, count = work.random, len(problem.budgets)
    route = below(random, count)
    if problem.has_days and uniform(random) < MOVE_DOCKS:  # noqa: SIM102
        if move_docks(problem, routes, scenarios, work, route):
            return
    if problem.cautions > 1 and uniform(random) < OTHER_CAUTION:
        touch(routes, work, route)
        boldest = problem.boldest[problem.owners[route]]
        routes.profiles[route] = boldest + below(random, problem.cautions)
        relink(problem, routes, route, integer(0))
        for stop in routes.stops[route, : routes.sizes[route]]:
            work.dirty[stop] = True
    vertex = integer(routes.stops[route, below(random, routes.sizes[route] - 1)])
    if count > 1 and uniform(random) < CROSS_TAILS:
        _cross_tails(problem, routes, scenarios, work, route, vertex, softness)
        return
    around = uniform(random) < CUT_AROUND
    for more in range(int(uniform(random) * MOST_ROUTES), -1, -1):
        if around:
            _cut_around(problem, routes, scenarios, work, route, vertex)
        else:
            _cut_stretch(problem, routes, scenarios, work, route, vertex)
        route = _partner(problem, routes, scenarios, work, route, vertex) if more else NOBODY
        if route < 0:
            return
        if uniform(random) < CUT_ELSEWHERE:
            vertex = integer(routes.stops[route, below(random, routes.sizes[route] - 1)])
