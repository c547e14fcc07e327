"""A mission's progress as lines for the log: its events, what it waits for, and its score."""

from __future__ import annotations

import math
from collections.abc import Sequence

from rmop_ros.fleet.protocol import modes
from rmop_ros.fleet.protocol.events import Event, EventKind
from rmop_ros.fleet.protocol.messages import Condition, MissionState, Phase, Stage, Wait

_PROGRESS_PERIOD, _REASON_PERIOD, _SLOW_START = 1.0, 2.0, 10.0  # s
_PHASE_PERIOD = 0.1  # s
_TOO_MANY = {EventKind.ROUTE, EventKind.COLLECTED, EventKind.DELIVERED, EventKind.FLOOR}
_COMPILING = "Compiling the search, which is slow the first time. `rmop check` does it ahead"


class Alarm(str):
    """A line that the operator must not miss."""


def moment(state: MissionState) -> str:
    """How far the mission has come, in the unit of its mode."""
    is_timed = modes.BY_NAME.get(state.mode, modes.OFFLINE).by_the_clock
    return f"{state.clock:.0f} s" if is_timed else f"step {state.step}"


class ProgressLog:
    def __init__(self) -> None:
        self._events_told, self._searching_since = 0, math.inf
        self._told: dict[float, tuple[str, float]] = {}  # the last line of each period, and when

    def tell(self, state: MissionState, events: Sequence[Event], now: float) -> list[str]:
        """`events` is the run's whole history so far."""
        restarts = (n for n, e in enumerate(events) if e.kind is EventKind.PLANNER_RESTARTED)
        first = self._events_told or max(restarts, default=0)  # the earlier ones have been logged
        news, self._events_told = events[first:], len(events)
        lines = [Alarm(e.text) if e.is_alarm else e.text for e in news if e.kind not in _TOO_MANY]
        if state.phase is Phase.STARTING and self._is_due("planning", _PHASE_PERIOD, now):
            lines.insert(0, "planning")
        if state.reason and self._is_due(state.reason, _REASON_PERIOD, now):
            is_misplaced = any(s.condition is Condition.MISPLACED for s in state.robots)
            lines.append(Alarm(state.reason) if is_misplaced else state.reason)
        is_searching = state.stage is Stage.DECIDE or state.waits_for is Wait.SEARCH
        is_starting = is_searching and not state.plan_version
        self._searching_since = min(self._searching_since, now) if is_starting else now
        if now - self._searching_since > _SLOW_START and self._is_due(_COMPILING, 0.0, now):
            lines.append(_COMPILING)
        figures = f"score {state.score:.10g}, floor {state.floor:.10g}"
        is_running = state.phase is Phase.RUNNING and state.plan_version
        if is_running and self._is_due(figures, _PROGRESS_PERIOD, now):
            lines.append(f"{moment(state)}: {figures}")
        return lines

    def _is_due(self, text: str, period: float, now: float) -> bool:
        last, since = self._told.get(period, ("", -math.inf))
        if is_due := text != last and now - since >= period:
            self._told[period] = text, now
        return is_due
