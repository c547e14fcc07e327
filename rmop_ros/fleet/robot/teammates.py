"""The other robots of a mission, for a driver that steers round them."""

from __future__ import annotations

import math

from rmop_ros.fleet.driver import Point, Teammate
from rmop_ros.fleet.protocol.messages import RobotState, RobotStatus
from rmop_ros.fleet.robot import RobotAgent


class Teammates:
    def __init__(self, agent: RobotAgent) -> None:
        self._agent = agent
        self._heard: dict[str, tuple[RobotStatus, float]] = {}

    def hear(self, status: RobotStatus, now: float) -> None:
        mission, link = self._agent.journey.mission, self._agent.link
        if status.mission_digest != link.digest or status.robot not in mission.robot_index:
            return
        known, _ = self._heard.get(status.robot, (None, 0.0))
        if known and known.incarnation == status.incarnation and known.sequence >= status.sequence:
            return
        if status.pose_known and {*status.path[-1:], *status.waypoints[:2]} <= mission.index.keys():
            self._heard[status.robot] = status, now

    def as_of(self, now: float) -> list[Teammate]:
        return [self._teammate(status, now - at) for status, at in self._heard.values()]

    def _teammate(self, status: RobotStatus, age: float) -> Teammate:
        shape = self._shape(status.robot, (*status.path[-1:], *status.waypoints[:1]))
        moving, goal = status.state is RobotState.MOVING, shape[-1] if shape else None
        return Teammate(status.robot, status.pose, moving, status.state.lost, goal, age, shape)

    def _shape(self, robot: str, move: tuple[str, ...]) -> tuple[Point, ...]:
        mission = self._agent.journey.mission
        if len(set(move)) < 2 or math.isinf(mission.cost(move[0], move[1], robot)):
            return ()
        return tuple(mission.shape(move[0], move[1], robot))
