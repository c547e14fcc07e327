"""QGroundControl's .plan: one robot's mission, with the area and keep-out zones as its fence."""

import json
import logging
from typing import Any

import shapely

from rmop_ros.exporters.mavlink import ABOVE_HOME, Item, home_of, items_of
from rmop_ros.exporters.options import ExportOptions
from rmop_ros.exporters.routes import Tour, coordinates_of
from rmop_ros.mission import Mission, Robot

GENERIC_AUTOPILOT = 0  # MAV_AUTOPILOT
MULTIROTOR, ROVER, BOAT = 2, 10, 11  # MAV_TYPE
RELATIVE_ALTITUDE = 1
CRUISE_SPEED, HOVER_SPEED = 15, 5  # m/s; QGroundControl's own, for its estimate of the time
LARGE_FENCE = 80  # corners


def plan_text(route: Tour, options: ExportOptions) -> str:
    mission, altitude = route.mission, options.altitudes.get(route.robot)
    robot, home = mission.robots[mission.robot_index[route.robot]], home_of(route)
    fence = _fence(mission, robot) if options.has_fence else []
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "QGroundControl",
        "mission": {
            "version": 2,
            "firmwareType": GENERIC_AUTOPILOT,
            "vehicleType": MULTIROTOR if altitude else BOAT if mission.area else ROVER,
            "globalPlanAltitudeMode": RELATIVE_ALTITUDE,
            "cruiseSpeed": robot.speed or CRUISE_SPEED,
            "hoverSpeed": robot.speed or HOVER_SPEED,
            "plannedHomePosition": [home.latitude, home.longitude, 0],
            "items": [_item(item, n) for n, item in enumerate(items_of(route, altitude), 1)],
        },
        "geoFence": {"version": 2, "circles": [], "polygons": fence},
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(document, indent=1) + "\n"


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


def _fence(mission: Mission, robot: Robot) -> list[dict[str, Any]]:
    """An autopilot may apply all inclusions at once, so only the robot's own are given."""
    start = shapely.Point(mission.positions[mission.index[robot.start]])
    rings = []
    if mission.area:
        part = min(mission.area, key=lambda p: shapely.Polygon(p.outline, p.holes).distance(start))
        rings += [(part.outline, True), *((hole, False) for hole in part.holes)]
    for zone in mission.keep_out:
        around = [hole for hole in zone.holes if shapely.Polygon(hole).contains(start)]
        rings.append((around[0], True) if around else (zone.outline, False))
    if (corners := sum(len(ring) for ring, _ in rings)) > LARGE_FENCE:
        logging.getLogger("rmop_ros").warning(
            "%s: the fence has %d corners, which may be more than the autopilot holds; import a "
            "simpler outline, or give --no-fence",
            robot.name,
            corners,
        )
    polygons = []
    for ring, inclusion in rings:
        clockwise = ring[::-1] if shapely.LinearRing(ring).is_ccw else ring
        corners_at = [point[::-1] for point in coordinates_of(mission, clockwise)]
        polygons.append({"version": 1, "inclusion": inclusion, "polygon": corners_at})
    return polygons
