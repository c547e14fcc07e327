"""A planner that follows a played or live mission, on topics that no robot obeys."""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import ExecuteProcess
from launch_ros.substitutions import ExecutableInPackage

from rmop_ros.bringup.actions import launch_description, node_actions, rviz_actions
from rmop_ros.bringup.arguments import SHADOW
from rmop_ros.bringup.shadow import shadow_roles


def played(event, context) -> None:
    if event.returncode and not context.is_shutdown:
        raise RuntimeError(f"playing the bag ended with status {event.returncode}; see above")


def start(arguments: dict, folder: Path) -> list:
    shadow, words = shadow_roles(arguments)
    view = {**arguments, "namespace": shadow.namespace, "use_sim_time": bool(words)}
    actions = [*rviz_actions(view), *node_actions([shadow], folder)]
    if words:
        rmop = ExecutableInPackage(executable="rmop", package="rmop_ros")
        actions.append(ExecuteProcess(cmd=[rmop, *words], output="screen", on_exit=played))
    return actions


def generate_launch_description() -> LaunchDescription:
    return launch_description(SHADOW, start)
