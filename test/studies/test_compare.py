import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner
from scipy import stats

from rmop_ros.cli.main import rmop
from rmop_ros.mission import Mission, Robot, Vertex, generators, save_mission
from rmop_ros.offline import plan
from rmop_ros.studies.compare import generated

SITES = [Vertex("dock", 0, 0), Vertex("a", 1, 0, 1), Vertex("b", 0, 1, 4), Vertex("c", -1, 0, 9)]
OWN = "support.own_planners:"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CALLS", str(tmp_path / "calls"))
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[1]), prepend=os.pathsep)
    save_mission(Mission(SITES, [Robot(name, "dock", 1) for name in "pq"], 1), "m.yaml")


def compare(flags, status=0):
    result = CliRunner().invoke(rmop, f"compare {flags}".split(), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def compare_in_process_of_its_own(flags, status=0):
    words = [sys.executable, "-m", "rmop_ros.cli", "compare", "--json", *flags.split()]
    done = subprocess.run(words, capture_output=True, text=True, timeout=240)
    assert done.returncode == status, done.stderr
    return json.loads(done.stdout)


def calls():
    return [line.split() for line in Path("calls").read_text().splitlines()]


def table():
    return list(csv.DictReader(Path("comparison/runs.csv").read_text().splitlines()))


def test_differences_are_paired_and_a_failed_run_is_left_out_of_its_pair():
    result = compare(f"m.yaml --planners {OWN}Idle,{OWN}Raises --seeds 6 --jobs 1 --json", 1)
    [lead] = json.loads(result.stdout.splitlines()[-1])["differences"]
    oracle = stats.ttest_rel([1, 9, 1, 4, 9], [0] * 5).confidence_interval()
    assert (lead["pairs"], lead["better"], lead["mean"]) == (5, 5, 4.8)
    assert lead["interval"] == pytest.approx(list(oracle))
    assert "KeyError: 'reef'" in result.stderr and "KeyError" in table()[3]["error"]
    assert len(table()) == 12 and Path("comparison/comparison.png").stat().st_size


def test_an_interrupted_comparison_goes_on_where_it_stopped():
    flags = f"m.yaml --planners {OWN}Interrupted --seeds 4 --jobs 1"
    compare(flags, 130)
    with open("comparison/journal.jsonl", "a") as journal:
        journal.write('\n{"key": "cut sho')
    assert "of which 2 are in" in compare(flags).stderr
    assert [seed for seed, _ in calls()] == ["0", "1", "2", "2", "3"]
    assert [float(row["worst_case"]) for row in table()] == [1, 4, 9, 1]
    compare(flags + " --alpha 0")
    assert len(calls()) == 9


def test_a_recipe_gives_what_its_generator_does():
    assert generated("ocean:robots=6, dock=yes", 4) == generators.ocean(
        4, robots=6, alpha=2, dock=True
    )


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--planners robust", "at least one MISSION"),
        ("m.yaml --planners robust,robust", "different names"),
        ("m.yaml --planners robust,best", "'best' is not robust"),
        ("m.yaml --planners no.such:Class", "cannot load"),
        ("m.yaml --planners sga --mode continuous", "'sga' is not robust"),
        ("m.yaml --planners sga --metric floor", "--metric"),
        ("--generate moon --planners sga", "'moon' is not ocean"),
        ("--generate grid:size=3 --planners sga", "'size' is not vertices"),
        ("--generate grid:robots=2.5 --planners sga", "robots: expected a whole number"),
    ],
)
def test_bad_flags_are_refused_before_any_run(flags, cause):
    assert cause in compare(flags, 2).stderr and not Path("comparison").exists()


@pytest.mark.slow
def test_runs_on_several_cores_give_what_plan_gives():
    flags = "--generate ocean:vertices=20,robots=3 --planners sga,robust --seeds 2 --iterations 50"
    for run in compare_in_process_of_its_own(flags + " --jobs 2")["runs"]:
        mission = generated("ocean:vertices=20,robots=3", run["seed"])
        alone = plan(mission, run["planner"], seed=run["seed"], iterations=50)
        assert run["worst_case"] == alone.worst_case.reward > 0


@pytest.mark.slow
def test_policies_are_compared_in_games():
    said = compare(
        "m.yaml --mode continuous --policies naive,robust --seeds 2 --iterations 20 --jobs 1"
    )
    assert "Reward" in said.stdout and [row["lost"] for row in table()] == ["1"] * 4
    assert all(float(row["reward"]) >= float(row["floor"]) for row in table())


@pytest.mark.slow
def test_a_run_that_kills_its_process_fails_alone():
    runs = compare_in_process_of_its_own(f"m.yaml --planners {OWN}Dies --seeds 3 --jobs 2", 1)[
        "runs"
    ]
    assert [run.get("worst_case") for run in runs] == [1, None, 9] and "died" in runs[1]["error"]


@pytest.mark.slow
def test_a_cluster_finishes_though_a_worker_dies():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster:
        address = cluster.scheduler_address
        words = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--no-nanny"]
        words += [
            "--nthreads",
            "1",
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        workers = [subprocess.Popen(words, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            flags = f"m.yaml --planners {OWN}DiesOnce --seeds 6 --cluster {address}"
            runs = compare_in_process_of_its_own(flags)["runs"]
            assert sorted(worker.poll() or 0 for worker in workers) == [0, 9]
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert [run["worst_case"] for run in runs] == [1, 4, 9] * 2
    assert {int(pid) for _, pid in calls()} == {worker.pid for worker in workers}


def test_a_planner_that_knows_no_risks_is_judged_by_its_expected_reward():
    sites = [SITES[0], Vertex("safe", 1, 0, 4), Vertex("rich", 0, 1, 9, risk=0.9)]
    save_mission(Mission(sites, [Robot("p", "dock", 1)], 0), "m.yaml")
    flags = "--planners sga,robust --objective expected --iterations 50 --seeds 1 --jobs 1"
    assert "without regard to the risks: sga" in compare(f"m.yaml {flags}").stderr
    assert [float(row["expected"]) for row in table()] == pytest.approx([0.9, 4])
