"""A fence that an autopilot can hold: round one route, and within where the robot may go."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely

from rmop_ros.errors import InputError
from rmop_ros.exporters.firmware import MAX_CORNERS, fence_fits
from rmop_ros.mission import Mission, Polygon
from rmop_ros.mission.parts import Point

Shape = Any  # of shapely

OPEN_ROOM = 50.0  # m between a route and a fence that only surrounds it
CORRIDORS = (80.0, 30.0, 12.0)  # m on each side of a route, tried in turn where a shore is too fine
MOST_KEPT = 10.0  # m; a fence that is cut keeps up to this much from the route at a headland
CANDIDATES = 600  # points of a ring from which its corners are chosen
ROUNDING = 0.01  # m


class Ring(NamedTuple):
    """One polygon of a fence, clockwise in metres: to stay in, or else to keep out of."""

    corners: list[Point]
    is_inclusion: bool


def shape_of(polygons: Sequence[Polygon]) -> Shape:
    """A mission's polygons as one shape, which is empty if there are none."""
    shapes = (shapely.make_valid(shapely.Polygon(p.outline, p.holes)).buffer(0) for p in polygons)
    return shapely.union_all([shapely.Polygon(), *shapes])


class Bounds:
    """Where a robot may go: within the mission's fence, outside its zones and, unless it flies,
    within its area."""

    def __init__(self, mission: Mission, flies: bool, margin: float) -> None:
        self.margin, self._zones = margin, shape_of(mission.keep_out)
        self._limits = {"the fence": shape_of(mission.fence)} if mission.fence else {}
        if mission.area and not flies:
            self._limits["the area"] = shape_of(mission.area)
        self.exist = bool(mission.area or mission.fence or mission.keep_out)
        self._edges = {name: shape.boundary for name, shape in self._limits.items()}
        shapely.prepare([self._zones, *self._limits.values(), *self._edges.values()])

    def fault(self, points: Sequence[Point]) -> str:
        """How a line breaks the bounds or their margin, in words; empty if it does not."""
        line, near = _line(points), self.margin - ROUNDING
        if self._zones.intersects(line):
            return "enters a keep-out zone"
        for name, shape in self._limits.items():
            if not shape.covers(line):
                return f"leaves {name}"
        edges = {f"the edge of {name}": edge for name, edge in self._edges.items()}
        for name, edge in (edges | {"a keep-out zone": self._zones}).items():
            if not edge.is_empty and shapely.dwithin(edge, line, near):
                return (
                    f"comes within {edge.distance(line):.1f} m of {name}, and the autopilot keeps "
                    f"{self.margin:g} m from its fence (--fence-margin)"
                )
        return ""

    def fence(self, points: Sequence[Point]) -> list[Ring]:
        """The fence for a route that has no `fault`. It is the bounds themselves, if they fit."""
        route = _line(points)
        limits = [_part_with(limit, route) for limit in self._limits.values()]
        outer = _part_with(shapely.intersection_all(limits), route) if limits else _surround(route)
        allowed = _part_with(outer.difference(self._zones), route)
        zones = [zone for zone in shapely.get_parts(self._zones) if zone.intersects(outer)]
        whole = [outer.exterior, *outer.interiors, *(zone.exterior for zone in zones)]
        for rings in _fences(whole, allowed, route, self.margin):
            corners = [shapely.get_coordinates(ring)[:-1] for ring in rings]
            if fence_fits([len(ring) for ring in corners]) and self._holds(rings, allowed, route):
                return [
                    Ring(list(map(tuple, points[:: -1 if ring.is_ccw else 1].tolist())), not number)
                    for number, (ring, points) in enumerate(zip(rings, corners, strict=True))
                ]
        raise InputError(
            f"no fence of {MAX_CORNERS} corners fits between this route and the shore. Import the "
            "area with a larger --margin, plan shorter trips, or give --no-fence"
        )

    def _holds(self, rings: list[Shape], allowed: Shape, route: Shape) -> bool:
        shell, *holes = polygons = [shapely.Polygon(ring) for ring in rings]
        if not shapely.is_valid(polygons).all():
            return False
        inside = shell.difference(shapely.union_all(holes)) if holes else shell
        is_clear = min(ring.distance(route) for ring in rings) >= self.margin - 2 * ROUNDING
        beyond = _part_with(inside, route).difference(allowed).buffer(-2 * ROUNDING)
        return bool(is_clear and inside.covers(route) and beyond.is_empty)


