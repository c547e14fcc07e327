"""The routes of a plan or an outcome, as every format needs them."""

import math
from dataclasses import dataclass
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from rmop_ros.errors import InputError
from rmop_ros.files import describe, lookalike, read_document
from rmop_ros.mission import Mission
from rmop_ros.mission.file import plain
from rmop_ros.mission.parts import Point
from rmop_ros.projection import to_degrees


@dataclass(frozen=True)
class Routes:
    paths: dict[str, list[str]]
    lost: frozenset[str] = frozenset()


def read_routes(path: Path, mission: Mission) -> Routes:
    """The paths of a plan or an outcome, checked against the mission. Only outcomes have losses."""
    document = read_document(path)
    if not isinstance(document, dict) or not isinstance(document.get("paths"), dict):
        raise InputError(f"{path}: expected the JSON of a plan or an outcome, with its paths")
    for robot, stops in document["paths"].items():
        place = f"{path}: paths: {describe(robot)}"
        if robot not in mission.robot_index:
            raise InputError(f"{place}: the mission has no such robot")
        if not isinstance(stops, list):
            raise InputError(f"{place}: expected a list of vertices, found {describe(stops)}")
        for stop in stops:
            if not isinstance(stop, str) or stop not in mission.index:
                hint = lookalike(str(stop), mission.index)
                raise InputError(f"{place}: the mission has no vertex {describe(stop)}{hint}")
        for source, target in pairwise(stops):
            if math.isinf(mission.cost(source, target)):
                raise InputError(f"{place}: the mission has no edge from {source!r} to {target!r}")
    attacks = document.get("attacks") or []
    if not isinstance(attacks, list) or not all(isinstance(loss, dict) for loss in attacks):
        raise InputError(f"{path}: attacks: expected a list of steps and robots")
    return Routes(document["paths"], frozenset(str(loss.get("robot")) for loss in attacks))


def coordinates_of(mission: Mission, points: list[Point]) -> list[list[float]]:
    array = np.array(points).reshape(-1, 2)
    return (to_degrees(array, mission.origin).round(8) if mission.origin else array).tolist()


def stop_rows(mission: Mission, routes: Routes) -> list[dict[str, Any]]:
    rows = []
    for robot, path in routes.paths.items():
        costs = accumulate((mission.cost(*move) for move in pairwise(path)), initial=0.0)
        for step, (name, cost) in enumerate(zip(path, costs, strict=False)):
            vertex = mission.vertices[mission.index[name]]
            rows.append(
                {
                    "robot": robot,
                    "step": step,
                    "vertex": name,
                    "x": vertex.x,
                    "y": vertex.y,
                    "reward": plain(vertex.reward),
                    "spent": plain(round(cost, 6)),
                    "lost": robot in routes.lost and step == len(path) - 1,
                }
            )
    return rows
