"""A map's graph: sites, and edges between neighbours that keep clear of all that is not free."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from skimage.graph import MCP_Geometric

from rmop_ros.errors import InputError
from rmop_ros.importers.draft import Draft, Notes, as_points, check_size, count, some, unused_id
from rmop_ros.importers.geometry import Points, length
from rmop_ros.importers.maps.free_space import FreeSpace, find_floor, nearest_cells
from rmop_ros.importers.maps.occupancy import Grid
from rmop_ros.importers.maps.sites import choose_sites
from rmop_ros.importers.maps.skeleton import Cell
from rmop_ros.importers.numbers import number_pair
from rmop_ros.importers.options import ImportOptions
from rmop_ros.mission import Edge, Vertex

DEFAULT_SITES = 150  # what the default spacing would give if the whole map were one hall
DEFAULT_SNAP = 1.0  # metres
COMFORT = 2.5  # edges keep this many times the needed clearance where there is room


def build_roadmap(
    grid: Grid, sites: Draft | None, path: Path, options: ImportOptions, notes: Notes
) -> tuple[Draft, FreeSpace]:
    """A map's graph and floor. Each of `sites` becomes a vertex, and only those have rewards."""
    given = list(sites.vertices) if sites else []
    taken = {vertex.id for vertex in given}
    start = None if options.start in taken else number_pair(options.start or "")
    if start:
        given.insert(0, Vertex(unused_id("start", taken), *start))
    anchors = [start] if start else [(vertex.x, vertex.y) for vertex in given]
    space = find_floor(grid, options.radius, anchors, path, notes)
    given = _placed(given, space, path, options, notes)

    seeds = list(dict.fromkeys(cell_of(space, vertex) for vertex in given))
    spacing = _spacing(space, path, options, notes)
    found = choose_sites(space, spacing / space.grid.resolution, seeds)
    if len(given) + len(found) < 2:
        area = np.count_nonzero(space.reachable) * space.grid.resolution**2
        raise InputError(
            f"{path}: the map has no free space to move in: a robot of radius {options.radius:g} m "
            f"has {area:.2g} square metres, too little for two sites (see --radius and --spacing)"
        )
    check_size(len(given) + len(found), path, "give a larger --spacing")
    vertices = given + [
        Vertex(unused_id(f"v{number}", taken), *_point(space, cell))
        for number, cell in enumerate(found, 1)
    ]
    edges = join_neighbours(vertices, space)
    added = count(len(found), "site" if sites is None else "waypoint")
    notes.understood.append(
        f"{added} along corridors and in halls; edges keep "
        f"{options.radius:g} m (--radius) from walls and unknown space."
    )
    return Draft(vertices, edges, has_rewards=sites is not None, walls=space.walls()), space


def cell_of(space: FreeSpace, vertex: Vertex) -> Cell:
    row, column = np.rint(space.grid.to_cells((vertex.x, vertex.y)))
    return int(row), int(column)


def _rounded(space: FreeSpace, cells: Points | Cell) -> Points:
    """Metres, to about a hundredth of a cell."""
    return space.grid.to_metres(cells).round(2 - math.floor(math.log10(space.grid.resolution)))


def _point(space: FreeSpace, cell: Cell) -> tuple[float, float]:
    x, y = _rounded(space, cell)
    return float(x), float(y)


def _spacing(space: FreeSpace, path: Path, options: ImportOptions, notes: Notes) -> float:
    resolution = space.grid.resolution
    area = np.count_nonzero(space.reachable) * resolution**2
    if options.spacing is None:
        wanted = max(math.sqrt(area / DEFAULT_SITES), 4 * space.needed * resolution)
        spacing = float(f"{wanted:.2g}")
        notes.assumed.append(f"Sites are {spacing:g} m apart (--spacing).")
        return spacing
    spacing = max(options.spacing, resolution)
    check_size(int(area / spacing / spacing / 2), path, "give a larger --spacing")
    return spacing


