"""Kernels that refill a route greedily, by noisy gain over detour."""

import math

from rmop_ros.compiled import below, boolean, kernel, uniform
from rmop_ros.search.annealing.arrays import (
    NOBODY,
    POOL,
    SEEDS,
    STAMP,
    Heat,
    Indices,
    Problem,
    Routes,
    Scenarios,
    Work,
)
from rmop_ros.search.annealing.route import add_seed, cheapest_leg, insert, measure, shorten, trim
from rmop_ros.search.annealing.scenarios import least, weigh, worth

NOISE = 0.8  # the most that a gain is randomly lowered by, as a share
TOLL = 2.0  # in typical legs
SOFTENING = 10.0  # the most that the minimum over scenarios is softened by, as a factor
LOCAL_ABOVE = 120  # vertices in reach
LOCAL_SITES = 10  # looked at near each change, and drawn at random
FORCED_VISIT, FORCED_DRAWS = 0.25, 3  # the chance of one, and how many vertices compete
OVERSHOOT, OVERSHOOT_STOPS = 0.3, 3.0  # the chance of filling past the budget, and by how much


@kernel
def _offer(
    problem: Problem,
    routes: Routes,
    scenarios: Scenarios,
    work: Work,
    robot: int,
    vertices: Indices,
    limit: float,
    noise: float,
) -> None:
    """Put in the pool those of the vertices that would gain something and fit within `limit`."""
    stops, size, room = routes.stops[robot], routes.sizes[robot], limit - routes.lengths[robot]
    for vertex in vertices:
        if work.stamps[vertex] == work.counts[STAMP]:
            continue
        work.stamps[vertex] = work.counts[STAMP]
        visitors = scenarios.visitors[vertex]
        possible = (problem.reachers[vertex] & ~visitors) >> robot & 1
        if not possible or (visitors and not problem.alpha):
            continue
        detour, leg = cheapest_leg(
            problem.into[vertex], problem.out[vertex], stops, work.legs, size
        )
        if detour > room:
            continue
        gain = problem.weights[vertex] * worth(scenarios, visitors, problem.alpha)
        if gain > 0:
            entry = work.counts[POOL]
            work.counts[POOL] += 1
            work.pool[entry], work.detours[entry], work.places[entry] = vertex, detour, leg
            work.gains[entry] = gain * (1 - noise * uniform(work.random))


@kernel
def _drop(work: Work, entry: int) -> None:
    work.counts[POOL] -= 1
    last = work.counts[POOL]
    work.pool[entry], work.gains[entry] = work.pool[last], work.gains[last]
    work.detours[entry], work.places[entry] = work.detours[last], work.places[last]


@kernel
def _update_pool(
    problem: Problem, routes: Routes, work: Work, robot: int, split: int, limit: float
) -> None:
    """Bring the detours up to date after the leg `split` became two, and drop what cannot fit."""
    stops, legs, room = routes.stops[robot], work.legs, limit - routes.lengths[robot]
    from_tail, from_new = problem.out[stops[split]], problem.out[stops[split + 1]]
    to_new, to_head = problem.into[stops[split + 1]], problem.into[stops[split + 2]]
    for entry in range(work.counts[POOL] - 1, -1, -1):
        vertex, detour, leg = work.pool[entry], work.detours[entry], work.places[entry]
        first = from_tail[vertex] + to_new[vertex] - legs[split]
        second = from_new[vertex] + to_head[vertex] - legs[split + 1]
        if min(first, second) <= detour:
            detour, leg = (first, split) if first <= second else (second, split + 1)
        elif leg > split:
            leg += 1
        elif leg == split and detour <= room:
            into, out = problem.into[vertex], problem.out[vertex]
            detour, leg = cheapest_leg(into, out, stops, legs, routes.sizes[robot])
        work.detours[entry], work.places[entry] = detour, leg
        if detour > room:
            _drop(work, entry)


