"""A robot's name on a tag of its colour, which points at it and stays upright as it turns."""

from __future__ import annotations

from xml.etree.ElementTree import Element

import numpy as np
import shapely
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import TextPath

from rmop_ros.gazebo import sdf

_HEIGHT = 0.45  # m above the floor, and so above the walls
_LAYER = 0.006  # m; tags that overlap must not lie in one plane


def add_name_tag(model: Element, name: str, number: int, size: float, yaw: float) -> None:
    """`size` is the letters' height in metres, and `yaw` the robot's at its start."""
    # On a joint without friction, the tag's own inertia keeps it from turning with the robot.
    link = sdf.add(model, "link", {"pose": sdf.pose(yaw=-yaw)}, name="name_tag")
    sdf.inertial(link, sdf.pose(z=0.06), 0.01, 0.01, 0.01)
    joint = {"parent": "base_link", "child": "name_tag", "axis": {"xyz": (0, 0, 1)}}
    sdf.add(model, "joint", joint, name="name_tag_joint", type="revolute")

    font = FontProperties(family="DejaVu Sans", weight="bold")
    # Drawn large, since matplotlib flattens curves to within a unit.
    letters = [
        np.array(ring) * size / 60 for ring in TextPath((0, 0), name, 60, font).to_polygons()
    ]
    half = max(ring[:, 0].max() for ring in letters) / 2
    base = 0.17 + 0.5 * size
    plate = shapely.box(-half - 0.25 * size, base, half + 0.3 * size, base + 1.25 * size)
    pointer = shapely.Polygon([(0, 0.15), (0.25 * size, base), (-0.25 * size, base)])
    outline = list((plate | pointer).exterior.coords)
    z = _HEIGHT + 2 * _LAYER * (number % 16)
    colour = sdf.robot_colour(number)
    sdf.visual(link, "plate", sdf.pose(z=z), sdf.flat([outline], _LAYER), colour)
    place = sdf.pose(-half, base + 0.27 * size, z + _LAYER)
    sdf.visual(link, "letters", place, sdf.flat(letters, _LAYER), (1, 1, 1))
