"""The programs in examples/ do what they say."""

import json
import math
import os
import subprocess
import sys
from pathlib import Path

import pytest
from support.node_fleet import PATIENCE, spokes

from rmop_ros.mission import load_mission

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
