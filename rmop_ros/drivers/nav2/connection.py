"""A robot's Nav2: where it is, the goals that it has, and the poses that it gives."""

from __future__ import annotations

import math
import time
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav2_msgs.msg import SpeedLimit

from rmop_ros.drivers.names import checked_name
from rmop_ros.drivers.nav2.action import Navigator, SentGoal, has_other_robot, has_server
from rmop_ros.drivers.poses.choice import has_tf, open_transforms, require_tf
from rmop_ros.drivers.poses.source import Localisation, PoseSource, same_frame
from rmop_ros.drivers.settings import Nav2Settings
from rmop_ros.fleet.protocol.messages import Pose, from_message

DISCOVERY = 5.0  # s in which a missing server is no news
_POSE_TIMEOUT = 1.0  # s
_LISTENING_PERIOD = 0.04  # s; the node is woken more often, by every message of the fleet
_LAST_CANCEL = 2.0  # s
_NO_LIMIT = 0.0


class Connection:
    def __init__(self, node: Any, settings: Nav2Settings, frame_id: str) -> None:
        self.localisation = Localisation(node, _POSE_TIMEOUT)
        self.goal: SentGoal | None = None
        self.feedback: Any = None  # the latest of `goal`
        self._node, self._settings, self._frame_id = node, settings, frame_id
        self._action = node.resolve_topic_name(checked_name(node, settings.action, "nav2.action"))
        checked_name(node, settings.tf_topic or "tf", "nav2.tf_topic")
        checked_name(node, settings.speed_limit_topic or "speed_limit", "nav2.speed_limit_topic")
        self._speed_limits: Any = None
        self._percent = _NO_LIMIT
        self.no_server = f"no NavigateToPose server at {self._action}"
        self._root_from = time.monotonic() + DISCOVERY
        self._navigator: Navigator | None = None
        self._transforms: PoseSource | None = None
        self._transform_at = self._listened_at = -math.inf
        self._other_frame = ""
        self._unsettled: list[SentGoal] = []  # given up, but not known to have ended
        if settings.pose_source == "tf":
            require_tf("nav2.pose_source")

    @property
    def no_pose(self) -> str:
        """In words, why there is no fresh pose."""
        if self._other_frame:
            return f"Nav2 reports poses in the frame {self._other_frame!r}, not {self._frame_id!r}"
        if self._transforms is not None:
            return self._transforms.problem
        return (
            f"Nav2 reports no pose; it may not be localised, or lack the frame {self._frame_id!r}"
        )

    def is_ready(self) -> bool:
        if self._navigator is None:
            self._connect()
        return self._navigator is not None and self._navigator.is_ready()

    def is_settling(self, now: float) -> bool:
        """Nav2 ends every goal that it has when it acts on a cancel, even a later one."""
        cancels = (goal.cancelled_at for goal in self._prune() if goal.cancelled_at is not None)
        return any(now - at < self._settings.server_timeout for at in cancels)

    def send(self, target: Pose) -> bool:
        """Send a goal. True if it preempts another, whose path Nav2 may yet finish in its name."""
        assert self._navigator is not None
        self.forget()
        is_preempting = bool(self._prune())
        # The stamp stays 0, which asks for the latest transform whatever the clocks say.
        message = PoseStamped()
        message.header.frame_id = self._frame_id
        place, turn = message.pose.position, message.pose.orientation
        place.x, place.y = float(target.x), float(target.y)
        turn.z, turn.w = math.sin(target.yaw / 2), math.cos(target.yaw / 2)
        self.goal = SentGoal(self._navigator, message, self._settings.behavior_tree)
        return is_preempting

    def limit_speed(self, share: float) -> None:
        """Keep Nav2 to a share of its own top speed, which is never raised."""
        percent = 100 * share if share < 0.99 else _NO_LIMIT
        # Nav2's speed filter publishes here too, so it is left alone where no edge is slow.
        if self._speed_limits is not None and (percent, self._percent) != (_NO_LIMIT, _NO_LIMIT):
            self._speed_limits.publish(SpeedLimit(percentage=True, speed_limit=percent))
            self._percent = percent

    def forget(self) -> None:
        if self.goal is not None:
            self._unsettled.append(self.goal)
        self.goal = self.feedback = None

    def cancel(self) -> None:
        self.forget()
        for goal in self._prune():
            goal.cancel()

    def close(self) -> None:
        self.limit_speed(1.0)
        # A goal can be cancelled only once it is accepted, and Nav2 would drive on without us.
        deadline = time.monotonic() + _LAST_CANCEL
        while self._node.executor and self._prune() and time.monotonic() < deadline:
            self._node.executor.spin_once(timeout_sec=0.05)

    def listen(self) -> None:
        """Read what has come. TF goes before feedback, as it also comes between goals."""
        now, is_over = self._node.now(), self.goal is not None and self.goal.is_over
        if now < self._listened_at + _LISTENING_PERIOD and not is_over:
            return
        self._listened_at = now
        if self._transforms is not None and (pose := self._transforms.read()) is not None:
            self.localisation.note(pose)
            self._transform_at = now
        for message in self._navigator.feedback.take() if self._navigator else ():
            if self.goal is not None and self.goal.owns(message):
                self.goal.heard_at, self.feedback = now, message.feedback
            stamped = message.feedback.current_pose
            is_ours = same_frame(stamped.header.frame_id, self._frame_id)
            self._other_frame = "" if is_ours else stamped.header.frame_id
            # Feedback repeats the last transform for ever, so once TF has worked, only it counts.
            if is_ours and self._settings.pose_source != "tf" and self._transform_at == -math.inf:
                self.localisation.note(from_message(Pose, stamped.pose))

    def _connect(self) -> None:
        node, settings = self._node, self._settings
        at_root = f"/{settings.action}"
        if not has_server(node, self._action):
            # The robot's own may be slow to appear, and the root's may be another robot's.
            may_look = settings.action[0] not in "/~{" and time.monotonic() >= self._root_from
            if not (may_look and has_server(node, at_root)) or has_other_robot(node, at_root):
                return
            node.get_logger().info(f"{self.no_server}; using {at_root}")
            self._action, self.no_server = at_root, f"no NavigateToPose server at {at_root}"
        self._navigator = Navigator(node, self._action)
        namespace = self._action.rpartition("/")[0]
        topic = settings.speed_limit_topic or f"{namespace}/speed_limit"
        self._speed_limits = node.create_publisher(SpeedLimit, topic, 10)
        if settings.pose_source != "feedback" and has_tf():
            topic = settings.tf_topic or f"{namespace}/tf"
            self._transforms = open_transforms(node, topic, self._frame_id, settings.base_frame)

    def _prune(self) -> list[SentGoal]:
        """Keep the last few goals that the server may still be driving to."""
        self._unsettled = [goal for goal in self._unsettled if not goal.is_over][-4:]
        return self._unsettled
