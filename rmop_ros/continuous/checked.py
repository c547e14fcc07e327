"""A policy whose routes are checked, and whose floor is proven, before anyone relies on them."""

import threading

from rmop_ros.continuous.floors import floor
from rmop_ros.continuous.game import check_decision
from rmop_ros.continuous.situation import Decision, Policy, Situation


class CheckedPolicy:
    """Raises InputError for routes that break the rules.

    A floor that the routes do not prove is lowered to the one that they do. Routes that would give
    up the floor already announced are not taken.
    """

    def __init__(self, policy: Policy) -> None:
        self._policy = policy

    def replan(self, situation: Situation, stop: threading.Event | None = None) -> Decision:
        decision = self._policy.replan(situation, stop) if stop else self._policy.replan(situation)
        check_decision(situation, decision)
        proven, promised = floor(situation.following(decision.routes)), situation.promised
        if proven < promised and not _collects_as_much(situation, decision):
            return Decision({}, promised)
        return Decision(decision.routes, max(min(decision.floor, proven), promised))


def _collects_as_much(situation: Situation, decision: Decision) -> bool:
    """Then the earlier proof still holds, even where a new one comes out weaker."""
    return all(
        situation.pending(robot, route)
        >= situation.pending(robot, situation.members[robot].routes[-1])
        for robot, route in decision.routes.items()
    )
