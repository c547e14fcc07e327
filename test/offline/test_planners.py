"""Every planner against enumeration, on missions of every kind."""

import csv
import threading
from itertools import product

import pytest
from support.oracles import KINDS, assert_legal, optimum, random_mission, worst_reward

from rmop_ros.errors import InputError
from rmop_ros.mission import (
    Coverage,
    Edge,
    Mission,
    MutualInformation,
    Robot,
    SetFunction,
    Vertex,
    generators,
    load_mission,
)
from rmop_ros.offline import exact, plan
from rmop_ros.search import whole_mission

CASES = list(product(KINDS, range(8)))
SUBMODULAR = [
    Coverage(2.5),
    MutualInformation(3.0),
    SetFunction(lambda ids: sum(int(v[1:]) + 1 for v in ids) ** 0.5),
]


def check(mission, planned):
    assert_legal(mission, planned.paths)
    visits = [set(path) for path in planned.paths.values()]
    for losses, case in enumerate(planned.after_losses):
        assert case.reward == pytest.approx(worst_reward(mission, visits, losses))
    kept = [
        v for name, p in planned.paths.items() if name not in planned.worst_case.lost for v in p
    ]
    assert len(planned.worst_case.lost) == mission.alpha
    assert mission.reward(kept) == pytest.approx(planned.worst_case.reward)


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_robust_and_exact_find_the_optimum(kind, seed):
    mission = random_mission(seed, kind, size=7)
    best = optimum(mission)
    robust, proven = plan(mission, iterations=3000), plan(mission, "exact", iterations=1)
    check(mission, robust)
    check(mission, proven)
    assert robust.worst_case.reward == pytest.approx(best)
    assert proven.optimal and proven.upper_bound == pytest.approx(best)


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_the_papers_planners_are_legal_and_robust_is_never_below_them(kind, seed):
    mission = random_mission(seed, kind, size=14, team=4, budget=12)
    plans = {
        name: plan(mission, name, iterations=0) for name in ("robust", "paper", "sga", "naive")
    }
    for planned in plans.values():
        check(mission, planned)
    worst = {name: planned.worst_case.reward for name, planned in plans.items()}
    assert worst["robust"] >= max(worst["paper"], worst["sga"]) - 1e-9


@pytest.mark.parametrize("listed", [True, False], ids=["routes", "arcs"])
@pytest.mark.parametrize(("kind", "seed"), CASES[::3])
def test_the_milp_finds_the_optimum_from_a_bare_start(kind, seed, listed, monkeypatch):
    monkeypatch.setattr(exact, "MAX_LISTED", 2000 if listed else 0)
    mission = random_mission(seed, kind, size=6)
    instance = whole_mission(mission)
    bare = instance.itineraries([[trip.start, trip.end] for trip in instance.trips])
    found, bound = exact.solve_exactly(instance, bare, exact.Effort(60))
    paths = {f"r{r}": [f"v{v}" for v in own.walk] for r, own in enumerate(found)}
    assert_legal(mission, paths)
    assert worst_reward(mission, list(paths.values()), mission.alpha) == pytest.approx(bound)
    assert bound == pytest.approx(optimum(mission))


def test_exact_out_of_time_gives_a_plan_and_a_valid_bound():
    mission = random_mission(3, "open", size=8, alpha=1, ends=False)
    planned = plan(mission, "exact", time_limit=0)
    check(mission, planned)
    assert planned.worst_case.reward <= optimum(mission) <= planned.upper_bound


@pytest.mark.parametrize(
    ("mission", "cause"),
    [
        (generators.ocean(vertices=400, budget=300), "too large"),
        (random_mission(0, "open", reward_model=Coverage(2)), "additive"),
    ],
)
def test_exact_refuses_what_it_cannot_solve(mission, cause):
    with pytest.raises(InputError, match=cause):
        plan(mission, "exact")


@pytest.mark.parametrize("model", SUBMODULAR, ids=lambda model: type(model).__name__)
@pytest.mark.parametrize("kind", KINDS[:4])
def test_submodular_rewards_are_served_by_every_heuristic(kind, model):
    mission = random_mission(1, kind, size=7, alpha=1, reward_model=model)
    plans = [plan(mission, name, iterations=6000) for name in ("robust", "paper", "sga", "naive")]
    for planned in plans:
        check(mission, planned)
    assert plans[0].worst_case.reward >= 0.98 * optimum(mission)


@pytest.mark.parametrize("seed", range(10))
def test_algorithm_1_keeps_theorem_2(seed):
    mission = random_mission(seed, "open", size=7, alpha=1 + seed % 2, ends=False)
    planned = plan(mission, "paper", subroutine="tree")
    curvature = planned.guarantee.team_curvature
    factor = max(1 - curvature, 1 / (mission.alpha + 1), 1 / (3 - mission.alpha)) / (1 + 3.2)
    assert planned.guarantee.fraction == pytest.approx(factor)
    assert planned.worst_case.reward >= factor * optimum(mission)


