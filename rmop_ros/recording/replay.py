"""A run's outcome, worked out again from the statuses that its robots sent."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from rmop_ros.errors import InputError
from rmop_ros.fleet.planner.liveness import Liveness
from rmop_ros.fleet.protocol.edits import in_words
from rmop_ros.fleet.protocol.events import Event
from rmop_ros.fleet.protocol.messages import Condition, Edit, MissionState, Phase, RobotStatus
from rmop_ros.fleet.protocol.results import RunResult
from rmop_ros.fleet.protocol.status_store import StatusStore
from rmop_ros.fleet.settings import MODES, PlannerSettings
from rmop_ros.mission import Mission, Outcome, load_mission, mission_from_text
from rmop_ros.mission.file import plain
from rmop_ros.recording.older_events import OlderEvents
from rmop_ros.recording.reader import Bag
from rmop_ros.recording.runs import Run, choose_run, decoded, fleet_of
from rmop_ros.recording.times import Times
from rmop_ros.recording.tracks import Sample
from rmop_ros.report.timeline import Timeline


@dataclass(frozen=True)
class Replay:
    mission: Mission  # with the operator's edits
    outcome: Outcome
    run: Run
    timeline: Timeline
    complete: bool  # the bag holds the mission's end
    recorded_reward: float | None  # the planner's final score, if the bag has it
    differences: list[str]  # between the planner's last word and the robots' own
    warnings: list[str]
    edits: tuple[Edit, ...]
    poses: dict[str, list[Sample]]
    events: tuple[Event, ...] = ()

    @property
    def notes(self) -> list[str]:
        """What the operator did to the mission, as sentences."""
        notes = [f"At {e.time:.1f} s the operator chose to {in_words(e)}." for e in self.edits]
        is_recalled = bool(self.run.state and self.run.state.recalled)
        return notes + ["The operator recalled the team."] * is_recalled

    def to_dict(self) -> dict[str, Any]:
        return {
            **RunResult(self.outcome, self.events, self.edits).to_dict(),
            "complete": self.complete,
            "recorded_reward": plain(self.recorded_reward),
            "differences": self.differences,
            "warnings": self.warnings,
            "spent": {robot: plain(cost) for robot, cost in self.timeline.spent.items()},
            "tracks": {robot: plain(poses) for robot, poses in self.poses.items()},
        }


def replay(
    path: str | Path,
    *,
    namespace: str | None = None,
    run: int | None = None,
    mission_file: str | None = None,
) -> Replay:
    """Read the bag twice, keeping only each robot's newest status, its times and some poses."""
    bag = Bag(path)
    chosen = choose_run(bag, namespace, run)
    state = chosen.state
    store = StatusStore(_mission(bag, chosen, mission_file), _mode(bag, chosen), chosen.run_id)
    try:
        edits = state.edits if state else ()
        store.apply([e for e in edits if math.isfinite(e.time + e.x + e.y + e.reward)])
    except InputError as error:
        bag.warn(f"the recorded edits do not fit the mission: {error}")
    times, events = _hear_robots(bag, chosen, store)
    if not store.statuses:
        raise InputError(f"{path}: the bag has no status of this run's robots. {bag.contents()}")

    complete = chosen.ended is not None or any(s.phase.over for s in store.statuses.values())
    floors = [floor for floor in state.floors if math.isfinite(floor)] if state else []
    outcome = store.outcome(ended=complete, floors=floors)
    if state:
        floor_times = tuple(filter(math.isfinite, state.floor_times)) * store.mode.by_the_clock
        outcome = replace(outcome, floor_drops=state.floor_drops, floor_times=floor_times)
    final = state.score if state and state.phase.over and math.isfinite(state.score) else None
    if not complete:
        bag.warn("the bag ends before the mission does, so this is the outcome so far")
    elif final is None:
        bag.warn("the bag lacks the planner's final score, so there is none to compare")
    if state and state.phase is Phase.ABORTED:
        bag.warn("the operator aborted this mission")
    timeline = replace(
        times.timeline(outcome),
        spent={robot: status.spent for robot, status in store.statuses.items()},
        reasons={robot: store.statuses[robot].reason for robot in outcome.stranded},
    )
    differences = _differences(store.mission, outcome, chosen, final)
    return Replay(
        *(store.mission, outcome, chosen, timeline, complete, final, differences, bag.warnings),
        store.edits,
        times.poses(),
        events,
    )


def _hear_robots(bag: Bag, run: Run, store: StatusStore) -> tuple[Times, tuple[Event, ...]]:
    liveness = Liveness(store, PlannerSettings())  # it refuses what a planner would
    older = None if run.history.events else OlderEvents(liveness, run)
    times = Times(store.mission, run, store.outcome().schedule is not None)
    for (channel, time, _), status in decoded(bag, RobotStatus, *[MissionState] * bool(older)):
        if older and isinstance(status, MissionState):
            if fleet_of(channel.topic) == run.namespace:
                older.hear(status, time)
            continue
        if status.robot not in store.mission.robot_index or not _belongs(
            status, channel.topic, run
        ):
            continue
        known = store.statuses.get(status.robot)
        whole = store.whole(status) or _bridged(status, known, run)
        if whole is None or not _in_time(whole, known, time, run):
            continue
        liveness.hear(whole, status.epoch, time / 1e9)
        if (newest := store.statuses.get(status.robot)) and newest is not known:
            times.note(newest, time)
            if status.path_offset > (len(known.path) if known else 0):
                bag.warn(
                    f"the bag lacks statuses of {status.robot}, so part of its path is the "
                    "planner's record, with estimated times"
                )
    return times, older.at_the_end() if older else tuple(run.history.events)


