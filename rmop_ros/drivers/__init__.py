"""What moves a robot. Importing this needs no ROS; a driver is loaded when it is asked for."""

from __future__ import annotations

from rmop_ros import plugins
from rmop_ros.errors import InputError
from rmop_ros.fleet.driver import Driver

DRIVERS = {
    "sim": "rmop_ros.drivers.sim:SimulatedDriver",
    "cmd_vel": "rmop_ros.drivers.cmd_vel:CmdVelDriver",
    "nav2": "rmop_ros.drivers.nav2:Nav2Driver",
}


def find_driver(name: str) -> type[Driver]:
    """The class for `sim`, `cmd_vel`, `nav2` or `package.module:Class`."""
    found = plugins.find("parameter driver", name, DRIVERS)
    if not (isinstance(found, type) and issubclass(found, Driver)):
        raise InputError(f"parameter driver: {name!r} is not a rmop_ros.fleet.driver.Driver")
    return found