def test_the_bound_says_when_it_is_void():
    twins = [Vertex("a", 0, 0), Vertex("b", 0, 0), Vertex("c", 5, 0)]
    mission = Mission(twins, [Robot("r", "a", 9)], reward_model=Coverage(1))
    bound = plan(mission, "paper").guarantee
    assert (bound.reward_curvature, bound.fraction) == (1, None)
    assert "curvature" in bound.note
    assert plan(random_mission(0, "open"), "sga").guarantee.fraction is None


def test_ties_go_to_more_reward_and_then_less_travel():
    # Whatever the plan, losing the only robot that reaches `rich` leaves `near` at best.
    sites = [
        Vertex("west", 0, 0),
        Vertex("near", 1, 0, 1),
        Vertex("east", 100, 0),
        Vertex("rich", 101, 0, 50),
        Vertex("extra", 103, 0, 2),
    ]
    planned = plan(
        Mission(sites, [Robot("a", "west", 9), Robot("b", "east", 9)], 1), iterations=500
    )
    assert planned.paths == {"a": ["west", "near"], "b": ["east", "rich", "extra"]}


@pytest.mark.parametrize("seed", range(6))
def test_no_robot_leaves_a_reward_that_it_could_add_at_its_end(seed):
    mission = generators.ocean(seed, vertices=40, robots=5, alpha=seed % 5, budget=50)
    planned = plan(mission, iterations=500)
    taken = {vertex for path in planned.paths.values() for vertex in path}
    for path in planned.paths.values():
        assert all(mission.path_cost([*path, v]) > 50 for v in mission.index.keys() - taken)


def test_a_seed_and_iterations_give_one_plan_on_any_number_of_cores():
    mission = generators.ocean(1)
    first, second = (plan(mission, iterations=2000, seed=5, workers=n) for n in (1, 3))
    assert first == second
    assert first.paths != plan(mission, iterations=2000, seed=6).paths


def test_a_warm_start_is_never_lost_and_is_checked():
    mission = generators.ocean(2)
    good = plan(mission, iterations=10_000)
    assert good.worst_case.reward > plan(mission, iterations=0).worst_case.reward
    assert plan(mission, iterations=0, warm_start=good).worst_case.reward >= good.worst_case.reward
    with pytest.raises(InputError, match="r1: the path costs .* over the budget"):
        plan(mission, warm_start={"r1": [mission.robots[0].start, *mission.index]})


def test_a_stop_from_the_progress_report_returns_the_best_plan_so_far():
    mission, stop, seen = generators.ocean(3), threading.Event(), []

    def progress(worst):
        seen.append(worst)
        stop.set()

    planned = plan(mission, time_limit=3600, progress=progress, stop=stop)
    assert planned.worst_case.reward >= max(seen)


def test_a_large_team_gets_a_true_worst_case_from_a_working_set_of_losses():
    mission = generators.ocean(4, vertices=120, robots=15, alpha=4)
    planned = plan(mission, iterations=4000)
    assert_legal(mission, planned.paths)
    assert planned.worst_case.exact
    assert planned.worst_case.reward == worst_reward(mission, list(planned.paths.values()), 4)
    assert planned.worst_case.reward > 1.1 * plan(mission, "paper").worst_case.reward


@pytest.mark.parametrize("planner", ["robust", "paper", "sga", "naive", "exact"])
@pytest.mark.parametrize(
    ("sites", "budget", "edges", "reward"),
    [
        ([Vertex("a", 0, 0, 4)], 5, None, 4),
        ([Vertex("a", 0, 0), Vertex("b", 1, 0)], 5, None, 0),
        ([Vertex("a", 0, 0), Vertex("b", 1, 0, 3)], 0, None, 0),
        ([Vertex("a", 0, 0), Vertex("b", 1, 0, 3)], 5, [], 0),
        ([Vertex("a", 0, 0), Vertex("b", 1, 0, 3)], 0, [Edge("a", "b", 0)], 3),
        ([Vertex("a", 0, 0), Vertex("b", 0.1 + 0.2, 0, 3)], 0.3, None, 3),
    ],
)
def test_degenerate_missions(planner, sites, budget, edges, reward):
    mission = Mission(sites, [Robot("r1", "a", budget), Robot("r2", "a", budget)], 0, edges)
    planned = plan(mission, planner, iterations=100)
    assert_legal(mission, planned.paths)
    assert planned.reward == reward


def test_published_optima_and_the_papers_tunnel(shared):
    with open(shared / "missions/reference.csv") as table:
        rows = [r for r in csv.DictReader(table) if r["optimum"] or r["mission"] == "tunnel69"]
    assert len(rows) >= 9
    for row in rows:
        mission = load_mission(shared / f"missions/{row['mission']}.json")
        best = float(row["optimum"] or row["best_known"])
        assert plan(mission, iterations=10_000).worst_case.reward >= best, row["mission"]
