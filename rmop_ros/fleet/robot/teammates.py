"""The other robots of a mission, for a driver that steers round them."""

from __future__ import annotations

import math
from collections.abc import Iterable

from rmop_ros.fleet.driver import Point, Teammate
from rmop_ros.fleet.protocol.messages import RobotState, RobotStatus
from rmop_ros.fleet.robot import RobotAgent

_MOST_FOLLOWED = 6  # more than the planner names, so that subscriptions do not come and go


class Teammates:
    def __init__(self, agent: RobotAgent) -> None:
        self._agent = agent
        self._heard: dict[str, tuple[RobotStatus, float]] = {}

    def choose(self, preferred: Iterable[str]) -> list[str]:
        """Whose statuses to follow: everyone's, or a few if the planner names the nearest."""
        agent = self._agent
        others = [name for name in agent.activity.mission.robot_index if name != agent.name]
        is_never_told = agent.session.epoch and not agent.session.mode.by_the_clock
        if agent.driver.needs_distant_teammates or is_never_told or len(others) <= _MOST_FOLLOWED:
            return others
        return [name for name in dict.fromkeys(preferred) if name in others][:_MOST_FOLLOWED]

    def hear(self, status: RobotStatus, now: float) -> None:
        mission, session = self._agent.activity.mission, self._agent.session
        if status.mission_digest != session.digest or status.robot not in mission.robot_index:
            return
        known, _ = self._heard.get(status.robot, (None, 0.0))
        if known and known.incarnation == status.incarnation and known.sequence >= status.sequence:
            return
        if status.pose_known and {*status.path[-1:], *status.waypoints[:2]} <= mission.index.keys():
            self._heard[status.robot] = status, now

    def forget(self, name: str) -> None:
        """It is no longer followed. A disabled robot stays where it was."""
        if name in self._heard and not self._heard[name][0].state.lost:
            del self._heard[name]

    def as_of(self, now: float) -> list[Teammate]:
        return [self._teammate(status, now - at) for status, at in self._heard.values()]

    def _teammate(self, status: RobotStatus, age: float) -> Teammate:
        shape = self._shape(status.robot, (*status.path[-1:], *status.waypoints[:1]))
        moving, goal = status.state is RobotState.MOVING, shape[-1] if shape else None
        return Teammate(status.robot, status.pose, moving, status.state.lost, goal, age, shape)

    def _shape(self, robot: str, move: tuple[str, ...]) -> tuple[Point, ...]:
        mission = self._agent.activity.mission
        if len(set(move)) < 2 or math.isinf(mission.cost(move[0], move[1], robot)):
            return ()
        return tuple(mission.shape(move[0], move[1], robot))
