"""A plan as autopilots need it: each robot's trips, with their waypoints, holds and fences."""

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
import shapely

from rmop_ros.errors import InputError
from rmop_ros.exporters.fence import Bounds, Ring, shape_of
from rmop_ros.exporters.options import ExportOptions
from rmop_ros.exporters.routes import Mark, Tour
from rmop_ros.mission import Mission, Robot
from rmop_ros.mission.parts import Point

_log = logging.getLogger("rmop_ros")

# What ArduPilot's simulated vehicles take: seconds for each halt, and metres a second.
QUICKEST_HALT, USUAL_HALT = 3.0, 7.0
CLIMB, DESCENT = 2.5, 1.5
LIFT_OFF, TOUCH_DOWN = 8.0, 18.0  # s, beside the climb and the descent


class Waypoint(NamedTuple):
    point: Point
    vertex: str | None  # None at a bend
    hold: int = 0  # s; autopilots cut off fractions
    speed: float | None = None  # m/s over the ground on the way to it


@dataclass(frozen=True)
class Trip:
    """What one file holds. The first waypoint is home, and the times are the mission's seconds."""

    mission: Mission
    robot: Robot
    name: str
    waypoints: list[Waypoint]
    launch: float
    finish: float
    altitude: float | None
    fence: list[Ring]

    @property
    def stays(self) -> bool:
        """Whether the plan leaves the robot where it is."""
        return len(self.waypoints) < 2 and not self.waypoints[0].hold

    @property
    def speed(self) -> float | None:
        """That of its first move, if the plan counts on speeds."""
        return next((point.speed for point in self.waypoints if point.speed), None)


def trips_of(routes: list[Tour], options: ExportOptions) -> list[Trip]:
    """Every robot's trips. A route that breaks its fence is refused."""
    if not routes:
        return []
    mission, trips = routes[0].mission, []
    bounds = {flies: Bounds(mission, flies, options.fence_margin) for flies in (False, True)}
    spots = _Spots(mission, bounds[True], options.landing_gap)
    for route in routes:
        for trip in _trips(route, options.altitudes.get(route.robot)):
            own = bounds[bool(trip.altitude)]
            _check_moves(trip, own, options.has_fence)
            _warn_if_late(trip)
            line = [waypoint.point for waypoint in trip.waypoints]
            trip = spots.apart(trip) if trip.altitude and not trip.stays else trip
            if options.has_fence and own.exist:
                moved = [waypoint.point for waypoint in trip.waypoints]
                try:
                    trip = replace(
                        trip, fence=own.fence(moved if moved == line else moved + line[::-1])
                    )
                except InputError as error:
                    raise InputError(f"{trip.name}: {error}") from None
            trips.append(trip)
    return trips


def _trips(route: Tour, altitude: float | None) -> Iterator[Trip]:
    mission = route.mission
    robot = mission.robots[mission.robot_index[route.robot]]
    marks = list(route.marks()) or [
        Mark(mission.shape(robot.start, robot.start)[0], robot.start, 0, 0)
    ]
    cuts = [n for n, mark in enumerate(marks[:-1]) if n and mark.recharges]
    # If the plan counts on no speed, the autopilot keeps its own.
    has_pace = (
        robot.speed or robot.deadline or robot.endurance or any(v.window for v in mission.vertices)
    )
    for number, (first, last) in enumerate(pairwise([0, *cuts, len(marks) - 1]), 1):
        own = marks[first : last + 1]
        own[0] = own[0]._replace(serves=own[0].serves and not first, speed=None)
        works = own[0].serves and mission.vertices[mission.index[str(own[0].vertex)]].service
        begins = max(
            own[0].leave - robot.takeoff_time - works - robot.landing_time * (len(own) < 2), 0
        )
        # Waiting costs such a robot nothing, and spares its crew a second time of launch.
        launch = 0.0 if not (first or altitude or robot.endurance) else begins
        waypoints, finish = _timed(own, robot, mission, altitude, launch, begins)
        waypoints = _merged(w._replace(speed=w.speed if has_pace else None) for w in waypoints)
        name = f"{robot.name}-{number}" if cuts else robot.name
        yield Trip(mission, robot, name, waypoints, launch, finish, altitude, [])


def _timed(
    marks: list[Mark],
    robot: Robot,
    mission: Mission,
    altitude: float | None,
    launch: float,
    begins: float,
) -> tuple[list[Waypoint], float]:
    """The waypoints with their holds, and the second at which the plan ends the trip.

    An autopilot holds for so long, and not until some time. It may lose less on the way than the
    plan allows, so the wait for a window is counted from the earliest that it can be there.
    """
    earliest = launch + (min(robot.takeoff_time, altitude / CLIMB) if altitude else 0.0)
    waypoints, done = [], launch
    for number, mark in enumerate(marks):
        earliest += mark.arrive - marks[number - 1].leave if number else 0.0
        site = mission.vertices[mission.index[mark.vertex]] if mark.vertex else None
        service, opens = (
            (site.service, (site.window or (0,))[0]) if site and mark.serves else (0, 0)
        )
        stopped = mark.arrive + robot.stop_time if number else begins + robot.takeoff_time
        done = max(stopped, opens) + service
        if not number:
            hold = begins - launch + service
        elif mark.recharges or number + 1 == len(marks):
            hold = service
        else:  # the plan may wait for other reasons than a window
            hold = service + max(mark.leave - done, 0.0) if site else 0.0
        if number and (hold or opens > earliest):
            earliest += min(robot.stop_time, QUICKEST_HALT)
        hold = math.ceil(max(hold, opens - earliest + service if opens else 0) - 1e-3)
        earliest += hold
        waypoints.append(Waypoint(mark.point, mark.vertex, hold, mark.speed))
    return waypoints, done + robot.landing_time


