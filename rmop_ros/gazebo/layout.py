"""Where everything lies in the world, in metres after scaling."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from rmop_ros.drivers.steering.geometry import Walls, bearing
from rmop_ros.drivers.steering.limits import Limits
from rmop_ros.errors import InputError
from rmop_ros.fleet.driver import Point
from rmop_ros.fleet.protocol.messages import Pose
from rmop_ros.gazebo.parking import APART, find_places
from rmop_ros.mission import Mission
from rmop_ros.report.scene import Scene, is_open_water

_LIMITS = Limits()
_ELBOW_ROOM = 3  # places for each robot, below which a floor is crowded
FARTHEST = 1e4  # m from the origin; beyond it, single-precision graphics jitter

_log = logging.getLogger(__name__)


class Layout:
    def __init__(self, mission: Mission, scale: float = 1.0, *, warn: bool = True) -> None:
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
        self.shows_edges = not is_open_water(mission)
        self.area, self.keep_out = (
            [[scaled((*ring, ring[0])) for ring in (p.outline, *p.holes)] for p in polygons]
            for polygons in (mission.area, mission.keep_out)
        )
        homes = {vertex for robot in mission.robots for vertex in (robot.start, *robot.ends)}
        homes |= {vertex.id for vertex in mission.vertices if vertex.dock}
        self.docks = [self.sites[mission.index[vertex]] for vertex in sorted(homes)]
        lines = self.sites, *self.walls, *self.edges, *(rings[0] for rings in self.area)
        points = np.array([point for line in lines for point in line])
        if (farthest := abs(points).max()) > FARTHEST:
            raise InputError(
                f"the world would reach {farthest:g} m from the origin, and the limit is "
                f"{FARTHEST:g}; use a smaller scale"
            )
        self.size = tuple(np.ptp(points, axis=0).tolist())
        self.centre: Point = tuple(((points.min(axis=0) + points.max(axis=0)) / 2).tolist())
        self.spacing = scale * Scene(mission).spacing or math.inf
        # m; what is drawn grows with the site, so that it can be read in a view of the whole
        self.letter_size = max(max(self.size[0], 1.5 * self.size[1]) / 45, 0.25)
        self._walls, self._warn = Walls(self.walls), _log.warning if warn else _log.debug
        self.spawns: dict[str, Pose] = {}
        for start in dict.fromkeys(robot.start for robot in mission.robots):
            team = [robot.name for robot in mission.robots if robot.start == start]
            self._park(team, start, self.sites[mission.index[start]])
        self.spawns = {name: self.spawns[name] for name in mission.robot_index}
        self._warn_of_narrows(list(edges))

    def _park(self, team: list[str], start: str, site: Point) -> None:
        taken = [place[:2] for place in self.spawns.values()]
        places = find_places(site, _ELBOW_ROOM * len(team), self._walls, taken)
        if not places and not find_places(site, 1, self._walls, ()):
            raise InputError(
                f"robot {team[0]}: no room between the walls at its start, {start!r}; "
                "use a larger scale"
            )
        if outside := team[len(places) :]:
            self._warn(
                "the team does not fit: the floor around %s holds %d of its %d robots, so the "
                "rest, from %s on, stand outside; use a larger scale or fewer robots",
                *(start, len(places), len(team), outside[0]),
            )
            corner = (
                self.centre[0] - self.size[0] / 2,
                self.centre[1] - self.size[1] / 2 - 2 * APART,
            )
            first = len(self.spawns)
            places += [(corner[0] + (first + n) * APART, corner[1]) for n in range(len(outside))]
        elif len(team) > 1 and len(places) < _ELBOW_ROOM * len(team):
            self._warn(
                "the team hardly fits: the floor around %s holds %d robots, so its %d will hinder "
                "each other; use a larger scale or fewer robots",
                *(start, len(places), len(team)),
            )
        for name, place in zip(team, places, strict=False):
            self.spawns[name] = Pose(*place, bearing(place, self.centre))

    def _warn_of_narrows(self, names: list[tuple[str, str]]) -> None:
        room = _LIMITS.radius
        narrow = [
            name
            for name, line in zip(names, self.edges, strict=True)
            if any(self._walls.gap(a, b, room) < room for a, b in pairwise(line))
        ]
        if narrow:
            self._warn(
                "%d of %d edges, such as %s to %s, pass within %g m of a wall, and robots may "
                "find them blocked; a larger scale widens them",
                *(len(narrow), len(names), *narrow[0], room),
            )
