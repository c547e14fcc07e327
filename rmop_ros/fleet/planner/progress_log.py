"""A mission's progress in words."""

from __future__ import annotations

import math

from rmop_ros.fleet.protocol import modes
from rmop_ros.fleet.protocol.messages import Condition, MissionState, Phase, Stage, Wait

_PROGRESS_PERIOD = 1.0  # s
_REASON_PERIOD = 2.0  # s
_SLOW_START = 10.0  # s

_PHASES = {
    Phase.STARTING: "planning",
    Phase.RUNNING: "running",
    Phase.PAUSED: "paused",
    Phase.ABORTING: "aborting",
}


class Alarm(str):
    """A line that the operator must not miss."""


def moment(state: MissionState) -> str:
    """How far the mission has come, in the unit of its mode."""
    return f"{state.clock:.0f} s" if _is_timed(state) else f"step {state.step}"


def _is_timed(state: MissionState) -> bool:
    return modes.BY_NAME.get(state.mode, modes.OFFLINE).by_the_clock


class Narrator:
    """Says what has changed between the mission states that it is shown."""

    def __init__(self) -> None:
        self._previous: MissionState | None = None
        self._searching_since, self._excused = math.inf, False
        self._progress, self._progress_at = "", -math.inf
        self._reason, self._reason_at = "", -math.inf

    def tell(self, state: MissionState, now: float, *, resumed: bool = False) -> list[str]:
        previous, self._previous = self._previous, state
        began = previous is None or previous.phase is Phase.WAITING
        lines: list[str] = []
        is_timed = _is_timed(state)
        self._searching_since = min(self._searching_since, now)
        if state.reason not in ("", self._reason) and now - self._reason_at >= _REASON_PERIOD:
            self._reason, self._reason_at = state.reason, now
            is_misplaced = any(s.condition is Condition.MISPLACED for s in state.robots)
            lines.append(Alarm(state.reason) if is_misplaced else state.reason)
        is_searching = state.stage is Stage.DECIDE or state.waits_for is Wait.SEARCH
        if state.plan_version or not is_searching:
            self._searching_since = now
        elif not self._excused and now - self._searching_since > _SLOW_START:
            self._excused = True
            lines.append("the first search after an install is compiled, unless `rmop check` has")
        if state.phase is Phase.WAITING:
            return lines
        if began and resumed:
            lines.append(f"resuming a run at {moment(state)}")
        before = {} if began or not previous else {s.robot: s.condition for s in previous.robots}
        for summary in state.robots:
            was = before.get(summary.robot, Condition.ACTIVE)
            if summary.condition.lost and summary.condition is not was:
                why = summary.condition.name.lower()
                when = moment(state) if is_timed else f"step {summary.lost_step}"
                lines.append(f"{summary.robot} is lost at {when}: {why}")
            elif summary.condition is Condition.STRANDED and was is not Condition.STRANDED:
                lines.append(Alarm(f"{summary.robot} is stranded: {summary.reason}"))
            elif was.lost and not summary.condition.lost:
                lines.append(f"{summary.robot} is back")
        lines += map(Alarm, state.floor_drops[len(previous.floor_drops) if previous else 0 :])
        if previous is None or state.phase is not previous.phase:
            ending = f"{state.phase.name.lower()} with a score of {state.score:.10g}"
            lines.append(_PHASES.get(state.phase, ending))
        figures = f"score {state.score:.10g}, floor {state.floor:.10g}"
        progress = figures if is_timed else f"{moment(state)}: {figures}"
        is_due = progress != self._progress and now - self._progress_at >= _PROGRESS_PERIOD
        if is_due and state.phase is Phase.RUNNING and state.plan_version:
            self._progress, self._progress_at = progress, now
            lines.append(f"{moment(state)}: {figures}")
        return lines
