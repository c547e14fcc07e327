"""What differs between Gazebos: plugins, and the way that topics reach ROS."""

from __future__ import annotations

from collections.abc import Iterable
from xml.etree.ElementTree import Element

from rmop_ros.gazebo import robot, sdf

_POSE_RATE = 25  # Hz
# Before Garden, Gazebo was called Ignition.
_PROJECT = {"current": ("gz", "sim"), "fortress": ("ignition", "gazebo")}
_WHEELS = {
    "left_joint": robot.LEFT_JOINT,
    "right_joint": robot.RIGHT_JOINT,
    "wheel_separation": robot.WHEEL_SEPARATION,
}


def add_systems(world: Element, gazebo: str) -> None:
    _system(world, gazebo, "physics", "Physics")
    _system(world, gazebo, "user-commands", "UserCommands")
    _system(world, gazebo, "scene-broadcaster", "SceneBroadcaster")


def add_drive(model: Element, name: str, gazebo: str) -> None:
    drive = {**_WHEELS, "wheel_radius": robot.WHEEL_RADIUS, "topic": _command_topic(name)}
    _system(model, gazebo, "diff-drive", "DiffDrive", drive)
    # DiffDrive's own odometry starts at 0 and drifts. This is the pose in the world.
    odometry = {
        "odom_topic": _pose_topic(name),
        "odom_frame": "map",
        "robot_base_frame": f"{name}/base_link",
        "odom_publish_frequency": _POSE_RATE,
    }
    _system(model, gazebo, "odometry-publisher", "OdometryPublisher", odometry)


def add_classic_drive(model: Element, name: str, namespace: str) -> None:
    drive = {
        "ros": {"namespace": f"{namespace.rstrip('/')}/{name}"},
        **_WHEELS,
        "wheel_diameter": 2 * robot.WHEEL_RADIUS,
        "max_wheel_torque": 20,
        "update_rate": _POSE_RATE,
        "odometry_source": 1,  # the pose in the world, not the wheels' count
        "odometry_frame": "map",
        "robot_base_frame": f"{name}/base_link",
        "publish_odom": True,
    }
    sdf.add(model, "plugin", drive, name="diff_drive", filename="libgazebo_ros_diff_drive.so")


def bridge_entries(robots: Iterable[str], gazebo: str) -> list[dict[str, str]]:
    """For `parameter_bridge`, run in the fleet's namespace. The clock crosses once, and one way."""
    rows = [("/clock", "/clock", "rosgraph_msgs", "Clock", "GZ_TO_ROS")]
    for name in robots:
        rows.append(
            (f"{name}/cmd_vel", _command_topic(name), "geometry_msgs", "Twist", "ROS_TO_GZ")
        )
        rows.append((f"{name}/odom", _pose_topic(name), "nav_msgs", "Odometry", "GZ_TO_ROS"))
    return [
        {
            "ros_topic_name": ros_topic,
            "gz_topic_name": gz_topic,
            "ros_type_name": f"{package}/msg/{kind}",
            "gz_type_name": f"{_PROJECT[gazebo][0]}.msgs.{kind}",
            "direction": direction,
        }
        for ros_topic, gz_topic, package, kind, direction in rows
    ]


def _system(
    parent: Element, gazebo: str, file: str, name: str, content: dict | None = None
) -> None:
    project, library = _PROJECT[gazebo]
    sdf.add(
        parent,
        "plugin",
        content,
        filename=f"{project}-{library}-{file}-system",
        name=f"{project}::{library}::systems::{name}",
    )


def _command_topic(name: str) -> str:
    return f"/model/{name}/cmd_vel"


def _pose_topic(name: str) -> str:
    return f"/model/{name}/world_odometry"
