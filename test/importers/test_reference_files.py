"""Other people's real files, from `rmop import` to a plan."""

import pytest

from rmop_ros.errors import InputError
from rmop_ros.importers.options import ImportOptions
from rmop_ros.importers.pipeline import import_mission
from rmop_ros.mission import mission_from_text, mission_to_text
from rmop_ros.offline import plan

NO_FREE_SPACE = {"dummy_map_raw.yaml", "dummy_map_raw_negate.yaml"}


@pytest.mark.parametrize(
    "pattern",
    [
        pytest.param("maps/**/*.yaml", marks=pytest.mark.slow),
        pytest.param("formats/areas/*", marks=pytest.mark.slow),
        "formats/[kmr]*/*",
        "route_graphs/*.geojson",
        "sites/*.csv",
        "sites/*.g*",
        pytest.param("top/*.txt", marks=pytest.mark.slow),
        pytest.param("oplib/*.oplib", marks=pytest.mark.slow),
    ],
)
def test_every_file_imports_and_plans_or_has_no_free_space(shared, pattern):
    files = sorted((shared / "data").glob(pattern))
    assert files
    for file in files:
        if file.name in NO_FREE_SPACE:
            with pytest.raises(InputError, match="no free space"):
                import_mission(file, ImportOptions())
            continue
        mission = mission_from_text(mission_to_text(import_mission(file, ImportOptions())[0]))
        made = plan(mission, "naive")
        assert made.reward > 0, file
        for robot in mission.robots:
            assert mission.path_cost(made.paths[robot.name]) <= robot.budget + 1e-6, file
