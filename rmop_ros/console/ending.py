"""A run's last state, from its outcome. A short run can end before the console has heard it."""

from __future__ import annotations

from dataclasses import replace

from rmop_ros.console.log import ENDINGS
from rmop_ros.fleet.protocol.events import EventKind
from rmop_ros.fleet.protocol.messages import Condition, MissionState, Phase, RobotSummary
from rmop_ros.fleet.protocol.results import RunResult
from rmop_ros.mission import Mission


def final_state(heard: MissionState | None, mission: Mission, result: RunResult) -> MissionState:
    """`heard` is the planner's last state that the console has, and `mission` has no edits."""
    if heard is None or not heard.robots:
        team = (RobotSummary(r.name, Condition.ABSENT, budget=r.budget) for r in mission.robots)
        mode = result.outcome.mode
        heard = MissionState(mission.digest, 0, 0, 0, mode, Phase.WAITING, robots=tuple(team))
    if heard.phase.over:
        return heard
    outcome, end = result.outcome, result.events[-1]
    return replace(
        heard,
        phase=Phase.ABORTED if end.cause == "aborted" else Phase.FINISHED,
        reason="",
        score=outcome.reward,
        floor=end.floor,
        floors=tuple(outcome.floors),
        floor_times=tuple(outcome.floor_times) or heard.floor_times,
        clock=end.time,
        edits=tuple(result.edits),
        robots=tuple(_final_summary(summary, result) for summary in heard.robots),
    )


def _final_summary(heard: RobotSummary, result: RunResult) -> RobotSummary:
    own = [event for event in result.events if event.robot == heard.robot]
    last = next((event for event in reversed(own) if event.kind in ENDINGS), None)
    if last is None:
        return heard
    condition = last.cause if last.kind is EventKind.LOST else last.kind.name
    return replace(
        heard,
        condition=Condition[condition.upper()],
        reason=last.cause * (last.kind is EventKind.STRANDED),
        path=tuple(result.outcome.paths.get(heard.robot, ())),
        served=tuple(event.vertex for event in own if event.kind is EventKind.COLLECTED),
        recharged=tuple(event.vertex for event in own if event.kind is EventKind.RECHARGED),
        spent=last.spent,
        pose_known=False,
        waypoints=(),
        carried=(),
    )
