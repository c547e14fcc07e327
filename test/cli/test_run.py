"""`rmop run`, as a script would use it."""

import contextlib
import json
import os
import re
import signal
import subprocess
from pathlib import Path

import pytest
from click.testing import CliRunner
from support.node_fleet import (
    PATIENCE,
    RMOP,
    children,
    is_running,
    loopback_console,
    rmop,
    spokes,
    true_score,
    wait_for,
)

from rmop_ros.cli.main import rmop as command
from rmop_ros.fleet.protocol.messages import Change, Edit
from rmop_ros.mission import load_mission, save_mission
from rmop_ros.mission.generators import ocean

pytestmark = pytest.mark.ros
pytest.importorskip("rclpy")


class Run:
    def __init__(self, folder, number, words):
        self.errors = folder / f"errors-{number}.txt"
        with open(self.errors, "w") as errors:
            self.process = subprocess.Popen(
                [*RMOP, "run", *map(str, words), "--json"],
                cwd=folder,
                env={**os.environ, "TMPDIR": str(folder)},
                stdout=subprocess.PIPE,
                stderr=errors,
            )

    def nodes_once(self, words):
        """The child processes, once standard error has these words."""
        wait_for(lambda: words in self.errors.read_text() or self.process.poll(), words)
        return children(self.process.pid)

    def outcome(self):
        output, _ = self.process.communicate(timeout=PATIENCE)
        assert self.process.returncode == 0, self.errors.read_text()
        return json.loads(output)


@pytest.fixture
def run(tmp_path):
    runs = []

    def start(*words):
        runs.append(Run(tmp_path, len(runs), words))
        return runs[-1]

    save_mission(spokes(robots=3, alpha=2), tmp_path / "spokes.yaml")
    yield start
    for started in runs:
        started.process.kill()
        started.process.communicate()


def in_process(*words):
    result = CliRunner().invoke(command, [*map(str, words), "--json"], catch_exceptions=False)
    return json.loads(result.stdout)


def test_the_worst_attacker_leaves_the_plan_its_worst_case(run):
    search = ("--seed", 3, "--iterations", 500)
    plan = in_process("plan", "tunnel", *search)
    outcome = run("tunnel", "--attacker", "worst", "--speedup", 1000, *search).outcome()
    lost = {attack["robot"]: attack["step"] for attack in outcome["attacks"]}
    assert sorted(lost) == sorted(plan["worst_case"]["lost"])
    assert outcome["reward"] == plan["worst_case"]["reward"]
    assert outcome["reward"] == true_score(load_mission("tunnel"), outcome)
    for name, path in plan["paths"].items():
        assert outcome["paths"][name] == path[: lost.get(name, len(path)) + 1]


def test_the_papers_tunnel_keeps_at_least_97(run, shared):
    file = shared / "missions" / "tunnel69.json"
    words = ("--mode", "offline", "--attacker", "worst", "--speedup", 200, "--iterations", 30_000)
    outcome = run(file, *words).outcome()
    assert len(outcome["attacks"]) == load_mission(file).alpha
    assert outcome["reward"] == true_score(load_mission(file), outcome) >= 97


@pytest.mark.slow
def test_two_runs_at_once_keep_apart_and_attacks_are_exact_at_any_speed(run):
    words = ("spokes.yaml", "--iterations", 100, "--speedup", 1e9)
    first = run(*words, "--attack", "0:r1", "--attack", "2:r2")
    second = run(*words, "--attack", "99:r3")
    one, other = first.outcome(), second.outcome()
    assert one["attacks"] == [{"step": 0, "robot": "r1"}, {"step": 2, "robot": "r2"}]
    assert (len(one["paths"]["r1"]), len(one["paths"]["r2"])) == (1, 3)
    assert other["attacks"] == [{"step": 99, "robot": "r3"}]
    assert one["paths"]["r2"] == other["paths"]["r2"][:3]
    for outcome in (one, other):
        assert outcome["reward"] == true_score(spokes(robots=3), outcome)


