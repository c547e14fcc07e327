"""The score of a mission, from the robots' statuses alone. The planner and replay share it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from rmop_ros.fleet.protocol import modes
from rmop_ros.fleet.protocol.edits import edited
from rmop_ros.fleet.protocol.messages import (
    UNKNOWN,
    BlockedEdge,
    Edit,
    Hindrance,
    RobotState,
    RobotStatus,
)
from rmop_ros.mission import Mission
from rmop_ros.mission.outcome import Loss, Outcome
from rmop_ros.mission.schedule import ScheduleEntry

# A status's lists by waypoint, and what an empty one stands for.
_AHEAD = {"waypoints": "", "will_serve": False, "will_recharge": False, "holds": 0.0}


class StatusStore:
    """Keeps each robot's newest status. Order, repeats and gaps do not change the result.

    A shortened status is made whole from the one before, and is passed over if they do not meet.
    """

    def __init__(self, mission: Mission, mode: str, run_id: int = 0) -> None:
        """With `run_id` 0, the store follows the first run that a status names."""
        self.mission = mission  # with the edits so far
        self.digest = mission.digest  # of the mission as it began, which all messages name
        self.mode = modes.BY_NAME[mode]
        self.run_id = run_id
        self.edits: tuple[Edit, ...] = ()
        self.statuses: dict[str, RobotStatus] = {}

    def apply(self, edits: Sequence[Edit]) -> None:
        """Take in the run's edits so far. Raises InputError, and then changes nothing."""
        if len(edits) > len(self.edits):
            self.mission = edited(self.mission, edits[len(self.edits) :])
            self.edits = tuple(edits)

    def objection(self, status: RobotStatus) -> str:
        """Why a status does not belong here; empty if it does."""
        mission = self.mission
        if status.mission_digest != self.digest:
            return "it has a different mission"
        if status.robot not in mission.robot_index:
            return "the mission has no such robot"
        if self.run_id and status.run_id not in (0, self.run_id):
            return "it belongs to another run"
        named = {*status.path, *status.waypoints, *status.failed_work}
        for edge in (*status.blocked, *status.crowded):
            named.update((edge.source, edge.target))
        if not named <= mission.index.keys():
            return "it names a vertex that the mission lacks"
        start = mission.robots[mission.robot_index[status.robot]].start
        beginning = () if status.hindrance is Hindrance.MISPLACED else (start,)
        if status.path[:1] != beginning and not (status.path_offset and status.path):
            return "its path does not begin at its start"
        if not 0 <= status.spent < math.inf:
            return f"it claims to have spent {status.spent}"
        return _flaw(status)

    def whole(self, status: RobotStatus) -> RobotStatus | None:
        """The status with all that it leaves out; None if its path cannot be made whole."""
        known, cut = self.statuses.get(status.robot), status.path_offset
        if known is None:
            return None if cut else status
        if cut:
            if known.incarnation != status.incarnation or len(known.arrivals) < cut:
                return None
            lists = ("path", "arrivals", "departures", "serves", "recharges")
            joined = {name: getattr(known, name)[:cut] + getattr(status, name) for name in lists}
            status = replace(status, path_offset=0, **joined)
        if known.readings and status.path:  # a restarted robot has forgotten them, too
            readings = {reading.site: reading for reading in (*known.readings, *status.readings)}
            status = replace(status, readings=tuple(readings.values()))
        if UNKNOWN in status.arrivals[:1]:  # a restarted robot does not know its earlier times
            arrivals = _filled(status.arrivals, known.arrivals)
            status = replace(
                status, arrivals=arrivals, departures=_filled(status.departures, known.departures)
            )
        count = len(status.waypoints) + status.waypoints_omitted
        is_same_route = _route_of(status) == _route_of(known) and not known.waypoints_omitted
        if status.waypoints_omitted and is_same_route:
            rest = slice(-status.waypoints_omitted, None)
            if count <= len(known.waypoints):
                joined = {
                    name: _padded(status, name) + _padded(known, name)[rest] for name in _AHEAD
                }
                return replace(status, waypoints_omitted=0, **joined)
        return status

    def record(self, status: RobotStatus) -> bool:
        """Take a status in. False if it does not belong here, or is no news."""
        known = self.statuses.get(status.robot)
        if (known is not None and _rank(status) <= _rank(known)) or self.objection(status):
            return False
        if (whole := self.whole(status)) is None:
            return False
        self.run_id = self.run_id or status.run_id
        self.statuses[status.robot] = whole
        return True

    def paths(self) -> dict[str, list[str]]:
        """The vertices reached. A robot that was never heard has reached none."""
        return {
            robot.name: list(self.statuses[robot.name].path) if robot.name in self.statuses else []
            for robot in self.mission.robots
        }

    def collected(self, robot: str) -> set[str]:
        """The vertices that have paid a robot, as far as it has told."""
        status, mission = self.statuses.get(robot), self.mission
        if status is None:
            return set()
        places = [mission.vertices[mission.index[vertex]] for vertex in status.path]
        has_finished = status.state.final and not status.state.lost
        if self.mode.by_the_clock and len(places) == 1 and not (places[0].link or has_finished):
            return set()  # it was heard before it left, but has delivered nothing since
        return {place.id for place in places if not place.has_work} | set(served(status))

    def kept(self, lost: Iterable[str]) -> set[str]:
        """The vertices that count. Offline, a lost robot forfeits all of its own."""
        forfeited = set() if self.mode.replans else set(lost)
        return set().union(*(self.collected(name) for name in self.statuses.keys() - forfeited))

    def blocked(self) -> tuple[BlockedEdge, ...]:
        edges = (edge for status in self.statuses.values() for edge in status.blocked)
        return tuple(dict.fromkeys(edges))

    def lost_step(self, robot: str) -> int:
        """The step at which a robot was lost, given that it is."""
        status = self.statuses.get(robot)
        if status is None:
            return 0
        return status.lost_step if status.state.lost else max(len(status.path) - 1, 0)

    def score(self, lost: Iterable[str]) -> float:
        return self.mission.reward(self.kept(lost))

    def outcome(self, *, ended: bool = True, floors: Iterable[float] = ()) -> Outcome:
        """The outcome so far.

        The planner ends a mission only when every robot that it still counts on has reported that
        it has finished. So once it has `ended`, all others are lost; before, those that say so.
        """
        statuses, team = self.statuses, self.mission.robots
        states = {name: status.state for name, status in statuses.items() if status.path}
        lost = [
            robot.name
            for robot in team
            if (state := states.get(robot.name, RobotState.WAITING)).lost
            or (ended and not state.final)
        ]
        stranded = [
            robot.name
            for robot in team
            if (state := states.get(robot.name, RobotState.WAITING)) is RobotState.STRANDED
            # The first release called every robot that had stopped DONE.
            or (
                state is RobotState.DONE
                and robot.ends
                and statuses[robot.name].path[-1] not in robot.ends
            )
        ]
        is_timed = self.mode.by_the_clock
        losses = [
            Loss(self.lost_step(name), name, self._last_heard(name) if is_timed else None)
            for name in lost
        ]
        schedule = {robot.name: _schedule(statuses.get(robot.name)) for robot in team}
        finishes = [entries[-1].leave for entries in schedule.values() if entries]
        return Outcome(
            paths=self.paths(),
            attacks=sorted(losses, key=lambda loss: (loss.time or 0.0, loss.step)),
            reward=self.score(lost),
            mode=self.mode.name,
            floors=tuple(floors),
            stranded=tuple(stranded),
            schedule=schedule if is_timed or self.mission.work.has_work.any() else None,
            duration=max([0.0, *finishes, *(loss.time or 0.0 for loss in losses)])
            if is_timed
            else None,
        )

    def _last_heard(self, robot: str) -> float:
        """For a robot that told of its own loss, the time of that."""
        status = self.statuses.get(robot)
        return status.clock if status and status.path else 0.0


