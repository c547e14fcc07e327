"""Where on a map a robot of some radius can be, and which straight lines it can follow."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage
from skimage.measure import approximate_polygon, find_contours

from rmop_ros.errors import InputError
from rmop_ros.importers.draft import Notes, Point, as_points, count
from rmop_ros.importers.maps.occupancy import Grid

# Larger maps are searched on coarser cells, which bounds time and memory.
MAX_WORKING_CELLS = 4_000_000


@dataclass(frozen=True)
class FreeSpace:
    """One connected part of a map. All lengths are in cells."""

    grid: Grid
    clearance: NDArray[np.float32]  # from a cell's centre to that of the nearest cell not free
    needed: float  # the clearance that the robot needs
    reachable: NDArray[np.bool_]

    def clearance_at(self, cells: ArrayLike) -> NDArray[np.float32]:
        rows, columns = np.rint(cells).astype(int).T
        return np.asarray(self.clearance[rows, columns])

    def clearance_between(self, a: ArrayLike, b: ArrayLike) -> float:
        """The least clearance on a straight line, sampled too finely to cut a blocked corner."""
        first, last = np.asarray(a, float), np.asarray(b, float)
        samples = 2 + int(4 * math.dist(first, last))
        return float(self.clearance_at(np.linspace(first, last, samples)).min())

    def walls(self) -> tuple[tuple[Point, ...], ...]:
        """The outlines, in metres, of the free space around the reachable cells."""
        around = ndimage.binary_propagation(self.reachable, mask=self.grid.free)
        outlines = []
        for contour in find_contours(around, 0.5):
            outline = approximate_polygon(contour, 0.9)
            outline = outline if len(outline) >= 4 else contour
            outlines.append(as_points(self.grid.to_metres(outline).round(3)))
        return tuple(outlines)


def find_floor(
    grid: Grid, radius: float, anchors: list[Point], path: Path, notes: Notes
) -> FreeSpace:
    """The part of the map with the most `anchors` nearest to it, or else the largest part."""
    grid = _rescaled(_cropped(grid), radius, notes)
    grid = grid.with_free(np.pad(grid.free, 1), -1, -1)
    clearance = ndimage.distance_transform_edt(grid.free).astype(np.float32)
    # One cell more than the radius: half for the obstacle's own cell, half for lines that pass
    # beside a cell's centre. Above 1, a diagonal step never touches a blocked corner.
    needed = max(radius / grid.resolution + 1, 1.25)
    parts, total = ndimage.label(clearance >= needed)
    if total == 0:
        widest = max(float(clearance.max()) - 1, 0) * grid.resolution
        raise InputError(
            f"{path}: the map has no free space for a robot of radius {radius:g} m; its widest "
            f"place takes {widest:.2f} m (see --radius)"
        )
    areas = np.bincount(parts.ravel())
    areas[0] = 0
    votes = np.zeros(total + 1)
    if anchors:
        nearest, _ = nearest_cells(parts > 0, grid.to_cells(anchors))
        votes = np.bincount(parts[tuple(nearest.T)], minlength=total + 1).astype(float)
    chosen = int(np.argmax(votes + areas / (areas.max() + 1)))
    if total > 1:
        share = 1 - areas[chosen] / areas.sum()
        (notes.warnings if share > 0.1 else notes.understood).append(
            f"Left out {count(total - 1, 'separate part')} of the free space ({share:.1%}) that "
            "robots cannot reach; --start X,Y chooses a part, and a smaller --radius may join them."
        )
    return FreeSpace(grid, clearance, needed, parts == chosen)


def nearest_cells(
    allowed: NDArray[np.bool_], cells: NDArray[np.float64]
) -> tuple[NDArray[np.int_], NDArray[np.float64]]:
    """For each of `cells`, the nearest allowed cell and the distance to it."""
    nearest_of = ndimage.distance_transform_edt(
        ~allowed, return_distances=False, return_indices=True
    )
    rows, columns = np.rint(np.clip(cells, 0, np.array(allowed.shape) - 1)).astype(int).T
    nearest = nearest_of[:, rows, columns].T
    return nearest, np.linalg.norm(nearest - cells, axis=1)


def _cropped(grid: Grid) -> Grid:
    rows, columns = np.flatnonzero(grid.free.any(1)), np.flatnonzero(grid.free.any(0))
    free = grid.free[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    return grid.with_free(free, int(rows[0]), int(columns[0]))


def _rescaled(grid: Grid, radius: float, notes: Notes) -> Grid:
    height, width = grid.free.shape
    if grid.free.size > MAX_WORKING_CELLS:
        factor = math.ceil(math.sqrt(grid.free.size / MAX_WORKING_CELLS))
        padded = np.pad(grid.free, ((0, -height % factor), (0, -width % factor)))
        free = padded.reshape(-1, factor, padded.shape[1] // factor, factor).all(axis=(1, 3))
        notes.assumed.append(
            f"The map is large, so it was searched in cells of {factor * grid.resolution:g} m, "
            "each free only if all its pixels are."
        )
        return replace(grid, free=np.asarray(free), resolution=grid.resolution * factor)
    # On a coarse map a corridor may be one pixel wide, and has a middle only once divided.
    for factor in (9, 5, 3):
        wanted = grid.resolution / factor >= max(radius, 0.1) / 6
        if wanted and grid.free.size * factor**2 <= MAX_WORKING_CELLS / 4:
            free = grid.free.repeat(factor, 0).repeat(factor, 1)
            return replace(grid, free=free, resolution=grid.resolution / factor)
    return grid
