"""Kernels that keep each scenario's reward in step with the plan, and price a visit."""

import math

from rmop_ros.compiled import integer, kernel
from rmop_ros.mission.graph import Floats
from rmop_ros.search.annealing.arrays import (
    EMPHASIS,
    FLOOR_WEIGHT,
    MEAN,
    REQUIRED,
    TOTAL,
    Problem,
    Routes,
    Scenarios,
    Work,
)


@kernel
def list_visit(problem: Problem, scenarios: Scenarios, route: int, vertex: int) -> None:
    """Note a visit, and leave the rewards as they are."""
    scenarios.visitors[vertex, scenarios.counts[vertex]] = route
    scenarios.counts[vertex] += 1
    scenarios.visited[problem.owners[route], vertex] = True


@kernel
def unlist_visit(problem: Problem, scenarios: Scenarios, route: int, vertex: int) -> None:
    """The reverse of `list_visit`."""
    scenarios.counts[vertex] -= 1
    last = scenarios.counts[vertex]
    for index in range(last):
        if scenarios.visitors[vertex, index] == route:
            scenarios.visitors[vertex, index] = scenarios.visitors[vertex, last]
    scenarios.visited[problem.owners[route], vertex] = False


@kernel
def _expose(problem: Problem, scenarios: Scenarios, vertex: int, robot: int, other: int) -> None:
    """Mark the scenarios that lose all visitors of a vertex, two robots apart."""
    exposed = scenarios.exposed
    exposed[:] = 1.0
    for index in range(scenarios.counts[vertex]):
        owner = problem.owners[scenarios.visitors[vertex, index]]
        if owner != robot and owner != other:
            alive = scenarios.alive[owner]
            for scenario in range(len(exposed)):
                exposed[scenario] *= 1.0 - alive[scenario]


@kernel
def _credit(problem: Problem, scenarios: Scenarios, route: int, vertex: int, sign: float) -> None:
    """Add or take away what a visit that is not listed brings."""
    others, change = scenarios.counts[vertex], sign * problem.weights[vertex]
    if others < problem.required[vertex]:
        scenarios.sums[REQUIRED] += sign
    if others > problem.alpha:
        return
    robot, kept = problem.owners[route], scenarios.kept
    alive = scenarios.alive[robot]
    scenarios.sums[MEAN] += change * problem.backups[others]
    if others == 0:
        scenarios.sums[TOTAL] += change
        for scenario in range(len(kept)):
            kept[scenario] += change * alive[scenario]
    elif others == 1:
        rival = scenarios.alive[problem.owners[scenarios.visitors[vertex, 0]]]
        for scenario in range(len(kept)):
            kept[scenario] += change * alive[scenario] * (1.0 - rival[scenario])
    else:
        _expose(problem, scenarios, vertex, robot, robot)
        for scenario in range(len(kept)):
            kept[scenario] += change * alive[scenario] * scenarios.exposed[scenario]


@kernel
def add_visit(problem: Problem, scenarios: Scenarios, route: int, vertex: int) -> None:
    """Count a route's visit to a vertex."""
    _credit(problem, scenarios, route, vertex, 1.0)
    list_visit(problem, scenarios, route, vertex)


@kernel
def remove_visit(problem: Problem, scenarios: Scenarios, route: int, vertex: int) -> None:
    """The reverse of `add_visit`."""
    unlist_visit(problem, scenarios, route, vertex)
    _credit(problem, scenarios, route, vertex, -1.0)


@kernel
def mark_safe(problem: Problem, routes: Routes, scenarios: Scenarios) -> None:
    """Credit every scenario with the first stops that their robots reach before any loss."""
    if not problem.lockstep:
        return
    safe, never_lost = scenarios.safe, len(scenarios.safe)  # each robot has one route
    for robot in range(len(safe)):
        old, new = safe[robot], integer(routes.stops[robot, 1])
        safe[robot] = new = new if problem.one_move_away[robot, new] else -1
        if new == old:
            continue
        shared = False
        for vertex in safe:
            shared |= vertex == old
        if old >= 0 and not shared:
            remove_visit(problem, scenarios, never_lost, old)
        if new >= 0 and not scenarios.visited[never_lost, new]:
            add_visit(problem, scenarios, never_lost, new)


