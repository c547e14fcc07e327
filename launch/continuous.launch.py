"""Replan on the move, and run the whole team on this machine."""

from launch import LaunchDescription

from rmop_ros.bringup.actions import team_description


def generate_launch_description() -> LaunchDescription:
    return team_description("continuous")
