"""The drivers' page and parameter files, held against the code."""

import json
import re
from dataclasses import asdict
from pathlib import Path

import pytest
import yaml
from support.node_fleet import spokes

from rmop_ros.drivers.settings import DRIVER_SETTINGS
from rmop_ros.files import config_directory

PAGE = (Path(__file__).parents[2] / "docs/drivers.md").read_text()


@pytest.mark.parametrize("driver", DRIVER_SETTINGS)
def test_the_page_and_the_file_list_every_parameter_at_its_default(driver):
    defaults = asdict(DRIVER_SETTINGS[driver]())
    file = yaml.safe_load((config_directory() / f"{driver}.yaml").read_text())
    assert file["/**"]["ros__parameters"] == {"driver": driver, driver: defaults}
    rows = re.findall(rf"^\| `{driver}\.(\w+)` \| `(.*?)` \|", PAGE, re.MULTILINE)
    assert {name: json.loads(default) for name, default in rows} == defaults


@pytest.mark.ros
def test_the_pages_own_driver_carries_out_a_mission_and_ignores_attacks(site):
    # Nodes start in the site's folder, which is on their path.
    (site.folder / "boats.py").write_text(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1])
    options = {"attacks": ["0:r1"], "robot_parameters": {"ferry.crossing": 0.05}}
    fleet = site.fleet(spokes(alpha=1), driver="boats:Ferry", **options).start()
    outcome = fleet.outcome()
    assert outcome["attacks"] == [] and [len(path) for path in outcome["paths"].values()] == [5, 5]
    assert "ignoring an attack" in fleet.log("r1")
