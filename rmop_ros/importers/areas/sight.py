"""Straight lines in a polygon with holes, and the corners round which shortest ways bend."""

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.polygon import orient

from rmop_ros.importers.areas.regions import Region
from rmop_ros.importers.geometry import Points

Flags = NDArray[np.bool_]

TOLERANCE = 0.002  # m that a point, once rounded, may lie off the boundary that it was put on


def _cross(a: Points, b: Points) -> NDArray[np.float64]:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _boundary(polygon: Region) -> tuple[Points, NDArray[np.intp]]:
    """The points of all rings, with the inside on their left, and the number of each one's next."""
    polygon = orient(polygon)
    rings = [shapely.get_coordinates(ring)[:-1] for ring in (polygon.exterior, *polygon.interiors)]
    points = np.vstack(rings)
    numbers = np.split(np.arange(len(points)), np.cumsum([len(ring) for ring in rings])[:-1])
    return points, np.concatenate([np.roll(ring, -1) for ring in numbers])


class Corners:
    """The boundary's points that jut into the polygon."""

    def __init__(self, polygon: Region) -> None:
        points, following = _boundary(polygon)
        onward = points[following] - points
        onward /= np.maximum(np.linalg.norm(onward, axis=1), 1e-12)[:, None]
        back = -onward[np.argsort(following)]
        jutting = _cross(back, onward) > 0
        self.points, self._back, self._onward = points[jutting], back[jutting], onward[jutting]

    def grazed(self, which: int | slice | NDArray[np.intp], points: Points) -> Flags:
        """Whether the line from a point through a corner has the corner's sides on one hand.

        A shortest way meets and leaves a corner only along such lines.
        """
        line = points - self.points[which]
        one, other = _cross(line, self._back[which]), _cross(line, self._onward[which])
        return (np.minimum(one, other) > -TOLERANCE) | (np.maximum(one, other) < TOLERANCE)


class Walls:
    """The boundary, moved out a little, so that a line along it or from it is not blocked."""

    def __init__(self, polygon: Region) -> None:
        wider = polygon.buffer(2 * TOLERANCE, join_style="mitre")
        self._points, self._following = _boundary(max(shapely.get_parts(wider), key=shapely.area))

    def in_sight(self, eye: Points, targets: Points) -> Flags:
        """Whether the straight line to each target stays inside.

        With the targets sorted by bearing, each wall is compared only with those that it spans.
        """
        seen = np.ones(len(targets), bool)
        if not len(targets):
            return seen
        starts, targets = self._points - eye, targets - eye
        ends = starts[self._following]
        facing = np.flatnonzero(_cross(starts, ends) > 0)  # a line leaves through one of these
        bearings = np.arctan2(starts[:, 1], starts[:, 0])
        first, last = bearings[facing], bearings[self._following[facing]]
        aims = np.arctan2(targets[:, 1], targets[:, 0])
        order = np.argsort(aims)
        low, high = np.searchsorted(aims[order], first), np.searchsorted(aims[order], last)
        spans = np.where(first - last > 1, high + len(targets) - low, np.maximum(high - low, 0))
        wall = np.repeat(facing, spans)
        ranks = np.arange(len(wall)) + np.repeat(low - (np.cumsum(spans) - spans), spans)
        target = order[ranks % len(targets)]
        seen[target[_cross(ends[wall] - starts[wall], targets[target] - starts[wall]) < 0]] = False
        return seen
