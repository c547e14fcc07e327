"""Has the user's own nodes do a robot's jobs, through the actions `Work` and `Recharge`."""

from __future__ import annotations

import math
from functools import partial
from itertools import zip_longest
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient

from rmop_ros.action import Recharge, Work
from rmop_ros.fleet.driver import Progress, Result
from rmop_ros.fleet.protocol.messages import Reading
from rmop_ros.fleet.robot.work import Worker
from rmop_ros.mission import Vertex


class WorkClient(Worker):
    kind: Any = Work

    def __init__(self, node: Any, action: str) -> None:
        self._node, self._action = node, action
        self._client = ActionClient(node, self.kind, action)
        self._site: Vertex | None = None  # whose goal is yet to be sent
        self._attempt: object = None  # answers to any other are stale
        self._handle: Any = None
        self._site_id = ""
        self._progress = Progress(Result.DRIVING)

    def begin(self, site: Vertex, now: float) -> None:
        self._site, self._attempt, self._handle = site, object(), None
        self._site_id, self.reading = site.id, None
        self._progress = Progress(Result.DRIVING, reason=f"no node serves {self._action}")

    def poll(self, now: float) -> Progress:
        if self._site is not None and self._client.server_is_ready():
            goal, self._site, attempt = self._goal(self._site), None, self._attempt
            self._progress = Progress(Result.DRIVING)
            sent = self._client.send_goal_async(goal, partial(self._hear_feedback, attempt))
            sent.add_done_callback(partial(self._hear_answer, attempt))
        return self._progress

    def cancel(self, now: float) -> None:
        if self._handle is not None:
            self._handle.cancel_goal_async()
        self._site = self._attempt = self._handle = None

    def _goal(self, site: Vertex) -> Any:
        goal = self._request(site)
        goal.pose.header.frame_id = self._node.frame_id
        goal.pose.header.stamp = self._node.get_clock().now().to_msg()
        goal.pose.pose.position.x, goal.pose.pose.position.y = float(site.x), float(site.y)
        return goal

    def _request(self, site: Vertex) -> Any:
        return Work.Goal(site=site.id, needs=list(site.needs), service=float(site.service))

    def _hear_answer(self, attempt: object, future: Any) -> None:
        handle = future.result()
        if attempt is not self._attempt:
            if handle.accepted:  # it was cancelled while the goal was on its way
                handle.cancel_goal_async()
        elif handle.accepted:
            self._handle = handle
            handle.get_result_async().add_done_callback(partial(self._hear_result, attempt))
        else:
            self._progress = Progress(Result.FAILED, reason=f"{self._action} rejected the goal")

    def _hear_feedback(self, attempt: object, message: Any) -> None:
        if attempt is self._attempt and self._progress.result is Result.DRIVING:
            self._progress = Progress(Result.DRIVING, reason=message.feedback.message)

    def _hear_result(self, attempt: object, future: Any) -> None:
        if attempt is self._attempt:
            answer, self._handle = future.result(), None
            is_done = answer.status == GoalStatus.STATUS_SUCCEEDED
            reason = answer.result.message or ("" if is_done else f"{self._action} gave it up")
            self._progress = Progress(Result.REACHED if is_done else Result.FAILED, reason=reason)
            if is_done and self.kind is Work:
                self.reading = _reading(self._site_id, answer.result)


class RechargeClient(WorkClient):
    kind = Recharge

    def _request(self, site: Vertex) -> Any:
        return Recharge.Goal(dock=site.id, seconds=float(site.service))


def _reading(site: str, result: Any) -> Reading | None:
    """Values that have no name of their own, or are no numbers, go into the note."""
    named: dict[str, float] = {}
    notes = [result.message] if result.message else []
    for name, value in zip_longest(result.names, result.values):
        if name and name not in named and value is not None and math.isfinite(value):
            named[name] = float(value)
        else:
            notes.append(f"{name or 'unnamed'}: {'no value' if value is None else f'{value:g}'}")
    reading = Reading(site, tuple(named), tuple(named.values()), "; ".join(notes))
    return reading if named or notes else None
