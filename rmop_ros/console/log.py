"""The console's log and score line, which it reads from the planner's history of events."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from rmop_ros.fleet.protocol.events import Event, EventKind
from rmop_ros.mission import Mission
from rmop_ros.report.words import log_lines

ENDINGS = EventKind.LOST, EventKind.DONE, EventKind.STRANDED  # of one robot
MOST_LINES = 500
MOST_POINTS = 600  # of each line of the chart

Entry = dict[str, Any]  # `text`, and either `isHeading` or `when` and `isAlarm`
Series = list[tuple[float, float]]


class Log:
    """Each mission has a heading of its own. `entries` has the newest first."""

    def __init__(self) -> None:
        self._earlier: list[Entry] = []
        self._heading: list[Entry] = []
        self._lines: list[Entry] = []
        self._remarks: list[Entry] = []

    @property
    def entries(self) -> list[Entry]:
        return [*self._heading, *self._remarks, *self._lines, *self._earlier][: MOST_LINES + 1]

    def turn_page(self) -> None:
        """Another mission begins."""
        self._earlier = self.entries if self._lines or self._remarks else self._earlier
        self._heading, self._lines, self._remarks = [], [], []

    def show(self, mission: Mission, title: str, events: Sequence[Event]) -> None:
        lines = log_lines(mission, events)[::-1]
        # Routine lines give way first, so that a long day's losses stay in sight.
        room = MOST_LINES - sum(line.is_alarm for line in lines)
        routine = [number for number, line in enumerate(lines) if not line.is_alarm]
        dropped = set(routine[max(room, 0) :])
        self._heading = [{"text": title, "isHeading": True}] * bool(lines)
        self._lines = [
            {"when": line.when, "text": line.text, "isAlarm": line.is_alarm}
            for number, line in enumerate(lines)
            if number not in dropped
        ]

    def remark(self, text: str) -> None:
        """A trouble of the console's own, which the planner's history cannot have."""
        entry = {"when": "", "text": f"{text}.", "isAlarm": True}
        self._remarks = [entry, *(other for other in self._remarks if other != entry)][:20]


def score_line(events: Sequence[Event], clock: float, score: float) -> Series:
    """The score at each of its changes, up to the present one."""
    points: Series = [(0.0, 0.0)]
    for time, value in (*((event.noticed, event.score) for event in events), (clock, score)):
        if math.isfinite(time + value) and value != points[-1][1]:
            points.append((max(time, points[-1][0]), value))
    return thinned(points)


def thinned(points: Series) -> Series:
    """With the first and the last, and no more than a chart can show."""
    stride = -(-len(points) // MOST_POINTS)
    return points if stride < 2 else [*points[:-1:stride], points[-1]]


def last_losses(events: Sequence[Event]) -> dict[str, Event]:
    return {event.robot: event for event in events if event.kind is EventKind.LOST}
