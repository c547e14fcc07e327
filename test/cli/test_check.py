import json
import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

from rmop_ros.bringup.health import examinations, imports, packages, ros


def check(folder, *words, **environment):
    command = [sys.executable, "-m", "rmop_ros.cli", "check", *words]
    environment = os.environ | {"PYTHONPATH": str(folder)} | environment
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


@pytest.mark.ros
def test_a_sound_installation_passes(tmp_path):
    pytest.importorskip("rclpy")
    done = check(tmp_path, "--json")
    answer = json.loads(done.stdout)
    assert (done.returncode, answer["ok"]) == (0, True), answer
    passed = [entry["name"] for entry in answer["checks"] if entry["ok"] and entry["required"]]
    assert passed == ["packages", "ros", "messages", "discovery", "kernels"]
    assert all(entry["ok"] or entry["remedy"] for entry in answer["checks"])


def test_a_broken_installation_is_told_what_mends_it(tmp_path):
    (tmp_path / "numpy.py").write_text("raise AttributeError('wrong ABI')")
    (tmp_path / "rclpy.py").write_text("raise ModuleNotFoundError(name='rclpy')")
    done = check(tmp_path)
    assert done.returncode == 1 and "Traceback" not in done.stderr
    assert re.search(r"FAILED +packages .*wrong ABI.*\n.*pip install .*'numpy>=1.26'", done.stdout)
    assert re.search(r"FAILED +ros +rclpy: not installed", done.stdout)
    assert done.stdout.endswith("Missions cannot run on nodes.\n")


def test_a_package_that_crashes_python_hides_no_other(tmp_path, monkeypatch):
    (tmp_path / "crashing.py").write_text("import os; print('noise', end=''); os._exit(9)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert imports.failures(["json", "crashing", "no_such_module", "csv"]) == {
        "crashing": "importing it ends Python with status 9",
        "no_such_module": "not installed",
    }


@pytest.mark.parametrize("requirement", ["click>=100.0", "click>=1.0,<2"])
def test_a_version_that_does_not_suit_is_named(monkeypatch, requirement):
    monkeypatch.setattr(packages, "REQUIREMENTS", {"click": requirement})
    finding = packages.examine_packages()
    assert not finding.ok and "is installed" in finding.detail and requirement in finding.remedy


def test_the_packages_examined_are_those_that_pip_installs():
    listed = runpy.run_path(str(Path(__file__).parents[2] / "build_support/requirements.py"))["ALL"]
    assert {line.partition(";")[0] for line in listed} == set(packages.REQUIREMENTS.values())


@pytest.mark.ros
def test_a_middleware_that_cannot_start_fails_discovery(monkeypatch):
    pytest.importorskip("rclpy")
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_fastrtps_absent")
    finding = ros.examine_discovery()
    assert not finding.ok and finding.remedy == "unset RMW_IMPLEMENTATION"
    assert "rmw_fastrtps_absent" in finding.detail


def test_gazebo_and_nav2_are_found_with_all_their_parts(tmp_path, monkeypatch):
    index = tmp_path / "share/ament_index/resource_index/packages"
    index.mkdir(parents=True)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    monkeypatch.delenv("RMOP_GAZEBO", raising=False)
    assert "make gazebo" in ros.examine_gazebo().remedy and not ros.examine_gazebo().ok
    (tmp_path / "ign").touch(0o755)
    assert not ros.examine_gazebo().ok
    assert "apt install ros-$ROS_DISTRO-navigation2" in ros.examine_nav2().remedy
    for name in ("ros_gz_bridge", "launch_ros", "nav2_msgs", "nav2_bt_navigator"):
        (index / name).touch()
    assert ros.examine_gazebo().ok and ros.examine_nav2().ok


def test_a_cache_that_cannot_be_written_is_named_but_stops_no_mission(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr("rmop_ros.compiled.cache_directory", lambda: tmp_path / "file/cache")
    finding = examinations._compile_kernels(lambda done, total: None)
    assert (finding.ok, finding.required) == (False, False) and "NUMBA_CACHE_DIR" in finding.remedy
