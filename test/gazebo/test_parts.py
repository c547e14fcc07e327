"""What `rmop run --gazebo` is made of, without Gazebo."""

import json
import sys
from pathlib import Path
from unittest import mock
from xml.etree import ElementTree

import numpy as np
import pytest
from click.testing import CliRunner

from rmop_ros.bringup.gazebo_run import GazeboRun
from rmop_ros.cli.main import rmop
from rmop_ros.errors import InputError
from rmop_ros.gazebo.installation import PACKAGES, find_gazebo
from rmop_ros.gazebo.markers import changes, markers
from rmop_ros.gazebo.pacing import Pacer
from rmop_ros.gazebo.scale import clock_rate, fitting_scale
from rmop_ros.gazebo.world import write_world
from rmop_ros.mission import load_mission


def script(file, text):
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(f"#!/bin/sh\n{text}\n")
    file.chmod(0o755)


@pytest.fixture
def machine(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "prefix", str(tmp_path / ".venv"))
    monkeypatch.setenv("PATH", str(tmp_path / "usr/bin"))
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path / "ros"))
    monkeypatch.delenv("RMOP_GAZEBO", raising=False)
    return tmp_path


def test_without_gazebo_the_run_says_what_to_install(machine):
    result = CliRunner().invoke(rmop, ["run", "yard", "--gazebo"])
    assert result.exit_code == 2 and "make gazebo" in result.output and PACKAGES in result.output
    assert PACKAGES in (Path(__file__).parents[2] / "Makefile").read_text()
    assert "only together with --gazebo" in CliRunner().invoke(rmop, "run yard --headless").output


def test_gazebo_classics_command_is_not_taken_for_current_gazebo(machine):
    script(machine / "usr/bin/gz", "echo Invalid arguments")
    with pytest.raises(InputError, match="not current Gazebo"):
        find_gazebo()


def test_the_gazebo_beside_the_environment_comes_first_with_our_own_bridge(machine):
    for file in ("usr/bin/gz", ".gazebo/bin/gz", "ros/lib/ros_gz_bridge/parameter_bridge"):
        script(machine / file, "echo sim")
    script(machine / ".gazebo/bin/python", "echo ok")
    (machine / ".gazebo/conda-meta").mkdir()
    gazebo = find_gazebo()
    assert (gazebo.command, gazebo.ros_bridge) == (str(machine / ".gazebo/bin/gz"), "")
    assert "LD_LIBRARY_PATH" not in gazebo.environment({"LD_LIBRARY_PATH": "ros/lib"})


def test_ros_gz_bridge_is_used_where_it_is_installed_and_both_stay_on_loopback(machine):
    for file in ("usr/bin/gz", "ros/lib/ros_gz_bridge/parameter_bridge"):
        script(machine / file, "echo sim")
    processes = mock.Mock(environment={"GZ_RELAY": "a.robot", "GZ_IP": "its.address"})
    GazeboRun("yard", None, 1.0, headless=True).start(processes, machine)
    server, bridge = (call.args for call in processes.start_command.call_args_list)
    assert server[0][1:4] == ["sim", "-s", "-r"] and bridge[0][0].endswith("/parameter_bridge")
    parameters = json.loads(Path(bridge[0][-1]).read_text())["/**"]["ros__parameters"]
    assert "r4/cmd_vel" in Path(parameters["config_file"]).read_text()
    assert server[1] == bridge[1] and server[1]["GZ_IP"] == "127.0.0.1"
    assert "GZ_RELAY" not in server[1] and not processes.start_program.called


@pytest.mark.parametrize("name", ["yard", "grid", "tunnel", "ocean", "lake"])
def test_every_bundled_mission_fits_the_robots(name):
    mission = load_mission(name)
    scale = fitting_scale(mission)
    gaps = np.linalg.norm(mission.positions[:, None] - mission.positions, axis=2)
    assert 1.9 < scale * np.median(np.where(gaps > 0, gaps, np.inf).min(axis=1)) < 6.1
    fastest = max(robot.speed or 1 for robot in mission.robots)
    assert 0.3 < fastest * scale * clock_rate(mission, scale) < 0.505
    assert scale == 1 or not mission.walls


def test_the_lake_has_its_shore_zone_dock_and_names(tmp_path):
    write_world(load_mission("lake"), tmp_path, scale=0.03)
    world = ElementTree.parse(tmp_path / "world.sdf")
    names = [visual.get("name") for visual in world.iter("visual")]
    assert {"area_0", "zone_0", "dock_0"} <= set(names) and names.count("letters") == 5


def test_the_world_waits_for_a_slow_robot_and_goes_on_without_a_dead_one():
    pacer, robot = Pacer(), ("command", "r1")
    assert pacer.next_limit(0) == 0.2
    pacer.now = 0.2
    pacer.expect(robot, 0.1)
    assert pacer.next_limit(0) == pytest.approx(0.3)
    pacer.now = 0.28
    assert pacer.next_limit(2) is None and not pacer.give_up(2)
    assert pacer.give_up(4) == [robot] and pacer.next_limit(4) == pytest.approx(0.48)


def test_the_world_runs_on_if_its_first_poses_were_missed():
    pacer = Pacer()
    assert [pacer.next_limit(time) for time in (0, 0.5, 2)] == [0.2, None, 0.4]


def test_only_markers_that_change_are_sent_and_a_finished_route_is_removed():
    scene = {"positions": [[0, 0], [4, 0]], "values": [0, 1], "spacing": 4}
    robot = {"ahead": [[0, 0], [4, 0]], "at": [0, 0], "lost": False}
    before = markers(scene, {"sites": {}, "robots": [robot]}, 1, 1, 2)
    frame = {"sites": {"collected": [0, 1]}, "robots": [robot | {"ahead": [], "lost": True}]}
    after = markers(scene, frame, 1, 1, 2)
    sent = dict(changes(before, after))
    assert list(sent) == [("route", 0), ("site", 1), ("lost", 0)]
    assert "DELETE" in sent["route", 0] and not list(changes(after, after))
