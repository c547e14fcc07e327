"""The one set of launch arguments. Importing this needs no ROS."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rmop_ros.errors import InputError
from rmop_ros.files import as_flag, as_number


@dataclass(frozen=True)
class Argument:
    """An argument left empty is unset: a parameter file decides, or else the node's default."""

    description: str
    kind: type = str
    default: str = ""


ARGUMENTS = {
    "mission": Argument("Mission file, or the name of a bundled mission."),
    "mode": Argument("offline or online."),
    "planner": Argument("The offline planner."),
    "policy": Argument("The online policy."),
    "seed": Argument("Seed of the searches.", int),
    "iterations": Argument("Bound each search by work.", int),
    "time_limit": Argument("Bound each search in seconds.", float),
    "reserve": Argument("Share of each budget that plans leave for detours.", float),
    "autostart": Argument("false waits for the rmop/start service.", bool),
    "attacker": Argument("none, random, worst, mcts, lookahead or exact."),
    "attacks": Argument("STEP:ROBOT pairs, with commas between; they replace the attacker."),
    "failure": Argument("disable, crash, dropout, stuck or mixed."),
    "robot": Argument("The robot's name in the mission."),
    "driver": Argument("sim, cmd_vel, nav2 or package.module:Class."),
    "speedup": Argument("Factor on the speed of the sim driver.", float),
    "allow_attacks": Argument("Let robots with a real driver obey attacks.", bool),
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
    "gazebo": Argument("current (Harmonic and later) or classic.", str, "current"),
    "scale": Argument("Metres in Gazebo for each metre of the mission.", float, "1"),
}

_ROBOTS = ("speedup", "allow_attacks", "robot_params")
ROBOT = ("robot", "driver", "mission", "namespace", "use_sim_time", *_ROBOTS)
GAZEBO = tuple(name for name in ARGUMENTS if name not in ("robot", "speedup", "use_sim_time"))
TEAM = tuple(name for name in ARGUMENTS if name not in ("robot", "gazebo", "scale"))
BASE_STATION = tuple(name for name in TEAM if name not in _ROBOTS)

ARGUMENTS |= {  # the shadow's own, which the lists above must not take in
    "bag": Argument("Play this bag for the shadow."),
    "rate": Argument("Factor on the speed of play.", float),
    "into": Argument("Where the bag is played; / for the recorded names.", str, "/replay"),
    "alpha": Argument("Losses that the shadow plans for.", int),
}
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
