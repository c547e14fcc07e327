"""Launch actions from arguments. This runs on the system's Python: see `preparation`."""

from __future__ import annotations

import atexit
import json
import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from ament_index_python.packages import (
    PackageNotFoundError,
    get_package_prefix,
    get_package_share_directory,
)
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown, TimerAction
from launch_ros.actions import Node

from rmop_ros.bringup.arguments import ARGUMENTS, TEAM, read_arguments
from rmop_ros.bringup.restarts import RECORDER_PATIENCE, RestartPolicy, Verdict, ending
from rmop_ros.bringup.spec import Launch, NodeSpec, parameter_file, thread_limit
from rmop_ros.errors import InputError

MoreActions = Callable[[dict[str, Any], Launch, Path], list]


def launch_description(
    role: str, names: Iterable[str], more: MoreActions | None = None, **defaults: str
) -> LaunchDescription:
    """Declare arguments, and start the nodes of a role in `preparation`.

    `more` gets the arguments' values, what was prepared and the folder of working files.
    """
    texts = {name: defaults.get(name, ARGUMENTS[name].default) for name in names}

    def begin(context: Any) -> list:
        folder = Path(tempfile.mkdtemp(prefix="rmop-launch-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        arguments = read_arguments({name: context.launch_configurations[name] for name in texts})
        if "mode" in defaults and arguments.setdefault("mode", mode := defaults["mode"]) != mode:
            raise InputError(f"argument mode: {mode}.launch.py runs only the {mode} mode")
        launch = _prepare(role, arguments, folder)
        others = more(arguments, launch, folder) if more else []
        return [*others, *_rviz_actions(launch), *_node_actions(launch.nodes, folder)]

    declarations = [
        DeclareLaunchArgument(name, default_value=text, description=ARGUMENTS[name].description)
        for name, text in texts.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=begin)])


def team_description(mode: str) -> LaunchDescription:
    """A whole team on this machine, in one mode."""
    return launch_description("team", TEAM, mode=mode)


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


def _prepare(role: str, arguments: dict[str, Any], folder: Path) -> Launch:
    program = Path(get_package_prefix("rmop_ros"), "lib/rmop_ros/prepare_launch")
    request = json.dumps({"role": role, "arguments": arguments, "folder": str(folder)})
    done = subprocess.run([program], input=request, stdout=subprocess.PIPE, text=True)
    if done.returncode:
        raise RuntimeError(f"{program} exited with {done.returncode}; see its output above")
    answer = json.loads(done.stdout)
    if "error" in answer:
        raise InputError(answer["error"])
    return Launch(**{**answer, "nodes": [NodeSpec(**node) for node in answer["nodes"]]})


def _rviz_actions(launch: Launch) -> list:
    if not launch.view:
        return []
    share_of("rviz2", "rviz:=true")
    leader = launch.nodes[0]
    is_simulated = bool(launch.player or leader.parameters.get("use_sim_time"))
    rviz = Node(
        package="rviz2",
        executable="rviz2",
        namespace=leader.namespace,
        arguments=["-d", launch.view],
        parameters=[{"use_sim_time": is_simulated}],
    )
    return [rviz]


def _node_actions(specs: Sequence[NodeSpec], folder: Path) -> list:
    """Start nodes. The launch ends with the first of them, once any recorder has closed its bag."""
    leader, policy = specs[0], RestartPolicy(specs[0])
    awaited = [leader, *(spec for spec in specs[1:] if spec.executable == "recorder")]

    def start(spec: NodeSpec) -> Node:
        return Node(
            package="rmop_ros",
            executable=spec.executable,
            name=spec.name,
            namespace=spec.namespace,
            parameters=[parameter_file(folder, spec.parameters)] if spec.parameters else [],
            output="screen",
            additional_env=thread_limit(),
            on_exit=lambda event, context: ended(spec, event.returncode, context),
        )

    def ended(spec: NodeSpec, status: int, context: Any) -> list:
        if context.is_shutdown:
            return []
        verdict = policy.judge(spec, status, time.monotonic())
        if verdict is Verdict.RESTART:
            return [LogInfo(msg=f"Starting the {spec.executable} again."), start(spec)]
        if verdict is Verdict.FAIL:
            raise RuntimeError(f"{ending(spec, status)}; see its output above")
        if spec in awaited:
            awaited.remove(spec)
        over = Shutdown(reason="the mission is over")
        if not awaited:
            return [over]
        return [TimerAction(period=RECORDER_PATIENCE, actions=[over])] if spec is leader else []

    return [start(spec) for spec in specs]
