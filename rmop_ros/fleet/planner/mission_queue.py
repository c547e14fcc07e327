"""The planner's missions: a single one or, on a standing fleet, one after another."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import asdict, replace

from rmop_ros.errors import InputError
from rmop_ros.fleet.planner.coordinator import Coordinator
from rmop_ros.fleet.planner.modes import Submit, dispatcher_class
from rmop_ros.fleet.planner.outbox import Output, Repeater
from rmop_ros.fleet.planner.standing import adapt
from rmop_ros.fleet.planner.standing.pose_query import PoseQuery
from rmop_ros.fleet.planner.standing.preview import preview
from rmop_ros.fleet.planner.standing.record import Record
from rmop_ros.fleet.protocol.messages import (
    MissionInfo,
    MissionState,
    Phase,
    Pose,
    RobotStatus,
    Wait,
)
from rmop_ros.fleet.protocol.requests import Error, Preview, Report, Request
from rmop_ros.fleet.settings import PlannerSettings
from rmop_ros.mission import Mission, mission_from_text, mission_to_text

MakeCoordinator = Callable[[Mission, PlannerSettings, int], Coordinator]  # the last is the sortie

_READY = "ready for a mission"


class MissionQueue:
    """Whoever ticks it writes `record`, and then announces `info`, whenever they change."""

    def __init__(
        self, settings: PlannerSettings, make: MakeCoordinator, submit: Submit, record: Record
    ) -> None:
        self.record = record
        self.info: MissionInfo | None = None
        self.team: tuple[str, ...] = ()  # the robots of `info`
        self.coordinator: Coordinator | None = None
        self._settings, self._make, self._submit = settings, make, submit
        self._pose_query: PoseQuery | None = None
        self._request = Request("")
        self._report: Future[Report] | None = None  # of the goal under way
        self._preview: Future[Preview] | None = None
        self._poses: dict[str, Pose | None] = {}  # of every robot heard so far
        self._is_concluded = False
        self._states, self._sequence = Repeater(settings.heartbeat_period), 0

    def open(self, first: Mission | None) -> None:
        """Take up the record's unfinished mission; else begin with the `first`, but only once."""
        settings, record = self._settings, self.record
        if record.mission_text:  # it goes on if the robots are still in it, and else gives way
            mission = mission_from_text(record.mission_text, "the standing fleet's record")
            settings = replace(settings, mode=record.mode, autostart=False)
            self._begin(mission, settings, record.sortie)
        elif first is not None and not record.is_up:
            self._begin(first, settings, record.sortie + settings.standing)

    def run(self, request: Request, now: float) -> Future[Report]:
        report: Future[Report] = Future()
        try:
            if cause := self._why_busy():
                report.set_result(Report(Error.BUSY, cause))
                return report
            mode = request.mode or self._settings.mode
            mission = self._read(request)
            settings = replace(self._settings, mode=mode, autostart=True)
            dispatcher_class(mode).check(mission, settings)
        except InputError as error:
            report.set_result(Report(Error.BAD_MISSION, str(error)))
            return report
        self._pose_query = PoseQuery(mission, settings, self._poses, now)
        self._request, self._report, self.coordinator = request, report, None
        self._announce(mission, settings, self.record.sortie + 1, mustering=True)
        return report

    def plan(
        self, request: Request, progress: Callable[[float], None], stop: threading.Event
    ) -> Future[Preview]:
        refusal: Future[Preview] = Future()
        try:
            if cause := self._why_busy():
                refusal.set_result(Preview(Error.BUSY, cause))
                return refusal
            poses = {name: pose for name, pose in self._poses.items() if pose}
            mission = adapt.from_where_they_stand(self._read(request), poses)
        except InputError as error:
            refusal.set_result(Preview(Error.BAD_MISSION, str(error)))
            return refusal
        self._preview = self._submit(lambda: preview(mission, self._settings, progress, stop))
        return self._preview

    def cancel(self, now: float) -> None:
        """Give up the goal under way. Robots stop where they are."""
        coordinator = self.coordinator
        if self._pose_query or (coordinator and coordinator.phase is Phase.WAITING):
            self._drop(Report(Error.ABORTED, "cancelled before the robots left"))
        elif coordinator and coordinator.phase < Phase.ABORTING:
            coordinator.abort(now)

    def hear(self, status: RobotStatus, now: float) -> None:
        self._poses[status.robot] = status.pose if status.pose_known else None
        if self._pose_query and status.sortie == self.record.sortie:
            self._pose_query.hear(status, now)
        elif self.coordinator:
            self.coordinator.hear(status, now)

    def tick(self, now: float) -> Output:
        if self._pose_query and self._pose_query.is_over(now):
            self._set_out(self._pose_query)
        if self.coordinator is None:
            return Output(state=self._state_between_missions(now))
        try:
            output = self.coordinator.tick(now)
        except InputError as error:  # a search has refused the mission
            if not self._settings.standing:
                raise
            self._drop(Report(Error.BAD_MISSION, str(error)))
            return Output()
        if self._settings.standing and self.coordinator.outcome:
            self._conclude(self.coordinator)
            if output.state:
                output = replace(output, state=replace(output.state, waits_for=Wait.MISSION))
        return output

    def _why_busy(self) -> str:
        if not self._settings.standing:
            return "this planner serves one mission only; start the fleet with standing:=true"
        if self._preview and not self._preview.done():
            return "the fleet is busy planning another mission"
        # A mission that was not submitted, and has yet to start, gives way.
        phase = self.coordinator.phase if self.coordinator else Phase.WAITING
        is_free = self._report is None and (phase is Phase.WAITING or phase.over)
        return "" if is_free else "the fleet is busy with another mission"

    def _read(self, request: Request) -> Mission:
        mission = mission_from_text(request.mission_text, request.source or "the mission")
        if not request.skip_collected:
            return mission
        return adapt.without(mission, dict.fromkeys(self.record.collected), self.record.readings)

    def _set_out(self, pose_query: PoseQuery) -> None:
        if not pose_query.answered:
            names = ", ".join(pose_query.missing)
            self._drop(Report(Error.NO_ROBOTS, f"none of its robots answered: {names}"))
            return
        try:
            mission = adapt.from_where_they_stand(pose_query.mission, pose_query.poses)
            self._begin(mission, pose_query.settings, self.record.sortie + 1, pose_query.missing)
        except InputError as error:
            source = self._request.source or "the mission"
            self._drop(Report(Error.BAD_MISSION, f"{source}: {error}"))
            return
        if not self._request.skip_collected:  # the job begins anew
            again = set(map(adapt.site_of, mission.vertices))
            others = tuple(site for site in self.record.collected if site not in again)
            self.record = replace(self.record, collected=others)

    def _begin(
        self, mission: Mission, settings: PlannerSettings, sortie: int, absent: Sequence[str] = ()
    ) -> None:
        self.coordinator = self._make(mission, settings, sortie)
        for name in absent:  # nobody knows where they stand
            self.coordinator.retire(name)
        self._pose_query, self._is_concluded = None, False
        self._announce(mission, settings, sortie)

    def _announce(
        self, mission: Mission, settings: PlannerSettings, sortie: int, mustering: bool = False
    ) -> None:
        parameters, text = asdict(settings), mission_to_text(mission, "json")
        values = (str(v).lower() if isinstance(v, bool) else str(v) for v in parameters.values())
        self.team = tuple(mission.robot_index)
        how = settings.mode, settings.seed, (*parameters,), (*values,)
        self.info = MissionInfo(mission.digest, text, *how, sortie, mustering)
        unfinished = "" if mustering else text
        self.record = replace(self.record, sortie=sortie, mode=settings.mode, is_up=True)
        self.record = replace(self.record, mission_text=unfinished)

    def _drop(self, report: Report) -> None:
        self._pose_query = self.coordinator = None
        self._close(report)

    def _conclude(self, coordinator: Coordinator) -> None:
        if self._is_concluded or (result := coordinator.result) is None:
            return
        self._is_concluded = True
        mission = coordinator.store.mission
        kept = coordinator.store.kept(loss.robot for loss in result.outcome.attacks)
        sites = {mission.vertices[v].id: adapt.site_of(mission.vertices[v]) for v in kept}
        collected = {*self.record.collected, *sites.values()}
        readings = {(site, name): v for site, name, v in self.record.readings if site in collected}
        for event in (event for event in result.events if event.vertex in sites):
            taken = zip(event.names, event.values, strict=False)
            readings |= {(sites[event.vertex], n): v for n, v in taken if math.isfinite(v)}
        self.record = replace(self.record, collected=tuple(sorted(collected)))
        self.record = replace(self.record, readings=tuple((*k, v) for k, v in readings.items()))
        self._settings = replace(self._settings, wait_for_adversary=False)  # it serves one mission
        was_aborted = coordinator.phase is Phase.ABORTED
        error = (Error.ABORTED, "the mission was aborted") if was_aborted else (Error.NONE, "")
        self._close(Report.of(result.outcome, *error).with_history(result))

    def _close(self, report: Report) -> None:
        self.record = replace(self.record, mission_text="")
        waiting, self._report = self._report, None
        if waiting:
            waiting.set_result(report)

    def _state_between_missions(self, now: float) -> MissionState | None:
        missing = self._pose_query.missing if self._pose_query else []
        if not self._states.is_due((self.record.sortie, missing), now):
            return None
        self._sequence += 1
        return MissionState(
            mission_digest=self.info.mission_digest if self.info else "",
            run_id=0,
            epoch=0,
            sequence=self._sequence,
            mode=self.info.mode if self.info else self._settings.mode,
            phase=Phase.WAITING,
            reason=f"waiting for {', '.join(missing)}" if missing else _READY,
            waits_for=Wait.NODES if missing else Wait.MISSION,
            sortie=self.record.sortie,
        )
