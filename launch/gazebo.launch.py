"""A mission in Gazebo: its world, the bridge and the whole team."""

from launch import LaunchDescription

from rmop_ros.bringup.actions import launch_description
from rmop_ros.bringup.arguments import GAZEBO
from rmop_ros.bringup.simulator import gazebo_actions


def generate_launch_description() -> LaunchDescription:
    return launch_description("gazebo", GAZEBO, gazebo_actions, mission="yard")
