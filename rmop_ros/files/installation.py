"""The files that are installed with the package."""

import sys
from pathlib import Path

from rmop_ros.errors import InputError


def config_directory() -> Path:
    """The package's `config` folder, in a checkout or under an install prefix."""
    package = Path(__file__).resolve().parents[1]
    folders = [package.parent / "config"]
    folders += [prefix / "share/rmop_ros/config" for prefix in (*package.parents, Path(sys.prefix))]
    for folder in folders:
        if (folder / "missions").is_dir():
            return folder
    raise InputError("share/rmop_ros/config is missing from this installation; reinstall rmop_ros")
