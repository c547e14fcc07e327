"""A planner that follows a played or live mission, on topics that no robot obeys."""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import ExecuteProcess
from launch_ros.substitutions import ExecutableInPackage

from rmop_ros.bringup.actions import launch_description
from rmop_ros.bringup.arguments import SHADOW
from rmop_ros.bringup.spec import Launch


def played(event, context) -> None:
    if event.returncode and not context.is_shutdown:
        raise RuntimeError(f"playing the bag ended with status {event.returncode}; see above")


def play(arguments: dict, launch: Launch, folder: Path) -> list:
    if not launch.player:
        return []
    rmop = ExecutableInPackage(executable="rmop", package="rmop_ros")
    return [ExecuteProcess(cmd=[rmop, *launch.player], output="screen", on_exit=played)]


def generate_launch_description() -> LaunchDescription:
    return launch_description("shadow", SHADOW, play)
