"""QGroundControl's .plan: one trip's mission, with its fence."""

import json
from typing import Any

from rmop_ros.exporters.mavlink import ABOVE_HOME, Item, home_of, items_of
from rmop_ros.exporters.options import ExportOptions
from rmop_ros.exporters.routes import coordinates_of
from rmop_ros.exporters.trips import Trip

MULTIROTOR, ROVER, BOAT = 2, 10, 11  # MAV_TYPE
RELATIVE_ALTITUDE = 1
CRUISE_SPEED, HOVER_SPEED = 15, 5  # m/s; QGroundControl's own, for its estimate of the time


def plan_files(trip: Trip, options: ExportOptions) -> dict[str, str]:
    """The one file, by its extension."""
    mission, robot, home = trip.mission, trip.robot, home_of(trip)
    floats = robot.medium == "water" if robot.medium else mission.area
    fence = [
        {
            "version": 1,
            "inclusion": is_inclusion,
            "polygon": [point[::-1] for point in coordinates_of(mission, ring)],
        }
        for ring, is_inclusion in trip.fence
    ]
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "QGroundControl",
        "mission": {
            "version": 2,
            "firmwareType": options.firmware.code,
            "vehicleType": MULTIROTOR if trip.altitude else BOAT if floats else ROVER,
            "globalPlanAltitudeMode": RELATIVE_ALTITUDE,
            "cruiseSpeed": robot.speed or CRUISE_SPEED,
            "hoverSpeed": robot.speed or HOVER_SPEED,
            "plannedHomePosition": [home.latitude, home.longitude, 0],
            "items": [_item(item, n) for n, item in enumerate(items_of(trip, options.firmware), 1)],
        },
        "geoFence": {"version": 2, "circles": [], "polygons": fence},
        "rallyPoints": {"version": 2, "points": []},
    }
    return {".plan": json.dumps(document, indent=1) + "\n"}


def _item(item: Item, number: int) -> dict[str, Any]:
    entry = {
        "type": "SimpleItem",
        "doJumpId": number,
        "command": item.command,
        "frame": item.frame,
        "params": [*item.parameters, item.latitude, item.longitude, item.altitude],
        "autoContinue": True,
    }
    if item.frame == ABOVE_HOME:
        entry.update(
            Altitude=item.altitude, AltitudeMode=RELATIVE_ALTITUDE, AMSLAltAboveTerrain=None
        )
    return entry
