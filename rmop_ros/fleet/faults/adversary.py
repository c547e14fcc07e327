"""The adversary's state machine: it watches plans and mission states, and injects failures."""

from __future__ import annotations

import math
import random
from concurrent.futures import Future

from rmop_ros.fleet.faults import attack_strategies
from rmop_ros.fleet.planner.modes import Submit
from rmop_ros.fleet.protocol.messages import (
    UNKNOWN,
    Attack,
    Failure,
    FailureKind,
    MissionState,
    Plan,
    awaits_a_node,
)
from rmop_ros.fleet.settings import AdversarySettings
from rmop_ros.mission import Loss, Mission

# The planner waits for an adversary that sends heartbeats, so one that is deaf must fall silent.
_PLANNER_SILENCE = 5.0  # s


class Adversary:
    def __init__(self, mission: Mission, settings: AdversarySettings, submit: Submit) -> None:
        attack_strategies.read_script(
            mission, settings.attacks, settings.losses
        )  # fails without a planner too
        self.failures: list[Failure] = []
        self.run_id = 0
        self._mission = mission
        self._settings = settings
        self._submit = submit
        self._strategy: attack_strategies.Strategy | None = None
        self._random = random.Random(settings.seed)
        self._state: MissionState | None = None
        self._noted: MissionState | None = None  # the state at the last tick
        self._planner_heard_at = -math.inf
        self._plan: Plan | None = None
        self._search: tuple[int, Future] | None = None  # with the step that it clears
        self._steps_cleared = 0
        self._next_heartbeat = -math.inf

    @property
    def over(self) -> bool:
        return self._state is not None and self._state.phase.over

    @property
    def is_unmet(self) -> bool:
        return self._state is None or awaits_a_node(self._state)

    @property
    def lacks_the_plan(self) -> bool:
        return bool(self._state and self._state.plan_version) and self._plan is None

    def hear_state(self, state: MissionState) -> None:
        known = self._state
        is_news = known is None or _rank(state) > _rank(known)
        if is_news and self._is_ours(state) and state.mode in attack_strategies.BY_MODE:
            if known and known.mode != state.mode:
                self._strategy = None
            self._state, self.run_id = state, self.run_id or state.run_id

    def hear_plan(self, plan: Plan) -> None:
        if self._is_ours(plan):
            self._plan = plan

    def tick(self, now: float) -> Attack | None:
        """Returns the verdicts so far when there is a new one, or a heartbeat is due.

        Raises InputError for a script that does not suit the mission or its mode.
        """
        if self._state is not self._noted:
            self._noted, self._planner_heard_at = self._state, now
        if self._search is None and self._state is not None:
            self._take_turn(self._state)
        if self._search is not None and self._search[1].done():
            (step, search), self._search = self._search, None
            self._note(search.result())
            self._steps_cleared = step + 1
        elif now < self._next_heartbeat or now - self._planner_heard_at > _PLANNER_SILENCE:
            return None
        self._next_heartbeat = now + self._settings.heartbeat_period
        return Attack(self._mission.digest, self.run_id, self._steps_cleared, (*self.failures,))

    def _is_ours(self, message: MissionState | Plan) -> bool:
        if message.mission_digest != self._mission.digest:
            return False
        return message.run_id in (0, self.run_id) if self.run_id else not message.phase.over

    def _take_turn(self, state: MissionState) -> None:
        if self._strategy is None:
            self._strategy = attack_strategies.make_strategy(
                self._mission, self._settings, state.mode, self._submit
            )
        victims = [failure.robot for failure in self.failures]
        if turn := self._strategy.turn(state, self._plan, self._steps_cleared, victims):
            self._search = turn[0], self._submit(turn[1])

    def _note(self, losses: list[Loss]) -> None:
        if self._strategy and self._strategy.revises:
            known = {(failure.robot, failure.time): failure for failure in self.failures}
            self.failures = [
                known.get((x.robot, x.time or 0.0)) or self._failure(x) for x in losses
            ]
        else:
            self.failures += map(self._failure, losses)

    def _failure(self, loss: Loss) -> Failure:
        name = self._settings.failure
        kind = self._random.choice([*FailureKind]) if name == "mixed" else FailureKind[name.upper()]
        duration = self._settings.dropout_duration if kind is FailureKind.DROPOUT else 0.0
        time = UNKNOWN if loss.time is None else loss.time
        return Failure(loss.robot, loss.step, kind, duration, time)


def _rank(state: MissionState) -> tuple[int, int, int]:
    return state.sortie, state.epoch, state.sequence
