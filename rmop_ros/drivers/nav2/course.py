"""Which pose Nav2 should be heading for, and when a move has arrived. This needs no ROS."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

from rmop_ros.drivers.settings import Nav2Settings
from rmop_ros.drivers.steering.geometry import Polyline, bearing, distance_to_line
from rmop_ros.fleet.driver import Goal, Point, Teammate
from rmop_ros.fleet.protocol.messages import Pose

_REPLANNING = 1.0  # s for which Nav2's default tree may still follow the last goal's path
_WELL_WITHIN = 0.75  # of a tolerance; the rest is for Nav2's own
_RECEDING = 0.2  # m beyond its nearest, at which the robot has missed the vertex
_SILENCE = 2.0  # s, after which a teammate is taken to stand where it was last heard
_PROGRESS = 0.25  # m
_NEW_WAY = 3.0  # m by which Nav2's path must grow to be another way round
_MOST_NEW_WAYS = 3


def _stops_along(shape: Sequence[Point]) -> list[Pose]:
    legs = [(a, b) for a, b in pairwise(shape) if a != b]
    return [Pose(*b, bearing(a, b)) for a, b in legs] or [Pose(*shape[-1])]


class Course:
    """One move. `target` is a bend, the vertex, a place beside it, or the first stop beyond it."""

    def __init__(self, goal: Goal, settings: Nav2Settings) -> None:
        self.goal, self._settings = goal, settings
        *self._bends, self._vertex = _stops_along(goal.shape)
        self._beyond = _stops_along(goal.onward)[0] if len(set(goal.onward)) > 1 else None
        self._nearest: float | None = None  # m from the vertex, once it heads beyond
        self._beside: Pose | None = None
        self.occupant: Teammate | None = None

    @property
    def target(self) -> Pose:
        if self._bends:
            return self._bends[0]
        if self._beyond and self._nearest is not None:
            return self._beyond
        return self._beside or self._vertex

    @property
    def tolerance(self) -> float:
        """Metres from the vertex that count as there."""
        settings = self._settings
        return max(settings.goal_tolerance, settings.occupied_tolerance if self.occupant else 0.0)

    def distance(self, here: Point) -> float:
        return math.dist(here, self._vertex[:2])

    def is_at_vertex(self, here: Point) -> bool:
        return not self._bends and self.distance(here) <= self.tolerance

    def may_leave_early(self) -> bool:
        """Whether Nav2 need not finish its goal: the robot goes on, or can get no nearer."""
        return bool(self.goal.onward or self.occupant)

    def pass_stop(self) -> bool:
        """Be done with a target that is not the vertex. False if there is none."""
        if self._bends:
            del self._bends[0]
        elif self._nearest is not None:
            self._beyond = self._nearest = None  # it has missed the vertex, and must go back
        else:
            return False
        return True

    def advance(self, here: Point, speed: float, teammates: Sequence[Teammate]) -> None:
        settings = self._settings
        standing = [m for m in teammates if m.disabled or not m.moving or m.age > _SILENCE]

        def occupant_of(stop: Pose) -> Teammate | None:
            near = (m for m in standing if math.dist(m.pose[:2], stop[:2]) < settings.spacing)
            return next(near, None)

        for bend, after in pairwise([*self._bends, self._vertex]):
            may_cut = self._may_cut(here, speed, bend, after, settings.via_tolerance)
            if not (may_cut or occupant_of(bend)):
                break
            self.pass_stop()
        self.occupant = occupant_of(self._vertex)
        if self.occupant is None or not settings.occupied_tolerance:
            self._beside = None
        elif self._beside is None:
            route = Polyline(self.goal.shape)
            place = route.at(route.length - _WELL_WITHIN * settings.occupied_tolerance)
            self._beside = Pose(*place, self._vertex.yaw)
        if self._bends or self._beyond is None:
            return
        if self._nearest is not None:
            self._nearest = min(self._nearest, self.distance(here))
            if self.distance(here) > self._nearest + _RECEDING:
                self.pass_stop()
        elif self._may_cut(here, speed, self._vertex, self._beyond, _WELL_WITHIN * self.tolerance):
            self._nearest = self.distance(here)

    def hindrance(self, here: Point | None, teammates: Sequence[Teammate]) -> Teammate | None:
        """A teammate on the rest of the way, or close to the robot."""
        stops = [stop[:2] for stop in (*self._bends, self._vertex)]
        line, spacing = [here or self.goal.shape[0], *stops], self._settings.spacing
        for mate in teammates:
            place = mate.pose[:2]
            if distance_to_line(place, line) < spacing or math.dist(place, line[0]) < 2 * spacing:
                return mate
        return None

    def _may_cut(self, here: Point, speed: float, stop: Pose, after: Pose, miss: float) -> bool:
        """Whether the stop is near, and the straight way to the next passes within `miss` of it."""
        lead = self._settings.via_tolerance + speed * _REPLANNING
        is_near = math.dist(here, stop[:2]) <= lead
        return is_near and distance_to_line(stop[:2], [here, after[:2]]) <= miss


class Headway:
    """Progress is getting nearer than ever: in a straight line, or along Nav2's own path."""

    def __init__(self, driven: float) -> None:
        self.stalled = 0.0  # s
        self.driven_at = driven  # m on the odometer at the last progress
        self._least = {"line": math.inf, "path": math.inf}
        self._new_ways = 0

    def note(self, measure: str, left: float, driven: float) -> None:
        least = self._least[measure]
        if measure == "path" and left > least + _NEW_WAY and self._new_ways < _MOST_NEW_WAYS:
            self._new_ways, self._least[measure] = self._new_ways + 1, left
        elif left < least - _PROGRESS:
            self._least[measure], self.stalled, self.driven_at = left, 0.0, driven
