"""Sites that cover a map evenly: along its corridors, and on a lattice in its halls."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby, product

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from skimage.graph import MCP_Geometric
from skimage.measure import approximate_polygon

from rmop_ros.importers.maps.free_space import FreeSpace
from rmop_ros.importers.maps.skeleton import Cell, branches, find_skeleton

Cells = NDArray[np.float64]  # a length for each cell

REACH = 1.25  # spacings; the farthest that any place is from a site


def choose_sites(space: FreeSpace, spacing: float, given: list[Cell]) -> list[Cell]:
    """Cells for sites besides the `given` ones, about `spacing` cells apart and near every cell."""
    skeleton = find_skeleton(space)
    lines, halls = list(branches(skeleton)), _rooms(space, REACH * spacing)
    junctions = [cell for cell, degree in skeleton.degree if degree > 2]
    ends = [cell for cell, degree in skeleton.degree if degree < 2]
    bends = [
        (int(row), int(column))
        for line in lines
        for row, column in approximate_polygon(np.array(line), max(spacing / 3, 2))
    ]
    landmarks = [
        cell
        for cells in (junctions, ends, bends)
        for cell in sorted(cells, key=lambda cell: (-space.clearance[cell], cell))
        if not halls[cell]
    ]
    sites = _spread(space, given, _lattice(space, halls, spacing) + landmarks, spacing / 2)
    sites = sites if sites or given else [next(iter(skeleton))]
    away = np.where(halls, 0.0, _distances(space, given + sites))
    between = [cell for line in lines for cell in _along(line, away, spacing)]
    sites += _spread(space, given + sites, between, spacing / 2)
    while left_out := _left_out(space, _distances(space, given + sites), spacing):
        sites += left_out
    return sorted(sites)


def _rooms(space: FreeSpace, radius: float) -> NDArray[np.bool_]:
    """The places that hold a circle of that radius, with their corners."""
    middles = space.reachable & (space.clearance >= radius)
    if not middles.any():
        return middles
    return np.asarray(ndimage.distance_transform_edt(~middles) <= math.sqrt(2) * radius)


def _lattice(space: FreeSpace, halls: NDArray[np.bool_], spacing: float) -> list[Cell]:
    """Points `spacing` apart, through the most open cell."""
    openness = np.where(space.reachable, space.clearance, 0)
    centre = np.unravel_index(openness.argmax(), openness.shape)
    rows, columns = (
        np.arange(at % spacing, size - 1, spacing).round().astype(int).tolist()
        for at, size in zip(centre, openness.shape, strict=True)
    )
    suitable = halls & (openness >= 0.25 * spacing)
    return [cell for cell in product(rows, columns) if suitable[cell]]


def _distances(space: FreeSpace, sites: list[Cell]) -> Cells:
    """How far a robot must drive from each cell to a site; 0 where it cannot be."""
    costs, _ = MCP_Geometric(np.where(space.reachable, 1.0, np.inf)).find_costs(sites)
    return np.where(space.reachable, costs, 0.0)


def _along(line: list[Cell], away: Cells, spacing: float) -> Iterator[Cell]:
    """Sites at even steps in each stretch of a corridor's middle line that has none."""
    for is_bare, cells in groupby(line, lambda cell: away[cell] > spacing / 2):
        stretch = list(cells)
        if is_bare and len(stretch) > 1 and any(away[c] > 0.7 * spacing for c in stretch):
            steps = np.linalg.norm(np.diff(stretch, axis=0), axis=1)
            # In units of the spacing, from the site that lies half of one before the stretch.
            marks = 0.5 + np.cumsum([0, *steps]) / spacing
            gaps = round(marks[-1] + 0.5)
            places = np.arange(1, gaps) * (marks[-1] + 0.5) / gaps
            yield from (stretch[n] for n in np.searchsorted(marks[:-1], places))


def _left_out(space: FreeSpace, away: Cells, spacing: float) -> list[Cell]:
    """Sites for the nooks and strips that are still too far from one, in their most open cells."""
    cells = np.argwhere(away > max(REACH * spacing, 1.5))
    cells = cells[np.argsort(-space.clearance[tuple(cells.T)], kind="stable")]
    _, first = np.unique(cells // max(spacing / 4, 1), axis=0, return_index=True)
    return _spread(
        space, [], [(row, column) for row, column in cells[np.sort(first)].tolist()], spacing
    )


def _spread(space: FreeSpace, given: list[Cell], candidates: list[Cell], gap: float) -> list[Cell]:
    """The candidates, in order, that have no earlier site in sight within `gap`."""
    gap = max(gap, 1.0)
    squares: dict[Cell, list[Cell]] = defaultdict(list)
    for cell in given:
        squares[int(cell[0] // gap), int(cell[1] // gap)].append(cell)
    kept = []
    for cell in candidates:
        row, column = int(cell[0] // gap), int(cell[1] // gap)
        around = product(range(row - 1, row + 2), range(column - 1, column + 2))
        if not any(
            math.dist(cell, other) < gap and space.clearance_between(cell, other) > 0
            for square in around
            for other in squares[square]
        ):
            squares[row, column].append(cell)
            kept.append(cell)
    return kept