def _bridged(status: RobotStatus, known: RobotStatus | None, run: Run) -> RobotStatus | None:
    """A shortened status that goes on from one which the planner heard and the recorder did not."""
    summaries = (s for s in (run.state.robots if run.state else ()) if s.robot == status.robot)
    summary, cut = next(summaries, None), status.path_offset
    if summary is None or len(summary.path) < cut or not status.arrivals:
        return None
    path, served = summary.path[:cut], set(summary.served)
    arrivals, departures, serves = (
        list(getattr(known, name, ())[:cut]) for name in ("arrivals", "departures", "serves")
    )
    while len(arrivals) < cut:
        since = departures[-1] if departures else 0.0
        time = since + (status.arrivals[0] - since) / (cut - len(arrivals) + 1) * bool(arrivals)
        arrivals.append(time)
        departures.append(time)
    later = {vertex for vertex, done in zip(status.path, status.serves, strict=False) if done}
    unplaced = served - later - {vertex for vertex, done in zip(path, serves, strict=False) if done}
    serves += [False] * (cut - len(serves))
    for vertex in unplaced.intersection(path):
        serves[cut - 1 - path[::-1].index(vertex)] = True
    recharges = [*getattr(known, "recharges", ()), *[False] * cut][:cut]
    return replace(
        status,
        path_offset=0,
        path=path + status.path,
        arrivals=(*arrivals, *status.arrivals),
        departures=(*departures, *status.departures),
        serves=(*serves, *status.serves),
        recharges=(*recharges, *(status.recharges or [False] * len(status.path))),
    )


def _mission(bag: Bag, run: Run, file: str | None) -> Mission:
    remedy = "give the run's mission file with --mission"
    if file is not None:
        mission = load_mission(file)
    elif run.info is None:
        raise InputError(f"{bag.path}: the bag lacks rmop/mission; {remedy}. {bag.contents()}")
    else:
        try:
            mission = mission_from_text(run.info.mission_text, f"{bag.path}: rmop/mission")
        except InputError as error:
            raise InputError(f"{error}; {remedy}") from None
    if mission.digest != run.digest:
        which = file or "the mission in the bag"
        raise InputError(f"{bag.path}: {which} is not the one that was run; {remedy}")
    return mission


def _mode(bag: Bag, run: Run) -> str:
    for source in (run.state, run.info):
        if source and source.mode in MODES:
            return source.mode
    raise InputError(f"{bag.path}: the bag does not say in which mode the run was")


def _belongs(status: RobotStatus, topic: str, run: Run) -> bool:
    """As for the planner, a robot speaks only on its own topic, unless topics were renamed."""
    if status.sortie != run.sortie:
        return False
    if topic.endswith("/rmop/status"):
        return f"/{topic.lstrip('/')}" == f"{run.namespace}/{status.robot}/rmop/status"
    return status.run_id == run.run_id


def _in_time(status: RobotStatus, known: RobotStatus | None, time: int, run: Run) -> bool:
    """What a robot says after the end counts only if it repeats what the planner had heard.

    The recorder may have missed the first telling, or received it after the final state.
    """
    if run.ended is None or run.state is None or (time < run.ended and not status.phase.over):
        return True
    if (
        known
        and (known.path, known.serves) == (status.path, status.serves)
        and not status.state.final
    ):
        return False  # it would only move the time at which a lost robot was last heard
    told = (Condition.DONE, Condition.STRANDED, Condition.DISABLED)
    final = Condition[status.state.name] if status.state.final else None
    return any(
        (summary.robot, summary.path) == (status.robot, status.path)
        and status.run_id == run.run_id
        and (summary.condition if summary.condition in told else None) is final
        for summary in run.state.robots
    )


def _differences(mission: Mission, outcome: Outcome, run: Run, final: float | None) -> list[str]:
    found = [
        f"the path of {robot} has a move that the mission lacks"
        for robot, path in outcome.paths.items()
        if math.isinf(mission.path_cost(path, robot))
    ]
    if final is None or run.state is None:
        return found
    if not math.isclose(final, outcome.reward, rel_tol=1e-9, abs_tol=1e-9):
        found.append(
            f"the recorded score is {final:.10g}, but the statuses give {outcome.reward:.10g}"
        )
    lost = {loss.robot for loss in outcome.attacks}
    for summary in run.state.robots:
        if list(summary.path) != list(outcome.paths.get(summary.robot, ())):
            found.append(f"the planner's path for {summary.robot} is not the one in its statuses")
        if summary.condition.finished == (summary.robot in lost):
            found.append(f"the planner and the statuses disagree on the loss of {summary.robot}")
    return found
