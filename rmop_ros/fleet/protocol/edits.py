"""The operator's changes to a running mission. Planner, robots and replay apply the same list."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise, starmap
from statistics import median_high

import numpy as np

from rmop_ros.errors import InputError
from rmop_ros.files import describe, lookalike
from rmop_ros.fleet.protocol.messages import Change, Edit
from rmop_ros.mission import Additive, Edge, Mission, Vertex
from rmop_ros.mission.graph import Arc
from rmop_ros.mission.parts import Point

MOST_EDITS = 1000  # every mission state lists them all


def edited(mission: Mission, edits: Iterable[Edit]) -> Mission:
    """The mission with its sites added and its rewards changed. Vertices keep their indices."""
    for edit in edits:
        try:
            mission = _CHANGES[edit.change](mission, edit)
        except InputError as error:
            raise InputError(f"{in_words(edit)}: {error}") from None
    return mission


def closed_moves(mission: Mission, edits: Iterable[Edit]) -> frozenset[Arc]:
    """The moves that the operator has closed, and not opened again."""
    closed: set[Arc] = set()
    for edit in edits:
        if edit.change in (Change.CLOSE, Change.OPEN):
            a, b = mission.index[edit.vertex], mission.index[edit.other]
            change = closed.update if edit.change is Change.CLOSE else closed.difference_update
            change([(a, b), (b, a)])
    return frozenset(closed)


def in_words(edit: Edit) -> str:
    return {
        Change.REWARD: f"set the reward of {edit.vertex} to {edit.reward:g}",
        Change.ADD: f"add {edit.vertex} at ({edit.x:g}, {edit.y:g}), worth {edit.reward:g}",
        Change.CLOSE: f"close the way between {edit.vertex} and {edit.other}",
        Change.OPEN: f"open the way between {edit.vertex} and {edit.other}",
    }[edit.change]


def settled(mission: Mission, edit: Edit) -> Edit:
    """The edit with the vertex that a new site is joined to, as `other`.

    Walls and shores decide that, and the digest leaves them out. So the planner chooses for all.
    """
    if edit.change is not Change.ADD or edit.other:
        return edit
    try:
        return replace(edit, other=nearest_in_sight(mission, Vertex(edit.vertex, edit.x, edit.y)))
    except InputError as error:
        raise InputError(f"{in_words(edit)}: {error}") from None


def nearest_in_sight(mission: Mission, vertex: Vertex) -> str:
    place, borders = (vertex.x, vertex.y), _borders(mission)
    for number in np.argsort(np.hypot(*(mission.positions - place).T), kind="stable"):
        if not _crosses(place, mission.positions[number], borders):
            return mission.vertices[number].id
    raise InputError("walls or shores lie between it and every vertex")


def with_vertex(mission: Mission, vertex: Vertex, neighbour: str, priced: bool = True) -> Mission:
    """With one more vertex, which an edge joins to `neighbour`."""
    if vertex.id in mission.index:
        raise InputError("the mission has a vertex of that name already")
    if mission.distances is not None:
        raise InputError("the mission's matrix of distances has no costs for a new vertex")
    near, edges = mission.vertices[_find(mission, neighbour)], mission.edges
    if edges is not None:
        edge = _priced(mission, near, vertex) if priced else Edge(neighbour, vertex.id)
        back = replace(edge, source=vertex.id, target=neighbour)
        edges = [*edges, edge, *[back] * mission.directed]
    return mission.replace(
        vertices=[*mission.vertices, replace(vertex, link=near.link)], edges=edges
    )


def _priced(mission: Mission, near: Vertex, vertex: Vertex) -> Edge:
    """A new edge, at the usual cost a metre of the edges at `near`, and for each medium."""
    prices: dict[str, list[float]] = defaultdict(list)
    for edge in (edge for edge in mission.edges or () if near.id in (edge.source, edge.target)):
        source, target = (mission.positions[mission.index[v]] for v in (edge.source, edge.target))
        if length := sum(starmap(math.dist, pairwise([source, *edge.via, target]))):
            prices[""].append(1.0 if edge.cost is None else edge.cost / length)
            for medium, costs in edge.costs.items():
                prices[medium] += [cost / length for cost in costs if cost is not None]
    length = math.dist((near.x, near.y), (vertex.x, vertex.y))
    usual = {medium: median_high(each) * length for medium, each in prices.items() if each}
    cost = usual.pop("", length)
    by_medium = {medium: (each, each) for medium, each in usual.items()}
    return Edge(near.id, vertex.id, None if cost == length else cost, costs=by_medium)


def _add(mission: Mission, edit: Edit) -> Mission:
    vertex = Vertex(edit.vertex, edit.x, edit.y, edit.reward)
    # The edits in earlier releases' journals and bags name no neighbour, and were priced in metres.
    return with_vertex(
        mission, vertex, edit.other or nearest_in_sight(mission, vertex), bool(edit.other)
    )


def _set_reward(mission: Mission, edit: Edit) -> Mission:
    if not isinstance(mission.reward_model, Additive):
        raise InputError("the mission's reward model does not read the sites' rewards")
    vertices, number = list(mission.vertices), _find(mission, edit.vertex)
    vertices[number] = replace(vertices[number], reward=edit.reward)
    return mission.replace(vertices=vertices)


def _check_way(mission: Mission, edit: Edit) -> Mission:
    a, b = _find(mission, edit.vertex), _find(mission, edit.other)
    if a == b or math.isinf(min(mission.graph.cost(a, b), mission.graph.cost(b, a))):
        raise InputError("no edge joins them")
    return mission


_CHANGES = {
    Change.REWARD: _set_reward,
    Change.ADD: _add,
    Change.CLOSE: _check_way,
    Change.OPEN: _check_way,
}


def _find(mission: Mission, vertex: str) -> int:
    if vertex not in mission.index:
        raise InputError(f"unknown vertex {describe(vertex)}{lookalike(vertex, mission.index)}")
    return mission.index[vertex]


def _borders(mission: Mission) -> np.ndarray:
    """Every segment of the walls, shores and keep-out zones, as [segment, end, coordinate]."""
    lines: list[Sequence[Point]] = list(mission.walls)
    for polygon in (*mission.area, *mission.keep_out):
        lines += [(*ring, ring[0]) for ring in (polygon.outline, *polygon.holes)]
    return np.array([pair for line in lines for pair in pairwise(line)]).reshape(-1, 2, 2)


def _crosses(a: Point, b: Point, borders: np.ndarray) -> bool:
    # Not by shapely, which a robot's computer need not have.
    def side(start: np.ndarray, end: np.ndarray, point: np.ndarray) -> np.ndarray:
        (x, y), (u, v) = (end - start).T, (point - start).T
        return np.sign(x * v - y * u)

    first, last, c, d = np.array(a), np.array(b), borders[:, 0], borders[:, 1]
    straddles = side(first, last, c) != side(first, last, d)
    return bool(np.any(straddles & (side(c, d, first) * side(c, d, last) < 0)))
