"""Routes for like robots, by where they stand."""

import math
import random

import pytest

from rmop_ros.fleet.planner.route_assignment import assign
from rmop_ros.fleet.protocol.messages import Pose
from rmop_ros.mission import Mission, Robot, Vertex

SITES = [Vertex("dock", 5, 5), Vertex("east", 8, 5), Vertex("west", 2, 5)]
PATHS = {"r1": ["dock", "east"], "r2": ["dock", "west"]}
CROSSED = {"r1": Pose(4.6, 5), "r2": Pose(5.4, 5)}
UNCHANGED = {"r1": "r1", "r2": "r2"}


def pair(**second):
    return Mission(SITES, [Robot("r1", "dock", 6), Robot("r2", "dock", **{"budget": 6, **second})])


def test_robots_on_the_wrong_sides_swap():
    assert assign(pair(), PATHS, CROSSED) == {"r1": "r2", "r2": "r1"}


@pytest.mark.parametrize(
    "difference",
    [{"budget": 7}, {"speed": 2}, {"end": "dock"}, {"deadline": 99}, {"abilities": ("sample",)}],
)
def test_robots_that_differ_in_anything_do_not(difference):
    assert assign(pair(**difference), PATHS, CROSSED) == UNCHANGED


@pytest.mark.parametrize("other", [Pose(4.6, 5), None, Pose(math.nan, 5)])
def test_robots_on_one_spot_or_without_a_pose_do_not(other):
    assert assign(pair(), PATHS, {"r1": Pose(4.6, 5), "r2": other}) == UNCHANGED


def test_the_robot_that_stays_is_not_the_one_in_the_way():
    paths, poses = {"r1": ["dock", "east"], "r2": ["dock"]}, {"r1": Pose(5, 5), "r2": Pose(5.7, 5)}
    assert assign(pair(), paths, poses) == {"r1": "r2", "r2": "r1"}


@pytest.mark.parametrize("seed", range(5))
def test_each_robot_of_a_ring_takes_the_spoke_that_it_stands_on(seed):
    ways = [(math.cos(n), math.sin(n)) for n in range(6)]
    sites = [Vertex("hub", 0, 0), *(Vertex(f"s{n}", 9 * x, 9 * y) for n, (x, y) in enumerate(ways))]
    mission = Mission(sites, [Robot(f"r{n}", "hub", 9) for n in range(6)])
    spokes = random.Random(seed).sample(range(6), 6)
    poses = {f"r{n}": Pose(*ways[spoke]) for n, spoke in enumerate(spokes)}
    taken = assign(mission, {f"r{n}": ["hub", f"s{n}"] for n in range(6)}, poses)
    assert taken == {f"r{n}": f"r{spoke}" for n, spoke in enumerate(spokes)}
