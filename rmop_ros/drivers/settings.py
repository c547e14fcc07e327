"""The real drivers' parameters, under `cmd_vel.` and `nav2.`. Importing this needs no ROS."""

from __future__ import annotations

from dataclasses import dataclass

from rmop_ros.drivers.steering.limits import Limits
from rmop_ros.fleet.settings import Settings, setting


@dataclass(frozen=True)
class CmdVelSettings(Limits):
    command_topic: str = setting("cmd_vel", "Where velocities are published.")
    command_type: str = setting(
        "auto",
        "The velocities' type; auto takes the subscriber's.",
        choices=("auto", "twist", "twist_stamped"),
    )
    base_frame: str = setting("base_link", "The frame of a TwistStamped.")
    pose_source: str = setting(
        "odom",
        "Odometry, or a PoseStamped or PoseWithCovarianceStamped in the mission's frame.",
        choices=("odom", "pose", "pose_with_covariance"),
    )
    pose_topic: str = setting("", "Where poses come from; empty for odom or pose, by the source.")
    pose_timeout: float = setting(0.5, "Seconds without a pose until the robot stops.", above=0)
    odom_x: float = setting(0.0, "Metres; where the odometry's origin lies on the map.")
    odom_y: float = setting(0.0, "Metres; the same along y.")
    odom_yaw: float = setting(0.0, "Radians from the map's x axis to the odometry's.")
    scale: float = setting(1.0, "Metres on the floor for each metre of the mission.", above=0)
    avoid_teammates: bool = setting(True, "Follow the others' statuses, and keep clear of them.")


@dataclass(frozen=True)
class Nav2Settings(Settings):
    action: str = setting("navigate_to_pose", "The NavigateToPose action's name.")
    behavior_tree: str = setting("", "Sent with each goal; empty for the server's default.")
    retries: int = setting(1, "Times that an aborted goal is sent again.", minimum=0)
    retry_period: float = setting(1.0, "Seconds before a goal is sent again.", above=0)
    server_timeout: float = setting(
        5.0, "Seconds without an answer or feedback until the goal is sent again.", above=0
    )
    patience: float = setting(
        45.0, "Seconds that an accepted goal may not move the robot, until it fails.", above=0
    )
    via_tolerance: float = setting(
        1.0, "Metres from a bend in an edge at which the next point is sent.", above=0
    )


DRIVER_SETTINGS: dict[str, type[Settings]] = {"cmd_vel": CmdVelSettings, "nav2": Nav2Settings}
