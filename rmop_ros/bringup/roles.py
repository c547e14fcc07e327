"""The nodes that each launch file starts, from its arguments. Importing this needs no ROS."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from rmop_ros.bringup.arguments import arguments_of
from rmop_ros.bringup.description import describe, fleet_namespace
from rmop_ros.bringup.parameter_files import ParameterFile
from rmop_ros.bringup.spec import NodeSpec
from rmop_ros.errors import InputError
from rmop_ros.fleet.settings import (
    AdversarySettings,
    PlannerSettings,
    RobotSettings,
    SearchSettings,
)
from rmop_ros.mission import load_mission
from rmop_ros.nodes import topics

Values = Mapping[str, Any]

_PLANNER = tuple(arguments_of(PlannerSettings))
_ROBOT = (*arguments_of(RobotSettings), "use_sim_time")
# The adversary takes the planner's bounds on a search, unless its own file gives others.
_ADVERSARY = arguments_of(AdversarySettings).keys() - arguments_of(SearchSettings).keys()
_GAZEBO_RESERVE = 0.15  # for the way round teammates
_GAZEBO_START_RADIUS = 25.0  # m in the world


def team_nodes(
    arguments: Values, folder: Path, planner: Values | None = None, robot: Values | None = None
) -> list[NodeSpec]:
    """All nodes on one machine. `planner` and `robot` are defaults that users may override."""
    # Every robot is known to come. Each launch starts them afresh, so no older journal applies.
    defaults = {"start_timeout": 600.0, "journal": str(folder / "journal.json"), **(planner or {})}
    nodes = _fleet_nodes(arguments, defaults, robot or {})
    if not nodes[-1].robot:
        raise InputError("argument mission: give one, for the names of the robots to start")
    return nodes


def gazebo_nodes(arguments: Values, folder: Path) -> list[NodeSpec]:
    """All nodes, for the world that `rmop world` writes."""
    scale = arguments.get("scale", 1.0)
    if scale <= 0:
        raise InputError(f"argument scale: must be above 0, not {scale:g}")
    planner, robot = gazebo_parameters(scale)
    nodes = team_nodes({**arguments, "use_sim_time": True}, folder, planner, robot)
    if any(node.parameters.get("driver") == "sim" for node in nodes):
        raise InputError("parameter driver: sim does not move Gazebo's robots; use cmd_vel")
    return nodes


def gazebo_parameters(scale: float) -> tuple[dict[str, Any], dict[str, Any]]:
    """The planner's parameters and the robots' that suit a world of this scale."""
    progress = PlannerSettings.progress_distance / scale
    planner = {"reserve": _GAZEBO_RESERVE, "progress_distance": progress}
    robot = {"driver": "cmd_vel", "allow_attacks": True, "simulate_links": True}
    # Robots of one start may have to line up along a corridor.
    return planner, robot | {"cmd_vel.scale": scale, "start_radius": _GAZEBO_START_RADIUS / scale}


def base_station_nodes(arguments: Values) -> list[NodeSpec]:
    """All but the robots, which are taken to be real unless `driver` is sim."""
    return [spec for spec in _fleet_nodes(arguments, {}, {"driver": "cmd_vel"}) if not spec.robot]


def robot_node(arguments: Values) -> NodeSpec:
    """One robot. It needs no mission, as the planner sends it."""
    name = arguments.get("robot", "")
    if not name or "/" in name:
        raise InputError("argument robot: give the robot's name in the mission, as robot:=NAME")
    fleet = fleet_namespace(arguments.get("namespace", ""))
    place = fleet_namespace(f"{fleet.rstrip('/')}/{name}")
    file = ParameterFile(arguments.get("robot_params", ""), RobotSettings)
    parameters = file.values_for(place, topics.ROBOT_NODE)
    file.check_used(topics.ROBOT_NODE)
    parameters |= _pick(arguments, (*_ROBOT, "mission"))
    # By default it would be sim, and report a mission that the robot never drove.
    if "driver" not in parameters:
        raise InputError("argument driver: say what moves the robot, as driver:=cmd_vel or nav2")
    if parameters.get("mission"):
        parameters["mission"] = os.path.expanduser(parameters["mission"])
        if name not in (team := load_mission(parameters["mission"]).robot_index):
            raise InputError(f"argument robot: the mission has no {name!r}: {', '.join(team)}")
    return NodeSpec("robot", topics.ROBOT_NODE, place, parameters, name)


def _fleet_nodes(arguments: Values, planner: Values, robot: Values) -> list[NodeSpec]:
    fleet = fleet_namespace(arguments.get("namespace", ""))

    def given(key: str, kind: type, node: str, names: Iterable[str]) -> dict[str, Any]:
        file = ParameterFile(arguments.get(key, ""), kind)
        values = file.values_for(fleet, node)
        file.check_used(node)
        return values | _pick(arguments, (*names, "use_sim_time"))

    planner = {**planner, **given("planner_params", PlannerSettings, topics.PLANNER_NODE, _PLANNER)}
    adversary = given("adversary_params", AdversarySettings, topics.ADVERSARY_NODE, _ADVERSARY)
    if "adversary_params" in arguments:
        adversary.setdefault("attacker", AdversarySettings.attacker)
    if "outcome" in arguments:
        planner["outcome_file"] = os.path.abspath(os.path.expanduser(arguments["outcome"]))
    mission = os.path.expanduser(arguments.get("mission") or planner.get("mission", ""))
    if not mission and not planner.get("standing"):
        raise InputError("argument mission: give a file or a bundled mission, as mission:=tunnel")

    robots = ParameterFile(arguments.get("robot_params", ""), RobotSettings)
    own = {
        name: {
            **robot,
            **robots.values_for(f"{fleet.rstrip('/')}/{name}", topics.ROBOT_NODE),
            **_pick(arguments, _ROBOT),
        }
        for name in (load_mission(mission).robot_index if mission else ())
    }
    if own:
        robots.check_used(topics.ROBOT_NODE)
    # The planner's timeouts must suit a real robot, if there is one.
    candidates = list(own.values()) or [{**robot, **_pick(arguments, _ROBOT)}]
    typical = min(candidates, key=lambda values: values.get("driver", "sim") == "sim")
    nodes = describe(
        mission,
        namespace=fleet,
        record=os.path.expanduser(arguments.get("record", "")),
        storage=arguments.get("storage", "mcap"),
        use_sim_time=planner.get("use_sim_time", False),
        planner_parameters=planner,
        robot_parameters=typical,
        adversary_parameters=adversary,
    )
    shared = _pick(nodes[0].parameters, ("use_sim_time", "frame_id", "standing"))

    def with_own(node: NodeSpec) -> NodeSpec:
        parameters = shared | own[node.robot]
        parameters["mission"] = parameters.get("mission") or node.parameters["mission"]
        return replace(node, parameters=parameters)

    return [with_own(node) if node.robot else node for node in nodes]


def _pick(values: Values, names: Iterable[str]) -> dict[str, Any]:
    return {name: values[name] for name in names if name in values}
