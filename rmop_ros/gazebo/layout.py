"""Where everything lies in the world, in metres after scaling."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from rmop_ros.drivers.steering.geometry import Walls, bearing
from rmop_ros.drivers.steering.limits import Limits
from rmop_ros.errors import InputError
from rmop_ros.fleet.driver import Point
from rmop_ros.fleet.messages import Pose
from rmop_ros.mission import Mission

_LIMITS = Limits()
_APART = _LIMITS.spacing + 0.1  # m between robots as they are spawned
_RING = _APART / 4  # m
_FARTHEST = 1e4  # m from the origin; beyond it, single-precision graphics jitter

_log = logging.getLogger(__name__)


class Layout:
    def __init__(self, mission: Mission, scale: float = 1.0) -> None:
        if not 0 < scale < math.inf:
            raise InputError(f"scale: must be a finite number above 0, not {scale:g}")

        def scaled(points: Iterable[Point]) -> list[Point]:
            return [(x * scale, y * scale) for x, y in points]

        self.sites = scaled((vertex.x, vertex.y) for vertex in mission.vertices)
        self.rewards = [mission.reward([vertex.id]) for vertex in mission.vertices]
        self.walls = [scaled(wall) for wall in mission.walls]
        edges = {
            (e.source, e.target): mission.shape(e.source, e.target) for e in mission.edges or ()
        }
        self.edges = [scaled(shape) for shape in edges.values()]
        points = np.array([p for line in (self.sites, *self.walls, *self.edges) for p in line])
        if (farthest := abs(points).max()) > _FARTHEST:
            raise InputError(
                f"the world would reach {farthest:g} m from the origin, and the limit is "
                f"{_FARTHEST:g}; use a smaller scale"
            )
        self.size = tuple(np.ptp(points, axis=0).tolist())
        self.centre: Point = tuple(((points.min(axis=0) + points.max(axis=0)) / 2).tolist())
        self._walls = Walls(self.walls)
        self.spawns: dict[str, Pose] = {}
        for robot in mission.robots:
            place = self._free_place(self.sites[mission.index[robot.start]], len(mission.robots))
            if place is None:
                raise InputError(
                    f"robot {robot.name}: no room between the walls at its start, "
                    f"{robot.start!r}; use a larger scale"
                )
            self.spawns[robot.name] = Pose(*place, bearing(place, self.centre))
        self._warn_of_narrows(list(edges))

    def _free_place(self, start: Point, team: int) -> Point | None:
        """The nearest place that is clear of walls and robots, and in sight of the start."""
        room = _LIMITS.wall_spacing
        for place in _spiral(start, max(team, 2) * _APART):
            if (
                all(math.dist(place, other[:2]) >= _APART - 1e-9 for other in self.spawns.values())
                and self._walls.gap(place, place, room) >= room
                and self._walls.gap(start, place, room) > 0
            ):
                return place
        return None

    def _warn_of_narrows(self, names: list[tuple[str, str]]) -> None:
        room = _LIMITS.wall_spacing
        narrow = [
            name
            for name, line in zip(names, self.edges, strict=True)
            if any(self._walls.gap(a, b, room) < room for a, b in pairwise(line))
        ]
        if narrow:
            _log.warning(
                "%d of %d edges, such as %s to %s, pass within %g m of a wall, and robots may "
                "find them blocked; a larger scale widens them",
                *(len(narrow), len(names), *narrow[0], room),
            )


def _spiral(centre: Point, reach: float) -> Iterator[Point]:
    yield centre
    for ring in range(1, math.ceil(reach / _RING) + 1):
        for turn in range(6 * ring):
            angle = math.tau * turn / (6 * ring)
            yield (
                centre[0] + ring * _RING * math.cos(angle),
                centre[1] + ring * _RING * math.sin(angle),
            )
