"""Runs with crashes, restarts, partitions, edits and aborts replay to the planner's outcome."""

import json
import math
import os
import re
from dataclasses import replace

import pytest
from support.bags import run
from support.continuous_checker import check
from support.fault_schedules import Schedule
from support.node_fleet import spokes
from support.virtual_fleet import VirtualFleet
from support.virtual_recorder import VirtualRecorder

from rmop_ros.fleet.protocol.messages import Change, Edit, MissionInfo, MissionState, Plan
from rmop_ros.mission import Edge, Mission, Robot, Vertex
from rmop_ros.recording.replay import replay
from rmop_ros.recording.shadow import Shadow
from rmop_ros.recording.what_if import Alternative

pytestmark = pytest.mark.ros

SCHEDULES = int(os.environ.get("RMOP_FAULT_SCHEDULES", "400")) // 40
DOOR = Mission(
    [Vertex("dock", 0, 0), Vertex("hall", 5, 0, 1), Vertex("lab", 5, 5, 10)],
    [Robot("r1", "dock", 100, "dock")],
    edges=[Edge("dock", "hall"), Edge("hall", "lab")],
)


def recorded(mission, mode="continuous", **options):
    fleet = VirtualFleet(mission, mode, search="real", iterations=30, **options)
    return fleet, VirtualRecorder(fleet.start())


def views(bag):
    """What `replay` says, its JSON, and the report's page and data."""
    run("report", bag, "-o", bag.with_suffix(".html"))
    page = bag.with_suffix(".html").read_text()
    data = json.loads(re.search(r'type="application/json">(.*?)</script>', page)[1])
    return (
        run("replay", bag).stdout,
        json.loads(run("replay", bag, "--json", "--check").stdout),
        page,
        data,
    )


@pytest.mark.parametrize("mode", ["offline", "online", "continuous"])
@pytest.mark.slow
def test_a_recorder_beside_the_planner_gives_the_planners_outcome(tmp_path, mode):
    for seed in range(SCHEDULES):
        schedule = Schedule(seed, mode)
        schedule.keeps_journal = True  # without one, a restarted planner knows less than the bag
        recorder = VirtualRecorder(schedule.fleet)
        outcome = schedule.play()
        result = replay(recorder.write(tmp_path / "run.mcap"))
        if mode == "continuous" and "kill_planner" in schedule.done:
            # A robot's last words may have come between the journal's last entry and the kill.
            for name, path in outcome.paths.items():
                assert result.outcome.paths[name][: len(path)] == path, seed
        else:
            assert (result.outcome, result.differences) == (outcome, []), seed


def test_shortened_statuses_are_bridged_where_the_recorder_missed_some(tmp_path):
    mission = spokes(robots=1, length=30)
    mission = mission.replace(vertices=[replace(v, service=0.5) for v in mission.vertices])
    fleet, recorder = recorded(mission)
    fleet.at(4, setattr, recorder, "is_deaf", True)
    fleet.at(30, setattr, recorder, "is_deaf", False)
    fleet.at(33, fleet.kill, "r1")  # or its last words would tell it all
    outcome = fleet.finish()
    result = replay(recorder.write(tmp_path / "run.mcap"))
    assert (result.outcome.paths, result.outcome.reward) == (outcome.paths, outcome.reward)
    assert result.differences == [] and "lacks statuses of r1" in result.warnings[-1]
    times = [time for entry in result.outcome.schedule["r1"] for time in entry[:2]]
    assert times == sorted(times)


@pytest.mark.parametrize("mode", ["offline", "continuous"])
def test_what_was_really_spent_is_shown(tmp_path, mode):
    fleet, recorder = recorded(DOOR, mode)
    fleet.bodies["r1"].excess = 1.2
    fleet.finish()
    said, document, page, _ = views(recorder.write(tmp_path / "run.mcap"))
    assert document["spent"] == {"r1": pytest.approx(24)}
    assert "24 of 100" in said and "24 of 100" in page


def test_the_track_driven_is_drawn_where_it_leaves_the_missions_moves(tmp_path):
    fleet, recorder = recorded(DOOR, "online")
    fleet.finish()
    *_, data = views(recorder.write(tmp_path / "straight.mcap"))
    assert data["robots"][0]["track"] == []

    def swerved(value):
        if not hasattr(value, "pose") or value.pose.y:
            return value
        return replace(value, pose=value.pose._replace(y=math.sin(value.pose.x * math.pi / 5)))

    recorder.heard = [(topic, time, swerved(value)) for topic, time, value in recorder.heard]
    _, document, _, data = views(recorder.write(tmp_path / "swerving.mcap"))
    for track in (data["robots"][0]["track"], document["tracks"]["r1"]):
        assert max(y for _, x, y in track if x < 4) == pytest.approx(1, abs=0.05)


def test_a_robot_lost_in_mid_move_is_drawn_where_it_stopped(tmp_path):
    mission = DOOR.replace(robots=[*DOOR.robots, Robot("r2", "dock", 0)], alpha=1)
    fleet, recorder = recorded(mission, adversary={"attacker": "none", "losses": "7:r1"})
    fleet.finish()
    *_, data = views(recorder.write(tmp_path / "run.mcap"))
    track = data["robots"][0]["track"]
    assert [point[1:] for point in track[:2]] == [[0, 0], [5, 0]]
    assert (
        track[-1][1:] == pytest.approx(fleet.bodies["r1"].place, abs=0.01) and 1 < track[-1][2] < 3
    )


