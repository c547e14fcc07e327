"""The search's loop: ruin, recreate, and accept by simulated annealing."""

import math

from rmop_ros.compiled import (
    below,
    boolean,
    by_reference,
    copy_items,
    entry_kernel,
    integer,
    kernel,
    uniform,
)
from rmop_ros.mission.graph import Floats
from rmop_ros.search.annealing.arrays import (
    BOUNDS,
    CURFEW,
    DELAY,
    EXPECTED,
    FINISH,
    FLOOR_WEIGHT,
    MEAN,
    NOBODY,
    ONE,
    REQUIRED,
    SEEDS,
    TOTAL,
    TOUCHED,
    TRAVEL,
    WORST,
    Heat,
    Problem,
    Routes,
    Scenarios,
    Work,
)
from rmop_ros.search.annealing.days import book
from rmop_ros.search.annealing.recreate import fill, rebuild
from rmop_ros.search.annealing.reorder import shorten
from rmop_ros.search.annealing.risk import excess_hazard, expected_reward
from rmop_ros.search.annealing.route import (
    copy_bookings,
    copy_route,
    cut,
    fits,
    insert,
    measure,
    trim,
)
from rmop_ros.search.annealing.ruin import ruin
from rmop_ros.search.annealing.scenarios import (
    least,
    list_visit,
    mark_safe,
    recount,
    soft_minimum,
    unlist_visit,
    weigh,
)

PENALTY = 20.0  # for each unit of a reward that has to be kept
FINISH_PENALTY = 1e4  # likewise, once only time and travel are left to gain


@kernel
def _set_rank(problem: Problem, routes: Routes, scenarios: Scenarios, rank: Floats) -> None:
    """The twin of `Objective.rank`."""
    worst, finish, travel = least(scenarios.kept), 0.0, 0.0
    for length in routes.lengths:
        travel += length
    for moment in routes.finishes:
        finish = max(finish, moment)
    rank[BOUNDS] = -max(0.0, problem.min_floor - worst)
    if problem.most_hazard < math.inf:
        rank[BOUNDS] -= problem.bonus * excess_hazard(problem, routes)
    rank[EXPECTED] = expected_reward(problem, routes, scenarios) if problem.expected else 0.0
    rank[REQUIRED], rank[WORST] = scenarios.sums[REQUIRED], worst
    rank[TOTAL], rank[MEAN] = scenarios.sums[TOTAL], scenarios.sums[MEAN]
    rank[FINISH], rank[TRAVEL] = 0.0 if problem.lockstep else -finish, -travel


@kernel
def _score(
    problem: Problem, routes: Routes, scenarios: Scenarios, rank: Floats, goal: Floats, heat: Heat
) -> float:
    """What annealing climbs: the aim, less penalties for falling behind the `goal` before it."""
    score = PENALTY * rank[BOUNDS] + problem.bonus * rank[REQUIRED]
    score += heat.travel_price * rank[TRAVEL]
    if heat.aim == EXPECTED:
        return float(score + rank[EXPECTED])
    if heat.aim == WORST and not problem.expected:
        return float(score + soft_minimum(scenarios.kept, heat.softness))
    if rank[BOUNDS] < goal[BOUNDS]:
        score -= PENALTY * problem.bonus
    for place in range(EXPECTED, heat.aim):
        penalty = FINISH_PENALTY if heat.aim == FINISH else PENALTY
        score -= penalty * max(0.0, goal[place] - rank[place])
    if heat.aim < FINISH:
        return float(score + rank[heat.aim])
    # The last robot alone would leave the score flat, so the others count a little.
    squares = 0.0
    for robot in range(len(routes.finishes)):
        squares += (routes.finishes[robot] - problem.rests[robot]) ** 2
    typical = math.sqrt(squares / len(routes.finishes))
    return float(score + heat.time_price * (rank[FINISH] - 0.5 * typical))


