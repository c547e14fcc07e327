"""The single-robot subroutines keep their factors, and Algorithm 1 its invariant."""

import math
from itertools import product

import pytest
from support.oracles import assert_legal, collectable_sets, random_mission

from rmop_ros.errors import InputError
from rmop_ros.mission import Coverage, Mission, Robot, Vertex, generators
from rmop_ros.offline import plan
from rmop_ros.search import whole_mission
from rmop_ros.search.paper import PaperPlanners
from rmop_ros.search.single.cost_benefit import cost_benefit
from rmop_ros.search.single.recursive_greedy import recursive_greedy
from rmop_ros.search.single.tree_split import FACTOR, tree_split

SEEDS = range(25)


def share_of_optimum(mission, subroutine, *settings, most_moves=math.inf):
    """What the bare subroutine adds to the start and end, over the most that can be added."""
    instance, robot = whole_mission(mission), mission.robots[0]
    stops = subroutine(instance.scorer, instance.trips[0], *settings)
    path = [f"v{vertex}" for vertex in instance.trips[0].travel.walk(stops)]
    assert_legal(mission, {robot.name: path})
    given = mission.reward({robot.start, robot.end or robot.start})
    best = max(map(mission.reward, collectable_sets(mission, robot, most_moves)))
    return (mission.reward(path) - given) / (best - given) if best > given + 1e-9 else 1


@pytest.mark.parametrize("kind", ["open", "edges", "free_edges"])
def test_the_tree_subroutine_is_within_its_factor(kind):
    missions = [random_mission(s, kind, size=9, team=1, budget=14, ends=False) for s in SEEDS]
    assert min(share_of_optimum(mission, tree_split) for mission in missions) >= 1 / FACTOR


def test_the_tree_subroutine_reaches_a_far_cluster_that_fools_the_greedy():
    sites = [Vertex("v0", 0, 0), Vertex("v1", -1, 0, 1.1)]
    sites += [Vertex(f"v{n}", 10, 0.01 * n, 1) for n in range(2, 10)]
    mission = Mission(sites, [Robot("r", "v0", 10.5)])
    assert share_of_optimum(mission, cost_benefit) < 1 / 4 < share_of_optimum(mission, tree_split)


@pytest.mark.parametrize(("depth", "kind"), list(product([1, 2, 3], ["open", "one_way"])))
def test_recursive_greedy_is_within_depth_plus_one_of_routes_that_short(depth, kind):
    for seed in SEEDS[:10]:
        model = {"reward_model": Coverage(2)} if seed % 2 else {}
        mission = random_mission(seed, kind, size=7, team=1, budget=12, ends=False, **model)
        share = share_of_optimum(mission, recursive_greedy, depth, most_moves=2**depth - 1)
        assert share >= 1 / (depth + 1)


@pytest.mark.parametrize("kind", ["open", "edges"])
def test_gcb_with_a_relaxed_budget_is_within_its_factor(kind):
    for seed in SEEDS:
        model = {"reward_model": Coverage(2)} if seed % 2 else {}
        mission = random_mission(seed, kind, size=8, team=1, **model)
        [robot], planned = mission.robots, plan(mission, "sga", relax=2)
        assert mission.path_cost(planned.paths["r0"]) <= 2 * robot.budget + 1e-8
        best = max(map(mission.reward, collectable_sets(mission, robot)))
        assert planned.reward >= (1 - 1 / math.e) / 2 * best


@pytest.mark.parametrize("subroutine", ["gcb", "recursive", "tree"])
@pytest.mark.parametrize("kind", ["open", "one_way"])
def test_each_subroutine_serves_algorithm_1_with_ends(subroutine, kind):
    for seed in SEEDS[:5]:
        mission = random_mission(seed, kind, size=9, alpha=1)
        assert_legal(mission, plan(mission, "paper", subroutine=subroutine).paths)


def test_algorithm_1_replaces_a_bait_that_sequential_assignment_beats():
    sites = [Vertex("0", 0, 0), Vertex("1", 1, 0, 1), Vertex("2", -1, 0, 5), Vertex("3", 0, 1, 2)]
    instance = whole_mission(Mission(sites, [Robot(name, "0", 1) for name in "abc"], 1))

    def poorest_first(scorer, trip):
        """Alone it goes to 1. Once that is taken, it finds the far better 2."""
        return [trip.start, 1 if scorer.singles[1] else 2, trip.end]

    # Robot c finds 2 in the first round, so it becomes the bait; then b finds it too.
    found = PaperPlanners(instance, poorest_first).algorithm_1()
    assert [own.walk for own in found] == [(0, 1), (0, 2), (0, 2)]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"subroutine": "recursive", "depth": 4}, "cannot finish at depth 4 .* use depth 2"),
        ({"subroutine": "tree"}, "cannot finish with .* limit is 150"),
        ({"subroutine": "tree", "relax": 2}, "only the gcb"),
    ],
)
def test_a_size_that_cannot_finish_is_refused_with_the_reason(settings, cause):
    with pytest.raises(InputError, match=cause):
        plan(generators.ocean(vertices=300, budget=200), "paper", **settings)
