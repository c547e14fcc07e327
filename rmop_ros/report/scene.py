"""What the report and the console both draw: a mission's map, and the files that draw it."""

import colorsys
import math
from functools import cached_property
from importlib import resources
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from rmop_ros.mission import Mission

SHARED_SCRIPTS = ("drawing.js", "map.js", "chart.js")
SHARED_STYLE = "drawing.css"
COLOURS = (
    *("#1f6fd0", "#e8710a", "#1a9641", "#d7263d", "#8e44c9"),
    *("#8c564b", "#e754b5", "#0fb5c4", "#a8a000", "#26324d"),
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
        }

    @cached_property
    def spacing(self) -> float:
        """The usual distance from a site to the next; 0 if there is only one place."""
        places = np.unique(self._mission.positions, axis=0)
        if len(places) < 2:
            return 0.0
        return float(np.median(KDTree(places).query(places, 2)[0][:, 1]))
