"""One robot's steering: its pose and its teammates in, a velocity out."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

from rmop_ros.drivers.steering.free_space import FreeSpace
from rmop_ros.drivers.steering.geometry import Polyline, Walls, between, distance_to_line
from rmop_ros.drivers.steering.limits import Limits
from rmop_ros.drivers.steering.motion import Velocity, obstacles_around, velocity_towards
from rmop_ros.drivers.steering.traffic import Neighbour, Traffic, heads_along, lane_of
from rmop_ros.drivers.steering.ways import way_aside, way_round
from rmop_ros.fleet.driver import Cause, Point, Result, Teammate
from rmop_ros.fleet.protocol.messages import Pose

_SEARCH_PERIOD = 0.3  # s
_LONGEST_STEP = 0.25  # s; a longer gap between calls was a hold, and tries nobody's patience
_PROGRESS = 0.1  # m
_STANDING = 1.0  # s, after which a teammate ahead is passed and not followed
_HELD_UP = 4.0  # s, after which a teammate with the right of way is given more room
_WAIT_FOR_SITE = 5.0  # s for an idle teammate to leave the goal
_WAIT_TO_PARK = 3.0  # s for which a teammate at home has stood, after which it will not make way
_ROLLING = 0.3  # s after an arrival in which the next move is expected
_WALLED_IN = 1.0  # s with no way past teammates that will never move, after which a move fails
_DETOUR = 4.0  # spacings that a way round may add
_SHORT_TRIES = 3  # failures in a row, after which a way round may be of any length


class Pilot:
    """Call `steer` about 20 times a second while the robot may move, with a goal or without."""

    def __init__(self, name: str, limits: Limits, walls: Walls | None = None) -> None:
        self.result = Result.REACHED
        self.reason, self.cause = "", Cause.WAY_BLOCKED
        self._limits, self._walls = limits, walls or Walls()
        self._space = FreeSpace(limits, self._walls)
        self._traffic = Traffic(name, limits, self._walls)
        self._route: Polyline | None = None
        self._mark = 0.0  # m along the route
        self._room = limits.wall_spacing  # less on an edge that is narrower than that
        self._onward: Polyline | None = None
        self._failures = 0  # in a row
        self._arrived_at = -math.inf
        self._least_left = math.inf
        self._stalled = 0.0  # s without progress
        self._time = -math.inf
        self._speed, self._top_speed = 0.0, math.inf
        self._found: tuple[Callable, float, Point | None] | None = None
        self._making_way = self._is_home = False
        self._held_up: set[str] = set()
        self._queue: set[str] = set()  # teammates with the same goal

    def go(
        self,
        shape: Sequence[Point],
        onward: Sequence[Point] = (),
        speed: float = math.inf,
        *,
        retrace: bool = False,
        is_home: bool = False,
    ) -> None:
        """With `retrace`, a robot that did not finish its last move first goes back along it.

        At home, it may park behind a teammate that has parked there and cannot make way.
        """
        self._top_speed = speed
        route, mark = self._route, 0.0
        self._failures = self._failures + 1 if self.result is Result.FAILED else 0
        if route and retrace and self.result is not Result.REACHED:
            if route.points[-len(shape) :] == list(shape):
                shape, mark = route.points, self._mark
            else:
                turn = route.locate(shape[0])
                back = route.part(*sorted((turn, self._mark)))
                shape = [*(back[::-1] if turn <= self._mark else back), *shape]
        self._route, self._mark = Polyline(shape), mark
        usual = self._limits.wall_spacing
        gaps = (self._walls.gap(a, b, usual) for a, b in pairwise(self._route.points))
        self._room = max(min(gaps), self._limits.radius)
        self._onward, self._is_home = Polyline(onward) if onward else None, is_home
        self.result, self.reason = Result.DRIVING, ""
        self._least_left, self._stalled, self._found = math.inf, 0.0, None

    def halt(self) -> None:
        """Do not roll on from the last arrival."""
        self._arrived_at = -math.inf

    def give_up(self, cause: Cause, reason: str) -> None:
        self.result, self.cause, self.reason = Result.FAILED, cause, reason

    def steer(self, pose: Pose, teammates: Sequence[Teammate], now: float) -> Velocity:
        step, self._time = now - self._time, now
        if step > _LONGEST_STEP:
            if step > _HELD_UP:
                self._traffic.restart()
            step, self._speed = _LONGEST_STEP, 0.0
        here = pose.x, pose.y
        route = self._route if self.result is Result.DRIVING else None
        neighbours = self._traffic.around(here, route, teammates, now)
        if route:
            self._note_queue(route.end, teammates)
        aim = self._drive(here, route, neighbours, step) if route else None
        if self.result is Result.REACHED and self._onward and now - self._arrived_at < _ROLLING:
            aim = lane_of(here, self._onward, 0.0, self._limits)[1]
        elif route is None:
            aim = self._make_way(here, [n for n in neighbours if n.lane], neighbours)
        velocity = Velocity()
        if aim is not None:
            around = obstacles_around(here, neighbours, self._walls, self._room, self._limits)
            velocity = velocity_towards(aim, pose, around, self._limits)
        fastest = self._speed + self._limits.max_acceleration * min(step, 0.1)
        self._speed = min(velocity.speed, fastest, self._top_speed)
        return Velocity(self._speed, velocity.turn_rate)

    def _drive(
        self, here: Point, route: Polyline, neighbours: list[Neighbour], step: float
    ) -> Point | None:
        limits = self._limits
        # Waiting for a teammate that is getting on is no sign of a blocked way.
        is_queueing = self.reason and any(n.lane and n.stalled < _STANDING for n in neighbours)
        self._note_progress(here, route, 0.0 if is_queueing else step)
        tolerance = self._tolerance(route.end, neighbours)
        on_last_stretch = route.length - self._mark <= tolerance + 3 * limits.spacing
        if on_last_stretch and math.dist(here, route.end) <= tolerance:
            self.result, self.reason, self._arrived_at = Result.REACHED, "", self._time
            return None
        lane = lane_of(here, route, self._mark, limits)
        if self._stalled > limits.patience:
            self.give_up(*self._obstruction(lane, neighbours))
            return None

        obstacles = [
            n.place
            for n in neighbours
            if n.fixed or n.still > _STANDING or not heads_along(n.yaw, lane)
        ]
        is_clear = self._space.is_clear(lane, obstacles)
        # A robot that drives on ahead of another is not in its way.
        first = [
            n
            for n in neighbours
            if n.lane and not (is_clear and _leads(lane, n) and n.still < _STANDING)
        ]
        aside = self._make_way(here, first, neighbours)
        if self._making_way:
            return aside
        self.reason = ""
        aim: Point | None = lane[1]
        if not is_clear:
            way = route, self._mark, tolerance, self._detour
            aim = self._search(way_round, here, neighbours, *way)
            if aim is None and not self._in_the_way(lane, neighbours):
                aim = lane[1]  # the edge is too narrow for the search's grid
            elif aim is None and self._stalled > _WALLED_IN:
                self._look_for_wrecks(here, route, neighbours, tolerance)
        if aim is not None and (other := self._would_cut_off(here, aim, first)):
            self.reason = f"waiting for {other.name}"
            return None
        return aim

    @property
    def _detour(self) -> float:
        """The mission's other edges come before a long way round, as their cost is known."""
        return _DETOUR * self._limits.spacing if self._failures < _SHORT_TRIES else math.inf

    def _in_the_way(self, lane: Sequence[Point], neighbours: list[Neighbour]) -> list[str]:
        reach = 1.5 * self._limits.spacing
        return [n.name for n in neighbours if distance_to_line(n.place, lane) < reach]

    def _look_for_wrecks(
        self, here: Point, route: Polyline, neighbours: list[Neighbour], tolerance: float
    ) -> None:
        """Give up at once if disabled teammates alone close the way, as waiting cannot help."""
        ahead = lane_of(here, route, self._mark, self._limits)
        wrecks = [n for n in neighbours if n.disabled]
        names = self._in_the_way(ahead, wrecks)
        if names and self._found and self._found[1] == self._time:
            self._space.survey(here, [n.place for n in wrecks])
            if way_round(self._space, route, self._mark, tolerance, self._detour) is None:
                self.give_up(Cause.OCCUPIED, f"no way past {', '.join(names)}, which is disabled")

    def _note_progress(self, here: Point, route: Polyline, step: float) -> None:
        reach = 2 * self._limits.spacing
        pushed_back = math.dist(here, route.at(self._mark)) > reach
        self._mark = route.locate(here, self._mark - reach * pushed_back, self._mark + reach)
        left = route.left(here, self._mark)
        self._stalled += step
        if left < self._least_left - _PROGRESS:
            self._least_left, self._stalled = left, 0.0
        elif self._making_way:
            self._least_left = max(self._least_left, left)  # ground given up is to be won again

    def _note_queue(self, goal: Point, teammates: Sequence[Teammate]) -> None:
        """Each arrival of a teammate at the goal is progress for those that wait their turn."""
        before, self._queue = self._queue, {m.name for m in teammates if m.goal == goal}
        gone = (mate for mate in teammates if mate.name in before - self._queue)
        if any(math.dist(mate.pose[:2], goal) < self._limits.spacing for mate in gone):
            self._stalled = 0.0

    def _tolerance(self, goal: Point, neighbours: list[Neighbour]) -> float:
        limits = self._limits
        if self._is_home and limits.occupied_tolerance and self._stalled > _WAIT_FOR_SITE:
            near = limits.occupied_tolerance + limits.radius
            if any(
                not n.lane and n.still > _WAIT_TO_PARK and math.dist(n.place, goal) < near
                for n in neighbours
            ):
                return limits.parking_tolerance
        for other in neighbours:
            stays = other.fixed or min(other.still, self._stalled) > _WAIT_FOR_SITE
            if stays and math.dist(other.place, goal) < limits.spacing:
                return max(limits.occupied_tolerance, limits.goal_tolerance)
        return limits.goal_tolerance

    def _make_way(
        self, here: Point, first: list[Neighbour], neighbours: list[Neighbour]
    ) -> Point | None:
        spacing = self._limits.spacing
        self._held_up &= {
            n.name
            for n in first
            if n.stalled > _STANDING or distance_to_line(here, n.lane) < spacing
        }
        self._held_up |= {
            n.name for n in first if n.stalled > _HELD_UP and math.dist(here, n.place) < 2 * spacing
        }
        # It sets off when well inside a lane and goes on until outside, so as not to dither.
        share = 1.0 if self._making_way else 0.85
        inside = [n for n in first if distance_to_line(here, n.lane) < share * self._width(n)]
        self._making_way = bool(inside)
        if not inside:
            return None
        self.reason = f"making way for {inside[0].name}"
        lanes = [(n.lane, self._width(n) + self._space.cell) for n in first]
        return self._search(way_aside, here, neighbours, lanes, bool(self._held_up))

    def _width(self, other: Neighbour) -> float:
        return self._limits.spacing * (1.8 if other.name in self._held_up else 1.0)

    def _would_cut_off(self, here: Point, aim: Point, first: list[Neighbour]) -> Neighbour | None:
        ahead = between(here, aim, self._limits.radius / max(math.dist(here, aim), 1e-9))
        for other in first:
            limit = min(self._width(other), distance_to_line(here, other.lane))
            if distance_to_line(ahead, other.lane) < limit:
                return other
        return None

    def _search(
        self, way: Callable, here: Point, neighbours: list[Neighbour], *arguments: object
    ) -> Point | None:
        found = self._found
        if found is None or found[0] is not way or self._time - found[1] >= _SEARCH_PERIOD:
            self._space.survey(here, [n.place for n in neighbours])
            self._found = found = way, self._time, way(self._space, *arguments)
        return found[2]

    def _obstruction(self, lane: Sequence[Point], neighbours: list[Neighbour]) -> tuple[Cause, str]:
        names = self._in_the_way(lane, neighbours)
        if self.reason:  # it has been giving way
            names = names or [n.name for n in neighbours if n.lane]
        words = f"no way past {', '.join(names)}" if names else "no progress"
        cause = Cause.OCCUPIED if names else Cause.WAY_BLOCKED
        return cause, f"{words} for {self._limits.patience:g} s"


def _leads(lane: Sequence[Point], other: Neighbour) -> bool:
    """Whether a robot with this lane is ahead of `other`, and going the same way."""
    (x, y), (next_x, next_y) = lane[:2]
    is_ahead = (x - other.place[0]) * (next_x - x) + (y - other.place[1]) * (next_y - y) > 0
    return is_ahead and heads_along(other.yaw, lane)
