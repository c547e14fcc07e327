import json
import math
import subprocess
import sys
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from rmop_ros.cli.main import rmop
from rmop_ros.mission import (
    Additive,
    Coverage,
    Mission,
    MutualInformation,
    Robot,
    Vertex,
    save_mission,
)
from rmop_ros.mission.rules import Itinerary, Rules
from rmop_ros.mission.schedule import schedule_to_dict

SITES = [
    Vertex("dock", 0, 0, dock=True),
    Vertex("a", 100, 0, 8, risk=0.2),
    Vertex("b", 0, 100, 5, service=100, window=(2000, 3000)),
    Vertex("c", 130, 0, 3),
    Vertex("far", 9000, 0, 1),
]
TEAM = [
    Robot("p", "dock", 250, "dock", recharges=1, failure_rate=3.6),
    Robot("q", "dock", 300, "dock"),
]
MISSION = Mission(SITES, TEAM, 1)
NO, YES = False, True
PLAN = {
    "p": Itinerary(
        (0, 1, 0, 2, 0), (NO, NO, NO, YES, NO), (NO, NO, YES, NO, NO), (0, 0, 1900, 0, 0)
    ),
    "q": Itinerary.passing((0, 1, 3, 0)),
}
# p's trips take 200 s and 300 s, since it waits for the window at its dock.
FIRST, SECOND = 0.8 * math.exp(-0.2), math.exp(-0.3)
FATES = [
    [(1 - FIRST, []), (FIRST * (1 - SECOND), ["dock", "a"]), (FIRST * SECOND, ["dock", "a", "b"])],
    [(0.2, []), (0.8, ["dock", "a", "c"])],
]


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def evaluate(mission, plan, flags, status=0):
    save_mission(mission, "m.yaml")
    paths = {name: [mission.vertices[v].id for v in route.walk] for name, route in plan.items()}
    schedule = schedule_to_dict({n: Rules.of(mission, n).schedule(r) for n, r in plan.items()})
    Path("p.json").write_text(json.dumps({"paths": paths, "schedule": schedule}))
    result = CliRunner().invoke(
        rmop, f"evaluate m.yaml p.json {flags}".split(), catch_exceptions=False
    )
    assert result.exit_code == status, result.output
    return json.loads(result.stdout) if "--json" in flags else result.output


@pytest.mark.parametrize("model", [Additive(), Coverage(60), MutualInformation(80)])
def test_trials_match_an_enumeration_of_all_failures(model):
    mission = MISSION.replace(reward_model=model)
    rewards, odds = np.array(
        sorted((mission.reward(one + other), p * q) for (p, one), (q, other) in product(*FATES))
    ).T
    found = evaluate(mission, PLAN, "--trials 100000 --seed 1 --json")
    mean, (low, high) = rewards @ odds, found["interval"]
    error = math.sqrt((rewards - mean) ** 2 @ odds / 100_000)
    assert abs(found["mean"] - mean) < 4 * error and high - low == pytest.approx(
        3.92 * error, rel=0.02
    )
    for percent in (5, 50, 95):
        exact = rewards[np.searchsorted(odds.cumsum(), percent / 100)]
        assert found["quantiles"][str(percent)] == pytest.approx(exact)
    chances = {"a": 1 - 0.2 * (1 - FIRST), "b": FIRST * SECOND, "c": 0.8, "far": 0}
    assert {name: found["sites"][name] for name in chances} == pytest.approx(chances)
    assert found["survival"] == pytest.approx({"p": FIRST * SECOND, "q": 0.8})


def test_it_is_repeatable_speaks_plainly_and_draws():
    said = evaluate(MISSION, PLAN, "--seed 3")
    assert said == evaluate(MISSION, PLAN, "--seed 3") != evaluate(MISSION, PLAN, "--seed 4")
    assert "q 80%" in said and "Never delivered: far" in said
    evaluate(MISSION, PLAN, "--trials 50 --plot e.png")
    assert Path("e.png").read_bytes().startswith(b"\x89PNG")


def test_a_plan_that_breaks_the_rules_and_an_idle_flag_are_refused():
    assert "p.json: q: " in evaluate(MISSION, {"q": Itinerary.passing((0, 4, 0))}, "", 2)
    assert "--iterations is for --replan" in evaluate(MISSION, PLAN, "--iterations 5", 2)


@pytest.mark.slow
def test_the_manuals_example_runs():
    page = (Path(__file__).parents[2] / "docs/guides/studies.md").read_text()
    script = 'rmop() { "$0" -m rmop_ros.cli "$@"; }\n' + page.split("```bash\n")[1].split("```")[0]
    said = subprocess.check_output(["bash", "-ec", script, sys.executable], text=True)
    assert f"boat {0.8 * math.exp(-0.2 * 400 / 3600):.0%}" in said


@pytest.mark.slow
def test_with_replanning_a_spare_robot_makes_up_for_a_loss():
    team = [Robot("frail", "dock", 250, failure_rate=36), Robot("spare", "dock", 250)]
    mission = Mission([SITES[0], Vertex("a", 100, 0, 8)], team, 1)
    plan = {"frail": Itinerary.passing((0, 1)), "spare": Itinerary.passing((0,))}
    assert evaluate(mission, plan, "--json")["mean"] == pytest.approx(8 / math.e, rel=0.05)
    found = evaluate(mission, plan, "--replan --trials 60 --iterations 20 --jobs 1 --json")
    assert (found["mean"], found["sites"], found["survival"]["spare"]) == (8, {"a": 1}, 1)
    assert 0.15 < found["survival"]["frail"] < 0.6
