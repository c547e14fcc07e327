"""gazebo.launch.py on current Gazebo. These run wherever `launch` and ros_gz are installed."""

import numpy as np
import pytest
from click.testing import CliRunner
from support.launching import needs_launch

from rmop_ros.cli.main import rmop
from rmop_ros.drivers.steering.limits import Limits
from rmop_ros.gazebo.robot import RADIUS
from rmop_ros.mission import Edge, Mission, Robot, Vertex, save_mission

pytest.importorskip("rclpy")
from support.gazebo_current import require_gazebo, run_in_gazebo  # noqa: E402

pytestmark = [pytest.mark.ros, pytest.mark.slow, needs_launch]
MAPS = ["nav2/tb3_sandbox", "house_thresh025/house_map", "nav2/depot"]


@pytest.fixture(autouse=True)
def gazebo():
    require_gazebo()


def run_mission(folder, mission, **arguments):
    save_mission(mission, folder / "mission.json")
    return run_in_gazebo(folder, folder / "mission.json", iterations=200, **arguments)


def assert_clean(run):
    assert run.longest_gap < 0.5
    assert run.least_distance > 2 * RADIUS
    assert not run.mission.walls or run.least_distance_to_walls > RADIUS + 0.02
    assert not run.blocked and not run.outcome["stranded"]
    for name, path in run.outcome["paths"].items():
        assert all(run.miss(name, site) < Limits().occupied_tolerance + 0.03 for site in path[1:])


@pytest.mark.parametrize("mode", ["offline", "online", "continuous"])
@pytest.mark.parametrize("east", [1, 2])
def test_two_robots_in_a_corridor_each_take_their_own_side(tmp_path, mode, east):
    sites = [Vertex("dock", 0, 0), Vertex("east", 3, 0, east), Vertex("west", -3, 0, 3 - east)]
    walls = [[(-4, -0.45), (4, -0.45), (4, 0.45), (-4, 0.45), (-4, -0.45)]]
    team, edges = (
        [Robot(f"r{n}", "dock", 6) for n in (1, 2)],
        [Edge("dock", s.id) for s in sites[1:]],
    )
    run = run_mission(tmp_path, Mission(sites, team, 0, edges, walls=walls), mode=mode)
    assert_clean(run)
    assert run.outcome["reward"] == 3 and run.standing_share < 0.2


def test_a_robot_falls_silent_where_the_mission_has_no_link(tmp_path):
    sites = [Vertex("dock", 0, 0), Vertex("near", 2, 0, 1), Vertex("cave", 5, 0, 2, link=False)]
    team = [Robot("r1", "dock", 14, "dock"), Robot("r2", "dock", 1, "dock")]
    edges = [Edge("dock", "near"), Edge("near", "cave")]
    run = run_mission(tmp_path, Mission(sites, team, 0, edges), mode="continuous")
    assert_clean(run)
    assert run.outcome["reward"] == 3 and not run.outcome["attacks"]
    heard_at = run.track("r1", np.array([time for time, _ in run.statuses["r1"]]))
    assert 1.5 < heard_at.real.max() < 3


@pytest.mark.parametrize("name", MAPS, ids=lambda name: name.partition("/")[2])
def test_six_robots_on_an_imported_map_lose_one_and_keep_their_floor(tmp_path, shared, name):
    file = tmp_path / "mission.json"
    words = ["import", str(shared / f"data/maps/{name}.yaml"), "-o", str(file), "--robots", "6"]
    assert CliRunner().invoke(rmop, words).exit_code == 0
    run = run_in_gazebo(tmp_path, file, mode="continuous", losses="6:r2")
    outcome = run.outcome
    print(
        f"kept {outcome['reward']} of a first floor of {outcome['floors'][0]} in "
        f"{outcome['duration']:.0f} s, at {run.real_time_factor:.2f} times real time; "
        f"standing {run.standing_share:.0%}; nearest robots "
        f"{run.least_distance:.2f} m, nearest wall {run.least_distance_to_walls:.2f} m"
    )
    assert_clean(run)
    assert [loss["robot"] for loss in outcome["attacks"]] == ["r2"]
    assert outcome["reward"] >= outcome["floors"][0] > 0
    assert run.standing_share < 0.2