def _line(points: Sequence[Point]) -> Shape:
    """In separate pieces, since a closed line that doubles back is not always widened rightly."""
    pieces = [pair for pair in pairwise(points) if pair[0] != pair[1]]
    return shapely.MultiLineString(pieces) if pieces else shapely.Point(points[0])


def _part_with(shape: Shape, route: Shape) -> Shape:
    parts = [part for part in shapely.get_parts(shape) if part.area > 0] or [shapely.Polygon()]
    return min(parts, key=shapely.Point(shapely.get_coordinates(route)[0]).distance)


def _surround(route: Shape) -> Shape:
    """A convex polygon of up to twelve sides round the route."""
    turns = np.arange(12) * np.pi / 6
    normals = np.column_stack([np.cos(turns), np.sin(turns)])
    reach = (shapely.get_coordinates(route) @ normals.T).max(axis=0) + OPEN_ROOM
    sides = np.stack([normals, np.roll(normals, -1, axis=0)], axis=1)
    ends = np.column_stack([reach, np.roll(reach, -1)])[..., None]
    return shapely.Polygon(np.linalg.solve(sides, ends)[..., 0])


def _fences(
    whole: list[Shape], allowed: Shape, route: Shape, margin: float
) -> Iterator[list[Shape]]:
    """Fences to try, the roomiest first. Each is an outline and then its exclusions."""
    yield whole
    yield [allowed.exterior, *allowed.interiors]
    near = _part_with(allowed.intersection(route.buffer(4 * CORRIDORS[0], 2)), route)
    clearance = max(min(near.boundary.distance(route), 1.5 * MOST_KEPT), margin)
    for kept in dict.fromkeys(max(share * clearance, margin) for share in (0.67, 0.45, 0)):
        # Corners lie off the shore, so that one side can pass a whole headland.
        offshore = near.buffer(-0.6 * (clearance - kept), 2)
        for width in CORRIDORS:
            roomy = route.buffer(width / 2, 2).intersection(near.buffer(-width / 2, 2))
            core = _part_with(route.buffer(kept * 1.005, 8).union(roomy), route)
            start = _part_with(offshore.intersection(route.buffer(width + kept, 2)), route)
            free = near.buffer(ROUNDING, 1).difference(core.buffer(-ROUNDING))
            shapely.prepare(free)
            land = [shapely.Polygon(hole).representative_point() for hole in near.interiors]
            fixed = shapely.get_coordinates([*land, shapely.get_geometry(route, 0)])
            holes = [hole for hole in start.interiors if not near.covers(shapely.Polygon(hole))]
            if 3 * (1 + len(holes)) <= MAX_CORNERS:
                yield [_with_few_corners(ring, free, fixed) for ring in (start.exterior, *holes)]


def _with_few_corners(ring: Shape, free: Shape, fixed: np.ndarray) -> Shape:
    """A ring whose sides lie in the `free` space, and have each `fixed` point on the same hand.

    From each corner, it goes straight to the farthest point of the old ring that allows this.
    """
    points = shapely.get_coordinates(
        shapely.segmentize(ring.simplify(ROUNDING / 2), ring.length / CANDIDATES)
    )
    last, chosen = len(points) - 1, [0]
    while (here := chosen[-1]) < last and len(chosen) <= MAX_CORNERS + 1:
        ahead = np.arange(here + 2, min(here + last // 2, last) + 1)
        sides = np.stack([np.broadcast_to(points[here], (len(ahead), 2)), points[ahead]], axis=1)
        is_open = shapely.covers(free, shapely.linestrings(sides))
        is_open &= (ahead < last) | (len(chosen) > 2)
        reachable = ahead[is_open][::-1].tolist()
        chosen.append(
            next((n for n in reachable if not _encloses(points[here : n + 1], fixed)), here + 1)
        )
    return shapely.LinearRing(points[chosen]) if chosen[-1] == last and len(chosen) > 3 else ring


def _encloses(line: np.ndarray, points: np.ndarray) -> bool:
    """Whether any point lies between a line and the straight way between its ends."""
    return bool(shapely.contains_xy(shapely.Polygon(line), *points.T).any())
