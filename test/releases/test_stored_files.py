"""Missions, plans, outcomes and journals that a release wrote open whole."""

import csv
import json
import shutil
from pathlib import Path

import pytest
import yaml
from support import surface
from support.node_fleet import PATIENCE, watch

from rmop_ros.mission import load_mission, mission_to_text
from rmop_ros.offline import worst_case


def releases_with(name):
    folders = sorted(file.parent for file in Path(__file__).parent.glob(f"*/files/{name}"))
    assert folders
    return pytest.mark.parametrize("kept", folders, ids=lambda folder: folder.parent.name)


every_release = releases_with("digests.json")


def read(file):
    return json.loads(file.read_text("utf-8"))


@every_release
def test_a_mission_keeps_its_digest_and_every_field(kept):
    digests = read(kept / "digests.json")
    assert len(digests) >= 5
    for name, digest in digests.items():
        mission = load_mission(kept / name)
        assert mission.digest == digest, name
        text = (kept / name).read_text("utf-8")
        stored = json.loads(text) if name.endswith(".json") else yaml.safe_load(text)
        assert json.loads(mission_to_text(mission, "json")) == stored, name


@every_release
def test_a_plan_keeps_its_worth_and_starts_a_search(kept):
    plan = read(kept / "plan.json")
    worth = plan["worst_case"]["reward"]
    assert worst_case(load_mission(kept / "reef.yaml"), plan["paths"]).reward == worth > 0
    words = ("--warm-start", kept / "plan.json", "--iterations", 0)
    assert surface.printed("plan", kept / "reef.yaml", *words)["worst_case"]["reward"] >= worth


@pytest.mark.parametrize("name", ["plan", "played", "run"])
@every_release
def test_a_plan_or_an_outcome_is_exported_as_before(kept, tmp_path, name):
    words = ["export", kept / "reef.yaml", kept / f"{name}.json", "-o", tmp_path / "out.csv"]
    surface.rmop(list(map(str, words)), standalone_mode=False)
    rows = list(csv.reader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines()))
    paths = read(kept / f"{name}.json")["paths"]
    assert [row[2] for row in rows[1:]] == [stop for path in paths.values() for stop in path]
    if name != "played":
        before = list(csv.reader((kept / f"{name}.csv").read_text("utf-8-sig").splitlines()))
        assert [row[: len(before[0])] for row in rows] == before


@releases_with("continuous_bag")
def test_a_continuous_bag_replays_to_the_outcome_of_its_run(kept, tmp_path):
    outcome, replay = (
        read(kept / "continuous.json"),
        surface.printed("replay", kept / "continuous_bag"),
    )
    assert replay["complete"] and not replay["differences"] and outcome["attacks"]
    for key in ("paths", "reward", "floors", "duration"):
        assert replay[key] == outcome[key], key
    for ours, theirs in zip(replay["attacks"], outcome["attacks"], strict=True):
        assert ours.items() >= theirs.items()
    words = ["report", kept / "continuous_bag", "-o", tmp_path / "report.html"]
    surface.rmop(list(map(str, words)), standalone_mode=False)
    assert "drone" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.ros
@pytest.mark.slow
@releases_with("standing.json")
def test_a_standing_planner_takes_up_its_record_and_its_edited_mission(kept, site):
    journal = read(kept / "standing.json")
    mission = load_mission(kept / "spokes.json")
    fleet = site.fleet(mission, planner={"standing": True, "autostart": False})
    shutil.copy(kept / "standing.json", fleet.journal_file)
    shutil.copy(kept / "standing.json.standing", f"{fleet.journal_file}.standing")
    console = site.console()
    fleet.start("planner")
    watch(console, lambda state: True)
    success, message = console.call("rmop/resume", PATIENCE)
    assert success, message
    state = watch(console, lambda state: state.run_id == journal["run_id"])
    assert (state.mode, state.sortie) == ("continuous", journal["sortie"])
    assert [(edit.vertex, edit.reward) for edit in state.edits] == [("a4", 1000)]
    assert [list(robot.path) for robot in state.robots] == [s["path"] for s in journal["statuses"]]


@pytest.mark.ros
@pytest.mark.slow
@pytest.mark.parametrize(
    "file",
    sorted(Path(__file__).parent.glob("*/files/journal_*.json")),
    ids=lambda file: f"{file.parents[1].name}-{file.stem}",
)
def test_a_planner_takes_up_the_run_in_a_journal(file, site):
    journal = read(file)
    fleet = site.fleet(load_mission(file.with_name("spokes.json")), mode=journal["mode"])
    shutil.copy(file, fleet.journal_file)
    console = site.console()
    fleet.start("planner")
    watch(console, lambda state: True)
    success, message = console.call("rmop/resume", PATIENCE)
    assert success, message
    state = watch(console, lambda state: state.run_id == journal["run_id"])
    paths = [list(status["path"]) for status in journal["statuses"]]
    assert sorted(list(robot.path) for robot in state.robots) == sorted(paths)
    assert state.score == fleet.mission.reward(stop for path in paths for stop in path) > 0