def served(status: RobotStatus) -> tuple[str, ...]:
    return tuple(vertex for vertex, done in zip(status.path, status.serves, strict=False) if done)


def _schedule(status: RobotStatus | None) -> list[ScheduleEntry]:
    if status is None:
        return []
    entries = zip(status.arrivals, status.departures, status.serves, strict=True)
    return [ScheduleEntry(round(a, 6), round(d, 6), serves) for a, d, serves in entries]


def _padded(status: RobotStatus, name: str) -> Any:
    return getattr(status, name) or (_AHEAD[name],) * len(status.waypoints)


def _filled(times: tuple[float, ...], earlier: tuple[float, ...]) -> tuple[float, ...]:
    padded = earlier + (0.0,) * len(times)
    return tuple(old if new == UNKNOWN else new for new, old in zip(times, padded, strict=False))


def _flaw(status: RobotStatus) -> str:
    """The first release sent none of these lists, so they may be empty together."""
    lengths = {len(status.arrivals), len(status.departures), len(status.serves)}
    if lengths not in ({0}, {len(status.path)}) or len(status.will_serve) not in (
        0,
        len(status.waypoints),
    ):
        return "its lists differ in length"
    times = (status.clock, status.busy_until, *status.arrivals, *status.departures)
    is_sound = math.isfinite(sum(times)) and 0 < status.clock_rate < math.inf
    return "" if is_sound and not math.isnan(status.left) else "it has a number that is none"


def _route_of(status: RobotStatus) -> tuple[int, int]:
    return status.incarnation, status.route_revision


def _rank(status: RobotStatus) -> tuple[bool, int, int]:
    # A restarted robot knows nothing until it has joined the run again.
    return bool(status.run_id), status.incarnation, status.sequence