@kernel
def _note_record(routes: Routes, rank: Floats, best: Routes, record: Floats) -> None:
    """Keep the plan if its rank beats the record's by more than rounding."""
    for place in range(len(rank)):
        margin = 1e-11 * abs(rank[place if place >= FINISH or place < EXPECTED else TOTAL])
        if rank[place] < record[place] - margin:
            return
        if rank[place] > record[place] + margin:
            copy_items(rank, 0, record, 0, len(rank))
            for route in range(len(routes.sizes)):
                copy_route(routes, best, route)
            copy_bookings(routes, best)
            return


@kernel
def _undo(problem: Problem, routes: Routes, scenarios: Scenarios, work: Work) -> None:
    touched = work.touched[: work.counts[TOUCHED]]
    for route in touched:
        for vertex in routes.stops[route, 1 : routes.sizes[route] - 1]:
            unlist_visit(problem, scenarios, route, integer(vertex))
    for route in touched:
        copy_route(work.saved, routes, route)
        for vertex in routes.stops[route, 1 : routes.sizes[route] - 1]:
            list_visit(problem, scenarios, route, integer(vertex))
    copy_bookings(work.saved, routes)
    mark_safe(problem, routes, scenarios)
    copy_items(work.saved_kept, 0, scenarios.kept, 0, len(scenarios.kept))
    copy_items(work.saved_sums, 0, scenarios.sums, 0, len(scenarios.sums))


@kernel
def _draw_curfew(problem: Problem, routes: Routes, work: Work, last: float) -> float:
    """A time by which the rebuilt robots must finish. One before the slowest hands its work on."""
    slowest, began = 0.0, math.inf
    for route in work.touched[: work.counts[TOUCHED]]:
        robot = problem.owners[route]
        slowest = max(slowest, work.saved.finishes[robot])
        began = min(began, problem.rests[robot])
    choice, share = uniform(work.random), uniform(work.random) ** 3
    if choice < 0.5:
        return slowest - 0.3 * share * (slowest - began)
    return (slowest if choice < 0.75 else last) + (1e-9 + 0.1 * share) * (last - began)


@kernel
def _rebuild_touched(
    problem: Problem, routes: Routes, scenarios: Scenarios, work: Work, heat: Heat
) -> bool:
    """Rebuild the touched routes in random order. True if they all fit."""
    order = work.touched[: work.counts[TOUCHED]]
    for count in range(1, len(order)):
        place = below(work.random, count + 1)
        order[count], order[place] = order[place], order[count]
    mark_safe(problem, routes, scenarios)
    for route in order:
        rebuild(problem, routes, scenarios, work, route, heat)
        mark_safe(problem, routes, scenarios)
        if not fits(problem, routes, work, route):
            return False
        if problem.has_queues or problem.risky:  # the next route has to know
            book(problem, routes, problem.owners[route])
    for route in order:  # noqa: SIM110, as numba compiles no generators here
        if not book(problem, routes, problem.owners[route]):
            return False
    return True


@entry_kernel
def anneal(
    problem: Problem,
    routes: Routes,
    scenarios: Scenarios,
    work: Work,
    best: Routes,
    record: Floats,
    heat: Heat,
    iterations: int,
) -> None:
    """Run at one temperature, keeping in `best` a plan that beats the `record`."""
    problem, routes, best = by_reference(problem), by_reference(routes), by_reference(best)
    scenarios, work = by_reference(scenarios), by_reference(work)
    rank, goal = work.rank, record[len(work.rank) :]
    recount(problem, routes, scenarios)
    _set_rank(problem, routes, scenarios, rank)
    _note_record(routes, rank, best, record)
    score, last = _score(problem, routes, scenarios, rank, goal, heat), -rank[FINISH]
    for _ in range(iterations):
        for route in work.touched[: work.counts[TOUCHED]]:
            work.is_touched[route] = False
        work.counts[TOUCHED] = work.counts[SEEDS] = 0
        copy_items(scenarios.kept, 0, work.saved_kept, 0, len(scenarios.kept))
        copy_items(scenarios.sums, 0, work.saved_sums, 0, len(scenarios.sums))
        copy_bookings(routes, work.saved)
        ruin(problem, routes, scenarios, work, heat.softness)
        if heat.aim == FINISH:
            work.limits[CURFEW] = _draw_curfew(problem, routes, work, last)
        fitting = _rebuild_touched(problem, routes, scenarios, work, heat)
        work.limits[CURFEW] = math.inf
        if fitting:
            _set_rank(problem, routes, scenarios, rank)
            _note_record(routes, rank, best, record)
            candidate = _score(problem, routes, scenarios, rank, goal, heat)
            if candidate >= score + heat.temperature * math.log(1 - uniform(work.random)):
                score, last = candidate, -rank[FINISH]
                continue
        _undo(problem, routes, scenarios, work)


