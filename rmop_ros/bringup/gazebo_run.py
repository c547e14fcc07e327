"""Starts Gazebo, its bridge and its window beside the nodes of `rmop run`."""

from __future__ import annotations

import logging
import os
import secrets
import subprocess
from pathlib import Path
from typing import Any

from rmop_ros.bringup.processes import NodeProcesses
from rmop_ros.bringup.roles import gazebo_parameters
from rmop_ros.bringup.spec import parameter_file
from rmop_ros.errors import InputError
from rmop_ros.gazebo.installation import RELAY, find_gazebo, install_command
from rmop_ros.gazebo.scale import clock_rate, fitting_scale
from rmop_ros.gazebo.world import write_world
from rmop_ros.mission import load_mission

_REPORT_TIMEOUT, _REJOIN_TIMEOUT = 20.0, 10.0  # s; an injected drop-out lasts 8

_log = logging.getLogger(__name__)


class GazeboRun:
    def __init__(
        self, mission_file: str, scale: float | None, real_time_factor: float, headless: bool
    ) -> None:
        """Raises InputError if Gazebo is not installed."""
        try:
            self.gazebo = find_gazebo()
        except InputError as error:
            remedy = f"Run `make gazebo` in the checkout, or `{install_command()}`"
            raise InputError(f"--gazebo: {error}. {remedy}") from None
        self.mission_file, self.mission = mission_file, load_mission(mission_file)
        self.scale = scale or fitting_scale(self.mission)
        self.real_time_factor, self.headless = real_time_factor, headless
        if not (headless or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
            _log.warning("there is no display, so Gazebo runs without its window")
            self.headless = True

    def parameters(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """The planner's parameters and the robots'."""
        planner, robot = gazebo_parameters(self.scale)
        rate = clock_rate(self.mission, self.scale)
        _log.info(
            "In Gazebo, a metre of the mission is %g m, and a second of it lasts %.3g s.",
            *(self.scale, 1 / rate),
        )
        # Simulated robots are never out of range unless the mission says so.
        planner |= {"report_timeout": _REPORT_TIMEOUT, "rejoin_timeout": _REJOIN_TIMEOUT}
        # These count simulated seconds, but wait for nodes to load and to search in real ones.
        hurry = max(self.real_time_factor, 1.0)
        planner |= {"start_timeout": 600.0 * hurry, "adversary_timeout": 20.0 * hurry}
        return planner, robot | {"speedup": rate}

    def start(self, processes: NodeProcesses, folder: Path) -> None:
        gazebo, mission = self.gazebo, self.mission
        is_paced = not gazebo.ros_bridge  # our own bridge starts and stops the world
        speed = self.real_time_factor
        write_world(mission, folder, scale=self.scale, real_time_factor=speed, is_paced=is_paced)
        # A partition of its own keeps it from any other Gazebo on this machine.
        processes.environment.pop("GZ_RELAY", None)
        processes.environment |= {
            "GZ_IP": "127.0.0.1",
            "GZ_PARTITION": f"rmop-{secrets.token_hex(8)}",
            "GZ_TRANSPORT_IMPLEMENTATION": "zeromq",  # Zenoh would ignore GZ_IP
        }
        environment = gazebo.environment(processes.environment)
        server = [gazebo.command, "sim", "-s", *["-r"] * (not is_paced), str(folder / "world.sdf")]
        processes.start_command(server, environment, needed_as="Gazebo")
        if gazebo.ros_bridge:
            parameters = parameter_file(folder, {"config_file": str(folder / "bridge.yaml")})
            command = [gazebo.ros_bridge, "--ros-args", "--params-file", parameters]
            processes.start_command(command, processes.environment, needed_as="ros_gz_bridge")
        else:
            self._start_own_bridge(processes, environment, list(mission.robot_index))
        if not self.headless:  # the mission goes on if the window is closed
            processes.start_command([gazebo.command, "sim", "-g"], environment)
            words = self.mission_file, str(self.scale)
            processes.start_program("rmop_ros.bringup.gazebo_markers", *words)

    def _start_own_bridge(
        self, processes: NodeProcesses, environment: dict[str, str], names: list[str]
    ) -> None:
        def relay(role: str, **pipe: int) -> subprocess.Popen:
            command = [self.gazebo.python, "-I", str(RELAY), role, *names]
            return processes.start_command(command, environment, f"the relay of {role}", **pipe)

        poses = relay("poses", stdout=subprocess.PIPE).stdout
        commands = relay("commands", stdin=subprocess.PIPE).stdin
        assert poses and commands
        with poses, commands:
            processes.start_program(
                "rmop_ros.bringup.gazebo_bridge",
                *names,
                needed_as="the bridge to Gazebo",
                stdin=poses.fileno(),
                stdout=commands.fileno(),
            )
