"""What the fleet's benchmarks share: real nodes as processes, on a private loopback domain."""

import contextlib
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psutil

from rmop_ros.bringup.description import describe
from rmop_ros.bringup.loopback import private_network
from rmop_ros.bringup.processes import NodeProcesses
from rmop_ros.mission import Mission, save_mission
from rmop_ros.nodes.operator import Operator, open_operator

FLAT = 1.05  # the most that a size may grow, from the second fifth of a run to the last


@contextlib.contextmanager
def running(
    mission: Mission, planner: dict[str, Any], *, recorded: bool = False, **options: Any
) -> Iterator[tuple[Operator, dict[str, psutil.Process]]]:
    """An operator, and the processes by the names of their robots or executables."""
    with tempfile.TemporaryDirectory() as name:
        folder, file = Path(name), f"{name}/mission.json"
        save_mission(mission, file)
        planner = {"start_timeout": 600, "journal": f"{name}/journal.json", **planner}
        record = f"{name}/bags" if recorded else ""
        specs = describe(file, planner_parameters=planner, record=record, **options)
        os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
        with (
            private_network(folder, len(specs)) as environment,
            open_operator(domain=int(environment["ROS_DOMAIN_ID"])) as operator,
            NodeProcesses(folder, environment) as processes,
            open(folder / "nodes.log", "wb") as log,
        ):
            started = ((s, processes.start(s, output=log.fileno())) for s in specs)
            yield operator, {s.robot or s.executable: psutil.Process(p.pid) for s, p in started}


def stamp(message: Any) -> float:
    """When a message was sent, by the clock that all processes of this machine share."""
    return float(message.header.stamp.sec + message.header.stamp.nanosec / 1e9)
