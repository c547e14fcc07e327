"""`rmop run --gazebo`, judged from the true poses that the bridge logs."""

import json
import os
import subprocess
import sys
from collections import defaultdict
from itertools import combinations

import numpy as np
import shapely

from rmop_ros.drivers.steering.limits import Limits
from rmop_ros.mission import load_mission


def command(mission, *flags):
    return [sys.executable, "-m", "rmop_ros.cli", "run", str(mission), "--gazebo", *map(str, flags)]


class Run:
    """`tracks` holds each robot's places as x + iy, at the simulated `times`."""

    def __init__(self, folder, mission_file, *flags, patience=900):
        poses = folder / "poses.txt"
        done = subprocess.run(
            command(mission_file, "--headless", "--json", *flags),
            env=os.environ | {"RMOP_GAZEBO_POSES": str(poses)},
            cwd=folder,
            capture_output=True,
            text=True,
            timeout=patience,
        )
        assert done.returncode == 0, done.stderr
        self.mission, self.log = load_mission(mission_file), done.stderr
        self.outcome = json.loads(done.stdout)
        self.lost = [loss["robot"] for loss in self.outcome["attacks"]]
        samples = defaultdict(list)
        for name, *numbers in map(str.split, poses.read_text().split("\n")[:-1]):
            samples[name].append([float(number) for number in numbers])
        logs = {name: np.array(rows).T for name, rows in samples.items()}
        self.longest_gap = max(np.diff(times).max() for times, _, _ in logs.values())
        self.times = max((times for times, _, _ in logs.values()), key=len)
        self.tracks = {n: np.interp(self.times, t, x + 1j * y) for n, (t, x, y) in logs.items()}

    @property
    def least_distance(self):
        return min(abs(a - b).min() for a, b in combinations(self.tracks.values(), 2))

    @property
    def least_distance_to_walls(self):
        lines = [np.c_[track.real, track.imag] for track in self.tracks.values()]
        return shapely.MultiLineString(lines).distance(self._walls)

    def miss(self, name, vertex, scale=1):
        """How near a robot came to a vertex."""
        return abs(self.tracks[name] - scale * self._place(vertex)).min()

    def has_way_home(self, name):
        """Whether the floor joins a robot to its end, past the walls and the lost robots."""
        limits, here = Limits(), self.tracks[name][-1]
        wrecks = [self.tracks[lost][-1] for lost in self.lost]
        bodies = shapely.MultiPoint([(at.real, at.imag) for at in wrecks]).buffer(limits.closest)
        floor = self._walls.envelope.buffer(2) - self._walls.buffer(limits.radius) - bodies
        own = min(shapely.get_parts(floor), key=shapely.Point(here.real, here.imag).distance)
        home = self._place(self.mission.robots[self.mission.robot_index[name]].end)
        is_covered = any(abs(wreck - home) < limits.spacing for wreck in wrecks)
        tolerance = limits.occupied_tolerance if is_covered else limits.goal_tolerance
        return own.distance(shapely.Point(home.real, home.imag)) < tolerance

    @property
    def _walls(self):
        return shapely.MultiLineString([wall for wall in self.mission.walls if len(wall) > 1])

    def _place(self, vertex):
        return complex(*self.mission.positions[self.mission.index[vertex]])