@pytest.mark.parametrize(
    "words",
    [
        ("tunnel", "--attack", "0:r2", "--attack", "4:r1"),
        ("grid", "--attacker", "mcts", "--policy", "paper"),
    ],
    ids=lambda words: words[0],
)
def test_online_it_gives_the_outcome_of_play(run, words):
    words += ("--seed", 5, "--iterations", 100)
    played = in_process("play", *words)
    outcome = run(*words, "--mode", "online", "--speedup", 1000).outcome()
    floors = outcome.pop("floors")  # the fleet's also hold for a loss in mid-move
    # A floor that was false would be lowered to the reward at the end, and listed as a drop.
    assert not outcome["floor_drops"] and len(floors) == len(played["floors"]) and floors[-2] > 0
    assert all(ours <= theirs for ours, theirs in zip(floors, played["floors"], strict=True))
    outcome = {key: outcome[key] for key in played.keys() - {"floors"}}
    assert played["attacks"] and {**outcome, "floors": played["floors"]} == played


@pytest.mark.parametrize(
    "number, status, moment",
    [
        (signal.SIGINT, 130, "step 0"),
        (signal.SIGTERM, 143, "nodes are starting"),
        (signal.SIGKILL, -9, "planning"),
    ],
    ids=["SIGINT", "SIGTERM", "SIGKILL"],
)
@pytest.mark.slow
def test_a_signal_leaves_no_process_behind(run, tmp_path, number, status, moment):
    search = ("--time-limit", 600) if moment == "planning" else ("--iterations", 100)
    started = run("spokes.yaml", "--attacker", "worst", "--speedup", 0.01, *search)
    nodes = wait_for(lambda: len(found := started.nodes_once(moment)) == 5 and found, "the nodes")
    started.process.send_signal(number)
    assert started.process.communicate(timeout=60)[0] == b""
    assert started.process.returncode == status
    if number == signal.SIGKILL:
        wait_for(lambda: not any(map(is_running, nodes)), "the orphans to end", 60)
    else:
        assert not any(map(is_running, nodes)) and not list(tmp_path.glob("rmop-run-*"))
    assert "Traceback" not in started.errors.read_text()


def test_the_nodes_listen_on_loopback_alone(run):
    nodes = run("spokes.yaml", "--iterations", 100, "--speedup", 0.01).nodes_once("planning")
    own = set()
    for link in (link for pid in nodes for link in Path(f"/proc/{pid}/fd").iterdir()):
        with contextlib.suppress(FileNotFoundError):
            own.add(os.readlink(link))
    tables = (table for table in Path("/proc/net").glob("[ut][dc]p*") if "lite" not in table.name)
    rows = [line.split() for table in tables for line in table.read_text().splitlines()[1:]]
    assert {row[1].split(":")[0] for row in rows if f"socket:[{row[9]}]" in own} == {"0100007F"}


@pytest.mark.slow
def test_it_outlives_a_killed_planner_and_a_killed_robot(run):
    started = run("spokes.yaml", "--mode", "online", "--iterations", 100, "--alpha", 0)
    nodes = started.nodes_once("step 0")
    for pid, line in nodes.items():
        if "nodes.planner" in line or "__ns:=/r2 " in line:
            os.kill(pid, signal.SIGKILL)
    outcome = started.outcome()
    assert [attack["robot"] for attack in outcome["attacks"]] == ["r2"]
    assert (outcome["paths"]["r1"][-1], outcome["paths"]["r3"][-1]) == ("a4", "c4")
    assert outcome["reward"] == true_score(spokes(robots=3), outcome)
    assert not any(map(is_running, nodes))


@pytest.mark.slow
def test_it_starts_without_a_robot_that_is_killed_before_the_start(run):
    started = run("spokes.yaml", "--iterations", 100, "--speedup", 1000)

    def victims():
        nodes = started.nodes_once("nodes are starting")
        return [pid for pid, line in nodes.items() if "__ns:=/r2 " in line]

    os.kill(wait_for(victims, "the node of r2")[0], signal.SIGKILL)
    outcome = started.outcome()
    assert (outcome["attacks"], outcome["paths"]["r2"]) == ([{"step": 0, "robot": "r2"}], [])
    assert outcome["reward"] == true_score(spokes(robots=3), outcome) > 0


