"""From a file, by way of its reader, to a mission."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from rmop_ros.errors import InputError
from rmop_ros.importers.draft import Draft, Notes, count, naming
from rmop_ros.importers.features import Layer
from rmop_ros.importers.formats import recognise
from rmop_ros.importers.frames import given_origin
from rmop_ros.importers.graphs.reshape import lay_sites_over, split_long_edges
from rmop_ros.importers.maps.occupancy import Grid
from rmop_ros.importers.maps.roadmap import build_roadmap
from rmop_ros.importers.options import ImportOptions
from rmop_ros.importers.sites.points import sites_of
from rmop_ros.importers.source import Source
from rmop_ros.importers.team import with_team
from rmop_ros.mission import GeoOrigin, Mission, Robot

MAP_FLAGS = ("radius", "spacing", "resolution", "free_thresh")
TABLE_FLAGS = (
    *("id_column", "x_column", "y_column", "reward_column", "cost_column"),
    *("coordinates", "decimal", "swap_xy", "west", "repeated"),
)


def import_mission(path: str | Path, options: ImportOptions) -> tuple[Mission, Notes]:
    """The mission that a file describes, and what the user should know about the reading."""
    source = Source(Path(path), options, Notes())
    with naming(source.path):
        file = _under_sites(source)
        content = recognise(file).read(file)
        _warn_of_idle_flags(content, options, source.notes)
        if isinstance(content, Mission):
            mission = _benchmark(content, source)
        else:
            mission = _mission(_places(content, source), source)
        own = isinstance(content, Mission)
        return with_team(mission, options, source.notes, own=own), source.notes


def _under_sites(source: Source) -> Source:
    """With --sites, the flags about columns and coordinates describe that list and not the file."""
    if source.options.sites is None:
        return source
    unset: dict[str, Any] = {
        name: getattr(ImportOptions, name) for name in TABLE_FLAGS if name != "cost_column"
    }
    unset["reward_column"] = "none"
    return replace(source, options=replace(source.options, **unset))


def _warn_of_idle_flags(content: Any, options: ImportOptions, notes: Notes) -> None:
    """A user who gives --radius for a graph would believe that robots keep that distance."""
    is_map = isinstance(content, Grid)
    idle = [] if is_map else list(MAP_FLAGS)
    if isinstance(content, Mission) or (is_map and not options.sites):
        idle += TABLE_FLAGS
    given = [name for name in idle if getattr(options, name) != getattr(ImportOptions, name)]
    if given:
        flags = ", ".join(f"--{name.replace('_', '-')}" for name in given)
        notes.warnings.append(f"For this kind of file, there is no use for {flags}.")


def _benchmark(mission: Mission, source: Source) -> Mission:
    if source.options.sites or source.options.max_edge:
        raise InputError(f"{source.path}: --sites and --max-edge apply to maps and graphs only")
    robot = mission.robots[0]
    limit = (
        f"a deadline of {robot.deadline:g}" if robot.deadline else f"a budget of {robot.budget:g}"
    )
    source.notes.understood.append(
        f"An orienteering benchmark for {count(len(mission.robots), 'robot')} from "
        f"{robot.start!r} to {robot.end!r} with {limit}."
    )
    return mission


def _mission(draft: Draft, source: Source) -> Mission:
    """The places, with a robot that stands in for the team."""
    return Mission(
        draft.vertices,
        [Robot("r1", draft.vertices[0].id, 1.0)],
        edges=draft.edges,
        directed=draft.directed,
        name=source.path.stem,
        walls=draft.walls,
        origin=draft.origin or given_origin(source.options),
    )


def _places(content: Grid | Layer | Draft, source: Source) -> Draft:
    path, options, notes = source.path, source.options, source.notes
    if isinstance(content, Grid):
        sites = _listed_sites(given_origin(options), source)
        draft = build_roadmap(content, sites, path, options, notes)
    else:
        draft = sites_of(content, source) if isinstance(content, Layer) else content
        if options.sites and draft.edges is None:
            raise InputError(f"{path}: --sites needs a map or a graph, and this is a list of sites")
    if not options.sites:
        draft = _with_rewards(draft, notes)
    if options.max_edge:
        draft = split_long_edges(draft, options.max_edge, path, notes)
    if not isinstance(content, Grid) and (sites := _listed_sites(draft.origin, source)):
        draft = lay_sites_over(draft, sites, options.snap, str(options.sites), notes)
    return draft


def _listed_sites(origin: GeoOrigin | None, under: Source) -> Draft | None:
    """The list that --sites names, in the metres of the map or graph under it."""
    if under.options.sites is None:
        return None
    centre = f"{origin.latitude},{origin.longitude}" if origin else None
    options = replace(under.options, format=None, origin=centre)
    source = Source(Path(under.options.sites), options, under.notes)
    sites = recognise(source).read(source)
    sites = sites_of(sites, source) if isinstance(sites, Layer) else sites
    if not isinstance(sites, Draft) or sites.edges is not None:
        raise InputError(f"{source.path}: --sites takes a list of sites in CSV or GeoJSON")
    if sites.origin and not origin:
        raise InputError(
            f"{source.path}: the sites are in latitude and longitude, but the map or graph is in "
            "metres; give --origin LATITUDE,LONGITUDE of its 0, 0, or --coordinates metres"
        )
    return _with_rewards(sites, under.notes)


def _with_rewards(draft: Draft, notes: Notes) -> Draft:
    if draft.has_rewards:
        return draft
    notes.assumed.append("Equal rewards: every site is worth 1 (--reward-column, --sites).")
    vertices = [replace(vertex, reward=1.0) for vertex in draft.vertices]
    return replace(draft, vertices=vertices, has_rewards=True)
