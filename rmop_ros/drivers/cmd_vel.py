"""The `cmd_vel` driver: follows edges with velocity commands, and keeps clear of teammates."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable
from dataclasses import replace

from rclpy.clock import Clock, ClockType

from rmop_ros.drivers.pose_input import PoseInput
from rmop_ros.drivers.settings import CmdVelSettings
from rmop_ros.drivers.steering.geometry import Walls
from rmop_ros.drivers.steering.motion import Velocity
from rmop_ros.drivers.steering.pilot import Pilot
from rmop_ros.drivers.velocity_output import VelocityOutput
from rmop_ros.fleet.driver import Driver, DriverContext, Goal, Point, Progress, Result, Teammate
from rmop_ros.fleet.messages import Pose

_PERIOD = 0.05  # s
_DISCOVERY = 5.0  # s in which a missing base is no news
_FAR_FROM_START = 2.0  # m


class CmdVelDriver(Driver):
    def __init__(self, context: DriverContext) -> None:
        super().__init__(context)
        node, mission = context.node, context.mission
        settings = node.declare_settings(CmdVelSettings, "cmd_vel")
        self._scale = settings.scale
        self._robot = mission.robots[mission.robot_index[context.robot]]
        speed = min(settings.max_speed, (self._robot.speed or math.inf) * settings.scale)
        walls = Walls(self._on_floor(wall) for wall in mission.walls)
        self._pilot = Pilot(context.robot, replace(settings, max_speed=speed), walls)
        self._poses = PoseInput(node, settings, context.frame_id)
        self._output = VelocityOutput(node, settings)
        self.needs_teammates = settings.avoid_teammates
        self._held = True
        self._disabled = self._checked_start = False
        self._problem = self._poses.problem
        self._quiet_until = time.monotonic() + _DISCOVERY
        # A steady timer stops the robot even when /clock has stopped.
        node.create_timer(_PERIOD, self._control, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def pose(self) -> Pose | None:
        pose = self._poses.pose
        return pose and Pose(pose.x / self._scale, pose.y / self._scale, pose.yaw)

    def ready(self) -> bool:
        return not self._problem

    def go(self, goal: Goal, now: float) -> None:
        # The odometer runs on after an arrival, so that making way is charged to the next move.
        if self._pilot.result is Result.DRIVING:
            self._poses.odometer.restart()
        self._pilot.go(self._on_floor(goal.shape), retrace=self.context.mission.edges is not None)
        self._held = False

    def poll(self, now: float) -> Progress:
        odometer, result = self._poses.odometer, self._pilot.result
        distance = odometer.distance / self._scale
        if result is Result.DRIVING:
            return Progress(result, distance, self._problem or self._pilot.reason)
        odometer.restart()
        return Progress(result, distance, self._pilot.reason)

    def stop(self, now: float) -> None:
        self._held = True
        self._output.stop()

    def resume(self, now: float) -> None:
        self._held = False

    def disable(self, now: float) -> None:
        self._disabled = True
        self.stop(now)

    def _control(self) -> None:
        node, pose = self.context.node, self._poses.pose
        self._problem = "" if self._output.connect() else self._output.problem
        if not self._poses.fresh:
            self._problem = self._poses.problem
        if self._problem and time.monotonic() > self._quiet_until:
            node.complain(f"standing still: {self._problem}")
        if pose is not None and not self._checked_start:
            self._check_start(pose)
        velocity = Velocity()
        if pose is not None and not (self._problem or self._held or self._disabled):
            teammates = [self._scaled(mate) for mate in self.context.teammates()]
            velocity = self._pilot.steer(pose, teammates, node.now())
        self._output.send(velocity)

    def _check_start(self, pose: Pose) -> None:
        self._checked_start = True
        self._poses.odometer.restart()
        mission, start = self.context.mission, self._robot.start
        distance = math.dist(pose[:2], mission.positions[mission.index[start]] * self._scale)
        if distance > _FAR_FROM_START:
            self.context.node.complain(
                f"the first pose is {distance:.1f} m from the start, {start}. If odometry begins "
                "where the robot does, set cmd_vel.odom_x, odom_y and odom_yaw"
            )

    def _on_floor(self, points: Iterable[Point]) -> tuple[Point, ...]:
        return tuple((x * self._scale, y * self._scale) for x, y in points)

    def _scaled(self, mate: Teammate) -> Teammate:
        shape, (x, y, yaw) = self._on_floor(mate.shape), mate.pose
        pose = Pose(x * self._scale, y * self._scale, yaw)
        return replace(mate, pose=pose, goal=shape[-1] if shape else None, shape=shape)
