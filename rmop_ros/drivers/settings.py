"""The real drivers' parameters, each under its driver's name. Importing this needs no ROS."""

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
    base_frame: str = setting("base_link", "The robot's frame, in TF and in a TwistStamped.")
    pose_source: str = setting(
        "odom",
        "The kind of message that says where the robot is.",
        choices=("odom", "pose", "pose_with_covariance", "tf", "navsat"),
    )
    pose_topic: str = setting("", "Where poses come from; empty for the source's usual topic.")
    pose_timeout: float = setting(0.5, "Seconds without a pose until the robot stops.", above=0)
    heading_topic: str = setting("imu", "For navsat: an Imu whose yaw is 0 when facing east.")
    heading_offset: float = setting(0.0, "Radians added to that yaw, such as a declination.")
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
        45.0, "Seconds that an accepted goal may get no nearer, until it fails.", above=0
    )
    max_wander: float = setting(
        5.0, "Metres that it may drive without getting nearer, until it fails.", above=0
    )
    via_tolerance: float = setting(1.0, "Metres by which a bend of an edge may be cut.", above=0)
    goal_tolerance: float = setting(
        0.5, "Metres from a vertex that count as there; more than Nav2's own.", above=0
    )
    occupied_tolerance: float = setting(
        1.2, "The same, when a teammate stands on it; 0 gives the vertex up.", minimum=0
    )
    spacing: float = setting(
        0.6, "Metres from a teammate's centre within which it is in the way.", above=0
    )
    pose_source: str = setting(
        "auto",
        "Where poses come from; auto is TF if that has the robot, else Nav2's feedback.",
        choices=("auto", "tf", "feedback"),
    )
    base_frame: str = setting("base_link", "The robot's frame in TF.")
    tf_topic: str = setting("", "TF's topic; empty for tf in the namespace of Nav2's action.")
    speed_limit_topic: str = setting(
        "", "Slows Nav2 on edges that cost more than their length; empty for Nav2's speed_limit."
    )


@dataclass(frozen=True)
class MavlinkSettings(Settings):
    address: str = setting(
        "", "Required: a serial port, udpin:HOST:PORT, udpout:HOST:PORT or tcp:HOST:PORT."
    )
    baud: int = setting(57600, "Bits a second on a serial port.", above=0)
    system: int = setting(
        0, "The vehicle's SYSID_THISMAV; 0 for the first one heard.", minimum=0, maximum=253
    )
    may_arm: bool = setting(False, "Arm the vehicle for each trip; otherwise the operator does.")
    altitude: float = setting(
        0.0, "Metres above take-off; 0 for 30, plus 5 for each aircraft before it.", minimum=0
    )
    goal_tolerance: float = setting(
        6.0, "Metres from a vertex that count as there; more than the autopilot's own.", above=0
    )


DRIVER_SETTINGS: dict[str, type[Settings]] = {
    "cmd_vel": CmdVelSettings,
    "nav2": Nav2Settings,
    "mavlink": MavlinkSettings,
}
