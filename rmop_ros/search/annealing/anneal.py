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
    NOBODY,
    ONE,
    SEEDS,
    TOTAL,
    TOUCHED,
    Heat,
    Problem,
    Routes,
    Scenarios,
    Work,
)
from rmop_ros.search.annealing.recreate import fill, rebuild
from rmop_ros.search.annealing.reorder import shorten
from rmop_ros.search.annealing.route import copy_route, cut, fits, insert, measure, trim
from rmop_ros.search.annealing.ruin import ruin
from rmop_ros.search.annealing.scenarios import least, mark_safe, recount, soft_minimum, weigh


@kernel
def _travel(routes: Routes) -> float:
    total = 0.0
    for length in routes.lengths:
        total += length
    return total


@kernel
def _score(routes: Routes, scenarios: Scenarios, heat: Heat) -> float:
    if heat.enough == math.inf:
        reward = soft_minimum(scenarios.kept, heat.softness)
    else:
        reward = scenarios.sums[TOTAL] - 20 * max(0.0, heat.enough - least(scenarios.kept))
    return reward - heat.travel_price * _travel(routes)


@kernel
def note_record(routes: Routes, scenarios: Scenarios, best: Routes, record: Floats) -> None:
    """Keep the plan if it beats the record's worst case, then its total, then its travel."""
    worst, total = least(scenarios.kept), scenarios.sums[TOTAL]
    margin = 1e-11 * abs(total)
    if worst < record[0] - margin:
        return
    travel = _travel(routes)
    if worst <= record[0] + margin:
        shorter = travel < -record[2] * (1 - 1e-11)
        if total < record[1] - margin or (total <= record[1] + margin and not shorter):
            return
    record[0], record[1], record[2] = worst, total, -travel
    for robot in range(len(routes.sizes)):
        copy_route(routes, best, robot)


@kernel
def _undo(problem: Problem, routes: Routes, scenarios: Scenarios, work: Work, total: float) -> None:
    for robot in range(len(routes.sizes)):
        if work.counts[TOUCHED] >> robot & 1:
            for vertex in routes.stops[robot, 1 : routes.sizes[robot] - 1]:
                scenarios.visitors[vertex] &= ~(1 << robot)
            copy_route(work.saved, routes, robot)
            for vertex in routes.stops[robot, 1 : routes.sizes[robot] - 1]:
                scenarios.visitors[vertex] |= 1 << robot
    mark_safe(problem, routes, scenarios)
    copy_items(work.saved_kept, 0, scenarios.kept, 0, len(scenarios.kept))
    scenarios.sums[TOTAL] = total


@kernel
def _rebuild_touched(
    problem: Problem, routes: Routes, scenarios: Scenarios, work: Work, heat: Heat
) -> bool:
    """Rebuild the touched routes in random order. True if they all fit."""
    count, order = 0, work.order
    for robot in range(len(routes.sizes)):
        if work.counts[TOUCHED] >> robot & 1:
            place = below(work.random, count + 1)
            order[count] = order[place]
            order[place] = robot
            count += 1
    mark_safe(problem, routes, scenarios)
    for robot in order[:count]:
        rebuild(problem, routes, scenarios, work, robot, heat)
        mark_safe(problem, routes, scenarios)
        if not fits(problem, routes, robot):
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
    recount(problem, routes, scenarios)
    note_record(routes, scenarios, best, record)
    score = _score(routes, scenarios, heat)
    for _ in range(iterations):
        work.counts[TOUCHED] = work.counts[SEEDS] = 0
        total = scenarios.sums[TOTAL]
        copy_items(scenarios.kept, 0, work.saved_kept, 0, len(scenarios.kept))
        ruin(problem, routes, scenarios, work, heat.softness)
        if _rebuild_touched(problem, routes, scenarios, work, heat):
            note_record(routes, scenarios, best, record)
            candidate = _score(routes, scenarios, heat)
            if candidate >= score + heat.temperature * math.log(1 - uniform(work.random)):
                score = candidate
                continue
        _undo(problem, routes, scenarios, work, total)


@kernel
def _shed(
    problem: Problem, routes: Routes, scenarios: Scenarios, work: Work, robot: int, enough: float
) -> bool:
    """Remove the stops that cost travel or work, and add to neither worst case nor total."""
    stops, legs, shed = routes.stops[robot], routes.legs[robot], False
    out = problem.out[problem.profiles[robot]]
    for place in range(routes.sizes[robot] - 2, 0, -1):
        vertex = integer(stops[place])
        saving = legs[place - 1] + legs[place] - out[stops[place - 1], stops[place + 1]]
        rounding = 1e-11 * routes.lengths[robot]
        needed = scenarios.visitors[vertex] == 1 << robot and problem.weights[vertex] > 0
        if needed or saving <= (-rounding if problem.service[vertex] > 0 else rounding):
            continue
        cut(problem, routes, scenarios, work, robot, place, ONE)
        measure(problem, routes, work, robot)
        if least(scenarios.kept) < enough:
            insert(problem, routes, scenarios, work, robot, place - 1, vertex)
        else:
            shed = True
    return shed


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
    for _ in range(50):
        changed = False
        for robot in range(len(routes.sizes)):
            weigh(scenarios, robot, softness)
            measure(problem, routes, work, robot)
            work.dirty[:] = True
            changed |= shorten(problem, routes, work, robot)
            changed |= trim(problem, routes, scenarios, work, robot, NOBODY)
            if enough < math.inf:
                changed |= _shed(problem, routes, scenarios, work, robot, enough)
            changed |= fill(problem, routes, scenarios, work, robot, 0.0, enough, boolean(True))
            mark_safe(problem, routes, scenarios)
        if not changed:
            break
    work.dirty[:] = False


@entry_kernel
def count_scenarios(problem: Problem, routes: Routes, scenarios: Scenarios) -> None:
    """Work out what the plan keeps in every scenario."""
    recount(by_reference(problem), by_reference(routes), by_reference(scenarios))
