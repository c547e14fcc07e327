"""Recombined plans, against all combinations of the routes; and the compiled greedy's twin."""

import random
from collections import deque
from itertools import product

import numpy as np
import pytest

from rmop_ros.mission import Mission, Robot, Vertex, generators
from rmop_ros.mission.scoring import ResidualScorer
from rmop_ros.offline import plan
from rmop_ros.offline.paths import itineraries
from rmop_ros.search import going_home, whole_mission
from rmop_ros.search.annealing import population
from rmop_ros.search.annealing.problem import to_arrays
from rmop_ros.search.annealing.recombine import RoutePool
from rmop_ros.search.single.cost_benefit import cost_benefit


def snapshot(routes):
    """Of routes that have the same number of stops."""
    stops = np.array([[0, *route, 0] for route in routes], dtype=np.uint32)
    return stops, np.full(len(routes), stops.shape[1])


@pytest.mark.parametrize("budgets", [(99, 99), (99, 98)], ids=["alike", "unlike"])
@pytest.mark.parametrize("seed", range(5))
def test_two_robots_get_the_best_pair_of_the_routes_that_suit_them(seed, budgets):
    chance = random.Random(seed)
    sites = [Vertex(str(n), n, 0, chance.randint(1, 50) * bool(n)) for n in range(14)]
    mission = Mission(sites, [Robot(f"r{b}{n}", "0", b, "0") for n, b in enumerate(budgets)], 0)
    instance = whole_mission(mission)
    pool = RoutePool(to_arrays(instance, mission.scorer.weights), going_home(instance))
    plans = [[chance.sample(range(1, 14), 4) for _ in budgets] for _ in range(12)]
    pool.add([trail := deque(map(snapshot, plans))])
    offered = [[own[robot] for own in plans] for robot in (0, 1)]
    if budgets[0] == budgets[1]:
        offered = [offered[0] + offered[1]] * 2

    [[first], [second]] = pool.best_plans(1, 1e9)[0]
    first, second = first.stops[1:-1], second.stops[1:-1]
    assert first in offered[0] and not trail
    assert second in [[stop for stop in route if stop not in first] for route in offered[1]]
    best = max(mission.scorer.value(a + b) for a, b in product(*offered))
    assert mission.scorer.value(first + second) == best


@pytest.mark.parametrize("kind", ["ocean", "survey"])
def test_a_search_that_recombines_is_legal_and_repeatable_on_any_number_of_cores(kind, monkeypatch):
    adopt, drafts = population._adopt, []
    monkeypatch.setattr(population, "VARIETY_NEEDS", 0)
    monkeypatch.setattr(population, "CHAIN_NEEDS", 0.3)
    monkeypatch.setattr(population, "_adopt", lambda c, d: (drafts.extend(d), adopt(c, d)))
    more = {"windows": True} if kind == "survey" else {"dock": True}
    mission = getattr(generators, kind)(1, vertices=80, robots=4, alpha=0, **more)
    one, three = (plan(mission, iterations=1500, seed=5, workers=n) for n in (1, 3))
    assert one.paths == three.paths and len(drafts) >= 10
    assert itineraries(mission, one.paths, one.schedule, "the plan")
    assert one.reward >= plan(mission, "sga").reward


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", ["ocean", "tunnel"])
def test_the_compiled_greedy_makes_the_routes_of_the_general_one(kind, seed):
    instance = whole_mission(getattr(generators, kind)(seed))
    general = ResidualScorer(instance.scorer, ())
    for trip in instance.trips[:2]:
        assert cost_benefit(instance.scorer, trip) == cost_benefit(general, trip)
