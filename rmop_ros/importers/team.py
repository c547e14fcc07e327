"""The robots of an imported mission: what the user says, and sensible choices for the rest."""

import math
from dataclasses import replace
from functools import cache
from unicodedata import normalize

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order, connected_components

from rmop_ros.errors import InputError
from rmop_ros.importers.draft import FLIES, Draft, Notes, count, some
from rmop_ros.importers.members import all_members
from rmop_ros.importers.options import ImportOptions
from rmop_ros.importers.positions import HOME_NAMES, find_vertex
from rmop_ros.importers.team_file import Member, Team
from rmop_ros.mission import Mission, Robot
from rmop_ros.mission.rules import Rules

CENTRE_CANDIDATES = 25
ENTRANCES = 200  # tried as the start of a graph with one-way edges


def typed_ends(team: Team, options: ImportOptions) -> dict[str, str]:
    """Each start, end and dock as the user typed it, with where they did."""
    typed = [(options.start, "--start"), (options.end, "--end")]
    typed += [(text, "--dock") for text in options.dock]
    for member in team.members:
        place = f"{options.team}: {member.name}"
        typed += [(member.start, f"{place}: start"), *((e, f"{place}: end") for e in member.ends)]
    flags: dict[str, str] = {}
    for text, flag in typed:
        if text is not None:
            flags.setdefault(text, flag)
    return flags


def with_team(
    mission: Mission,
    team: Team,
    options: ImportOptions,
    notes: Notes,
    draft: Draft | None = None,
) -> Mission:
    """The mission with its team. One that comes from a `draft` has no robots of its own."""
    own = draft is None
    aliases, pads = (draft.aliases, draft.pads) if draft else ({}, {})
    mission, team = _with_one_spelling(mission, team, notes)
    members = all_members(team, mission, options, notes, own)
    alpha = _alpha(team, len(members), options, notes, own)
    ids = {
        text: aliases.get(text) or find_vertex(mission, text, flag, notes)
        for text, flag in typed_ends(team, options).items()
    }
    model = mission.robots[0]
    central = cache(lambda: model.start if own else _sensible_start(mission, notes))
    has_airways = any(FLIES in edge.needs for edge in mission.edges or ())
    budget_for = cache(lambda robot: _sensible_budget(_visit_costs(mission, robot), notes))

    def robot(member: Member) -> Robot:
        typed = member.start or options.start
        start = central() if typed is None else ids[typed]
        ends = [ids[end] for end in member.ends or [options.end] if end is not None]
        if not ends:
            ends = [start] if options.round_trip or model.end == model.start else list(model.ends)
        if member.medium == "air":
            start, ends = pads.get(start, start), [pads.get(end, end) for end in ends]
            member = member.having(abilities=(*member.abilities, *[FLIES] * has_airways))
        kept = ("speed", "deadline", "budget", "recharges") if own else ()
        values = {key: getattr(model, key) for key in kept}
        values |= member.fields | {"start": start, "end": ends or None}
        if not values.keys() & {"budget", "deadline", "endurance"}:
            values["budget"] = budget_for(Robot("r", budget=0, **values))
        return Robot(member.name, **values)

    robots = [robot(member) for member in members]
    docks = {name for text in options.dock for name in (ids[text], pads.get(ids[text])) if name}
    if not docks and not mission.docks and (starts := [r.start for r in robots if r.recharges]):
        docks = set(starts)
        notes.assumed.append(f"Robots recharge where they start: {some(sorted(docks))} (--dock).")
    vertices = [replace(v, dock=True) if v.id in docks else v for v in mission.vertices]
    mission = mission.replace(vertices=vertices, robots=robots, alpha=alpha)
    if not own:
        _report_reach(mission, notes)
        _warn_of_wet_pads(mission, notes)
    return mission


def _warn_of_wet_pads(mission: Mission, notes: Notes) -> None:
    if not any(robot.medium == "water" for robot in mission.robots):
        return
    water = shapely.MultiPolygon([(part.outline, part.holes) for part in mission.area])
    pads = {name for r in mission.robots if r.medium == "air" for name in (r.start, *r.ends)}
    if wet := [p for p in pads if shapely.contains_xy(water, *mission.positions[mission.index[p]])]:
        notes.warnings.append(
            f"Aircraft start or land on the water, at {some(sorted(wet))}. Give them a place on "
            "land, with --start or in --team."
        )


def _with_one_spelling(mission: Mission, team: Team, notes: Notes) -> tuple[Mission, Team]:
    """Abilities that differ only in case or in how an accent is stored are one ability."""
    typed = [name for member in team.members for name in member.abilities]
    typed += [name for vertex in mission.vertices for name in vertex.needs]
    first: dict[str, str] = {}
    spelling = {
        name: first.setdefault(normalize("NFKC", name).casefold(), normalize("NFC", name))
        for name in typed
    }
    changed = {name: same for name, same in spelling.items() if name != same}
    if not changed:
        return mission, team
    notes.understood.append(
        f"Abilities are respelt: {some(f'{a!r} as {b!r}' for a, b in changed.items())}."
    )
    vertices = [replace(v, needs=tuple(spelling[n] for n in v.needs)) for v in mission.vertices]
    members = [m.having(abilities=tuple(spelling[n] for n in m.abilities)) for m in team.members]
    return mission.replace(vertices=vertices), replace(team, members=tuple(members))


