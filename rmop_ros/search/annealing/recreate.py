"""Kernels that refill a route greedily, by noisy gain over detour."""

import math
from typing import NamedTuple

from rmop_ros.compiled import below, boolean, integer, kernel, uniform
from rmop_ros.search.annealing.arrays import (
    DELAY,
    DUE,
    FLOOR_WEIGHT,
    LAST_CUT,
    LONGEST,
    NOBODY,
    POOL,
    READY,
    SEEDS,
    SPARE_HAZARD,
    STAKE,
    STAMP,
    Heat,
    Indices,
    Problem,
    Routes,
    Scenarios,
    Work,
)
from rmop_ros.search.annealing.days import is_open
from rmop_ros.search.annealing.reorder import shorten
from rmop_ros.search.annealing.risk import added_hazard, set_stake
from rmop_ros.search.annealing.route import (
    LONG_ROUTE,
    add_seed,
    insert,
    list_nearby,
    load_price,
    measure,
    trim,
)
from rmop_ros.search.annealing.scenarios import least, weigh, worth
from rmop_ros.search.annealing.timing import lateness_with, seconds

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
MOST_CAUTION = 1.2
OVERSHOOT_STOPS = 2.4  # and by how much


class Terms(NamedTuple):
    """How one filling of a route judges candidates."""

    longest: float  # the length that the route may grow to
    latest: float  # and the lateness
    heaviest: float  # and the load
    noise: float
    toll: float  # added to every detour: the larger, the more a rich vertex beats a near one
    service_price: float  # the cost that a second of work counts as
    wait_price: float
    load_price: float
    caution: float  # how much of the reward at stake a new hazard is charged with
    thorough: bool  # every leg is tried


@kernel
def _cheapest_leg(
    problem: Problem,
    routes: Routes,
    work: Work,
    route: int,
    vertex: int,
    terms: Terms,
    first: int,
    last: int,
) -> tuple[float, float, int]:
    """The detour, the wait and the leg of a vertex's cheapest place among some legs.

    The detour is huge if it fits none of them.
    """
    stops, legs, profile = routes.stops[route], routes.legs[route], routes.profiles[route]
    into, out = problem.into[profile, vertex], problem.out[profile, vertex]
    room, best, best_wait, best_leg = terms.longest - routes.lengths[route], 1e300, 0.0, 0
    if not problem.timed:
        for leg in range(first, last + 1):
            detour = into[stops[leg]] + out[stops[leg + 1]] - legs[leg]
            if detour < best:
                best, best_leg = detour, leg
        return best if best <= room else 1e300, 0.0, best_leg
    pace, price = problem.paces[route], 1e300
    soonest = problem.opens[vertex] + problem.service[vertex] - terms.latest
    for leg in range(first, last + 1):
        if work.latest[leg + 1] < soonest:
            continue
        if work.leaves[leg] > problem.closes[vertex] + terms.latest:
            break
        there, onward = into[stops[leg]], out[stops[leg + 1]]
        detour = there + onward - legs[leg]
        if detour < price and detour <= room:
            there = seconds(problem, routes, route, integer(stops[leg]), vertex, there)
            onward = seconds(problem, routes, route, vertex, integer(stops[leg + 1]), onward)
            late, wait = lateness_with(problem, work, leg, vertex, there, onward)
            charge = detour + terms.wait_price * wait + late / pace
            if late <= terms.latest and charge < price:
                price, best, best_wait, best_leg = charge, detour, wait, leg
    return best, best_wait, best_leg


@kernel
def _cheapest_place(
    problem: Problem, routes: Routes, work: Work, route: int, vertex: int, terms: Terms
) -> tuple[float, float, int]:
    """`_cheapest_leg` of the whole route; of a long one, by the neighbours and the last cut."""
    stops, legs, last = routes.stops[route], routes.legs[route], routes.sizes[route] - 2
    if routes.sizes[route] <= LONG_ROUTE or problem.timed or terms.thorough:
        return _cheapest_leg(problem, routes, work, route, vertex, terms, integer(0), last)
    count = list_nearby(problem, routes, work, route, vertex, 1e300, integer(NEARBY_STOPS))
    work.nearby[count] = min(work.place_of[work.counts[LAST_CUT]], last)
    profile, best, best_leg = routes.profiles[route], 1e300, 0
    into, out = problem.into[profile, vertex], problem.out[profile, vertex]
    for leg in work.nearby[: count + 1]:
        detour = into[stops[leg]] + out[stops[leg + 1]] - legs[leg]
        if detour < best:
            best, best_leg = detour, integer(leg)
    return best if best <= terms.longest - routes.lengths[route] else 1e300, 0.0, best_leg


