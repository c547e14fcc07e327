"""Finds current Gazebo. Importing this needs only the standard library."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from rmop_ros.errors import InputError

PACKAGES = "gz-sim gz-transport-python gz-msgs-python"  # of conda-forge
RELAY = Path(__file__).with_name("relay.py")


@dataclass(frozen=True)
class Gazebo:
    """`ros_bridge` is ros_gz_bridge's program. Without it, `python` has Gazebo's bindings."""

    command: str
    conda_prefix: Path | None = None
    ros_bridge: str = ""
    python: str = ""

    def environment(self, inherited: Mapping[str, str]) -> dict[str, str]:
        return _environment(self.conda_prefix, inherited)


def own_prefix() -> Path:
    """Where `make gazebo` installs it: beside the virtual environment."""
    return Path(os.environ.get("RMOP_GAZEBO") or Path(sys.prefix).parent / ".gazebo").absolute()


def install_command() -> str:
    return f"micromamba create -p {own_prefix()} -c conda-forge {PACKAGES}"


def find_gazebo() -> Gazebo:
    """The one in `own_prefix`, or else the `gz` on the PATH. Raises InputError."""
    own = own_prefix() / "bin/gz"
    if os.environ.get("RMOP_GAZEBO") and not own.exists():
        raise InputError(f"RMOP_GAZEBO: there is no {own}")
    command = str(own) if own.exists() else shutil.which("gz")
    if not command:
        raise InputError("Gazebo is not installed")
    folder = Path(command).parents[1]
    prefix = folder if (folder / "conda-meta").is_dir() else None
    environment = _environment(prefix, os.environ)
    # Gazebo Classic has a command of the same name.
    if "sim" not in _output([command, "--commands"], environment).split():
        raise InputError(f"{command} has no `sim` command, so it is not current Gazebo")
    # ros_gz_bridge speaks only to the release of Gazebo that it was built with.
    if command != str(own) and (bridge := _ros_bridge()):
        return Gazebo(command, prefix, ros_bridge=bridge)
    python = str(prefix / "bin/python") if prefix else "/usr/bin/python3"
    if _output([python, "-I", str(RELAY), "check"], environment).strip() != "ok":
        raise InputError(f"{command} has neither ros_gz_bridge nor Gazebo's bindings for {python}")
    return Gazebo(command, prefix, python=python)


def _ros_bridge() -> str:
    prefixes = [*os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep), sys.prefix]
    programs = (Path(p, "lib/ros_gz_bridge/parameter_bridge") for p in prefixes if p)
    return next((str(program) for program in programs if program.exists()), "")


def _environment(prefix: Path | None, inherited: Mapping[str, str]) -> dict[str, str]:
    """A conda environment is activated, and kept from ROS's libraries and Gazebo's."""
    if prefix is None:
        return dict(inherited)
    foreign = ("LD_LIBRARY_PATH", "PYTHONPATH", "GZ_CONFIG_PATH", "QT_PLUGIN_PATH")
    return {name: value for name, value in inherited.items() if name not in foreign} | {
        "CONDA_PREFIX": str(prefix),
        "PATH": f"{prefix / 'bin'}{os.pathsep}{inherited.get('PATH', os.defpath)}",
        "OGRE_RESOURCE_PATH": str(prefix / "lib/OGRE"),
        "OGRE2_RESOURCE_PATH": str(prefix / "lib/OGRE-Next"),
    }


def _output(command: list[str], environment: Mapping[str, str]) -> str:
    try:
        done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=60)
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return done.stdout


if __name__ == "__main__":  # for the Makefile
    try:
        find_gazebo()
    except InputError as error:
        sys.exit(f"{error}.")
