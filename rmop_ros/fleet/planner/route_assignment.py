"""Gives routes to like robots by where they stand, so that they need not cross as they leave."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from rmop_ros.fleet.protocol.messages import Pose
from rmop_ros.mission import Mission, Robot
from rmop_ros.mission.graph import Floats

_SAME_PLACE = 1e-3  # m
# Where routes lead: multiples of the group's radius, and weights. The later one breaks ties.
_AHEAD = ((1.5, 1.0), (4.0, 0.1))


def assign(
    mission: Mission, paths: Mapping[str, Sequence[str]], poses: Mapping[str, Pose | None]
) -> dict[str, str]:
    """For each robot of `paths`, the robot whose route it takes.

    Robots are alike if only their names differ, so a plan is worth the same afterwards. One
    without a pose keeps its route, as do those that stand on one spot.
    """
    groups: dict[Robot, list[tuple[str, Pose]]] = defaultdict(list)
    for robot in mission.robots:
        pose = poses.get(robot.name)
        if robot.name in paths and pose is not None and all(map(math.isfinite, pose)):
            groups[replace(robot, name="any")].append((robot.name, pose))
    taken = {name: name for name in paths}
    for robot, members in groups.items():
        names = [name for name, _ in members]
        start = mission.positions[mission.index[robot.start]]
        places = np.array([pose[:2] for _, pose in members]) - start
        if np.ptp(places, axis=0).max() > _SAME_PLACE:
            lines = [_line(mission, name, paths[name], start) for name in names]
            order = _match(places, lines)
            taken |= {name: names[other] for name, other in zip(names, order, strict=True)}
    return taken


def _line(mission: Mission, robot: str, path: Sequence[str], start: Floats) -> Floats:
    points = [point for a, b in pairwise(path) for point in mission.shape(a, b, robot=robot)]
    return np.array([start, *points]) - start


def _match(places: Floats, lines: Sequence[Floats]) -> list[int]:
    """The least sum of squared distances, under which straight ways do not cross."""
    from scipy.optimize import linear_sum_assignment

    radius = np.linalg.norm(places, axis=1).max()
    costs = np.zeros((len(places), len(lines)))
    for column, line in enumerate(lines):
        marks = np.append(0, np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum())
        for multiple, weight in _AHEAD:
            point = [np.interp(multiple * radius, marks, line[:, axis]) for axis in (0, 1)]
            costs[:, column] += weight * ((places - point) ** 2).sum(axis=1)
    costs -= 1e-9 * radius**2 * np.eye(len(places))  # ties change nothing
    return list(linear_sum_assignment(costs)[1].tolist())
