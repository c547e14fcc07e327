"""A mission in Gazebo: its world, the bridge and the whole team."""

from pathlib import Path

from launch import LaunchDescription

from rmop_ros.bringup.actions import launch_description, node_actions, rviz_actions
from rmop_ros.bringup.arguments import GAZEBO
from rmop_ros.bringup.roles import gazebo_nodes
from rmop_ros.bringup.simulator import gazebo_actions


def start(arguments: dict, folder: Path) -> list:
    nodes = gazebo_nodes(arguments, folder)
    return [
        *gazebo_actions(arguments, nodes[0], folder),
        *rviz_actions({**arguments, "use_sim_time": True}),
        *node_actions(nodes, folder),
    ]


def generate_launch_description() -> LaunchDescription:
    return launch_description(GAZEBO, start, mission="yard")
