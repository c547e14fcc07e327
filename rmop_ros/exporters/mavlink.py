"""One robot's route as the items of an autopilot's mission, which both its file formats hold."""

import math
from typing import NamedTuple

from rmop_ros.exporters.routes import Mark, Tour, coordinates_of

WAYPOINT, LAND, TAKE_OFF, CHANGE_SPEED = 16, 21, 22, 178  # MAV_CMD
ABOVE_SEA, NO_POSITION, ABOVE_HOME = 0, 2, 3  # MAV_FRAME
GROUND_SPEED, KEEP_THROTTLE = 1, -1


class Item(NamedTuple):
    """A mission item. A parameter of None leaves the heading to the autopilot."""

    command: int
    frame: int
    parameters: tuple[float | None, ...]  # four
    latitude: float = 0
    longitude: float = 0
    altitude: float = 0


def home_of(route: Tour) -> Item:
    """Where the route starts. The autopilot puts its own position there when it is armed."""
    mission = route.mission
    start = route.path[0] if route.path else mission.robots[mission.robot_index[route.robot]].start
    [[longitude, latitude]] = coordinates_of(mission, mission.positions[mission.index[start]])
    return Item(WAYPOINT, ABOVE_SEA, (0, 0, 0, 0), latitude, longitude)


def items_of(route: Tour, altitude: float | None) -> list[Item]:
    """The items after home. A robot with an `altitude` takes off and lands."""
    marks = _merged(list(route.marks()))
    if len(marks) < 2 and not any(mark.leave > mark.arrive for mark in marks):
        return [_speed_item(-1)]  # it stays where it is, but a mission may not be empty
    places = coordinates_of(route.mission, [mark.point for mark in marks])

    def at(command: int, number: int, hold: float = 0, height: float | None = altitude) -> Item:
        longitude, latitude = places[number]
        parameters = round(hold, 3), 0, 0, None
        return Item(command, ABOVE_HOME, parameters, latitude, longitude, height or 0)

    items = [at(TAKE_OFF, 0)] if altitude else []
    has_pace, speed = _has_pace(route), 0.0
    for number, mark in enumerate(marks):
        # An edge that costs more than its length is driven more slowly.
        if has_pace and mark.speed and not math.isclose(mark.speed, speed, rel_tol=0.01):
            speed = mark.speed
            items.append(_speed_item(float(f"{speed:.4g}")))
        if number or mark.leave > mark.arrive:
            items.append(at(WAYPOINT, number, mark.leave - mark.arrive))
    return [*items, at(LAND, -1, height=0)] if altitude else items


def _speed_item(speed: float) -> Item:
    return Item(CHANGE_SPEED, NO_POSITION, (GROUND_SPEED, speed, KEEP_THROTTLE, 0))


def _has_pace(route: Tour) -> bool:
    """Whether the plan counts on a speed. If not, the autopilot keeps its own."""
    robot = route.mission.robots[route.mission.robot_index[route.robot]]
    return bool(robot.speed or robot.deadline or any(v.window for v in route.mission.vertices))


def _merged(marks: list[Mark]) -> list[Mark]:
    """Successive marks at one place as one, which holds for them all."""
    merged: list[Mark] = []
    for mark in marks:
        if merged and math.dist(mark.point, merged[-1].point) < 0.001:
            merged[-1] = merged[-1]._replace(leave=mark.leave)
        else:
            merged.append(mark)
    return merged
