"""Trips, flows, slots, required sites and risks, against rules and optima worked out apart."""

import json
import math
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
from click.testing import CliRunner
from support import days

from rmop_ros.cli.main import rmop
from rmop_ros.mission import (
    Additive,
    Coverage,
    Edge,
    InputError,
    Mission,
    MutualInformation,
    Robot,
    SetFunction,
    Vertex,
    generators,
    load_mission,
    mission_from_text,
    save_mission,
)
from rmop_ros.offline import plan, worst_case
from rmop_ros.offline.sweep import sweep, trade
from rmop_ros.online import Game
from rmop_ros.search import expected_reward

MODELS = [Additive(), Coverage(2), MutualInformation(3), SetFunction(lambda ids: len(ids) ** 0.5)]


def seeds(quick, slow):
    return [*range(quick), *(pytest.param(n, marks=pytest.mark.slow) for n in range(quick, slow))]


def checked(mission, planned):
    """What each robot delivers, once the plan keeps the rules and states true figures."""
    found = days.check(mission, json.loads(json.dumps(planned.to_dict())))
    team = [chances for chances, _ in found.values()]
    _, worst, total, _ = days.merits(mission, list(map(set, team)))
    assert (planned.worst_case.reward, planned.reward) == pytest.approx((worst, total))
    lacking = [v.id for v in mission.vertices if sum(v.id in own for own in team) < v.required]
    assert list(planned.unmet) == lacking
    if mission.has_risk:
        assert planned.expected.reward == pytest.approx(days.expected_reward(mission, team))
        survival = {name: chance for name, (_, chance) in found.items()}
        assert planned.expected.survival == pytest.approx(survival)
    return team


def finish(planned):
    return max(entries[-1].leave for entries in planned.schedule.values())


@pytest.mark.parametrize("seed", seeds(10, 60))
def test_robust_finds_the_best_of_all_plans(seed):
    mission = days.random_day(seed)
    merits = cache(lambda *paid: tuple(round(value, 9) for value in days.merits(mission, paid)))
    best = max((*merits(*map(frozenset, team)), -end) for team, end in days.best_plans(mission))
    planned = plan(mission, iterations=3000)
    own = merits(*map(frozenset, checked(mission, planned)))
    assert (*own, -finish(planned)) == pytest.approx(best)


@pytest.mark.parametrize("seed", seeds(6, 30))
def test_robust_finds_the_best_expected_reward(seed):
    mission = days.random_day(seed, sites=3, risks=True)

    def merits(team):
        return days.merits(mission, list(map(set, team)))[0], days.expected_reward(mission, team)

    own = merits(checked(mission, plan(mission, iterations=3000, objective="expected")))
    assert own == pytest.approx(max(merits(team) for team, _ in days.best_plans(mission)))


def test_the_random_days_use_what_they_draw():
    plans = [plan(days.random_day(seed, 9, 3), iterations=100) for seed in range(10)]
    entries = [[e for own in p.schedule.values() for e in own] for p in plans]
    assert sum(sum(entry.recharges for entry in own) >= 2 for own in entries) >= 5


@pytest.mark.parametrize("seed", seeds(2, 17))
def test_every_planner_keeps_the_rules_under_every_reward(seed):
    model, edges = MODELS[seed % 4], seed % 8 < 4
    mission = days.random_day(seed, 9, 3, edges=edges, risks=True, reward_model=model)
    merits = {}
    for name in ("robust", "paper", "sga", "naive", "greedy"):
        planned = plan(mission, name, iterations=300)
        merits[name] = days.merits(mission, list(map(set, checked(mission, planned))))[:2]
        assert worst_case(mission, planned.to_dict()).reward == planned.worst_case.reward
        again = plan(mission, iterations=0, warm_start=json.loads(json.dumps(planned.to_dict())))
        assert days.merits(mission, list(map(set, checked(mission, again))))[:2] >= merits[name]
    assert merits["robust"] >= max(merits["paper"], merits["sga"])
    checked(mission, plan(mission, iterations=300, objective="expected"))


@pytest.mark.parametrize("seed", range(6))
def test_a_reserve_is_left_on_every_trip(seed):
    mission = generators.day(seed, vertices=30, robots=3, recharges=1, windows=seed % 2 == 1)
    planned = plan(mission, iterations=300, reserve=0.2)
    smaller = [
        replace(r, budget=0.8 * r.budget, endurance=r.endurance and 0.8 * r.endurance)
        for r in mission.robots
    ]
    checked(mission.replace(robots=smaller), planned)
    with pytest.raises(AssertionError):
        checked(mission.replace(robots=smaller), plan(mission, iterations=300))


