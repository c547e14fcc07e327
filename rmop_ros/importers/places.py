"""A mission's places, from the file's content and the files that --sites and --keep-out add."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from rmop_ros.errors import InputError
from rmop_ros.importers import formats
from rmop_ros.importers.areas.crew import Crew
from rmop_ros.importers.areas.regions import Ground, read_ground
from rmop_ros.importers.areas.roles import as_circle
from rmop_ros.importers.areas.survey import build_survey
from rmop_ros.importers.draft import Draft, Notes, count
from rmop_ros.importers.features import Layer, Role, warn_of_others
from rmop_ros.importers.frames import given_origin, is_projected
from rmop_ros.importers.graphs.reshape import (
    lay_sites_over,
    split_long_edges,
    split_safer_parallels,
)
from rmop_ros.importers.hazards import Hazard, read_flag, with_risks
from rmop_ros.importers.maps.detours import with_detours
from rmop_ros.importers.maps.occupancy import Grid
from rmop_ros.importers.maps.roadmap import build_roadmap
from rmop_ros.importers.options import COLUMN_FLAGS, ImportOptions
from rmop_ros.importers.positions import HOME_NAMES
from rmop_ros.importers.sites.points import sites_of
from rmop_ros.importers.source import Source
from rmop_ros.mission import GeoOrigin


def without_column_flags(source: Source) -> Source:
    """With --sites, the flags about columns and coordinates describe that list and no other."""
    if source.options.sites is None:
        return source
    unset: dict[str, Any] = {name: getattr(ImportOptions, name) for name in COLUMN_FLAGS}
    unset["reward_column"] = "none"
    return replace(source, options=replace(source.options, **unset))


def is_area(content: object, options: ImportOptions) -> bool:
    """A file with points and plain polygons is a list of sites, unless a flag is for an area."""
    if not (isinstance(content, Layer) and content.polygons(Role.AREA, Role.SURVEY, Role.FENCE)):
        return False
    is_asked = options.spacing or options.sites or options.area or options.margin is not None
    return bool(is_asked or content.polygons(Role.FENCE) or not content.sites())


def find_places(content: Grid | Layer | Draft, crew: Crew, source: Source) -> Draft:
    """The vertices and edges, with their risks."""
    draft = _places(content, crew, source)
    has_roads = isinstance(content, Grid) or isinstance(content, Draft) and bool(content.edges)
    if source.options.hazard:
        draft = with_risks(draft, _hazards(draft.origin, source), source.notes, has_roads)
    return split_safer_parallels(draft, source.path, source.notes) if has_roads else draft


def _places(content: Grid | Layer | Draft, crew: Crew, source: Source) -> Draft:
    path, options, notes = source.path, source.options, source.notes
    if isinstance(content, Grid):
        _refuse_zones(source, "a map")
        sites = _listed_sites(given_origin(options), source)
        draft, floor = build_roadmap(content, sites, path, options, notes)
        draft = with_detours(draft, floor, _hazards(None, source))
        return _split(_with_rewards(draft, notes), source)
    if isinstance(content, Layer) and is_area(content, options):
        return _split(_area(content, crew, source), source)
    if isinstance(content, Layer) or content.edges is None:
        return _split(_list(content, crew, source), source)
    draft = content
    _refuse_zones(source, "a graph")
    if sites := _listed_sites(draft.origin, source):
        return lay_sites_over(_split(draft, source), sites, options.snap, str(options.sites), notes)
    return _split(_with_rewards(draft, notes), source)


def _refuse_zones(source: Source, kind: str) -> None:
    if source.options.keep_out:
        raise InputError(
            f"{source.path}: --keep-out is for an area or a list of sites, and this is {kind}"
        )


def _split(draft: Draft, source: Source) -> Draft:
    longest = source.options.max_edge
    return split_long_edges(draft, longest, source.path, source.notes) if longest else draft


def _list(content: Layer | Draft, crew: Crew, source: Source) -> Draft:
    zones = content.polygons(Role.ZONE) if isinstance(content, Layer) else []
    if isinstance(content, Layer) and zones and not content.points():
        raise InputError(
            f"{source.path}: it has only zones to keep out of; give it to --keep-out, beside an "
            "area or a list of sites, or name its area with --area"
        )
    if source.options.sites:
        raise InputError(
            f"{source.path}: --sites needs a map, a graph or an area, and this is a list of sites"
        )
    if isinstance(content, Layer):
        taken = set(map(id, zones))
        rest = [feature for feature in content.features if id(feature) not in taken]
        sites = sites_of(replace(content, features=rest), source)
        ground = (
            read_ground(zones, content, source, sites.origin) if zones else Ground(sites.origin)
        )
    else:
        sites, ground = content, Ground(content.origin)
    sites, ground = _with_rewards(sites, source.notes), _with_zones(ground, source)
    if ground.keep_out is None and ground.area is None and not ground.hazards:
        return sites
    return build_survey(ground, sites, crew, source, lattice=False)


def _area(layer: Layer, crew: Crew, source: Source) -> Draft:
    options, notes = source.options, source.notes
    ground = read_ground(layer.polygons(), layer, _as_polygon_file(source, layer), None)
    ground, origin = _with_zones(ground, source), ground.origin
    if ground.area is None:
        raise InputError(f"{source.path}: its polygons enclose no area")
    holes = sum(len(part.interiors) for part in getattr(ground.area, "geoms", [ground.area]))
    islands = f", with {count(holes, 'island')} or holes" if holes else ""
    notes.understood.append(f"An area of {ground.area.area:,.0f} square metres{islands}.")
    points = layer.points()
    lattice = not options.sites and (bool(options.spacing) or not layer.sites())
    if lattice or options.sites:
        points = [] if options.sites else [point for point in points if point.is_named(HOME_NAMES)]
    used = {id(feature) for feature in (*points, *layer.polygons())}
    warn_of_others([feature for feature in layer.features if id(feature) not in used], notes)
    sites = _listed_sites(origin, source, layer.crs)
    if points:
        sites = sites_of(replace(layer, features=points), _around(origin, source))
        sites = sites if lattice else _with_rewards(sites, notes)
    return build_survey(ground, sites, crew, source, lattice=lattice)


def _as_polygon_file(source: Source, layer: Layer) -> Source:
    """Of the flags that describe a list of sites, those of the frame may suit a polygon too."""
    file, given = without_column_flags(source), source.options
    if layer.crs:
        return file
    crs = file.options.crs if layer.in_degrees else given.crs
    return replace(file, options=replace(file.options, coordinates=given.coordinates, crs=crs))


def _around(origin: GeoOrigin | None, source: Source, path: str | None = None) -> Source:
    """The source, or another file beside it, read into the metres of that origin."""
    centre = f"{origin.latitude},{origin.longitude}" if origin else None
    options = replace(source.options, format=None, origin=centre)
    return Source(Path(path) if path else source.path, options, source.notes)


def _polygon_file(
    path: str, flag: str, origin: GeoOrigin | None, under: Source
) -> tuple[Layer, Source]:
    source = _around(origin, under, path)
    # The columns' flags never describe the zones, whichever file holds the sites.
    source = replace(source, options=replace(source.options, sites=path))
    layer = formats.read(source)
    if isinstance(layer, Layer):
        layer = replace(layer, features=[as_circle(f, layer, source) for f in layer.features])
    if not isinstance(layer, Layer) or not layer.polygons():
        raise InputError(f"{path}: {flag} takes polygons, and this file has none")
    return layer, _as_polygon_file(source, layer)


def _hazards(origin: GeoOrigin | None, under: Source) -> tuple[Hazard, ...]:
    hazards, origin = [], origin or given_origin(under.options)
    for hazard in map(read_flag, under.options.hazard):
        layer, source = _polygon_file(hazard.path, "--hazard", origin, under)
        warn_of_others([f for f in layer.features if not f.parts("polygon")], under.notes)
        patches = [replace(feature, role=Role.ZONE) for feature in layer.polygons()]
        ground = read_ground(patches, layer, source, origin)
        _check_same_frame(hazard.path, "hazards", ground.origin, origin)
        hazards.append(replace(hazard, region=ground.keep_out))
    return tuple(hazards)


def _with_zones(ground: Ground, under: Source) -> Ground:
    """The ground, less the zones of the files that --keep-out names, and with its hazards."""
    ground = replace(ground, hazards=_hazards(ground.origin, under))
    for path in under.options.keep_out:
        layer, source = _polygon_file(path, "--keep-out", ground.origin, under)
        # An autopilot's file says which of its polygons are zones. If none is, all are meant.
        marked = layer.polygons(Role.FENCE, Role.ZONE) if layer.polygons(Role.ZONE) else []
        if not marked and layer.polygons(Role.FENCE):
            under.notes.warnings.append(f"{path} has fences to stay in; they are kept out of.")
        kept = marked + layer.polygons(Role.AREA) if marked else layer.polygons()
        used = set(map(id, kept))
        warn_of_others([f for f in layer.features if id(f) not in used], under.notes)
        kept = [f if marked and f.role is Role.FENCE else replace(f, role=Role.ZONE) for f in kept]
        zones = read_ground(kept, layer, source, ground.origin)
        _check_same_frame(path, "zones", zones.origin, ground.origin)
        number = count(sum(feature.role is Role.ZONE for feature in kept), "zone")
        fenced = ", and within its fence" if zones.fence else ""
        under.notes.understood.append(f"Ways keep out of {number} of {path}{fenced}.")
        ground = ground.within(zones)
    return ground


def _listed_sites(origin: GeoOrigin | None, under: Source, crs: str | None = None) -> Draft | None:
    """The list that --sites names, in the metres of what lies under it.

    Where that is in a projection, `crs`, a table's eastings and northings are in the same.
    """
    if under.options.sites is None:
        return None
    source = _around(origin, under, under.options.sites)
    if crs and source.options.crs is None and is_projected(crs):
        sites = formats.read(replace(source, options=replace(source.options, crs=crs)))
    else:
        sites = formats.read(source)
    sites = sites_of(sites, source) if isinstance(sites, Layer) else sites
    if not isinstance(sites, Draft) or sites.edges is not None:
        raise InputError(f"{source.path}: --sites takes a list of sites, and this is none")
    _check_same_frame(source.path, "sites", sites.origin, origin)
    return _with_rewards(sites, under.notes)


def _check_same_frame(
    path: object, what: str, theirs: GeoOrigin | None, ours: GeoOrigin | None
) -> None:
    if theirs and not ours:
        raise InputError(
            f"{path}: the {what} are in latitude and longitude, but the main file is in metres; "
            "give --origin LATITUDE,LONGITUDE of its 0, 0, or --coordinates metres"
        )


def _with_rewards(draft: Draft, notes: Notes) -> Draft:
    if draft.has_rewards:
        return draft
    notes.assumed.append("Equal rewards: every site is worth 1 (--reward-column, --sites).")
    vertices = [replace(vertex, reward=1.0) for vertex in draft.vertices]
    return replace(draft, vertices=vertices, has_rewards=True)