@kernel
def recount(problem: Problem, routes: Routes, scenarios: Scenarios) -> None:
    """Work out every scenario afresh, which also sheds rounding."""
    scenarios.kept[:] = 0.0
    scenarios.sums[:] = 0.0
    for vertex in range(len(problem.weights)):
        scenarios.sums[REQUIRED] -= problem.required[vertex]
        for index in range(scenarios.counts[vertex]):
            scenarios.visited[problem.owners[scenarios.visitors[vertex, index]], vertex] = False
        scenarios.counts[vertex] = 0
    for row in range(len(problem.held)):
        add_visit(problem, scenarios, problem.held[row, 0], problem.held[row, 1])
    for route in range(len(routes.sizes)):
        for place in range(1, routes.sizes[route] - 1):
            add_visit(problem, scenarios, route, integer(routes.stops[route, place]))
    scenarios.safe[:] = -1
    mark_safe(problem, routes, scenarios)


@kernel
def least(values: Floats) -> float:
    """The minimum."""
    low = values[0]
    for index in range(1, len(values)):
        low = min(low, values[index])
    return float(low)


@kernel
def _decay(excess: float) -> float:
    """Close to exp(-excess), in arithmetic that vectorises."""
    power = 1.0 / (1.0 + excess * (1 / 16) + excess * excess * (1 / 512))
    power *= power
    power *= power
    power *= power
    return power * power


@kernel
def soft_minimum(kept: Floats, softness: float) -> float:
    """A minimum that also feels the scenarios just above it, since the hard one is flat."""
    low, mass, sharpness = least(kept), 0.0, 1 / softness
    for scenario in range(len(kept)):
        mass += _decay((kept[scenario] - low) * sharpness)
    return low - softness * math.log(mass)


@kernel
def weigh(scenarios: Scenarios, robot: int, softness: float) -> None:
    """Weigh the scenarios that the robot survives, the poorest most."""
    alive, kept, emphasis = scenarios.alive[robot], scenarios.kept, scenarios.emphasis
    low, mass, sharpness = 1e300, 0.0, 1 / softness
    for scenario in range(len(kept)):
        low = min(low, kept[scenario] if alive[scenario] else 1e300)
    for scenario in range(len(kept)):
        emphasis[scenario] = alive[scenario] * (
            _decay(abs(kept[scenario] - low) * sharpness) + 1e-6
        )
        mass += emphasis[scenario]
    scenarios.sums[EMPHASIS] = mass


@kernel
def missed(
    problem: Problem, routes: Routes, scenarios: Scenarios, vertex: int, robot: int
) -> float:
    """The chance that no robot delivers a vertex, one robot apart."""
    chance = 1.0
    for index in range(scenarios.counts[vertex]):
        route = scenarios.visitors[vertex, index]
        if problem.owners[route] != robot:
            chance *= 1.0 - routes.survivals[route]
    return chance


@kernel
def _share_at_risk(problem: Problem, scenarios: Scenarios, robot: int, vertex: int) -> float:
    """The weight of the scenarios that lose a vertex's other visitors."""
    own = len(scenarios.safe) if scenarios.safe[robot] == vertex else robot  # its safe first visit
    others = scenarios.counts[vertex] - scenarios.visited[robot, vertex] - (own != robot)
    if others <= 0 or others > problem.alpha:
        return 1.0 if others <= 0 else 0.0
    emphasis, mass = scenarios.emphasis, 0.0
    if scenarios.counts[vertex] == 1:
        rival = scenarios.alive[problem.owners[scenarios.visitors[vertex, 0]]]
        for scenario in range(len(emphasis)):
            mass += emphasis[scenario] * (1.0 - rival[scenario])
    else:
        _expose(problem, scenarios, vertex, robot, own)
        for scenario in range(len(emphasis)):
            mass += emphasis[scenario] * scenarios.exposed[scenario]
    return float(mass / (scenarios.sums[EMPHASIS] + 1e-300))


@kernel
def worth(
    problem: Problem, routes: Routes, scenarios: Scenarios, work: Work, route: int, vertex: int
) -> float:
    """What the route's visit to a vertex adds to the other robots', made already or not."""
    robot, share = problem.owners[route], 0.0
    if problem.expected:
        share = routes.survivals[route] * missed(problem, routes, scenarios, vertex, robot)
        if work.limits[FLOOR_WEIGHT] > 0:
            share += work.limits[FLOOR_WEIGHT] * _share_at_risk(problem, scenarios, robot, vertex)
    else:
        share = _share_at_risk(problem, scenarios, robot, vertex)
    is_required = (
        scenarios.counts[vertex] - scenarios.visited[robot, vertex] < problem.required[vertex]
    )
    return float(problem.weights[vertex] * share + (problem.bonus if is_required else 0.0))
