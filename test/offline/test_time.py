"""Deadlines, work at sites and mixed teams, against an independent enumeration."""

import json
from dataclasses import replace
from itertools import product

import pytest
from support.oracles import KINDS, worst_reward
from support.timed import checked_payments, random_timed_mission, timed_optimum

from rmop_ros.mission import (
    Coverage,
    Edge,
    InputError,
    Mission,
    MutualInformation,
    Robot,
    SetFunction,
    Vertex,
    generators,
)
from rmop_ros.offline import exact, plan, worst_case
from rmop_ros.offline.sweep import sweep
from rmop_ros.search import Effort, whole_mission

CASES = list(product(KINDS, range(6)))
HEURISTICS = ("robust", "paper", "sga", "naive")
MODELS = [Coverage(2.5), MutualInformation(3.0), SetFunction(lambda ids: len(ids) ** 0.5)]


def check(mission, planned):
    paid = checked_payments(mission, planned.to_dict())
    for losses, case in enumerate(planned.after_losses):
        assert case.reward == pytest.approx(worst_reward(mission, paid, losses))
    assert worst_case(mission, planned).reward == pytest.approx(planned.worst_case.reward)
    worthy = {v.id for v in mission.vertices if mission.reward([v.id]) > mission.reward([])}
    assert set(planned.left_out) == worthy.difference(*paid)


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_robust_and_exact_find_the_optimum(kind, seed):
    mission = random_timed_mission(seed, kind)
    best = timed_optimum(mission)
    robust, proven = plan(mission, iterations=2000), plan(mission, "exact", iterations=1)
    check(mission, robust)
    check(mission, proven)
    assert robust.worst_case.reward == pytest.approx(best)
    assert proven.optimal and proven.upper_bound == pytest.approx(best)


@pytest.mark.parametrize("listed", [True, False], ids=["routes", "arcs"])
@pytest.mark.parametrize(("kind", "seed"), CASES[::2])
def test_the_milp_finds_the_optimum_from_a_bare_start(kind, seed, listed, monkeypatch):
    monkeypatch.setattr(exact, "MAX_LISTED", 2000 if listed else 0)
    mission = random_timed_mission(seed + 7, kind, team=2)
    instance = whole_mission(mission)
    bare = instance.itineraries([[trip.start, trip.end] for trip in instance.trips])
    found, bound = exact.solve_exactly(instance, bare, Effort(60))
    paid = [[f"v{vertex}" for vertex in own] for own in instance.paid(found)]
    assert worst_reward(mission, paid, mission.alpha) == pytest.approx(bound)
    assert bound == pytest.approx(timed_optimum(mission))


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_every_heuristic_keeps_the_rules_under_every_reward(kind, seed):
    model = {"reward_model": MODELS[seed]} if seed < 3 else {}
    mission = random_timed_mission(seed + 1, kind, size=14, team=4, budget=14, **model)
    plans = [plan(mission, name, iterations=300) for name in HEURISTICS]
    for planned in plans:
        check(mission, planned)
    assert plans[0].worst_case.reward >= max(p.worst_case.reward for p in plans[1:3]) - 1e-9


@pytest.mark.parametrize("windows", [False, True])
def test_long_routes_of_a_mixed_team_keep_the_rules(windows):
    mission = generators.survey(vertices=400, robots=3, alpha=1, deadline=12_000, windows=windows)
    planned = plan(mission, iterations=1500)
    check(mission, planned)
    assert max(map(len, planned.paths.values())) > 50
    assert planned.worst_case.reward > plan(mission, "paper").worst_case.reward