def test_a_stranded_robot_is_named_with_its_own_reason(tmp_path):
    fleet, recorder = recorded(DOOR, reopen_after=2)
    fleet.run_until(lambda: "lab" in fleet.bodies["r1"].arrivals)
    fleet.terrain.blocked.add(frozenset(("dock", "hall")))
    fleet.run_until(lambda: fleet.outcome, 2000)
    said, document, page, _ = views(recorder.write(tmp_path / "run.mcap"))
    reason = fleet.summary("r1").reason
    assert document["stranded"] == ["r1"] and reason
    assert f"r1 is stranded: {reason}" in said
    assert "r1 is stranded after hall, and did not reach dock: " in page


def test_edits_and_why_the_floor_fell_are_replayed(tmp_path):
    fleet, recorder = recorded(DOOR)
    fleet.run_until(lambda: fleet.bodies["r1"].moving)
    edits = [Edit(Change.REWARD, "lab"), Edit(Change.ADD, "shed", x=7, y=0, reward=3)]
    assert fleet.edit(*edits).success
    fleet.finish()
    said, document, page, data = views(recorder.write(tmp_path / "run.mcap"))
    assert (document["reward"], data["ids"][-1]) == (4, "shed")
    assert [(e["change"], e["vertex"]) for e in document["edits"]] == [
        ("reward", "lab"),
        ("add", "shed"),
    ]
    for text in (said, page):
        assert re.search(r"The floor fell at .*: the operator chose to set the reward of lab", text)
        assert "the operator chose to add shed at (7, 0), worth 3." in text


def test_each_sortie_of_one_long_bag_replays_to_its_own_outcome(tmp_path):
    fleet, recorder = recorded(DOOR, standing=True)
    first = fleet.finish()
    fleet.run(3)
    report = fleet.submit(DOOR, skip_collected=True)
    fleet.run_until(report.done)
    bag = recorder.write(tmp_path / "all.mcap")
    assert [replay(bag, run=n).outcome for n in (1, 2)] == [first, report.result().outcome]
    assert (first.reward, report.result().reward) == (11, 0)


@pytest.fixture
def gapped():
    """A finished continuous run in which r1 is lost out of contact, with reward on board."""
    mission = spokes(length=6, alpha=1, budget=20)
    silent = ("a2", "a3", "a4", "a5")
    mission = mission.replace(
        vertices=[replace(v, link=v.id not in silent) for v in mission.vertices]
    )
    fleet, recorder = recorded(mission, adversary={"attacker": "none", "losses": "3.5:r1"})
    fleet.finish()
    return fleet, recorder


def test_what_if_in_continuous_mode_loses_the_same_robots_at_the_same_times(tmp_path, gapped):
    fleet, recorder = gapped
    bag = recorder.write(tmp_path / "run.mcap")
    document = json.loads(
        run("replay", bag, "--policy", "naive", "--iterations", 30, "--json").stdout
    )
    check(fleet.mission, document["what_if"])
    [real], [other] = document["attacks"], document["what_if"]["attacks"]
    assert (other["robot"], other["time"]) == ("r1", real["time"])
    assert "robust, naive" in run("replay", bag, "--policy", "paper", status=2).stderr


def test_a_bag_cannot_choose_the_code_that_runs(tmp_path, gapped):
    _, recorder = gapped
    topic, time, info = recorder.heard[0]
    named = replace(info, parameter_names=("policy",), parameter_values=("my_package:Policy",))
    recorder.heard[0] = topic, time, named
    bag = recorder.write(tmp_path / "run.mcap")
    assert "give --policy my_package:Policy" in run("replay", bag, "--seed", 1, status=2).stderr
    assert "my_package:Policy" in run("replay", bag, "--policy", "naive", "--iterations", 5).stdout


def test_the_shadow_reconsiders_the_routes_that_robots_hold(gapped):
    fleet, _ = gapped
    info = MissionInfo(fleet.first.digest, "", "continuous")
    shadow, answers = Shadow(fleet.first, info, Alternative(iterations=30)), []
    for plan in fleet.sent[Plan]:
        shadow.hear_plan(plan)
    for state in fleet.sent[MissionState]:
        if search := shadow.hear_state(state):
            answers.append((state, *search()))
    assert {len(plan.routes) for _, plan, _ in answers} == {1, 2}
    for state, plan, floor in answers:
        assert floor <= fleet.mission.reward(fleet.mission.index)
        for route in plan.routes:
            summary = state.robots[fleet.mission.robot_index[route.robot]]
            assert route.vertices[:2][: 1 + len(summary.waypoints)] == (
                summary.path[-1],
                *summary.waypoints[:1],
            )
            assert fleet.mission.path_cost(summary.path + route.vertices[1:]) <= 20
    same, compared = shadow.agreement()
    assert 0 < same <= compared == len(answers)
