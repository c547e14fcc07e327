"""The recorded losses against another search, and the shadow planner's second opinion."""

import json
import re
from dataclasses import replace

import pytest
from support.bags import OFFLINE, ONLINE, REEF, essence, run

from rmop_ros.fleet.protocol.messages import MissionState, Plan, Stage
from rmop_ros.fleet.settings import PlannerSettings
from rmop_ros.mission import Loss, Outcome, load_mission
from rmop_ros.recording.reader import Bag
from rmop_ros.recording.replay import replay
from rmop_ros.recording.runs import decoded
from rmop_ros.recording.shadow import Shadow
from rmop_ros.recording.what_if import Alternative, what_if


def printed(*words):
    return json.loads(run(*words, "--json").stdout)


@pytest.mark.parametrize("policy", ["robust", "paper", "naive"])
def test_online_it_is_the_game_that_play_gives_under_the_same_attacks(policy):
    document = printed("replay", ONLINE, "--policy", policy)
    flags = ("--policy", policy, "--attack", "1:r1", "--seed", 5, "--iterations", 200)
    assert essence(document["what_if"]) == essence(printed("play", REEF, *flags))
    assert essence(document) == essence(printed("replay", ONLINE))


def test_offline_the_other_plan_loses_the_same_robot():
    other = printed("replay", OFFLINE, "--planner", "sga")["what_if"]
    paths = printed("plan", REEF, "--planner", "sga")["paths"]
    assert other["paths"] == {**paths, "r3": paths["r3"][:3]}
    assert other["reward"] == load_mission(REEF).reward(paths["r1"] + paths["r2"])


def test_another_alpha_changes_the_plan_but_not_the_losses():
    other = printed("replay", OFFLINE, "--alpha", 0)["what_if"]
    assert (other["alpha"], other["floors"]) == (0, [31])
    assert [loss["robot"] for loss in other["attacks"]] == ["r3"]
    online = printed("replay", ONLINE, "--alpha", 0)["what_if"]
    assert online["attacks"] == [{"step": 1, "robot": "r1"}]


@pytest.mark.parametrize("mode", ["offline", "online"])
def test_a_robot_that_never_came_collects_nothing_in_the_other_run_either(mode):
    mission = load_mission(REEF)
    robots = [replace(robot, budget=0, end=None) for robot in mission.robots]
    mission = mission.replace(robots=[*robots[:2], replace(robots[2], start="wreck")])
    real = Outcome({"r1": ["dock"], "r2": ["dock"], "r3": []}, [Loss(0, "r3")], 0, mode)
    other = what_if(mission, PlannerSettings(mode=mode, iterations=10), real)
    assert essence(other.to_dict()) == essence(real.to_dict())


def test_both_outcomes_stand_side_by_side():
    said = run("replay", OFFLINE, "--alpha", 2).stdout
    assert re.search(r"Recorded +What if", said)
    assert re.search(r"Alpha +1 +2 *\nReward kept +19 +\d+ *\nFirst floor +19 +\d+", said)


@pytest.mark.parametrize(
    ("flags", "cause"), [(("--policy", "sga"), "online"), (("--alpha", 3), "3 robots")]
)
def test_an_alternative_that_cannot_be_is_refused_before_any_output(flags, cause):
    result = run("replay", ONLINE, *flags, status=2)
    assert (cause in result.stderr, result.stdout) == (True, "")


def follow(bag, alternative, first_step=0):
    recorded = replay(bag)
    shadow, plans = Shadow(recorded.mission, recorded.run.info, alternative), []
    for _, message in decoded(Bag(bag), MissionState, Plan):
        if isinstance(message, Plan):
            shadow.hear_plan(message)
        elif message.step >= first_step and (search := shadow.hear_state(message)):
            plans.append(search()[0])
    return shadow, plans


@pytest.mark.parametrize("alternative", [Alternative(), Alternative("paper"), Alternative(alpha=2)])
@pytest.mark.parametrize("first_step", [0, 2])
def test_the_shadow_decides_each_step_from_where_the_robots_really_were(alternative, first_step):
    recorded = replay(ONLINE)
    shadow, plans = follow(ONLINE, alternative, first_step)
    assert [plan.step for plan in plans] == list(range(first_step, 5))
    assert shadow.agreement()[1] == len(plans)
    for plan in plans:
        assert ("r1" in [route.robot for route in plan.routes]) == (plan.step == 0)
        for route in plan.routes:
            assert route.vertices[0] == recorded.outcome.paths[route.robot][plan.step]
            assert recorded.mission.path_cost(route.vertices) in (0, 4)
            assert (plan.run_id, route.incarnation) == (0, 0)


def test_offline_the_shadow_plans_once_and_counts_a_different_plan():
    shadow, (plan,) = follow(OFFLINE, Alternative("sga"))
    paths = printed("plan", REEF, "--planner", "sga")["paths"]
    assert {route.robot: list(route.vertices) for route in plan.routes} == paths
    assert shadow.agreement() == (0, 1)
    assert follow(OFFLINE, Alternative("naive"))[0].agreement() == (1, 1)


def test_the_shadow_ignores_another_run():
    recorded = replay(ONLINE)
    shadow = Shadow(recorded.mission, recorded.run.info, Alternative())
    states = [state for _, state in decoded(Bag(ONLINE), MissionState)]
    first, *_, last = [state for state in states if state.stage is Stage.DECIDE]
    assert shadow.hear_state(first)
    assert shadow.hear_state(replace(last, run_id=last.run_id + 1)) is None
    assert shadow.hear_state(last)