@kernel
def _shed(
    problem: Problem, routes: Routes, scenarios: Scenarios, work: Work, route: int, enough: float
) -> bool:
    """Remove the stops that cost travel or work, and add to neither worst case nor total."""
    stops, legs, shed = routes.stops[route], routes.legs[route], False
    out = problem.out[routes.profiles[route]]
    for place in range(routes.sizes[route] - 2, 0, -1):
        vertex = integer(stops[place])
        saving = legs[place - 1] + legs[place] - out[stops[place - 1], stops[place + 1]]
        rounding = 1e-11 * routes.lengths[route]
        needed = max(problem.required[vertex], problem.weights[vertex] > 0)
        is_work = problem.service[vertex] > 0 or problem.load[vertex] > 0
        if scenarios.counts[vertex] <= needed or saving <= (-rounding if is_work else rounding):
            continue
        cut(problem, routes, scenarios, work, route, place, ONE)
        measure(problem, routes, work, route)
        if least(scenarios.kept) < enough:
            insert(problem, routes, scenarios, work, route, place - 1, vertex)
        else:
            shed = True
    return shed


@kernel
def _book_or_cut(
    problem: Problem, routes: Routes, scenarios: Scenarios, work: Work, robot: int
) -> None:
    """Book a robot's turns, and drop its last stops for as long as the queues make it late."""
    route = problem.firsts[robot + 1] - 1
    while not book(problem, routes, robot) and route >= problem.firsts[robot]:
        if routes.sizes[route] == 2:
            route -= 1
        else:
            cut(problem, routes, scenarios, work, route, routes.sizes[route] - 2, ONE)
            measure(problem, routes, work, route)


@entry_kernel
def polish(
    problem: Problem,
    routes: Routes,
    scenarios: Scenarios,
    work: Work,
    softness: float,
    enough: float,
) -> None:
    """Make every route fit, then shorten and fill them until no vertex that gains fits any.

    With a finite `enough`, stops that this worst case does not need make way first.
    """
    problem, routes = by_reference(problem), by_reference(routes)
    scenarios, work = by_reference(scenarios), by_reference(work)
    recount(problem, routes, scenarios)
    work.limits[DELAY] = work.limits[FLOOR_WEIGHT] = 0.0
    for _ in range(50):
        changed = False
        for robot in range(len(routes.finishes)):
            for route in range(problem.firsts[robot], problem.firsts[robot + 1]):
                weigh(scenarios, robot, softness)
                measure(problem, routes, work, route)
                for vertex in routes.stops[route, : routes.sizes[route]]:
                    work.dirty[vertex] = True
                changed |= shorten(problem, routes, work, route)
                changed |= trim(problem, routes, scenarios, work, route, NOBODY)
                if enough < math.inf:
                    changed |= _shed(problem, routes, scenarios, work, route, enough)
                changed |= fill(problem, routes, scenarios, work, route, 0.0, enough, boolean(True))
                mark_safe(problem, routes, scenarios)
            _book_or_cut(problem, routes, scenarios, work, robot)
        if not changed:
            break
    work.dirty[:] = False


@entry_kernel
def rank_plan(problem: Problem, routes: Routes, scenarios: Scenarios, rank: Floats) -> None:
    """Work out what the plan keeps in every scenario, and its rank."""
    problem, routes = by_reference(problem), by_reference(routes)
    scenarios = by_reference(scenarios)
    recount(problem, routes, scenarios)
    _set_rank(problem, routes, scenarios, rank)
