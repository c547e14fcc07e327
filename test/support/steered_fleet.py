"""A virtual fleet whose round robots steer between walls and each other, as they do in Gazebo."""

import math
from itertools import combinations

from support import kinematics
from support.virtual_fleet import VirtualFleet

from rmop_ros.bringup.roles import gazebo_parameters
from rmop_ros.drivers.poses.odometer import Odometer
from rmop_ros.drivers.steering.geometry import Walls
from rmop_ros.drivers.steering.limits import Limits
from rmop_ros.drivers.steering.pilot import Pilot
from rmop_ros.fleet.driver import Driver, DriverContext, Progress, Result
from rmop_ros.fleet.faults.injector import FaultInjector
from rmop_ros.fleet.protocol.messages import RobotStatus
from rmop_ros.fleet.robot import RobotAgent
from rmop_ros.fleet.robot.teammates import Teammates
from rmop_ros.fleet.settings import PlannerSettings, RobotSettings
from rmop_ros.gazebo.layout import Layout

LIMITS = Limits()


class Steering(Driver):
    """The cmd_vel driver, without its topics."""

    radius = LIMITS.radius
    arrival_radius = LIMITS.parking_tolerance + 0.25

    def __init__(self, context, pose):
        super().__init__(context)
        self.body, self.odometer, self.is_held = kinematics.Body(pose), Odometer(), True
        self.pilot = Pilot(context.robot, LIMITS, Walls(context.mission.walls))
        self.is_disabled = False

    def pose(self):
        return self.body.pose

    def go(self, goal, now):
        mission = self.context.mission
        if self.pilot.result is Result.DRIVING:
            self.odometer.restart()
        ends = mission.robots[mission.robot_index[self.context.robot]].ends
        is_home = not goal.onward and goal.vertex in ends
        self.pilot.go(goal.shape, goal.onward, self.context.speed, retrace=True, is_home=is_home)
        self.is_held = False

    def poll(self, now):
        pilot, distance = self.pilot, self.odometer.distance
        if pilot.result is not Result.DRIVING:
            self.odometer.restart()
        return Progress(pilot.result, distance, pilot.reason, cause=pilot.cause)

    def stop(self, now):
        self.is_held = True
        self.pilot.halt()

    def resume(self, now):
        self.is_held = False

    def disable(self, now):
        self.is_disabled = True

    def steer(self, teammates, now):
        self.odometer.note(self.body.pose[:2], now)
        is_free = not (self.is_held or self.is_disabled)
        self.body.move(*self.pilot.steer(self.body.pose, teammates, now) if is_free else (0, 0))


class SteeredFleet(VirtualFleet):
    """`losses` are in the mission's seconds, each of which lasts two of the fleet's."""

    tick = kinematics.STEP

    def __init__(self, mission, losses, seed=0):
        usual = PlannerSettings()
        names = "heartbeat_timeout", "progress_timeout", "progress_distance"
        settings = {name: getattr(usual, name) for name in names} | gazebo_parameters(1)[0]
        adversary = {"attacker": "none", "losses": losses}
        super().__init__(
            mission, "continuous", seed=seed, adversary=adversary, iterations=200, **settings
        )
        self.robot_settings = RobotSettings(speedup=0.5, allow_attacks=True, start_radius=25.0)
        self.delay, self.search_time, self.least_distance = 0.1, 0.3, math.inf
        self._spawns, self._teammates = Layout(mission, 1, warn=False).spawns, {}

    def deliver(self, name, message):
        if name in self._teammates and isinstance(message, RobotStatus):
            self._teammates[name].hear(message, self.clock(name))
        else:
            super().deliver(name, message)

    def keep_if_changed(self, journal=None):
        """It needs no journal."""

    def _join(self, name, mission, sortie):
        driver = self.wheels[name] = Steering(DriverContext(mission, name, 0.5), self._spawns[name])
        agent = RobotAgent(mission, name, driver, self.robot_settings, self._nonce())
        self.nodes[name], self._teammates[name] = FaultInjector(agent), Teammates(agent)

    def _tick(self, name):
        if name in self._teammates:
            now = self.clock(name)
            self.wheels[name].steer(self._teammates[name].as_of(now), now)
        else:
            pairs = combinations((each.pose()[:2] for each in self.wheels.values()), 2)
            self.least_distance = min(self.least_distance, *(math.dist(*pair) for pair in pairs))
        super()._tick(name)

    def _send(self, source, message, targets):
        teammates = [name for name in self.bodies if name != source] * (source in self.bodies)
        super()._send(source, message, [*targets, *teammates])
