"""Hazards: places that robots may cross, at a chance of being lost."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from rmop_ros.errors import InputError
from rmop_ros.importers.draft import Draft, Notes, count
from rmop_ros.importers.numbers import chance
from rmop_ros.mission.parts import MEDIA


@dataclass(frozen=True)
class Hazard:
    """The polygons of one --hazard. Without a `medium`, it threatens every robot."""

    path: str
    chance: float
    medium: str | None = None
    region: Any = None


def read_flag(text: str) -> Hazard:
    """From `FILE:CHANCE` or `FILE:CHANCE:MEDIUM`."""
    rest, _, last = text.rpartition(":")
    medium = last.lower() if last.lower() in MEDIA else None
    path, _, odds = (rest if medium else text).rpartition(":")
    if not path:
        raise InputError(f"--hazard: expected FILE:CHANCE or FILE:CHANCE:MEDIUM, not {text!r}")
    return Hazard(path, chance(odds, f"--hazard {path}"), medium)


def lines_of(draft: Draft) -> list[Any]:
    """The shape of each edge."""
    at = {vertex.id: (vertex.x, vertex.y) for vertex in draft.vertices}
    return [shapely.LineString([at[e.source], *e.via, at[e.target]]) for e in draft.edges or ()]


def with_risks(draft: Draft, hazards: Sequence[Hazard], notes: Notes, has_roads: bool) -> Draft:
    """The draft, in which a robot runs a hazard's chance once for each patch that it crosses.

    It also runs it at each vertex in a patch, which then stands for the ways there and back. But a
    road may have any number of vertices in one patch. Where it has several, a robot runs half of
    the hazard on the way in, and half on the way out.
    """
    vertices, edges = list(draft.vertices), list(draft.edges or ())
    index = {vertex.id: number for number, vertex in enumerate(vertices)}
    ends = np.array([(index[e.source], index[e.target]) for e in edges], int).reshape(-1, 2)
    ways = shapely.STRtree(lines_of(draft))
    places = shapely.STRtree(shapely.points([(vertex.x, vertex.y) for vertex in vertices]))
    for hazard in hazards:
        risky_vertices, risky_edges = set(), set()
        half = replace(hazard, chance=1 - math.sqrt(1 - hazard.chance))
        for patch in shapely.get_parts(hazard.region):
            inside = places.query(patch, "intersects")
            ends_inside = np.isin(ends, inside).sum(axis=1)
            on_roads = np.unique(ends[(ends_inside == 2) & has_roads])
            for number in np.setdiff1d(inside, on_roads).tolist():
                vertices[number] = replace(
                    vertices[number], risk=_add(vertices[number].risk, hazard)
                )
                risky_vertices.add(number)
            crossing = ways.query(patch.buffer(-0.005), "intersects")
            entering = np.flatnonzero((ends_inside == 1) & np.isin(ends, on_roads).any(axis=1))
            for numbers, share in (crossing[ends_inside[crossing] == 0], hazard), (entering, half):
                for number in numbers.tolist():
                    edges[number] = replace(edges[number], risk=_add(edges[number].risk, share))
                    risky_edges.add(number)
        whom = f"a robot in {hazard.medium}" if hazard.medium else "any robot"
        (notes.understood if risky_vertices or risky_edges else notes.warnings).append(
            f"{hazard.path} takes {whom} with a chance of {hazard.chance:g} at "
            f"{count(len(risky_vertices), 'place')} and on {count(len(risky_edges), 'edge')}."
        )
    return replace(draft, vertices=vertices, edges=None if draft.edges is None else edges)


def _add(risk: float | Mapping[str, float], hazard: Hazard) -> float | dict[str, float]:
    def either(other: float) -> float:
        return round(1 - (1 - other) * (1 - hazard.chance), 12)

    if isinstance(risk, float) and hazard.medium is None:
        return either(risk)
    each = dict(risk) if isinstance(risk, Mapping) else dict.fromkeys(MEDIA if risk else (), risk)
    return each | {m: either(each.get(m, 0.0)) for m in MEDIA if hazard.medium in (None, m)}
