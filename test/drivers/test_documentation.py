"""The drivers' page, held against the code."""

import re
from pathlib import Path

import pytest
from support.node_fleet import spokes

PAGE = (Path(__file__).parents[2] / "docs/guides/drivers.md").read_text()


@pytest.mark.ros
def test_the_pages_own_driver_carries_out_a_mission_and_ignores_attacks(site):
    # Nodes start in the site's folder, which is on their path.
    (site.folder / "boats.py").write_text(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1])
    options = {"attacks": ["0:r1"], "robot_parameters": {"ferry.crossing": 0.05}}
    fleet = site.fleet(spokes(alpha=1), driver="boats:Ferry", **options).start()
    outcome = fleet.outcome()
    assert outcome["attacks"] == [] and [len(path) for path in outcome["paths"].values()] == [5, 5]
    assert "ignoring an attack" in fleet.log("r1")
