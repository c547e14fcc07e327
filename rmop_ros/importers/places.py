"""A mission's places, from the file's content and the files that --sites and --keep-out add."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from rmop_ros.errors import InputError
from rmop_ros.importers import formats
from rmop_ros.importers.areas.regions import Region, read_region
from rmop_ros.importers.areas.survey import Ground, build_survey
from rmop_ros.importers.draft import Draft, Notes, count
from rmop_ros.importers.features import Layer, warn_of_others
from rmop_ros.importers.frames import given_origin, is_projected
from rmop_ros.importers.graphs.reshape import lay_sites_over, split_long_edges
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
    """A file with both points and polygons is a list of sites, unless a flag is for an area."""
    if not (isinstance(content, Layer) and content.polygons(keep_out=False)):
        return False
    is_asked = options.spacing or options.sites or options.margin is not None
    return bool(is_asked or not (content.points() if content.is_route else content.sites()))


def find_places(content: Grid | Layer | Draft, ends: Mapping[str, str], source: Source) -> Draft:
    """`ends` has the flag of each start or end that the user typed."""
    path, options, notes = source.path, source.options, source.notes
    if isinstance(content, Grid):
        _refuse_zones(source, "a map")
        sites = _listed_sites(given_origin(options), source)
        draft = build_roadmap(content, sites, path, options, notes)
        return _split(_with_rewards(draft, notes), source)
    if isinstance(content, Layer) and is_area(content, options):
        return _split(_area(content, ends, source), source)
    draft = sites_of(content, source) if isinstance(content, Layer) else content
    if draft.edges is None:
        return _split(_list(_with_rewards(draft, notes), ends, source), source)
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


def _list(sites: Draft, ends: Mapping[str, str], source: Source) -> Draft:
    if source.options.sites:
        raise InputError(
            f"{source.path}: --sites needs a map, a graph or an area, and this is a list of sites"
        )
    if not source.options.keep_out:
        return sites
    ground = Ground(None, _zones(None, sites.origin, source), sites.origin)
    return build_survey(ground, sites, ends, source, lattice=False)


def _area(layer: Layer, ends: Mapping[str, str], source: Source) -> Draft:
    options, notes = source.options, source.notes
    file = _as_polygon_file(source, layer)
    area, origin = read_region(layer.polygons(keep_out=False), layer, file, None, is_area=True)
    zones = layer.polygons(keep_out=True)
    own_zones = read_region(zones, layer, file, origin)[0] if zones else None
    holes = sum(len(part.interiors) for part in getattr(area, "geoms", [area]))
    notes.understood.append(
        f"An area of {area.area:,.0f} square metres, with {count(holes, 'island')} or holes."
        if holes
        else f"An area of {area.area:,.0f} square metres."
    )
    ground = Ground(area, _zones(own_zones, origin, source), origin)
    points = layer.points()
    lattice = not options.sites and (bool(options.spacing) or not layer.sites())
    if lattice or options.sites:
        points = [] if options.sites else [point for point in points if point.is_named(HOME_NAMES)]
    used = {id(feature) for feature in (*points, *zones, *layer.polygons(keep_out=False))}
    warn_of_others([feature for feature in layer.features if id(feature) not in used], notes)
    sites = _listed_sites(origin, source, layer.crs)
    if points:
        sites = sites_of(replace(layer, features=points), _around(origin, source))
        sites = sites if lattice else _with_rewards(sites, notes)
    return build_survey(ground, sites, ends, source, lattice=lattice)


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


def _zones(own: Region | None, origin: GeoOrigin | None, under: Source) -> Region | None:
    """The area's `own` keep-out zones, and those of the files that --keep-out names."""
    for path in under.options.keep_out:
        source = _around(origin, under, path)
        layer = formats.read(source)
        if not isinstance(layer, Layer) or not layer.polygons():
            raise InputError(f"{path}: --keep-out takes polygons, and this file has none")
        polygons = layer.polygons(keep_out=True) or layer.polygons()
        warn_of_others([f for f in layer.features if not f.parts("polygon")], under.notes)
        # The columns' flags never describe the zones, whichever file holds the sites.
        source = replace(source, options=replace(source.options, sites=path))
        zones, centre = read_region(polygons, layer, _as_polygon_file(source, layer), origin)
        _check_same_frame(path, "zones", centre, origin)
        under.notes.understood.append(f"Ways keep out of {count(len(polygons), 'zone')} of {path}.")
        own = zones if own is None else own.union(zones)
    return own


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
