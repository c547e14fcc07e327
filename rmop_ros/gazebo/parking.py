"""Where the robots of one start stand before they leave."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from skimage.graph import MCP_Geometric

from rmop_ros.drivers.steering.geometry import Walls
from rmop_ros.drivers.steering.limits import Limits
from rmop_ros.fleet.driver import Point

_LIMITS = Limits()
APART = _LIMITS.spacing + 0.1  # m between robots
_CELL = APART / 8  # m
_IN_SIGHT = 1.09  # the most by which a way on the grid exceeds a straight line
_WIDEST = 512  # cells from the start


def find_places(start: Point, wanted: int, walls: Walls, taken: Sequence[Point]) -> list[Point]:
    """Up to `wanted` places from which a robot can drive to `start`, the nearest first."""
    half = 16
    while True:
        cells, is_enclosed = _cells_around(start, half, walls)
        places: list[Point] = []
        for other in taken:
            cells = cells[abs(cells - complex(*other)) >= APART - 1e-9]
        while len(cells) and len(places) < wanted:
            places.append((float(cells[0].real), float(cells[0].imag)))
            cells = cells[abs(cells - cells[0]) >= APART - 1e-9]
        if len(places) == wanted or is_enclosed or half >= _WIDEST:
            return places
        half *= 2


def _cells_around(start: Point, half: int, walls: Walls) -> tuple[np.ndarray, bool]:
    """Those with room for a robot, as x + iy in order of the way there; and whether that is all."""
    steps = np.arange(-half, half + 1) * _CELL
    offsets = steps[:, None] + 1j * steps
    cells = offsets + complex(*start)
    nearby = shapely.linestrings(walls.near(start, half * _CELL + _LIMITS.wall_spacing))

    def within(distance: float) -> np.ndarray:
        band = shapely.union_all(shapely.buffer(nearby, distance))
        return np.asarray(shapely.intersects_xy(band, cells.real, cells.imag))

    # A start may lie nearer to a wall than a robot can.
    is_closed = np.where(abs(offsets) < APART, within(0.75 * _CELL), within(_LIMITS.radius))
    costs = np.where(is_closed, np.inf, _CELL)
    costs[half, half] = _CELL
    travel = MCP_Geometric(costs).find_costs([(half, half)])[0]
    way = np.where(travel <= _IN_SIGHT * abs(offsets), abs(offsets), travel)
    is_known = way < (half - 1) * _CELL
    is_free = is_known & ~within(_LIMITS.wall_spacing + 0.002)  # a buffer's arcs are chords
    order = np.argsort(way[is_free].round(6), kind="stable")
    return cells[is_free][order], bool((is_known == np.isfinite(way)).all())
