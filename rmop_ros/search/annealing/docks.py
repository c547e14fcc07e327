"""Kernels that change where a robot recharges."""

from rmop_ros.compiled import below, integer, kernel, uniform
from rmop_ros.search.annealing.arrays import NOBODY, ONE, Problem, Routes, Scenarios, Work
from rmop_ros.search.annealing.days import is_open
from rmop_ros.search.annealing.route import add_seed, append, cut, relink, touch

DRAWS = 6  # of docks, for one that both trips can afford
# The chance of each choice.
ONE_TRIP_FEWER = 0.15
NEXT_DOCK_TOO = 0.3
SPLIT_AGAIN = 0.4
EMPTY_TRIP = 0.3


@kernel
def _draw_dock(problem: Problem, routes: Routes, work: Work, route: int, onward: bool) -> int:
    """A dock for the end of a route, from which the next gets to its end if that is to stay."""
    start, end = routes.stops[route, 0], routes.stops[route + 1, routes.sizes[route + 1] - 1]
    there, home = problem.out[routes.profiles[route]], problem.out[routes.profiles[route + 1]]
    for _ in range(DRAWS):
        dock = problem.docks[below(work.random, len(problem.docks))]
        if there[start, dock] <= problem.budgets[route] and (
            not onward or home[dock, end] <= problem.budgets[route + 1]
        ):
            return int(dock)
    return NOBODY


@kernel
def _set_dock(problem: Problem, routes: Routes, work: Work, route: int, dock: int) -> None:
    """End a route at the dock, and begin the next there."""
    touch(routes, work, route)
    touch(routes, work, route + 1)
    routes.stops[route, routes.sizes[route] - 1] = routes.stops[route + 1, 0] = dock
    for changed in (route, route + 1):
        relink(problem, routes, changed, integer(0))
    work.dirty[routes.stops[route, routes.sizes[route] - 2]] = True
    work.dirty[routes.stops[route + 1, 1]] = True
    add_seed(work, dock)


@kernel
def _empty(problem: Problem, routes: Routes, scenarios: Scenarios, work: Work, route: int) -> None:
    cut(problem, routes, scenarios, work, route, ONE, routes.sizes[route] - 2)


@kernel
def _joint_stop(saved: Routes, route: int, place: int) -> int:
    """A stop of two saved routes in a row, as if the dock between them were not there."""
    inner = saved.sizes[route] - 2
    return integer(
        saved.stops[route, place] if place <= inner else saved.stops[route + 1, place - inner]
    )


@kernel
def _split_again(
    problem: Problem, routes: Routes, scenarios: Scenarios, work: Work, route: int
) -> None:
    """Keep the order of two trips' stops, and put the dock where it suits their budgets best."""
    saved, out, dock = work.saved, problem.out[routes.profiles[route]], routes.stops[route + 1, 0]
    last, whole = saved.sizes[route] + saved.sizes[route + 1] - 3, 0.0
    for place in range(last):
        whole += out[_joint_stop(saved, route, place), _joint_stop(saved, route, place + 1)]
    best, split, driven = 1e300, 0, 0.0
    for place in range(last):
        tail, head = _joint_stop(saved, route, place), _joint_stop(saved, route, place + 1)
        first = driven + out[tail, dock]
        driven += out[tail, head]
        second = out[dock, head] + whole - driven
        over = max(0.0, first - problem.budgets[route])
        over += max(0.0, second - problem.budgets[route + 1])
        charge = (first + second - whole + over) * (1 + 0.5 * uniform(work.random))
        if charge < best:
            best, split = charge, place
    for changed in (route, route + 1):
        _empty(problem, routes, scenarios, work, changed)
    for place in range(1, last):
        vertex = _joint_stop(saved, route, place)
        append(problem, routes, scenarios, route if place <= split else route + 1, vertex)
        work.dirty[vertex] = True
    for changed in (route, route + 1):
        relink(problem, routes, changed, integer(0))


@kernel
def move_docks(
    problem: Problem, routes: Routes, scenarios: Scenarios, work: Work, route: int
) -> bool:
    """Change the dock after a route, and break the trips beside it. False if there is none."""
    random, robot = work.random, problem.owners[route]
    last, end = problem.firsts[robot + 1] - 1, problem.ends[robot]
    if route == last or not is_open(problem, routes, route):
        return False
    if routes.stops[route + 1, routes.sizes[route + 1] - 1] == end:  # noqa: SIM102
        if routes.stops[route + 1, 0] != end and uniform(random) < ONE_TRIP_FEWER:
            _set_dock(problem, routes, work, route, end)
            _empty(problem, routes, scenarios, work, route + 1)
            return True
    both = route + 1 < last and uniform(random) < NEXT_DOCK_TOO
    dock = _draw_dock(problem, routes, work, route, not both)
    if dock < 0:
        return False
    _set_dock(problem, routes, work, route, dock)
    if both:
        dock = _draw_dock(problem, routes, work, route + 1, both)
        if dock >= 0:
            _set_dock(problem, routes, work, route + 1, dock)
        _empty(problem, routes, scenarios, work, route + 1)
    elif uniform(random) < SPLIT_AGAIN:
        _split_again(problem, routes, scenarios, work, route)
        return True
    for changed in range(route, route + 2 + both):
        inner = routes.sizes[changed] - 2
        if work.is_touched[changed]:
            count = inner if uniform(random) < EMPTY_TRIP else below(random, inner // 2 + 1)
            first = inner + 1 - count if changed == route else ONE
            cut(problem, routes, scenarios, work, changed, first, count)
    return True
