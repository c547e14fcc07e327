"""The robots of an imported mission: what the flags say, and sensible choices for the rest."""

from __future__ import annotations

import math
from dataclasses import replace
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order, connected_components

from rmop_ros.errors import InputError
from rmop_ros.importers.draft import Notes, count, some
from rmop_ros.importers.numbers import number_pair
from rmop_ros.importers.options import ImportOptions
from rmop_ros.mission import Mission
from rmop_ros.mission.limits import MAX_ROBOTS
from rmop_ros.projection import to_metres

DEFAULT_ROBOTS = 3
HOME_NAMES = ("start", "depot", "dock", "base", "home")
CENTRE_CANDIDATES = 25
ENTRANCES = 200  # tried as the start of a graph with one-way edges
NEAR = 1000.0  # m


def with_team(mission: Mission, options: ImportOptions, notes: Notes, *, own: bool) -> Mission:
    """The mission with its team. Unless its robots are the file's `own`, they only hold a place."""
    size = options.robots
    if size is None:
        size = len(mission.robots) if own else max(DEFAULT_ROBOTS, (options.alpha or 0) + 1)
        if not own:
            notes.assumed.append(f"{count(size, 'robot')} (--robots).")
    if not 1 <= size <= MAX_ROBOTS:
        raise InputError(f"--robots: expected 1 to {MAX_ROBOTS}, not {size}")
    alpha = options.alpha
    if alpha is None:
        alpha = 0 if own else min(1, size - 1)
        notes.assumed.append(f"Up to {count(alpha, 'robot')} may be lost (--alpha).")
    if not 0 <= alpha < size:
        raise InputError(
            f"--alpha: expected 0 to {size - 1} for {count(size, 'robot')}, not {alpha}"
        )

    model = mission.robots[0]
    if options.start is not None:
        start = _vertex(mission, options.start, "--start", notes)
    else:
        start = model.start if own else _sensible_start(mission, notes)
    end = start if options.round_trip or model.end == model.start else model.end
    if options.end is not None:
        end = _vertex(mission, options.end, "--end", notes)
    costs = _visit_costs(mission, start, end)
    budget = options.budget
    if budget is None:
        budget = model.budget if own else _sensible_budget(costs, notes)
    if not own:
        _report_reach(mission, start, costs, budget, notes)
    robot = replace(model, start=start, budget=budget, end=end, speed=options.speed or model.speed)
    robots = tuple(replace(robot, name=f"r{number}") for number in range(1, size + 1))
    return mission.replace(robots=robots, alpha=alpha)


def _vertex(mission: Mission, text: str, flag: str, notes: Notes) -> str:
    if text in mission.index:
        return text
    for name in mission.index:  # a keyboard and a file may spell one accent or space in two ways
        if normalize("NFKC", name) == normalize("NFKC", text):
            return name
    point = number_pair(text)
    if point is None:
        raise InputError(
            f"{flag}: there is no vertex {text!r}; give X,Y in metres or an id: "
            f"{some(mission.index)}"
        )
    gaps = np.linalg.norm(mission.positions - point, axis=1)
    if mission.origin and abs(point[0]) <= 90 and abs(point[1]) <= 180:
        # Whoever has sites in degrees does not yet know their metres, and types degrees.
        away = np.linalg.norm(mission.positions - to_metres(point[::-1], mission.origin), axis=1)
        if away.min() <= max(np.ptp(mission.positions, axis=0).max(), NEAR):
            gaps, text = away, f"{text}, as latitude and longitude,"
    nearest = mission.vertices[int(gaps.argmin())].id
    is_far = gaps.min() > 0.5 * np.ptp(mission.positions, axis=0).max()
    said = notes.warnings if is_far else notes.understood
    said.append(f"{flag} {text} is the vertex {nearest!r}, {gaps.min():.2f} m away.")
    return nearest


def _sensible_start(mission: Mission, notes: Notes) -> str:
    for name in HOME_NAMES:
        for vertex in mission.vertices:
            if vertex.id.lower() == name:
                notes.assumed.append(f"Robots start at {vertex.id!r}, for its name (--start).")
                return vertex.id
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


def _visit_costs(mission: Mission, start: str, end: str | None) -> NDArray[np.float64]:
    """For each vertex, the least that a path through it costs."""
    costs = np.array(mission.graph.costs_from(mission.index[start]))
    return costs if end is None else costs + mission.graph.costs_to(mission.index[end])


def _sensible_budget(costs: NDArray[np.float64], notes: Notes) -> float:
    wanted = 1.5 * float(costs[np.isfinite(costs)].max(initial=0)) or 1.0
    budget = round(wanted, 1 - math.floor(math.log10(wanted)))
    notes.assumed.append(
        f"A budget of {budget:.12g}, half as much again as the farthest site needs (--budget)."
    )
    return budget


def _report_reach(
    mission: Mission, start: str, costs: NDArray[np.float64], budget: float, notes: Notes
) -> None:
    sites = [i for i, v in enumerate(mission.vertices) if v.reward > 0 and v.id != start]
    if cut_off := [mission.vertices[i].id for i in sites if math.isinf(costs[i])]:
        notes.warnings.append(
            f"No path from {start!r} can take in {count(len(cut_off), 'site')}: {some(cut_off)}."
        )
    within = int((costs[sites] <= budget).sum())
    nearest = costs[sites].min(initial=math.inf)
    if within == 0 and math.isfinite(nearest):
        notes.warnings.append(
            f"--budget {budget:.12g} reaches no site: the nearest needs {nearest:.6g}."
        )
    else:
        notes.understood.append(f"{within} of the {len(sites)} other sites are within the budget.")