@kernel
def _offer(
    problem: Problem,
    routes: Routes,
    scenarios: Scenarios,
    work: Work,
    route: int,
    vertices: Indices,
    terms: Terms,
) -> None:
    """Put in the pool those of the vertices that would gain something and fit."""
    robot = problem.owners[route]
    can_visit, visited = problem.can_visit[robot], scenarios.visited[robot]
    enough = len(problem.ends) if problem.expected else problem.alpha + 1
    for index in range(len(vertices)):
        vertex = integer(vertices[index])
        if work.stamps[vertex] == work.counts[STAMP]:
            continue
        work.stamps[vertex] = work.counts[STAMP]
        if scenarios.counts[vertex] >= max(enough, problem.required[vertex]):
            continue
        if visited[vertex] or not can_visit[vertex]:
            continue
        if problem.loaded and routes.loads[route] + problem.load[vertex] > terms.heaviest:
            continue
        detour, wait, leg = _cheapest_place(problem, routes, work, route, vertex, terms)
        if detour == 1e300:
            continue
        gain = worth(problem, routes, scenarios, work, route, vertex)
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
    problem: Problem, routes: Routes, work: Work, route: int, split: int, terms: Terms
) -> None:
    """Bring the pool up to date after the leg `split` became two, and drop what cannot fit."""
    stops, legs, room = (
        routes.stops[route],
        routes.legs[route],
        terms.longest - routes.lengths[route],
    )
    out, into = problem.out[routes.profiles[route]], problem.into[routes.profiles[route]]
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
            detour, wait, _ = _cheapest_leg(problem, routes, work, route, vertex, terms, leg, leg)
            stale = detour == 1e300 and problem.windowed
        if stale and (detour <= room or problem.windowed):
            detour, wait, leg = _cheapest_place(problem, routes, work, route, vertex, terms)
        work.detours[entry], work.waits[entry], work.places[entry] = detour, wait, leg
        if detour > room or routes.loads[route] + problem.load[vertex] > terms.heaviest:
            _drop(work, entry)


@kernel
def _draw_terms(
    problem: Problem, routes: Routes, work: Work, route: int, overshoot: float, thorough: bool
) -> Terms:
    """Random terms, under which a route may pass its limits by the share `overshoot`."""
    random, budget, pace = work.random, work.limits[LONGEST], problem.paces[route]
    noise = 0.0 if thorough else NOISE * uniform(random)
    toll = 1e-9 + (1e-6 + TOLL * uniform(random) ** 3) * abs(budget) / (routes.sizes[route] + 4)
    latest, service_price, wait_price = 0.0, 0.0, 0.0
    if problem.timed:
        latest = overshoot * max(0.0, min(work.limits[DUE] - work.limits[READY], 2 * budget * pace))
        service_price = uniform(random) / pace
        wait_price = service_price * uniform(random)
    return Terms(
        budget * (1 + overshoot),
        latest,
        problem.capacities[route] * (1 + overshoot),
        noise,
        toll,
        service_price,
        wait_price,
        load_price(problem, route) * uniform(random) if problem.loaded else 0.0,
        MOST_CAUTION * uniform(random) if problem.expected and not thorough else 1.0,
        thorough,
    )


@kernel
def _best_entry(problem: Problem, routes: Routes, work: Work, route: int, terms: Terms) -> int:
    """The candidate of most gain for what it uses up; -1 if none is worth its risk."""
    best, best_ratio = NOBODY, 0.0
    for entry in range(work.counts[POOL]):
        gain, charge = work.gains[entry], max(work.detours[entry], 0.0) + terms.toll
        if problem.timed:
            charge += terms.service_price * problem.service[work.pool[entry]]
            charge += terms.wait_price * work.waits[entry]
        if problem.loaded:
            charge += terms.load_price * problem.load[work.pool[entry]]
        if gain <= best_ratio * charge:
            continue
        if problem.risky:
            leg, vertex = integer(work.places[entry]), integer(work.pool[entry])
            hazard = max(0.0, added_hazard(problem, routes, route, leg, vertex))
            gain -= terms.caution * work.limits[STAKE] * hazard
            if gain <= best_ratio * charge or hazard > work.limits[SPARE_HAZARD]:
                continue
        best, best_ratio = entry, gain / charge
    return best


