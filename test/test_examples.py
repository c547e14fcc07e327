"""The programs in examples/ do what they say."""

import json
import math
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from support.node_fleet import PATIENCE, rmop, spokes

from rmop_ros.importers.options import ImportOptions
from rmop_ros.importers.pipeline import import_mission
from rmop_ros.mission import Mission, Robot, Vertex, load_mission
from rmop_ros.offline import plan

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"


def python(*words, environment=os.environ):
    done = subprocess.run(
        [sys.executable, "-B", *map(str, words)],
        cwd=EXAMPLES,
        env=environment,
        capture_output=True,
        text=True,
        timeout=PATIENCE,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_robust_plan_keeps_more_after_a_loss():
    said = python("plan_a_mission.py")
    assert "Robust: 23, and 23 after the worst loss\nHopeful: 29, and 6\n" in said
    assert said.count("reef, works") == 2


def test_the_custom_reward_is_planned_for():
    assert "3 habitats are sampled" in python("custom_reward.py")


def test_the_tutorials_warehouse_keeps_what_it_says():
    folder = EXAMPLES / "warehouse"
    files = {"sites": str(folder / "jobs.csv"), "team": str(folder / "team.yaml")}
    options = ImportOptions(**files, radius=0.3, spacing=4, round_trip=True)
    made = plan(import_mission(folder / "map.yaml", options)[0], iterations=2000)
    assert (made.reward, made.worst_case.reward) == (70, 58)


def test_the_custom_planner_makes_a_legal_plan():
    words = "-m rmop_ros.cli plan ocean --planner custom_planner:Sweep --json"
    made, mission = json.loads(python(*words.split())), load_mission("ocean")
    visited = [vertex for path in made["paths"].values() for vertex in path]
    assert made["reward"] == mission.reward(visited) > made["worst_case"]["reward"] > 0


def test_the_custom_policy_plays():
    words = "-m rmop_ros.cli play ocean --policy custom_policy:Greedy --attacker random --json"
    outcome, mission = json.loads(python(*words.split())), load_mission("ocean")
    visited = [vertex for path in outcome["paths"].values() for vertex in path]
    assert outcome["reward"] == mission.reward(visited) > 2 * outcome["floors"][0]


@pytest.mark.ros
def test_the_custom_driver_steers_a_base(site):
    from geometry_msgs.msg import PointStamped

    fleet, operator = site.fleet(spokes(robots=1, length=2)), site.console()
    base, target = PointStamped(), [0.0, 0.0]

    def creep():
        share = min(1, 0.1 / (math.dist(target, (base.point.x, base.point.y)) + 1e-9))
        base.point.x += share * (target[0] - base.point.x)
        base.point.y += share * (target[1] - base.point.y)
        positions.publish(base)

    def aim(message):
        target[:] = message.point.x, message.point.y

    positions = operator.node.create_publisher(PointStamped, "r1/position", 1)
    operator.node.create_subscription(PointStamped, "r1/target", aim, 1)
    operator.node.create_timer(0.03, creep)
    on_the_path = "env", f"PYTHONPATH={EXAMPLES}", "PYTHONDONTWRITEBYTECODE=1"
    fleet.start("planner").start("r1", prefix=on_the_path, driver="custom_driver:PointDriver")
    assert operator.wait_until(fleet.outcome_file.exists, PATIENCE), fleet.log("r1")
    assert fleet.outcome()["paths"] == {"r1": ["a0", "a1", "a2"]}
    assert base.point.y == pytest.approx(2, abs=0.2)


@pytest.mark.ros
@pytest.mark.slow
def test_the_demo_keeps_its_floor_through_a_loss(tmp_path):
    pytest.importorskip("rclpy")
    words = re.search(r"(?m)^DEMO := (.*)", (EXAMPLES.parent / "Makefile").read_text())[1].split()
    flags = ["--speedup", "100", "--iterations", "500", "--report", "demo.html", "--json"]
    outcome = json.loads(rmop(*words, *flags, folder=tmp_path).stdout)
    assert [loss["robot"] for loss in outcome["attacks"]] == ["boat3"]
    assert outcome["reward"] >= outcome["floors"][0] > 100
    assert (outcome["mode"], outcome["stranded"]) == ("continuous", [])
    assert "boat3" in (tmp_path / "demo.html").read_text()


def start(site, example, *words):
    """A program beside the site's nodes."""
    command = [sys.executable, "-B", EXAMPLES / example, *words]
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.Popen(command, cwd=site.folder, env=site.environment, **options)


@pytest.mark.ros
def test_the_client_runs_a_mission_whose_work_the_server_does(site):
    sites = [Vertex("dock", 0, 0), Vertex("reef", 1, 0, reward=8, service=1000)]
    mission = Mission(sites, [Robot("r1", "dock", 5, end="dock", speed=10)])
    fleet = site.fleet(mission, planner={"standing": True})
    fleet.start("planner", mission="").start("r1", mission="", work_action="work")
    with start(site, "work_server.py", "--ros-args", "-r", "__ns:=/r1") as server:
        try:
            file = fleet.folder / "mission.json"
            said = python("mission_client.py", file, environment=site.environment)
        finally:
            server.send_signal(signal.SIGINT)
        logged = server.communicate(timeout=PATIENCE)[0]
    assert "r1: dock reef dock\nThe team kept 8\n" in said and "at least 8" in said
    assert "Sampled reef" in logged and "Traceback" not in logged
