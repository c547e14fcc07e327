"""The outcome that a bag holds, as `rmop replay` and `rmop report` give it."""

import json
import math
import os
import random
import re
import subprocess
import sys

import pytest
from click.testing import CliRunner
from support import bags
from support.bags import OFFLINE, OFFLINE_OUTCOME, ONLINE, REEF, entries, essence, run, write_bag
from support.mutations import ROUNDS

from rmop_ros.cli.main import rmop
from rmop_ros.errors import InputError
from rmop_ros.mission import load_mission
from rmop_ros.recording.replay import replay


def edited(topic, edit):
    """The offline bag, with `edit` giving the new fields of each message on `topic`."""
    return [e.changed(**edit(e.decoded())) if e.topic == topic else e for e in entries()]


def test_the_kept_offline_bag_still_replays_and_is_complete_in_itself():
    result = replay(OFFLINE)
    assert essence(result.to_dict()) == OFFLINE_OUTCOME
    assert (result.complete, result.differences, result.warnings) == (True, [], [])
    assert (result.mission, result.run.info.seed) == (load_mission(REEF), 5)


def test_the_kept_online_bag_still_replays():
    result = replay(ONLINE)
    assert essence(result.to_dict()) == bags.ONLINE_OUTCOME
    assert (result.outcome.floors[0], result.differences, result.warnings) == (23, [], [])


def test_an_id_beyond_the_terminals_encoding_is_escaped():
    command = [sys.executable, "-m", "rmop_ros.cli", "replay", str(OFFLINE)]
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    assert b"R\\xe9cif" in subprocess.check_output(command, env=environment)


