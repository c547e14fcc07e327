"""A submitted mission, fitted to where the robots stand and to what is collected already."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from rmop_ros.errors import InputError
from rmop_ros.fleet.protocol.edits import nearest_in_sight, with_vertex
from rmop_ros.fleet.protocol.messages import Pose
from rmop_ros.mission import Additive, Mission, MutualInformation, Robot, Vertex

Site = tuple[str, float, float]  # an id means the same site in another mission only at one place
Readings = tuple[tuple[Site, str, float], ...]  # each with its name

AT_A_VERTEX = 0.5  # m
_NOBODY_HAS = "collected_earlier"  # an ability


def site_of(vertex: Vertex) -> Site:
    return vertex.id, round(vertex.x, 2), round(vertex.y, 2)


def without(mission: Mission, collected: Collection[Site], readings: Readings = ()) -> Mission:
    """The mission in which the `collected` sites pay nothing, and can still be passed.

    Under the information model they count as earlier samples, so their neighbours pay less too.
    """

    def spent(vertex: Vertex) -> Vertex:
        needs = () if isinstance(mission.reward_model, Additive) else (_NOBODY_HAS,)
        return replace(vertex, reward=0.0, service=0.0, window=None, needs=needs)

    vertices = [spent(v) if site_of(v) in collected else v for v in mission.vertices]
    model = mission.reward_model
    if isinstance(model, MutualInformation):
        known = {site: value for site, name, value in readings if name == model.quantity}
        values = (*model.readings, *(known[site] for site in collected if site in known))
        prior = (*model.prior, *((x, y) for _, x, y in collected))
        model = replace(model, prior=prior, readings=values if len(values) == len(prior) else ())
    return mission.replace(vertices=vertices, reward_model=model)


def from_where_they_stand(mission: Mission, poses: Mapping[str, Pose]) -> Mission:
    """Each robot starts at the vertex under it, or else at a new one. Raises InputError."""
    robots = []
    for robot in mission.robots:
        if (pose := poses.get(robot.name)) and math.isfinite(pose.x + pose.y):
            try:
                mission, start = _start(mission, robot, pose)
            except InputError as error:
                place = f"({pose.x:.1f}, {pose.y:.1f})"
                raise InputError(f"{robot.name} stands at {place}: {error}") from None
            robot = replace(robot, start=start)
        robots.append(robot)
    try:
        return mission.replace(robots=tuple(robots))
    except InputError as error:
        raise InputError(f"from where the robots stand: {error}") from None


def _start(mission: Mission, robot: Robot, pose: Pose) -> tuple[Mission, str]:
    gaps = np.hypot(*(mission.positions - pose[:2]).T)
    gaps[mission.index[robot.start]] -= 1e-6  # of two vertices at one place, its own
    nearest = mission.vertices[int(gaps.argmin())]
    if gaps.min() <= AT_A_VERTEX or mission.distances is not None:  # a matrix takes no new vertex
        return mission, nearest.id
    names = (f"{robot.name}_start{number or ''}" for number in itertools.count())
    name = next(name for name in names if name not in mission.index)
    vertex = Vertex(name, round(pose.x, 3), round(pose.y, 3))
    return with_vertex(mission, vertex, nearest_in_sight(mission, vertex)), name
