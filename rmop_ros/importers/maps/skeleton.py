"""The skeleton of a map's free space: the lines along the middle of its corridors."""

from collections.abc import Iterator

import networkx as nx
import numpy as np
from skimage.morphology import skeletonize

from rmop_ros.importers.maps.free_space import FreeSpace

Cell = tuple[int, int]


def find_skeleton(space: FreeSpace) -> nx.Graph:
    """A graph of cells."""
    skeleton = _thinned(space.reachable)
    _prune_spurs(skeleton, space)
    return skeleton


def _thinned(reachable: np.ndarray) -> nx.Graph:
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


def branches(skeleton: nx.Graph) -> Iterator[list[Cell]]:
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


def _prune_spurs(skeleton: nx.Graph, space: FreeSpace) -> None:
    """Remove dead ends that only point at a corner or a rough spot of the wall beside them."""
    spurs: list[Cell] = []
    for branch in branches(skeleton):
        if len(skeleton[branch[0]]) == 1:
            branch.reverse()
        is_dead_end = len(skeleton[branch[0]]) > 2 and len(skeleton[branch[-1]]) == 1
        if is_dead_end and len(branch) < 1.5 * space.clearance[branch[0]]:
            spurs += branch[1:]
    skeleton.remove_nodes_from(spurs)
