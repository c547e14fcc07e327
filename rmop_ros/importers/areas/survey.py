"""A mission's places in an area, or among keep-out zones: its sites, its start and its edges."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import shapely

from rmop_ros.errors import InputError
from rmop_ros.importers.areas.regions import (
    Ground,
    Region,
    as_polygons,
    clearance,
    parts_clear_of_edges,
)
from rmop_ros.importers.areas.ways import shortest_ways
from rmop_ros.importers.draft import Draft, Notes, count, some, unused_id
from rmop_ros.importers.positions import HOME_NAMES, NEAR, check_degrees, id_for, locate
from rmop_ros.importers.source import Source
from rmop_ros.mission import Edge, Vertex

MAX_SITES = 5_000
MAX_LATTICE = 4_000_000  # points tried, in and beside the area
DEFAULT_SITES = 150
DEFAULT_SNAP = 1.0  # m
LARGEST_DEFAULT_MARGIN = 10.0  # m


def build_survey(
    ground: Ground, given: Draft | None, ends: Mapping[str, str], source: Source, *, lattice: bool
) -> Draft:
    """The `given` sites, and a `lattice` if asked. `ends` has each typed start and end."""
    notes, vertices = source.notes, list(given.vertices) if given else []
    region, margin = _open_space(ground, vertices, source)
    parts = parts_clear_of_edges(region, margin)
    if not parts:
        raise InputError(f"{source.path}: no place keeps {margin:g} m from the edge (--margin)")
    taken = {vertex.id for vertex in vertices}
    # Among zones alone, as in any list of sites, a position stands for the nearest site.
    docks, aliases = _typed_places(ends, taken, ground, source) if ground.area else ([], {})
    homes = {id_for(text, taken) for text in ends} | {dock.id for dock in docks}
    homes |= {vertex.id for vertex in vertices if vertex.id.lower() in HOME_NAMES}
    listed = [vertex for vertex in vertices if vertex.id not in homes]
    sites = _placed(listed, region, parts, margin, source)
    sites += _lattice(parts, ground.survey, taken, source) if lattice else []
    if len(sites) > MAX_SITES:
        raise _too_many(len(sites), source)
    if not sites and (listed or not any(v.reward for v in vertices if v.id in homes)):
        raise InputError(
            f"{source.path}: no site lies where robots may go; check their positions, or give a "
            "smaller --margin"
        )
    # A margin cuts puddles off a shore, and a start must not be moved into one.
    at_sites = shapely.STRtree(shapely.points(_positions(sites)))
    wanted = [parts[n] for n in np.unique(at_sites.query(parts, "dwithin", 0.001)[0])] or parts
    launches = [_launched(v, wanted, notes) for v in (*docks, *vertices) if v.id in homes]
    vertices = launches + sites
    return Draft(
        vertices,
        [edge for part in wanted for edge in _edges(part, vertices)],
        has_rewards=True,
        origin=ground.origin,
        area=as_polygons(ground.area),
        keep_out=as_polygons(ground.keep_out),
        fence=as_polygons(ground.fence),
        aliases=aliases,
    )


def _open_space(ground: Ground, sites: list[Vertex], source: Source) -> tuple[Region, float]:
    """The region in which robots may move, and the margin that they keep from its edge."""
    region, margin = ground.area, source.options.margin
    points = shapely.multipoints(_positions(sites))
    if margin is None:
        size = math.sqrt(region.area) if region else shapely.envelope(points).length / 4
        margin = min(float(f"{size / 200:.1g}"), LARGEST_DEFAULT_MARGIN)
        source.notes.assumed.append(f"Ways keep {margin:g} m from every polygon's edge (--margin).")
    if region is None:
        everything = shapely.envelope(shapely.geometrycollections([points, ground.keep_out]))
        region = everything.buffer(4 * clearance(margin) + 1, join_style="mitre")
    return region.difference(ground.keep_out) if ground.keep_out else region, margin


def _positions(vertices: list[Vertex]) -> np.ndarray:
    return np.array([(vertex.x, vertex.y) for vertex in vertices]).reshape(-1, 2)


def _within(part: Region, vertices: list[Vertex]) -> np.ndarray:
    """With room for the rounding of sites that were moved onto the edge."""
    shapely.prepare(part)
    return np.asarray(shapely.dwithin(part, shapely.points(_positions(vertices)), 0.001))


def _moved(vertex: Vertex, region: Region) -> tuple[Vertex, float]:
    """The vertex at the region's nearest point, and how far that is."""
    line = shapely.shortest_line(shapely.Point(vertex.x, vertex.y), region)
    x, y = np.round(line.coords[1], 3)
    return replace(vertex, x=x, y=y) if line.length else vertex, line.length


