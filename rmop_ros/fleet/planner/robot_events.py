"""The events that one robot's status shows."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from rmop_ros.fleet.planner.fleet_state import FleetState, RobotView
from rmop_ros.fleet.protocol.events import Event, EventKind
from rmop_ros.fleet.protocol.messages import Condition, Reading, RobotState, RobotStatus
from rmop_ros.fleet.protocol.modes import Mode
from rmop_ros.fleet.protocol.status_store import paid_places
from rmop_ros.mission import Mission

_ACTIVITIES = {
    RobotState.WAITING: "standing by",
    RobotState.MOVING: "moving",
    RobotState.HOLDING: "holding",
    RobotState.WORKING: "working",
    RobotState.QUEUEING: "queueing",
    RobotState.RECHARGING: "recharging",
}


def listed(sites: tuple[str, ...], most: int = 8) -> str:
    rest = f" and {len(sites) - most} more" if len(sites) > most else ""
    return ", ".join(sites[:most]) + rest


def has_worth(mission: Mission, vertex: int) -> bool:
    return bool(mission.scorer.singles[vertex] > 0 or mission.vertices[vertex].required)


class RobotEvents:
    def __init__(self, robot: RobotView, fleet: FleetState, mode: Mode) -> None:
        self._robot, self._status, self._fleet, self._mode = robot, robot.status, fleet, mode
        self._mission = fleet.mission

    def along_its_path(self) -> Iterator[Event]:
        """All since it set out. The history leaves out those that it has already."""
        status, name, mission = self._status, self._robot.name, self._mission
        readings = {reading.site: reading for reading in status.readings}
        for place, vertex in paid_places(mission, status).items():
            site = mission.vertices[vertex]
            if site.has_work or has_worth(mission, vertex):
                _, names, values, note = vars(readings.get(site.id, Reading(site.id))).values()
                text = f"{name} {'served' if site.has_work else 'collected'} {site.id}"
                more: dict[str, Any] = {"cause": "carried" * self._is_carried(vertex), "note": note}
                yield self._at(place, EventKind.COLLECTED, text, names=names, values=values, **more)
        for place in (place for place, is_done in enumerate(status.recharges) if is_done):
            text = f"{name} recharged at {status.path[place]}"
            seconds = status.departures[place] - status.arrivals[place]
            yield self._at(place, EventKind.RECHARGED, text, seconds=seconds)
        for failed in status.failed_work:
            place = max((n for n, v in enumerate(status.path) if v == failed), default=-1)
            why = status.reason if status.reason.startswith(f"the work at {failed} ") else ""
            text = f"{name}: {why or f'the work at {failed} failed'}"
            yield self._at(place, EventKind.WORK_FAILED, text)
        for cause, edges in ("blocked", status.blocked), ("occupied", status.crowded):
            for edge in edges:
                text = (
                    f"{name} gave up the way from {edge.source} to {edge.target}, as it is {cause}"
                )
                ends = {"vertex": edge.source, "target": edge.target}
                yield self._now(EventKind.BLOCKED, text, cause=cause, **ends)

    def deliveries(self, carried: dict[str, None]) -> Iterator[Event]:
        """Of those among the sites that it has `carried` which the team now keeps."""
        status, mission, groups = self._status, self._mission, dict[int, list[str]]()
        if not (self._mode.replans or self._robot.condition.finished):
            return
        for place, vertex in paid_places(mission, status).items():
            if status.path[place] in carried and vertex in self._robot.collected:
                last = len(status.path) - 1
                later = range(place, last) if self._mode.replans else ()
                there = next((n for n in later if self._hands_over(vertex, n)), last)
                groups.setdefault(there, []).append(status.path[place])
        for place, sites in groups.items():
            text = f"{status.robot} delivered {listed((*sites,))} at {status.path[place]}"
            yield self._at(place, EventKind.DELIVERED, text, arriving=True, sites=(*sites,))

    def loss(self, before: RobotStatus | None) -> Event:
        """`before` is its last status in which it was under way, since a final one has no route."""
        robot, status, mission = self._robot, self._status, self._mission
        cause = robot.condition.name.lower()
        if not status.path:
            why = status.reason or "it was never heard"
            return self._now(EventKind.LOST, f"{robot.name} is left out: {why}", cause=cause)
        doing = status if not status.state.final or before is None else before
        activity, here = _ACTIVITIES.get(doing.state, "standing by"), status.path[-1]
        ahead = (*doing.path, *doing.waypoints)[len(status.path) :]
        if doing.path != status.path:  # it has arrived since, so its place must tell the rest
            is_there = math.dist(status.pose[:2], mission.positions[mission.index[here]]) < 1e-6
            activity = (
                "working" if is_there and mission.work.has_work[mission.index[here]] else "moving"
            )
            activity = activity if ahead or activity == "working" else "standing by"
        elif status.spent > doing.spent:  # it has set out since
            activity, ahead = "moving", tuple(vertex for vertex in ahead if vertex != here)
        target = ahead[0] if ahead and activity == "moving" else ""
        times = status.departures if activity in ("moving", "standing by") else status.arrivals
        seconds = max(status.clock - times[-1], 0.0) if times else 0.0
        what = f"{activity} from {here} to {target}" if target else f"{activity} at {here}"
        text = f"{robot.name} is lost: it was {cause} while {what}"
        held = set(paid_places(mission, status).values())
        if robot.condition is Condition.SILENT:
            since = mission.time_text(round(status.clock, 1))
            text = f"{robot.name} is lost: it has been silent since {since}, when it was {what}"
            beyond = robot.forecast.gap(within=self._fleet.clock) if self._mode.by_the_clock else ()
            held |= robot.forecast.paid_by(self._fleet.clock) & {
                robot.forecast.itinerary.walk[n] for n in beyond
            }
        others = (other.collected for other in self._fleet.robots if other is not robot)
        kept = self._fleet.delivered if self._mode.replans else frozenset[int]().union(*others)
        sites = tuple(mission.vertices[v].id for v in sorted(held - kept) if has_worth(mission, v))
        text += f"; it takes {listed(sites)} with it" * bool(sites)
        more = {"cause": cause, "activity": activity, "seconds": seconds, "target": target}
        return self._now(EventKind.LOST, text, sites=sites, **more)

    def ending(self) -> Iterator[Event]:
        """For a robot that has stopped for good, and is not lost."""
        status, name = self._status, self._robot.name
        if self._robot.condition is Condition.STRANDED:
            text = f"{name} is stranded: {status.reason}"
            yield self._now(EventKind.STRANDED, text, cause=status.reason)
        else:
            yield self._at(
                len(status.path) - 1,
                EventKind.DONE,
                f"{name} has finished at {status.path[-1]}",
                spent=status.spent,
            )
        if status.late:
            text = f"{name} finished {status.late:.1f} s after its deadline"
            yield self._at(len(status.path) - 1, EventKind.LATE, text, seconds=status.late)

    def _is_carried(self, vertex: int) -> bool:
        site = self._mission.vertices[vertex]
        is_timed = self._mode.by_the_clock
        return not self._mode.replans or (is_timed and bool(site.load or not site.link))

    def _hands_over(self, vertex: int, place: int) -> bool:
        if self._mission.vertices[vertex].load:
            return any(self._status.recharges[place : place + 1])
        return self._mission.vertices[self._mission.index[self._status.path[place]]].link

    def _at(
        self, place: int, kind: EventKind, text: str, arriving: bool = False, **more: Any
    ) -> Event:
        """At a vertex of its path."""
        status, mission = self._status, self._mission
        site = mission.vertices[mission.index[status.path[place]]]
        is_passed = kind is EventKind.COLLECTED and not site.has_work
        times = (
            status.arrivals if is_passed or (arriving and not site.has_work) else status.departures
        )
        time = max(times[place], 0.0) if times else self._fleet.clock
        where: dict[str, Any] = {"vertex": site.id, "x": site.x, "y": site.y, "place_known": True}
        return Event(kind, time, max(self._fleet.clock, time), text, status.robot, **where | more)

    def _now(self, kind: EventKind, text: str, **more: Any) -> Event:
        """Where and when it was last heard."""
        status, clock = self._status, self._fleet.clock
        time = status.clock if status.arrivals else clock  # the first release sent no times
        (x, y, _), known = status.pose, status.pose_known and math.isfinite(sum(status.pose))
        where = {"x": x, "y": y, "place_known": True} if known else {}
        more = {"vertex": "".join(status.path[-1:]), "spent": status.spent, **where, **more}
        return Event(kind, time, max(clock, time), text, status.robot, **more)
