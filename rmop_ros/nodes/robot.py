"""The robot node: carries out the planner's orders through a driver, and reports."""

from __future__ import annotations

import time
from collections.abc import Sequence
from typing import Any

from rclpy.exceptions import InvalidNamespaceException
from rclpy.validate_namespace import validate_namespace

from rmop_ros.drivers import find_driver
from rmop_ros.drivers.battery import BatteryInput
from rmop_ros.drivers.work import RechargeClient, WorkClient
from rmop_ros.errors import InputError
from rmop_ros.fleet.driver import Driver, DriverContext, Teammate
from rmop_ros.fleet.faults.injector import FaultInjector
from rmop_ros.fleet.protocol.messages import (
    Attack,
    MissionInfo,
    MissionState,
    Orders,
    Plan,
    RobotStatus,
)
from rmop_ros.fleet.robot import RobotAgent
from rmop_ros.fleet.robot.teammates import Teammates
from rmop_ros.fleet.settings import RobotSettings
from rmop_ros.mission import Mission
from rmop_ros.nodes import topics
from rmop_ros.nodes.endpoints import Endpoint
from rmop_ros.nodes.mission_source import follow_mission
from rmop_ros.nodes.parameters import declare
from rmop_ros.nodes.shell import FleetNode, new_nonce, run_node

_LAST_STATUS = 0.5  # s for the last status to reach a recorder
_LAST_STOP = 0.1  # s for a real driver's stop command to leave the process


