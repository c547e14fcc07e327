"""One trip as the items of an autopilot's mission and fence, which both its file formats hold."""

import math
from typing import NamedTuple

from rmop_ros.errors import InputError
from rmop_ros.exporters.firmware import Firmware
from rmop_ros.exporters.routes import coordinates_of
from rmop_ros.exporters.trips import Trip, Waypoint

WAYPOINT, LAND, TAKE_OFF, CHANGE_SPEED = 16, 21, 22, 178  # MAV_CMD
INCLUSION, EXCLUSION = 5001, 5002
ABOVE_SEA, NO_POSITION, ABOVE_HOME = 0, 2, 3  # MAV_FRAME
GROUND_SPEED, KEEP_THROTTLE = 1, -1
LONGEST_HOLD = 32_000  # s; ArduPilot's Rover takes a longer one for none


class Item(NamedTuple):
    """A mission item. A parameter of None leaves the heading to the autopilot."""

    command: int
    frame: int
    parameters: tuple[float | None, ...]  # four
    latitude: float = 0
    longitude: float = 0
    altitude: float = 0


def home_of(trip: Trip) -> Item:
    """Where the trip starts. The autopilot puts its own position there when it is armed."""
    [[longitude, latitude]] = coordinates_of(trip.mission, trip.waypoints[0].point)
    return Item(WAYPOINT, ABOVE_SEA, (0, 0, 0, 0), latitude, longitude)


def items_of(trip: Trip, firmware: Firmware) -> list[Item]:
    """The items after home. An aircraft takes off and lands."""
    if trip.stays:
        return [_speed_item(-1)]  # a mission may not be empty
    items = _items(trip, trip.waypoints, firmware)
    if len(items) >= firmware.max_items:
        items = _items(trip, _only_turns(trip.waypoints), firmware)
    if len(items) >= firmware.max_items:
        raise InputError(
            f"{trip.name}: {len(items) + 1} items are more than the {firmware.max_items} that "
            f"{firmware.title} holds; plan shorter trips or fewer sites, or give --firmware"
        )
    return items


def fence_items(trip: Trip) -> list[Item]:
    """The fence, as MAVLink uploads it: an item for each corner."""
    return [
        Item(INCLUSION if is_inclusion else EXCLUSION, ABOVE_SEA, (len(ring), 0, 0, 0), north, east)
        for ring, is_inclusion in trip.fence
        for east, north in coordinates_of(trip.mission, ring)
    ]


def _items(trip: Trip, waypoints: list[Waypoint], firmware: Firmware) -> list[Item]:
    places = coordinates_of(trip.mission, [waypoint.point for waypoint in waypoints])

    def at(
        command: int, number: int, hold: float = 0, height: float | None = trip.altitude
    ) -> Item:
        longitude, latitude = places[number]
        return Item(command, ABOVE_HOME, (hold, 0, 0, None), latitude, longitude, height or 0)

    items, speed = [at(TAKE_OFF, 0)] if trip.altitude else [], 0.0
    for number, waypoint in enumerate(waypoints):
        if waypoint.speed and not math.isclose(waypoint.speed, speed, rel_tol=0.002):
            speed = waypoint.speed
            # ArduPilot's boats drop the first of these while they loiter: at home or after a hold.
            loiters = (
                firmware.is_ardupilot
                and not trip.altitude
                and (number == 1 or waypoints[number - 1].hold)
            )
            items += [_speed_item(float(f"{speed:.4g}"))] * (2 if loiters else 1)
        if number or waypoint.hold:
            starts = range(0, waypoint.hold or 1, LONGEST_HOLD)
            items += [at(WAYPOINT, number, min(waypoint.hold - s, LONGEST_HOLD)) for s in starts]
    return [*items, at(LAND, -1, height=0)] if trip.altitude else items


def _speed_item(speed: float) -> Item:
    return Item(CHANGE_SPEED, NO_POSITION, (GROUND_SPEED, speed, KEEP_THROTTLE, 0))


def _only_turns(waypoints: list[Waypoint]) -> list[Waypoint]:
    """Less those that the robot passes anyway, on a straight line at one speed."""
    kept = waypoints[:1]
    for here, after in zip(waypoints[1:], waypoints[2:], strict=False):
        a, b, c = kept[-1].point, here.point, after.point
        is_straight = math.dist(a, b) + math.dist(b, c) - math.dist(a, c) < 1e-6
        if (
            here.hold
            or not is_straight
            or not math.isclose(here.speed or 0, after.speed or 0, rel_tol=0.002)
        ):
            kept.append(here)
    return kept + waypoints[-1:]
