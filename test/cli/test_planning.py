"""`rmop plan`, `play`, `sweep`, `generate` and `study`, as outside scripts use them."""

import json
import signal
import subprocess
import sys

import pytest
from click.testing import CliRunner
from PIL import Image
from support.oracles import assert_legal

from rmop_ros.cli.main import COMMANDS, rmop
from rmop_ros.mission import load_mission
from rmop_ros.studies import ocean

PROGRAM = [sys.executable, "-m", "rmop_ros.cli"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def call(line, status=0):
    result = CliRunner().invoke(rmop, line.split(), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command):
    assert "Usage:" in call(f"{command} --help").output


@pytest.mark.parametrize("planner", ["robust", "exact"])
def test_a_real_process_prints_one_json_object_and_needs_no_ros(planner):
    call("generate ocean --vertices 12 --robots 3 --budget 25 -o small.json")
    program = "import sys; sys.modules['rclpy'] = None; import rmop_ros.cli.__main__"
    words = ["plan", "small.json", "--planner", planner, "--iterations", "50", "--json"]
    done = subprocess.run([sys.executable, "-c", program, *words], capture_output=True, check=True)
    planned = json.loads(done.stdout)
    assert_legal(load_mission("small.json"), planned["paths"])
    assert planned["worst_case"].keys() == {"reward", "lost", "exact"}
    assert planned["optimal"] == (planner == "exact")


def test_a_plan_for_people_has_a_table_the_losses_a_bound_and_a_picture(folder):
    text = call("plan tunnel --alpha 1 --iterations 200 --plot plan.png").output
    for part in ("Robot", "r4", "Worst case:", "Left after so many losses: 0:", "Paper's bound"):
        assert part in text
    assert Image.open(folder / "plan.png").width > 1000


def test_a_printed_plan_is_a_warm_start(folder):
    first = call("plan ocean --iterations 3000 --json").stdout
    (folder / "plan.json").write_text(first)
    second = call("plan ocean --iterations 0 --warm-start plan.json --json").stdout
    assert json.loads(second)["worst_case"]["reward"] >= json.loads(first)["worst_case"]["reward"]


def test_ctrl_c_returns_the_best_plan_so_far():
    words = [*PROGRAM, "plan", "ocean", "--time-limit", "3600", "--json"]
    with subprocess.Popen(
        words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as child:
        try:
            shown = next(float(line.split()[-1]) for line in child.stderr if "worst case" in line)
            child.send_signal(signal.SIGINT)
            output, errors = child.communicate(timeout=120)
        finally:
            child.kill()
    assert child.returncode == 0 and "Traceback" not in errors
    assert json.loads(output)["worst_case"]["reward"] >= shown


def test_a_scripted_game_repeats_and_loses_robots_on_time():
    line = "play grid --attack 0:r1 --attack 3:r2 --attacker mcts --iterations 100 --seed 4 --json"
    outcome = json.loads(call(line).stdout)
    assert outcome == json.loads(call(line).stdout)
    assert outcome["attacks"] == [{"step": 0, "robot": "r1"}, {"step": 3, "robot": "r2"}]
    assert [len(outcome["paths"][name]) for name in ("r1", "r2")] == [1, 4]


def test_the_sweep_is_best_on_its_diagonal(folder):
    line = "sweep tunnel --iterations 4000 --plot sweep.svg"
    rows = json.loads(call(f"{line} --json").stdout)["plans"]
    table = [[case["reward"] for case in row["after_losses"]] for row in rows]
    assert [table[k][k] for k in range(4)] == [max(column) for column in zip(*table, strict=True)]
    assert "Regret" in call(line).output
    assert "actual losses" in (folder / "sweep.svg").read_text()


@pytest.mark.slow
def test_the_offline_study_draws_every_figure(folder, monkeypatch):
    monkeypatch.setattr(ocean, "SIZES", (24, 96))
    call("study offline --trials 1 --iterations 100 -o out")
    records = json.loads((folder / "out/offline.json").read_text())
    assert all(r["worst"] <= r["random"] + 1e-9 <= r["none"] + 1e-6 for r in records)
    assert {r["player"] for r in records} == {"robust", "paper", "sga", "naive"}
    assert len(list(folder.glob("out/*.png"))) == 4


@pytest.mark.slow
def test_the_online_study_plays_every_pairing(folder):
    call("study online --trials 1 --iterations 20 -o out")
    records = json.loads((folder / "out/online.json").read_text())
    pairings = {(r["setting"], r["grid"], r["player"], r["attacker"]) for r in records}
    assert len(pairings) == (4 + 4 + 1) * 3 * 2
    pictures = {"pairings", "pairings_one_start", "pairings_tunnel", "tunnel_game"}
    assert {file.stem for file in folder.glob("out/*.png")} == pictures


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("plan nowhere.yaml", "nowhere.yaml"),
        ("plan tunnel --alpha 4", "tunnel: --alpha: must be a whole number from 0 to 3"),
        ("plan tunnel --time-limit nan", "not a finite number"),
        ("plan tunnel --plot plan.gif", "plan.gif"),
        ("plan tunnel --relax 2", "only the paper and sga"),
        ("play tunnel --attack 1:r9", "tunnel: attack 1:r9: unknown robot"),
        ("play tunnel --attack r1", "expected STEP:ROBOT"),
        ("play ocean --attacker exact", "ocean: too large a game"),
        ("sweep tunnel --max-alpha 4", "below the 4 robots"),
        ("generate grid --vertices 20000", "limit of 10,000"),
    ],
)
def test_bad_input_exits_with_2_and_the_cause(line, cause):
    assert cause in call(line, status=2).output
