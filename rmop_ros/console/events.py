"""What happened between two of the planner's states, in plain words."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from rmop_ros.fleet.protocol.edits import in_words
from rmop_ros.fleet.protocol.messages import Condition, MissionState, Phase, RobotSummary

LOSSES = {
    Condition.ABSENT: "never heard",
    Condition.DISABLED: "disabled",
    Condition.SILENT: "silent",
    Condition.STUCK: "stuck",
    Condition.RETIRED: "retired",
    Condition.MISPLACED: "misplaced",
}
_PHASES = {
    Phase.STARTING: "The planner is working out the first routes",
    Phase.RUNNING: "The mission is running",
    Phase.PAUSED: "The mission is paused",
    Phase.ABORTING: "The mission is being aborted, and robots stop where they are",
    Phase.FINISHED: "The mission finished with a score of {:,.6g}",
    Phase.ABORTED: "The mission was aborted with a score of {:,.6g}",
}


class Event(NamedTuple):
    text: str
    is_alarm: bool = False


def events(before: MissionState | None, state: MissionState) -> Iterator[Event]:
    """With no state `before`, all that `state` still shows of the mission's past."""
    if state.phase is Phase.WAITING:
        return
    if before is None or before.phase is Phase.WAITING:
        team = (RobotSummary(summary.robot, Condition.ACTIVE) for summary in state.robots)
        before = MissionState("", 0, state.epoch, 0, state.mode, Phase.WAITING, robots=tuple(team))
    if state.epoch != before.epoch:
        yield Event("The planner was restarted, and goes on with the mission", True)
    if state.phase is not before.phase and not state.phase.over:
        yield Event(_PHASES[state.phase])
    if state.recalled and not before.recalled:
        yield Event("The team is recalled")
    for edit in state.edits[len(before.edits) :]:
        yield Event(f"The operator chose to {in_words(edit)}")
    for edge in state.blocked:
        if edge not in before.blocked:
            yield Event(f"The way from {edge.source} to {edge.target} is blocked", True)
    for old, new in zip(before.robots, state.robots, strict=False):
        yield from _of_robot(old, new)
    for drop in state.floor_drops[len(before.floor_drops) :]:
        yield Event(drop[:1].upper() + drop[1:], True)
    if state.phase is not before.phase and state.phase.over:
        yield Event(_PHASES[state.phase].format(state.score))


def _of_robot(old: RobotSummary, new: RobotSummary) -> Iterator[Event]:
    name, place = new.robot, "".join(new.path[-1:])
    if old.condition.lost and not new.condition.lost:
        yield Event(f"{name} is back")
    if old.in_contact != new.in_contact and new.condition is Condition.ACTIVE:
        news = "is in contact again" if new.in_contact else "is out of contact, as planned"
        yield Event(f"{name} {news}")
    for site in new.served[len(old.served) :]:
        yield Event(f"{name} finished its work at {site}")
    for site in new.failed_work[len(old.failed_work) :]:
        yield Event(f"The work of {name} at {site} failed", True)
    if new.condition is old.condition:
        return
    if new.condition.lost:
        where = f"; its last vertex is {place}" if place else ""
        yield Event(f"{name} is lost ({LOSSES[new.condition]}){where}", True)
    elif new.condition is Condition.STRANDED:
        yield Event(f"{name} is stranded: {new.reason}", True)
    elif new.condition is Condition.DONE:
        yield Event(f"{name} has finished at {place}")
