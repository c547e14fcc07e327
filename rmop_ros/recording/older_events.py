"""The events of a bag that holds none, such as one of an earlier release.

The planner's own history is shown the recorded statuses and states, in their order.
"""

from __future__ import annotations

import math

from rmop_ros.fleet.planner.event_history import EventHistory
from rmop_ros.fleet.planner.fleet_state import FleetState
from rmop_ros.fleet.planner.liveness import Liveness
from rmop_ros.fleet.protocol.events import Event
from rmop_ros.fleet.protocol.messages import Condition, MissionState
from rmop_ros.recording.runs import Run

_ANSWERED = 2.0  # s of the bag after a loss, by which the planner is taken to have replanned


class OlderEvents:
    """`liveness` has heard the statuses that the bag holds before each state."""

    def __init__(self, liveness: Liveness, run: Run) -> None:
        self._liveness, self._run = liveness, run
        self._history = EventHistory(liveness.store.mode)
        self._state: MissionState | None = None
        self._lost_at = -math.inf

    def hear(self, state: MissionState, time: int) -> None:
        run, known = self._run, self._state
        is_ours = (state.mission_digest, state.sortie, state.run_id) == (
            run.digest,
            run.sortie,
            run.run_id,
        )
        if (
            not is_ours
            or state.phase.over
            or (known and (state.epoch, state.sequence) <= (known.epoch, known.sequence))
        ):
            return
        if known and known.epoch != state.epoch:
            self._history.resume(())
        self._observe(state, time)

    def at_the_end(self) -> tuple[Event, ...]:
        """Statuses may come after the last state, so that is looked at last."""
        if self._run.state and self._run.ended:
            self._observe(self._run.state, self._run.ended)
        return self._history.events

    def _observe(self, state: MissionState, time: int) -> None:
        store, now = self._liveness.store, time / 1e9
        conditions = {summary.robot: summary.condition for summary in state.robots}
        before = {s.robot: s.condition for s in self._state.robots} if self._state else conditions
        if any(c.lost and before.get(name) is not c for name, c in conditions.items()):
            self._lost_at = now
        robots = []
        for robot in self._liveness.views(state.epoch, now):
            # The planner may have heard a robot's last word before the recorder did.
            condition = conditions.get(robot.name, Condition.ABSENT)
            is_told = condition.finished or condition is Condition.DISABLED
            if not robot.status.path or (
                is_told and not (robot.status.state.final or state.phase.over)
            ):
                condition = (
                    Condition.ACTIVE
                    if robot.status.path
                    else condition
                    if condition.lost
                    else Condition.ABSENT
                )
            is_unheard = not robot.status.path and not conditions.get(robot.name, condition).lost
            robots.append(robot._replace(condition=condition, in_doubt=is_unheard))
        # The first release had no clock for the mission.
        clock = (
            state.clock
            if any(s.arrivals for s in store.statuses.values())
            else round((time - (self._run.began or time)) / 1e9, 3)
        )
        floors = tuple(filter(math.isfinite, state.floors))
        fleet = FleetState(
            store.mission, tuple(robots), clock if math.isfinite(clock) else 0.0, floors=floors
        )
        fleet = fleet._replace(edits=store.edits[: len(state.edits)], recalled=state.recalled)
        self._history.observe(
            fleet, state.phase, state.floor_drops, now - self._lost_at > _ANSWERED
        )
        self._state = state
