"""What stands still: light, ground, shores, zones, docks, sites, edges and walls."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from xml.etree.ElementTree import Element

from rmop_ros.drivers.steering.geometry import bearing, between
from rmop_ros.fleet.driver import Point
from rmop_ros.gazebo import sdf
from rmop_ros.gazebo.layout import Layout
from rmop_ros.gazebo.walls import merge_walls

_GOLD = 0.98, 0.7, 0.1
_WALL_HEIGHT = 0.4  # m
_EDGE_WIDTH, _PAINT, _MARGIN = 0.05, 0.004, 3.0  # m


def add_scenery(world: Element, layout: Layout) -> None:
    """The models' names have hyphens, which no robot's has."""
    light = {"cast_shadows": False, "diffuse": (0.9, 0.9, 0.9, 1), "direction": (-0.3, 0.2, -0.9)}
    light["pose"] = sdf.pose(
        *layout.centre, -20
    )  # out of sight, as the window draws a symbol there
    sdf.add(world, "light", light, name="the-sun", type="directional")
    sdf.add(world, "scene", {"ambient": (0.5, 0.5, 0.5, 1), "grid": False})

    ground = _static_link(world, "the-ground")
    size = tuple(side + 2 * max(_MARGIN, *layout.size) for side in layout.size)
    plane, centre = {"plane": {"normal": (0, 0, 1), "size": size}}, sdf.pose(*layout.centre)
    sdf.collision(ground, "ground", centre, plane)
    sdf.visual(ground, "ground", centre, plane, (0.97, 0.97, 0.95))

    markings = _static_link(world, "the-markings")
    for number, (length, place) in enumerate(_bars(layout.edges * layout.shows_edges, _PAINT)):
        stripe = sdf.box(length, _EDGE_WIDTH, _PAINT)
        sdf.visual(markings, f"edge_{number}", place, stripe, (0.55, 0.55, 0.57))
    for number, rings in enumerate(layout.area):
        water = sdf.flat(rings, _PAINT / 2)
        sdf.visual(markings, f"area_{number}", sdf.pose(), water, (0.72, 0.86, 0.97))
    for number, rings in enumerate(layout.keep_out):
        zone = sdf.flat(rings, _PAINT)
        sdf.visual(markings, f"zone_{number}", sdf.pose(), zone, (0.98, 0.68, 0.66))
    _add_docks(markings, layout)
    _add_sites(markings, layout)

    if boxes := merge_walls(layout):
        walls = _static_link(world, "the-walls")
        for number, box in enumerate(boxes):
            place = sdf.pose(*box.centre, _WALL_HEIGHT / 2, yaw=box.yaw)
            block = sdf.box(box.length, box.width, _WALL_HEIGHT)
            sdf.collision(walls, f"wall_{number}", place, block)
            sdf.visual(walls, f"wall_{number}", place, block, (0.35, 0.33, 0.32))


def site_side(share: float, letter_size: float, spacing: float) -> float:
    """The side in metres of a site that pays this share of the richest one's reward."""
    return min(0.75 * letter_size, 0.4 * spacing) * (0.5 + 0.5 * math.sqrt(share))


def _add_sites(link: Element, layout: Layout) -> None:
    """Squares, since robots are round."""
    richest = max(layout.rewards) or 1.0
    for number, (point, reward) in enumerate(zip(layout.sites, layout.rewards, strict=True)):
        side, colour = site_side(reward / richest, layout.letter_size, layout.spacing), _GOLD
        if reward <= 0:
            side, colour = side / 3, (0.55, 0.55, 0.57)
        square = sdf.box(side, side, 2 * _PAINT)
        sdf.visual(link, f"site_{number}", sdf.pose(*point, 2 * _PAINT), square, colour)


def _add_docks(link: Element, layout: Layout) -> None:
    corners = (-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)
    halves = (share * layout.letter_size for share in (0.85, 0.68))
    frame = sdf.flat([[(x * half, y * half) for x, y in corners] for half in halves], 2 * _PAINT)
    for number, point in enumerate(layout.docks):
        sdf.visual(link, f"dock_{number}", sdf.pose(*point), frame, (0.12, 0.14, 0.2))


def _static_link(world: Element, name: str) -> Element:
    return sdf.add(sdf.add(world, "model", {"static": True}, name=name), "link", name="link")


def _bars(lines: Iterable[Sequence[Point]], z: float) -> Iterator[tuple[float, tuple]]:
    for a, b in (pair for line in lines for pair in pairwise(line)):
        if (length := math.dist(a, b)) > 1e-4:
            yield length, sdf.pose(*between(a, b, 0.5), z, yaw=bearing(a, b))
