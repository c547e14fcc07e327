"""The launch arguments: a few of the launch files' own, and the nodes' parameters.

Importing this needs no ROS, and only what the system's Python has beside ROS.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from rmop_ros.errors import InputError
from rmop_ros.files import as_flag, as_number
from rmop_ros.fleet.settings import AdversarySettings, PlannerSettings, RobotSettings, constraint


@dataclass(frozen=True)
class Argument:
    """An argument left empty is unset: a parameter file decides, or else the node's default."""

    description: str
    kind: type = str
    default: str = ""


OWN = {
    "mission": Argument("Mission file, or the name of a bundled mission."),
    "robot": Argument("The robot's name in the mission."),
    "namespace": Argument("The fleet's namespace."),
    "use_sim_time": Argument("Follow /clock.", bool),
    "rviz": Argument("Open RViz.", bool, "false"),
    "headless": Argument("Open no window: neither Gazebo's nor RViz.", bool, "false"),
    "record": Argument("Record a bag into this new folder."),
    "storage": Argument("The bag's format: mcap or sqlite3.", str, "mcap"),
    "outcome": Argument("Write the outcome to this JSON file."),
    "planner_params": Argument("Parameter file for the planner."),
    "adversary_params": Argument("Parameter file for the adversary."),
    "robot_params": Argument("Parameter file for robots and their drivers."),
    "gazebo": Argument("current (Harmonic and later), fortress or classic.", str, "current"),
    "scale": Argument("Metres in Gazebo for each metre of the mission.", float, "1"),
}
_SHADOWS_OWN = {
    "bag": Argument("Play this bag for the shadow."),
    "rate": Argument("Factor on the speed of play.", float),
    "into": Argument("Where the bag is played; / for the recorded names.", str, "/replay"),
    "alpha": Argument("Losses that the shadow plans for.", int),
}
# The first differs from node to node, and the rest follow from other arguments.
NOT_ARGUMENTS = (
    "heartbeat_period",
    "fleet_namespace",
    "outcome_file",
    "wait_for_adversary",
    "wait_for_recorder",
)


def arguments_of(settings: type) -> dict[str, Argument]:
    """The parameters of a node that are launch arguments too."""
    return {
        spec.name: Argument(
            spec.metadata["description"] + (f" ({constraint(spec)})" if constraint(spec) else ""),
            type(spec.default),
        )
        for spec in fields(settings)
        if spec.name not in OWN and spec.name not in NOT_ARGUMENTS
    }


_ROBOTS = arguments_of(RobotSettings)
_STATION = arguments_of(AdversarySettings) | arguments_of(PlannerSettings)
_FLEET = OWN | _STATION | _ROBOTS
ARGUMENTS = _FLEET | _SHADOWS_OWN

ROBOT = ("robot", "mission", "namespace", "use_sim_time", "robot_params", *_ROBOTS)
GAZEBO = tuple(name for name in _FLEET if name not in ("robot", "speedup", "use_sim_time"))
TEAM = tuple(name for name in _FLEET if name not in ("robot", "gazebo", "scale"))
BASE_STATION = tuple(
    name for name in TEAM if name in (*OWN, *_STATION, "driver") and name != "robot_params"
)
SHADOW_SEARCH = ("policy", "alpha", "seed", "iterations", "time_limit")
SHADOW = ("bag", "rate", "into", "namespace", *SHADOW_SEARCH, "rviz")


def read_arguments(texts: Mapping[str, str]) -> dict[str, Any]:
    """The arguments that are set, each as its type."""
    values: dict[str, Any] = {}
    for name, text in texts.items():
        kind, place = ARGUMENTS[name].kind, f"argument {name}"
        if not text:
            continue
        if kind is bool:
            values[name] = as_flag(text, place)
        elif kind is int:
            try:
                values[name] = int(text)
            except ValueError:
                raise InputError(f"{place}: expected a whole number, found {text!r}") from None
        else:
            values[name] = as_number(text, place) if kind is float else text
    return values
