"""A mission's walls as few boxes. A map's outlines are ragged, and each shape slows the physics."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from rmop_ros.fleet.driver import Point
from rmop_ros.gazebo.layout import Layout
from rmop_ros.gazebo.robot import RADIUS

_THICKNESS = 0.03  # m
_BULGE = 0.04  # m that a box may stand out where a robot could be; the drivers keep 0.055 clear
_EDGE_ROOM = 0.25  # m beside an edge; the drivers pass nearer to walls that stand within it
_Fits = Callable[[Sequence[Point]], bool]


class Box(NamedTuple):
    centre: Point
    yaw: float
    length: float
    width: float


def merge_walls(layout: Layout) -> list[Box]:
    """Boxes that cover every wall, and take next to no room from the robots."""
    lines = [line for wall in layout.walls if len(line := _without_repeats(wall)) > 1]
    if not lines:
        return []
    reach = RADIUS - _BULGE
    ways = [shapely.LineString(edge).buffer(_EDGE_ROOM - reach, 2) for edge in layout.edges]
    floor = shapely.union_all([_floor(lines, [p[:2] for p in layout.spawns.values()]), *ways])
    shapely.prepare(floor)

    def fits(points: Sequence[Point]) -> bool:
        outline = shapely.oriented_envelope(shapely.multipoints(points))
        return not floor.intersects(outline.buffer(reach, 2))

    runs = [run for line in lines for run in _runs(line, fits)]
    return [_box(run) for run in _joined(runs, fits)]


def _without_repeats(wall: Sequence[Point]) -> list[Point]:
    return [*wall[:1], *(b for a, b in pairwise(wall) if math.dist(a, b) > 1e-4)]


def _floor(lines: list[list[Point]], starts: Sequence[Point]) -> shapely.Geometry:
    """Where a robot's centre can get to."""
    near_walls = shapely.union_all([shapely.LineString(line).buffer(RADIUS, 4) for line in lines])
    origins = shapely.multipoints(starts)
    world = shapely.GeometryCollection([near_walls, origins]).envelope.buffer(1, 1)
    parts = shapely.get_parts(world - near_walls)
    return shapely.multipolygons(parts[shapely.intersects(parts, origins)])


def _runs(line: list[Point], fits: _Fits) -> Iterator[list[Point]]:
    first = 0
    while first < len(line) - 1:
        last, stride = first + 1, len(line)
        while stride := stride // 2:
            while last + stride < len(line) and fits(line[first : last + stride + 1]):
                last += stride
        yield line[first : last + 1]
        first = last


def _joined(runs: list[list[Point]], fits: _Fits) -> Iterator[list[Point]]:
    """Join neighbours, such as the specks of a shelf's legs."""
    hulls = [shapely.multipoints(run).convex_hull for run in runs]
    tree, taken = shapely.STRtree(hulls), set()
    for number in sorted(range(len(runs)), key=lambda n: -hulls[n].length):
        if number in taken:
            continue
        run: list[Point] = []
        waiting = [number]
        while waiting:
            other = waiting.pop()
            if other not in taken and (not run or fits(run + runs[other])):
                taken.add(other)
                run = run + runs[other]
                waiting += sorted(
                    tree.query(hulls[other].buffer(2 * RADIUS, 1), "intersects").tolist()
                )
        yield run


def _box(points: Sequence[Point]) -> Box:
    outline = shapely.oriented_envelope(shapely.multipoints(points))
    corners = shapely.get_coordinates(outline)[:4]
    along = max(np.diff(corners, axis=0)[:2], key=np.linalg.norm)
    length = float(np.linalg.norm(along))
    x, y = corners.mean(axis=0).tolist()
    yaw = math.remainder(math.atan2(along[1], along[0]), math.pi)
    return Box((x, y), yaw, length, max(outline.area / length, _THICKNESS))