def test_a_printed_plan_is_a_warm_start_and_a_sweep_keeps_the_rules():
    mission = random_timed_mission(4, "edges", size=30, team=3, budget=20, alpha=1)
    good = plan(mission, iterations=3000)
    printed = json.loads(json.dumps(good.to_dict()))
    again = plan(mission, iterations=0, warm_start=printed)
    assert again.worst_case.reward >= good.worst_case.reward
    assert worst_case(mission, printed["paths"], schedule=printed["schedule"]) == good.worst_case
    for row in sweep(mission, 2, "robust", iterations=300):
        paid = checked_payments(mission, row.to_dict())
        kept = [worst_reward(mission, paid, losses) for losses in range(3)]
        assert [case.reward for case in row.after_losses] == pytest.approx(kept)


def corridor():
    sites = [
        Vertex("dock", 0, 0),
        Vertex("slow", 1, 0, 1, service=6),
        Vertex("early", 2, 0, 5, service=1, window=(0, 3)),
        Vertex("hot", 3, 0, 2, needs=["thermal"]),
        Vertex("upstairs", 4, 0, 9),
        Vertex("closed", -4, 0, 9, window=(0, 2)),
        Vertex("far", -99, 0, 9),
    ]
    ways = (
        ("dock", "slow"),
        ("slow", "early"),
        ("early", "hot"),
        ("dock", "closed"),
        ("dock", "far"),
    )
    edges = [*(Edge(*way) for way in ways), Edge("hot", "upstairs", needs=["legs"])]
    return Mission(sites, [Robot("r", "dock", deadline=8)], edges=edges)


@pytest.mark.parametrize("planner", [*HEURISTICS, "exact"])
def test_a_robot_passes_work_that_is_not_worth_it_and_the_plan_says_why(planner):
    printed = plan(corridor(), planner, iterations=200).to_dict()
    assert printed["schedule"]["r"] == [
        {"arrive": 0, "leave": 0, "serves": False},
        {"arrive": 1, "leave": 1, "serves": False},
        {"arrive": 2, "leave": 3, "serves": True},
    ]
    assert printed["left_out"] == {
        "slow": "not worth it",
        "hot": "no able robot",
        "upstairs": "out of reach",
        "closed": "window missed",
        "far": "out of reach",
    }


def test_without_a_schedule_a_robot_does_the_richest_work_that_fits_its_path():
    assert worst_case(corridor(), {"r": ["dock", "slow", "early", "hot"]}).reward == 5
    assert worst_case(corridor(), {"r": ["dock", "slow"]}).reward == 1


@pytest.mark.parametrize(
    ("path", "serves", "cause"),
    [
        ("dock slow early", [0, 1, 1], "comes to 'early' at 8 s, after the window has closed"),
        ("dock slow early hot", [0, 0, 0, 1], "the work at 'hot' needs thermal"),
        ("dock slow early hot upstairs", [0] * 5, "needs an ability that it lacks"),
        ("dock slow early hot", [0, 1, 0, 0], "finishes at 9 s, past the deadline of 8 s"),
        ("dock slow", [0], "the schedule needs 2 entries"),
    ],
)
def test_a_warm_start_that_breaks_a_rule_is_refused(path, serves, cause):
    schedule = {"r": [{"serves": bool(flag)} for flag in serves]}
    with pytest.raises(InputError, match=f"warm start: r: .*{cause}"):
        plan(corridor(), warm_start={"paths": {"r": path.split()}, "schedule": schedule})


@pytest.mark.parametrize("subroutine", ["recursive", "tree"])
def test_a_subroutine_that_cannot_keep_time_names_the_field_and_what_to_use(subroutine):
    mission = corridor()
    with pytest.raises(InputError, match="`window`; use gcb"):
        plan(mission, "paper", subroutine=subroutine)
    always_open = [replace(site, window=None) for site in mission.vertices]
    with pytest.raises(InputError, match="`service` with a `deadline`; use gcb"):
        plan(mission.replace(vertices=always_open), "sga", subroutine=subroutine)
    for kind in KINDS:
        mixed = random_timed_mission(1, kind, clocks=False, size=8)
        check(mixed, plan(mixed, "paper", subroutine=subroutine))
