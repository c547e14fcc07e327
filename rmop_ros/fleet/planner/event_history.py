"""The one history of a run. The log, the console and the report all read these events."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from rmop_ros.fleet.planner.fleet_state import FleetState, RobotView
from rmop_ros.fleet.planner.robot_events import RobotEvents
from rmop_ros.fleet.planner.site_plans import SitePlans
from rmop_ros.fleet.protocol.edits import in_words
from rmop_ros.fleet.protocol.events import Event, EventKind, EventLog
from rmop_ros.fleet.protocol.messages import Change, Condition, Phase, RobotStatus
from rmop_ros.fleet.protocol.modes import Mode

# A message with the whole history goes out this often, in messages. The topic keeps more than that.
WHOLE_EVERY = 200
_LAST_WORD = 1.5  # s in which a robot that the operator has retired should say where it stopped

_COMMANDS = {
    EventKind.STARTED: "running: the robots set out",
    EventKind.PAUSED: "paused by the operator",
    EventKind.RESUMED: "resumed by the operator",
    EventKind.RECALLED: "the operator has recalled the team",
    EventKind.ABORTING: "aborting: the robots stop where they are",
}


class EventHistory:
    """It tells what the fleet's state shows and its events so far do not.

    So a restarted planner goes on from the journal's events, or finds the past again without them.
    """

    def __init__(self, mode: Mode) -> None:
        self.events: tuple[Event, ...] = ()
        self.alarms = 0
        self._mode, self._plans = mode, SitePlans(forfeits=not mode.replans)
        self._told: Counter[tuple[EventKind, str, str, str]] = Counter()
        self._counts: Counter[tuple[EventKind, str]] = Counter()  # by kind and robot
        self._carried: dict[str, dict[str, None]] = {}  # by robot
        self._collected: set[str] = set()  # by anybody, and not lost again
        self._floor: float | None = None
        self._is_resumed = False
        self._seen: dict[str, tuple[object, ...]] = {}
        self._under_way: dict[str, RobotStatus] = {}  # each robot's last status that was not final
        self._losses: dict[str, Event] = {}  # of the robots that are lost now
        self._restarted: set[str] = set()
        self._news: object = None
        self._published = self._messages = self._epoch = 0

    def resume(self, events: Sequence[Event]) -> None:
        """Go on with a run of an earlier planner."""
        self._is_resumed, self.events = True, (*self.events, *events)
        for event in events:
            self._remember(event)

    def observe(
        self,
        fleet: FleetState,
        phase: Phase,
        drops: Sequence[str],
        is_settled: bool = True,
        outlooks: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        """`drops` says why the floor has fallen. `outlooks` has each robot's likely next moves."""
        if self._counts[EventKind.ENDED, ""] or (phase < Phase.RUNNING and not self._is_resumed):
            return
        changed = [robot for robot in fleet.robots if self._has_changed(robot) or phase.over]
        news = (
            phase,
            fleet.recalled,
            len(fleet.edits),
            fleet.floor,
            len(drops),
            is_settled,
            outlooks,
            fleet.closed,
        )
        if not changed and news == self._news:
            return
        self._news, found = news, list[Event]()

        def add(events: Iterable[Event]) -> None:
            for event in events:
                self._remember(event)
                found.append(event)

        add(self._of_the_operator(fleet, phase))
        paths = (
            e for robot in changed for e in self._untold(RobotEvents(robot, fleet, self._mode))
        )
        for event in sorted(paths, key=lambda event: event.time):
            is_collection = event.kind is EventKind.COLLECTED
            if is_collection and event.vertex not in self._collected:
                add(self._plans.has_taken_over(event))
            has_work = fleet.mission.vertices[fleet.mission.index[event.vertex]].has_work
            if not is_collection or has_work or event.cause or event.vertex not in self._collected:
                add([event])
        for robot in changed:
            add(self._of_a_robot(robot, fleet, phase.over))
        add(self._of_obstructions(fleet))
        is_briefed = (
            all(robot.status.route_revision for robot in fleet.active) or not self._mode.replans
        )
        ending = {
            Phase.FINISHED: "the mission ended",
            Phase.ABORTED: "the operator aborted the mission",
        }.get(phase, "")
        has_routes = any(robot.status.route_revision for robot in fleet.robots)
        add(
            self._plans.changes(
                fleet, outlooks or {}, is_settled and is_briefed and has_routes, ending
            )
        )
        add(self._of_the_floor(fleet, drops))
        kept = (r.collected for r in fleet.robots if self._mode.replans or not r.condition.lost)
        score = (
            fleet.mission.scorer.value(frozenset[int]().union(*kept)) if found or ending else 0.0
        )
        if ending:
            word, clock = phase.name.lower(), fleet.clock
            add(
                [
                    Event(
                        EventKind.ENDED,
                        clock,
                        clock,
                        f"{word} with a score of {score:.10g}",
                        cause=word,
                    )
                ]
            )
        self.events += tuple(
            replace(e, noticed=max(e.noticed, fleet.clock), score=score, floor=fleet.floor)
            for e in found
        )

    def unpublished(self, digest: str, sortie: int, run_id: int, epoch: int) -> EventLog | None:
        """The next message, if there is news. The last one holds the whole history."""
        if self._published == len(self.events) and (epoch == self._epoch or not self.events):
            return None
        is_whole = epoch != self._epoch or self._counts[EventKind.ENDED, ""]
        self._messages = 0 if is_whole else (self._messages + 1) % WHOLE_EVERY
        first = self._published if self._messages else 0
        self._published, self._epoch = len(self.events), epoch
        return EventLog(digest, sortie, run_id, epoch, first, self.events[first:])

    def _remember(self, event: Event) -> None:
        kind, carried = event.kind, self._carried.setdefault(event.robot, {})
        self._told[kind, event.robot, event.vertex, event.target] += 1
        self._counts[kind, event.robot] += 1
        self.alarms += event.is_alarm
        self._plans.remember(event)
        if kind is EventKind.LOST:
            self._losses[event.robot] = event
        elif kind is EventKind.BACK:
            del self._losses[event.robot]
        elif kind is EventKind.COLLECTED and event.cause:
            carried[event.vertex] = None
        elif kind in (EventKind.COLLECTED, EventKind.DELIVERED):
            self._collected.update(event.sites or [event.vertex])
            self._carried[event.robot] = {s: None for s in carried if s not in event.sites}
        elif kind in (EventKind.FLOOR, EventKind.FLOOR_DROP):
            self._floor = event.floor

    def _has_changed(self, robot: RobotView) -> bool:
        status, before = robot.status, self._seen.get(robot.name)
        if not status.state.final:
            self._under_way[robot.name] = status
        if before and before[0] not in (0, status.incarnation):
            self._restarted.add(robot.name)
        self._seen[robot.name] = now = (
            *(status.incarnation, robot.condition, len(status.path), len(robot.collected)),
            *(status.serves[-1:], status.recharges[-1:], status.route_revision),
            *(status.failed_work, status.blocked, status.crowded, _is_to_be_heard(robot)),
        )
        return now != before

    def _untold(self, events: RobotEvents) -> Iterator[Event]:
        seen: Counter[tuple[EventKind, str, str, str]] = Counter()
        for event in events.along_its_path():
            key = event.kind, event.robot, event.vertex, event.target
            seen[key] += 1
            if seen[key] > self._told[key]:
                yield event

    def _of_the_operator(self, fleet: FleetState, phase: Phase) -> Iterator[Event]:
        clock, counts = fleet.clock, self._counts
        is_paused = counts[EventKind.PAUSED, ""] > counts[EventKind.RESUMED, ""]
        is_aborted = phase in (Phase.ABORTING, Phase.ABORTED)
        if phase >= Phase.RUNNING and not counts[EventKind.STARTED, ""]:
            yield Event(EventKind.STARTED, 0.0, clock, _COMMANDS[EventKind.STARTED])
        if self._is_resumed:
            self._is_resumed = False
            text = "the planner was restarted, and is resuming a run"
            yield Event(EventKind.PLANNER_RESTARTED, clock, clock, text)
        for kind, is_due in (
            (EventKind.PAUSED, phase is Phase.PAUSED and not is_paused),
            (EventKind.RESUMED, phase is Phase.RUNNING and is_paused),
            (EventKind.RECALLED, fleet.recalled and not counts[EventKind.RECALLED, ""]),
            (EventKind.ABORTING, is_aborted and not counts[EventKind.ABORTING, ""]),
        ):
            if is_due:
                yield Event(kind, clock, clock, _COMMANDS[kind])
        for edit in fleet.edits[counts[EventKind.EDITED, ""] + counts[EventKind.CANCELLED, ""] :]:
            site = fleet.mission.vertices[fleet.mission.index[edit.vertex]]
            is_cancelled = edit.change is Change.REWARD and not edit.reward
            text = (
                f"the operator chose to {f'cancel {site.id}' if is_cancelled else in_words(edit)}"
            )
            kind = EventKind.CANCELLED if is_cancelled else EventKind.EDITED
            place = site.id, edit.other, site.x, site.y, True
            yield Event(kind, edit.time, clock, text, "", *place, edit.change.name.lower())

    def _of_a_robot(self, robot: RobotView, fleet: FleetState, is_over: bool) -> Iterator[Event]:
        events, name, clock = RobotEvents(robot, fleet, self._mode), robot.name, fleet.clock
        status, was_lost = robot.status, self._losses.get(name)
        if name in self._restarted:
            self._restarted.remove(name)
            yield Event(
                EventKind.ROBOT_RESTARTED, clock, clock, f"the node of {name} was restarted", name
            )
        if was_lost and not robot.condition.lost:
            yield Event(EventKind.BACK, clock, clock, f"{name} is back", name)
        if carried := self._carried.get(name):
            yield from events.deliveries(carried)
        has_ended = self._counts[EventKind.DONE, name] or self._counts[EventKind.STRANDED, name]
        # A robot that was silent may yet be heard, and then tells when it was really lost.
        is_corrected = was_lost and was_lost.cause == "silent" and was_lost.time < status.clock
        is_news = not was_lost or (is_corrected and (status.state.final or is_over))
        if robot.condition.lost and is_news and (is_over or not _is_to_be_heard(robot)):
            yield events.loss(self._under_way.get(name))
        elif robot.condition.finished and not has_ended:
            yield from events.ending()

    def _of_obstructions(self, fleet: FleetState) -> Iterator[Event]:
        for edge in fleet.obstructed:
            a, b, kind = edge.source, edge.target, EventKind.BLOCKED
            if not (self._told[kind, "", a, b] or self._told[kind, "", b, a]):
                text = f"the way from {a} to {b} is closed, as {fleet.closed[edge]}"
                yield Event(kind, fleet.clock, fleet.clock, text, "", a, b, cause="obstructed")

    def _of_the_floor(self, fleet: FleetState, drops: Sequence[str]) -> Iterator[Event]:
        clock, floor = fleet.clock, fleet.floor
        for drop in drops[self._counts[EventKind.FLOOR_DROP, ""] :]:
            cause = drop.partition(": ")[2]
            yield Event(EventKind.FLOOR_DROP, clock, clock, drop, cause=cause, floor=floor)
        if fleet.floors and floor != self._floor:
            yield Event(EventKind.FLOOR, clock, clock, f"the floor is {floor:.10g}", floor=floor)


def _is_to_be_heard(robot: RobotView) -> bool:
    """Whether a word from it should come soon, which says more than the planner knows."""
    if not robot.status.path:
        return robot.in_doubt  # a restarted planner has yet to find it
    is_stopping = robot.condition is Condition.RETIRED and not robot.status.state.final
    return is_stopping and robot.silence < _LAST_WORD
