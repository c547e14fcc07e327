"""Kernels that keep each scenario's reward in step with the plan, and price a visit."""

import math

from rmop_ros.compiled import count_bits, integer, kernel, lowest_bit
from rmop_ros.mission.graph import Floats
from rmop_ros.search.annealing.arrays import SURE, SURVIVAL, TOTAL, Problem, Routes, Scenarios


@kernel
def toggle_visit(scenarios: Scenarios, robot: int, vertex: int, weight: float, alpha: int) -> None:
    """Add the robot's visit to a vertex, or take it away."""
    bit = 1 << robot
    scenarios.visitors[vertex] ^= bit
    visitors = scenarios.visitors[vertex]
    change = weight if visitors & bit else -weight
    if visitors & ~bit == 0:
        scenarios.sums[TOTAL] += change
    if count_bits(visitors & ~bit) <= alpha:
        involved, survivors, kept = visitors | bit, scenarios.survivors, scenarios.kept
        for scenario in range(len(kept)):
            kept[scenario] += change if survivors[scenario] & involved == bit else 0.0


@kernel
def mark_safe(problem: Problem, routes: Routes, scenarios: Scenarios) -> None:
    """Credit every scenario with the first stops that their robots reach before any loss."""
    safe, weights = scenarios.safe, problem.weights
    for robot in range(len(safe)):
        old, new = safe[robot], integer(routes.stops[robot, 1])
        safe[robot] = new = new if problem.next_door[new] >> robot & 1 else -1
        if new == old:
            continue
        shared = False
        for vertex in safe:
            shared |= vertex == old
        if old >= 0 and not shared:
            toggle_visit(scenarios, integer(SURE), old, weights[old], problem.alpha)
        if new >= 0 and not scenarios.visitors[new] >> SURE & 1:
            toggle_visit(scenarios, integer(SURE), new, weights[new], problem.alpha)


@kernel
def recount(problem: Problem, routes: Routes, scenarios: Scenarios) -> None:
    """Work out every scenario afresh, which also sheds rounding."""
    scenarios.visitors[:] = 0
    scenarios.kept[:] = 0.0
    scenarios.sums[TOTAL] = 0.0
    for vertex in range(len(problem.holders)):
        holders = problem.holders[vertex]
        while holders:
            robot, holders = lowest_bit(holders), holders & holders - 1
            toggle_visit(scenarios, robot, vertex, problem.weights[vertex], problem.alpha)
    for robot in range(len(routes.sizes)):
        for place in range(1, routes.sizes[robot] - 1):
            vertex = integer(routes.stops[robot, place])
            toggle_visit(scenarios, robot, vertex, problem.weights[vertex], problem.alpha)
    scenarios.safe[:] = -1
    mark_safe(problem, routes, scenarios)


@kernel
def rivals(scenarios: Scenarios, robot: int, vertex: int) -> int:
    """A stop's visitors other than the robot, and other than its own safe first visit."""
    own = 1 << robot | (1 << SURE if scenarios.safe[robot] == vertex else 0)
    return int(scenarios.visitors[vertex] & ~own)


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
    survivors, kept, emphasis = scenarios.survivors, scenarios.kept, scenarios.emphasis
    low, mass, sharpness = 1e300, 0.0, 1 / softness
    for scenario in range(len(kept)):
        low = min(low, kept[scenario] if survivors[scenario] >> robot & 1 else 1e300)
    for scenario in range(len(kept)):
        weight = _decay(abs(kept[scenario] - low) * sharpness) + 1e-6
        emphasis[scenario] = weight if survivors[scenario] >> robot & 1 else 0.0
        mass += emphasis[scenario]
    scenarios.sums[SURVIVAL] = mass


@kernel
def worth(scenarios: Scenarios, others: int, alpha: int) -> float:
    """The share of a vertex's reward that one more visit is worth, given its other visitors."""
    if others == 0:
        return 1.0
    if count_bits(others) > alpha or others >> SURE:
        return 0.0
    survivors, emphasis, mass = scenarios.survivors, scenarios.emphasis, 0.0
    for scenario in range(len(emphasis)):
        mass += emphasis[scenario] if survivors[scenario] & others == 0 else 0.0
    return float(mass / (scenarios.sums[SURVIVAL] + 1e-300))
