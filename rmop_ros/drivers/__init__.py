"""What moves a robot. Importing this needs no ROS; a driver is loaded when it is asked for."""

from __future__ import annotations

import importlib.util
import os

from rmop_ros import plugins
from rmop_ros.errors import InputError
from rmop_ros.fleet.driver import Driver

DRIVERS = {
    "sim": "rmop_ros.drivers.sim:SimulatedDriver",
    "cmd_vel": "rmop_ros.drivers.cmd_vel:CmdVelDriver",
    "nav2": "rmop_ros.drivers.nav2.driver:Nav2Driver",
    "mavlink": "rmop_ros.drivers.mavlink.driver:MavlinkDriver",
}
_PACKAGES = {"nav2": "nav2_msgs"}  # what a driver needs beyond the dependencies of rmop_ros


def require_packages(name: str) -> None:
    """Say what to install, if a driver needs a package that is not here."""
    if name == "mavlink" and not all(map(importlib.util.find_spec, ("pymavlink", "serial"))):
        raise InputError(
            "parameter driver: mavlink needs pymavlink and pyserial, the extra `mavlink` of "
            "rmop_ros. Run: pip install pymavlink pyserial"
        )
    if (package := _PACKAGES.get(name)) and importlib.util.find_spec(package) is None:
        distribution = os.environ.get("ROS_DISTRO") or "$ROS_DISTRO"
        raise InputError(
            f"parameter driver: {name} needs the ROS package {package}. Install "
            f"ros-{distribution}-{package.replace('_', '-')} and build rmop_ros in that ROS 2 "
            "installation"
        )


def find_driver(name: str) -> type[Driver]:
    """The class for a name in `DRIVERS`, or for `package.module:Class`."""
    require_packages(name)
    found = plugins.find("parameter driver", name, DRIVERS)
    if not (isinstance(found, type) and issubclass(found, Driver)):
        raise InputError(f"parameter driver: {name!r} is not a rmop_ros.fleet.driver.Driver")
    return found