def _alpha(team: Team, size: int, options: ImportOptions, notes: Notes, own: bool) -> int:
    alpha, flag = options.alpha, "--alpha"
    if alpha is None and team.alpha is not None:
        alpha, flag = team.alpha, f"{options.team}: alpha"
    if alpha is None:
        alpha = 0 if own else min(1, size - 1)
        notes.assumed.append(f"Up to {count(alpha, 'robot')} may be lost (--alpha).")
    if not 0 <= alpha < size:
        raise InputError(
            f"{flag}: expected 0 to {size - 1} for {count(size, 'robot')}, not {alpha}"
        )
    return alpha


def _sensible_start(mission: Mission, notes: Notes) -> str:
    for name in HOME_NAMES:
        for vertex in mission.vertices:
            if vertex.id.lower() == name:
                notes.assumed.append(f"Robots start at {vertex.id!r}, for its name (--start).")
                return vertex.id
    for dock in mission.docks:
        name = mission.vertices[dock].id
        notes.assumed.append(f"Robots start at {name!r}, the first dock (--start).")
        return name
    members = _largest_component(mission)
    points = mission.positions[members]
    near_middle = np.argsort(np.linalg.norm(points - np.median(points, 0), axis=1), kind="stable")
    centre = min(
        members[near_middle[:CENTRE_CANDIDATES]].tolist(),
        key=lambda index: mission.graph.costs_from(index)[members].sum(),
    )
    vertex = mission.vertices[centre]
    notes.assumed.append(
        f"Robots start at {vertex.id!r} ({vertex.x:.2f}, {vertex.y:.2f}), a central vertex "
        "(--start ID or --start X,Y)."
    )
    return vertex.id


def _largest_component(mission: Mission) -> NDArray[np.intp]:
    """The most vertices that can all reach each other, unless they are in a one-way dead end."""
    size = len(mission.vertices)
    if not mission.edges:
        return np.arange(size)
    ends = np.array([(mission.index[e.source], mission.index[e.target]) for e in mission.edges])
    joined = csr_matrix((np.ones(len(ends)), tuple(ends.T)), shape=(size, size))
    _, labels = connected_components(joined, directed=mission.directed, connection="strong")
    sizes, (sources, targets) = np.bincount(labels), labels[ends].T

    def reach(label: int) -> int:
        member = int((labels == label).argmax())
        return len(breadth_first_order(joined, member, mission.directed, False))

    chosen = int(sizes.argmax())
    if entrances := np.setdiff1d(sources, targets[sources != targets])[:ENTRANCES].tolist():
        farthest = max(entrances, key=reach)
        chosen = farthest if reach(farthest) >= 2 * reach(chosen) else chosen
    return np.flatnonzero(labels == chosen)


def _visit_costs(mission: Mission, robot: Robot) -> NDArray[np.float64]:
    """For each vertex, the least that the robot's path through it costs."""
    graph = mission.travel_of(robot).graph
    costs = np.array(graph.costs_from(mission.index[robot.start]))
    home = [graph.costs_to(mission.index[end]) for end in robot.ends]
    return costs + np.min(home, axis=0) if home else costs


def _sensible_budget(costs: NDArray[np.float64], notes: Notes) -> float:
    wanted = 1.5 * float(costs[np.isfinite(costs)].max(initial=0)) or 1.0
    budget = round(wanted, 1 - math.floor(math.log10(wanted)))
    notes.assumed.append(
        f"A budget of {budget:.12g}, half as much again as the farthest site needs (--budget)."
    )
    return budget


def _report_reach(mission: Mission, notes: Notes) -> None:
    kinds = {replace(robot, name="r"): number for number, robot in enumerate(mission.robots)}
    starts = list(dict.fromkeys(robot.start for robot in kinds))
    sites = [
        i for i, v in enumerate(mission.vertices) if (v.reward or v.required) and v.id not in starts
    ]
    costs = np.min([_visit_costs(mission, robot) for robot in kinds], axis=0)
    if cut_off := [mission.vertices[i].id for i in sites if math.isinf(costs[i])]:
        notes.warnings.append(
            f"No path from {some(map(repr, starts))} can take in {count(len(cut_off), 'site')}: "
            f"{some(cut_off, len(cut_off))}."
            + " Aircraft would fly there (--medium air)."
            * (len(mission.area) > 1)
        )
    rules = [Rules.of(mission, number) for number in kinds.values()]
    if unable := [i for i in sites if not any(robot.able[i] for robot in rules)]:
        names = (f"{v.id} ({' + '.join(v.needs)})" for v in (mission.vertices[i] for i in unable))
        notes.warnings.append(f"No robot has the abilities for {some(names, 20)}.")
    in_reach = np.any([robot.in_reach(robot.start) for robot in rules], axis=0)
    within = int(in_reach[sites].sum())
    if missed := [v.id for i in sites if (v := mission.vertices[i]).required and not in_reach[i]]:
        notes.warnings.append(f"No robot can serve these required sites: {some(missed, 20)}.")
    nearest, budget = costs[sites].min(initial=math.inf), max(robot.budget for robot in kinds)
    if budget < nearest < math.inf and not within:
        notes.warnings.append(
            f"--budget {budget:.12g} reaches no site: the nearest needs {nearest:.6g}."
        )
    else:
        said = notes.understood if within or not sites else notes.warnings
        said.append(f"{within} of the {len(sites)} other sites are within a robot's reach.")
