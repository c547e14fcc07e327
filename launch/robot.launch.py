"""One robot of a real fleet."""

from pathlib import Path

from launch import LaunchDescription

from rmop_ros.bringup.actions import launch_description, node_actions
from rmop_ros.bringup.arguments import ROBOT
from rmop_ros.bringup.roles import robot_node


def start(arguments: dict, folder: Path) -> list:
    return node_actions([robot_node(arguments)], folder)


def generate_launch_description() -> LaunchDescription:
    return launch_description(ROBOT, start)
