"""The floor around a robot: where it can get to, and by which way."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from skimage.graph import MCP_Geometric

from rmop_ros.drivers.steering.geometry import Walls, distance_to_line, distances_to_segments
from rmop_ros.drivers.steering.limits import Limits
from rmop_ros.fleet.driver import Point

_CELLS_A_SPACING = 8
_HALF_WIDTH = 40  # cells
_SHIFT = 8  # cells; the grid moves in such steps, so that its walls are seldom measured anew
_SQUEEZE_COST = 4.0  # of a cell nearer to something than is comfortable, against 1
_SLACK = 0.002  # m


class FreeSpace:
    """`survey` fills `cells` (x, y) and `travel`, the cost in metres of getting to each."""

    def __init__(self, limits: Limits, walls: Walls) -> None:
        self._limits, self._walls = limits, walls
        self.cell = limits.spacing / _CELLS_A_SPACING
        steps = np.arange(-_HALF_WIDTH, _HALF_WIDTH + 1) * self.cell
        self._offsets = np.stack(np.meshgrid(steps, steps, indexing="ij"), axis=-1)
        self._centre: Point | None = None

    def is_clear(self, line: Sequence[Point], robots: Sequence[Point]) -> bool:
        """Whether a line passes robots, and its first leg walls, no nearer than need be."""
        here, limits = line[0], self._limits
        for robot in robots:
            wanted = min(limits.spacing - self.cell / 2, math.dist(here, robot))
            if distance_to_line(robot, line) < wanted - _SLACK:
                return False
        gap = self._walls.gap(here, line[1], limits.wall_spacing)
        return gap >= limits.wall_spacing or gap >= self._wall_gap(here) - _SLACK

    def survey(self, here: Point, robots: Sequence[Point]) -> None:
        limits = self._limits
        self._move_to(here)
        self.here, self._robots = here, robots
        # A robot that is too near to something already may still leave.
        blocked = self._to_walls < max(self._wall_gap(here) - _SLACK, self.cell)
        squeezed = np.zeros_like(blocked)
        for robot in robots:
            distance = self.distances_to(robot)
            blocked |= distance < min(limits.closest + self.cell / 2, math.dist(here, robot))
            squeezed |= distance < limits.spacing
        costs = np.where(blocked, np.inf, np.where(squeezed, _SQUEEZE_COST, 1.0))
        start = self.index(here)
        costs[start] = 1.0
        self._search = MCP_Geometric(costs)
        self.travel = self._search.find_costs([start])[0] * self.cell
        self.roomy = np.isfinite(self.travel) & ~squeezed

    def distances_to(self, point: Point) -> Any:
        return np.hypot(self.cells[..., 0] - point[0], self.cells[..., 1] - point[1])

    def index(self, point: Point) -> Any:
        """The cell that holds a point, or None if it is off the grid."""
        row, column = (round(offset / self.cell) for offset in point - self.cells[0, 0])
        return (
            (row, column) if min(row, column) >= 0 and max(row, column) <= 2 * _HALF_WIDTH else None
        )

    def cheapest(self, penalty: Any) -> Any:
        """The cell with the least sum of travel and penalty, or None if all are infinite."""
        total = self.travel + penalty
        index = np.unravel_index(total.argmin(), total.shape)
        return index if np.isfinite(total[index]) else None

    def aim_for(self, index: Any) -> Point | None:
        """The farthest point on the way to a cell that can be driven at. None when there."""
        way = [
            (float(x), float(y)) for x, y in (self.cells[i] for i in self._search.traceback(index))
        ]
        if len(way) < 2:
            return None
        visible = (p for p in way[:1:-2] if self.is_clear([self.here, p], self._robots))
        return next(visible, way[min(2, len(way) - 1)])

    def _wall_gap(self, here: Point) -> float:
        return self._walls.gap(here, here, self._limits.wall_spacing)

    def _move_to(self, here: Point) -> None:
        step = _SHIFT * self.cell
        centre = round(here[0] / step) * step, round(here[1] / step) * step
        if centre != self._centre:
            self._centre, self.cells = centre, self._offsets + centre
            walls = self._walls.near(centre, _HALF_WIDTH * self.cell + self._limits.wall_spacing)
            self._to_walls = distances_to_segments(self.cells, walls)
