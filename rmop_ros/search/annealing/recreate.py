"""Kernels that refill a route greedily, by noisy gain over detour."""

import math
from typing import NamedTuple

from rmop_ros.compiled import below, boolean, integer, kernel, uniform
from rmop_ros.search.annealing.arrays import (
    LAST_CUT,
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
from rmop_ros.search.annealing.reorder import shorten
from rmop_ros.search.annealing.route import LONG_ROUTE, add_seed, insert, list_nearby, measure, trim
from rmop_ros.search.annealing.scenarios import least, weigh, worth
from rmop_ros.search.annealing.timing import lateness_with

NOISE = 0.8  # the most that a gain is randomly lowered by, as a share
TOLL = 3.5  # in typical legs
SOFTENING = 10.0  # the most that the minimum over scenarios is softened by, as a factor
LOCAL_ABOVE = 120  # vertices in reach
LOCAL_SITES = 14  # looked at near each change
RANDOM_SITES = 12  # and anywhere
NEARBY_STOPS = 4  # of a long route, beside which a vertex is tried
FORCED_VISIT = 0.1  # the chance of one
FORCED_AFTER_LONG_CUT = 0.4
LONG_CUT_SEEDS = 24  # about so many stops make a cut a long one
FORCED_DRAWS = 3  # vertices that compete for it
OVERSHOOT = 0.4  # the chance of filling past the limits
WINDOWED_OVERSHOOT = 0.2
OVERSHOOT_STOPS = 2.4  # and by how much


class Terms(NamedTuple):
    """How one filling of a route judges candidates."""

    longest: float  # the length that the route may grow to
    latest: float  # and the lateness
    noise: float
    toll: float  # added to every detour: the larger, the more a rich vertex beats a near one
    service_price: float  # the cost that a second of work counts as
    wait_price: float
    thorough: bool  # every leg is tried


@kernel
def _cheapest_leg(
    problem: Problem,
    routes: Routes,
    work: Work,
    robot: int,
    vertex: int,
    terms: Terms,
    first: int,
    last: int,
) -> tuple[float, float, int]:
    """The detour, the wait and the leg of a vertex's cheapest place among some legs.

    The detour is huge if it fits none of them.
    """
    stops, legs, profile = routes.stops[robot], routes.legs[robot], problem.profiles[robot]
    into, out = problem.into[profile, vertex], problem.out[profile, vertex]
    room, best, best_wait, best_leg = terms.longest - routes.lengths[robot], 1e300, 0.0, 0
    if not problem.timed:
        for leg in range(first, last + 1):
            detour = into[stops[leg]] + out[stops[leg + 1]] - legs[leg]
            if detour < best:
                best, best_leg = detour, leg
        return best if best <= room else 1e300, 0.0, best_leg
    pace, price = problem.paces[robot], 1e300
    soonest = problem.opens[vertex] + problem.service[vertex] - terms.latest
    for leg in range(first, last + 1):
        if work.latest[leg + 1] < soonest:
            continue
        if work.leaves[leg] > problem.closes[vertex] + terms.latest:
            break
        there, onward = into[stops[leg]], out[stops[leg + 1]]
        detour = there + onward - legs[leg]
        if detour < price and detour <= room:
            late, wait = lateness_with(problem, work, leg, vertex, pace * there, pace * onward)
            charge = detour + terms.wait_price * wait + late / pace
            if late <= terms.latest and charge < price:
                price, best, best_wait, best_leg = charge, detour, wait, leg
    return best, best_wait, best_leg


@kernel
def _cheapest_place(
    problem: Problem, routes: Routes, work: Work, robot: int, vertex: int, terms: Terms
) -> tuple[float, float, int]:
    """`_cheapest_leg` of the whole route; of a long one, by the neighbours and the last cut."""
    stops, legs, last = routes.stops[robot], routes.legs[robot], routes.sizes[robot] - 2
    if routes.sizes[robot] <= LONG_ROUTE or problem.timed or terms.thorough:
        return _cheapest_leg(problem, routes, work, robot, vertex, terms, integer(0), last)
    count = list_nearby(problem, routes, work, robot, vertex, 1e300, integer(NEARBY_STOPS))
    work.nearby[count] = min(work.place_of[work.counts[LAST_CUT]], last)
    profile, best, best_leg = problem.profiles[robot], 1e300, 0
    into, out = problem.into[profile, vertex], problem.out[profile, vertex]
    for leg in work.nearby[: count + 1]:
        detour = into[stops[leg]] + out[stops[leg + 1]] - legs[leg]
        if detour < best:
            best, best_leg = detour, integer(leg)
    return best if best <= terms.longest - routes.lengths[robot] else 1e300, 0.0, best_leg


@kernel
def _offer(
    problem: Problem,
    routes: Routes,
    scenarios: Scenarios,
    work: Work,
    robot: int,
    vertices: Indices,
    terms: Terms,
) -> None:
    """Put in the pool those of the vertices that would gain something and fit."""
    for index in range(len(vertices)):
        vertex = integer(vertices[index])
        if work.stamps[vertex] == work.counts[STAMP]:
            continue
        work.stamps[vertex] = work.counts[STAMP]
        visitors = scenarios.visitors[vertex]
        possible = (problem.reachers[vertex] & ~visitors) >> robot & 1
        if not possible or (visitors and not problem.alpha):
            continue
        detour, wait, leg = _cheapest_place(problem, routes, work, robot, vertex, terms)
        if detour == 1e300:
            continue
        gain = problem.weights[vertex] * worth(scenarios, visitors, problem.alpha)
        if gain > 0:
            entry = work.counts[POOL]
            work.counts[POOL] += 1
            work.pool[entry], work.detours[entry], work.places[entry] = vertex, detour, leg
            work.gains[entry] = gain * (1 - terms.noise * uniform(work.random))
            work.waits[entry] = wait


@kernel
def _drop(work: Work, entry: int) -> None:
    work.counts[POOL] -= 1
    last = work.counts[POOL]
    work.pool[entry], work.gains[entry] = work.pool[last], work.gains[last]
    work.detours[entry], work.places[entry] = work.detours[last], work.places[last]
    work.waits[entry] = work.waits[last]


@kernel
def _update_pool(
    problem: Problem, routes: Routes, work: Work, robot: int, split: int, terms: Terms
) -> None:
    """Bring the pool up to date after the leg `split` became two, and drop what cannot fit."""
    stops, legs, room = (
        routes.stops[robot],
        routes.legs[robot],
        terms.longest - routes.lengths[robot],
    )
    out, into = problem.out[problem.profiles[robot]], problem.into[problem.profiles[robot]]
    from_tail, from_new = out[stops[split]], out[stops[split + 1]]
    to_new, to_head = into[stops[split + 1]], into[stops[split + 2]]
    for entry in range(work.counts[POOL] - 1, -1, -1):
        vertex, detour = integer(work.pool[entry]), work.detours[entry]
        leg, wait = integer(work.places[entry]), 0.0
        first = from_tail[vertex] + to_new[vertex] - legs[split]
        second = from_new[vertex] + to_head[vertex] - legs[split + 1]
        stale = leg == split
        if min(first, second) <= detour:
            detour, leg = (first, split) if first <= second else (second, split + 1)
            stale = False
        elif leg > split:
            leg += 1
        if problem.timed and not stale:  # every stop moves the times of the others
            detour, wait, _ = _cheapest_leg(problem, routes, work, robot, vertex, terms, leg, leg)
            stale = detour == 1e300 and problem.windowed
        if stale and (detour <= room or problem.windowed):
            detour, wait, leg = _cheapest_place(problem, routes, work, robot, vertex, terms)
        work.detours[entry], work.waits[entry], work.places[entry] = detour, wait, leg
        if detour > room:
            _drop(work, entry)


@kernel
def _draw_terms(
    problem: Problem, routes: Routes, work: Work, robot: int, overshoot: float, thorough: bool
) -> Terms:
    """Random terms, under which a route may pass its limits by the share `overshoot`."""
    random, budget, pace = work.random, problem.budgets[robot], problem.paces[robot]
    noise = 0.0 if thorough else NOISE * uniform(random)
    toll = 1e-9 + (1e-6 + TOLL * uniform(random) ** 3) * budget / (routes.sizes[robot] + 4)
    if not problem.timed:
        return Terms(budget * (1 + overshoot), 0.0, noise, toll, 0.0, 0.0, thorough)
    seconds = min(problem.deadlines[robot] - problem.clocks[robot], 2 * budget * pace)
    price = uniform(random) / pace
    return Terms(
        budget * (1 + overshoot),
        overshoot * seconds,
        noise,
        toll,
        price,
        price * uniform(random),
        thorough,
    )


@kernel
def fill(
    problem: Problem,
    routes: Routes,
    scenarios: Scenarios,
    work: Work,
    robot: int,
    overshoot: float,
    enough: float,
    thorough: bool,
) -> bool:
    """Insert stops while any fits, give or take the share `overshoot`. True if there was one.

    Unless `thorough`, a robot with much in reach looks only near the changes and at a sample.
    Once the worst case is `enough`, no vertex gets a second visitor.
    """
    reach, reach_size = problem.reach[robot], problem.reach_sizes[robot]
    terms = _draw_terms(problem, routes, work, robot, overshoot, thorough)
    near, local = problem.near[problem.profiles[robot]], reach_size > LOCAL_ABOVE and not thorough
    work.counts[POOL] = 0
    work.counts[STAMP] += 1
    if local:
        for seed in work.seeds[: work.counts[SEEDS]]:
            _offer(problem, routes, scenarios, work, robot, near[seed, :LOCAL_SITES], terms)
        for index in range(RANDOM_SITES):
            work.spare[index] = reach[below(work.random, reach_size)]
        _offer(problem, routes, scenarios, work, robot, work.spare[:RANDOM_SITES], terms)
    else:
        _offer(problem, routes, scenarios, work, robot, reach[:reach_size], terms)
    grew = False
    while work.counts[POOL] > 0:
        best, best_ratio = 0, -1.0
        for entry in range(work.counts[POOL]):
            charge = max(work.detours[entry], 0.0) + terms.toll
            if problem.timed:
                charge += terms.service_price * problem.service[work.pool[entry]]
                charge += terms.wait_price * work.waits[entry]
            if work.gains[entry] > best_ratio * charge:
                best, best_ratio = entry, work.gains[entry] / charge
        vertex, leg = integer(work.pool[best]), integer(work.places[best])
        _drop(work, integer(best))
        if enough < math.inf and scenarios.visitors[vertex] and least(scenarios.kept) >= enough:
            continue
        insert(problem, routes, scenarios, work, robot, leg, vertex)
        _update_pool(problem, routes, work, robot, leg, terms)
        if local:
            _offer(problem, routes, scenarios, work, robot, near[vertex, :LOCAL_SITES], terms)
        grew = True
    return grew


@kernel
def _force_visit(
    problem: Problem, routes: Routes, scenarios: Scenarios, work: Work, robot: int
) -> int:
    """Insert a wanted vertex whatever it costs, which lets a route jump to a far cluster."""
    best, best_gain = NOBODY, 0.0
    for _ in range(FORCED_DRAWS):
        vertex = problem.reach[robot, below(work.random, problem.reach_sizes[robot])]
        visitors = scenarios.visitors[vertex]
        if not visitors >> robot & 1:
            gain = problem.weights[vertex] * worth(scenarios, visitors, problem.alpha)
            if gain > best_gain:
                best, best_gain = vertex, gain
    if best >= 0:
        longest = routes.lengths[robot] + 2 * problem.budgets[robot]
        lax = Terms(longest, 1e100, 0.0, 0.0, 0.0, 0.0, boolean(True))
        detour, _, leg = _cheapest_place(problem, routes, work, robot, best, lax)
        if detour == 1e300:
            return NOBODY
        insert(problem, routes, scenarios, work, robot, leg, best)
        add_seed(work, best)
    return best


@kernel
def rebuild(
    problem: Problem, routes: Routes, scenarios: Scenarios, work: Work, robot: int, heat: Heat
) -> None:
    """Refill a ruined route, sometimes past its limits, then shorten it and trim it to fit."""
    random = work.random
    weigh(scenarios, robot, heat.softness * (1 + SOFTENING * uniform(random) ** 2))
    measure(problem, routes, work, robot)
    forced, overshoot, thorough = NOBODY, 0.0, boolean(False)
    chance = FORCED_AFTER_LONG_CUT if work.counts[SEEDS] > LONG_CUT_SEEDS else FORCED_VISIT
    if problem.reach_sizes[robot] > 0 and uniform(random) < chance:
        forced = _force_visit(problem, routes, scenarios, work, robot)
    if uniform(random) < (WINDOWED_OVERSHOOT if problem.windowed else OVERSHOOT):
        overshoot = OVERSHOOT_STOPS * uniform(random) / (routes.sizes[robot] + 8)
    fill(problem, routes, scenarios, work, robot, overshoot, heat.enough, thorough)
    shortened = shorten(problem, routes, work, robot)
    if trim(problem, routes, scenarios, work, robot, forced) or shortened:
        fill(problem, routes, scenarios, work, robot, 0.0, heat.enough, thorough)
        shorten(problem, routes, work, robot)
