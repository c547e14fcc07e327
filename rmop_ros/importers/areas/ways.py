"""The shortest ways between sites that lie in one polygon with holes."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from rmop_ros.errors import InputError
from rmop_ros.importers.areas.regions import Region
from rmop_ros.importers.areas.sight import Corners, Flags, Walls
from rmop_ros.importers.draft import Point, as_points
from rmop_ros.importers.geometry import Points

MAX_CORNERS = 12_000  # each is compared with all the others
FEW_SITES = 100
# A pair gets no edge of its own if its way through other sites is at most this much longer.
DETOUR_AMONG_FEW, DETOUR_AMONG_MANY = 1.000001, 1.01
_BATCH = 128  # searches at a time, which bounds memory


def shortest_ways(polygon: Region, sites: Points) -> Iterator[tuple[int, int, tuple[Point, ...]]]:
    """The two sites of each edge, and the bends of the shortest way between them."""
    corners, walls, size = Corners(polygon), Walls(polygon), len(sites)
    if len(corners.points) > MAX_CORNERS:
        raise InputError(
            f"the shore has {len(corners.points):,} corners to go round, more than the limit of "
            f"{MAX_CORNERS:,}; simplify it, or give a larger --margin"
        )
    graph = _round_corners(corners, walls, sites)
    leaving, arriving = len(corners.points), len(corners.points) + size
    straight = np.array([walls.in_sight(site, sites) for site in sites])
    straight |= straight.T
    lengths = np.array([np.linalg.norm(sites - site, axis=1) for site in sites], np.float32)
    hidden = np.flatnonzero(~straight.all(axis=1))
    for batch in np.split(hidden, range(_BATCH, len(hidden), _BATCH)) if len(hidden) else ():
        bent = dijkstra(graph, indices=leaving + batch)[:, arriving:]
        lengths[batch] = np.where(straight[batch], lengths[batch], bent)
    needed = _needed_pairs(lengths, DETOUR_AMONG_FEW if size <= FEW_SITES else DETOUR_AMONG_MANY)
    for source, wanted in enumerate(needed):
        if (bending := wanted & ~straight[source]).any():
            limit = 1.001 * float(lengths[source, bending].max())
            _, before = dijkstra(graph, True, leaving + source, True, limit=limit)
        for target in np.flatnonzero(wanted).tolist():
            bends = [] if straight[source, target] else _bends(before, arriving + target, leaving)
            yield source, target, as_points(corners.points[bends].round(3))


def _round_corners(corners: Corners, walls: Walls, sites: Points) -> csr_matrix:
    """The lines of which a bent way is made.

    Its nodes are the corners, the sites to leave from, and the sites to arrive at; so no way in it
    passes through a site.
    """
    points, size = corners.points, len(sites)
    lines = [np.zeros((0, 2), int)]
    for number, corner in enumerate(points):
        later = slice(number + 1, None)
        others = number + 1 + np.flatnonzero(corners.grazed(number, points[later]))
        others = others[corners.grazed(others, corner)]
        others = others[walls.in_sight(corner, points[others])]
        lines.append(np.column_stack([np.full(len(others), number), others]))
        lines.append(lines[-1][:, ::-1])
    for number, site in enumerate(sites, len(points)):
        others = np.flatnonzero(corners.grazed(slice(None), site))
        others = others[walls.in_sight(site, points[others])]
        lines.append(np.column_stack([np.full(len(others), number), others]))
        lines.append(lines[-1][:, ::-1] + (0, size))
    nodes, (sources, targets) = np.vstack([points, sites, sites]), np.vstack(lines).T
    lengths = np.linalg.norm(nodes[sources] - nodes[targets], axis=1) + 1e-9
    return csr_matrix((lengths, (sources, targets)), shape=(len(nodes), len(nodes)))


def _needed_pairs(lengths: NDArray[np.float32], detour: float) -> Flags:
    """The pairs, each once, whose edges give every pair a way within `detour` of its shortest.

    An edge to a near site serves each farther one to which it brings a robot nearer by enough.
    By induction on the distance, the rest of that way is within `detour` too.
    """
    needed = np.zeros(lengths.shape, bool)
    for source, row in enumerate(lengths):
        unserved = np.argsort(row, kind="stable")
        unserved = unserved[(unserved != source) & np.isfinite(row[unserved])]
        while len(unserved):
            near, rest = unserved[0], unserved[1:]
            needed[min(source, near), max(source, near)] = True
            gained = row[rest] - lengths[near, rest]
            unserved = rest[(gained <= 0) | (detour * gained < row[near])]
    return needed


def _bends(before: NDArray[np.int32], node: int, corners: int) -> list[int]:
    bends = []
    while 0 <= (node := before[node]) < corners:
        bends.append(node)
    return bends[::-1]
