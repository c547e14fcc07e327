"""The planner of a real fleet, with any adversary, recorder and RViz."""

from pathlib import Path

from launch import LaunchDescription

from rmop_ros.bringup.actions import launch_description, node_actions, rviz_actions
from rmop_ros.bringup.arguments import BASE_STATION
from rmop_ros.bringup.roles import base_station_nodes


def start(arguments: dict, folder: Path) -> list:
    return [*rviz_actions(arguments), *node_actions(base_station_nodes(arguments), folder)]


def generate_launch_description() -> LaunchDescription:
    return launch_description(BASE_STATION, start)