def _merged(waypoints: Iterator[Waypoint]) -> list[Waypoint]:
    """Successive waypoints at one place as one, which holds for them all."""
    merged: list[Waypoint] = []
    for waypoint in waypoints:
        if merged and math.dist(waypoint.point, merged[-1].point) < 0.001:
            merged[-1] = merged[-1]._replace(hold=merged[-1].hold + waypoint.hold)
        else:
            merged.append(waypoint)
    return merged


def _check_moves(trip: Trip, bounds: Bounds, has_fence: bool) -> None:
    points = [waypoint.point for waypoint in trip.waypoints]
    if not bounds.exist or not bounds.fault(points):
        return
    stops = [(n, point.vertex) for n, point in enumerate(trip.waypoints) if point.vertex]
    parts = [(f"its home at {stops[0][1]!r}", points[:1])]
    parts += [
        (f"the move from {a!r} to {b!r}", points[m : n + 1]) for (m, a), (n, b) in pairwise(stops)
    ]
    for what, line in parts:
        if cause := bounds.fault(line):
            if not has_fence:
                _log.warning("%s: %s %s", trip.name, what, cause)
                return
            raise InputError(
                f"{trip.name}: {what} {cause}. `rmop import --keep-out FILE --margin M` makes "
                "ways that keep clear"
            )


def _warn_if_late(trip: Trip) -> None:
    """A plan for an ideal vehicle may leave a real one no time for its halts."""
    robot, (_, *rest) = trip.robot, trip.waypoints
    lost = USUAL_HALT * sum(point.hold > 0 for point in rest)
    if trip.altitude:
        lost += LIFT_OFF + TOUCH_DOWN + trip.altitude * (1 / CLIMB + 1 / DESCENT)
    allowed = (
        robot.takeoff_time
        + robot.landing_time
        + robot.stop_time * sum(bool(p.vertex) for p in rest)
    )
    limit = min(robot.deadline or math.inf, trip.launch + (robot.endurance or math.inf))
    if not trip.stays and lost > allowed and (late := trip.finish + lost - allowed - limit) > 0:
        _log.warning(
            "%s: an autopilot may end about %.0f s past its deadline or endurance. Give the robot "
            "more stop_time, takeoff_time or landing_time, and plan again",
            trip.name,
            late,
        )


class _Spots:
    """Each aircraft's own place at a vertex where several take off or land."""

    def __init__(self, mission: Mission, bounds: Bounds, gap: float) -> None:
        self._bounds, self._gap, self._area = bounds, gap, shape_of(mission.area)
        self._given: dict[tuple[str, Point], Point] = {}

    def apart(self, trip: Trip) -> Trip:
        """The trip, from and to its aircraft's own spots."""
        waypoints = list(trip.waypoints)
        for end in (0, -1):
            at, beside = (
                waypoints[end],
                waypoints[min(1, len(waypoints) - 1) if end == 0 else -min(2, len(waypoints))],
            )
            spot = self._spot(trip, at.point)
            if spot != at.point:
                # It goes by way of the vertex only if it works there, or if a zone is in the way.
                is_direct = (
                    not at.hold
                    and beside is not at
                    and not self._bounds.fault([spot, beside.point])
                )
                own = Waypoint(spot, at.vertex if is_direct else None, 0, at.speed if end else None)
                kept = [] if is_direct else [at._replace(speed=at.speed or beside.speed)]
                waypoints = [*waypoints[:-1], *kept, own] if end else [own, *kept, *waypoints[1:]]
        return replace(trip, waypoints=waypoints)

    def _spot(self, trip: Trip, pad: Point) -> Point:
        key = trip.robot.name, pad
        taken = [spot for (name, _), spot in self._given.items() if name != trip.robot.name]
        is_wet = shapely.contains_xy(self._area, *pad)
        for spot in () if key in self._given else self._around(pad):
            is_free = all(math.dist(spot, other) >= self._gap - 0.01 for other in taken)
            is_alike = shapely.contains_xy(self._area, *spot) == is_wet
            if is_free and (spot == pad or is_alike and not self._bounds.fault([pad, spot])):
                self._given[key] = spot
                break
        if key not in self._given:
            raise InputError(f"{trip.name}: there is no room for a landing spot (--landing-gap)")
        return self._given[key]

    def _around(self, pad: Point) -> Iterator[Point]:
        """Points of a lattice, the nearest first, and of those the farthest from the shore."""
        steps = sorted(
            ((i, j) for i in range(-9, 10) for j in range(-9, 10)), key=lambda s: math.hypot(*s)
        )
        for _, ring in groupby(steps, lambda step: math.hypot(*step)):
            points = [(x, y) for x, y in (pad + self._gap * np.array(list(ring))).tolist()]
            if not self._area.is_empty:
                points.sort(key=lambda point: -self._area.boundary.distance(shapely.Point(point)))
            yield from points
