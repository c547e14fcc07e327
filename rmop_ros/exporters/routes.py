"""The routes of a plan or an outcome, as every format needs them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rmop_ros.errors import InputError
from rmop_ros.files import as_flag, describe, lookalike, read_document
from rmop_ros.mission import Mission
from rmop_ros.mission.clock import time_of_day
from rmop_ros.mission.file import plain
from rmop_ros.mission.outcome import kept_vertices
from rmop_ros.mission.parts import Point, as_amount
from rmop_ros.mission.rules import Rules
from rmop_ros.mission.schedule import ScheduleEntry
from rmop_ros.projection import to_degrees


class Mark(NamedTuple):
    """A point of a route, with its times in seconds. `vertex` is None at a bend in an edge."""

    point: Point
    vertex: str | None
    arrive: float
    leave: float
    speed: float | None = None  # m/s on the way to it
    serves: bool = False
    recharges: bool = False


@dataclass(frozen=True)
class Tour:
    mission: Mission
    robot: str
    path: list[str]
    schedule: list[ScheduleEntry]
    lost: bool

    def marks(self) -> Iterator[Mark]:
        """Every stop and every bend, in order."""
        for first, entry in zip(self.path[:1], self.schedule, strict=False):
            yield Mark(
                self.mission.shape(first, first)[0],
                first,
                entry.arrive,
                entry.leave,
                None,
                entry.serves,
            )
        for move, (before, entry) in zip(pairwise(self.path), pairwise(self.schedule), strict=True):
            shape = self.mission.shape(*move, self.robot)
            along = list(accumulate(math.dist(a, b) for a, b in pairwise(shape)))
            seconds = entry.arrive - before.leave
            speed = along[-1] / seconds if seconds > 0 and along[-1] > 0 else None
            for point, metres in zip(shape[1:-1], along, strict=False):
                time = before.leave + (metres / speed if speed else 0)
                yield Mark(point, None, time, time, speed)
            yield Mark(
                shape[-1], move[1], entry.arrive, entry.leave, speed, entry.serves, entry.recharges
            )

    def stops(self, start: datetime | None = None) -> Iterator[dict[str, Any]]:
        """A table's row for each vertex of the path. With a `start`, it has times of day too."""
        has_trips = any(robot.recharges for robot in self.mission.robots)
        costs = (self.mission.cost(*move, self.robot) for move in pairwise(self.path))
        rows = zip(self.path, self.schedule, accumulate(costs, initial=0.0), strict=False)
        for step, (name, entry, spent) in enumerate(rows):
            vertex = self.mission.vertices[self.mission.index[name]]
            row = {
                "robot": self.robot,
                "step": step,
                "vertex": name,
                "x": vertex.x,
                "y": vertex.y,
                "reward": plain(vertex.reward),
                "spent": plain(round(spent, 6)),
                "lost": self.lost and step == len(self.path) - 1,
                "arrive": plain(round(entry.arrive, 3)),
                "leave": plain(round(entry.leave, 3)),
                "serves": entry.serves,
            }
            row |= {"recharges": entry.recharges} if has_trips else {}
            if start:
                times = {"arrive_at": entry.arrive, "leave_at": entry.leave}
                row |= {key: time_of_day(start, seconds) for key, seconds in times.items()}
            yield row

    def reward(self) -> float:
        """What the robot collects by itself."""
        serves = [entry.serves for entry in self.schedule]
        return self.mission.reward(kept_vertices(self.mission, self.path, False, "online", serves))


def coordinates_of(mission: Mission, points: ArrayLike) -> list[list[float]]:
    """Longitude and latitude to a millimetre; x and y if the mission has no origin."""
    array = np.array(points).reshape(-1, 2)
    return (to_degrees(array, mission.origin).round(8) if mission.origin else array).tolist()


def read_routes(file: Path, mission: Mission) -> list[Tour]:
    """The routes of a plan or an outcome, checked against the mission."""
    document = read_document(file)
    if not isinstance(document, dict) or not isinstance(document.get("paths"), dict):
        raise InputError(f"{file}: expected the JSON of a plan or an outcome, with its paths")
    attacks, schedule = document.get("attacks") or [], document.get("schedule") or {}
    if not isinstance(attacks, list) or not all(isinstance(loss, dict) for loss in attacks):
        raise InputError(f"{file}: attacks: expected a list of steps and robots")
    if not isinstance(schedule, dict):
        raise InputError(f"{file}: schedule: expected a list of times for each robot")
    routes = []
    for robot, path in document["paths"].items():
        _check_path(path, robot, mission, f"{file}: paths: {describe(robot)}")
        if robot in schedule:
            times = _times(schedule[robot], len(path), f"{file}: schedule: {robot}")
        elif not path:
            times = []
        else:
            rules = Rules.of(mission, robot)
            times = rules.schedule(rules.itinerary([mission.index[stop] for stop in path]))
        lost = any(loss.get("robot") == robot for loss in attacks)
        routes.append(Tour(mission, robot, path, times, lost))
    return routes


def _check_path(path: Any, robot: str, mission: Mission, place: str) -> None:
    if robot not in mission.robot_index:
        raise InputError(f"{place}: the mission has no such robot")
    if not isinstance(path, list):
        raise InputError(f"{place}: expected a list of vertices, found {describe(path)}")
    for stop in path:
        if not isinstance(stop, str) or stop not in mission.index:
            hint = lookalike(str(stop), mission.index)
            raise InputError(f"{place}: the mission has no vertex {describe(stop)}{hint}")
    for source, target in pairwise(path):
        if math.isinf(mission.cost(source, target, robot)):
            whose = "" if math.isinf(mission.cost(source, target)) else " that is open to it"
            raise InputError(
                f"{place}: the mission has no edge from {source!r} to {target!r}{whose}"
            )


def _times(entries: Any, stops: int, place: str) -> list[ScheduleEntry]:
    if not isinstance(entries, list) or len(entries) != stops:
        raise InputError(f"{place}: expected an entry for each of its path's {stops} vertices")
    times: list[ScheduleEntry] = []
    for number, entry in enumerate(entries):
        at, values = f"{place}[{number}]", entry if isinstance(entry, dict) else {}
        arrive, leave = (as_amount(values.get(key), f"{at}: {key}") for key in ("arrive", "leave"))
        if leave < arrive or (times and arrive < times[-1].leave - 1e-3):
            raise InputError(f"{at}: its times run backwards")
        serves = as_flag(values.get("serves"), f"{at}: serves")
        recharges = as_flag(values.get("recharges", False), f"{at}: recharges")
        times.append(ScheduleEntry(arrive, leave, serves, recharges))
    return times
