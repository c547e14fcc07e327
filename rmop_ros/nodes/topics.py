"""Names, types and QoS of the fleet's topics and services. Importing this needs no ROS.

Names are relative to the fleet's namespace. A robot's node runs in `<fleet>/<robot name>`.
"""

from __future__ import annotations

import importlib
from dataclasses import dataclass, replace
from typing import Any

PLANNER_NODE = "rmop_planner"
ROBOT_NODE = "rmop_robot"
ADVERSARY_NODE = "rmop_adversary"
RECORDER_NODE = "rmop_recorder"
OPERATOR_NODE = "rmop_operator"


@dataclass(frozen=True)
class Topic:
    """All topics are published reliably."""

    name: str
    type: str
    latched: bool = False  # transient-local at both ends
    depth: int = 1  # of the last messages that are kept

    def of(self, robot: str) -> Topic:
        """This topic in a robot's namespace."""
        return replace(self, name=f"{robot}/{self.name}")

    def message_class(self) -> Any:
        package, kind, name = self.type.split("/")
        return getattr(importlib.import_module(f"{package}.{kind}"), name)

    def qos(self, *, depth: int = 1, reliable: bool = True) -> Any:
        from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

        latched = DurabilityPolicy.TRANSIENT_LOCAL
        return QoSProfile(
            depth=max(depth, self.depth),
            reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
            durability=latched if self.latched else DurabilityPolicy.VOLATILE,
        )


MISSION = Topic("rmop/mission", "rmop_ros/msg/MissionInfo", latched=True)
PLAN = Topic("rmop/plan", "rmop_ros/msg/Plan", latched=True)
STATE = Topic("rmop/state", "rmop_ros/msg/MissionState", latched=True)
EVENTS = Topic("rmop/events", "rmop_ros/msg/EventLog", latched=True, depth=256)
PRESENCE = Topic("rmop/presence", "rmop_ros/msg/Presence")
ATTACK = Topic("rmop/attack", "rmop_ros/msg/Attack", latched=True)
MAP = Topic("rmop/map", "visualization_msgs/msg/MarkerArray", latched=True)
MARKERS = Topic("rmop/markers", "visualization_msgs/msg/MarkerArray", latched=True)
RECORDING = Topic("rmop/recording", "std_msgs/msg/Empty", latched=True)
DIAGNOSTICS = Topic("diagnostics", "diagnostic_msgs/msg/DiagnosticArray")

# One of each for every robot: STATUS.of("r1") is r1/rmop/status.
STATUS = Topic("rmop/status", "rmop_ros/msg/RobotStatus")
ORDERS = Topic("rmop/orders", "rmop_ros/msg/Orders", latched=True)  # in continuous mode
# Where a simulated robot has no link, its status for teammates alone, in place of their sensors.
NEARBY = Topic("rmop/nearby", "rmop_ros/msg/RobotStatus")
PATH = Topic("rmop/path", "nav_msgs/msg/Path", latched=True)

# Topics that robots obey. Whatever replays or shadows a mission must keep off them.
COMMANDS = (MISSION, PLAN, STATE, ATTACK)

# std_srvs/srv/Trigger, but for RETIRE (rmop_ros/srv/RetireRobot) and EDIT (EditMission).
START = "rmop/start"
PAUSE = "rmop/pause"
RESUME = "rmop/resume"
RECALL = "rmop/recall"
ABORT = "rmop/abort"
RETIRE = "rmop/retire"
EDIT = "rmop/edit"
SERVICES = (START, PAUSE, RESUME, RECALL, ABORT, RETIRE, EDIT)

# A standing fleet's, of the types rmop_ros/action/RunMission and PlanMission.
RUN_MISSION = "rmop/run_mission"
PLAN_MISSION = "rmop/plan_mission"
ACTIONS = (RUN_MISSION, PLAN_MISSION)
