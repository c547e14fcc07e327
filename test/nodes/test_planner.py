"""The planner's node: its files, its history, its markers, and a second one beside it."""

import json

import pytest
from support.node_fleet import PATIENCE, collect, spokes, wait_for, watch

from rmop_ros.fleet.protocol.events import EventKind
from rmop_ros.fleet.protocol.messages import Change, Edit, Phase
from rmop_ros.mission import Mission, Robot, Vertex
from rmop_ros.nodes import topics
from rmop_ros.recording.replay import replay

pytestmark = [pytest.mark.ros, pytest.mark.slow]


def test_of_two_planners_in_one_namespace_the_later_stands_down_and_both_say_so(site):
    fleet = site.fleet(spokes(), mode="continuous", speedup=20, planner={"autostart": False})
    console = site.console()
    first = fleet.start().running["planner"]
    watch(console, lambda state: "operator's start" in state.reason)
    assert fleet.start("planner").running["planner"].wait(PATIENCE) == 2
    assert "this one stands down" in fleet.log("planner")
    assert "a second planner has started" in fleet.log("planner")
    fleet.running["planner"] = first
    assert console.wait_until(lambda: console.call(topics.START, PATIENCE)[0], PATIENCE)
    assert fleet.outcome()["attacks"] == []


def test_no_journal_means_no_edits_and_an_outcome_that_cannot_be_written_means_exit_1(
    site, tmp_path
):
    (tmp_path / "file").write_text("")
    files = {"journal": "none", "outcome_file": str(tmp_path / "file" / "outcome.json")}
    fleet = site.fleet(spokes(robots=1), mode="continuous", speedup=0.1, planner=files)
    console = site.console()
    markers = collect(console, topics.MARKERS)
    fleet.start()
    watch(console, lambda state: state.phase is Phase.RUNNING)
    success, message = console.edit([Edit(Change.ADD, "new", x=1, y=1, reward=9)], PATIENCE)
    assert not success and "journal is none" in message
    assert console.wait_until(lambda: any(len(each.markers) == 2 for each in markers), PATIENCE)
    whole = max(markers, key=lambda each: len(each.markers)).markers
    assert whole[0].action == whole[0].DELETEALL  # the others hold only the robot, which moves
    console.call(topics.ABORT, PATIENCE)
    assert fleet.running["planner"].wait(PATIENCE) == 1
    assert "cannot be written" in fleet.log("planner")


def test_a_day_with_recharging_a_loss_an_edit_and_a_restart_has_one_history(site, tmp_path):
    sites = [
        Vertex(f"s{n}", 20, 10 * n - 25, 1, service=5, load=1, required=n == 0) for n in range(6)
    ]
    team = [
        Robot(name, "d", 100, "d", capacity=2, recharges=3, recharge_time=20)
        for name in ("r1", "r2")
    ]
    mission = Mission([Vertex("d", 0, 0, dock=True, slots=1), *sites], team, 1)
    options = {"mode": "continuous", "speedup": 15, "losses": ["45:r2"]}
    fleet = site.fleet(
        mission, record=str(tmp_path / "bag"), planner={"heartbeat_timeout": 10}, **options
    )
    console = site.console()
    fleet.start()
    watch(console, lambda state: state.clock > 1)
    assert console.edit([Edit(Change.ADD, "new", x=10, y=0, reward=2)], PATIENCE)[0]
    is_lost = lambda: any(e.kind is EventKind.LOST for e in console.history.events)  # noqa: E731
    assert console.wait_until(is_lost, PATIENCE)
    past = list(console.history.events)
    fleet.kill("planner")
    fleet.start("planner")
    late = site.console()
    assert late.wait_until(lambda: len(late.history.events) > len(past), PATIENCE)
    assert late.history.events[: len(past)] == past
    wait_for(fleet.outcome_file.exists, "the end")
    outcome = json.loads(fleet.outcome_file.read_text())
    kinds = [event["kind"] for event in outcome["events"]]
    assert (outcome["reward"], outcome["floor_drops"]) == (8, [])
    assert kinds.count("recharged") >= 2 and {"planner_restarted", "taken_over", "edited"} <= {
        *kinds
    }
    assert fleet.running["recorder"].wait(PATIENCE) == 0
    replayed = replay(tmp_path / "bag").to_dict()
    assert {key: replayed[key] for key in outcome} == outcome
