"""Follows Nav2 through one move, and believes the robot's pose rather than Nav2's word."""

from __future__ import annotations

import math

from action_msgs.msg import GoalStatus
from rclpy.clock import Clock, ClockType

from rmop_ros.drivers.nav2.action import SentGoal
from rmop_ros.drivers.nav2.connection import DISCOVERY, Connection
from rmop_ros.drivers.nav2.course import Course, Headway
from rmop_ros.drivers.nav2.errors import read_abort
from rmop_ros.drivers.settings import Nav2Settings
from rmop_ros.fleet.driver import Cause, Driver, DriverContext, Goal, Point, Progress, Result
from rmop_ros.fleet.protocol.messages import Pose


class Nav2Driver(Driver):
    needs_teammates = True
    needs_distant_teammates = False  # Nav2 avoids those that move
    poll_period = 0.1  # Nav2 does the steering

    def __init__(self, context: DriverContext) -> None:
        super().__init__(context)
        node = self._node = context.node
        settings = self._settings = node.declare_settings(Nav2Settings, "nav2")
        node.read_clock_on_demand()
        self.arrival_radius = max(settings.goal_tolerance, settings.occupied_tolerance)
        self.radius = settings.spacing / 2
        self._usual_speed = context.speed
        self._nav2 = Connection(node, settings, context.frame_id)
        self._place = self._nav2.localisation
        self._course: Course | None = None
        self._headway = Headway(0.0)
        self._target: Pose | None = None  # of the last goal sent
        self._is_preempting = self._held = self._lost_pose = False
        self._verdict = Progress(Result.REACHED)
        self._failures = 0
        self._send_at = self._polled_at = 0.0
        node.create_timer(DISCOVERY, self._watch, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def begin(self, context: DriverContext) -> None:
        super().begin(context)
        self._usual_speed = context.speed

    def pose(self) -> Pose | None:
        if self._course is None or self._held:  # otherwise `poll` listens
            self._nav2.listen()
        return self._place.pose

    def ready(self) -> bool:
        return not self._problem()

    def go(self, goal: Goal, now: float) -> None:
        self._course = Course(goal, self._settings)
        self._verdict, self._failures = Progress(Result.DRIVING), 0
        self._place.odometer.restart()
        self._headway, self._lost_pose = Headway(0.0), False
        self.resume(now)

    def poll(self, now: float) -> Progress:
        self._nav2.listen()
        if self._course is not None and not self._held:
            self._drive(self._course, now)
        self._polled_at, verdict = now, self._verdict
        distance = self._place.odometer.distance
        return Progress(verdict.result, distance, verdict.reason, cause=verdict.cause)

    def stop(self, now: float) -> None:
        self._held = True
        self._nav2.cancel()

    def resume(self, now: float) -> None:
        self._held, self._send_at, self._polled_at = False, now, now

    def close(self) -> None:
        self._nav2.close()

    @property
    def _here(self) -> Point | None:
        pose = self._place.pose
        return (pose.x, pose.y) if pose is not None and self._place.is_fresh() else None

    def _drive(self, course: Course, now: float) -> None:
        here, sent = self._here, self._nav2.goal
        if here is not None:
            course.advance(here, self._place.odometer.speed, self.context.teammates())
            if course.is_at_vertex(here) and course.may_leave_early():
                if not course.goal.onward:
                    self._nav2.cancel()
                self._end(Progress(Result.REACHED))
                return
        if course.occupant and course.occupant.disabled and not self._settings.occupied_tolerance:
            self._fail(course, f"{course.goal.vertex} is taken", is_stated=True)
        elif sent is not None and (sent.outcome is None or self._target == course.target):
            self._follow(course, sent, now)
        is_due = self._nav2.goal is None or self._target != course.target
        if self._course is course and is_due and now >= self._send_at:
            self._send(course.target, now)

    def _send(self, target: Pose, now: float) -> None:
        if not self._nav2.is_ready():
            self._verdict = Progress(Result.DRIVING, reason=self._nav2.no_server)
        elif not self._nav2.is_settling(now):
            if target != self._target:
                self._headway = Headway(self._place.odometer.distance)
            self._nav2.limit_speed(self.context.speed / self._usual_speed)
            self._target, self._is_preempting = target, self._nav2.send(target)

    def _follow(self, course: Course, sent: SentGoal, now: float) -> None:
        settings, headway, driven = self._settings, self._headway, self._place.odometer.distance
        here, feedback = self._here, self._nav2.feedback
        if sent.accepted:
            self._verdict = Progress(Result.DRIVING)
            headway.stalled += now - self._polled_at
        if here is not None and self._target is not None:
            headway.note("line", math.dist(here, self._target[:2]), driven)
        elif self._place.heard_at >= sent.sent_at:
            self._lost_pose = True
        if feedback is not None and feedback.distance_remaining > 0:
            headway.note("path", feedback.distance_remaining, driven)

        if sent.outcome is not None:
            self._conclude(course, sent, now)
        elif sent.accepted is False:
            self._try_again("Nav2 rejects the goal; is it active?", now)
        elif headway.stalled > settings.patience:
            self._fail(
                course, f"Nav2 has not moved the robot any nearer for {settings.patience:g} s"
            )
        elif driven - headway.driven_at > settings.max_wander:
            self._fail(course, f"Nav2 has driven {settings.max_wander:g} m without getting nearer")
        elif now - sent.heard_at > settings.server_timeout:
            self._try_again(f"Nav2 has been silent for {settings.server_timeout:g} s", now)

    def _conclude(self, course: Course, sent: SentGoal, now: float) -> None:
        status = sent.outcome.status
        recoveries = self._nav2.feedback.number_of_recoveries if self._nav2.feedback else 0
        self._nav2.forget()
        if status == GoalStatus.STATUS_CANCELED:
            self._fail(course, "another client cancelled Nav2's goal", is_own=True)
            return
        if status != GoalStatus.STATUS_SUCCEEDED:
            of_the_way, reason = read_abort(sent.outcome.result, recoveries)
        elif reason := self._check_success(course, sent):
            of_the_way = True
        else:
            return
        self._failures += 1
        if self._failures > self._settings.retries:
            self._fail(course, reason, is_own=not of_the_way, is_stated=of_the_way)
        else:
            self._try_again(reason, now)

    def _check_success(self, course: Course, sent: SentGoal) -> str:
        """Take Nav2's success as far as the pose bears it out. Returns any objection."""
        target, pose = course.target, self._place.pose
        if pose is None or (self._place.heard_at < sent.sent_at and self._here is None):
            if self._is_preempting:
                return ""
            self._place.note(pose := target)  # a short move can end before any feedback
        if course.is_at_vertex(pose[:2]):
            self._end(Progress(Result.REACHED))
        elif math.dist(pose[:2], target[:2]) <= self._settings.via_tolerance and course.pass_stop():
            pass
        elif not self._is_preempting:  # else it was the end of the last goal's path
            distance = course.distance(pose[:2])
            return (
                f"Nav2 ends {distance:.1f} m from {course.goal.vertex}: the goal is obstructed, or "
                "nav2.goal_tolerance is less than Nav2's own"
            )
        return ""

    def _try_again(self, reason: str, now: float) -> None:
        self._nav2.cancel()
        self._verdict = Progress(Result.DRIVING, reason=reason)
        self._send_at = now + self._settings.retry_period
        self._node.complain(f"{reason} (trying again)")

    def _fail(
        self, course: Course, reason: str, is_own: bool = False, is_stated: bool = False
    ) -> None:
        """`is_stated` says that Nav2 blames the way, which it can do without giving a pose."""
        here = self._here
        if self._lost_pose or (here is None and not is_stated):
            cause, reason = Cause.OWN_FAULT, f"{reason} ({self._nav2.no_pose})"
        elif is_own:
            cause = Cause.OWN_FAULT
        elif mate := course.occupant or course.hindrance(here, self.context.teammates()):
            cause, reason = Cause.OCCUPIED, f"{mate.name} is in the way: {reason}"
        else:
            cause = Cause.WAY_BLOCKED
        self._nav2.cancel()
        self._end(Progress(Result.FAILED, reason=reason, cause=cause))

    def _end(self, verdict: Progress) -> None:
        self._course, self._verdict = None, verdict

    def _problem(self) -> str:
        if not self._nav2.is_ready():
            return self._nav2.no_server
        if self._settings.pose_source == "tf" and self.pose() is None:
            return self._nav2.no_pose
        return ""

    def _watch(self) -> None:
        if problem := self._problem():
            self._node.complain(problem)
