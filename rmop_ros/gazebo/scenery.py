"""What stands still: light, ground, sites, edges and walls."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from xml.etree.ElementTree import Element

from matplotlib import colormaps

from rmop_ros.drivers.steering.geometry import bearing, between
from rmop_ros.fleet.driver import Point
from rmop_ros.gazebo import sdf
from rmop_ros.gazebo.layout import Layout
from rmop_ros.gazebo.walls import merge_walls

_WALL_HEIGHT = 0.4  # m
_EDGE_WIDTH, _PAINT, _MARGIN = 0.05, 0.004, 3.0  # m


def add_scenery(world: Element, layout: Layout) -> None:
    """The models' names have hyphens, which no robot's has."""
    light = {"cast_shadows": True, "diffuse": (0.7, 0.7, 0.7, 1), "direction": (-0.3, 0.2, -0.9)}
    sdf.add(world, "light", light, name="the-sun", type="directional")
    sdf.add(world, "scene", {"ambient": (0.5, 0.5, 0.5, 1), "grid": False})

    ground = _static_link(world, "the-ground")
    size = tuple(side + 2 * _MARGIN for side in layout.size)
    plane, centre = {"plane": {"normal": (0, 0, 1), "size": size}}, sdf.pose(*layout.centre)
    sdf.collision(ground, "ground", centre, plane)
    sdf.visual(ground, "ground", centre, plane, (0.8, 0.8, 0.78))

    markings = _static_link(world, "the-markings")
    for number, (length, place) in enumerate(_bars(layout.edges, _PAINT / 2)):
        stripe = sdf.box(length, _EDGE_WIDTH, _PAINT)
        sdf.visual(markings, f"edge_{number}", place, stripe, (0.45, 0.45, 0.48))
    _add_sites(markings, layout)

    if boxes := merge_walls(layout):
        walls = _static_link(world, "the-walls")
        for number, box in enumerate(boxes):
            place = sdf.pose(*box.centre, _WALL_HEIGHT / 2, yaw=box.yaw)
            block = sdf.box(box.length, box.width, _WALL_HEIGHT)
            sdf.collision(walls, f"wall_{number}", place, block)
            sdf.visual(walls, f"wall_{number}", place, block, (0.35, 0.33, 0.32))


def _add_sites(link: Element, layout: Layout) -> None:
    richest = max(layout.rewards)
    for number, (point, reward) in enumerate(zip(layout.sites, layout.rewards, strict=True)):
        radius, colour = 0.1, (0.45, 0.45, 0.48)
        if reward > 0:
            radius = 0.15 + 0.25 * math.sqrt(reward / richest)
            colour = colormaps["YlOrBr"](0.25 + 0.5 * reward / richest)[:3]
        disc = sdf.cylinder(radius, 2 * _PAINT)
        sdf.visual(link, f"site_{number}", sdf.pose(*point, _PAINT), disc, colour)


def _static_link(world: Element, name: str) -> Element:
    return sdf.add(sdf.add(world, "model", {"static": True}, name=name), "link", name="link")


def _bars(lines: Iterable[Sequence[Point]], z: float) -> Iterator[tuple[float, tuple]]:
    for a, b in (pair for line in lines for pair in pairwise(line)):
        if (length := math.dist(a, b)) > 1e-4:
            yield length, sdf.pose(*between(a, b, 0.5), z, yaw=bearing(a, b))
