"""The two searches of the free space: for a way round, and for a place out of the way."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from rmop_ros.drivers.steering.free_space import FreeSpace
from rmop_ros.drivers.steering.geometry import Polyline, distances_to_segments, segments_of
from rmop_ros.fleet.driver import Point

_LOOK_AHEAD = 40  # cells along the route
# Metres of travel that a metre of room is worth: enough to keep to a wall, or to back far away.
_STEP_ASIDE, _BACK_OFF = 3.0, 30.0


def way_round(
    space: FreeSpace, route: Polyline, mark: float, tolerance: float, detour: float
) -> Point | None:
    """The aim that leads to the route's end or, failing that, farthest along it.

    The way may be longer than the route by `detour` metres.
    """
    aside = math.dist(space.here, route.at(mark))
    if route.length - mark < _LOOK_AHEAD * space.cell:
        to_end = space.distances_to(route.end)
        is_there = to_end <= max(tolerance - space.cell, space.cell)
        is_there &= space.travel <= aside + route.length - mark + detour
        if (cell := space.cheapest(np.where(is_there, 2 * to_end, np.inf))) is not None:
            return space.aim_for(cell)
    for ahead in range(_LOOK_AHEAD, 2, -1):
        cell = space.index(route.at(mark + ahead * space.cell))
        longest = aside + min(ahead * space.cell, route.length - mark) + detour
        if cell is not None and space.roomy[cell] and space.travel[cell] <= longest:
            return space.aim_for(cell)
    if space.index(route.at(mark)) is None:
        return space.aim_for(space.cheapest(2 * space.distances_to(route.at(mark))))
    return None


def way_aside(
    space: FreeSpace, lanes: Sequence[tuple[Sequence[Point], float]], urgent: bool
) -> Point | None:
    """The aim that leads out of lanes, each given with the distance to keep from it."""
    intrusion = sum(
        np.maximum(width - distances_to_segments(space.cells, segments_of([lane])), 0.0)
        for lane, width in lanes
    )
    return space.aim_for(space.cheapest(intrusion * (_BACK_OFF if urgent else _STEP_ASIDE)))
