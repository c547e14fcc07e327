"""What each autopilot can hold, and the parameters that a file needs on it."""

from dataclasses import dataclass
from typing import NamedTuple

MAX_CORNERS = 63  # PX4 has 64 places for a fence
MAX_FENCE_BYTES = 560  # ArduPilot's Copter; Rover has a few more
FENCE_MARGIN = 2.0  # m that ArduPilot keeps from a fence by default
_POLYGONS, _CEILING = 4, 1  # bits of FENCE_TYPE; the third is a circle of 300 m round home
_DEFAULT_CEILING = 100  # m


@dataclass(frozen=True)
class Firmware:
    """`code` is its MAV_AUTOPILOT. `max_items` counts the home position."""

    title: str
    code: int
    max_items: int
    is_ardupilot: bool
    is_px4: bool


FIRMWARES = {
    "ardupilot": Firmware("ArduPilot", 3, 700, True, False),
    "px4": Firmware("PX4", 12, 500, False, True),
}
EITHER = Firmware("ArduPilot or PX4", 0, 500, True, True)


class Parameter(NamedTuple):
    """An `int` value is for an integer parameter."""

    name: str
    value: float
    meaning: str


def fence_fits(corners: list[int]) -> bool:
    """Whether both autopilots hold a fence whose rings have so many corners."""
    return (
        sum(corners) <= MAX_CORNERS and 5 + 2 * len(corners) + 8 * sum(corners) <= MAX_FENCE_BYTES
    )


def ardupilot_parameters(
    speed: float | None, altitude: float | None, margin: float | None
) -> list[Parameter]:
    """Those that the file needs. `margin` is its fence's, if it has one. None is a failsafe."""
    found = []
    if speed and altitude:
        found.append(Parameter("WPNAV_SPEED", float(round(100 * speed)), "the speed, in cm/s"))
    elif speed:
        found.append(Parameter("WP_SPEED", float(speed), "the speed, in m/s"))
    if margin is not None:
        kinds = "the polygons and the height limit" if altitude else "the polygons"
        found += [
            Parameter(
                "FENCE_TYPE",
                _POLYGONS + _CEILING * bool(altitude),
                f"{kinds}, but no circle round home",
            ),
            Parameter("FENCE_MARGIN", float(margin), "the metres that it keeps from the fence"),
            Parameter("FENCE_ENABLE", 1, "uploading a fence does not switch it on"),
        ]
        if altitude and altitude + 10 > _DEFAULT_CEILING:
            found.append(Parameter("FENCE_ALT_MAX", altitude + 10.0, "the height limit, raised"))
    return found


def px4_parameters(speed: float | None, altitude: float | None) -> list[Parameter]:
    """PX4 obeys an uploaded fence with no parameter."""
    return (
        [Parameter("MPC_XY_CRUISE", float(speed), "the speed, in m/s")]
        if speed and altitude
        else []
    )


def param_text(parameters: list[Parameter]) -> str:
    """As Mission Planner, MAVProxy and ArduPilot's simulator read them."""
    return "".join(f"{name},{value:g}\n" for name, value, _ in parameters)


def params_text(parameters: list[Parameter]) -> str:
    """As QGroundControl reads them, with MAV_PARAM_TYPE: 2 is a byte, and 9 a real number."""
    rows = (
        f"1\t1\t{name}\t{value:g}\t{2 if isinstance(value, int) else 9}\n"
        for name, value, _ in parameters
    )
    return (
        "# Onboard parameters for Vehicle 1\n#\n# Vehicle-Id Component-Id Name Value Type\n"
        + "".join(rows)
    )