def test_sweep_keeps_the_rules_for_each_alpha():
    mission = days.random_day(1, 9, 3)
    for row in sweep(mission, 2, "robust", iterations=200):
        team = [set(chances) for chances, _ in days.check(mission, row.to_dict()).values()]
        worst = days.merits(mission.replace(alpha=row.alpha), team)[1]
        assert row.after_losses[row.alpha].reward == worst


def test_exact_plans_in_a_flow_and_refuses_trips_by_name():
    mission = days.random_day(2)
    with pytest.raises(InputError, match="exact planner cannot handle `recharges`; use the robust"):
        plan(mission, "exact")
    with pytest.raises(InputError, match="lockstep game cannot handle `recharges`; use --mode"):
        Game(Mission(mission.vertices[:2], [Robot("r", "d0", 9, recharges=1)]))
    sites = [Vertex(v.id, v.x, v.y, v.reward) for v in mission.vertices]
    team = [Robot(name, "d0", 22, "d0", medium="water") for name in "ab"]
    mission = Mission(sites, team, 0, flows={"water": (0.5, 0.2)})
    best = max(days.merits(mission, list(map(set, t)))[1] for t, _ in days.best_plans(mission))
    exact = plan(mission, "exact")
    assert checked(mission, exact) and exact.optimal and exact.worst_case.reward == best > 0


