"""The robot node: carries out the planner's orders through a driver, and reports."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from rclpy.exceptions import InvalidNamespaceException
from rclpy.validate_namespace import validate_namespace

from rmop_ros.drivers import find_driver
from rmop_ros.errors import InputError
from rmop_ros.fleet.driver import Driver, DriverContext, Point, Teammate
from rmop_ros.fleet.messages import Attack, MissionState, Plan, RobotState, RobotStatus
from rmop_ros.fleet.robot import RobotAgent
from rmop_ros.fleet.settings import RobotSettings
from rmop_ros.mission import Mission
from rmop_ros.nodes import topics
from rmop_ros.nodes.mission_source import when_mission_is_known
from rmop_ros.nodes.parameters import declare
from rmop_ros.nodes.shell import FleetNode, new_nonce, run_node

_FAREWELL = 0.5  # s for the last status to reach a recorder
_LAST_STOP = 0.1  # s for a real driver's stop command to leave the process


class RobotNode(FleetNode):
    def __init__(self, **options: Any) -> None:
        super().__init__(topics.ROBOT_NODE, **options)
        self._settings = settings = declare(self, RobotSettings)
        self.frame_id = settings.frame_id
        parent, _, last = self.get_namespace().rpartition("/")
        self._name = settings.robot or last
        if not self._name:
            raise InputError("parameter robot: give a name, or run the node in a namespace")
        self._fleet = _prefix(settings.fleet_namespace or parent)
        self._driver_class = find_driver(settings.driver)
        self._driver: Driver | None = None
        self._agent: RobotAgent | None = None
        self._teammates: dict[str, tuple[RobotStatus, float]] = {}
        when_mission_is_known(self, settings.mission, self._join, self._fleet)

    def tick(self, now: float) -> float | None:
        agent = self._agent
        self.renew_while(agent is None or agent.is_unmet)
        if agent is None:
            return None
        if self.renew_while(agent.lacks_the_plan, topics.PLAN):
            self.complain("the planner has a plan, but none has arrived; subscribing again")
        if status := agent.tick(now):
            self.send(self._statuses, status)
        if agent.warning:
            self.complain(agent.warning)
            agent.warning = ""
        if agent.phase.over:
            self.exit_after(_FAREWELL)
        return agent.next_tick(now)

    def close(self) -> None:
        if self._driver is not None:
            self._driver.stop(self.now())
            self._driver.close()
            if not self._driver.simulated:
                time.sleep(_LAST_STOP)

    def _join(self, mission: Mission) -> None:
        name, settings, fleet = self._name, self._settings, self._fleet
        if name not in mission.robot_index:
            team = ", ".join(mission.robot_index)
            raise InputError(f"parameter robot: the mission has no {name!r}; the team is {team}")
        self._mission = mission
        speed = (mission.robots[mission.robot_index[name]].speed or 1.0) * settings.speedup
        context = DriverContext(mission, name, speed, self, self.frame_id, self._list_teammates)
        self._driver = self._driver_class(context)
        self._agent = agent = RobotAgent(mission, name, self._driver, settings, new_nonce())
        self._statuses = self.outlet(topics.STATUS.of(name), fleet)
        self.listen(topics.PLAN, Plan, self._timed(agent.hear_plan), fleet, self._own_route)
        self.listen(topics.STATE, MissionState, self._timed(agent.hear_state), fleet, self._own_row)
        self.listen(topics.ATTACK, Attack, self._timed(agent.hear_attack), fleet)
        if self._driver.needs_teammates:
            for other in mission.robot_index.keys() - {name}:
                self.listen(topics.STATUS.of(other), RobotStatus, self._hear_teammate, fleet)

    def _timed(self, hear: Callable[[Any, float], None]) -> Callable[[Any], None]:
        return lambda value: hear(value, self.now())

    # In a large fleet, reading the others' paths would be most of a robot's work.
    def _own_route(self, plan: Any) -> None:
        plan.routes = [route for route in plan.routes if route.robot == self._name]

    def _own_row(self, state: Any) -> None:
        state.robots = [summary for summary in state.robots if summary.robot == self._name]

    def _hear_teammate(self, status: RobotStatus) -> None:
        mission = self._mission
        if status.mission_digest != mission.digest or status.robot not in mission.robot_index:
            return
        known, _ = self._teammates.get(status.robot, (None, 0.0))
        if known and known.incarnation == status.incarnation and known.sequence >= status.sequence:
            return
        if status.pose_known and {*status.path[-1:], *status.waypoints[:1]} <= mission.index.keys():
            self._teammates[status.robot] = status, self.now()

    def _list_teammates(self) -> list[Teammate]:
        now, teammates = self.now(), []
        for name, (status, heard_at) in self._teammates.items():
            shape: tuple[Point, ...] = ()
            if status.path and status.waypoints:
                shape = tuple(self._mission.shape(status.path[-1], status.waypoints[0]))
            goal = shape[-1] if shape else None
            moving, lost = status.state is RobotState.MOVING, status.state.lost
            teammates.append(Teammate(name, status.pose, moving, lost, goal, now - heard_at, shape))
        return teammates


def _prefix(namespace: str) -> str:
    namespace = "/" + namespace.strip("/")
    try:
        validate_namespace(namespace)
    except InvalidNamespaceException:
        raise InputError(f"parameter fleet_namespace: {namespace!r} is no ROS name") from None
    return namespace.rstrip("/") + "/"


def main() -> None:
    run_node(RobotNode)


if __name__ == "__main__":
    main()
