"""What the console knows of a fleet. One thread tells it; any may read its `news`."""

from __future__ import annotations

import json
import math
import time
from dataclasses import dataclass, field, replace
from typing import Any

from rmop_ros.console.events import Event, events
from rmop_ros.console.picture import Picture, finite
from rmop_ros.errors import InputError
from rmop_ros.fleet.protocol import modes
from rmop_ros.fleet.protocol.edits import edited
from rmop_ros.fleet.protocol.messages import MissionInfo, MissionState, Phase, Plan, Wait
from rmop_ros.mission import Additive, mission_from_text

MOST_EVENTS = 500
MOST_POINTS = 600  # of each line of the chart


@dataclass(frozen=True)
class News:
    """`scene` and `frame` are JSON, made once for all browsers. Events have rising numbers."""

    scene: str = "null"
    frame: str = "null"
    events: tuple[dict[str, Any], ...] = ()
    heard_at: float | None = None  # by the monotonic clock


@dataclass
class _History:
    """Of one mission."""

    key: tuple[str, int] = ("", 0)
    state: MissionState | None = None
    scores: list[tuple[float, float]] = field(default_factory=list)
    lost_at: dict[str, float] = field(default_factory=dict)

    def note(self, state: MissionState) -> None:
        self.state, point = state, (state.clock, state.score)
        if math.isfinite(sum(point)) and (not self.scores or self.scores[-1][1] != state.score):
            self.scores = _thinned([*self.scores, point])
        lost = [s.robot for s in state.robots if s.condition.lost and state.phase > Phase.WAITING]
        self.lost_at = {name: self.lost_at.get(name, finite(state.clock) or 0) for name in lost}


class Watch:
    def __init__(self) -> None:
        self.news = News()
        self._info: MissionInfo | None = None
        self._plan: Plan | None = None
        self._history = _History()
        self._picture: Picture | None = None
        self._pictured: object = None
        self._trouble = ""

    def hear_mission(self, info: MissionInfo) -> None:
        self._info = info
        if self._history.state and self._history.key == _key(info):
            self._show(self._history.state)

    def hear_plan(self, plan: Plan) -> None:
        self._plan = plan

    def hear_state(self, state: MissionState) -> None:
        before = self._history.state
        is_another_run = before is not None and before.run_id not in (0, state.run_id)
        if self._history.key != _key(state) or is_another_run:
            self._history, before = _History(_key(state)), None
        for event in events(before, state):
            self.tell(event)
        self._history.note(state)
        self._show(state)
        self.news = replace(self.news, heard_at=time.monotonic())

    def tell(self, event: Event) -> None:
        """Add a line to the log."""
        log = self.news.events
        entry = {"number": log[-1]["number"] + 1 if log else 1, "time": time.time()}
        entry |= event._asdict()
        self.news = replace(self.news, events=(*log[1 - MOST_EVENTS :], entry))

    def _show(self, state: MissionState) -> None:
        scene, history, plan = self._scene(state), self._history, self._plan
        routes = plan.routes if plan and plan.run_id == state.run_id else ()
        drawn: dict[str, Any] = {"robots": [], "sites": {}, "closed": []}
        try:
            if self._picture:
                drawn = self._picture.of_state(state, {r.robot: r.outlook for r in routes})
        except (InputError, KeyError) as error:
            self._complain(f"The planner's state does not fit its mission: {error}")
            return
        for robot in drawn["robots"]:
            robot["lostAt"] = history.lost_at.get(robot["name"])
        floors = zip(state.floor_times, state.floors, strict=False)
        frame = {
            **drawn,
            "mission": f"{history.key}",
            "mode": state.mode,
            "phase": state.phase.name.lower() if state.robots else "idle",
            "standing": bool(state.sortie) or state.waits_for is Wait.MISSION,
            "reason": state.reason or ("recalled" if state.recalled else ""),
            "score": finite(state.score),
            "floor": finite(state.floor) if state.floors else None,
            "clock": finite(state.clock),
            "rewards": history.scores,
            "floors": _thinned([point for point in floors if math.isfinite(sum(point))]),
            "can": self._allowed(state),
        }
        self.news = replace(self.news, scene=scene, frame=to_json(frame))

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
            self._complain(f"The planner's mission cannot be drawn: {error}")
        return to_json(self._picture and self._picture.scene())

    def _allowed(self, state: MissionState) -> list[str]:
        """The commands worth offering. The planner has the last word on each."""
        phase, mode = state.phase, modes.BY_NAME.get(state.mode)
        is_idle = state.waits_for is Wait.MISSION
        is_under_way = phase in (Phase.STARTING, Phase.RUNNING, Phase.PAUSED)
        mission = self._picture and self._picture.mission
        takes_edits = is_under_way and not state.recalled and bool(mode and mode.replans)
        allowed = {
            "start": phase is Phase.WAITING and not is_idle,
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

    def _complain(self, text: str) -> None:
        if text != self._trouble:
            self._trouble = text
            self.tell(Event(text, True))


def to_json(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), allow_nan=False)


def _key(message: MissionInfo | MissionState) -> tuple[str, int]:
    return message.mission_digest, message.sortie


def _thinned(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """With the first and the last, and no more than a chart can show."""
    stride = -(-len(points) // MOST_POINTS)
    return points if stride < 2 else [*points[:-1:stride], points[-1]]
