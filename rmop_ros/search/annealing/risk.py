"""Kernels for the chances of a loss: the expected reward, and what a new stop puts at risk."""

from rmop_ros.compiled import integer, kernel
from rmop_ros.search.annealing.arrays import (
    NOBODY,
    SPARE_HAZARD,
    STAKE,
    Problem,
    Routes,
    Scenarios,
    Work,
)
from rmop_ros.search.annealing.days import book
from rmop_ros.search.annealing.scenarios import missed
from rmop_ros.search.annealing.timing import leg_seconds, seconds


@kernel
def expected_reward(problem: Problem, routes: Routes, scenarios: Scenarios) -> float:
    """The mean of what the team delivers."""
    total = 0.0
    for vertex in range(len(problem.weights)):
        total += problem.weights[vertex] * (1 - missed(problem, routes, scenarios, vertex, NOBODY))
    return total


@kernel
def excess_hazard(problem: Problem, routes: Routes) -> float:
    """How far the robots' hazards pass their bound, in all."""
    total = 0.0
    for robot in range(len(routes.finishes)):
        total += max(0.0, routes.hazards[problem.firsts[robot + 1] - 1] - problem.most_hazard)
    return total


@kernel
def set_stake(
    problem: Problem, routes: Routes, scenarios: Scenarios, work: Work, route: int
) -> None:
    """Work out the expected reward that rides on a route, and how much more hazard it may take."""
    robot, stake = problem.owners[route], 0.0
    end = problem.firsts[robot + 1]
    book(problem, routes, robot)
    for later in range(route, end if problem.expected else route):
        for place in range(1, routes.sizes[later] - 1):
            vertex = integer(routes.stops[later, place])
            alone = missed(problem, routes, scenarios, vertex, robot)
            stake += problem.weights[vertex] * alone * routes.survivals[later]
    for row in range(len(problem.held) if problem.expected else 0):
        if problem.held[row, 0] == route:
            vertex = problem.held[row, 1]
            alone = missed(problem, routes, scenarios, vertex, robot)
            stake += problem.weights[vertex] * alone * routes.survivals[route]
    work.limits[STAKE] = stake
    work.limits[SPARE_HAZARD] = problem.most_hazard - routes.hazards[end - 1]


@kernel
def added_hazard(problem: Problem, routes: Routes, route: int, leg: int, vertex: int) -> float:
    """What a stop on a leg adds to a route's hazard, waiting apart."""
    tail, head = integer(routes.stops[route, leg]), integer(routes.stops[route, leg + 1])
    out, hazards = problem.out[routes.profiles[route]], problem.hazards[routes.profiles[route]]
    taken = problem.service[vertex] - leg_seconds(problem, routes, route, leg)
    taken += seconds(problem, routes, route, tail, vertex, out[tail, vertex])
    taken += seconds(problem, routes, route, vertex, head, out[vertex, head])
    on_the_way = hazards[tail, vertex] + hazards[vertex, head] - hazards[tail, head]
    return float(on_the_way + problem.failure_rates[problem.owners[route]] * taken)
