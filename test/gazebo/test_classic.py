"""Missions in real Gazebo Classic, judged from the simulator's own poses."""

import os
from itertools import combinations

import numpy as np
import pytest
from support.gazebo_classic import ROOT, run_in_gazebo
from support.kinematics import wall_distance
from support.node_fleet import true_score

from rmop_ros.drivers.steering.limits import Limits
from rmop_ros.gazebo.robot import RADIUS
from rmop_ros.mission import Edge, Mission, Robot, Vertex, save_mission

needs_classic = pytest.mark.skipif(
    os.geteuid() or not (ROOT / ".complete").exists(),
    reason="needs root, and Gazebo Classic from test/support/install-gazebo-classic",
)
pytestmark = [pytest.mark.slow, pytest.mark.ros, needs_classic]
LIMITS, SLACK = Limits(), 0.03  # m

# All must pass the gate, and nearly all the reward lies beyond the hub, so paths overlap.
SITES = {
    "dock": (0, 0, 0),
    "gate": (2.5, 0, 1),
    "hub": (5, 0, 2),
    "north": (5, 2.5, 4),
    "south": (5, -2.5, 8),
    "east": (7.5, 0, 16),
}
LINKS = ["dock gate", "gate hub", "hub north", "hub south", "hub east", "south east"]
WALLS = [[(2, 1.2), (3, 1.2), (3, 4)], [(2, -1.2), (3, -1.2), (3, -4)]]


def make_mission(size):
    return Mission(
        [Vertex(name, x * size, y * size, reward) for name, (x, y, reward) in SITES.items()],
        [Robot(f"r{n}", "dock", 16 * size) for n in (1, 2, 3, 4)],
        alpha=2,
        edges=[Edge(*link.split()) for link in LINKS],
        walls=[[(x * size, y * size) for x, y in wall] for wall in WALLS],
    )


def arrivals(run, name):
    """The sample at which a robot was at each vertex of its path, in order."""
    track, found = run.tracks[name], [0]
    wrecks = [run.tracks[a["robot"]][-1] for a in run.outcome["attacks"] if a["robot"] != name]
    for vertex in run.outcome["paths"][name][1:]:
        site = np.array(SITES[vertex][:2])
        is_occupied = any(np.linalg.norm(wreck - site) < LIMITS.spacing for wreck in wrecks)
        tolerance = LIMITS.occupied_tolerance if is_occupied else LIMITS.goal_tolerance
        (there,) = np.nonzero(np.linalg.norm(track[found[-1] :] - site, axis=1) < tolerance + SLACK)
        assert len(there), f"{name} was credited with {vertex}, and never got there"
        found.append(found[-1] + there[0])
    return found


def spread(track):
    return np.linalg.norm(track - track[-1], axis=1).max()


@pytest.mark.parametrize(
    ("mode", "size", "namespace"), [("offline", 1, ""), ("online", 10, "fleet")]
)
def test_four_robots_from_one_start_lose_two_and_go_on(tmp_path, mode, size, namespace):
    mission = make_mission(size)
    save_mission(mission, tmp_path / "mission.json")
    arguments = {"mode": mode, "scale": 1 / size, "namespace": namespace, "iterations": 200}
    arguments |= {"mission": str(tmp_path / "mission.json"), "attacks": "1:r1,2:r3"}
    run = run_in_gazebo(tmp_path, arguments)

    lost = {attack["robot"]: attack["step"] for attack in run.outcome["attacks"]}
    assert lost == {"r1": 1, "r3": 2}
    assert run.outcome["reward"] == true_score(mission, run.outcome) >= 1 + 2 + 8 + 16
    for first, second in combinations(run.tracks.values(), 2):
        assert np.linalg.norm(first - second, axis=1).min() > 2 * RADIUS + SLACK
    for name, track in run.tracks.items():
        assert abs(np.diff(track, axis=0)).max() < 0.1, "the log has gaps, which could hide a touch"
        assert np.linalg.norm(track[0]) <= LIMITS.occupied_tolerance
        assert min(wall_distance(point, WALLS) for point in track) > RADIUS + SLACK
        assert spread(track[-25:]) < 0.005, f"{name} was left rolling"
        last = arrivals(run, name)[-1]
        if name in lost:
            aside = 3 * LIMITS.spacing  # it may have made way before the attack
            assert len(run.outcome["paths"][name]) == lost[name] + 1
            site = SITES[run.outcome["paths"][name][-1]][:2]
            assert np.linalg.norm(track[-1] - site) < aside
            assert spread(track[last:]) < aside + LIMITS.occupied_tolerance
            assert spread(track[run.times > run.times[-1] - 5]) < 0.01, f"{name} did not stop"