@pytest.mark.parametrize(("alpha", "service"), [(0, 30), (1, 30), (0, 0)])
def test_work_is_shared_and_spare_budget_backs_up(alpha, service):
    sites = [
        Vertex(n, 5 * (n % 10), 5 * (n // 10), min(n, 1), service * (n > 0)) for n in range(81)
    ]
    mission = Mission(sites, [Robot(name, "0", 5000, "0") for name in "abcd"], alpha)
    planned = plan(mission, iterations=6000)
    counts = [len(own) - 1 for own in checked(mission, planned)]
    assert sum(counts) == 80 * (alpha + 1) and planned.worst_case.reward == 80
    assert finish(planned) < 1.2 * (alpha + 1) * 20 * (service + 5) + 50


def test_a_robot_waits_at_its_dock_and_not_at_a_site():
    sites = [Vertex("dock", 0, 0), Vertex("a", 10, 0, 1, 5), Vertex("b", 20, 0, 1, 5, (7200, 9000))]
    [entries] = plan(Mission(sites, [Robot("r", "dock", 50)]), iterations=50).schedule.values()
    assert entries[0].leave == pytest.approx(7175) and entries[-1][:2] == pytest.approx(
        (7200, 7205)
    )


def test_more_robots_than_a_dock_can_serve_in_time_are_refused():
    sites = [Vertex("a", 0, 0), Vertex("dock", 10, 0, dock=True, slots=1), Vertex("b", 20, 0)]
    team = [Robot(name, "a", 10, "b", deadline=45, recharges=1, recharge_time=10) for name in "xyz"]
    assert finish(plan(Mission(sites, team[:2]), iterations=50)) == pytest.approx(40)
    with pytest.raises(InputError, match="through the queues at the docks"):
        plan(Mission(sites, team), iterations=50)


def rubble(**robot):
    """The short way to the prize has a risk, and the long way none."""
    sites = [Vertex("dock", 0, 0), Vertex("prize", 10, 0, 10), Vertex("bend", 5, 5)]
    edges = [Edge("dock", "prize", risk=0.3), Edge("dock", "bend"), Edge("bend", "prize")]
    return Mission(sites, [Robot("r", "dock", **robot)], 0, edges)


def test_a_longer_and_safer_way_is_taken_where_it_pays_and_fits():
    safe = plan(rubble(budget=15), iterations=200, objective="expected")
    assert safe.paths["r"] == ["dock", "bend", "prize"] and safe.expected.reward == 10
    assert plan(rubble(budget=14), iterations=200, objective="expected").expected.reward == 7
    assert plan(rubble(budget=14), iterations=200, min_survival=0.8).paths["r"] == ["dock"]
    with pytest.raises(InputError, match="r finishes with a chance of 0.8; the best has 0.7"):
        plan(rubble(budget=14, end="prize"), iterations=200, min_survival=0.8)


def test_bounds_hold_and_what_cannot_be_met_is_refused_with_the_best():
    mission = generators.day(3, vertices=60, robots=6, recharges=0, risks=True)
    plans = trade(mission, 2, iterations=1500)
    floors, means = zip(*((p.worst_case.reward, p.expected.reward) for p in plans), strict=True)
    assert len(plans) > 1 and list(floors) == sorted(floors)[::-1] and list(means) == sorted(means)
    least = (floors[0] + floors[-1]) / 2
    bounded = plan(mission, iterations=3000, objective="expected", min_floor=least)
    assert checked(mission, bounded) and bounded.worst_case.reward >= least
    careful = plan(mission, iterations=500, objective="expected", min_survival=0.97)
    assert checked(mission, careful) and careful.reward > 0
    assert min(careful.expected.survival.values()) >= 0.97 > min(bounded.expected.survival.values())
    with pytest.raises(InputError, match=r"keeps 1e\+06 after the worst loss; the best keeps \d+"):
        plan(mission, iterations=200, objective="expected", min_floor=1e6)


def test_an_expected_reward_with_too_many_outcomes_is_an_estimate_with_its_error():
    mission = generators.ocean(vertices=16, robots=1, alpha=0).replace(
        reward_model=MutualInformation(20)
    )
    team = [{2 * n: 0.9, 2 * n + 1: 0.5} for n in range(6)]
    exact, estimate = (expected_reward(mission.scorer, team, most) for most in (1000, 500))
    assert exact.error == 0 and 0 < abs(estimate.reward - exact.reward) < 4 * estimate.error


def test_a_team_of_256_has_a_true_worst_case():
    mission = generators.ocean(vertices=400, robots=256, alpha=1, budget=12)
    planned = plan(mission, iterations=300)
    paid = list(map(set, planned.paths.values()))
    left = [mission.reward(set().union(*paid[:n], *paid[n + 1 :])) for n in range(256)]
    assert planned.worst_case.exact and planned.worst_case.reward == min(left) < planned.reward


def example(page):
    text = (Path(__file__).parents[2] / "docs/guides" / page).read_text()
    return mission_from_text(text.split("```yaml")[1].split("```")[0])


def test_the_manuals_day_goes_as_it_says():
    mission = example("days.md")
    planned = plan(mission, iterations=500)
    assert planned.paths["boat"] == ["ramp", "inlet", "ramp", "intake", "ramp"]
    _, inlet, ramp, intake, _ = planned.schedule["boat"]
    assert (inlet.arrive, ramp.arrive - inlet.leave) == pytest.approx((500, 2000))
    assert [mission.time_text(time) for time in (ramp.leave, intake.arrive)] == [
        "09:43:20",
        "10:00",
    ]


def test_the_manuals_rover_goes_round_the_rubble_only_for_the_expected_reward():
    plans = [plan(example("risk.md"), iterations=200, objective=o) for o in ("worst", "expected")]
    assert [planned.expected.reward for planned in plans] == pytest.approx([7, 10], abs=0.01)


def run(*words):
    return CliRunner().invoke(rmop, list(map(str, words)), catch_exceptions=False)


def test_a_generated_day_is_planned_with_times_of_day(tmp_path):
    file = tmp_path / "day.yaml"
    run("generate", "day", "--vertices", 30, "--robots", 3, "--windows", "--risks", "-o", file)
    mission = load_mission(file)
    assert len(mission.uses(["recharges", "load", "slots", "flows", "risk", "endurance"])) == 6
    printed = run("plan", file, "--iterations", 200, "--start-time", "07:30", "--reserve", 0.1)
    assert " 07:30 " in printed.stdout and "Expected reward: " in printed.stdout
    document = json.loads(run("plan", file, "--iterations", 200, "--json").stdout)
    assert days.check(mission, document) and set(document["expected"]) == {"reward", "survival"}
    drawn = run("sweep", file, "--iterations", 50, "--json", "--plot", tmp_path / "trade.svg")
    assert json.loads(drawn.stdout)["trade"] and (tmp_path / "trade.svg").exists()


def test_an_unmet_required_site_is_printed_with_a_warning_and_status_1(tmp_path):
    sites = [Vertex("dock", 0, 0), Vertex("rich", 5, 0, 99), Vertex("due", -5, 0, required=2)]
    save_mission(Mission(sites, [Robot("r", "dock", 5)]), file := tmp_path / "m.yaml")
    result = run("plan", file, "--iterations", 50, "--json")
    document = json.loads(result.stdout)
    assert (result.exit_code, document["unmet"], document["reward"]) == (1, ["due"], 0)
    assert "required sites are not met: due" in result.stderr


def test_a_file_of_orienteering_with_hotels_is_one_robot_with_docks(tmp_path):
    points = "0 0 0\n30 0 0\n15 0 0\n7 1 10\n22 1 20\n15 40 90\n"
    (tmp_path / "tiny.ophs").write_text(f"5 1 2\n32\n16 16\n\n{points}")
    assert run("import", tmp_path / "tiny.ophs", "-o", tmp_path / "m.yaml").exit_code == 0
    planned = plan(load_mission(tmp_path / "m.yaml"), iterations=100)
    assert planned.paths["r1"] == ["0", "3", "2", "4", "1"] and math.isclose(planned.reward, 30)
    (tmp_path / "tiny.ophs").write_text(f"5 1 2\n32\n15 17\n\n{points}")
    refused = run("import", tmp_path / "tiny.ophs", "-o", tmp_path / "n.yaml")
    assert refused.exit_code == 2 and "line 3: the trips differ in length" in refused.stderr
