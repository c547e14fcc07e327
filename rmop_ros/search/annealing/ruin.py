"""Kernels that break part of a plan."""

from rmop_ros.compiled import below, count_bits, integer, kernel, lowest_bit, uniform
from rmop_ros.search.annealing.arrays import NOBODY, ONE, TOUCHED, Problem, Routes, Scenarios, Work
from rmop_ros.search.annealing.reorder import shorten
from rmop_ros.search.annealing.route import cut, measure, touch, trim
from rmop_ros.search.annealing.scenarios import toggle_visit, weigh

MOST_ROUTES = 2.15  # so seldom three
USUAL_CUT = 8  # stops at most, unless the cut is a long one
LONGEST_CUT = 50  # but for a few
# The chance of each choice.
CROSS_TAILS = 0.08
WHOLE_TAIL = 0.2
CUT_AROUND = 0.28
LONG_CUT = 0.08
NEARBY_PARTNER = 0.7
CUT_ELSEWHERE = 0.2


@kernel
def _nearest_place(problem: Problem, routes: Routes, robot: int, vertex: int) -> int:
    """The route's inner stop nearest to a vertex, in space and time; 1 if it has none."""
    stops, costs = routes.stops[robot], problem.out[problem.profiles[robot], vertex]
    opens, closes, best, best_place = problem.opens, problem.closes, 1e300, 1
    for place in range(1, routes.sizes[robot] - 1):
        stop = stops[place]
        apart = costs[stop]
        if problem.windowed:
            seconds = max(0.0, opens[stop] - closes[vertex], opens[vertex] - closes[stop])
            apart += seconds / problem.paces[robot]
        if apart < best:
            best, best_place = apart, place
    return best_place


@kernel
def _partner(problem: Problem, scenarios: Scenarios, work: Work, robot: int, vertex: int) -> int:
    """An untouched robot, mostly one that passes near the vertex; -1 if there is none."""
    untouched = ((1 << len(problem.budgets)) - 1) & ~work.counts[TOUCHED]
    robots = 0
    if uniform(work.random) < NEARBY_PARTNER:
        for neighbour in problem.near[problem.profiles[robot], vertex]:
            robots = scenarios.visitors[neighbour] & untouched
            if robots and uniform(work.random) < 0.6:
                break
    robots = robots or (problem.reachers[vertex] & untouched) or untouched
    if robots == 0:
        return -1
    for _ in range(below(work.random, count_bits(robots))):
        robots &= robots - 1
    return lowest_bit(robots)


@kernel
def _cut_stretch(
    problem: Problem, routes: Routes, scenarios: Scenarios, work: Work, robot: int, vertex: int
) -> None:
    """Remove consecutive stops around the one nearest to a vertex: mostly few, at times all."""
    touch(routes, work, robot)
    inner, random = routes.sizes[robot] - 2, work.random
    if inner == 0:
        return
    count = 1 + below(random, min(inner, USUAL_CUT))
    if uniform(random) < LONG_CUT:
        count = 1 + below(random, inner)
        # On a long route, a cut comes the more seldom the more work it makes.
        if uniform(random) * count > LONGEST_CUT:
            count = 1 + below(random, LONGEST_CUT)
    first = _nearest_place(problem, routes, robot, vertex) - below(random, count)
    cut(problem, routes, scenarios, work, robot, max(1, min(first, inner + 1 - count)), count)


@kernel
def _cut_around(
    problem: Problem, routes: Routes, scenarios: Scenarios, work: Work, robot: int, vertex: int
) -> None:
    """Remove the stops within some distance of a vertex, on every pass of the route."""
    touch(routes, work, robot)
    profile = problem.profiles[robot]
    costs, near = problem.out[profile, vertex], problem.near[profile, vertex]
    radius = costs[near[below(work.random, len(near))]]
    for place in range(routes.sizes[robot] - 2, 0, -1):
        if costs[routes.stops[robot, place]] <= radius:
            cut(problem, routes, scenarios, work, robot, place, ONE)


@kernel
def _graft(
    problem: Problem,
    routes: Routes,
    scenarios: Scenarios,
    work: Work,
    robot: int,
    place: int,
    donor: int,
    donor_place: int,
) -> None:
    """Replace a route from `place` on with the donor's saved route from `donor_place` on."""
    cut(problem, routes, scenarios, work, robot, place, routes.sizes[robot] - 1 - place)
    stops = routes.stops[robot]
    end = stops[place]
    for vertex in work.saved.stops[donor, donor_place : work.saved.sizes[donor] - 1]:
        if (problem.reachers[vertex] & ~scenarios.visitors[vertex]) >> robot & 1:
            toggle_visit(scenarios, robot, integer(vertex), problem.weights[vertex], problem.alpha)
            stops[routes.sizes[robot] - 1] = vertex
            routes.sizes[robot] += 1
    stops[routes.sizes[robot] - 1] = end
    out = problem.out[problem.profiles[robot]]
    for leg in range(place - 1, routes.sizes[robot] - 1):
        routes.legs[robot, leg] = out[stops[leg], stops[leg + 1]]
    work.dirty[stops[place]] = work.dirty[stops[routes.sizes[robot] - 2]] = True


@kernel
def _cross_tails(
    problem: Problem,
    routes: Routes,
    scenarios: Scenarios,
    work: Work,
    robot: int,
    vertex: int,
    softness: float,
) -> None:
    """Give a robot another's tail, in exchange or, to double up against losses, as a copy."""
    touch(routes, work, robot)
    other = _partner(problem, scenarios, work, robot, vertex)
    if other < 0:
        return
    touch(routes, work, other)
    place = _nearest_place(problem, routes, robot, vertex)
    other_place = _nearest_place(problem, routes, other, vertex)
    if uniform(work.random) < WHOLE_TAIL:
        place = other_place = ONE
    place = min(place + below(work.random, 2), routes.sizes[robot] - 1)
    _graft(problem, routes, scenarios, work, robot, place, other, other_place)
    if problem.alpha == 0 or uniform(work.random) < 0.5:
        _graft(problem, routes, scenarios, work, other, other_place, robot, place)
    for changed in (robot, other):
        weigh(scenarios, changed, softness)
        measure(problem, routes, work, changed)
        shorten(problem, routes, work, changed)
        trim(problem, routes, scenarios, work, changed, NOBODY)


@kernel
def ruin(
    problem: Problem, routes: Routes, scenarios: Scenarios, work: Work, softness: float
) -> None:
    """Break one to three routes near one vertex."""
    random = work.random
    robot = below(random, len(problem.budgets))
    vertex = integer(routes.stops[robot, below(random, routes.sizes[robot] - 1)])
    if len(problem.budgets) > 1 and uniform(random) < CROSS_TAILS:
        _cross_tails(problem, routes, scenarios, work, robot, vertex, softness)
        return
    around = uniform(random) < CUT_AROUND
    for _ in range(1 + int(uniform(random) * MOST_ROUTES)):
        if around:
            _cut_around(problem, routes, scenarios, work, robot, vertex)
        else:
            _cut_stretch(problem, routes, scenarios, work, robot, vertex)
        robot = _partner(problem, scenarios, work, robot, vertex)
        if robot < 0:
            return
        if uniform(random) < CUT_ELSEWHERE:
            vertex = integer(routes.stops[robot, below(random, routes.sizes[robot] - 1)])
