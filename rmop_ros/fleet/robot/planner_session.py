"""Which planner a robot obeys, and what it has heard from it."""

from __future__ import annotations

import math

from rmop_ros.fleet.protocol import modes
from rmop_ros.fleet.protocol.messages import MissionState, Phase, Plan


class PlannerSession:
    def __init__(self, digest: str, sortie: int, incarnation: int) -> None:
        self.digest, self.sortie = digest, sortie
        self.incarnation = incarnation
        self.mode = modes.ONLINE  # until it is told: the mode in which a robot does least alone
        self.phase = Phase.WAITING
        self.run_id = 0
        self.recognised = False  # the planner has named this incarnation in this run
        self.epoch = self.sequence = self.plan_version = 0
        self.heard_at = -math.inf
        self.is_unmet = True  # it, or some other node, has yet to be heard by the planner
        self.planner_has_a_plan = False
        self.has_own_orders = False  # they have reached it, and tell it all that it needs

    @property
    def lacks_the_plan(self) -> bool:
        return self.planner_has_a_plan and not self.plan_version

    def is_current(self, state: MissionState) -> bool:
        """Whether a state that has been heard is the newest of this robot's run."""
        heard = state.sortie, state.run_id, state.epoch, state.sequence
        return self.recognised and heard == (self.sortie, self.run_id, self.epoch, self.sequence)

    def objection(self, message: Plan | MissionState) -> str:
        """Why the operator should know that a message is ignored; empty if there is no reason."""
        if message.sortie != self.sortie:
            return ""  # a standing fleet's topics change missions one after the other
        if message.mission_digest != self.digest:
            return "ignoring a planner that has a different mission"
        if self.run_id and message.run_id not in (0, self.run_id):
            return "ignoring a planner that has started another run; restart this node"
        if message.mode not in modes.BY_NAME:
            return f"ignoring a planner in the mode {message.mode!r}, which this release lacks"
        return ""

    def hear(self, message: Plan | MissionState, now: float) -> bool:
        """Note a planner's message. False if it is not for this robot to act on."""
        if message.sortie != self.sortie or self.objection(message):
            return False
        if message.epoch < self.epoch or (message.phase.over and not self.run_id):
            return False
        self.mode = modes.BY_NAME[message.mode]
        if message.epoch > self.epoch:
            self.epoch, self.sequence, self.plan_version = message.epoch, 0, 0
        if message.sequence > self.sequence:
            self.sequence, self.heard_at = message.sequence, now
            # A restarted planner passes through the early phases again; a robot does not.
            if self.phase < Phase.ABORTING and message.phase >= Phase.RUNNING:
                self.phase = message.phase
            else:
                self.phase = max(self.phase, message.phase)
        return True
