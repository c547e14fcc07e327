"""Every launch file under the real `ros2 launch`."""

import json
import os
import re
import shlex
import signal
import subprocess

import pytest
import yaml
from support.launching import launcher, needs_launch
from support.node_fleet import PATIENCE, RMOP, is_running, spokes, true_score, wait_for

from rmop_ros.mission import save_mission

pytestmark = [pytest.mark.ros, needs_launch]
MISSION = spokes(alpha=1)
QUICK = {"mission": "a b.json", "iterations": 100, "outcome": "outcome.json"}


@pytest.fixture
def launch(tmp_path):
    save_mission(MISSION, tmp_path / "a b.json")
    with launcher(tmp_path) as start:
        yield start


def read_outcome(folder):
    outcome = json.loads((folder / "outcome.json").read_text())
    assert outcome["reward"] == true_score(MISSION, outcome) > 0
    return outcome


@pytest.mark.parametrize("mode", ["offline", "online"])
def test_a_team_runs_is_recorded_and_shuts_down(launch, tmp_path, mode):
    run = launch(mode, **QUICK, attacks="1:r1", speedup=20, namespace="a/b", record="bag")
    assert run.finish() == 0, run.output
    outcome = read_outcome(tmp_path)
    assert (outcome["mode"], outcome["attacks"]) == (mode, [{"step": 1, "robot": "r1"}])
    assert "/a/b/r2/rmop/status" in (tmp_path / "bag/metadata.yaml").read_text()


def test_a_continuous_team_loses_a_robot_at_its_scripted_second(launch, tmp_path):
    run = launch("continuous", **QUICK, losses="1.5:r1", speedup=2)
    assert run.finish() == 0, run.output
    outcome = read_outcome(tmp_path)
    (loss,) = outcome["attacks"]
    assert (outcome["mode"], loss["robot"], loss["step"]) == ("continuous", "r1", 1)


def test_a_standing_team_stays_up_and_takes_a_second_mission(launch, tmp_path):
    run = launch("continuous", **QUICK, standing="true", speedup=20, record="bags")
    run.wait_for("finished with a score")
    command = [*RMOP, "submit", "a b.json", "--mode", "offline", "--json"]
    options = {"cwd": tmp_path, "env": launch.environment, "timeout": PATIENCE}
    outcome = json.loads(subprocess.check_output(command, **options))
    assert outcome["mode"] == "offline" and outcome["reward"] > 0
    wait_for(lambda: len(list(tmp_path.glob("bags/*/metadata.yaml"))) == 2, "a bag for each")
    assert run.process.poll() is None
    run.interrupt()
    assert run.finish() == 0


def test_a_base_station_and_robots_launched_apart_make_one_fleet(launch, tmp_path):
    (tmp_path / "planner.yaml").write_text("/**: {ros__parameters: {mode: online}}")
    runs = [launch("robot", robot=n, driver="sim", speedup=20, namespace="x") for n in ("r1", "r2")]
    runs.append(launch("base_station", **QUICK, planner_params="planner.yaml", namespace="x"))
    assert [run.finish() for run in runs] == [0, 0, 0]
    outcome = read_outcome(tmp_path)
    assert outcome["mode"] == "online" and all(len(p) > 1 for p in outcome["paths"].values())


def test_ctrl_c_ends_every_node(launch):
    run = launch("offline", **QUICK, speedup=0.01, attacker="worst")
    run.wait_for("attack on")
    run.interrupt()
    assert run.finish() == 0
    assert run.output.count("process has finished cleanly") == 4


def test_a_killed_planner_is_started_again(launch, tmp_path):
    run = launch("offline", **QUICK, attacker="worst")
    run.wait_for("attack on")
    os.kill(int(re.search(r"planner-1.*pid \[(\d+)", run.output)[1]), signal.SIGKILL)
    assert run.finish() == 0, run.output
    assert "Starting the planner again" in run.output
    read_outcome(tmp_path)


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("offline", {}, "argument mission: give a file"),
        ("online", {"mission": "absent.yaml"}, "absent.yaml: cannot be read"),
        ("online", {"mission": "grid", "mode": "offline"}, "runs only the online mode"),
        ("offline", {**QUICK, "driver": "wheels"}, "'wheels' is not sim, cmd_vel, nav2"),
        ("robot", {"robot": "r1"}, "argument driver: say what moves the robot"),
        ("gazebo", {"gazebo": "ignition"}, "must be current, fortress or classic"),
    ],
)
def test_a_mistake_ends_the_launch_with_its_cause(launch, name, arguments, message):
    run = launch(name, **arguments)
    assert run.process.wait(60) == 1
    assert message in run.output


