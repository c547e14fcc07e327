"""The score of a mission, from the robots' statuses alone. The planner and replay share it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import compress, zip_longest
from typing import Any

from rmop_ros.fleet.protocol import modes
from rmop_ros.fleet.protocol.edits import edited
from rmop_ros.fleet.protocol.messages import (
    UNKNOWN,
    Edit,
    Hindrance,
    RobotState,
    RobotStatus,
    changed,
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
        self._collected: dict[str, frozenset[int]] = {}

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
            lists = ("path", "arrivals", "departures", "serves")
            joined = {name: getattr(known, name)[:cut] + getattr(status, name) for name in lists}
            if known.recharges or status.recharges:  # either is empty if it has none
                early = (known.recharges or (False,) * cut)[:cut]
                joined["recharges"] = early + (status.recharges or (False,) * len(status.path))
            status = changed(status, path_offset=0, **joined)
        if known.readings and status.path:  # a restarted robot has forgotten them, too
            readings = {reading.site: reading for reading in (*known.readings, *status.readings)}
            status = changed(status, readings=tuple(readings.values()))
        if UNKNOWN in status.arrivals[:1]:  # a restarted robot does not know its earlier times
            times: dict[str, Any] = {
                n: _filled(getattr(status, n), getattr(known, n))
                for n in ("arrivals", "departures")
            }
            if status.path == known.path:  # nor what it has on board
                times |= {"recharges": known.recharges, "load": known.load}
            status = changed(status, **times)
        count = len(status.waypoints) + status.waypoints_omitted
        is_same_route = _route_of(status) == _route_of(known) and not known.waypoints_omitted
        if status.waypoints_omitted and is_same_route:
            rest = slice(-status.waypoints_omitted, None)
            if count <= len(known.waypoints):
                joined = {
                    name: _padded(status, name) + _padded(known, name)[rest] for name in _AHEAD
                }
                return changed(status, waypoints_omitted=0, **joined)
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
        if known is None or _deliveries(known) != _deliveries(whole):
            self._collected[status.robot] = self._delivered(whole)
        return True

    def blank(self, robot: str) -> RobotStatus:
        """The status of a robot that was never heard."""
        return RobotStatus(self.digest, 0, robot, 0, 0, RobotState.WAITING, ())

    def impossible_move(self, status: RobotStatus) -> str:
        known = self.statuses.get(status.robot)
        news = status.path[max((len(known.path) if known else 0) - 1 - status.path_offset, 0) :]
        is_a_walk = math.isfinite(self.mission.path_cost(news, status.robot))
        return "" if is_a_walk else "its path has a move that the mission lacks"

    def collected(self, robot: str) -> frozenset[int]:
        """The vertices that have paid a robot, as far as it has told and delivered."""
        return self._collected.get(robot, frozenset())

    def kept(self, lost: Iterable[str]) -> frozenset[int]:
        """The vertices that count. Offline, a lost robot forfeits all of its own."""
        forfeited = set() if self.mode.replans else set(lost)
        return frozenset().union(*map(self.collected, self.statuses.keys() - forfeited))

    def score(self, lost: Iterable[str]) -> float:
        return self.mission.scorer.value(self.kept(lost))

    def _delivered(self, status: RobotStatus) -> frozenset[int]:
        vertices, places = self.mission.vertices, paid_places(self.mission, status)
        if not self.mode.by_the_clock or (status.state.final and not status.state.lost):
            return frozenset(places.values())
        if len(status.path) == 1 and not vertices[self.mission.index[status.path[0]]].link:
            return frozenset()  # it was heard before it left, but has delivered nothing since
        stops = (place for place, recharges in enumerate(status.recharges) if recharges)
        unloaded = max(stops, default=-1) if status.load else math.inf
        return frozenset(v for n, v in places.items() if n <= unloaded or not vertices[v].load)

    def outcome(self, *, ended: bool = True, floors: Iterable[float] = ()) -> Outcome:
        """The outcome so far.

        The planner ends a mission only when every robot that it still counts on has reported that
        it has finished. So once it has `ended`, all others are lost; before, those that say so.
        """
        statuses, team = self.statuses, self.mission.robots
        lost, stranded = [], []
        for robot in team:
            status = statuses.get(robot.name) or self.blank(robot.name)
            state = status.state if status.path else RobotState.WAITING
            lost += [status] * (state.lost or (ended and not state.final))
            # The first release called every robot that had stopped DONE.
            is_short = state is RobotState.DONE and robot.ends and status.path[-1] not in robot.ends
            stranded += [robot.name] * bool(is_short or state is RobotState.STRANDED)
        is_timed = self.mode.by_the_clock
        # For a robot that told of its own loss, its clock has the time of that.
        losses = [
            Loss(lost_step(s), s.robot, s.clock * bool(s.path) if is_timed else None) for s in lost
        ]
        schedule = {robot.name: _schedule(statuses.get(robot.name)) for robot in team}
        finishes = [entries[-1].leave for entries in schedule.values() if entries]
        finishes += [loss.time or 0.0 for loss in losses]
        return Outcome(
            paths={r.name: [*statuses[r.name].path] if r.name in statuses else [] for r in team},
            attacks=sorted(losses, key=lambda loss: (loss.time or 0.0, loss.step)),
            reward=self.score(status.robot for status in lost),
            mode=self.mode.name,
            floors=tuple(floors),
            stranded=tuple(stranded),
            schedule=schedule if is_timed or self.mission.work.has_work.any() else None,
            duration=max([0.0, *finishes]) if is_timed else None,
        )


def lost_step(status: RobotStatus) -> int:
    """The step at which a robot was lost, given that it is."""
    return status.lost_step if status.state.lost else max(len(status.path) - 1, 0)


def paid_places(mission: Mission, status: RobotStatus) -> dict[int, int]:
    """The vertices that have paid a robot, by the place in its path at which each first did."""
    places: dict[int, int] = {}
    for place, (name, serves) in enumerate(zip_longest(status.path, status.serves)):
        if serves or not mission.vertices[mission.index[name]].has_work:
            places.setdefault(mission.index[name], place)
    return {place: vertex for vertex, place in places.items()}


def to_serve(status: RobotStatus) -> tuple[str, ...]:
    return tuple(compress(status.waypoints, status.will_serve))


def served(status: RobotStatus) -> tuple[str, ...]:
    return tuple(compress(status.path, status.serves))


def _schedule(status: RobotStatus | None) -> list[ScheduleEntry]:
    if status is None:
        return []
    entries = zip_longest(status.arrivals, status.departures, status.serves, status.recharges)
    return [ScheduleEntry(round(a, 6), round(d, 6), s, bool(r)) for a, d, s, r in entries]


def _padded(status: RobotStatus, name: str) -> Any:
    return getattr(status, name) or (_AHEAD[name],) * len(status.waypoints)


def _filled(times: tuple[float, ...], earlier: tuple[float, ...]) -> tuple[float, ...]:
    padded = earlier + (0.0,) * len(times)
    return tuple(old if new == UNKNOWN else new for new, old in zip(times, padded, strict=False))


def _flaw(status: RobotStatus) -> str:
    """The first release sent none of these lists, so they may be empty."""
    reached, ahead = {0, len(status.path)}, {0, len(status.waypoints)}
    times = {len(status.arrivals), len(status.departures), len(status.serves)}
    orders = {len(status.will_serve), len(status.will_recharge), len(status.holds)}
    if len(times) > 1 or not (times | {len(status.recharges)} <= reached and orders <= ahead):
        return "the lists in its status differ in length"
    numbers = status.clock, status.busy_until, status.late, status.trip_began, status.load
    total = sum((*numbers, status.radius, *status.arrivals, *status.departures, *status.holds))
    is_sound = math.isfinite(total + status.clock_rate + status.pace) and not math.isnan(
        status.left
    )
    is_sound = is_sound and status.clock_rate > 0 and status.pace > 0
    return "" if is_sound else "its status contains NaN, infinity or a speed of zero"


def _deliveries(status: RobotStatus) -> object:
    return (
        status.path,
        status.serves,
        status.recharges,
        status.load,
        status.state.final,
        status.state.lost,
    )


def _route_of(status: RobotStatus) -> tuple[int, int]:
    return status.incarnation, status.route_revision


def _rank(status: RobotStatus) -> tuple[bool, int, int]:
    # A restarted robot knows nothing until it has joined the run again.
    return bool(status.run_id), status.incarnation, status.sequence
