"""The planner of a real fleet, with any adversary, recorder and RViz."""

from launch import LaunchDescription

from rmop_ros.bringup.actions import launch_description
from rmop_ros.bringup.arguments import BASE_STATION


def generate_launch_description() -> LaunchDescription:
    return launch_description("base_station", BASE_STATION)
