"""The `cmd_vel` driver: follows edges with velocity commands, and keeps clear of teammates."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable
from dataclasses import replace

from rclpy.clock import Clock, ClockType

from rmop_ros.drivers.poses.choice import open_source
from rmop_ros.drivers.poses.source import Localisation
from rmop_ros.drivers.settings import CmdVelSettings
from rmop_ros.drivers.steering.geometry import Walls
from rmop_ros.drivers.steering.motion import Velocity
from rmop_ros.drivers.steering.pilot import Pilot
from rmop_ros.drivers.velocity_output import VelocityOutput
from rmop_ros.fleet.driver import (
    Cause,
    Driver,
    DriverContext,
    Goal,
    Point,
    Progress,
    Result,
    Teammate,
)
from rmop_ros.fleet.protocol.messages import Pose

_PERIOD = 0.05  # s
_PACE_PERIOD = 0.5  # s
_DISCOVERY = 5.0  # s in which a missing base is no news
_OWN_FAULT = 5.0  # s without poses or a base, after which a move is reported as failed
_LAG = 0.5  # s of driving between an arrival and its report
_FAR_FROM_START = 2.0  # m


class CmdVelDriver(Driver):
    def __init__(self, context: DriverContext) -> None:
        super().__init__(context)
        node = context.node
        settings = self._settings = node.declare_settings(CmdVelSettings, "cmd_vel")
        node.read_clock_on_demand()
        self._scale = settings.scale
        self._allow_arrival_within(0.0)
        self.radius = settings.radius / settings.scale
        self.needs_teammates = settings.avoid_teammates
        self._source = open_source(context, settings)
        self._poses = Localisation(node, settings.pose_timeout)
        self._output = VelocityOutput(node, settings)
        self._problem = self._source.problem
        self._blind_since: float | None = None
        self._steered_at = -math.inf
        self._checked_start = False
        self.begin(context)
        self._quiet_until = time.monotonic() + _DISCOVERY
        # A steady timer stops the robot even when /clock has stopped.
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._timer = node.create_timer(_PERIOD, self._control, clock=steady)
        self._paced_at = time.monotonic(), node.now()

    def begin(self, context: DriverContext) -> None:
        super().begin(context)
        mission, settings = context.mission, self._settings
        self._robot = mission.robots[mission.robot_index[context.robot]]
        walls = Walls(self._on_floor(wall) for wall in mission.walls)
        self._pilot = Pilot(context.robot, settings, walls)
        self._source.begin(mission)
        self._poses.odometer.restart()
        self._held, self._disabled = True, False

    def pose(self) -> Pose | None:
        pose = self._poses.pose
        return pose and Pose(pose.x / self._scale, pose.y / self._scale, pose.yaw)

    def ready(self) -> bool:
        return not self._problem

    def go(self, goal: Goal, now: float) -> None:
        # The odometer runs on after an arrival, so that making way is charged to the next move.
        if self._pilot.result is Result.DRIVING:
            self._poses.odometer.restart()
        shape, onward = self._on_floor(goal.shape), self._on_floor(goal.onward)
        speed, has_edges = self.context.speed * self._scale, self.context.mission.edges is not None
        is_home = not onward and goal.vertex in (self._robot.ends or (self._robot.start,))
        self._allow_arrival_within(self._settings.parking_tolerance * is_home)
        self._pilot.go(shape, onward, speed, retrace=has_edges, is_home=is_home)
        self._blind_since = None
        self._held = False

    def poll(self, now: float) -> Progress:
        odometer, pilot = self._poses.odometer, self._pilot
        distance = odometer.distance / self._scale
        if pilot.result is Result.DRIVING:
            if not self._problem:
                self._blind_since = None
            elif self._blind_since is None:
                self._blind_since = now
            elif now - self._blind_since > _OWN_FAULT:
                pilot.give_up(Cause.OWN_FAULT, self._problem)
        if pilot.result is Result.DRIVING:
            return Progress(pilot.result, distance, self._problem or pilot.reason)
        odometer.restart()
        return Progress(pilot.result, distance, pilot.reason, cause=pilot.cause)

    def stop(self, now: float) -> None:
        self._held = True
        self._pilot.halt()
        self._output.stop()

    def resume(self, now: float) -> None:
        self._held = False

    def disable(self, now: float) -> None:
        self._disabled = True
        self.stop(now)

    def _allow_arrival_within(self, metres: float) -> None:
        settings = self._settings
        tolerance = max(settings.goal_tolerance, settings.occupied_tolerance, metres)
        self.arrival_radius = (tolerance + settings.max_speed * _LAG) / settings.scale

    def _keep_up_with_the_clock(self) -> None:
        """Steer as often in each simulated second, however fast the simulator runs."""
        real, now = time.monotonic(), self.context.node.now()
        if (passed := real - self._paced_at[0]) > _PACE_PERIOD:
            rate, self._paced_at = (now - self._paced_at[1]) / passed, (real, now)
            self._timer.timer_period_ns = round(1e9 * _PERIOD / max(rate, 1.0))

    def _control(self) -> None:
        self._keep_up_with_the_clock()
        self._poses.note(self._source.read())
        node, pose = self.context.node, self._poses.pose
        self._problem = "" if self._output.connect() else self._output.problem
        if not self._poses.is_fresh():
            self._problem = self._source.problem
        if self._problem and time.monotonic() > self._quiet_until:
            node.complain(f"standing still: {self._problem}")
        if pose is not None and not self._checked_start:
            self._check_start(pose)
        if pose is None or self._problem or self._held or self._disabled:
            self._steered_at = -math.inf
            self._output.send(Velocity())
        elif node.now() >= self._steered_at + _PERIOD / 2:  # a slow simulator may not have moved
            self._steered_at = node.now()
            teammates = [self._scaled(mate) for mate in self.context.teammates()]
            self._output.send(self._pilot.steer(pose, teammates, node.now()))

    def _check_start(self, pose: Pose) -> None:
        self._checked_start = True
        self._poses.odometer.restart()
        mission, start = self.context.mission, self._robot.start
        distance = math.dist(pose[:2], mission.positions[mission.index[start]] * self._scale)
        if distance > _FAR_FROM_START and self._settings.pose_source == "odom":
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
