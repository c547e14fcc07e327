"""Launch actions from arguments and node descriptions."""

from __future__ import annotations

import atexit
import json
import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_share_directory
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown, TimerAction
from launch_ros.actions import Node

from rmop_ros.bringup.arguments import ARGUMENTS, TEAM, read_arguments
from rmop_ros.bringup.description import NodeSpec, fleet_namespace
from rmop_ros.bringup.roles import team_nodes
from rmop_ros.errors import InputError
from rmop_ros.files import config_directory

_MOST_RESTARTS = 3
_RECORDER_PATIENCE = 30.0  # s


def launch_description(
    names: Iterable[str], start: Callable[[dict[str, Any], Path], list], **defaults: str
) -> LaunchDescription:
    """Declare arguments, and call `start` with their values and a folder for working files."""
    texts = {name: defaults.get(name, ARGUMENTS[name].default) for name in names}

    def begin(context: Any) -> list:
        folder = Path(tempfile.mkdtemp(prefix="rmop-launch-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        return start(read_arguments({n: context.launch_configurations[n] for n in texts}), folder)

    declarations = [
        DeclareLaunchArgument(name, default_value=text, description=ARGUMENTS[name].description)
        for name, text in texts.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=begin)])


def share_of(package: str, purpose: str, apt_name: str = "") -> Path:
    """A package's share folder, or an error that says what to install."""
    try:
        return Path(get_package_share_directory(package))
    except PackageNotFoundError:
        distribution = os.environ.get("ROS_DISTRO") or "$ROS_DISTRO"
        raise InputError(
            f"{purpose} needs the ROS package {package}, which is not installed or not sourced: "
            f"sudo apt install ros-{distribution}-{apt_name or package.replace('_', '-')}"
        ) from None


def parameter_file(folder: Path, parameters: Mapping[str, Any]) -> str:
    """Write parameters as they are. launch_ros would read text such as `1e3` as a number."""
    descriptor, path = tempfile.mkstemp(".yaml", "parameters-", folder)
    with open(descriptor, "w", encoding="utf-8") as stream:
        json.dump({"/**": {"ros__parameters": dict(parameters)}}, stream, ensure_ascii=False)
    return path


def rviz_actions(arguments: Mapping[str, Any]) -> list:
    """RViz in the fleet's namespace, if the arguments ask for it."""
    if not arguments.get("rviz") or arguments.get("headless"):
        return []
    share_of("rviz2", "rviz:=true")
    rviz = Node(
        package="rviz2",
        executable="rviz2",
        namespace=fleet_namespace(arguments.get("namespace", "")),
        arguments=["-d", str(config_directory() / "rmop.rviz")],
        parameters=[{"use_sim_time": arguments.get("use_sim_time", False)}],
    )
    return [rviz]


def node_actions(specs: Sequence[NodeSpec], folder: Path) -> list:
    """Start nodes. The launch ends with the first of them, once any recorder has closed its bag.

    A node that fails ends the launch with an error; one that is killed does not.
    """
    awaited = [specs[0], *(spec for spec in specs[1:] if spec.executable == "recorder")]
    restarts = 0

    def start(spec: NodeSpec) -> Node:
        return Node(
            package="rmop_ros",
            executable=spec.executable,
            name=spec.name,
            namespace=spec.namespace,
            parameters=[parameter_file(folder, spec.parameters)] if spec.parameters else [],
            output="screen",
            additional_env={"OPENBLAS_NUM_THREADS": os.environ.get("OPENBLAS_NUM_THREADS", "1")},
            on_exit=lambda event, context: ended(spec, event.returncode, context),
        )

    def ended(spec: NodeSpec, status: int, context: Any) -> list:
        nonlocal restarts
        if context.is_shutdown:
            return []
        if status < 0 and spec.respawn and restarts < _MOST_RESTARTS:
            restarts += 1
            return [LogInfo(msg=f"Starting the {spec.executable} again."), start(spec)]
        if status > 0 or (status < 0 and spec is specs[0]):
            node = spec.robot or spec.executable
            raise RuntimeError(f"the {node} node ended with status {status}; see its output above")
        if spec in awaited:
            awaited.remove(spec)
        over = Shutdown(reason="the mission is over")
        if not awaited:
            return [over]
        return [TimerAction(period=_RECORDER_PATIENCE, actions=[over])] if spec is specs[0] else []

    return [start(spec) for spec in specs]


def team_description(mode: str) -> LaunchDescription:
    """A whole team on this machine, in one mode."""

    def start(arguments: dict[str, Any], folder: Path) -> list:
        if arguments.setdefault("mode", mode) != mode:
            raise InputError(f"argument mode: {mode}.launch.py runs only the {mode} mode")
        return [*rviz_actions(arguments), *node_actions(team_nodes(arguments, folder), folder)]

    return launch_description(TEAM, start, mode=mode)
