"""Fits a mission of any size and speed to Gazebo's small, slow robots."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np
import shapely

from rmop_ros.drivers.steering.limits import Limits
from rmop_ros.gazebo.layout import FARTHEST
from rmop_ros.mission import Mission
from rmop_ros.report.scene import Scene

_SPACING = 3.0  # m between neighbouring sites, which leaves room to pass
_WALL_ROOM = 1.0  # m from an edge to a wall, below which a mission is never shrunk
_MOST_SHORTCUT = 3.0  # one nearly free edge must not slow the whole team to a crawl


def fitting_scale(mission: Mission) -> float:
    """Metres in the world for each of the mission's. A floor plan keeps its size."""
    scale = _SPACING / (Scene(mission).spacing or _SPACING)
    if walls := [wall for wall in mission.walls if len(wall) > 1]:
        lines = [shapely.LineString(mission.shape(e.source, e.target)) for e in mission.edges or ()]
        ways = shapely.GeometryCollection([shapely.multipoints(mission.positions), *lines])
        room = ways.distance(shapely.MultiLineString(walls))
        scale = min(max(scale, _WALL_ROOM / max(room, _WALL_ROOM)), 1.0)
    if 0.5 <= scale <= 1.5:
        scale = 1.0
    scale = min(scale, 0.5 * FARTHEST / (float(np.abs(mission.positions).max()) or 1.0))
    return float(f"{scale:.2g}")


def clock_rate(mission: Mission, scale: float) -> float:
    """Mission seconds in a simulated second, such that the fastest robot can keep to its plan."""
    shortcuts = (
        sum(math.dist(a, b) for a, b in pairwise(mission.shape(e.source, e.target))) / e.cost
        for e in mission.edges or ()
        if e.cost
    )
    shortcut = min(max([1.0, *shortcuts]), _MOST_SHORTCUT)
    drifts = {medium: math.hypot(*flow) for medium, flow in (mission.flows or {}).items()}
    speeds = (
        (robot.speed or 1.0) + drifts.get(robot.medium or "", 0.0) for robot in mission.robots
    )
    fastest = max(speeds) * shortcut * scale
    # A slow team is not hurried, as every turn would then cost it more of the mission's time.
    return float(f"{min(Limits().max_speed / fastest, max(1.0, 1 / scale)):.3g}")
