"""The planner's state machine: statuses and operator commands in; plans and mission states out."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from rmop_ros.errors import InputError
from rmop_ros.fleet.planner import start_conditions
from rmop_ros.fleet.planner.edit_checks import check_edits
from rmop_ros.fleet.planner.journal import Commitment, Journal
from rmop_ros.fleet.planner.liveness import Liveness
from rmop_ros.fleet.planner.modes import Dispatcher
from rmop_ros.fleet.planner.publish_schedule import Repeater, orders_for_each
from rmop_ros.fleet.planner.start_conditions import Waiting
from rmop_ros.fleet.protocol.edits import in_words
from rmop_ros.fleet.protocol.messages import (
    Change,
    Edit,
    MissionState,
    Orders,
    Phase,
    Plan,
    RobotStatus,
    Stage,
    Wait,
    successor,
)
from rmop_ros.fleet.protocol.status_store import StatusStore
from rmop_ros.fleet.settings import PlannerSettings
from rmop_ros.mission import Mission
from rmop_ros.mission.outcome import Outcome

_NOBODY = "no robot has answered yet"


class Reply(NamedTuple):
    success: bool
    message: str


@dataclass(frozen=True)
class Output:
    """To be handled in this order: nothing may be published that the journal lacks."""

    journal: Journal | None = None
    plan: Plan | None = None
    state: MissionState | None = None
    orders: Mapping[str, Orders] = field(default_factory=dict)


class Coordinator:
    """`nonce` is a random number from 1 to 2**32 - 1 that tells this process from others."""

    def __init__(
        self,
        mission: Mission,
        settings: PlannerSettings,
        make_dispatcher: Callable[[Liveness], Dispatcher],
        nonce: int,
        journal: Journal | None = None,
        sortie: int = 0,
    ) -> None:
        ours = mission.digest, settings.mode, sortie
        if journal and (journal.mission_digest, journal.mode, journal.sortie) != ours:
            journal = None
        self.store = StatusStore(mission, settings.mode)
        self.liveness = Liveness(self.store, settings)
        self.dispatcher = make_dispatcher(self.liveness)
        self.recorder_ready = not settings.wait_for_recorder
        self.outcome: Outcome | None = None
        self.resumed = False
        self.warnings: dict[str, str] = {}  # by robot, why its latest status was refused
        self.is_plan_missed = False  # by somebody, as of the last heartbeat
        self._journal = journal
        self._sortie, self._run_id, self._sequence = sortie, 0, 0
        self._epoch = successor(nonce, journal.epoch) if journal else nonce
        self._command = Phase.WAITING  # RUNNING here includes STARTING
        self._waiting = Waiting()
        self._start_asked = False
        self._first_heard_at = self._ended_at = math.inf
        self._dismissed: set[str] = set()  # robots that have heard of the end
        self._journals = Repeater(math.inf)
        self._plans = Repeater(settings.heartbeat_period)
        self._states = Repeater(settings.heartbeat_period)

    @property
    def phase(self) -> Phase:
        starting = self._command is Phase.RUNNING and not self.dispatcher.released
        return Phase.STARTING if starting else self._command

    def hear(self, status: RobotStatus, now: float) -> None:
        if status.sortie != self._sortie:
            return
        if self.phase.over or status.phase.over:
            if status.run_id == self._run_id and status.phase.over:
                self._dismissed.add(status.robot)
            return
        if self._journal and self._journal.run_id == status.run_id and self._journal.edits:
            self._begin(now, self._journal)  # the status may name a site that the journal adds
        if objection := self.store.objection(status) or self._impossible_move(status):
            known = status.robot in self.liveness.contacts
            self.warnings[status.robot if known else "an unknown robot"] = objection
            return
        self.warnings.pop(status.robot, None)
        self._first_heard_at = min(self._first_heard_at, now)
        if status.epoch > self._epoch:
            self._epoch = successor(self._epoch, status.epoch)
        self.liveness.hear(status, self._epoch, now)

    def start(self) -> Reply:
        if self.phase is not Phase.WAITING:
            return self._refusal()
        if not (names := start_conditions.answering(self.liveness, self._epoch)):
            return Reply(False, _NOBODY)
        self._start_asked = True
        return Reply(True, f"starting with {', '.join(names)}")

    def pause(self) -> Reply:
        if not self._is_under_way:
            return self._refusal()
        self._command = Phase.PAUSED
        return Reply(True, "paused")

    def resume(self, now: float) -> Reply:
        if self.phase is Phase.WAITING and self._journal:
            self._begin(now, self._journal)
            return Reply(True, "resumed the run in the journal")
        if not self._is_under_way:
            return self._refusal()
        self._command = Phase.RUNNING
        return Reply(True, "running")

    def recall(self) -> Reply:
        if not self._is_under_way:
            return self._refusal()
        self._command = Phase.RUNNING
        self.dispatcher.recalled = self.dispatcher.released = True
        return Reply(True, "recalled: every robot goes to its end, or else back to its start")

    def abort(self, now: float) -> Reply:
        if self.phase.over:
            return self._refusal()
        if self.phase is Phase.ABORTING:
            self._end(now)
            return Reply(True, "ended; robots that have not reported are lost")
        if self.phase is Phase.WAITING:
            if not (self._journal or start_conditions.answering(self.liveness, self._epoch)):
                return Reply(False, _NOBODY)
            self._begin(now, self._journal)
        self._command = Phase.ABORTING
        return Reply(True, "aborting; call again to end without waiting for the robots' reports")

    def retire(self, robot: str) -> Reply:
        if robot not in self.liveness.contacts:
            return Reply(False, f"the mission has no robot named {robot!r}")
        status = self.store.statuses.get(robot)
        if self.phase.over or (status and status.state.final):
            return Reply(False, f"the mission of {robot} is already over")
        self.liveness.contacts[robot].retired = True
        return Reply(True, f"{robot} is retired")

    def edit(self, edits: Sequence[Edit], now: float) -> Reply:
        """Make all of the edits, or none."""
        if not self._is_under_way:
            return self._refusal()
        if self.dispatcher.recalled or self.dispatcher.is_closing:
            return Reply(False, "the robots have had their last orders")
        edits = [replace(edit, time=self.liveness.clock.read(now)) for edit in edits]
        try:
            check_edits(self.liveness, edits, now)
            self.store.apply([*self.store.edits, *edits])
        except InputError as error:
            return Reply(False, str(error))
        for edit in edits:
            if edit.change is Change.OPEN:
                self.dispatcher.closures.open_between(edit.vertex, edit.other)
        return Reply(True, f"done: {'; '.join(map(in_words, edits))}")

    def tick(self, now: float) -> Output:
        if self.phase is Phase.WAITING:
            self._consider_starting(now)
        if self._command is Phase.RUNNING:
            self._waiting = Waiting()
            self.dispatcher.tick(now, self._epoch, lambda: self.state(now))
        if self._command in (Phase.RUNNING, Phase.ABORTING):
            self._consider_ending(now)
        plan, state = self._plan_if_due(now), self._state_if_due(now)
        if not (plan or state):
            return Output()
        orders = {}
        if self.store.mode.by_the_clock:
            whole = state or self.state(now), plan or self._plan(now)
            orders = orders_for_each(*whole, self.store.statuses, self.dispatcher.unanswered)
        return Output(self.journal_if_changed(), plan, state, orders)

    def state(self, now: float) -> MissionState:
        dispatcher, promise = self.dispatcher, self.dispatcher.promise
        statuses = self.store.statuses.values()
        return MissionState(
            mission_digest=self.store.digest,
            run_id=self._run_id,
            epoch=self._epoch,
            sequence=self._sequence,
            mode=self.store.mode.name,
            phase=self.phase,
            reason=self._waiting.reason,
            step=dispatcher.step,
            stage=dispatcher.stage,
            plan_version=dispatcher.version,
            score=self.outcome.reward
            if self.outcome
            else self.store.score(self.liveness.lost(now)),
            floor=promise.floor,
            floors=tuple(promise.floors),
            robots=self.liveness.summaries(now),
            blocked=self.store.blocked(),
            waits_for=self._waiting.kind,
            clock=self.liveness.clock.read(min(now, self._ended_at)),
            floor_times=tuple(promise.times),
            floor_drops=tuple(promise.drops),
            reopened=dispatcher.closures.reopened,
            crowded=tuple(dict.fromkeys(edge for s in statuses for edge in s.crowded)),
            edits=self.store.edits,
            recalled=dispatcher.recalled,
            sortie=self._sortie,
        )

    def all_know_the_end(self) -> bool:
        """Whether the mission is over, and each robot that is still in touch has heard so."""
        return self.phase.over and all(
            name in self._dismissed
            or self._ended_at - contact.heard_at > self.liveness.settings.heartbeat_timeout
            for name, contact in self.liveness.contacts.items()
        )

    def journal_if_changed(self) -> Journal | None:
        if not self._run_id or self.phase.over:
            return None
        contacts = self.liveness.contacts.items()
        journal = Journal(
            mission_digest=self.store.digest,
            mode=self.store.mode.name,
            run_id=self._run_id,
            epoch=self._epoch,
            phase=self._command,
            statuses=tuple(self.store.statuses.values()),
            commitments=tuple(Commitment(name, c.committed, c.retired) for name, c in contacts),
            dispatcher=self.dispatcher.memory(),
            edits=self.store.edits,
            sortie=self._sortie,
        )
        return journal if self._journals.is_due(journal.essence(), 0.0) else None

    @property
    def _is_under_way(self) -> bool:
        return self._command in (Phase.RUNNING, Phase.PAUSED)

    def _refusal(self) -> Reply:
        return Reply(False, f"the mission is {self.phase.name.lower()}")

    def _impossible_move(self, status: RobotStatus) -> str:
        known = self.store.statuses.get(status.robot)
        news = status.path[max((len(known.path) if known else 0) - 1 - status.path_offset, 0) :]
        is_a_walk = math.isfinite(self.store.mission.path_cost(news, status.robot))
        return "" if is_a_walk else "its path has a move that the mission lacks"

    def _consider_starting(self, now: float) -> None:
        liveness, journal = self.liveness, self._journal
        if journal and start_conditions.is_resumable(liveness, journal):
            self._begin(now, journal)
            return
        if not self.dispatcher.ready:
            self._waiting = start_conditions.PREPARING
            return
        waited = now - self._first_heard_at
        self._waiting = start_conditions.before_the_start(
            liveness, self._epoch, now, waited, journal, self.recorder_ready
        )
        if self._start_asked or self._waiting.kind is Wait.NOTHING:
            self._begin(now, None)

    def _begin(self, now: float, journal: Journal | None) -> None:
        """Start a run, or go on with the one that the journal or the robots know."""
        store, dispatcher = self.store, self.dispatcher
        self.resumed = bool(journal or store.run_id)
        phases = [status.phase for status in store.statuses.values() if status.run_id]
        if journal:
            phases = [journal.phase]
            journal.restore(self.liveness, self._epoch, now)
            dispatcher.restore(journal.dispatcher)
        elif self.resumed:
            dispatcher.step = max(max(len(s.path) - 1 for s in store.statuses.values()), 0)
        self._run_id = store.run_id = store.run_id or self._epoch
        self._command = max([Phase.RUNNING, *phases])
        self._journal, self._waiting = None, Waiting()
        self.liveness.begin(
            now, resumed=self.resumed, await_the_absent=self.resumed and not journal
        )

    def _consider_ending(self, now: float) -> None:
        active = self.liveness.active(now)
        if any(not self.liveness.contacts[s.robot].standing_by or s.waypoints for s in active):
            return
        awaited = self.liveness.may_return(now)
        reason = f"waiting for {', '.join(awaited)} to return"
        self._waiting = Waiting(Wait.RETURN, reason) if awaited else Waiting()
        if not (active or awaited or self._awaits_a_verdict(now)):
            self._end(now)

    def _awaits_a_verdict(self, now: float) -> bool:
        """The attack that takes the last active robot may also name one that is done."""
        step = self.dispatcher.step if self.store.mode.in_lockstep else 0
        is_a_game = self.phase is Phase.RUNNING and not self.dispatcher.recalled
        return is_a_game and not self.liveness.adversary_has_moved(step, now)

    def _end(self, now: float) -> None:
        self._ended_at = now
        for status in self.liveness.active(now):
            self.liveness.contacts[status.robot].retired = True
        self._command = Phase.ABORTED if self._command is Phase.ABORTING else Phase.FINISHED
        self._waiting, promise = Waiting(), self.dispatcher.promise
        outcome = self.store.outcome()
        if outcome.reward < promise.floor:  # the last news came too late for a new proof
            short = [name for name, status in self.store.statuses.items() if status.reason]
            promise.record(outcome.reward, self.state(now), set(short) - self.liveness.lost(now))
        self.outcome = replace(
            outcome,
            floors=tuple(promise.floors),
            floor_times=tuple(promise.times) if self.store.mode.by_the_clock else (),
            floor_drops=tuple(promise.drops),
        )

    def _plan(self, now: float) -> Plan:
        dispatcher = self.dispatcher
        return Plan(
            mission_digest=self.store.digest,
            run_id=self._run_id,
            epoch=self._epoch,
            sequence=self._sequence,
            version=dispatcher.version,
            mode=self.store.mode.name,
            phase=self.phase,
            step=dispatcher.planned_step,
            routes=dispatcher.routes,
            clock=self.liveness.clock.read(now),
            sortie=self._sortie,
        )

    def _plan_if_due(self, now: float) -> Plan | None:
        dispatcher = self.dispatcher
        news = (self._epoch, dispatcher.version, dispatcher.released)
        is_news = self._plans.is_news(news)
        if not dispatcher.routes or not self._plans.is_due(news, now):
            return None
        self.is_plan_missed = not is_news and dispatcher.is_plan_missed(now, self._epoch)
        if not (is_news or self.is_plan_missed):
            return None
        self._sequence += 1
        return self._plan(now)

    def _state_if_due(self, now: float) -> MissionState | None:
        dispatcher = self.dispatcher
        conditions = [self.liveness.condition(name, now) for name in self.liveness.contacts]
        # A step's moves are announced by the plan, so that news can wait for the heartbeat.
        turn = self.store.mode.in_lockstep and (dispatcher.step, dispatcher.stage is Stage.ATTACK)
        changes = len(self.store.edits), len(dispatcher.promise.drops), dispatcher.recalled
        if not self._states.is_due((self._epoch, self.phase, conditions, turn, changes), now):
            return None
        self._sequence += 1
        return self.state(now)
