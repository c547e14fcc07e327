"""What the console knows of a fleet. One thread tells it; any may read its `news`."""

from __future__ import annotations

import json
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from rmop_ros.console.ending import final_state
from rmop_ros.console.log import ENDINGS, Log, score_line, thinned
from rmop_ros.console.picture import Picture, finite
from rmop_ros.errors import InputError
from rmop_ros.fleet.protocol import modes
from rmop_ros.fleet.protocol.edits import edited
from rmop_ros.fleet.protocol.events import Event, EventLog, History
from rmop_ros.fleet.protocol.messages import MissionInfo, MissionState, Phase, Plan, Wait
from rmop_ros.fleet.protocol.results import RunResult
from rmop_ros.mission import Additive, Mission, mission_from_text, mission_to_text

_Key = tuple[str, int]  # a mission's digest, and its number on a standing fleet


@dataclass(frozen=True)
class News:
    """The first three are JSON, made once for all browsers."""

    scene: str = "null"
    frame: str = "null"
    log: str = "[]"
    heard_at: float | None = None  # by the monotonic clock


class Watch:
    def __init__(self) -> None:
        self.news = News()
        self.state: MissionState | None = None  # the one that is shown
        self._info: MissionInfo | None = None
        self._plan: Plan | None = None
        self._history, self._history_key = History(), ("", 0)
        self._log = Log()
        self._logged: object = None
        self._picture: Picture | None = None
        self._pictured: object = None

    def hear_mission(self, info: MissionInfo) -> None:
        self._info = info
        self._show()

    def hear_plan(self, plan: Plan) -> None:
        self._plan = plan

    def hear_events(self, log: EventLog) -> None:
        if self._history.hear(log):
            self._history_key, self._logged = _key(log), None
            self._show()

    def hear_state(self, state: MissionState) -> None:
        shown = self.state
        if shown and shown.run_id and (_key(shown), shown.run_id) != (_key(state), state.run_id):
            if _key(shown) == _key(state) and not state.run_id and not shown.phase.over:
                # A restarted planner has yet to take the run up again. The picture stays meanwhile.
                wait, reason = state.waits_for, state.reason
                state = replace(shown, phase=Phase.WAITING, waits_for=wait, reason=reason)
            else:
                self._log.turn_page()
        self.state = state
        self._show()
        self.news = replace(self.news, heard_at=time.monotonic())

    def hear_end(self, mission: Mission, result: RunResult) -> None:
        """The run's last state and whole history, from its outcome and not from its topics."""
        state = final_state(self.state, mission, result)
        self._info = MissionInfo(mission.digest, mission_to_text(mission, "json"), state.mode)
        self._history = History()
        self._history.events, self._history.run_id = list(result.events), state.run_id
        self._history_key, self._logged = _key(state), None
        self.hear_state(state)

    def tell(self, text: str) -> None:
        """Add a trouble of the console's own to the log."""
        self._log.remark(text)
        self.news = replace(self.news, log=to_json(self._log.entries))

    def _events(self, state: MissionState) -> Sequence[Event]:
        is_ours = (self._history_key, self._history.run_id) == (_key(state), state.run_id)
        return self._history.events if is_ours else ()

    def _show(self) -> None:
        if (state := self.state) is None:
            return
        scene, plan, events = self._scene(state), self._plan, self._events(state)
        routes = plan.routes if plan and plan.run_id == state.run_id else ()
        drawn: dict[str, Any] = {"robots": [], "sites": {}, "closed": []}
        try:
            if self._picture:
                outlooks = {route.robot: route.outlook for route in routes}
                drawn = self._picture.of_state(state, outlooks, events)
        except (InputError, KeyError) as error:
            self.tell(f"The planner's state does not fit its mission: {error}")
            return
        floors = zip(state.floor_times, state.floors, strict=False)
        is_resuming = state.phase is Phase.WAITING and bool(state.run_id)
        phase = "resuming" if is_resuming else state.phase.name.lower() if state.robots else "idle"
        # A run lasts until its last robot stops, which the planner learns a moment later.
        stops = [event.time for event in events if event.kind in ENDINGS]
        clock = max(stops) if stops and state.phase.over else state.clock
        frame = {
            **drawn,
            "mission": f"{_key(state)}",
            "mode": state.mode,
            "phase": phase,
            "standing": bool(state.sortie) or state.waits_for is Wait.MISSION,
            "reason": state.reason or ("recalled" if state.recalled else ""),
            "score": finite(state.score),
            "floor": finite(state.floor) if state.floors else None,
            "clock": finite(clock) or 0.0,
            "rewards": score_line(events, clock, state.score),
            "floors": thinned([point for point in floors if math.isfinite(sum(point))]),
            "can": self._allowed(state),
        }
        log = self._log_text(state, events)
        self.news = replace(self.news, scene=scene, frame=to_json(frame), log=log)

    def _log_text(self, state: MissionState, events: Sequence[Event]) -> str:
        if self._picture is None or self._logged == (_key(state), state.run_id):
            return self.news.log
        self._logged, mission = (_key(state), state.run_id), self._picture.mission
        title = f"{mission.name or 'Mission'}, in {state.mode} mode"
        self._log.show(mission, title, events)
        return to_json(self._log.entries)

    def _scene(self, state: MissionState) -> str:
        info = self._info if self._info and _key(self._info) == _key(state) else None
        wanted = info and (_key(info), state.edits)
        if wanted == self._pictured:
            return self.news.scene
        self._pictured, self._picture = wanted, None
        try:
            if info:
                mission = mission_from_text(info.mission_text, "rmop/mission")
                self._picture = Picture(edited(mission, state.edits))
        except InputError as error:
            self.tell(f"The planner's mission cannot be drawn: {error}")
        return to_json(self._picture and self._picture.scene())

    def _allowed(self, state: MissionState) -> list[str]:
        """The commands worth offering. The planner has the last word on each."""
        phase, mode = state.phase, modes.BY_NAME.get(state.mode)
        is_idle = state.waits_for is Wait.MISSION
        is_under_way = phase in (Phase.STARTING, Phase.RUNNING, Phase.PAUSED)
        mission = self._picture and self._picture.mission
        takes_edits = is_under_way and not state.recalled and bool(mode and mode.replans)
        # Start would discard a run that is being resumed, so the planner must have asked.
        may_start = not state.run_id or state.waits_for is Wait.OPERATOR
        allowed = {
            "start": phase is Phase.WAITING and not is_idle and may_start,
            "pause": is_under_way and phase is not Phase.PAUSED,
            # Before the start, it goes on with a run that the planner found in its journal.
            "resume": phase is Phase.PAUSED or state.waits_for is Wait.OPERATOR,
            "recall": is_under_way and not state.recalled,
            "abort": not (phase.over or is_idle),
            "add": takes_edits and mission and mission.distances is None,
            "reward": takes_edits and mission and isinstance(mission.reward_model, Additive),
            "submit": is_idle,
        }
        return [command for command, is_allowed in allowed.items() if is_allowed]


def to_json(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), allow_nan=False)


def _key(message: MissionInfo | MissionState | EventLog) -> _Key:
    return message.mission_digest, message.sortie