def test_replay_needs_no_ros():
    program = (
        "import sys; sys.modules['rclpy'] = sys.modules['rmop_ros.msg'] = None;"
        "from rmop_ros.cli.main import main; main()"
    )
    command = [sys.executable, "-c", program, "replay", str(OFFLINE), "--json", "--check"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert essence(json.loads(done.stdout)) == OFFLINE_OUTCOME


def test_the_summary_for_people():
    said = run("replay", OFFLINE).stdout
    assert re.search(r"r3 +8 of 16 +12 +at step 2 \(.* s\) +dock kelp cove", said)
    assert "kept 19 in offline mode.\nThis matches" in said


def test_a_wrong_score_is_flagged_and_not_believed(tmp_path):
    bag = write_bag(tmp_path / "bag", edited("/rmop/state", lambda state: {"score": 31.0}))
    result = run("replay", bag, "--json")
    document = json.loads(result.stdout)
    assert (document["reward"], document["recorded_reward"]) == (19, 31)
    assert document["differences"] == ["the recorded score is 31, but the statuses give 19"]
    assert "mismatch" in result.stderr
    assert "DIFFERS" in run("replay", bag, "--check", status=1).stdout


@pytest.mark.parametrize(
    ("edit", "difference"),
    [
        (lambda status: {"path": status.path[:3]}, "path for r1 is not the one"),
        (lambda status: {"path": status.path[::2]}, "a move that the mission lacks"),
        (lambda status: {"state": 1}, "disagree on the loss of r1"),
    ],
)
def test_statuses_that_contradict_the_planner_are_flagged(tmp_path, edit, difference):
    result = replay(write_bag(tmp_path / "bag", edited("/r1/rmop/status", edit)))
    assert any(difference in text for text in result.differences)


def test_a_status_on_another_robots_topic_does_not_count(tmp_path):
    forged = [
        entry.changed(robot="r3", state=3, incarnation=2**63)
        for entry in entries()
        if entry.topic == "/r1/rmop/status"
    ]
    bag = write_bag(tmp_path / "bag", [*forged, *entries()])
    assert essence(replay(bag).to_dict()) == OFFLINE_OUTCOME


def test_a_bag_that_ends_early_counts_no_moving_robot_as_lost(tmp_path):
    last = next(
        number
        for number, entry in enumerate(entries())
        if entry.topic == "/r1/rmop/status" and len(entry.decoded().path) == 2
    )
    bag = write_bag(tmp_path / "bag", entries()[: last + 1])
    result = run("replay", bag, "--json", "--check", status=1)
    document = json.loads(result.stdout)
    assert (document["complete"], document["attacks"]) == (False, [])
    assert document["paths"]["r1"] == ["dock", "007"]
    assert "outcome so far" in result.stderr


def test_two_fleets_need_a_choice(tmp_path):
    other = edited("/rmop/state", lambda state: {"score": 31.0})
    bag = write_bag(tmp_path / "bag", [*entries(), *bags.moved(other, "/south")])
    with pytest.raises(InputError, match="in /, /south; choose one with --namespace"):
        replay(bag)
    assert [replay(bag, namespace=n).recorded_reward for n in ("/", "south")] == [19, 31]


def test_two_runs_of_one_fleet_are_kept_apart(tmp_path):
    later = entries()[-1].time - entries(ONLINE)[0].time + 10**9
    second = [entry._replace(time=entry.time + later) for entry in entries(ONLINE)]
    bag = write_bag(tmp_path / "bag", [*entries(), *second])
    first = replay(bag)
    assert (first.outcome, first.differences) == (replay(OFFLINE).outcome, [])
    assert "holds 2 runs" in first.warnings[0]
    assert replay(bag, run=2).to_dict() == replay(ONLINE).to_dict()
    assert replay(bag, run=2).run.info == replay(ONLINE).run.info
    with pytest.raises(InputError, match="--run 3: the bag holds only 2"):
        replay(bag, run=3)


def test_a_bag_without_the_mission_takes_the_right_file_only(tmp_path):
    bag = write_bag(tmp_path / "bag", [e for e in entries() if e.topic != "/rmop/mission"])
    assert "--mission" in run("replay", bag, status=2).stderr
    assert "not the one that was run" in run("replay", bag, "--mission", "grid", status=2).stderr
    assert json.loads(run("replay", bag, "--mission", REEF, "--json").stdout)["reward"] == 19


def test_a_bag_without_the_planners_state_still_gives_the_outcome(tmp_path):
    result = replay(write_bag(tmp_path / "bag", [e for e in entries() if e.topic != "/rmop/state"]))
    assert (essence(result.to_dict()), result.recorded_reward) == (OFFLINE_OUTCOME, None)
    assert "lacks the planner's final score" in result.warnings[0]


def test_a_bag_without_statuses_says_so(tmp_path):
    bag = write_bag(tmp_path / "bag", [e for e in entries() if "status" not in e.topic])
    with pytest.raises(InputError, match="(?s)no status .*/rmop/state"):
        replay(bag)


def test_the_timeline_has_the_recorded_seconds():
    timeline = replay(OFFLINE).timeline
    assert timeline.arrivals["r1"] == pytest.approx([0, 0.5, 1, 1.5], abs=0.2)  # 4 m at 8 m/s
    assert timeline.losses == {"r3": pytest.approx(1, abs=0.2)}
    assert timeline.floors == [(0, 19)]


def test_each_floor_holds_from_its_own_steps_plan():
    timeline = replay(ONLINE).timeline
    assert [floor for _, floor in timeline.floors] == [23, 31, 31, 31, 31]
    assert [time for time, _ in timeline.floors[:4]] == pytest.approx(
        timeline.departures["r3"], abs=0.1
    )


def test_report_draws_the_bag_and_passes_on_its_warnings(tmp_path):
    bag, page = write_bag(tmp_path / "bag", entries()), tmp_path / "run.html"
    (bag / "metadata.yaml").unlink()
    run("report", bag, "-o", page)
    text = page.read_text("utf-8")
    assert "<dt>Reward kept</dt><dd>19</dd>" in text
    assert re.search(r"lost at step 2 \(\d(\.\d)? s\)", text)
    assert "there is no metadata.yaml" in text


@pytest.mark.parametrize("source", [OFFLINE, ONLINE], ids=["offline", "online"])
@pytest.mark.slow
def test_odd_values_in_sound_messages_give_a_report_or_a_clear_error(tmp_path, source):
    odd = {
        int: [0, 1, 5, 200],
        float: [math.nan, math.inf, -1.0, 1e300],
        str: ["", "r1", "online", "<b>", "{"],
        bool: [True, False],
    }
    ours = [entry for entry in entries(source) if entry.type.startswith("rmop_ros")]
    kinds = sorted({entry.topic for entry in ours})
    for seed in range(ROUNDS // 6):
        chance = random.Random(seed)
        topic = chance.choice(kinds)
        fields = vars(next(entry for entry in ours[::-1] if entry.topic == topic).decoded())
        names = [name for name in fields if name.islower() and name[0] != "_"]
        name = chance.choice([name for name in names if name not in ("header", "pose")])
        value = fields[name]
        choices = odd.get(type(value)) or [value[:0], value[1:], value[::-1].copy(), value * 2]
        change, share = {name: chance.choice(choices)}, chance.choice([0.3, 1])
        found = [
            entry.changed(**change) if entry.topic == topic and chance.random() < share else entry
            for entry in ours
        ]
        found[chance.randrange(len(found))] = chance.choice(found)._replace(time=2**63)
        file = bags.write_mcap(tmp_path / "odd.mcap", found)
        for words in (["replay", "--json"], ["replay"], ["report", "-o", tmp_path / "odd.html"]):
            result = CliRunner().invoke(rmop, [*map(str, words), str(file)])
            is_clear = result.exit_code == 2 and "odd.mcap" in result.stderr
            assert result.exit_code == 0 or is_clear, (seed, topic, change, result.exception)


def test_report_never_overwrites_the_bag(tmp_path):
    file = bags.write_mcap(tmp_path / "one.mcap", entries())
    before = file.read_bytes()
    run("report", file, "-o", file, status=2)
    assert file.read_bytes() == before


@pytest.mark.parametrize("command", ["plan", "play", "run"])
def test_a_report_never_overwrites_the_mission(tmp_path, command):
    file = tmp_path / "reef.yaml"
    file.write_bytes(REEF.read_bytes())
    assert "ends in .html" in run(command, file, "--report", file, status=2).stderr
    assert file.read_bytes() == REEF.read_bytes()


@pytest.mark.parametrize("flags", [["--rate", 2], ["--into", "/"], ["--publish", "--into", ""]])
def test_flags_of_playback_are_not_silently_ignored(flags):
    assert flags[-2] in run("replay", OFFLINE, *flags, status=2).stderr


def test_a_bag_without_events_gets_them_from_its_statuses_and_states():
    result = replay(OFFLINE)
    [loss] = [event for event in result.events if event.kind.name == "LOST"]
    assert (loss.robot, loss.cause, loss.vertex) == ("r3", "disabled", "cove")
    assert (result.events[-1].kind.name, result.events[-1].score) == (
        "ENDED",
        result.outcome.reward,
    )
