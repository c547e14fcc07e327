"""Matrices of distances that break the triangle inequality, as when 9999 means "no road"."""

import random

import pytest
from support.oracles import assert_legal, game_value, optimum

from rmop_ros.mission import Mission, Robot, Vertex
from rmop_ros.offline import plan
from rmop_ros.online import make_attacker, make_policy, play

NO = 9999


def roads(rewards, distances, *robots, alpha=0):
    sites = [Vertex(name, place, 0, reward) for place, (name, reward) in enumerate(rewards.items())]
    return Mission(sites, robots, alpha, distances=distances)


LOOP = {"dock": 0, "a": 5, "b": 5}, [[0, 1, NO], [NO, 0, 1], [1, NO, 0]]
HUB = {"hub": 1, "a": 5, "b": 5}, [[0, 1, 1], [1, 0, NO], [1, NO, 0]]
DEPOTS = (
    {"north": 0, "south": 0, "site": 10, "out": 0},
    [[0, 20, 18, 0], [20, 0, 2, 0], [18, 2, 0, NO], [NO, NO, NO, 0]],
)
CASES = {
    "a one-way loop": (roads(*LOOP, Robot("r", "dock", 10, "dock")), 10),
    "an end by way of a site": (roads(*LOOP, Robot("r", "dock", 10, "b")), 10),
    "dead ends off a hub": (roads(*HUB, Robot("r", "hub", 10)), 11),
    "a dummy end behind two depots": (roads(*DEPOTS, Robot("r", "north", 30, "out")), 10),
}


@pytest.mark.parametrize("planner", ["robust", "paper", "sga", "naive", "exact"])
@pytest.mark.parametrize("case", CASES)
def test_every_planner_goes_by_way_of_other_vertices(case, planner):
    mission, best = CASES[case]
    planned = plan(mission, planner, iterations=100)
    assert_legal(mission, planned.paths)
    assert planned.worst_case.reward == best


@pytest.mark.parametrize("policy", ["robust", "paper", "naive"])
@pytest.mark.parametrize("case", CASES)
def test_every_policy_does_too(case, policy):
    mission, best = CASES[case]
    outcome = play(mission, make_policy(policy, mission, iterations=300))
    assert_legal(mission, outcome.paths)
    assert outcome.reward == best


@pytest.mark.parametrize("seed", range(12))
def test_proofs_are_true_on_sparse_roads(seed):
    rng, size = random.Random(seed), 6
    distances = [[rng.choice([2, 3, NO, NO, NO]) for _ in range(size)] for _ in range(size)]
    for place in range(size):
        distances[place][(place + 1) % size] = 1.5
    rewards = {f"v{place}": rng.choice([0, 0, 1, 4, 9]) for place in range(size)}
    team = Robot("a", "v0", 9, "v0"), Robot("b", "v0", 7), Robot("c", "v3", 7, "v5")
    mission = roads(rewards, distances, *team, alpha=seed % 3)
    proven = plan(mission, "exact", iterations=1)
    assert proven.optimal and proven.worst_case.reward == optimum(mission)
    assert plan(mission, iterations=1000).worst_case.reward == optimum(mission)
    assert make_attacker("exact", mission).game_value == game_value(mission)
