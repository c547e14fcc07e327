"""A map's edges that skirt hazards."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from scipy import ndimage

from rmop_ros.importers.areas.regions import Region
from rmop_ros.importers.draft import Draft
from rmop_ros.importers.hazards import Hazard, lines_of
from rmop_ros.importers.maps.free_space import FreeSpace
from rmop_ros.importers.maps.roadmap import cell_of, join_neighbours

BERTH = 0.75  # cells; a line is checked at the nearest cell's centre, which is at most 0.71 away


def with_detours(draft: Draft, space: FreeSpace, hazards: Sequence[Hazard]) -> Draft:
    """The roadmap, and the edges that it would have if the hazards were walls."""
    for medium in dict.fromkeys(hazard.medium for hazard in hazards):
        region = shapely.union_all([h.region for h in hazards if h.medium in (None, medium)])
        safe = _outside(space, region)
        outside = [vertex for vertex in draft.vertices if safe.reachable[cell_of(safe, vertex)]]
        if len(outside) < 2:
            continue
        parts, _ = ndimage.label(safe.reachable)
        occupied = np.isin(parts, [parts[cell_of(safe, vertex)] for vertex in outside])
        edges = list(draft.edges or ())
        crosses = shapely.intersects(lines_of(draft), region)
        joined = {
            frozenset((e.source, e.target)) for e, c in zip(edges, crosses, strict=True) if not c
        }
        found = join_neighbours(outside, replace(safe, reachable=occupied))
        edges += [edge for edge in found if frozenset((edge.source, edge.target)) not in joined]
        draft = replace(draft, edges=edges)
    return draft


def _outside(space: FreeSpace, region: Region) -> FreeSpace:
    """The space in which the robot's centre stays out of the region."""
    cells, blocked = np.argwhere(space.reachable), np.zeros_like(space.reachable)
    widened = region.buffer(BERTH * space.grid.resolution)
    blocked[tuple(cells.T)] = shapely.intersects_xy(widened, space.grid.to_metres(cells))
    if not blocked.any():
        return space
    gaps = ndimage.distance_transform_edt(~blocked).astype(np.float32)
    clearance = np.minimum(space.clearance, gaps + np.float32(space.needed - 0.5))
    return replace(space, clearance=clearance, reachable=space.reachable & ~blocked)
