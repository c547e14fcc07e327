"""The `nav2` driver: hands each move to Nav2's `navigate_to_pose` action."""

from __future__ import annotations

import math
import time
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from rclpy.clock import Clock, ClockType

from rmop_ros.drivers.action_goal import ActionGoal
from rmop_ros.drivers.names import checked_name
from rmop_ros.drivers.odometer import Odometer
from rmop_ros.drivers.settings import Nav2Settings
from rmop_ros.drivers.steering.geometry import bearing
from rmop_ros.errors import InputError
from rmop_ros.fleet.driver import Driver, DriverContext, Goal, Point, Progress, Result
from rmop_ros.fleet.messages import Pose, from_message

_DISCOVERY = 5.0  # s in which a missing server is no news
_PROGRESS = 0.25  # m
_LAST_CANCEL = 2.0  # s


class Nav2Driver(Driver):
    def __init__(self, context: DriverContext) -> None:
        super().__init__(context)
        try:
            from nav2_msgs.action import NavigateToPose
        except ImportError as error:
            raise InputError(
                f"parameter driver: nav2 needs the package nav2_msgs ({error}). Install "
                "ros-$ROS_DISTRO-nav2-msgs and build rmop_ros in that ROS 2 installation"
            ) from None
        node = self._node = context.node
        self._settings = node.declare_settings(Nav2Settings, "nav2")
        self._action = NavigateToPose
        name = checked_name(node, self._settings.action, "nav2.action")
        self._client = ActionClient(node, NavigateToPose, name)
        self._no_server = f"no NavigateToPose server at {node.resolve_topic_name(name)}"
        self._pose: Pose | None = None
        self._odometer = Odometer()
        self._targets: list[Pose] = []  # the move's bends, then its vertex
        self._sent: ActionGoal | None = None
        self._unsettled: list[ActionGoal] = []  # given up, but not known to have ended
        self._result, self._reason = Result.REACHED, ""
        self._held = False
        self._aborts = 0
        self._send_at = 0.0
        self._anchor: Point | None = None  # where it last made progress
        self._stalled = self._polled_at = 0.0  # s
        node.create_timer(_DISCOVERY, self._watch, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def pose(self) -> Pose | None:
        return self._pose

    def ready(self) -> bool:
        return bool(self._client.server_is_ready())

    def go(self, goal: Goal, now: float) -> None:
        self._cancel()
        shape = goal.shape
        self._targets = [
            Pose(*point, bearing(before, point))
            for before, point in zip(shape, shape[1:] or shape, strict=False)
        ]
        self._result, self._reason, self._aborts, self._stalled = Result.DRIVING, "", 0, 0.0
        self._odometer.restart()
        self.resume(now)

    def poll(self, now: float) -> Progress:
        if self._result is Result.DRIVING and not self._held:
            if self._sent is not None:
                self._follow(self._sent, now)
            if self._sent is None and self._result is Result.DRIVING and now >= self._send_at:
                self._send()
        self._polled_at = now
        return Progress(self._result, self._odometer.distance, self._reason)

    def stop(self, now: float) -> None:
        self._held = True
        self._cancel()

    def resume(self, now: float) -> None:
        self._held, self._send_at, self._polled_at = False, now, now

    def close(self) -> None:
        # A goal can be cancelled only once it is accepted, and Nav2 would drive on without us.
        deadline = time.monotonic() + _LAST_CANCEL
        while self._node.executor and self._prune() and time.monotonic() < deadline:
            self._node.executor.spin_once(timeout_sec=0.05)

    def _send(self) -> None:
        if not self.ready():
            self._reason = self._no_server
            return
        goal = self._action.Goal(behavior_tree=self._settings.behavior_tree)
        # The stamp stays 0, which asks for the latest transform whatever the clocks say.
        goal.pose.header.frame_id = self.context.frame_id
        target, place, turn = self._targets[0], goal.pose.pose.position, goal.pose.pose.orientation
        place.x, place.y = float(target.x), float(target.y)
        turn.z, turn.w = math.sin(target.yaw / 2), math.cos(target.yaw / 2)
        self._sent = ActionGoal(self._client, goal, self._node.now, self._hear_feedback)

    def _follow(self, sent: ActionGoal, now: float) -> None:
        settings = self._settings
        if sent.accepted:
            self._reason = ""
            self._stalled += now - self._polled_at
        if sent.outcome is not None:
            self._conclude(sent.outcome, now)
        elif sent.accepted is False:
            # That says nothing of the way, so no edge is blocked for it.
            self._try_again("Nav2 rejects the goal; is it active?", now)
        elif self._is_at_bend():
            self._sent = None  # the next goal preempts this one, and the robot keeps its speed
            self._unsettled.append(sent)
            self._targets.pop(0)
        elif self._stalled > settings.patience:
            self._fail(f"Nav2 has not moved the robot for {settings.patience:g} s")
        elif now - sent.heard_at > settings.server_timeout:
            self._try_again(f"Nav2 has been silent for {settings.server_timeout:g} s", now)

    def _conclude(self, outcome: Any, now: float) -> None:
        if outcome.status == GoalStatus.STATUS_SUCCEEDED:
            self._sent, target = None, self._targets.pop(0)
            self._pose = self._pose or target  # a short move can end before any feedback
            if not self._targets:
                self._result = Result.REACHED
            return
        reason = _describe(outcome)
        self._aborts += 1
        # Whoever cancelled the goal wants the robot to stop, so it is not sent again.
        if self._aborts > self._settings.retries or outcome.status == GoalStatus.STATUS_CANCELED:
            self._fail(reason)
        else:
            self._try_again(reason, now)

    def _is_at_bend(self) -> bool:
        if len(self._targets) < 2 or self._pose is None or not self.ready():
            return False
        return math.dist(self._pose[:2], self._targets[0][:2]) <= self._settings.via_tolerance

    def _try_again(self, reason: str, now: float) -> None:
        self._cancel()
        self._reason, self._send_at = reason, now + self._settings.retry_period
        self._node.complain(f"{reason} (trying again)")

    def _fail(self, reason: str) -> None:
        self._cancel()
        self._result, self._reason = Result.FAILED, reason

    def _cancel(self) -> None:
        if self._sent is not None:
            self._unsettled.append(self._sent)
            self._sent = None
        for goal in self._prune():
            goal.cancel()

    def _prune(self) -> list[ActionGoal]:
        """Keep the last few goals that the server may still be driving to."""
        alive = [g for g in self._unsettled if g.outcome is None and g.accepted is not False]
        self._unsettled = alive[-4:]
        return self._unsettled

    def _hear_feedback(self, feedback: Any) -> None:
        pose = from_message(Pose, feedback.current_pose.pose)
        frame = feedback.current_pose.header.frame_id.lstrip("/")
        if frame not in ("", self.context.frame_id.lstrip("/")):
            self._node.complain(f"Nav2 reports poses in {frame!r}, so detours are not measured")
            self._stalled = 0.0
        elif all(map(math.isfinite, pose)):
            self._pose, place = pose, (pose.x, pose.y)
            self._odometer.note(place, time.monotonic())
            if self._anchor is None or math.dist(self._anchor, place) >= _PROGRESS:
                self._anchor, self._stalled = place, 0.0

    def _watch(self) -> None:
        if not self.ready():
            self._node.complain(self._no_server)


def _describe(outcome: Any) -> str:
    if outcome.status == GoalStatus.STATUS_CANCELED:
        return "another client cancelled Nav2's goal"
    # Humble's result has neither field.
    code, text = getattr(outcome.result, "error_code", 0), getattr(outcome.result, "error_msg", "")
    return "Nav2 aborted" + (f" with error {code}" if code else "") + (f": {text}" if text else "")
