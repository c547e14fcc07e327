"""Turns a launch file's arguments into what it must start, as a program.

`ros2 launch` runs on the system's Python, which may lack the libraries that missions, worlds and
bags need. So the launch files run this, on the nodes' Python. It reads one JSON object (`role`,
`arguments`, `folder`), and writes the fields of a `Launch`, or an `error`.
"""

from __future__ import annotations

import json
import logging
import sys
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

from rmop_ros.bringup import roles
from rmop_ros.bringup.roles import Values
from rmop_ros.bringup.rviz import write_view
from rmop_ros.bringup.spec import Launch, NodeSpec
from rmop_ros.drivers import require_packages
from rmop_ros.errors import InputError
from rmop_ros.mission import Mission, load_mission


def _fleet(nodes: list[NodeSpec], arguments: Values, folder: Path) -> Launch:
    parameters = nodes[0].parameters
    mission = load_mission(parameters["mission"]) if parameters.get("mission") else None
    return Launch(nodes, _view(arguments, folder, mission, parameters.get("frame_id", "map")))


def _view(arguments: Values, folder: Path, mission: Mission | None, frame_id: str) -> str:
    if not arguments.get("rviz") or arguments.get("headless"):
        return ""
    return str(write_view(folder, mission, frame_id))


def _team(arguments: Values, folder: Path) -> Launch:
    return _fleet(roles.team_nodes(arguments, folder), arguments, folder)


def _base_station(arguments: Values, folder: Path) -> Launch:
    return _fleet(roles.base_station_nodes(arguments), arguments, folder)


def _robot(arguments: Values, folder: Path) -> Launch:
    return Launch([roles.robot_node(arguments)])


def _gazebo(arguments: Values, folder: Path) -> Launch:
    from rmop_ros.gazebo.world import write_world

    launch = _fleet(roles.gazebo_nodes(arguments, folder), arguments, folder)
    planner = launch.nodes[0]
    write_world(
        load_mission(planner.parameters["mission"]),
        folder,
        gazebo=arguments.get("gazebo", "current"),
        scale=arguments.get("scale", 1.0),
        namespace=planner.namespace,
    )
    return launch


def _shadow(arguments: Values, folder: Path) -> Launch:
    from rmop_ros.bringup.shadow import shadow_roles

    shadow, words, mission = shadow_roles(arguments)
    return Launch([shadow], _view(arguments, folder, mission, "map"), words)


_ROLES: dict[str, Callable[[Values, Path], Launch]] = {
    "team": _team,
    "base_station": _base_station,
    "robot": _robot,
    "gazebo": _gazebo,
    "shadow": _shadow,
}


def prepare(role: str, arguments: Values, folder: Path) -> Launch:
    launch = _ROLES[role](arguments, folder)
    for node in launch.nodes:
        require_packages(node.parameters.get("driver", "sim"))
    return launch


def main() -> None:
    logging.basicConfig(format="%(levelname)s: %(message)s")
    request = json.load(sys.stdin)
    try:
        answer = asdict(prepare(request["role"], request["arguments"], Path(request["folder"])))
    except InputError as error:
        answer = {"error": str(error)}
    json.dump(answer, sys.stdout)
