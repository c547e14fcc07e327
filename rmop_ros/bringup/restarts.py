"""What follows when a node's process ends: one policy for `rmop run` and the launch files."""

from __future__ import annotations

import enum
from collections import defaultdict

from rmop_ros.bringup.spec import NodeSpec

MOST_RESTARTS = 3  # of one node within _WINDOW
RECORDER_PATIENCE = 30.0  # s after the mission's end for the bag to be closed
_WINDOW = 600.0  # s; a fleet that stays up for weeks must not use up its restarts


class Verdict(enum.Enum):
    RESTART = enum.auto()
    GO_ON = enum.auto()  # without it
    FAIL = enum.auto()


class RestartPolicy:
    def __init__(self, leader: NodeSpec) -> None:
        """`leader` is the node that the others are there for, such as the planner."""
        self._leader = leader
        self._restarts: dict[tuple[str, str], list[float]] = defaultdict(list)

    def judge(self, spec: NodeSpec, status: int, now: float) -> Verdict:
        """`status` is the exit status, or minus the signal that killed the node."""
        if status >= 0:  # a node that chose to fail would fail again
            return Verdict.FAIL if status else Verdict.GO_ON
        recent = self._restarts[spec.namespace, spec.name]
        recent[:] = [time for time in recent if now - time < _WINDOW]
        if spec.respawn and len(recent) < MOST_RESTARTS:
            recent.append(now)
            return Verdict.RESTART
        return Verdict.FAIL if spec.respawn or spec == self._leader else Verdict.GO_ON


def ending(spec: NodeSpec, status: int) -> str:
    """How a node ended, in words."""
    node = f"the node of {spec.robot}" if spec.robot else f"the {spec.executable} node"
    return f"{node} was ended by signal {-status}" if status < 0 else f"{node} exited with {status}"
