"""Hazards: places that robots may cross, at a chance of being lost."""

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


def with_risks(draft: Draft, hazards: Sequence[Hazard], notes: Notes) -> Draft:
    """The draft, in which a robot runs a hazard's chance once for each patch that it crosses.

    It also runs it at each vertex in a patch, which then stands for the ways there and back.
    """
    vertices, edges = list(draft.vertices), list(draft.edges or ())
    index = {vertex.id: number for number, vertex in enumerate(vertices)}
    at = [(vertex.x, vertex.y) for vertex in vertices]
    ends = np.array([(index[edge.source], index[edge.target]) for edge in edges], int).reshape(
        -1, 2
    )
    lines = [
        shapely.LineString([at[a], *e.via, at[b]]) for e, (a, b) in zip(edges, ends, strict=True)
    ]
    ways, places = shapely.STRtree(lines), shapely.STRtree(shapely.points(at))
    for hazard in hazards:
        risky_vertices, risky_edges = set(), set()
        for patch in shapely.get_parts(hazard.region):
            inside = places.query(patch, "intersects")
            crossing = ways.query(patch.buffer(-0.005), "intersects")
            for number in inside.tolist():
                vertices[number] = replace(
                    vertices[number], risk=_add(vertices[number].risk, hazard)
                )
                risky_vertices.add(number)
            for number in crossing[~np.isin(ends[crossing], inside).any(axis=1)].tolist():
                edges[number] = replace(edges[number], risk=_add(edges[number].risk, hazard))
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
