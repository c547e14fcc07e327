"""One robot of a real fleet."""

from launch import LaunchDescription

from rmop_ros.bringup.actions import launch_description
from rmop_ros.bringup.arguments import ROBOT


def generate_launch_description() -> LaunchDescription:
    return launch_description("robot", ROBOT)
