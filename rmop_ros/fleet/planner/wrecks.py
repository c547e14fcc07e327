"""The moves that disabled robots close with their bodies."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import shapely

from rmop_ros.mission import Mission
from rmop_ros.mission.graph import Arc
from rmop_ros.mission.parts import Point

# In robots' radii, and as the cmd_vel driver has them at its defaults.
_FROM_WRECK, _FROM_WALL = 2.8, 1.25  # for the centre of a robot that passes
_REACH = 3.9  # from a vertex under a wreck, within which a robot has arrived
_SWERVE, _DETOUR = 4.0, 12.0  # how far a robot leaves its line: usually, and at most


@lru_cache(maxsize=8)
def obstructed_moves(mission: Mission, wrecks: tuple[Point, ...], radius: float) -> frozenset[Arc]:
    """The moves on which walls leave no room to pass the robots that stand at `wrecks`.

    A vertex under a wreck can still be reached from one side: of those that come near enough, the
    one that is nearest to home. Home itself can be reached from every side. A long way round a
    wreck costs more than a plan allows for, so it counts only where no other edges lead home.
    """
    walls = [wall for wall in mission.walls if len(wall) > 1]
    if not (wrecks and walls and radius > 0 and mission.edges):
        return frozenset()
    homes = {mission.index[v] for robot in mission.robots for v in robot.ends or (robot.start,)}
    near, far = (_FreeSpace(walls, wrecks, radius, leeway) for leeway in (_SWERVE, _DETOUR))
    hard, impossible = _closed(mission, near, homes), _closed(mission, far, homes)

    def with_a_way_home(closed: frozenset[Arc]) -> set[int]:
        graph = mission.travel(0).without(closed)
        costs = np.min([graph.costs_to(home) for home in homes], axis=0)
        return {*np.flatnonzero(np.isfinite(costs)).tolist()}

    cut_off = with_a_way_home(impossible) - with_a_way_home(hard)
    return impossible if cut_off.difference(*_groups(mission, near)) else hard


def _closed(mission: Mission, space: _FreeSpace, homes: Collection[int]) -> frozenset[Arc]:
    closed: set[Arc] = set()
    covered: dict[int, list[tuple[int, Point]]] = {}  # each neighbour, and its way's nearest point
    for edge in mission.edges or ():
        a, b = mission.index[edge.source], mission.index[edge.target]
        line = shapely.LineString(mission.shape(edge.source, edge.target))
        if not line.intersects(space.bodies):
            continue
        first, last = (shapely.Point(line.coords[end]) for end in (0, -1))
        clear = [part for part in shapely.get_parts(line - space.bodies) if not part.is_empty]
        if not clear:  # both its ends are under a wreck, and each is judged by its other edges
            continue
        near_a, near_b = clear[0].coords[0], clear[-1].coords[-1]
        if not space.joins(near_a, near_b, line):
            closed |= {(a, b), (b, a)}
            continue
        for vertex, other, end, near in ((a, b, first, near_a), (b, a, last, near_b)):
            if not end.intersects(space.bodies):
                continue
            if vertex in homes or space.reaches(near, end, line):
                covered.setdefault(vertex, []).append((other, near))
            else:
                closed |= {(a, b), (b, a)}
    for group in _groups(mission, space):
        ways = [(vertex, *way) for vertex in group for way in covered.get(vertex, ())]
        closed |= _far_sides(mission, space, ways, homes)
    return frozenset(closed)


class _FreeSpace:
    def __init__(
        self,
        walls: Sequence[Sequence[Point]],
        wrecks: Sequence[Point],
        radius: float,
        leeway: float,
    ) -> None:
        self.bodies = shapely.MultiPoint(wrecks).buffer(_FROM_WRECK * radius)
        self._walls, self._radius = shapely.MultiLineString(walls), radius
        self._leeway = leeway * radius

    def joins(self, here: Point, there: Point, way: shapely.Geometry) -> bool:
        """Whether a robot can drive between two points, keeping near to `way`."""
        parts = self._parts(way)
        sides = {shapely.distance(parts, shapely.Point(end)).argmin() for end in (here, there)}
        return len(sides) == 1

    def reaches(self, here: Point, vertex: shapely.Point, way: shapely.Geometry) -> bool:
        """Whether a robot can get near enough to a vertex under a wreck, keeping near to `way`."""
        side = min(self._parts(way), key=shapely.Point(here).distance)
        return bool(side.distance(vertex) <= _REACH * self._radius)

    def _parts(self, way: shapely.Geometry) -> Any:
        region = way.buffer(self._leeway)
        walls = shapely.clip_by_rect(self._walls, *region.buffer(2 * self._radius).bounds)
        # An edge may itself run nearer to a wall than a detour would.
        free = (region - walls.buffer(_FROM_WALL * self._radius, 4)) | way.buffer(self._radius / 20)
        return shapely.get_parts(free - self.bodies)


def _groups(mission: Mission, space: _FreeSpace) -> list[list[int]]:
    """The vertices under each heap of wrecks."""
    heaps = shapely.get_parts(space.bodies)
    return [shapely.intersects_xy(h, *mission.positions.T).nonzero()[0].tolist() for h in heaps]


def _far_sides(
    mission: Mission,
    space: _FreeSpace,
    ways: Sequence[tuple[int, int, Point]],
    homes: Collection[int],
) -> set[Arc]:
    """Of the `ways` that lead out from under a wreck, those that the homeward one does not join."""
    if not ways:
        return set()

    def to_home(way: tuple[int, int, Point]) -> float:
        return min(float(mission.graph.costs_to(home)[way[1]]) for home in homes)

    _, _, homeward = min(ways, key=to_home)
    closed = set()
    for vertex, other, near in ways:
        through = shapely.LineString([homeward, mission.positions[vertex], near])
        if not space.joins(homeward, near, through):
            closed |= {(vertex, other)} if vertex in homes else {(vertex, other), (other, vertex)}
    return closed
