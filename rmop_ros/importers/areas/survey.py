"""A mission's places in an area, or among keep-out zones: its sites, its start and its edges."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import shapely

from rmop_ros.errors import InputError
from rmop_ros.importers.areas.crew import Crew
from rmop_ros.importers.areas.regions import (
    Ground,
    Region,
    as_polygons,
    clearance,
)
from rmop_ros.importers.areas.spaces import Space, all_ways
from rmop_ros.importers.draft import Draft, Notes, count, some, unused_id
from rmop_ros.importers.positions import HOME_NAMES, NEAR, check_degrees, id_for, locate
from rmop_ros.importers.source import Source
from rmop_ros.mission import Vertex

MAX_SITES = 5_000
MAX_LATTICE = 4_000_000  # points tried, in and beside the area
DEFAULT_SITES = 150
DEFAULT_SNAP = 1.0  # m
AUTOPILOT_MARGIN = 3.0  # m; ArduPilot keeps 2 m from its fence, and steers with some error
LARGEST_DEFAULT_MARGIN = 10.0  # m


def build_survey(
    ground: Ground, given: Draft | None, crew: Crew, source: Source, *, lattice: bool
) -> Draft:
    """The `given` sites, and a `lattice` if asked, with the ways between them."""
    notes, vertices = source.notes, list(given.vertices) if given else []
    taken = {vertex.id for vertex in vertices}
    # Among zones alone, as in any list of sites, a position stands for the nearest site.
    typed, aliases = _typed_places(crew.ends, taken, ground, source) if ground.area else ([], {})
    margin = _margin(ground, vertices, source)
    surface = Space.of(ground.area, ground, [*vertices, *typed], margin, source)
    has_sky = crew.flies and ground.area is not None
    sky = Space.of(ground.fence, ground, [*vertices, *typed], margin, source) if has_sky else None

    def id_of(text: str) -> str | None:
        return aliases.get(text) or id_for(text, taken)

    home_ids = set(map(id_of, crew.ends))
    home_ids |= {vertex.id for vertex in vertices if vertex.dock or vertex.id.lower() in HOME_NAMES}
    homes = [vertex for vertex in (*typed, *vertices) if vertex.id in home_ids]
    listed = [vertex for vertex in vertices if vertex.id not in home_ids]
    sites = _placed(listed, surface, sky, crew, source)
    sites += _lattice(surface.parts, ground.survey, taken, source) if lattice else []
    if len(sites) > MAX_SITES:
        raise _too_many(len(sites), source)
    if not sites and (listed or not any(home.reward for home in homes)):
        raise InputError(
            f"{source.path}: no site lies where robots may go; check their positions, or give a "
            "smaller --margin"
        )
    # A margin cuts puddles off a shore, and a start must not be moved into one.
    surface = surface.around(_positions(sites))
    only_aloft = set(map(id_of, crew.aloft - crew.afloat)) - set(map(id_of, crew.afloat))
    only_afloat = set(map(id_of, crew.afloat - crew.aloft)) - set(map(id_of, crew.aloft))
    launches, pads = [], {}
    for home in homes:
        if sky and (home.id in only_aloft or not crew.surface):
            launches.append(_launched(home, sky, notes))
            continue
        launches.append(_launched(home, surface, notes))
        if sky and launches[-1] != home and (home.id not in only_afloat or home.dock):
            pads[home.id] = unused_id("pad" if home.id == "start" else f"{home.id} pad", taken)
            pad = Vertex(pads[home.id], home.x, home.y, dock=home.dock, slots=home.slots)
            launches.append(_launched(pad, sky, notes))
            notes.understood.append(f"Aircraft use {pad.id!r}, where {home.id!r} was given.")
    vertices = launches + sites
    corners, edges = all_ways(
        vertices, surface if crew.surface or not sky else None, sky, pads, ground, taken
    )
    if corners:
        notes.understood.append(f"{count(len(corners), 'waypoint')} lead round the hazards.")
    if sky:
        notes.understood.append("Aircraft fly straight, but for zones and fences.")
    return Draft(
        vertices + corners,
        edges,
        has_rewards=True,
        origin=ground.origin,
        area=as_polygons(ground.area),
        keep_out=as_polygons(ground.keep_out),
        fence=as_polygons(ground.fence),
        pads=pads,
        aliases=aliases,
    )


def _margin(ground: Ground, sites: list[Vertex], source: Source) -> float:
    if source.options.margin is not None:
        return source.options.margin
    box = shapely.envelope(shapely.multipoints(_positions(sites)))
    size = math.sqrt(ground.area.area) if ground.area else box.length / 4
    least = min(AUTOPILOT_MARGIN, size / 15) if ground.origin else 0
    margin = min(float(f"{max(size / 200, least):.1g}"), LARGEST_DEFAULT_MARGIN)
    source.notes.assumed.append(f"Ways keep {margin:g} m from every polygon's edge (--margin).")
    return margin


def _positions(vertices: list[Vertex]) -> np.ndarray:
    return np.array([(vertex.x, vertex.y) for vertex in vertices]).reshape(-1, 2)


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
            aliases[text] = unused_id(re.split("[- ]", flag)[-1], taken)
            vertices.append(Vertex(aliases[text], round(at[0][0], 3), round(at[0][1], 3)))
            notes.understood.append(f"{flag} {at[1]} is the new vertex {aliases[text]!r}.")
    return vertices, aliases


def _launched(vertex: Vertex, space: Space, notes: Notes) -> Vertex:
    vertex, gap = _moved(vertex, space.clear)
    if gap:
        notes.warnings.append(
            f"Moved {vertex.id!r} by {gap:.1f} m, to the nearest open water or ground that keeps "
            "the margin."
        )
    return vertex


def _snapped(site: Vertex, space: Space, source: Source) -> tuple[Vertex | None, float]:
    """The site where it keeps the margin, unless that is too far; and how far it is."""
    if shapely.intersects_xy(space.clear, site.x, site.y):
        return site, 0.0
    (placed, gap), snap = _moved(site, space.clear), source.options.snap
    if snap is None:  # a site that only the margin shuts out is moved, even from a corner
        is_near = space.region.distance(shapely.Point(site.x, site.y)) <= DEFAULT_SNAP
        snap = DEFAULT_SNAP + (2 * space.margin if is_near else 0)
    return placed if gap <= snap + clearance(space.margin) - space.margin else None, gap


def _placed(
    sites: list[Vertex], surface: Space, sky: Space | None, crew: Crew, source: Source
) -> list[Vertex]:
    """The sites that keep the margin, or do so after a short move. Aircraft serve those on land."""
    kept, moved, lost, ashore = [], [], [], []
    for site in sites:
        spaces = [sky] if sky and crew.can_serve(site, flying=True) else []
        if not spaces or crew.can_serve(site, flying=False):
            spaces.insert(0, surface)
        for space in spaces:
            placed, gap = _snapped(site, space, source)
            if placed:
                kept.append(placed)
                moved += [f"{site.id} ({gap:.1f} m)"] if gap else []
                ashore += [site.id] if space is not spaces[0] else []
                break
        else:
            lost.append(f"{site.id} ({gap:.1f} m)")
    if ashore:
        source.notes.warnings.append(f"Only aircraft can reach {some(ashore, MAX_SITES)}.")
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