def _placed(
    given: list[Vertex], space: FreeSpace, path: Path, options: ImportOptions, notes: Notes
) -> list[Vertex]:
    """The given vertices, each moved to the nearest reachable cell unless it lies on one."""
    if not given:
        return []
    cells = space.grid.to_cells([(vertex.x, vertex.y) for vertex in given])
    nearest, gaps = nearest_cells(space.reachable, cells)
    gaps = np.where((nearest == np.rint(cells)).all(1), 0, gaps) * space.grid.resolution
    snap = DEFAULT_SNAP if options.snap is None else options.snap
    if far := [f"{given[i].id} ({gaps[i]:.1f} m)" for i in np.flatnonzero(gaps > snap)]:
        raise InputError(
            f"{path}: more than {snap:g} m from the space that robots can reach: {some(far)}; "
            "correct the positions, or allow moving them that far with --snap"
        )
    placed = list(given)
    for i in np.flatnonzero(gaps):
        x, y = _point(space, nearest[i])
        placed[i] = replace(given[i], x=x, y=y)
    if moved := [f"{given[i].id} ({gaps[i]:.2f} m)" for i in np.flatnonzero(gaps)]:
        notes.warnings.append(f"Moved to the nearest place where a robot fits: {some(moved)}.")
    return placed


def join_neighbours(vertices: list[Vertex], space: FreeSpace) -> list[Edge]:
    """An edge between each two vertices that are neighbours in the space."""
    owners: dict[Cell, Vertex] = {}
    joined: list[tuple[Vertex, Vertex, Points]] = []
    for vertex in vertices:
        owner = owners.setdefault(cell_of(space, vertex), vertex)
        if owner is not vertex:
            joined.append((owner, vertex, np.zeros((0, 2))))
    for route in _routes_between_neighbours(space, list(owners)):
        source, target = owners[tuple(route[0])], owners[tuple(route[-1])]
        ends = space.grid.to_cells([(source.x, source.y), (target.x, target.y)])
        corners = _straightened(space, np.vstack([ends[0], route, ends[1]]))
        joined.append((source, target, _rounded(space, corners[1:-1])))
    edges = []
    for source, target, via in joined:
        # Rounded up, so that an edge never costs less than the straight line between its ends.
        cost = math.ceil(length([(source.x, source.y), *via, (target.x, target.y)]) * 1e6) / 1e6
        edges.append(Edge(source.id, target.id, cost, via=as_points(via)))
    return edges


def _routes_between_neighbours(space: FreeSpace, seeds: list[Cell]) -> Iterator[NDArray[np.int_]]:
    """The cells of a route for each pair of seeds whose territories touch.

    A cell belongs to the seed that reaches it most cheaply, and cells near a wall cost more, so
    routes follow the skeleton in corridors and run straight in halls.
    """
    crowding = np.maximum(COMFORT * space.needed / np.maximum(space.clearance, 1), 1)
    search = MCP_Geometric(np.where(space.reachable, crowding.astype(float) ** 2, np.inf))
    costs, came_by = search.find_costs(seeds)
    width = costs.shape[1]
    costs, came_by = costs.ravel(), came_by.ravel()
    steps = np.asarray(search.offsets, int) @ (width, 1)
    parent = np.arange(costs.size) - np.where(came_by >= 0, steps[np.maximum(came_by, 0)], 0)
    owner = parent
    while not np.array_equal(further := owner[owner], owner):
        owner = further

    # The map has a blocked border, so the next index is never a reachable cell of another row.
    reachable = space.reachable.ravel()
    borders = []
    for step in (1, width):
        touch = reachable[:-step] & reachable[step:] & (owner[:-step] != owner[step:])
        borders.append(np.flatnonzero(touch)[:, None] + (0, step))
    crossings = np.vstack(borders)
    crossings = crossings[np.argsort(costs[crossings].sum(1), kind="stable")]
    _, cheapest = np.unique(np.sort(owner[crossings], axis=1), axis=0, return_index=True)
    for near, far in crossings[cheapest]:
        route = _to_seed(parent, near)[::-1] + _to_seed(parent, far)
        yield np.column_stack(np.divmod(route, width))


def _to_seed(parent: NDArray[np.int_], cell: int) -> list[int]:
    cells = [cell]
    while parent[cells[-1]] != cells[-1]:
        cells.append(parent[cells[-1]])
    return cells


def _straightened(space: FreeSpace, route: Points) -> Points:
    """The route's ends and the corners that it needs to stay about as clear of the walls."""
    clearance = np.minimum(space.clearance_at(route), COMFORT * space.needed)
    keep = {0, len(route) - 1}
    pending = [(0, len(route) - 1)]
    while pending:
        first, last = pending.pop()
        wanted = max(space.needed, 0.75 * float(clearance[first : last + 1].min()))
        if last - first < 2 or space.clearance_between(route[first], route[last]) >= wanted:
            continue
        rise, run = route[last] - route[first]
        aside = np.abs((route[first + 1 : last] - route[first]) @ (run, -rise))
        corner = first + 1 + int(aside.argmax())
        keep.add(corner)
        pending += [(first, corner), (corner, last)]
    return route[sorted(keep)]
