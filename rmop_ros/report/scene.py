"""What the report and the console both draw: a mission's map, and the files that draw it."""

import colorsys
import math
from collections.abc import Sequence
from functools import cached_property
from importlib import resources
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from rmop_ros.mission import Edge, Mission, Vertex
from rmop_ros.report.words import cost_unit, percent

SHARED_SCRIPTS = ("drawing.js", "map.js", "chart.js")
SHARED_STYLE, SHARED_KEY = "drawing.css", "key.html"
COLOURS = (
    *("#1f6fd0", "#e8710a", "#1a9641", "#d7263d", "#8e44c9"),
    *("#8c564b", "#e754b5", "#0fb5c4", "#a8a000", "#6f7f9e"),
)


def asset(name: str) -> str:
    return (resources.files("rmop_ros.report") / "assets" / name).read_text("utf-8")


def colour(robot: int) -> str:
    if robot < len(COLOURS):
        return COLOURS[robot]
    parts = colorsys.hls_to_rgb(robot * 137.5 / 360 % 1, 0.42, 0.65)
    return "#" + "".join(f"{round(255 * part):02x}" for part in parts)


def is_open_water(mission: Mission) -> bool:
    """Whether nearly every pair is joined, so that the shore says better where robots may go."""
    return bool(mission.area) and len(mission.edges or ()) > 4 * len(mission.vertices)


def risks(mission: Mission, parts: Sequence[Vertex] | Sequence[Edge]) -> list[float]:
    """For each vertex or edge, the greatest chance that it costs one of this team's robots."""
    media = {robot.medium for robot in mission.robots}
    return [max(map(part.risk_for, media)) if part.risk else 0.0 for part in parts]


class Scene:
    """A mission's map as data for `map.js`."""

    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self.span = float(np.ptp(mission.positions, axis=0).max()) or 1.0  # m
        self._digits = 5 - math.floor(math.log10(self.span))

    def rounded(self, points: Any) -> Any:
        """Coordinates as lists, with no more digits than a screen can show."""
        return np.round(points, self._digits).tolist()

    def shape(self, source: str, target: str, robot: str | None = None) -> Any:
        return self.rounded(self._mission.shape(source, target, robot))

    def to_dict(self) -> dict[str, Any]:
        mission = self._mission

        def rings(polygons: Any) -> list[Any]:
            return [[self.rounded(ring) for ring in (p.outline, *p.holes)] for p in polygons]

        edges = () if is_open_water(mission) else mission.edges or ()
        return {
            "ids": list(mission.index),
            "positions": self.rounded(mission.positions),
            "spacing": self.spacing or self.span,
            "values": mission.scorer.singles.tolist(),
            "links": [int(vertex.link) for vertex in mission.vertices],
            "starts": sorted({mission.index[robot.start] for robot in mission.robots}),
            "edges": [self.shape(edge.source, edge.target) for edge in edges],
            "walls": [self.rounded(wall) for wall in mission.walls if wall],
            "area": rings(mission.area),
            "keepOut": rings(mission.keep_out),
            "fence": rings(mission.fence),
            "docks": list(mission.docks),
            "required": [n for n, vertex in enumerate(mission.vertices) if vertex.required],
            "loads": [n for n, vertex in enumerate(mission.vertices) if vertex.load],
            "risks": [(n, risk) for n, risk in enumerate(risks(mission, mission.vertices)) if risk],
            "riskyEdges": [
                self.shape(edge.source, edge.target)
                for edge, risk in zip(edges, risks(mission, edges), strict=True)
                if risk
            ],
            "flows": list((mission.flows or {}).items()),
            "details": {n: text for n in range(len(mission.vertices)) if (text := self._detail(n))},
            "costUnit": cost_unit(mission),
            "midnight": self._midnight(),
        }

    def _detail(self, number: int) -> str:
        """What the pointer shows of a site, after its reward."""
        mission, site = self._mission, self._mission.vertices[number]
        (risk,) = risks(mission, [site])
        parts = {
            "required": site.required,
            f"{site.service:g} s of work": site.service,
            f"from {' to '.join(map(mission.time_text, site.window or ()))}": site.window,
            f"a load of {site.load:g}": site.load,
            f"a risk of {percent(risk)}": risk,
            "a dock": site.dock,
        }
        return ", ".join(text for text, applies in parts.items() if applies)

    def _midnight(self) -> float | None:
        """The mission's second at which its first day began; None if it has no `start_time`."""
        if (start := self._mission.start_time) is None:
            return None
        return (start.replace(hour=0, minute=0, second=0, microsecond=0) - start).total_seconds()

    @cached_property
    def spacing(self) -> float:
        """The usual distance from a site to the next; 0 if there is only one place."""
        places = np.unique(self._mission.positions, axis=0)
        if len(places) < 2:
            return 0.0
        return float(np.median(KDTree(places).query(places, 2)[0][:, 1]))
