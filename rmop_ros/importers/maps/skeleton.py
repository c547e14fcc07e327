"""Sites on a map: the junctions, dead ends and bends of its skeleton, and a lattice in halls."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import product

import networkx as nx
import numpy as np
from skimage.measure import approximate_polygon
from skimage.morphology import skeletonize

from rmop_ros.importers.maps.floor import Floor

Cell = tuple[int, int]


def choose_sites(floor: Floor, spacing: float, given: list[Cell]) -> list[Cell]:
    """Cells for sites besides the `given` ones. `spacing` is in cells."""
    skeleton = _skeleton(floor.reachable)
    _prune_spurs(skeleton, floor)
    junctions = [cell for cell, degree in skeleton.degree if degree > 2]
    ends = [cell for cell, degree in skeleton.degree if degree < 2]
    bends = [
        (int(row), int(column))
        for branch in _branches(skeleton)
        for row, column in approximate_polygon(np.array(branch), max(spacing / 3, 2))
    ]
    in_corridors = [
        cell
        for cells in (junctions, ends, bends)
        for cell in sorted(cells, key=lambda cell: (-floor.clearance[cell], cell))
        if floor.clearance[cell] < spacing  # a wider place is a hall, which the lattice covers
    ]
    sites = _spread(floor, given, _lattice(floor, spacing) + in_corridors, spacing / 2)
    return sorted(sites) if sites or given else [next(iter(skeleton))]


def _lattice(floor: Floor, spacing: float) -> list[Cell]:
    """Points `spacing` apart, through the most open cell, wherever a room is wider than that."""
    openness = np.where(floor.reachable, floor.clearance, 0)
    centre = np.unravel_index(openness.argmax(), openness.shape)
    rows, columns = (
        np.arange(at % spacing, size - 1, spacing).round().astype(int).tolist()
        for at, size in zip(centre, openness.shape, strict=True)
    )
    return [cell for cell in product(rows, columns) if openness[cell] >= 0.6 * spacing]


def _skeleton(reachable: np.ndarray) -> nx.Graph:
    thin = skeletonize(reachable)
    cells = {
        (row, column) for row, column in np.argwhere(thin if thin.any() else reachable).tolist()
    }
    graph = nx.Graph()
    graph.add_nodes_from(sorted(cells))
    for row, column in sorted(cells):
        for up, across in ((0, 1), (1, 0), (1, 1), (1, -1)):
            # A diagonal that cuts a corner of the skeleton would make a false junction.
            cuts = (
                up and across and ((row + up, column) in cells or (row, column + across) in cells)
            )
            if (row + up, column + across) in cells and not cuts:
                graph.add_edge((row, column), (row + up, column + across))
    return graph


def _branches(skeleton: nx.Graph) -> Iterator[list[Cell]]:
    """The runs of cells between junctions and ends, and rings that have neither."""
    seen: set[Cell] = set()
    for start in sorted(skeleton, key=lambda cell: len(skeleton[cell]) == 2):
        if start in seen:
            continue
        seen.add(start)
        for step in skeleton[start]:
            if step in seen:
                continue
            branch = [start, step]
            while len(skeleton[branch[-1]]) == 2 and branch[-1] != start:
                seen.add(branch[-1])
                branch.append(next(cell for cell in skeleton[branch[-1]] if cell != branch[-2]))
            yield branch


def _prune_spurs(skeleton: nx.Graph, floor: Floor) -> None:
    """Remove dead ends that only point at a corner or a rough spot of the wall beside them."""
    spurs: list[Cell] = []
    for branch in _branches(skeleton):
        if len(skeleton[branch[0]]) == 1:
            branch.reverse()
        is_dead_end = len(skeleton[branch[0]]) > 2 and len(skeleton[branch[-1]]) == 1
        if is_dead_end and len(branch) < 1.5 * floor.clearance[branch[0]]:
            spurs += branch[1:]
    skeleton.remove_nodes_from(spurs)


def _spread(floor: Floor, given: list[Cell], candidates: list[Cell], gap: float) -> list[Cell]:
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
            math.dist(cell, other) < gap and floor.clearance_between(cell, other) > 0
            for square in around
            for other in squares[square]
        ):
            squares[row, column].append(cell)
            kept.append(cell)
    return kept
