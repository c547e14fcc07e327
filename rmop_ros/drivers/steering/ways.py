"""The two searches of the floor: for a way round, and for a place out of the way."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from rmop_ros.drivers.steering.floor import Floor
from rmop_ros.drivers.steering.geometry import Polyline, distances_to_segments, segments_of
from rmop_ros.fleet.driver import Point

_LOOK_AHEAD = 40  # cells along the route
# Metres of travel that a metre of room is worth: enough to keep to a wall, or to back far away.
_STEP_ASIDE, _BACK_OFF = 3.0, 30.0


def way_round(floor: Floor, route: Polyline, mark: float, tolerance: float) -> Point | None:
    """The aim that leads to the route's end or, failing that, farthest along it."""
    if route.length - mark < _LOOK_AHEAD * floor.cell:
        to_end = floor.distances_to(route.end)
        is_there = to_end <= max(tolerance - floor.cell, floor.cell)
        if (cell := floor.cheapest(np.where(is_there, 2 * to_end, np.inf))) is not None:
            return floor.aim_for(cell)
    for ahead in range(_LOOK_AHEAD, 2, -1):
        cell = floor.index(route.at(mark + ahead * floor.cell))
        if cell is not None and floor.roomy[cell]:
            return floor.aim_for(cell)
    if floor.index(route.at(mark)) is None:
        return floor.aim_for(floor.cheapest(2 * floor.distances_to(route.at(mark))))
    return None


def way_aside(
    floor: Floor, lanes: Sequence[tuple[Sequence[Point], float]], urgent: bool
) -> Point | None:
    """The aim that leads out of lanes, each given with the distance to keep from it."""
    intrusion = sum(
        np.maximum(width - distances_to_segments(floor.cells, segments_of([lane])), 0.0)
        for lane, width in lanes
    )
    return floor.aim_for(floor.cheapest(intrusion * (_BACK_OFF if urgent else _STEP_ASIDE)))
