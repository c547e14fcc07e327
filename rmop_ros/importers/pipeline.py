"""From a file, by way of its reader, to a mission."""

from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from rmop_ros.errors import InputError
from rmop_ros.importers import formats
from rmop_ros.importers.areas.roles import with_roles
from rmop_ros.importers.draft import Draft, Notes, count, naming
from rmop_ros.importers.features import Layer, Role
from rmop_ros.importers.frames import given_origin
from rmop_ros.importers.links import with_links
from rmop_ros.importers.maps.occupancy import Grid
from rmop_ros.importers.options import COLUMN_FLAGS, REWARD_MODELS, ImportOptions
from rmop_ros.importers.places import find_places, is_area, without_column_flags
from rmop_ros.importers.source import AlreadyAMission, Source
from rmop_ros.importers.team import choose_team, typed_ends, with_team
from rmop_ros.mission import Mission, Robot, load_mission


def import_mission(path: str | Path, options: ImportOptions) -> tuple[Mission, Notes]:
    """The mission that a file describes, and what the user should know about the reading."""
    notes = Notes()
    source, team = Source(Path(path), options, notes), choose_team(options, notes)
    with naming(source.path):
        try:
            content = formats.read(without_column_flags(source))
        except AlreadyAMission:
            if not options.link or options != ImportOptions(link=options.link):
                raise
            return with_links(load_mission(path), options.link, notes), notes
        content = with_roles(content, source) if isinstance(content, Layer) else content
        _warn_of_idle_flags(content, source)
        if isinstance(content, Mission):
            mission = with_team(_benchmark(content, source), team, options, notes, own=True)
        else:
            draft = find_places(content, typed_ends(team, options), source)
            mission = with_team(_mission(draft, source), team, options, notes, draft.aliases)
        mission = with_links(_with_reward_model(mission, source), options.link, notes)
    notes.drop_repeats()
    return mission, notes


def _warn_of_idle_flags(content: object, source: Source) -> None:
    """A user who gives --radius for a graph would believe that robots keep that distance."""
    options, is_map = source.options, isinstance(content, Grid)
    is_scaled = is_map or any("(--resolution)" in line for line in source.notes.understood)
    has_zones = isinstance(content, Layer) and content.polygons(Role.ZONE)
    in_use = {
        ("radius", "free_thresh"): is_map,
        ("resolution",): is_scaled,
        ("spacing",): is_map or (is_area(content, options) and not options.sites),
        ("margin",): is_area(content, options) or options.keep_out or has_zones,
        ("area", "zone"): isinstance(content, Layer),
        ("sensor_range",): options.reward_model in REWARD_MODELS,
        (*COLUMN_FLAGS, "cost_column"): options.sites or not isinstance(content, Grid | Mission),
    }
    idle = [name for names, is_used in in_use.items() if not is_used for name in names]
    given = [name for name in idle if getattr(options, name) != getattr(ImportOptions, name)]
    if given:
        flags = ", ".join(f"--{name.replace('_', '-')}" for name in given)
        source.notes.warnings.append(f"For this kind of file, there is no use for {flags}.")


def _benchmark(mission: Mission, source: Source) -> Mission:
    if source.options.sites or source.options.max_edge or source.options.keep_out:
        raise InputError(f"{source.path}: a benchmark takes no --sites, --max-edge or --keep-out")
    robot = mission.robots[0]
    limit = f"deadline of {robot.deadline:g}" if robot.deadline else f"budget of {robot.budget:g}"
    source.notes.understood.append(
        f"An orienteering benchmark for {count(len(mission.robots), 'robot')} from "
        f"{robot.start!r} to {robot.end!r} with a {limit}."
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
        area=draft.area,
        keep_out=draft.keep_out,
    )


def _with_reward_model(mission: Mission, source: Source) -> Mission:
    name, reach = source.options.reward_model, source.options.sensor_range
    if name not in REWARD_MODELS:
        return mission
    if reach is None:
        places = np.unique(mission.positions, axis=0)
        gaps = KDTree(places).query(places, 2)[0][:, 1] if len(places) > 1 else np.ones(1)
        reach = float(f"{np.median(gaps):.2g}")
        source.notes.assumed.append(
            f"A sample tells of {reach:g} m around it, the sites' spacing (--sensor-range)."
        )
    source.notes.understood.append(f"The {name} model takes the place of the sites' own rewards.")
    return mission.replace(reward_model=REWARD_MODELS[name](reach))
