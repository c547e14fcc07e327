"""One mission's phases. Statuses and the operator's commands come in, and messages go out.

At each tick the statuses become one `FleetState`, the mode turns that into a `Dispatch`, and the
floor, the events and the messages are made from those two.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from rmop_ros.errors import InputError
from rmop_ros.fleet.planner import start_conditions
from rmop_ros.fleet.planner.blocked_edges import BlockedEdges
from rmop_ros.fleet.planner.edit_checks import checked_edits, confirmation
from rmop_ros.fleet.planner.event_history import EventHistory
from rmop_ros.fleet.planner.fleet_state import FleetState
from rmop_ros.fleet.planner.floor_history import FloorHistory, Proof
from rmop_ros.fleet.planner.journal import Commitment, Journal
from rmop_ros.fleet.planner.liveness import Liveness
from rmop_ros.fleet.planner.modes import Dispatcher
from rmop_ros.fleet.planner.outbox import Outbox, Output, Repeater, Run
from rmop_ros.fleet.planner.start_conditions import Waiting
from rmop_ros.fleet.protocol.messages import Edit, Phase, RobotStatus, Wait, successor
from rmop_ros.fleet.protocol.results import RunResult
from rmop_ros.fleet.protocol.status_store import StatusStore
from rmop_ros.fleet.settings import PlannerSettings
from rmop_ros.mission import Mission, Outcome
from rmop_ros.mission.outcome import void_floor

_NOBODY = "no robot has answered yet"


class Reply(NamedTuple):
    success: bool
    message: str


class Coordinator:
    """`nonce` is a random number from 1 to 2**32 - 1 that tells this process from others."""

    def __init__(
        self,
        mission: Mission,
        settings: PlannerSettings,
        dispatcher: Dispatcher,
        nonce: int,
        journal: Journal | None = None,
        sortie: int = 0,
    ) -> None:
        ours = mission.digest, settings.mode, sortie
        if journal and (journal.mission_digest, journal.mode, journal.sortie) != ours:
            journal = None
        self.store, self.dispatcher = StatusStore(mission, settings.mode), dispatcher
        self.history = EventHistory(self.store.mode)
        self.recorder_ready = not settings.wait_for_recorder
        self.outcome: Outcome | None = None
        self.warnings: dict[str, str] = {}  # by robot, why its latest status was refused
        self.resumed = False
        self._settings, self._journal = settings, journal
        self._liveness, self._floors = Liveness(self.store, settings), FloorHistory()
        self._blocked = BlockedEdges(settings.reopen_after)
        self._sortie, self._run_id = sortie, 0
        self._epoch = successor(nonce, journal.epoch) if journal else nonce
        self._command, self._waiting = Phase.WAITING, Waiting()  # RUNNING includes STARTING
        self._start_asked = self._recalled = False
        self._first_heard_at = self._ended_at = math.inf
        self._undismissed: set[str] = set()  # robots in touch that have yet to hear of the end
        self._journals, self.outbox = Repeater(math.inf), Outbox(settings, dispatcher, self._floors)

    @property
    def phase(self) -> Phase:
        starting = self._command is Phase.RUNNING and not self.dispatcher.dispatch.released
        return Phase.STARTING if starting else self._command

    @property
    def result(self) -> RunResult | None:
        outcome = self.outcome
        return RunResult(outcome, self.history.events, self.store.edits) if outcome else None

    def hear(self, status: RobotStatus, now: float) -> None:
        if status.sortie != self._sortie:
            return
        if self.phase.over or status.phase.over:
            if status.run_id == self._run_id and status.phase.over:
                self._undismissed.discard(status.robot)
            return
        if self._journal and self._journal.run_id == status.run_id and self._journal.edits:
            self._begin(now, self._journal)  # the status may name a site that the journal adds
        if objection := self.store.objection(status) or self.store.impossible_move(status):
            known = status.robot in self.store.mission.robot_index
            self.warnings[status.robot if known else "an unknown robot"] = objection
            return
        self.warnings.pop(status.robot, None)
        self._first_heard_at = min(self._first_heard_at, now)
        if status.epoch > self._epoch:
            self._epoch = successor(self._epoch, status.epoch)
        committed = self.dispatcher.dispatch.committed.get(status.robot, 0.0)
        self._liveness.hear(status, self._epoch, now, committed)

    def start(self) -> Reply:
        if self.phase is not Phase.WAITING:
            return self._refusal()
        if not self._answering:
            return Reply(False, _NOBODY)
        self._start_asked = True
        return Reply(True, f"starting with {', '.join(self._answering)}")

    def pause(self) -> Reply:
        return self._obey(Phase.PAUSED, "paused")

    def resume(self, now: float) -> Reply:
        if self.phase is Phase.WAITING and self._journal:
            self._begin(now, self._journal)
            return Reply(True, "resumed the run in the journal")
        return self._obey(Phase.RUNNING, "running")

    def recall(self) -> Reply:
        self._recalled |= self._is_under_way
        news = "recalled: every robot goes to its end, or else back to its start"
        return self._obey(Phase.RUNNING, news)

    def abort(self, now: float) -> Reply:
        if self.phase.over:
            return self._refusal()
        if self.phase is Phase.ABORTING:
            self._end(self._fleet(now))
            return Reply(True, "ended; robots that have not reported are lost")
        if self.phase is Phase.WAITING:
            if not (self._journal or self._answering):
                return Reply(False, _NOBODY)
            self._begin(now, self._journal)
        self._command = Phase.ABORTING
        return Reply(True, "aborting; call again to end without waiting for the robots' reports")

    def retire(self, robot: str) -> Reply:
        if robot not in self.store.mission.robot_index:
            return Reply(False, f"the mission has no robot named {robot!r}")
        status = self.store.statuses.get(robot)
        if self.phase.over or (status and status.state.final):
            return Reply(False, f"the mission of {robot} is already over")
        self._liveness.retired.add(robot)
        return Reply(True, f"{robot} is retired")

    def edit(self, edits: Sequence[Edit], now: float, keep: Callable[[Journal], None]) -> Reply:
        """Make all of the edits, or none. `keep` writes the journal, or raises InputError."""
        if not self._is_under_way:
            return self._refusal()
        if self._recalled or self.dispatcher.dispatch.is_closing:
            return Reply(False, "the robots have had their last orders")
        try:
            edits = checked_edits(self._fleet(now), self.store.mode, edits)
            # A restarted planner that lacked an edit could not understand the robots.
            keep(replace(self._as_journal(), edits=(*self.store.edits, *edits)))
        except InputError as error:
            return Reply(False, str(error))
        self.store.apply([*self.store.edits, *edits])
        return Reply(True, confirmation(self._fleet(now), edits))

    def tick(self, now: float) -> Output:
        if self.phase is Phase.WAITING:
            self._consider_starting(self._fleet(now))
        fleet = self._fleet(now)
        if self._command is Phase.RUNNING:
            dispatch, self._waiting = self.dispatcher.decide(fleet), Waiting()
            if dispatch.proof and dispatch.proof is not self._floors.proof:
                self._floors.record(dispatch.proof)
            if dispatch.wants_retry:
                self._blocked.retry()
            if dispatch.released and not self._liveness.clock.running:
                self._liveness.clock.advance_to(0.0, now)
        if self._command in (Phase.RUNNING, Phase.ABORTING) and self._is_over(fleet):
            self._end(fleet)
            fleet = self._fleet(now)
        return self._output(fleet)

    def all_know_the_end(self) -> bool:
        """Whether the mission is over, and each robot that is still in touch has heard so."""
        return self.phase.over and not self._undismissed

    def journal_if_changed(self) -> Journal | None:
        if not self._run_id or self.phase.over:
            return None
        journal = self._as_journal()
        return journal if self._journals.is_due(journal.change_key(), 0.0) else None

    @property
    def _is_under_way(self) -> bool:
        return self._command in (Phase.RUNNING, Phase.PAUSED)

    @property
    def _answering(self) -> list[str]:
        return [name for name, status in self.store.statuses.items() if status.epoch == self._epoch]

    def _obey(self, command: Phase, news: str) -> Reply:
        if not self._is_under_way:
            return self._refusal()
        self._command = command
        return Reply(True, news)

    def _refusal(self) -> Reply:
        return Reply(False, f"the mission is {self.phase.name.lower()}")

    def _fleet(self, now: float) -> FleetState:
        store, liveness = self.store, self._liveness
        robots, clock = (
            liveness.views(self._epoch, now),
            liveness.clock.read(min(now, self._ended_at)),
        )
        fleet = FleetState(store.mission, robots, clock, liveness.clock.rate, now, store.edits)
        fleet = fleet._replace(
            recalled=self._recalled, floors=self._floors.floors, paces=liveness.paces
        )
        return self._blocked.update(fleet)

    def _consider_starting(self, fleet: FleetState) -> None:
        journal, waited = self._journal, fleet.now - self._first_heard_at
        if journal and start_conditions.is_resumable(self.store, journal):
            self._begin(fleet.now, journal)
        elif not self.dispatcher.ready:
            self._waiting = Waiting(Wait.SEARCH, "preparing the search")
        else:
            self._waiting = start_conditions.before_the_start(
                fleet, self._settings, waited, journal, self.recorder_ready
            )
            if self._start_asked or self._waiting.kind is Wait.NOTHING:
                self._begin(fleet.now, None)

    def _begin(self, now: float, journal: Journal | None) -> None:
        """Start a run, or go on with the one that the journal or the robots know."""
        store = self.store
        self.resumed = bool(journal or store.run_id)
        phases = [status.phase for status in store.statuses.values() if status.run_id]
        if journal:
            phases = [journal.phase]
            self._restore(journal, now)
        self._run_id = store.run_id = store.run_id or self._epoch
        self._command = max([Phase.RUNNING, *phases])
        self._journal, self._waiting = None, Waiting()
        if self.resumed:
            self.history.resume(journal.events if journal else ())
        self._liveness.begin(
            now, resumed=self.resumed, await_the_absent=self.resumed and not journal
        )

    def _restore(self, journal: Journal, now: float) -> None:
        """Put the journal's run under what has been heard since."""
        store, liveness, floors, memory = (
            self.store,
            self._liveness,
            self._floors,
            journal.dispatcher,
        )
        store.run_id, heard, store.statuses = journal.run_id, store.statuses.values(), {}
        store.apply(journal.edits)
        for status in journal.statuses:
            store.record(status)
            liveness.learn_timing(status, now)
        for status in heard:
            liveness.hear(status, self._epoch, now)
        liveness.retired |= {entry.robot for entry in journal.commitments if entry.retired}
        self.dispatcher.restore(memory, {c.robot: c.committed for c in journal.commitments})
        self._blocked.closures, self._blocked.reopened = journal.closures, journal.reopened
        floors.floors, floors.drops = (*memory["floors"],), (*memory.get("floor_drops", ()),)
        floors.times = tuple(memory.get("floor_times", [0.0] * len(floors.floors)))
        self._recalled = bool(memory.get("recalled"))

    def _as_journal(self) -> Journal:
        store, floors, committed = self.store, self._floors, self.dispatcher.dispatch.committed
        lists = {"floors": floors.floors, "floor_times": floors.times, "floor_drops": floors.drops}
        memory = {"recalled": self._recalled, **{key: [*items] for key, items in lists.items()}}
        commitments = tuple(
            Commitment(name, committed.get(name, 0.0), name in self._liveness.retired)
            for name in store.mission.robot_index
        )
        return Journal(
            *(store.digest, store.mode.name, self._run_id, self._epoch, self._command),
            statuses=tuple(store.statuses.values()),
            commitments=commitments,
            dispatcher=memory | self.dispatcher.memory(),
            edits=store.edits,
            sortie=self._sortie,
            closures=self._blocked.closures,
            reopened=self._blocked.reopened,
            events=self.history.events,
        )

    def _is_over(self, fleet: FleetState) -> bool:
        standing_by = self.dispatcher.dispatch.standing_by
        if any(robot.name not in standing_by or robot.status.waypoints for robot in fleet.active):
            return False
        if awaited := fleet.awaited:
            self._waiting = Waiting(Wait.RETURN, f"waiting for {', '.join(awaited)} to return")
        # The attack that takes the last active robot may also name one that is done.
        is_a_game = self.phase is Phase.RUNNING and not self._recalled
        is_judged = not is_a_game or fleet.adversary_has_moved(self.dispatcher.step_in_play)
        return is_judged and not (fleet.active or awaited)

    def _end(self, fleet: FleetState) -> None:
        self._ended_at, self._waiting, floors = fleet.now, Waiting(), self._floors
        self._liveness.retired |= {robot.name for robot in fleet.active}
        timeout = self._settings.heartbeat_timeout
        self._undismissed = {robot.name for robot in fleet.robots if robot.silence <= timeout}
        is_aborted, outcome = self._command is Phase.ABORTING, self.store.outcome()
        self._command = Phase.ABORTED if is_aborted else Phase.FINISHED
        if (
            floors.floors and outcome.reward < floors.floors[-1]
        ):  # the news came too late for a proof
            short = [r.name for r in fleet.robots if r.status.reason and r.condition.finished]
            cause = "the operator aborted the mission" if is_aborted else ""
            floors.record(Proof(outcome.reward, fleet, short), cause)
        absent = {robot.name for robot in fleet.robots if not robot.status.incarnation}
        lost_at = [loss.time for loss in outcome.attacks if loss.robot not in absent]
        floors.drops += void_floor(fleet.mission, lost_at) if floors.floors else ()
        times = floors.times if self.store.mode.by_the_clock else ()
        self.outcome = replace(
            outcome, floors=floors.floors, floor_times=times, floor_drops=floors.drops
        )

    def _output(self, fleet: FleetState) -> Output:
        store, dispatch = self.store, self.dispatcher.dispatch
        fleet = fleet._replace(floors=self._floors.floors)
        if self._run_id:
            outlooks = {route.robot: route.outlook for route in dispatch.routes if route.outlook}
            is_answered = not any(robot.name in dispatch.unanswered for robot in fleet.active)
            is_settled = dispatch.is_settled and is_answered
            self.history.observe(fleet, self.phase, self._floors.drops, is_settled, outlooks)
        score = self.outcome.reward if self.outcome else store.score(fleet.lost)
        run = Run(store.digest, self._sortie, self._run_id, self._epoch, self.phase, score)
        output = self.outbox.due(run, fleet, self._waiting, self.history.alarms)
        if output is None:
            return Output()
        events = self.history.unpublished(run.digest, run.sortie, run.run_id, run.epoch)
        return replace(output, journal=self.journal_if_changed(), events=events)