@pytest.mark.slow
def test_nodes_that_never_meet_are_started_again(run):
    started = run("spokes.yaml", "--attacker", "worst", "--iterations", 100, "--speedup", 1000)

    def adversaries():
        nodes = started.nodes_once("nodes are starting")
        return [pid for pid, line in nodes.items() if "nodes.adversary" in line]

    os.kill(wait_for(adversaries, "the adversary")[0], signal.SIGSTOP)
    assert len(started.outcome()["attacks"]) == 2
    assert "starting the team again" in started.errors.read_text()


def test_a_node_that_refuses_its_input_ends_the_run(tmp_path):
    save_mission(ocean(robots=3, alpha=1, budget=300), tmp_path / "large.json")
    words = ("--mode", "online", "--attacker", "exact", "--speedup", 1000)
    done = rmop("run", "large.json", *words, folder=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert "too large" in done.stderr and "Traceback" not in done.stderr


@pytest.mark.parametrize(
    "words, cause",
    [
        (["missing.yaml"], "missing.yaml"),
        (["tunnel", "--attack", "1:r9"], "unknown robot"),
        (["tunnel", "--attack", "r1"], "expected STEP:ROBOT"),
        (["tunnel", "--attack", "1:r1", "--alpha", "0"], "more than alpha"),
        (["tunnel", "--mode", "continuous", "--loss", "9:r9"], "unknown robot"),
        (["tunnel", "--policy", "mine"], "or package.module:Class"),
        (["tunnel", "--mode", "continuous", "--loss", "r1"], "SECONDS:ROBOT"),
        (["tunnel", "--speedup", "nan"], "--speedup"),
        (["tunnel", "--record", "/"], "never overwritten"),
    ],
)
def test_bad_input_is_refused_before_any_node_starts(words, cause):
    result = CliRunner().invoke(command, ["run", *words, "--json"])
    assert (result.exit_code, result.stdout) == (2, "") and cause in result.stderr


def test_the_days_and_the_risks_flags_reach_the_planner(monkeypatch):
    from click.testing import CliRunner

    from rmop_ros.cli import run
    from rmop_ros.cli.main import rmop
    from rmop_ros.mission import load_mission

    seen = {}

    def note(nodes, *arguments):
        seen.update(
            nodes[0].parameters, start=load_mission(nodes[0].parameters["mission"]).start_time
        )
        raise run.NodeFailure("noted")

    monkeypatch.setattr(run, "run_mission", note)
    words = "run lake --reserve 0.1 --start-time 08:30 --objective expected --min-floor 3"
    assert "noted" in CliRunner().invoke(rmop, f"{words} --min-survival 0.5").output
    names = "reserve", "objective", "min_floor", "min_survival"
    assert [seen[name] for name in names] == [0.1, "expected", 3, 0.5]
    assert f"{seen['start']:%H:%M}" == "08:30"


@pytest.mark.slow
def test_a_site_that_is_added_during_a_run_is_in_its_result_and_its_report(run, tmp_path):
    words = ("--mode", "continuous", "--iterations", 20, "--report", tmp_path / "report.html")
    save_mission(spokes(robots=1, budget=12), tmp_path / "one.yaml")
    started = run("one.yaml", *words)
    started.nodes_once("the robots set out")
    domain = re.search(r"ROS_DOMAIN_ID=(\d+)", started.errors.read_text())[1]
    with loopback_console(int(domain)) as console:
        success, message = console.edit(
            [Edit(Change.ADD, "spill", x=1, y=1, reward=1000)], PATIENCE
        )
    assert success, message
    outcome = started.outcome()
    assert "spill" in outcome["paths"]["r1"] and outcome["edits"][0]["vertex"] == "spill"
    assert outcome["reward"] >= 1000 and "spill" in (tmp_path / "report.html").read_text()
