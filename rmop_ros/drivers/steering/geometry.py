"""Lines and walls in the plane."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise

import numpy as np

from rmop_ros.fleet.driver import Point
from rmop_ros.mission.graph import Floats


def between(a: Point, b: Point, share: float) -> Point:
    return a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share


def bearing(a: Point, b: Point) -> float:
    return math.atan2(b[1] - a[1], b[0] - a[0])


def wrapped(angle: float) -> float:
    return math.remainder(angle, math.tau)


def nearest_share(point: Point, a: Point, b: Point) -> float:
    """How far from `a` to `b` lies the segment's nearest point, from 0 to 1."""
    dx, dy = b[0] - a[0], b[1] - a[1]
    along = (point[0] - a[0]) * dx + (point[1] - a[1]) * dy
    return min(max(along / (dx * dx + dy * dy or 1.0), 0.0), 1.0)


def distance_to_line(point: Point, line: Sequence[Point]) -> float:
    return min(
        math.dist(point, between(a, b, nearest_share(point, a, b))) for a, b in pairwise(line)
    )


def segments_of(lines: Iterable[Sequence[Point]]) -> Floats:
    """An array of shape (segments, 2 ends, 2 coordinates)."""
    return np.array([pair for line in lines for pair in pairwise(line)], float).reshape(-1, 2, 2)


def offsets_to_segments(points: Floats, segments: Floats) -> Floats:
    """From each point to the nearest point of each segment, as x + iy."""
    ends = segments[..., 0] + 1j * segments[..., 1]
    direction = ends[:, 1] - ends[:, 0]
    offset = (points[..., 0] + 1j * points[..., 1])[..., None] - ends[:, 0]
    share = (offset * direction.conj()).real / np.maximum(abs(direction) ** 2, 1e-18)
    return share.clip(0, 1) * direction - offset


def distances_to_segments(points: Floats, segments: Floats) -> Floats:
    """From each point to the nearest segment; infinite if there is none."""
    return abs(offsets_to_segments(points, segments)).min(axis=-1, initial=math.inf)


class Polyline:
    """A line of one or more points, measured from the first."""

    def __init__(self, points: Sequence[Point]) -> None:
        self.points = [*points, points[-1]] if len(points) == 1 else list(points)
        self._marks = [0.0, *accumulate(math.dist(a, b) for a, b in pairwise(self.points))]
        self.length, self.end = self._marks[-1], self.points[-1]

    def at(self, mark: float) -> Point:
        if mark >= self.length:
            return self.end
        leg = bisect_right(self._marks, max(mark, 0.0)) - 1
        first, last = self._marks[leg : leg + 2]
        return between(
            self.points[leg], self.points[leg + 1], max(mark - first, 0.0) / (last - first)
        )

    def part(self, first: float, last: float) -> list[Point]:
        inner = self.points[bisect_right(self._marks, first) : bisect_right(self._marks, last)]
        return [self.at(first), *inner, self.at(last)]

    def left(self, point: Point, mark: float) -> float:
        """The way to the end from a point beside `mark`."""
        return self.length - mark + math.dist(point, self.at(mark))

    def corner_after(self, mark: float) -> float:
        return self._marks[min(bisect_right(self._marks, mark), len(self._marks) - 1)]

    def locate(self, point: Point, first: float = 0.0, last: float = math.inf) -> float:
        """The mark nearest to `point` within a range; where the line doubles back, the later."""
        mark = best = max(first, 0.0)
        least = math.inf
        for a, b in pairwise(self.part(mark, min(last, self.length))):
            share, length = nearest_share(point, a, b), math.dist(a, b)
            distance = math.dist(point, between(a, b, share))
            if distance <= least + 1e-6:
                best, least = mark + share * length, distance
            mark += length
        return best


class Walls:
    def __init__(self, lines: Iterable[Sequence[Point]] = ()) -> None:
        self.segments = segments_of(lines)
        self._low, self._high = self.segments.min(axis=1), self.segments.max(axis=1)

    def near(self, point: Point, reach: float) -> Floats:
        """The segments that may come within `reach` of a point, along either axis."""
        overlaps = (self._low - reach <= point) & (self._high + reach >= point)
        return self.segments[overlaps.all(axis=1)]

    def gap(self, a: Point, b: Point, reach: float) -> float:
        """The least distance from the segment `a`-`b` to a wall, or `reach` if that is less."""
        if not len(self.segments):
            return reach
        walls = self.near(between(a, b, 0.5), reach + math.dist(a, b) / 2)
        if not len(walls):
            return reach
        way = np.array([a, b], float)
        straddles = _side(way[0], way[1], walls[:, 0]) * _side(way[0], way[1], walls[:, 1]) < 0
        sides = [_side(walls[:, 0], walls[:, 1], end) for end in way]
        if (straddles & (sides[0] * sides[1] < 0)).any():
            return 0.0
        from_way = distances_to_segments(way, walls).min()
        return float(min(reach, from_way, distances_to_segments(walls, way[None]).min()))


def _side(a: Floats, b: Floats, point: Floats) -> Floats:
    along, across = b - a, point - a
    return along[..., 0] * across[..., 1] - along[..., 1] * across[..., 0]
