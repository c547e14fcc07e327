"""The planner's state machine: statuses and operator commands in; plans and mission states out."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from rmop_ros.fleet.dispatch import Dispatcher
from rmop_ros.fleet.journal import Commitment, Journal
from rmop_ros.fleet.ledger import Ledger
from rmop_ros.fleet.messages import (
    Condition,
    MissionState,
    Phase,
    Plan,
    RobotStatus,
    Stage,
    Wait,
    successor,
)
from rmop_ros.fleet.roster import Roster
from rmop_ros.fleet.settings import PlannerSettings
from rmop_ros.mission import Mission
from rmop_ros.mission.outcome import Outcome

PREPARING = "preparing the search"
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


class Coordinator:
    """`nonce` is a random number from 1 to 2**32 - 1 that tells this process from others."""

    def __init__(
        self,
        mission: Mission,
        settings: PlannerSettings,
        make_dispatcher: Callable[[Roster], Dispatcher],
        nonce: int,
        journal: Journal | None = None,
    ) -> None:
        if journal and (journal.mission_digest, journal.mode) != (mission.digest, settings.mode):
            journal = None
        self.ledger = Ledger(mission, settings.mode)
        self.roster = Roster(self.ledger, settings)
        self.dispatcher = make_dispatcher(self.roster)
        self.recorder_ready = not settings.wait_for_recorder
        self.outcome: Outcome | None = None
        self.resumed = False
        self.warnings: dict[str, str] = {}  # by robot, why its latest status was refused
        self._settings = settings
        self._journal = journal
        self._epoch = successor(nonce, journal.epoch) if journal else nonce
        self._run_id = 0
        self._sequence = 0
        self._command = Phase.WAITING  # RUNNING here includes STARTING
        self._start_asked = False
        self._first_heard_at = self._ended_at = math.inf
        self._reason, self._waits_for = "", Wait.NOTHING
        self._dismissed: set[str] = set()  # robots that have heard of the end
        self._written: object = None
        self._shown: object = None
        self._handed_out: object = None
        self._next_state = self._next_plan = -math.inf

    @property
    def phase(self) -> Phase:
        starting = self._command is Phase.RUNNING and not self.dispatcher.released
        return Phase.STARTING if starting else self._command

    def hear(self, status: RobotStatus, now: float) -> None:
        if self.phase.over or status.phase.over:
            if status.run_id == self._run_id and status.phase.over:
                self._dismissed.add(status.robot)
            return
        if objection := self.ledger.objection(status) or self._impossible_move(status):
            known = status.robot in self.roster.contacts
            self.warnings[status.robot if known else "an unknown robot"] = objection
            return
        self.warnings.pop(status.robot, None)
        self._first_heard_at = min(self._first_heard_at, now)
        if status.epoch > self._epoch:
            self._epoch = successor(self._epoch, status.epoch)
        self.roster.hear(status, self._epoch, now)

    def start(self) -> Reply:
        if self.phase is not Phase.WAITING:
            return self._refusal()
        if not self._answering():
            return Reply(False, _NOBODY)
        self._start_asked = True
        return Reply(True, f"starting with {', '.join(self._answering())}")

    def pause(self) -> Reply:
        if self._command not in (Phase.RUNNING, Phase.PAUSED):
            return self._refusal()
        self._command = Phase.PAUSED
        return Reply(True, "paused")

    def resume(self, now: float) -> Reply:
        if self.phase is Phase.WAITING and self._journal:
            self._begin(now, self._journal)
            return Reply(True, "resumed the run in the journal")
        if self._command not in (Phase.RUNNING, Phase.PAUSED):
            return self._refusal()
        self._command = Phase.RUNNING
        return Reply(True, "running")

    def abort(self, now: float) -> Reply:
        if self.phase.over:
            return self._refusal()
        if self.phase is Phase.ABORTING:
            self._end(now)
            return Reply(True, "ended; robots that have not reported are lost")
        if self.phase is Phase.WAITING:
            if not (self._journal or self._answering()):
                return Reply(False, _NOBODY)
            self._begin(now, self._journal)
        self._command = Phase.ABORTING
        return Reply(True, "aborting; call again to end without waiting for the robots' reports")

    def retire(self, robot: str) -> Reply:
        if robot not in self.roster.contacts:
            return Reply(False, f"the mission has no robot named {robot!r}")
        status = self.ledger.statuses.get(robot)
        if self.phase.over or (status and status.state.final):
            return Reply(False, f"the mission of {robot} is already over")
        self.roster.contacts[robot].retired = True
        return Reply(True, f"{robot} is retired")

    def tick(self, now: float) -> Output:
        self._waits_for = Wait.NOTHING
        if self.phase is Phase.WAITING:
            self._consider_starting(now)
        if self._command is Phase.RUNNING:
            self._reason = ""
            self.dispatcher.advance(now, self._epoch, lambda: self.state(now))
        if self._command in (Phase.RUNNING, Phase.ABORTING) and not self.roster.active(now):
            awaited = self.roster.may_return(now)
            self._reason = f"waiting for {', '.join(awaited)} to return" if awaited else ""
            if not awaited and not self._awaits_a_verdict(now):
                self._end(now)
        plan, state = self._plan_if_due(now), self._state_if_due(now)
        return Output(self.journal_if_changed() if plan or state else None, plan, state)

    def state(self, now: float) -> MissionState:
        dispatcher = self.dispatcher
        return MissionState(
            mission_digest=self.ledger.mission.digest,
            run_id=self._run_id,
            epoch=self._epoch,
            sequence=self._sequence,
            mode=self._settings.mode,
            phase=self.phase,
            reason=self._reason,
            step=dispatcher.step,
            stage=dispatcher.stage,
            plan_version=dispatcher.version,
            score=self.outcome.reward if self.outcome else self.ledger.score(self.roster.lost(now)),
            floor=dispatcher.floor,
            floors=tuple(dispatcher.floors),
            robots=self.roster.summaries(now),
            blocked=self.ledger.blocked(),
            waits_for=self._waits_for,
        )

    def all_know_the_end(self) -> bool:
        """Whether the mission is over, and each robot that is still in touch has heard so."""
        return self.phase.over and all(
            name in self._dismissed
            or self._ended_at - contact.heard_at > self._settings.heartbeat_timeout
            for name, contact in self.roster.contacts.items()
        )

    def _awaits_a_verdict(self, now: float) -> bool:
        """The attack that takes the last active robot may also name one that is done."""
        step = self.dispatcher.step if self._settings.mode == "online" else 0
        return self.phase is Phase.RUNNING and not self.roster.adversary_has_moved(step, now)

    def _impossible_move(self, status: RobotStatus) -> str:
        known = self.ledger.statuses.get(status.robot)
        news = status.path[len(known.path) - 1 if known else 0 :]
        is_a_walk = math.isfinite(self.ledger.mission.path_cost(news))
        return "" if is_a_walk else "its path has a move that the mission lacks"

    def _answering(self) -> list[str]:
        """Robots whose newest status is known to be no older than this planner."""
        return [name for name, s in self.ledger.statuses.items() if s.epoch == self._epoch]

    def _refusal(self) -> Reply:
        return Reply(False, f"the mission is {self.phase.name.lower()}")

    def _consider_starting(self, now: float) -> None:
        settings, statuses, journal = self._settings, self.ledger.statuses, self._journal
        if journal and (
            journal.run_id == self.ledger.run_id
            or any(
                old.robot in statuses and statuses[old.robot].incarnation == old.incarnation
                for old in journal.statuses
            )
        ):
            self._begin(now, journal)
            return
        condition = self.roster.condition
        present = [n for n in self._answering() if condition(n, now) is not Condition.SILENT]
        contacts = self.roster.contacts.items()
        missing = [name for name, contact in contacts if not (contact.retired or name in present)]
        if settings.wait_for_adversary and not all(s.attacks_heard for s in statuses.values()):
            missing.append("the adversary")
        if not self.recorder_ready:
            missing.append("the recorder")
        unheard = [old.robot for old in journal.statuses if old.robot in missing] if journal else []
        if not self.dispatcher.ready:
            self._reason = PREPARING
        elif self._start_asked:
            self._begin(now, None)
        elif missing and (not present or now - self._first_heard_at < settings.start_timeout):
            self._reason = f"waiting for {', '.join(missing)}"
            self._waits_for = Wait.NODES
        elif unheard and not self.ledger.run_id:
            self._reason = (
                f"the journal has an unfinished run with {', '.join(unheard)}: "
                "call resume to go on with it, or start for a new one"
            )
        elif not settings.autostart and not self.ledger.run_id:
            self._reason = "ready for the operator's start"
        else:
            self._begin(now, None)

    def _begin(self, now: float, journal: Journal | None) -> None:
        """Start a run, or go on with the one that the journal or the robots know."""
        ledger, dispatcher = self.ledger, self.dispatcher
        self.resumed = bool(journal or ledger.run_id)
        phases = [status.phase for status in ledger.statuses.values() if status.run_id]
        if journal:
            phases = [journal.phase]
            ledger.run_id = journal.run_id
            heard = list(ledger.statuses.values())
            ledger.statuses.clear()
            for status in journal.statuses:
                ledger.record(status)
            for status in heard:
                self.roster.hear(status, self._epoch, now)
            for entry in journal.commitments:
                contact = self.roster.contacts[entry.robot]
                contact.committed = entry.committed
                contact.retired = contact.retired or entry.retired
            dispatcher.recall(journal.dispatcher)
        elif self.resumed:
            dispatcher.step = max(len(status.path) - 1 for status in ledger.statuses.values())
        self._run_id = ledger.run_id = ledger.run_id or self._epoch
        self._command = max([Phase.RUNNING, *phases])
        self._journal, self._reason = None, ""
        self.roster.begin(now, resumed=self.resumed, await_the_absent=self.resumed and not journal)

    def _end(self, now: float) -> None:
        self._ended_at = now
        for status in self.roster.active(now):
            self.roster.contacts[status.robot].retired = True
        self._command = Phase.ABORTED if self._command is Phase.ABORTING else Phase.FINISHED
        self._reason = ""
        self.outcome = self.ledger.outcome(floors=self.dispatcher.floors)

    def _plan_if_due(self, now: float) -> Plan | None:
        dispatcher = self.dispatcher
        if not dispatcher.routes:
            return None
        gist = (self._epoch, dispatcher.version, dispatcher.released)
        if gist == self._handed_out and (now < self._next_plan or not self.is_plan_missed(now)):
            return None
        self._handed_out, self._next_plan = gist, now + self._settings.heartbeat_period
        self._sequence += 1
        return Plan(
            mission_digest=self.ledger.mission.digest,
            run_id=self._run_id,
            epoch=self._epoch,
            sequence=self._sequence,
            version=dispatcher.version,
            mode=self._settings.mode,
            phase=self.phase,
            step=max(len(dispatcher.floors) - 1, 0),
            routes=dispatcher.routes,
        )

    def is_plan_missed(self, now: float) -> bool:
        """Whether there is a plan that somebody is not known to have."""
        if not self.dispatcher.routes:
            return False
        newest = (self._epoch, self.dispatcher.version)
        offline = self._settings.mode == "offline"
        adversary_may_lack_it = offline and not self.roster.adversary_has_moved(0, now)
        return adversary_may_lack_it or any(
            (status.epoch, status.plan_version) != newest for status in self.roster.active(now)
        )

    def _state_if_due(self, now: float) -> MissionState | None:
        dispatcher = self.dispatcher
        conditions = [self.roster.condition(name, now) for name in self.roster.contacts]
        # A step's moves are announced by the plan, so that news can wait for the heartbeat.
        turn = (dispatcher.step, dispatcher.stage is Stage.ATTACK)
        gist = (self._epoch, self.phase, conditions, self._settings.mode == "online" and turn)
        if gist == self._shown and now < self._next_state:
            return None
        self._shown, self._next_state = gist, now + self._settings.heartbeat_period
        self._sequence += 1
        return self.state(now)

    def journal_if_changed(self) -> Journal | None:
        if not self._run_id or self.phase.over:
            return None
        statuses = tuple(self.ledger.statuses.values())
        contacts = self.roster.contacts.items()
        commitments = tuple(Commitment(name, c.committed, c.retired) for name, c in contacts)
        memory = self.dispatcher.memory()
        facts = [
            (s.run_id, s.incarnation, len(s.path), s.blocked, s.state.final, s.state.lost)
            for s in statuses
        ]
        gist = (self._epoch, self._command, facts, commitments, memory)
        if gist == self._written:
            return None
        self._written = gist
        return Journal(
            mission_digest=self.ledger.mission.digest,
            mode=self._settings.mode,
            run_id=self._run_id,
            epoch=self._epoch,
            phase=self._command,
            statuses=statuses,
            commitments=commitments,
            dispatcher=memory,
        )
