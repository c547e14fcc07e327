"""What goes beside an autopilot's file: its parameters, and what to do before the launch."""

import math
import textwrap

from rmop_ros.exporters import firmware
from rmop_ros.exporters.mavlink import fence_items, home_of
from rmop_ros.exporters.options import ExportOptions
from rmop_ros.exporters.routes import coordinates_of
from rmop_ros.exporters.trips import Trip

# By whether it flies. These are ArduPilot 4.5's defaults.
_ARDUPILOT_FAILSAFES = {
    False: [
        "FS_THR_ENABLE: with no radio control signal, it refuses to arm, and stops if under way. "
        "0 lets it go on alone, but then nobody can take over.",
        "FENCE_ACTION: at the fence, it heads straight for home, whatever land is in the way. 2 "
        "stops its motor instead, and 3 retraces its track.",
        "BATT_FS_LOW_ACT and FS_GCS_ENABLE: by default, it goes on with a low battery or with no "
        "ground station. An action for either ends the trip there.",
    ],
    True: [
        "FS_THR_ENABLE: with no radio control signal, it refuses to arm, and returns if under way. "
        "0 lets it go on alone, but then nobody can take over.",
        "FENCE_ACTION: at the fence, it flies straight home, also through a zone. 4 brakes "
        "instead, and 3 retraces its track.",
        "BATT_FS_LOW_ACT and FS_GCS_ENABLE: by default, it goes on with a low battery or with no "
        "ground station. An action for either ends the trip there.",
    ],
}
_PX4_FAILSAFES = (
    "On PX4, GF_ACTION says what it does at the fence, NAV_RCL_ACT without radio control, "
    "NAV_DLL_ACT without the ground station, and COM_LOW_BAT_ACT on a low battery."
)


def companions(trip: Trip, files: list[str], options: ExportOptions) -> dict[str, str]:
    """The parameters and the checklist, by their extensions. `files` has those of the mission."""
    kind, margin = options.firmware, options.fence_margin if trip.fence else None
    beside, settings = dict[str, str](), []
    ardupilot = firmware.ardupilot_parameters(trip.speed, trip.altitude, margin) * kind.is_ardupilot
    px4 = firmware.px4_parameters(trip.speed, trip.altitude) * kind.is_px4
    for title, parameters in (("ArduPilot", ardupilot), ("PX4", px4)):
        texts = {".param": firmware.param_text(parameters)} if title == "ArduPilot" else {}
        if title == "PX4" or (".plan" in files and not kind.is_px4):
            texts[".params"] = firmware.params_text(parameters)
        if parameters:
            beside |= texts
            names = " or ".join(trip.name + suffix for suffix in texts)
            lines = [f"{name} = {value:g}: {meaning}." for name, value, meaning in parameters]
            settings.append([f"On {title}, load {names}, or set these:", *lines])
    return beside | {".txt": _checklist(trip, files, settings, options)}


def _checklist(
    trip: Trip, files: list[str], settings: list[list[str]], options: ExportOptions
) -> str:
    if trip.stays:
        return f"{trip.name}: the plan leaves this robot at its start. Do not launch it.\n"
    kind, flies, home = options.firmware, bool(trip.altitude), home_of(trip)
    [[east, north]] = coordinates_of(trip.mission, trip.waypoints[-1].point)
    upload = f"Upload {' and '.join(trip.name + suffix for suffix in files)}."
    if trip.fence:
        upload += f" Check that all {len(fence_items(trip))} corners of the fence arrived."
    failsafes = _ARDUPILOT_FAILSAFES[flies] * kind.is_ardupilot + [_PX4_FAILSAFES] * kind.is_px4
    start = (
        "On ArduPilot, arm in GUIDED and send Mission Start."
        if flies
        else "Arm it, and choose AUTO."
    )
    steps = [
        *settings,
        [upload + ("" if trip.fence else " It has no fence.")],
        ["Choose the failsafes. No file here changes one.", *failsafes],
        ["Add the commands that work your sampler or camera. A hold only waits."],
        [
            f"Put it at {home.latitude:.6f}, {home.longitude:.6f}."
            + " It cannot be armed outside its fence." * bool(trip.fence)
            + f" Check that it clears all obstacles at {trip.altitude or 0:g} m above there."
            * flies
        ],
        [
            f"Launch at {options.time_text(trip.launch)}. {start if kind.is_ardupilot else ''} The "
            "holds count from the launch, so an early or late one shifts every window."
        ],
        [f"Expect it at {north:.6f}, {east:.6f} by {options.time_text(math.ceil(trip.finish))}."],
    ]
    lines = [f"{trip.name}: checklist for {kind.title}", ""]
    for number, (step, *details) in enumerate(steps, 1):
        lines += textwrap.wrap(
            " ".join(step.split()), 80, initial_indent=f"{number}. ", subsequent_indent="   "
        )
        for detail in details:
            lines += textwrap.wrap(detail, 80, initial_indent="   - ", subsequent_indent="     ")
    return "\n".join(lines) + "\n"
