"""The history of a run as plain values. Fields are named, and documented, as in msg/Event.msg."""

from __future__ import annotations

import enum
import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from rmop_ros.fleet.protocol.messages import from_plain


class EventKind(enum.IntEnum):
    STARTED = 0
    PAUSED = 1
    RESUMED = 2
    RECALLED = 3
    ABORTING = 4
    ENDED = 5
    PLANNER_RESTARTED = 6
    ROBOT_RESTARTED = 7
    ROUTE = 8
    COLLECTED = 9
    DELIVERED = 10
    RECHARGED = 11
    WORK_FAILED = 12
    BLOCKED = 13
    LOST = 14
    BACK = 15
    DONE = 16
    STRANDED = 17
    LATE = 18
    TAKEN_OVER = 19
    GIVEN_UP = 20
    AT_RISK = 21
    EDITED = 22
    CANCELLED = 23
    FLOOR = 24
    FLOOR_DROP = 25


_ALARMS = {
    EventKind.PLANNER_RESTARTED,
    EventKind.ROBOT_RESTARTED,
    EventKind.WORK_FAILED,
    EventKind.BLOCKED,
    EventKind.LOST,
    EventKind.STRANDED,
    EventKind.LATE,
    EventKind.GIVEN_UP,
    EventKind.AT_RISK,
    EventKind.FLOOR_DROP,
}


@dataclass(frozen=True)
class Event:
    kind: EventKind
    time: float
    noticed: float
    text: str
    robot: str = ""
    vertex: str = ""
    target: str = ""
    x: float = 0.0
    y: float = 0.0
    place_known: bool = False
    cause: str = ""
    activity: str = ""
    seconds: float = 0.0
    spent: float = 0.0
    sites: tuple[str, ...] = ()
    score: float = 0.0
    floor: float = 0.0
    names: tuple[str, ...] = ()
    values: tuple[float, ...] = ()
    note: str = ""

    @property
    def is_alarm(self) -> bool:
        """Whether the operator must not miss it."""
        return self.kind in _ALARMS

    def to_dict(self) -> dict[str, Any]:
        """For JSON: the kind by name, and only the fields that differ from their defaults."""
        values = ((spec, getattr(self, spec.name)) for spec in fields(self))
        filled = {spec.name: value for spec, value in values if value != spec.default}
        lists = {name: list(value) for name, value in filled.items() if isinstance(value, tuple)}
        if self.values:  # JSON has no NaN
            lists["values"] = [value if math.isfinite(value) else None for value in self.values]
        return {**filled, **lists, "kind": self.kind.name.lower()}

    @staticmethod
    def from_dict(document: Mapping[str, Any]) -> Event:
        values = [math.nan if value is None else value for value in document.get("values", ())]
        kind = EventKind[document["kind"].upper()]
        return from_plain(Event, {**document, "kind": kind, "values": values})


@dataclass(frozen=True)
class EventLog:
    mission_digest: str
    sortie: int
    run_id: int
    epoch: int
    first: int
    events: tuple[Event, ...]


class History:
    """Puts the newest run's events together from the messages of `rmop/events`."""

    def __init__(self) -> None:
        self.events: list[Event] = []
        self.sortie = self.run_id = self._epoch = 0

    def hear(self, log: EventLog) -> bool:
        """True if `events` has changed. Within one process of the planner it only grows."""
        is_same_run = (log.sortie, log.run_id) == (self.sortie, self.run_id)
        if log.sortie < self.sortie or (is_same_run and log.epoch < self._epoch):
            return False
        if not is_same_run or log.epoch > self._epoch:
            if log.first:
                return False
            self.sortie, self.run_id, self._epoch = log.sortie, log.run_id, log.epoch
            self.events = list(log.events)
            return True
        news = log.events[len(self.events) - log.first :] if log.first <= len(self.events) else ()
        self.events += news
        return bool(news)
