"""The shadow planner: follows a played or live mission, and shows what it would have decided."""

from __future__ import annotations

import colorsys
import math
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from rmop_ros.fleet.protocol.messages import MissionInfo, MissionState, Plan
from rmop_ros.fleet.settings import PLANNERS, Settings, setting
from rmop_ros.mission import mission_from_text
from rmop_ros.nodes import topics
from rmop_ros.nodes.parameters import declare
from rmop_ros.nodes.shell import FleetNode, run_node
from rmop_ros.recording.shadow import Shadow
from rmop_ros.recording.what_if import Alternative

SHADOW_PLAN = replace(topics.PLAN, name="rmop/shadow/plan")
SHADOW_MARKERS = replace(topics.MARKERS, name="rmop/shadow/markers")

_QUEUE = 100  # messages a topic, as a bag may be played much faster than it was recorded
_FAREWELL = 1.0  # s


@dataclass(frozen=True)
class ShadowSettings(Settings):
    policy: str = setting(
        "recorded", "The policy; offline, the planner.", choices=("recorded", *PLANNERS)
    )
    alpha: int = setting(-1, "Losses to plan for; -1 for the mission's.", minimum=-1)
    seed: int = setting(-1, "Seed of the search; -1 for the recorded one.", minimum=-1)
    iterations: int = setting(-1, "Iterations of each search; -1 as recorded.", minimum=-1)
    time_limit: float = setting(-1.0, "Seconds for each search; -1 as recorded.", minimum=-1)
    end_with_publisher: bool = setting(
        False, "End once nobody publishes the state, as after a bag that was cut short."
    )

    def alternative(self) -> Alternative:
        numbers = ("alpha", "seed", "iterations", "time_limit")
        changes = {name: getattr(self, name) for name in numbers if getattr(self, name) >= 0}
        return Alternative(None if self.policy == "recorded" else self.policy, **changes)


class ShadowNode(FleetNode):
    """Runs in the namespace of the fleet that it follows."""

    def __init__(self, **options: Any) -> None:
        super().__init__("rmop_shadow", **options)
        self._settings = declare(self, ShadowSettings)
        self._shadow: Shadow | None = None
        self._unread: deque[MissionState | Plan] = deque(maxlen=10 * _QUEUE)
        self._searches: deque[Future] = deque()
        self._over_at = math.inf
        self._concluded = False
        self._plans = self.create_publisher(
            SHADOW_PLAN.message_class(), SHADOW_PLAN.name, SHADOW_PLAN.qos(depth=_QUEUE)
        )
        self._markers = self.publisher(SHADOW_MARKERS)
        self._follow(topics.MISSION, MissionInfo, self._begin)
        self._follow(topics.PLAN, Plan, self._unread.append)
        self._follow(topics.STATE, MissionState, self._unread.append)
        self.get_logger().info(f"waiting for {self.resolve_topic_name(topics.MISSION.name)}")

    def tick(self, now: float) -> None:
        shadow = self._shadow
        if shadow is None:
            return
        while self._unread:
            message = self._unread.popleft()
            if isinstance(message, Plan):
                shadow.hear_plan(message)
            elif search := shadow.hear_state(message):
                self._searches.append(self.submit(search))
            elif message.phase.over and shadow.follows(message):
                self._over_at = min(self._over_at, time.monotonic())
        state = self.resolve_topic_name(topics.STATE.name)
        is_deserted = self._settings.end_with_publisher and not self.count_publishers(state)
        if is_deserted:
            self._over_at = min(self._over_at, time.monotonic())
        while self._searches and self._searches[0].done():
            self._show(shadow, *self._searches.popleft().result())
        is_over = time.monotonic() > self._over_at + _FAREWELL / 2
        if is_over and not self._searches and not self._concluded:
            self._concluded = True
            same, compared = shadow.agreement()
            self.get_logger().info(f"the same orders as the planner in {same} of {compared} plans")
        # Beside a standing fleet, it stays for the next mission.
        if self._concluded and (not shadow.sortie or is_deserted):
            self.exit_after(_FAREWELL)

    def _follow(self, topic: topics.Topic, kind: type, hear: Callable[[Any], None]) -> None:
        receive = self.receiver(topic, kind, hear)
        self.create_subscription(
            topic.message_class(), topic.name, receive, topic.qos(depth=_QUEUE)
        )

    def _begin(self, info: MissionInfo) -> None:
        is_next = self._shadow is None or info.sortie > self._shadow.sortie
        if is_next and not info.mustering:
            self._searches.clear()
            self._over_at, self._concluded = math.inf, False
            mission = mission_from_text(info.mission_text, topics.MISSION.name)
            self._shadow = Shadow(mission, info, self._settings.alternative())
            parameters = dict(zip(info.parameter_names, info.parameter_values, strict=False))
            self.frame_id = parameters.get("frame_id", self.frame_id)
            self.get_logger().info(f"following a mission, {info.mode}, as {self._shadow.name}")

    def _show(self, shadow: Shadow, plan: Plan, floor: float) -> None:
        self.send(self._plans, plan)
        orders = "; ".join(
            f"{route.robot}: {' '.join(route.vertices[1:]) or 'stop'}" for route in plan.routes
        )
        self.get_logger().info(f"step {plan.step}, floor {floor:g}: {orders}")
        mission = shadow.mission
        size = float((mission.positions.max(axis=0) - mission.positions.min(axis=0)).max()) or 1.0
        markers = [Marker(action=Marker.DELETEALL)]
        for route in plan.routes:
            number = mission.robot_index[route.robot]
            r, g, b = colorsys.hsv_to_rgb(0.08 + 0.8 * number / len(mission.robots), 0.7, 1.0)
            way = route.outlook if len(route.outlook) > 1 else route.vertices
            points = [point for move in pairwise(way) for point in mission.shape(*move)]
            # A wide, pale band above the real paths. With no stamp, RViz shows it on any clock.
            marker = Marker(header=Header(frame_id=self.frame_id), ns="shadow", id=number)
            marker.type, marker.color = Marker.LINE_STRIP, ColorRGBA(r=r, g=g, b=b, a=0.4)
            marker.scale.x, marker.pose.position.z = 0.012 * size, 0.01 * size
            marker.points = [Point(x=float(x), y=float(y)) for x, y in points]
            markers += [marker] if points else []
        self._markers.publish(MarkerArray(markers=markers))


def main() -> None:
    run_node(ShadowNode)


if __name__ == "__main__":
    main()
