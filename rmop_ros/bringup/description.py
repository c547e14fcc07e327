"""The nodes of a mission and their parameters. `rmop run` and the launch files start from this.

Importing it needs no ROS.
"""

from __future__ import annotations

import json
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from rmop_ros.bringup.spec import NodeSpec
from rmop_ros.errors import InputError
from rmop_ros.fleet.faults.attack_strategies import check_risk_attacker, read_script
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


def describe(
    mission_file: str,
    *,
    namespace: str = "",
    mode: str = "offline",
    attacker: str = "none",
    attacks: Sequence[str] = (),
    losses: Sequence[str] = (),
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
    iterations and time limit, as in `rmop play`, unless it is given its own. A standing fleet
    needs no `mission_file`; with one, that names its robots and is its first mission.
    """
    mission_file = os.fspath(mission_file)
    given = dict(planner_parameters or {})
    standing = given.get("standing") is True
    mission = None if standing and not mission_file else load_mission(mission_file)
    if os.path.exists(mission_file):
        mission_file = os.path.abspath(mission_file)
    fleet = fleet_namespace(namespace)

    robot: Parameters = {"driver": driver, "speedup": speedup, "allow_attacks": allow_attacks}
    robot = _check(RobotSettings, robot, robot_parameters, open_ended=True)
    search = {s.name: given[s.name] for s in fields(SearchSettings) if s.name in given}
    scripts = {"attacks": ",".join(attacks), "losses": ",".join(losses)}
    adversary = {"attacker": attacker, **scripts, **search}
    adversary = _check(AdversarySettings, adversary, adversary_parameters)
    is_scripted = any(adversary[name].strip(", ") for name in scripts)
    has_adversary = is_scripted or adversary["attacker"] != "none"
    planner = {"mode": mode, "wait_for_adversary": has_adversary, "wait_for_recorder": bool(record)}
    if robot["driver"] == "sim":
        planner.update(_simulation_timeouts(mission, robot["speedup"], adversary))
    planner = _check(PlannerSettings, planner, given)
    if mission is not None:
        read_script(mission, adversary["attacks"], adversary["losses"], planner["mode"])
        if adversary["attacker"] == "risk" and not is_scripted:
            check_risk_attacker(mission, planner["mode"])

    def node(executable: str, name: str, parameters: Parameters, robot: str = "") -> NodeSpec:
        is_planner = executable == "planner"
        # The others of a standing fleet follow the planner from one mission to the next.
        own_mission = mission_file if is_planner or not standing else ""
        parameters = {"use_sim_time": use_sim_time, **parameters, "mission": own_mission}
        if standing and executable != "adversary":
            parameters = {"standing": True, **parameters}
        place = f"{fleet.rstrip('/')}/{robot}" if robot else fleet
        respawn = is_planner or (standing and executable == "recorder")
        return NodeSpec(executable, name, place, parameters, robot, respawn)

    nodes = [node("planner", topics.PLANNER_NODE, planner)]
    if has_adversary:
        nodes.append(node("adversary", topics.ADVERSARY_NODE, adversary))
    if record:
        started = {**{spec.name: spec.parameters for spec in nodes}, topics.ROBOT_NODE: robot}
        recording = _recording(record, storage, started, standing)
        nodes.append(node("recorder", topics.RECORDER_NODE, recording))
    team = mission.robot_index if mission else ()
    return nodes + [node("robot", topics.ROBOT_NODE, robot, name) for name in team]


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


def _simulation_timeouts(
    mission: Mission | None, speedup: float, adversary: Parameters
) -> Parameters:
    """Simulated robots are never out of range and never slow, so a loss can be called sooner."""
    dropout = 0.0
    if adversary.get("failure") in ("dropout", "mixed"):
        dropout = adversary.get("dropout_duration", AdversarySettings.dropout_duration)
    speeds = [robot.speed or 1.0 for robot in mission.robots] if mission else [1.0]
    slowest = min(speeds) * speedup  # m/s
    return {
        "heartbeat_timeout": 5.0,
        "report_timeout": 8.0 + dropout,
        "rejoin_timeout": dropout,
        "progress_timeout": 8.0,
        "progress_distance": min(PlannerSettings.progress_distance, slowest),
    }


def _recording(
    directory: str, storage: str, started: Mapping[str, Parameters], standing: bool
) -> Parameters:
    if storage not in ("mcap", "sqlite3"):
        raise InputError(f"storage {storage!r}: must be mcap or sqlite3")
    # A standing recorder makes a new folder in it for each mission.
    is_usable = os.path.isdir(directory) and (standing or not os.listdir(directory))
    if os.path.lexists(directory) and not is_usable:
        raise InputError(f"{directory}: exists already, and a bag is never overwritten")
    sections = {f"/**/{name}": {"ros__parameters": values} for name, values in started.items()}
    return {
        "directory": os.path.abspath(directory),
        "storage": storage,
        "fleet_parameters": json.dumps(sections, default=str),
    }
