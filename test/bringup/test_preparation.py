"""What the launch files leave to the nodes' Python, and what they import themselves."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from rmop_ros.bringup.preparation import prepare
from rmop_ros.errors import InputError
from rmop_ros.mission import Mission, Robot, Vertex, save_mission

ROOT = Path(__file__).resolve().parents[2]
LIST_IMPORTS = """
import json, runpy, sys
from unittest import mock
for name in (
    "launch launch.actions launch.launch_description_sources launch_ros launch_ros.actions "
    "launch_ros.substitutions ament_index_python ament_index_python.packages"
).split():
    sys.modules[name] = mock.MagicMock()
before = set(sys.modules)
for file in sys.argv[1:]:
    runpy.run_path(file)["generate_launch_description"]()
loaded = {name.partition(".")[0] for name in set(sys.modules) - before}
print(json.dumps([name for name in loaded - sys.stdlib_module_names if "cython" not in name]))
"""


def test_launch_files_import_only_what_comes_with_ros():
    command = [sys.executable, "-c", LIST_IMPORTS, *ROOT.glob("launch/*.launch.py")]
    loaded = json.loads(subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE).stdout)
    assert set(loaded) == {"rmop_ros", "numpy", "yaml"}


def test_rviz_opens_on_the_missions_frame_and_extent(tmp_path):
    sites = [Vertex("a", 5000, -300), Vertex("b", 5400, -200)]
    save_mission(Mission(sites, [Robot("r1", "a", 9)]), tmp_path / "far.json")
    arguments = {"mission": str(tmp_path / "far.json"), "rviz": True, "frame_id": "site"}
    config = yaml.safe_load(Path(prepare("base_station", arguments, tmp_path).view).read_text())
    manager = config["Visualization Manager"]
    view = manager["Views"]["Current"]
    assert manager["Global Options"]["Fixed Frame"] == "site"
    assert (view["X"], view["Y"]) == (5200, -250)
    assert 0.5 < 400 * view["Scale"] / config["Window Geometry"]["Width"] < 1


def test_missing_nav2_msgs_is_reported_before_any_node_starts(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "nav2_msgs", None)
    with pytest.raises(InputError, match="Install ros-.*-nav2-msgs"):
        prepare("robot", {"robot": "r1", "driver": "nav2"}, tmp_path)