@kernel
def fill(
    problem: Problem,
    routes: Routes,
    scenarios: Scenarios,
    work: Work,
    robot: int,
    limit: float,
    enough: float,
    thorough: bool,
) -> bool:
    """Insert stops while any fits within `limit`. True if there was one.

    Unless `thorough`, a robot with much in reach looks only near the changes and at a sample.
    Once the worst case is `enough`, no vertex gets a second visitor.
    """
    random, reach, reach_size = work.random, problem.reach[robot], problem.reach_sizes[robot]
    noise = 0.0 if thorough else NOISE * uniform(random)
    # Added to every detour: the larger, the more a rich vertex is preferred to a near one.
    toll = 1e-9 + (1e-6 + TOLL * uniform(random) ** 3) * limit / (routes.sizes[robot] + 4)
    local = reach_size > LOCAL_ABOVE and not thorough
    work.counts[POOL] = 0
    work.counts[STAMP] += 1
    if local:
        for seed in work.seeds[: work.counts[SEEDS]]:
            near = problem.near[seed, :LOCAL_SITES]
            _offer(problem, routes, scenarios, work, robot, near, limit, noise)
        for index in range(LOCAL_SITES):
            work.spare[index] = reach[below(random, reach_size)]
        _offer(problem, routes, scenarios, work, robot, work.spare[:LOCAL_SITES], limit, noise)
    else:
        _offer(problem, routes, scenarios, work, robot, reach[:reach_size], limit, noise)
    grew = False
    while work.counts[POOL] > 0:
        best, best_ratio = 0, -1.0
        for entry in range(work.counts[POOL]):
            ratio = work.gains[entry] / (max(work.detours[entry], 0.0) + toll)
            if ratio > best_ratio:
                best, best_ratio = entry, ratio
        vertex, leg = work.pool[best], work.places[best]
        _drop(work, best)
        if enough < math.inf and scenarios.visitors[vertex] and least(scenarios.kept) >= enough:
            continue
        insert(problem, routes, scenarios, work, robot, leg, vertex)
        _update_pool(problem, routes, work, robot, leg, limit)
        if local:
            near = problem.near[vertex, :LOCAL_SITES]
            _offer(problem, routes, scenarios, work, robot, near, limit, noise)
        grew = True
    return grew


@kernel
def _force_visit(
    problem: Problem, routes: Routes, scenarios: Scenarios, work: Work, robot: int
) -> int:
    """Insert a wanted vertex whatever it costs, which lets a route jump to a far cluster."""
    best, best_gain = -1, 0.0
    for _ in range(FORCED_DRAWS):
        vertex = problem.reach[robot, below(work.random, problem.reach_sizes[robot])]
        visitors = scenarios.visitors[vertex]
        if not visitors >> robot & 1:
            gain = problem.weights[vertex] * worth(scenarios, visitors, problem.alpha)
            if gain > best_gain:
                best, best_gain = vertex, gain
    if best >= 0:
        stops, size = routes.stops[robot], routes.sizes[robot]
        detour, leg = cheapest_leg(problem.into[best], problem.out[best], stops, work.legs, size)
        if detour > 2 * problem.budgets[robot]:
            return -1
        insert(problem, routes, scenarios, work, robot, leg, best)
        add_seed(work, best)
    return best


@kernel
def rebuild(
    problem: Problem, routes: Routes, scenarios: Scenarios, work: Work, robot: int, heat: Heat
) -> None:
    """Refill a ruined route, sometimes past its budget, then shorten it and trim it to fit."""
    random, budget = work.random, problem.budgets[robot]
    weigh(scenarios, robot, heat.softness * (1 + SOFTENING * uniform(random) ** 2))
    measure(problem.out, routes, work.legs, robot)
    forced, limit, thorough = NOBODY, budget, boolean(False)
    if problem.reach_sizes[robot] > 0 and uniform(random) < FORCED_VISIT:
        forced = _force_visit(problem, routes, scenarios, work, robot)
    if uniform(random) < OVERSHOOT:
        limit += OVERSHOOT_STOPS * uniform(random) * budget / (routes.sizes[robot] + 8)
    fill(problem, routes, scenarios, work, robot, limit, heat.enough, thorough)
    shortened = shorten(problem, routes, work, robot)
    if trim(problem, routes, scenarios, work, robot, forced) or shortened:
        fill(problem, routes, scenarios, work, robot, budget, heat.enough, thorough)
        shorten(problem, routes, work, robot)
