"""Launch actions that start Gazebo on the world that `preparation` wrote."""

from __future__ import annotations

import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from launch.actions import ExecuteProcess, GroupAction, IncludeLaunchDescription, Shutdown
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node

from rmop_ros.bringup.actions import share_of
from rmop_ros.bringup.spec import Launch, parameter_file
from rmop_ros.errors import InputError

_CLOCK_RATE = 100.0  # Hz; gazebo_ros's own 10 is too coarse to steer by
_COMMANDS = {"current": ["gz", "sim"], "fortress": ["ign", "gazebo"]}


def gazebo_actions(arguments: Mapping[str, Any], launch: Launch, folder: Path) -> list:
    """Gazebo and any bridge."""
    kind, headless = arguments.get("gazebo", "current"), arguments.get("headless", False)
    if kind not in _COMMANDS:
        return _classic(folder, headless)
    share_of("ros_gz_bridge", "Gazebo", "ros-gz")
    command = _COMMANDS[kind]
    if not shutil.which(command[0]):
        raise InputError(
            f"argument gazebo: {kind} needs the command {command[0]}, which is not installed. "
            "Jazzy and later come with current, and Humble with fortress"
        )
    bridge = Node(
        package="ros_gz_bridge",
        executable="parameter_bridge",
        name="rmop_bridge",
        namespace=launch.nodes[0].namespace,
        parameters=[parameter_file(folder, {"config_file": str(folder / "bridge.yaml")})],
        output="screen",
    )
    server = _owned("gazebo", [*command, "-r", "-s", str(folder / "world.sdf")])
    return [server, bridge, *([] if headless else [_owned("gazebo_window", [*command, "-g"])])]


def _owned(name: str, command: list[str]) -> ExecuteProcess:
    """A process that ends with the launch, and the launch with it.

    ros_gz_sim's launch file goes through a shell, and `gz sim` without -s or -g forks. Either way
    the signal misses the server, which the next run then hears.
    """
    with_parent = ["setpriv", "--pdeathsig", "KILL"] if shutil.which("setpriv") else []

    def ended(event: Any, context: Any) -> list:
        if event.returncode and not context.is_shutdown:
            raise RuntimeError(f"Gazebo ended with status {event.returncode}; see its output above")
        return [] if context.is_shutdown else [Shutdown(reason="Gazebo was closed")]

    return ExecuteProcess(cmd=[*with_parent, *command], name=name, output="screen", on_exit=ended)


def _classic(folder: Path, headless: bool) -> list:
    share = share_of("gazebo_ros", "Gazebo Classic", "gazebo-ros-pkgs")
    share_of("gazebo_plugins", "Gazebo Classic", "gazebo-ros-pkgs")
    arguments = {
        "world": str(folder / "world.sdf"),
        "gui": str(not headless).lower(),
        "params_file": parameter_file(folder, {"publish_rate": _CLOCK_RATE}),
        "server_required": "true",
    }
    source = PythonLaunchDescriptionSource(str(share / "launch/gazebo.launch.py"))
    include = IncludeLaunchDescription(source, launch_arguments=arguments.items())
    # gazebo_ros has arguments of its own called record and seed, which must not see ours.
    return [GroupAction([include], forwarding=False)]
