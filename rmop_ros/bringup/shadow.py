"""What shadow.launch.py starts, from its arguments. Importing this needs no ROS."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

from rmop_ros.bringup.arguments import SHADOW_SEARCH
from rmop_ros.bringup.description import fleet_namespace
from rmop_ros.bringup.spec import NodeSpec
from rmop_ros.errors import InputError
from rmop_ros.mission import Mission
from rmop_ros.recording.replay import replay


def shadow_roles(arguments: Mapping[str, Any]) -> tuple[NodeSpec, list[str], Mission | None]:
    """The shadow node and, if there is a bag, the `rmop` command that plays it and its mission."""
    if "into" not in arguments:  # an unset shell variable must not send commands to real robots
        raise InputError("argument into: give a namespace, or / for the recorded names")
    into, fleet = fleet_namespace(arguments["into"]), arguments.get("namespace")
    parameters = {name: arguments[name] for name in SHADOW_SEARCH if name in arguments}
    words, mission = [], None
    if "bag" in arguments:
        bag = os.path.abspath(os.path.expanduser(arguments["bag"]))
        recorded = replay(bag, namespace=fleet)
        fleet, mission = recorded.run.namespace or "/", recorded.mission
        words = ["replay", bag, "--namespace", fleet, "--publish", "--wait", "--into", into]
        words += ["--rate", str(arguments.get("rate", 1))]
        parameters["end_with_publisher"] = True
    elif "rate" in arguments:
        raise InputError("argument rate: it goes with bag")
    place = fleet_namespace(f"{into}/{(fleet or '').strip('/')}")
    return NodeSpec("shadow", "rmop_shadow", place, parameters), words, mission
