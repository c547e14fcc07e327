"""What fleets report going wrong with ROS 2. Drivers and bags have their own tests."""

import math
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from support.node_fleet import collect, spokes, wait_for, watch

from rmop_ros.fleet.protocol.messages import Phase
from rmop_ros.nodes import topics

pytestmark = pytest.mark.ros


@pytest.mark.slow
def test_two_fleets_of_one_mission_share_a_domain_in_their_own_namespaces(site):
    mission = spokes(alpha=1)
    east = site.fleet(mission, namespace="east", attacks=["1:r1"], speedup=50).start()
    west = site.fleet(mission, namespace="west", speedup=50).start()
    assert east.outcome()["attacks"] == [{"step": 1, "robot": "r1"}]
    assert west.outcome()["attacks"] == []


def test_a_late_subscriber_gets_the_one_plan_and_a_late_robot_the_mission(site):
    fleet = site.fleet(spokes(robots=1), speedup=0.01).start("planner")
    console = site.console()
    watch(console, lambda state: state.phase is Phase.WAITING)
    fleet.start("r1", mission="")
    watch(console, lambda state: state.robots[0].waypoints)  # the plan is not sent again
    plans = collect(console, topics.PLAN)
    assert console.wait_until(lambda: plans, 60)
    assert [point.vertex for point in plans[0].routes[0].waypoints] == [f"a{n}" for n in range(5)]


def test_sim_time_without_a_clock_is_reported(site):
    fleet = site.fleet(spokes(robots=1), use_sim_time=True).start()
    for name in fleet.running:
        wait_for(lambda name=name: "/clock is silent" in fleet.log(name), "the warning")


@pytest.mark.slow
def test_a_robot_whose_clock_is_years_off_and_jumps_stays_in_the_team(site):
    from rosgraph_msgs.msg import Clock

    fleet = site.fleet(spokes(), mode="online", speedup=4).start("planner", "r1")
    fleet.start("r2", use_sim_time=True)
    console = site.console()
    statuses = collect(console, topics.STATUS.of("r2"))
    publisher, ticks = console.node.create_publisher(Clock, "/clock", 1), iter(range(10**6))

    def tick():
        count, message = next(ticks), Clock()
        message.clock.sec = 10**8 + count // 50 + 86400 * (count // 40 % 2)
        message.clock.nanosec = count % 50 * 20_000_000
        publisher.publish(message)

    console.node.create_timer(0.02, tick)
    watch(console, lambda state: state.phase.over)
    assert 10**8 <= statuses[-1].header.stamp.sec < 2 * 10**8
    assert (fleet.outcome()["attacks"], fleet.outcome()["reward"]) == ([], 1023)


def test_whole_numbers_pass_for_floats_and_the_reverse(site):
    fleet = site.fleet(spokes(robots=1))
    fleet.start("planner", heartbeat_timeout=50, iterations=50.0).start("r1", speedup=50)
    assert fleet.outcome()["reward"] == 31


def test_ctrl_c_ends_every_node_without_a_traceback(site):
    fleet = site.fleet(spokes(alpha=1), attacks=["3:r1"], speedup=0.01).start()
    watch(site.console(), lambda state: state.phase is Phase.RUNNING)
    for process in fleet.running.values():
        process.send_signal(signal.SIGINT)
    for name, process in fleet.running.items():
        assert process.wait(60) == 0 and "Traceback" not in fleet.log(name), fleet.log(name)


def test_ctrl_c_while_a_node_is_still_importing_leaves_no_traceback(tmp_path):
    (tmp_path / "rclpy.py").write_text("import signal; signal.raise_signal(signal.SIGINT)")
    done = subprocess.run(
        [Path(sys.prefix, "lib/rmop_ros/robot")],
        env={**os.environ, "PYTHONPATH": str(tmp_path)},
        capture_output=True,
        timeout=120,
    )
    assert (done.returncode, done.stderr) == (-signal.SIGINT, b"")


def test_the_mission_starts_without_a_robot_that_never_comes(site):
    fleet = site.fleet(spokes(alpha=1), speedup=50, planner={"start_timeout": 0.5})
    outcome = fleet.start("r1", "planner").outcome()
    assert outcome["paths"] == {"r1": ["a0", "hub", "b0", "b1", "b2"], "r2": []}  # the richer lane
    assert outcome["attacks"] == [{"step": 0, "robot": "r2"}]


@pytest.mark.parametrize(
    "node, parameters, words",
    [
        ("planner", {"reserve": 1.5}, "parameter reserve: must be at least 0 and at most 0.9"),
        ("r1", {"robot": "r9"}, "the mission has no 'r9'"),
        ("adversary", {"attacks": "0:r1,0:r2"}, "more than alpha"),
    ],
)
def test_a_bad_parameter_ends_a_node_with_its_cause(site, node, parameters, words):
    fleet = site.fleet(spokes(alpha=1), attacker="worst").start(node, **parameters)
    assert fleet.running[node].wait(120) == 2
    assert words in fleet.log(node) and "Traceback" not in fleet.log(node)


def test_malformed_messages_leave_the_planner_running(site):
    from rmop_ros.msg import RobotStatus

    mission = spokes(robots=1)
    fleet = site.fleet(mission, speedup=50).start("planner")
    console, topic = site.console(), topics.STATUS.of("r1")
    publisher = console.node.create_publisher(RobotStatus, topic.name, topic.qos())
    sound = {"mission_digest": mission.digest, "robot": "r1", "path": ["a0"], "sequence": 10**9}
    for fields, words in [
        ({"state": 99}, "ignoring a message"),
        ({"robot": "r2"}, "names another robot"),
        ({"mission_digest": "other"}, "different mission"),
        ({"spent": math.nan}, "claims to have spent"),
        ({"path": ["a0", "a4"]}, "move that the mission lacks"),
    ]:
        message = RobotStatus(**{**sound, **fields})
        wait_for(
            lambda m=message, w=words: publisher.publish(m) or w in fleet.log("planner"), words
        )
    assert fleet.start("r1").outcome()["reward"] == 31


@pytest.mark.slow
def test_an_overworked_planner_does_not_take_its_backlog_for_silence(site):
    planner = {"planner": "paper", "heartbeat_timeout": 3.0}
    fleet = site.fleet(spokes(robots=8, length=2), planner=planner, speedup=0.25)
    fleet.start(
        "planner", prefix=[sys.executable, Path(__file__).parents[1] / "support/overworked.py"]
    )
    outcome = fleet.start(*fleet.specs.keys() - {"planner"}).outcome()
    assert (outcome["attacks"], outcome["floor_drops"]) == ([], [])
    assert "is lost" not in fleet.log("planner")
