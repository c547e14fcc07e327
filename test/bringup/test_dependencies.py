"""What a robot's computer and a stock ROS need."""

import os
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from support.bench import Base, open_bench

from rmop_ros.bringup.health.packages import REQUIREMENTS
from rmop_ros.mission import Edge, Mission, Robot, Vertex

SCRIPT = Path(__file__).parents[2] / "build_support/requirements.py"
ROBOT = runpy.run_path(str(SCRIPT))["ROBOT"]


def without_all_but(folder, kept):
    """A command's prefix, behind which the other requirements fail to import."""
    for module, requirement in REQUIREMENTS.items():
        if requirement not in kept:
            (folder / f"{module.partition('.')[0]}.py").write_text("raise ImportError(__name__)")
    paths = os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))
    return ["env", f"PYTHONPATH={paths}"]


def run_python(prefix, code, folder):
    done = subprocess.run([*prefix, sys.executable, "-c", code], cwd=folder, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()


@pytest.mark.ros
@pytest.mark.slow
def test_a_robot_is_launched_and_drives_with_only_its_own_requirements(site, tmp_path_factory):
    prefix = without_all_but(folder := tmp_path_factory.mktemp("absent"), ROBOT)
    assert {"numba.py", "matplotlib.py", "rosbags.py"} <= set(os.listdir(folder))
    code = "from rmop_ros.bringup.preparation import prepare; import rmop_ros.projection\n"
    code += "prepare('robot', {'robot': 'r1', 'driver': 'cmd_vel', 'mission': 'yard'}, '.')"
    run_python(prefix, code, folder)
    sites = [Vertex("a", 0, 0), Vertex("b", 0.6, 0, 1)]
    mission = Mission(sites, [Robot("r1", "a", 5, "a")], 0, [Edge("a", "b")])
    fleet = site.fleet(mission, driver="cmd_vel", mode="continuous").start("planner")
    fleet.start("r1", prefix=prefix)
    with open_bench(site.folder, site.domain) as bench:
        Base(bench.node("/r1"))
        bench.until(lambda: fleet.outcome_file.exists() or fleet.running["r1"].poll(), 240)
    assert not fleet.running["r1"].poll(), fleet.log("r1")
    assert fleet.outcome()["paths"]["r1"] == ["a", "b", "a"]


@pytest.mark.parametrize("distribution", ["humble", "jazzy"])
def test_a_stock_ros_keeps_numpy_1_and_gets_a_coverage_that_suits_numba(tmp_path, distribution):
    (index := tmp_path / "share/ament_index/resource_index/packages").mkdir(parents=True)
    (index / "rclpy").touch()
    sourced = os.environ | {"AMENT_PREFIX_PATH": str(tmp_path), "ROS_DISTRO": distribution}

    def listed(role):
        command = [sys.executable, "-S", SCRIPT, role]
        return set(subprocess.check_output(command, env=sourced, text=True).splitlines())

    assert {"numba>=0.59", "coverage>=7.6.1", "numpy<2"} <= listed("all")
    assert listed("robot") == {*ROBOT, "numpy<2"}
