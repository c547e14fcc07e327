"""What teammates are doing, and which of them have the right of way.

Each robot finds the same order from the statuses alone:
1. One that has backed far off its move comes last. Otherwise its teammate's next goal could reverse
   the order, and both would back down the same passage.
2. One that comes from a narrow place goes first, as it could make way only by backing.
3. The rest are ranked by their goals' coordinates and, for one goal, by who is nearer.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from rmop_ros.drivers.steering.geometry import Polyline, Walls, bearing, distance_to_line, wrapped
from rmop_ros.drivers.steering.limits import Limits
from rmop_ros.fleet.driver import Point, Teammate
from rmop_ros.fleet.protocol.messages import Pose

_SIGHT = 9.0  # spacings; farther teammates do not matter
_LANE = 4.0  # spacings ahead of a robot that others keep clear
_YARD = 3.0  # spacings around a vertex, within which robots are still leaving it
_BACKED_OFF = 2.0  # spacings from its move
_SILENCE = 2.0  # s, after which a teammate is an obstacle where it was last heard
_USUAL_AGE = 0.25  # s; the clearance covers this much
_QUEUEING = 1.0  # s held up by a third robot, after which a teammate's lane is free to use
_STUCK = 12.0  # s of standing still, after which a teammate loses its right of way
_STIR, _TURN = 0.05, 0.15  # m and rad that count as moving

_Rank = tuple[bool, bool, Point, float, str]  # the least goes first


@dataclass(frozen=True)
class Neighbour:
    name: str
    place: Point
    yaw: float
    doubt: float  # m that it may have moved unheard
    still: float  # s since it last moved, or got a new goal
    stalled: float  # s since it last got nearer to its goal
    fixed: bool  # it cannot be expected to make way
    disabled: bool
    lane: Sequence[Point]  # where it is about to drive; empty unless it has the right of way


def lane_of(here: Point, route: Polyline, mark: float, limits: Limits) -> list[Point]:
    """The way ahead of a robot at `mark`. One beside its route closes in on it gradually."""
    last = mark + _LANE * limits.spacing
    return [here, *route.part(min(route.corner_after(mark + limits.radius), last), last)]


def heads_along(yaw: float, line: Sequence[Point]) -> bool:
    return abs(wrapped(yaw - bearing(line[0], line[1]))) < math.pi / 4


def _line(mate: Teammate) -> Sequence[Point]:
    return mate.shape or (mate.pose[:2], mate.goal or mate.pose[:2])


def _leave_together(
    one: tuple[Point, Polyline], other: tuple[Point, Polyline], limits: Limits
) -> bool:
    source = one[1].points[0]
    is_near = all(math.dist(place, source) < _YARD * limits.spacing for place, _ in (one, other))
    return is_near and other[1].points[0] == source


def _lead(place: Point, route: Polyline) -> float:
    """Metres by which a robot is on its way; below 0 if it has yet to pass the source."""
    return route.length - route.left(place, route.locate(place))


class Traffic:
    def __init__(self, name: str, limits: Limits, walls: Walls | None = None) -> None:
        self._name, self._limits, self._walls = name, limits, walls or Walls()
        self._has_room: dict[Point, bool] = {}  # for two abreast, by a move's first point
        self._last_moved: dict[str, tuple[Pose, Point | None, float]] = {}
        self._last_gained: dict[str, tuple[float, Point | None, float]] = {}

    def around(
        self, here: Point, own: Polyline | None, teammates: Sequence[Teammate], now: float
    ) -> list[Neighbour]:
        """The teammates near a robot that is driving the move `own`, or is idle."""
        limits, neighbours = self._limits, []
        stillness = [self._stillness(mate, now) for mate in teammates]
        movers = [
            (self._rank(mate.pose[:2], _line(mate), mate.name), mate.pose[:2])
            for mate, still in zip(teammates, stillness, strict=True)
            if mate.moving and mate.goal and still < _STUCK
        ]
        for mate, still in zip(teammates, stillness, strict=True):
            place = mate.pose.x, mate.pose.y
            if math.dist(here, place) > _SIGHT * limits.spacing:
                continue
            fixed = mate.disabled or mate.age > _SILENCE
            doubt = 0.0 if fixed else max(mate.age - _USUAL_AGE, 0.0) * limits.max_speed
            lane: list[Point] = []
            stalled = 0.0
            if mate.moving and mate.goal and not fixed:
                route = Polyline(_line(mate))
                mark = route.locate(place)
                stalled = self._stall(mate, route.left(place, mark), now)
                rank = self._rank(place, _line(mate), mate.name)
                goes_first = own is None or rank < self._rank(here, own.points, self._name)
                if own and _leave_together((here, own), (place, route), limits):
                    goes_first = _lead(place, route) > _lead(here, own)
                is_queueing = stalled > _QUEUEING and any(
                    other < rank and math.dist(place, at) < _LANE * limits.spacing
                    for other, at in movers
                )
                if goes_first and not is_queueing and (own is None or still < _STUCK):
                    lane = lane_of(place, route, mark, limits)
            seen = mate.name, place, mate.pose.yaw, doubt, still, stalled
            neighbours.append(Neighbour(*seen, fixed, mate.disabled, lane))
        return neighbours

    def restart(self) -> None:
        """Forget who stood still, as after a pause everyone has."""
        self._last_moved.clear()
        self._last_gained.clear()
        self._has_room.clear()

    def _rank(self, place: Point, line: Sequence[Point], name: str) -> _Rank:
        limits, source, goal = self._limits, line[0], line[-1]
        if source not in self._has_room:
            needed = limits.wall_spacing + limits.spacing / 2
            self._has_room[source] = self._walls.gap(source, source, needed) >= needed
        has_backed_off = distance_to_line(place, line) > _BACKED_OFF * limits.spacing
        return has_backed_off, self._has_room[source], goal, math.dist(place, goal), name

    def _stall(self, mate: Teammate, left: float, now: float) -> float:
        least, goal, since = self._last_gained.get(mate.name, (math.inf, None, now))
        if goal != mate.goal or left < least - 2 * _STIR:
            self._last_gained[mate.name] = left, mate.goal, now
            return 0.0
        # Ground that it has given up counts when it is won again.
        self._last_gained[mate.name] = max(least, left - 8 * _STIR), goal, since
        return now - since

    def _stillness(self, mate: Teammate, now: float) -> float:
        pose, goal, since = self._last_moved.setdefault(mate.name, (mate.pose, mate.goal, now))
        turned = abs(wrapped(pose.yaw - mate.pose.yaw)) > _TURN
        if turned or goal != mate.goal or math.dist(pose[:2], mate.pose[:2]) > _STIR:
            self._last_moved[mate.name] = mate.pose, mate.goal, now
            return 0.0
        return now - since
