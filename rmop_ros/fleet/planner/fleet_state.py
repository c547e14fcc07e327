"""All that the planner knows at one instant. Modes, messages and events are made from it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from rmop_ros.fleet.planner.forecast import Forecast
from rmop_ros.fleet.protocol.messages import BlockedEdge, Condition, Edit, RobotStatus
from rmop_ros.mission import Mission
from rmop_ros.mission.graph import Arc


class RobotView(NamedTuple):
    name: str
    condition: Condition
    status: RobotStatus  # its newest; a blank one if it was never heard
    forecast: Forecast
    collected: frozenset[int] = frozenset()  # what it has delivered, by its own account
    is_current: bool = True  # it has heard this process of the planner
    in_doubt: bool = False  # it is called lost, and may yet turn out not to be
    may_return: bool = False  # it is lost, and the mission's end waits for it
    in_contact: bool = True  # false while its route runs where the mission has no link
    silence: float = 0.0  # s of the planner's clock
    steps_cleared: float = 0  # by the adversary; infinite if nobody waits for that

    @property
    def is_active(self) -> bool:
        return self.condition is Condition.ACTIVE


class FleetState(NamedTuple):
    mission: Mission  # with the operator's edits
    robots: tuple[RobotView, ...]  # in the mission's order
    clock: float  # mission s
    clock_rate: float = 1.0
    now: float = 0.0  # s of the planner's clock
    edits: tuple[Edit, ...] = ()
    recalled: bool = False
    floors: tuple[float, ...] = ()  # those announced so far
    paces: Mapping[str, float] = {}  # of the robots that are slower than the mission says
    avoided: frozenset[Arc] = frozenset()  # the moves that plans must keep off
    closed: Mapping[BlockedEdge, str] = {}  # why, for those that the operator did not close
    reopened: tuple[BlockedEdge, ...] = ()  # given up by a robot, and open again
    obstructed: tuple[BlockedEdge, ...] = ()  # by the body of a robot that has stopped for good
    can_retry: bool = False  # some closed edge may get a last try before the mission ends

    @property
    def floor(self) -> float:
        return self.floors[-1] if self.floors else 0.0

    @property
    def active(self) -> list[RobotView]:
        return [robot for robot in self.robots if robot.is_active]

    @property
    def lost(self) -> set[str]:
        return {robot.name for robot in self.robots if robot.condition.lost}

    @property
    def awaited(self) -> list[str]:
        return [robot.name for robot in self.robots if robot.may_return]

    @property
    def delivered(self) -> frozenset[int]:
        return frozenset().union(*(robot.collected for robot in self.robots))

    def robot(self, name: str) -> RobotView:
        return self.robots[self.mission.robot_index[name]]

    def adversary_has_moved(self, step: int) -> bool:
        """Whether each robot has had the adversary's verdict on `step`, or never will."""
        return all(robot.steps_cleared > step for robot in self.robots)
