"""A client of `NavigateToPose`, on the action's own services and feedback topic.

rclpy's ActionClient wakes the node for each feedback, which Nav2 sends at 100 Hz.
"""

from __future__ import annotations

import uuid
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav2_msgs.action import NavigateToPose

from rmop_ros.drivers.mailbox import Mailbox, latest

_PARTS = NavigateToPose.Impl


def has_server(node: Any, action: str) -> bool:
    return bool(node.count_publishers(f"{action}/_action/feedback"))


def has_other_robot(node: Any, action: str) -> bool:
    """Whether the node of a robot in another namespace follows this action."""
    listeners = node.get_subscriptions_info_by_topic(f"{action}/_action/feedback")
    return any(listener.node_name == node.get_name() for listener in listeners)


class Navigator:
    def __init__(self, node: Any, action: str) -> None:
        self.node = node
        self.goals = node.create_client(_PARTS.SendGoalService, f"{action}/_action/send_goal")
        self.results = node.create_client(_PARTS.GetResultService, f"{action}/_action/get_result")
        self.cancels = node.create_client(_PARTS.CancelGoalService, f"{action}/_action/cancel_goal")
        self.feedback = Mailbox.open(
            node, _PARTS.FeedbackMessage, f"{action}/_action/feedback", latest()
        )

    def is_ready(self) -> bool:
        return all(c.service_is_ready() for c in (self.goals, self.results, self.cancels))


class SentGoal:
    """One goal. Answers go to the goal that they belong to, and to no other."""

    def __init__(self, navigator: Navigator, pose: PoseStamped, behavior_tree: str) -> None:
        self.accepted: bool | None = None
        self.outcome: Any = None  # has `status` and `result`
        self.cancelled_at: float | None = None
        self.sent_at = self.heard_at = navigator.node.now()
        self._navigator = navigator
        request = _PARTS.SendGoalService.Request()
        request.goal_id.uuid = list(uuid.uuid4().bytes)
        request.goal.pose, request.goal.behavior_tree = pose, behavior_tree
        self._id = request.goal_id
        navigator.goals.call_async(request).add_done_callback(self._hear_answer)

    @property
    def is_over(self) -> bool:
        return self.outcome is not None or self.accepted is False

    def owns(self, feedback: Any) -> bool:
        return bytes(feedback.goal_id.uuid) == bytes(self._id.uuid)

    def cancel(self) -> None:
        """Cancel it now, or as soon as the server has accepted it."""
        if self.cancelled_at is None:
            self.cancelled_at = self._navigator.node.now()
        if self.accepted and self.outcome is None:
            request = _PARTS.CancelGoalService.Request()
            request.goal_info.goal_id = self._id
            self._navigator.cancels.call_async(request)

    def _hear_answer(self, future: Any) -> None:
        self.accepted, self.heard_at = bool(future.result().accepted), self._navigator.node.now()
        if self.accepted:
            request = _PARTS.GetResultService.Request(goal_id=self._id)
            self._navigator.results.call_async(request).add_done_callback(self._hear_outcome)
        if self.cancelled_at is not None:
            self.cancel()

    def _hear_outcome(self, future: Any) -> None:
        self.outcome = future.result()
