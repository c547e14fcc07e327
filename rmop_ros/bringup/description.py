"""The nodes of a mission and their parameters. `rmop run` and the launch files start from this.

Importing it needs no ROS.
"""

from __future__ import annotations

import json
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from rmop_ros.errors import InputError
from rmop_ros.fleet.adversary import read_script
from rmop_ros.fleet.settings import (
    AdversarySettings,
    PlannerSettings,
    RobotSettings,
    SearchSettings,
    checked,
)
from rmop_ros.mission import Mission, load_mission
from rmop_ros.nodes import topics

Parameters = Mapping[str, Any]


@dataclass(frozen=True)
class NodeSpec:
    executable: str  # in lib/rmop_ros, and the module's name in rmop_ros.nodes
    name: str
    namespace: str  # absolute
    parameters: dict[str, Any]
    robot: str = ""
    respawn: bool = False  # start it again if it is killed before the mission's end


def describe(
    mission_file: str,
    *,
    namespace: str = "",
    mode: str = "offline",
    attacker: str = "none",
    attacks: Sequence[str] = (),
    driver: str = "sim",
    speedup: float = 1.0,
    record: str = "",
    storage: str = "mcap",
    use_sim_time: bool = False,
    allow_attacks: bool = False,
    planner_parameters: Parameters | None = None,
    robot_parameters: Parameters | None = None,
    adversary_parameters: Parameters | None = None,
) -> list[NodeSpec]:
    """The planner, then any adversary and recorder, then the robots. Raises InputError.

    The three mappings override all else. The adversary searches with the planner's seed,
    iterations and time limit, as in `rmop play`, unless it is given its own.
    """
    mission_file = os.fspath(mission_file)
    mission = load_mission(mission_file)
    if os.path.exists(mission_file):
        mission_file = os.path.abspath(mission_file)
    fleet = fleet_namespace(namespace)
    given = dict(planner_parameters or {})
    search = {s.name: given[s.name] for s in fields(SearchSettings) if s.name in given}
    adversary = _check(
        AdversarySettings,
        {"attacker": attacker, "attacks": ",".join(attacks), **search},
        adversary_parameters,
    )
    robot: Parameters = {"driver": driver, "speedup": speedup, "allow_attacks": allow_attacks}
    robot = _check(RobotSettings, robot, robot_parameters, open_ended=True)
    has_adversary = (
        bool(read_script(mission, adversary["attacks"])) or adversary["attacker"] != "none"
    )
    planner = {"mode": mode, "wait_for_adversary": has_adversary, "wait_for_recorder": bool(record)}
    if robot["driver"] == "sim":
        planner.update(_simulation_timeouts(mission, robot["speedup"], adversary))
    planner = _check(PlannerSettings, planner, given)

    def node(executable: str, name: str, parameters: Parameters, robot: str = "") -> NodeSpec:
        parameters = {**parameters, "mission": mission_file, "use_sim_time": use_sim_time}
        place = f"{fleet.rstrip('/')}/{robot}" if robot else fleet
        return NodeSpec(executable, name, place, parameters, robot, executable == "planner")

    nodes = [node("planner", topics.PLANNER_NODE, planner)]
    if has_adversary:
        nodes.append(node("adversary", topics.ADVERSARY_NODE, adversary))
    if record:
        started = {**{spec.name: spec.parameters for spec in nodes}, topics.ROBOT_NODE: robot}
        nodes.append(node("recorder", topics.RECORDER_NODE, _recording(record, storage, started)))
    return nodes + [node("robot", topics.ROBOT_NODE, robot, name) for name in mission.robot_index]


def fleet_namespace(text: str) -> str:
    """A namespace as an absolute ROS name."""
    name = text.strip("/")
    if name and not all(re.fullmatch(r"[A-Za-z_]\w*", part, re.ASCII) for part in name.split("/")):
        raise InputError(f"namespace {text!r}: use letters, digits and _, with / between the parts")
    return "/" + name


def _check(
    kind: type, base: Parameters, overrides: Parameters | None, open_ended: bool = False
) -> dict[str, Any]:
    """Merge and check parameters. A robot's are open-ended, as its driver declares more."""
    specs = {spec.name: spec for spec in fields(kind)}
    values = {**base, **(overrides or {})}
    for name, value in values.items():
        if name in specs:
            values[name] = checked(specs[name], value, name)
        elif not open_ended and name != "use_sim_time":
            raise InputError(f"parameter {name}: unknown; the node has {', '.join(specs)}")
    return values


def _simulation_timeouts(mission: Mission, speedup: float, adversary: Parameters) -> Parameters:
    """Simulated robots are never out of range and never slow, so a loss can be called sooner."""
    dropout = 0.0
    if adversary.get("failure") in ("dropout", "mixed"):
        dropout = adversary.get("dropout_duration", AdversarySettings.dropout_duration)
    slowest = min(robot.speed or 1.0 for robot in mission.robots) * speedup  # m/s
    return {
        "heartbeat_timeout": 5.0,
        "report_timeout": 8.0 + dropout,
        "rejoin_timeout": dropout,
        "progress_timeout": 8.0,
        "progress_distance": min(PlannerSettings.progress_distance, slowest),
    }


def _recording(directory: str, storage: str, started: Mapping[str, Parameters]) -> Parameters:
    if storage not in ("mcap", "sqlite3"):
        raise InputError(f"storage {storage!r}: must be mcap or sqlite3")
    if os.path.lexists(directory) and not (os.path.isdir(directory) and not os.listdir(directory)):
        raise InputError(f"{directory}: exists already, and a bag is never overwritten")
    sections = {f"/**/{name}": {"ros__parameters": values} for name, values in started.items()}
    return {
        "directory": os.path.abspath(directory),
        "storage": storage,
        "fleet_parameters": json.dumps(sections, default=str),
    }
