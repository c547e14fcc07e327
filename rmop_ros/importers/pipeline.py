"""From a file, by way of its reader, to a mission."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from rmop_ros.errors import InputError
from rmop_ros.importers import formats
from rmop_ros.importers.areas.crew import Crew
from rmop_ros.importers.areas.roles import with_roles
from rmop_ros.importers.draft import Draft, Notes, count, naming
from rmop_ros.importers.features import Layer, Role
from rmop_ros.importers.flows import FLAGS, with_flow
from rmop_ros.importers.frames import given_origin
from rmop_ros.importers.links import with_links
from rmop_ros.importers.maps.occupancy import Grid
from rmop_ros.importers.members import choose_team, last_deadline, with_media
from rmop_ros.importers.options import COLUMN_FLAGS, REWARD_MODELS, ImportOptions
from rmop_ros.importers.places import find_places, is_area, without_column_flags
from rmop_ros.importers.prior import with_prior
from rmop_ros.importers.source import AlreadyAMission, Source
from rmop_ros.importers.team import typed_ends, with_team
from rmop_ros.importers.team_file import Team
from rmop_ros.mission import Mission, Robot, load_mission

# The flags that can be applied to a file which is a mission already.
ADDITIONS = ("link", "current", "wind", "prior", "prior_column", "sensor_range")


def import_mission(path: str | Path, options: ImportOptions) -> tuple[Mission, Notes]:
    """The mission that a file describes, and what the user should know about the reading."""
    notes = Notes()
    team = choose_team(options, notes)
    start = team.start_time.isoformat() if team.start_time else None
    source = Source(
        Path(path), replace(options, start_time=start, shift=last_deadline(team)), notes
    )
    with naming(source.path):
        try:
            mission = _import(formats.read(without_column_flags(source)), team, source)
        except AlreadyAMission:
            added = ImportOptions(**{name: getattr(options, name) for name in ADDITIONS})
            if options != added or not any(getattr(options, name) for name in ADDITIONS[:4]):
                raise
            mission = load_mission(path)
            mission = _with_flows(mission, [(r.medium, r.speed) for r in mission.robots], source)
        if options.prior:
            mission = with_prior(mission, options, notes)
        mission = with_links(mission, options.link, notes)
    notes.drop_repeats()
    return mission, notes


def _import(content: Any, team: Team, source: Source) -> Mission:
    options, notes, draft = source.options, source.notes, None
    content = with_roles(content, source) if isinstance(content, Layer) else content
    _warn_of_idle_flags(content, source)
    is_outdoors = isinstance(content, Layer) or bool(isinstance(content, Draft) and content.origin)
    team = with_media(team, is_outdoors, options, notes)
    if isinstance(content, Mission):
        mission = _benchmark(content, source)
    else:
        draft = find_places(content, Crew.of(team, typed_ends(team, options), options), source)
        mission = _mission(draft, source)
    mission = mission.replace(start_time=team.start_time) if team.start_time else mission
    mission = _with_flows(
        mission, [(m.medium, m.fields.get("speed")) for m in team.members], source
    )
    return _with_reward_model(with_team(mission, team, options, notes, draft), source)


def _with_flows(
    mission: Mission, robots: list[tuple[str | None, float | None]], source: Source
) -> Mission:
    """`robots` has the medium and the speed of each."""
    for medium, text in (("water", source.options.current), ("air", source.options.wind)):
        if text:
            speeds = [speed or 1.0 for theirs, speed in robots if theirs == medium]
            if not speeds:
                raise InputError(f"{FLAGS[medium]} carries no robot: none has the medium {medium}")
            mission = with_flow(mission, medium, text, speeds, source.notes)
    return mission


def _warn_of_idle_flags(content: object, source: Source) -> None:
    """A user who gives --radius for a graph would believe that robots keep that distance."""
    options, is_map = source.options, isinstance(content, Grid)
    is_scaled = is_map or any("(--resolution)" in line for line in source.notes.understood)
    has_zones = isinstance(content, Layer) and content.polygons(Role.ZONE)
    in_use = {
        ("radius", "free_thresh"): is_map,
        ("resolution",): is_scaled,
        ("spacing",): is_map or (is_area(content, options) and not options.sites),
        ("margin",): is_area(content, options) or options.keep_out or options.hazard or has_zones,
        ("area", "zone"): isinstance(content, Layer),
        ("sensor_range",): options.reward_model in REWARD_MODELS or options.prior,
        ("prior_column",): options.prior,
        (*COLUMN_FLAGS, "cost_column"): options.sites or not isinstance(content, Grid | Mission),
    }
    idle = [name for names, is_used in in_use.items() if not is_used for name in names]
    given = [name for name in idle if getattr(options, name) != getattr(ImportOptions, name)]
    if given:
        flags = ", ".join(f"--{name.replace('_', '-')}" for name in given)
        source.notes.warnings.append(f"For this kind of file, there is no use for {flags}.")


def _benchmark(mission: Mission, source: Source) -> Mission:
    for name in ("sites", "max_edge", "keep_out", "hazard"):
        if getattr(source.options, name):
            raise InputError(f"{source.path}: a benchmark takes no --{name.replace('_', '-')}")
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
        fence=draft.fence,
    )


def _with_reward_model(mission: Mission, source: Source) -> Mission:
    name, reach = source.options.reward_model, source.options.sensor_range
    if source.options.prior and name not in (None, "information"):
        raise InputError(f"--prior is for the information model, not for --reward-model {name}")
    if name not in REWARD_MODELS or source.options.prior:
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