@kernel
def fill(
    problem: Problem,
    routes: Routes,
    scenarios: Scenarios,
    work: Work,
    route: int,
    overshoot: float,
    enough: float,
    thorough: bool,
) -> bool:
    """Insert stops while any fits, give or take the share `overshoot`. True if there was one.

    Unless `thorough`, a robot with much in reach looks only near the changes and at a sample.
    Once the worst case is `enough`, no vertex gets a second visitor.
    """
    if not is_open(problem, routes, route):
        return False
    if problem.risky:
        set_stake(problem, routes, scenarios, work, route)
    robot = problem.owners[route]
    reach, reach_size = problem.reach[robot], problem.reach_sizes[robot]
    terms = _draw_terms(problem, routes, work, route, overshoot, thorough)
    near, local = problem.near[routes.profiles[route]], reach_size > LOCAL_ABOVE and not thorough
    work.counts[POOL] = 0
    work.counts[STAMP] += 1
    if local:
        for seed in work.seeds[: work.counts[SEEDS]]:
            _offer(problem, routes, scenarios, work, route, near[seed, :LOCAL_SITES], terms)
        _offer(problem, routes, scenarios, work, route, problem.required_sites, terms)
        for index in range(RANDOM_SITES):
            work.spare[index] = reach[below(work.random, reach_size)]
        _offer(problem, routes, scenarios, work, route, work.spare[:RANDOM_SITES], terms)
    else:
        _offer(problem, routes, scenarios, work, route, reach[:reach_size], terms)
    grew = False
    while work.counts[POOL] > 0:
        best = _best_entry(problem, routes, work, route, terms)
        if best < 0:
            break
        vertex, leg = integer(work.pool[best]), integer(work.places[best])
        _drop(work, best)
        is_backup = scenarios.counts[vertex] >= max(1, problem.required[vertex])
        if enough < math.inf and is_backup and least(scenarios.kept) >= enough:
            continue
        if problem.risky:
            work.limits[SPARE_HAZARD] -= added_hazard(problem, routes, route, leg, vertex)
        if problem.expected:
            gain = worth(problem, routes, scenarios, work, route, vertex)
            work.limits[STAKE] += min(gain, problem.weights[vertex])
        insert(problem, routes, scenarios, work, route, leg, vertex)
        _update_pool(problem, routes, work, route, leg, terms)
        if local:
            _offer(problem, routes, scenarios, work, route, near[vertex, :LOCAL_SITES], terms)
        grew = True
    return grew


@kernel
def _force_visit(
    problem: Problem, routes: Routes, scenarios: Scenarios, work: Work, route: int
) -> int:
    """Insert a wanted vertex whatever it costs, which lets a route jump to a far cluster."""
    robot, best, best_gain = problem.owners[route], NOBODY, 0.0
    for _ in range(FORCED_DRAWS):
        vertex = integer(problem.reach[robot, below(work.random, problem.reach_sizes[robot])])
        if not scenarios.visited[robot, vertex]:
            gain = worth(problem, routes, scenarios, work, route, vertex)
            if gain > best_gain:
                best, best_gain = vertex, gain
    if best >= 0:
        longest = routes.lengths[route] + 2 * problem.budgets[route]
        lax = Terms(longest, 1e100, 1e100, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, boolean(True))
        detour, _, leg = _cheapest_place(problem, routes, work, route, best, lax)
        if detour == 1e300:
            return NOBODY
        insert(problem, routes, scenarios, work, route, leg, best)
        add_seed(work, best)
    return best


@kernel
def rebuild(
    problem: Problem, routes: Routes, scenarios: Scenarios, work: Work, route: int, heat: Heat
) -> None:
    """Refill a ruined route, sometimes past its limits, then shorten it and trim it to fit."""
    random, robot = work.random, problem.owners[route]
    weigh(scenarios, robot, heat.softness * (1 + SOFTENING * uniform(random) ** 2))
    if problem.has_days and problem.windowed:
        work.limits[DELAY] = max(0.0, min(1.0, 1.6 * uniform(random) - 0.4))
    if problem.expected and problem.min_floor > 0:
        work.limits[FLOOR_WEIGHT] = max(0.0, 3 * uniform(random) - 1)
    measure(problem, routes, work, route)
    if not is_open(problem, routes, route):
        return
    forced, overshoot, thorough = NOBODY, 0.0, boolean(False)
    chance = FORCED_AFTER_LONG_CUT if work.counts[SEEDS] > LONG_CUT_SEEDS else FORCED_VISIT
    if problem.reach_sizes[robot] > 0 and uniform(random) < chance:
        forced = _force_visit(problem, routes, scenarios, work, route)
    if uniform(random) < (WINDOWED_OVERSHOOT if problem.windowed else OVERSHOOT):
        overshoot = OVERSHOOT_STOPS * uniform(random) / (routes.sizes[route] + 8)
    fill(problem, routes, scenarios, work, route, overshoot, heat.enough, thorough)
    shortened = shorten(problem, routes, work, route)
    if trim(problem, routes, scenarios, work, route, forced) or shortened:
        fill(problem, routes, scenarios, work, route, 0.0, heat.enough, thorough)
        shorten(problem, routes, work, route)
