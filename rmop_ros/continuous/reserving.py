"""A policy that plans as if the robots had less range, and were slower, than they are."""

import math
import threading
from dataclasses import replace

from rmop_ros.continuous.situation import Decision, Policy, Situation
from rmop_ros.mission import Mission


class ReservingPolicy:
    """Shows a policy each situation as one of the mission `reserved`, which `with_reserve` made."""

    def __init__(self, policy: Policy, reserved: Mission) -> None:
        self._policy, self._reserved = policy, reserved

    def replan(self, situation: Situation, stop: threading.Event | None = None) -> Decision:
        members = {}
        for robot, member in situation.members.items():
            whole, kept = (
                situation.mission.robots[robot].budget,
                self._reserved.robots[robot].budget,
            )
            spent = whole - member.budget if whole < math.inf else 0.0
            members[robot] = replace(member, budget=kept - spent)
        seen = replace(situation, mission=self._reserved, members=members)
        return self._policy.replan(seen, stop) if stop else self._policy.replan(seen)