def _typed_places(
    ends: Mapping[str, str], taken: set[str], ground: Ground, source: Source
) -> tuple[list[Vertex], dict[str, str]]:
    """A vertex for each start or end that is typed as a position, and its id by that text."""
    vertices, aliases, shore = [], {}, shapely.get_coordinates(ground.area)
    notes = source.notes
    for text, flag in ends.items():
        if ground.origin and not source.options.origin and id_for(text, taken) is None:
            check_degrees(text, flag, shore, ground.origin)
        if id_for(text, taken) is None and (at := locate(text, flag, shore, ground.origin, notes)):
            gap = shapely.distance(shapely.Point(at[0]), ground.area)
            if gap > max(np.ptp(shore, axis=0).max(), NEAR):
                raise InputError(f"{flag} {at[1]} is {gap:,.0f} m from the area")
            aliases[text] = unused_id("end" if flag.endswith("end") else "start", taken)
            vertices.append(Vertex(aliases[text], round(at[0][0], 3), round(at[0][1], 3)))
            notes.understood.append(f"{flag} {at[1]} is the new vertex {aliases[text]!r}.")
    return vertices, aliases


def _launched(vertex: Vertex, parts: list[Region], notes: Notes) -> Vertex:
    vertex, gap = _moved(vertex, shapely.multipolygons(parts))
    if gap:
        notes.warnings.append(
            f"Moved {vertex.id!r} by {gap:.1f} m, off the shore to the nearest open water or "
            "ground that keeps the margin."
        )
    return vertex


def _placed(
    sites: list[Vertex], open_space: Region, parts: list[Region], margin: float, source: Source
) -> list[Vertex]:
    """The sites that keep the margin, or do so after a short move."""
    region = shapely.multipolygons(parts)
    shapely.prepare(region)
    inside = shapely.intersects_xy(region, *_positions(sites).T)
    kept, moved, lost = [], [], []
    for site, is_inside in zip(sites, inside, strict=True):
        placed, gap = (site, 0.0) if is_inside else _moved(site, region)
        snap = source.options.snap
        if snap is None:  # a site that only the margin shuts out is moved, even from a corner
            is_near = gap and open_space.distance(shapely.Point(site.x, site.y)) <= DEFAULT_SNAP
            snap = DEFAULT_SNAP + (2 * margin if is_near else 0)
        if gap <= snap + clearance(margin) - margin:
            kept.append(placed)
            moved += [f"{site.id} ({gap:.1f} m)"] if gap else []
        else:
            lost.append(f"{site.id} ({gap:.1f} m)")
    if moved:
        source.notes.warnings.append(f"Moved, to keep the margin: {some(moved, MAX_SITES)}.")
    if lost:
        source.notes.warnings.append(
            f"Left out {count(len(lost), 'site')} that robots cannot reach, as far as this from "
            f"where they may go: {some(lost, MAX_SITES)}. --snap M moves them by up to M."
        )
    return kept


def _too_many(sites: float, source: Source) -> InputError:
    return InputError(
        f"{source.path}: {sites:,.0f} sites are more than the limit of {MAX_SITES:,} in an area; "
        "give a larger --spacing, or fewer sites"
    )


def _lattice(
    parts: list[Region], survey: Region | None, taken: set[str], source: Source
) -> list[Vertex]:
    """Equal sites in squares, centred on the area."""
    region, spacing = shapely.multipolygons(parts), source.options.spacing
    region = region if survey is None else region.intersection(survey)
    if region.area == 0:
        raise InputError(f"{source.path}: no part of the survey lies where robots may go")
    if spacing is None:
        spacing = max(float(f"{math.sqrt(region.area / DEFAULT_SITES):.2g}"), 0.01)
        source.notes.assumed.append(f"Sites are {spacing:g} m apart (--spacing).")
    low, high = np.reshape(region.bounds, (2, 2))
    if region.area > 2 * MAX_SITES * spacing * spacing:
        raise _too_many(min(region.area / spacing / spacing, 1e15), source)
    steps = (high - low) // spacing + 1
    if steps.prod() > MAX_LATTICE:
        raise InputError(f"{source.path}: the area's parts are too far apart for one lattice")
    axes = (
        middle + spacing * (np.arange(size) - (size - 1) / 2)
        for middle, size in zip((low + high) / 2, steps, strict=True)
    )
    x, y = (grid.ravel().round(3) for grid in np.meshgrid(*axes))
    points = np.column_stack([x, y])[shapely.contains_xy(region, x, y)]
    if not len(points):
        raise InputError(
            f"{source.path}: no site of a {spacing:g} m lattice lies in the area; give a smaller "
            "--spacing"
        )
    source.notes.understood.append(f"A lattice of {count(len(points), 'site')}, each worth 1.")
    numbered = enumerate(points.tolist(), 1)
    return [Vertex(unused_id(f"s{number}", taken), x, y, 1.0) for number, (x, y) in numbered]


def _edges(part: Region, vertices: list[Vertex]) -> list[Edge]:
    inside = [v for v, is_in in zip(vertices, _within(part, vertices), strict=True) if is_in]
    if len(inside) < 2:
        return []
    ways = shortest_ways(part, _positions(inside))
    return [Edge(inside[first].id, inside[last].id, via=via) for first, last, via in ways]
