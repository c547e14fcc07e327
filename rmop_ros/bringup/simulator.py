"""Launch actions that start Gazebo on a mission's world."""

from __future__ import annotations

import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from launch.actions import GroupAction, IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node

from rmop_ros.bringup.actions import parameter_file, share_of
from rmop_ros.bringup.description import NodeSpec
from rmop_ros.errors import InputError
from rmop_ros.gazebo.world import write_world
from rmop_ros.mission import load_mission

_CLOCK_RATE = 100.0  # Hz; gazebo_ros's own 10 is too coarse to steer by


def gazebo_actions(arguments: Mapping[str, Any], planner: NodeSpec, folder: Path) -> list:
    """Write the world of the planner's mission into `folder`, and start Gazebo and any bridge."""
    kind, headless = arguments.get("gazebo", "current"), arguments.get("headless", False)
    if kind not in ("current", "classic"):
        raise InputError(f"argument gazebo: must be current or classic, not {kind!r}")
    world, *others = write_world(
        load_mission(planner.parameters["mission"]),
        folder,
        classic=kind == "classic",
        scale=arguments.get("scale", 1.0),
        namespace=planner.namespace,
    )
    if kind == "classic":
        return _classic(world, headless, folder)
    return _current(world, others[0], headless, planner.namespace)


def _current(world: Path, bridge_file: Path, headless: bool, namespace: str) -> list:
    launch_file = share_of("ros_gz_sim", "Gazebo", "ros-gz") / "launch/gz_sim.launch.py"
    share_of("ros_gz_bridge", "Gazebo", "ros-gz")
    words = shlex.join(["-r", *["-s"] * headless, str(world)])  # it goes through a shell
    bridge = Node(
        package="ros_gz_bridge",
        executable="parameter_bridge",
        name="rmop_bridge",
        namespace=namespace,
        parameters=[parameter_file(world.parent, {"config_file": str(bridge_file)})],
        output="screen",
    )
    return [_include(launch_file, gz_args=words, on_exit_shutdown="true"), bridge]


def _classic(world: Path, headless: bool, folder: Path) -> list:
    share = share_of("gazebo_ros", "Gazebo Classic", "gazebo-ros-pkgs")
    share_of("gazebo_plugins", "Gazebo Classic", "gazebo-ros-pkgs")
    gazebo = _include(
        share / "launch/gazebo.launch.py",
        world=str(world),
        gui=str(not headless).lower(),
        params_file=parameter_file(folder, {"publish_rate": _CLOCK_RATE}),
        server_required="true",
    )
    return [gazebo]


def _include(file: Path, **arguments: str) -> GroupAction:
    source = PythonLaunchDescriptionSource(str(file))
    include = IncludeLaunchDescription(source, launch_arguments=arguments.items())
    # gazebo_ros has arguments of its own called record and seed, which must not see ours.
    return GroupAction([include], forwarding=False)