class RobotNode(FleetNode):
    def __init__(self, **options: Any) -> None:
        super().__init__(topics.ROBOT_NODE, **options)
        self._settings = settings = declare(self, RobotSettings)
        self.frame_id = settings.frame_id
        parent, _, last = self.get_namespace().rpartition("/")
        self._name = name = settings.robot or last
        if not name:
            raise InputError("parameter robot: give a name, or run the node in a namespace")
        self._fleet = fleet = _prefix(settings.fleet_namespace or parent)
        self._driver_class = find_driver(settings.driver)
        self._driver: Driver | None = None
        self._robot: FaultInjector | None = None
        self._teammates: Teammates | None = None
        self._work_client = WorkClient(self, settings.work_action) if settings.work_action else None
        action = settings.recharge_action
        self._charger = RechargeClient(self, action) if action else None
        self._battery = (
            BatteryInput(self, settings.battery_topic) if settings.battery_topic else None
        )
        self._of_the_fleet: list[Endpoint] = []  # the plan and the state, while it needs them
        self._of_teammates: dict[str, list[Endpoint]] = {}
        follow_mission(
            self,
            settings.mission,
            self._join,
            self._is_free,
            namespace=fleet,
            standing=settings.standing,
        )

    def tick(self, now: float) -> float | None:
        robot = self._robot
        self.renew_while(robot.agent.session.is_unmet if robot else not self._settings.standing)
        if robot is None:
            self.renew_while(True, topics.MISSION)
            return None
        agent = robot.agent
        if self.renew_while(agent.session.lacks_the_plan, topics.PLAN, topics.ORDERS):
            self.complain("the planner has a plan, but none has arrived; subscribing again")
        if self._battery and (charge := self._battery.read(now)) is not None:
            agent.hear_battery(charge)
        if status := robot.tick(now):
            self.send(self._statuses, status)
        elif self._nearby and (status := robot.beacon(now)):
            self.send(self._nearby, status)
        if agent.warning:
            self.complain(agent.warning)
            agent.warning = ""
        if agent.session.has_own_orders:  # the fleet's messages grow with the mission
            while self._of_the_fleet:
                self._of_the_fleet.pop().close()
        if agent.session.phase.over and not self._settings.standing:
            self.exit_after(_LAST_STATUS)
        return robot.next_tick(now)

    def close(self) -> None:
        clients = [client for client in (self._work_client, self._charger) if client]
        for client in clients:
            client.cancel(self.now())
        if self._driver is not None:
            self._driver.stop(self.now())
            self._driver.close()
        if clients or (self._driver and not self._driver.simulated):
            time.sleep(_LAST_STOP)

    def _is_free(self) -> bool:
        return self._robot is None or not self._robot.agent.session.run_id

    def _join(self, mission: Mission, info: MissionInfo) -> None:
        name, settings = self._name, self._settings
        if self._robot is not None:
            self._robot.agent.activity.stop_for_good(self.now())
        self._robot = self._teammates = None
        if name not in mission.robot_index:
            team = ", ".join(mission.robot_index)
            cause = f"the mission has no {name!r}; the team is {team}"
            if not settings.standing:
                raise InputError(f"parameter robot: {cause}")
            self.get_logger().info(f"staying idle: {cause}")
            return
        speed = (mission.robots[mission.robot_index[name]].speed or 1.0) * settings.speedup
        context = DriverContext(mission, name, speed, self, self.frame_id, self._list_teammates)
        if self._driver is None:
            self._connect(self._driver_class(context))
        elif self._driver.simulated and not info.sortie:  # it is placed at the new start
            self._driver.close()
            self._driver = self._driver_class(context)
        else:
            self._driver.begin(context)
        assert self._driver is not None
        driver, worker, charger = self._driver, self._work_client, self._charger
        agent = RobotAgent(
            mission, name, driver, settings, new_nonce(), worker, info.sortie, charger
        )
        agent.activity.log.is_placed = info.mustering  # it is only asked where it stands
        self._robot = FaultInjector(agent)
        if self._battery:
            self._battery.repeat()
        self._listen_to_the_fleet()
        if self._driver.needs_teammates:
            self._teammates = Teammates(agent)
            self._follow(self._teammates.choose(self._of_teammates))

    def _connect(self, driver: Driver) -> None:
        name, fleet = self._name, self._fleet
        self._driver = driver
        self._statuses = self.renewable_publisher(topics.STATUS.of(name), fleet)
        self._nearby = (
            self.renewable_publisher(topics.NEARBY.of(name), fleet) if self._has_beacons else None
        )
        self.listen(topics.ORDERS.of(name), Orders, self._hear, fleet)
        self.listen(topics.ATTACK, Attack, self._hear, fleet)

    @property
    def _has_beacons(self) -> bool:
        return bool(self._settings.simulate_links and self._driver and self._driver.needs_teammates)

    def _listen_to_the_fleet(self) -> None:
        self._of_the_fleet = self._of_the_fleet or [
            self.listen(topics.PLAN, Plan, self._hear, self._fleet, self._own_route),
            self.listen(topics.STATE, MissionState, self._hear, self._fleet, self._own_row),
        ]

    def _follow(self, others: Sequence[str]) -> None:
        """Subscribe to the statuses of these teammates, and of no others."""
        for name in self._of_teammates.keys() - others:
            for subscription in self._of_teammates.pop(name):
                subscription.close()
            if self._teammates:
                self._teammates.forget(name)
        kinds = (topics.STATUS, topics.NEARBY) if self._has_beacons else (topics.STATUS,)
        for name in set(others) - self._of_teammates.keys():
            self._of_teammates[name] = [
                self.listen(kind.of(name), RobotStatus, self._hear_teammate, self._fleet)
                for kind in kinds
            ]

    def _hear(self, message: Orders | Plan | MissionState | Attack) -> None:
        if self._robot:
            self._robot.hear(message, self.now())
        if self._teammates:
            nearest = message.neighbours if isinstance(message, Orders) else ()
            self._follow(self._teammates.choose([*nearest, *self._of_teammates]))

    # In a large fleet, reading the others' paths would be most of a robot's work.
    def _own_route(self, plan: Any) -> None:
        plan.routes = [route for route in plan.routes if route.robot == self._name]

    def _own_row(self, state: Any) -> None:
        state.robots = [summary for summary in state.robots if summary.robot == self._name]

    def _hear_teammate(self, status: RobotStatus) -> None:
        if self._teammates:
            self._teammates.hear(status, self.now())

    def _list_teammates(self) -> Sequence[Teammate]:
        return self._teammates.as_of(self.now()) if self._teammates else ()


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