@pytest.mark.parametrize(
    ("package", "name", "arguments", "advice"),
    [
        ("ros_gz_bridge", "gazebo", {}, "-ros-gz"),
        ("gazebo_ros", "gazebo", {"gazebo": "classic"}, "-gazebo-ros-pkgs"),
        ("rviz2", "base_station", {"mission": "grid", "rviz": "true"}, "-rviz2"),
    ],
)
def test_a_missing_package_is_named_before_anything_starts(
    launch, package, name, arguments, advice
):
    from ament_index_python import get_packages_with_prefixes

    if package in get_packages_with_prefixes():
        pytest.skip(f"{package} is installed")
    run = launch(name, **arguments)
    assert run.finish() == 1
    assert re.search(f"needs the ROS package {package}.*apt install ros-.*{advice}", run.output)
    assert "process started" not in run.output


def echoing_launch_file(*names):
    return (
        "from launch import LaunchDescription, actions, substitutions as s\n"
        "def generate_launch_description():\n"
        f"    words = [[' ', s.LaunchConfiguration(n, default='unset')] for n in {names}]\n"
        "    return LaunchDescription([actions.LogInfo(msg=sum(words, ['GZ']))])\n"
    )


@pytest.fixture
def mocks(launch, tmp_path):
    """Both Gazebos, the bridge and RViz, as packages that print their arguments."""
    prefix = tmp_path / "mocks"
    files = {
        "bin/gz": '#!/bin/sh\necho GZ "$@" pid $$\nexec sleep 600\n',
        "share/gazebo_ros/launch/gazebo.launch.py": echoing_launch_file("world", "gui", "seed"),
        "lib/ros_gz_bridge/parameter_bridge": '#!/bin/sh\necho BRIDGE "$@"\n',
        "lib/rviz2/rviz2": '#!/bin/sh\necho RVIZ "$@" >&2\n',
    }
    for package in "ros_gz_bridge", "gazebo_ros", "gazebo_plugins", "rviz2":
        files[f"share/ament_index/resource_index/packages/{package}"] = ""
        files[f"share/{package}/package.xml"] = ""
    for name, text in files.items():
        (prefix / name).parent.mkdir(parents=True, exist_ok=True)
        (prefix / name).write_text(text)
        (prefix / name).chmod(0o755)
    launch.environment["AMENT_PREFIX_PATH"] = f"{prefix}:{os.environ['AMENT_PREFIX_PATH']}"
    launch.environment["PATH"] = f"{prefix}/bin:{os.environ['PATH']}"


def test_gazebo_classic_is_given_its_world_and_none_of_our_arguments(launch, mocks):
    run = launch("gazebo", mission="a b.json", gazebo="classic", namespace="x", headless=1, seed=7)
    run.wait_for("process started")
    world, *rest = re.search(r"GZ (.*)", run.output)[1].split()
    with open(world) as stream:
        assert "<namespace>/x/r2</namespace>" in stream.read() and rest == ["false", "unset"]


def test_current_gazebo_the_bridge_and_rviz_are_given_what_they_need(launch, mocks):
    run = launch("gazebo", mission="a b.json", namespace="x", rviz="true")
    for text in "BRIDGE", "RVIZ", "no Odometry is coming on /x/r2/odom":
        run.wait_for(text)
    words = {k: shlex.split(v) for k, v in re.findall(r"(BRIDGE|RVIZ) (.*)", run.output)}
    world_file = re.search(r"GZ sim -r -s (\S+)", run.output)[1]
    with open(world_file) as world, open(words["BRIDGE"][-1]) as parameters:
        assert '<model name="r2">' in world.read() and "GZ sim -g" in run.output
        bridge_file = yaml.safe_load(parameters)["/**"]["ros__parameters"]["config_file"]
    assert os.path.isfile(bridge_file) and os.path.isfile(words["RVIZ"][1])
    assert "__ns:=/x" in words["BRIDGE"] and "__ns:=/x" in words["RVIZ"]
    run.interrupt()
    assert run.finish() == 0
    assert not os.path.exists(bridge_file)

    run = launch("gazebo", mission="a b.json", rviz="true", headless="true")
    run.wait_for("GZ sim -r -s ")
    assert "gazebo_window" not in run.output and "rviz2" not in run.output


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL], ids=["SIGINT", "SIGKILL"])
def test_gazebo_ends_when_the_launch_alone_is_signalled(launch, mocks, number):
    run = launch("gazebo", mission="a b.json", headless="true")
    run.wait_for("GZ sim")
    server = int(re.search(r"GZ sim .* pid (\d+)", run.output)[1])
    assert is_running(server)
    run.process.send_signal(number)
    wait_for(lambda: not is_running(server), "Gazebo to end", patience=30)
