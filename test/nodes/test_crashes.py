"""SIGKILL in mid-mission, on real processes."""

import pytest
from support.node_fleet import spokes, watch

from rmop_ros.fleet.protocol.messages import Condition

pytestmark = pytest.mark.ros

LANES = {"r1": ["a0", "a1", "a2", "a3", "a4"], "r2": ["b0", "b1", "b2", "b3", "b4"]}
SOON = {"heartbeat_period": 0.1, "heartbeat_timeout": 3.0, "report_timeout": 3.0}


def start_watched(site, fleet):
    """The console, once every robot has made a move. No robot starts before it is listening."""
    console = site.console()
    fleet.start("planner")
    watch(console, lambda state: True)
    fleet.start(*LANES)
    watch(console, lambda state: all(len(robot.path) > 1 for robot in state.robots))
    return console


@pytest.mark.parametrize("mode", [pytest.param("offline", marks=pytest.mark.slow), "online"])
def test_a_killed_robot_is_lost_and_the_score_is_true(site, mode):
    fleet = site.fleet(spokes(), mode=mode, planner=SOON)
    seen = start_watched(site, fleet).state.robots[1].path
    fleet.kill("r2")
    outcome = fleet.outcome()
    reached = outcome["paths"]["r2"]
    assert outcome["attacks"] == [{"step": len(reached) - 1, "robot": "r2"}]
    assert reached == LANES["r2"][: len(reached)] and len(seen) <= len(reached) < 5
    assert outcome["paths"]["r1"] == LANES["r1"]
    assert outcome["reward"] == (31 if mode == "offline" else 2 ** (5 + len(reached)) - 1)


@pytest.mark.parametrize("mode, journal", [("offline", True), ("online", False)], ids=str)
def test_a_killed_planner_resumes_with_nothing_lost(site, mode, journal):
    parameters = {"heartbeat_period": 0.1, **({} if journal else {"journal": "none"})}
    fleet = site.fleet(spokes(), mode=mode, planner=parameters)
    start_watched(site, fleet)
    fleet.kill("planner")
    assert not fleet.outcome_file.exists()
    outcome = fleet.start("planner").outcome()
    assert "resuming a run" in fleet.log("planner")
    assert (outcome["paths"], outcome["attacks"], outcome["reward"]) == (LANES, [], 1023)
    assert [fleet.running[name].wait(60) for name in LANES] == [0, 0]
    assert not fleet.journal_file.exists()


@pytest.mark.slow
def test_the_journal_keeps_the_reward_of_a_robot_that_dies_with_the_planner(site):
    fleet = site.fleet(spokes(), mode="online", planner=SOON)
    seen = start_watched(site, fleet).state.robots[1].path
    fleet.kill("planner")
    fleet.kill("r2")
    outcome = fleet.start("planner").outcome()
    assert outcome["paths"]["r2"][: len(seen)] == list(seen)
    assert outcome["paths"]["r1"] == LANES["r1"]
    assert [attack["robot"] for attack in outcome["attacks"]] == ["r2"]


@pytest.mark.slow
def test_a_restarted_robot_is_taken_back_where_it_was(site):
    patient = {**SOON, "rejoin_timeout": 200}
    fleet = site.fleet(spokes(budget=5), mode="online", planner=patient)
    console = start_watched(site, fleet)
    fleet.kill("r2")
    watch(console, lambda state: state.robots[1].condition is Condition.SILENT)
    outcome = fleet.start("r2").outcome()
    assert (outcome["attacks"], outcome["reward"]) == ([], 1023)
