"""From a point to aim at to a velocity. This alone keeps robots from touching."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rmop_ros.drivers.steering.geometry import Walls, bearing, offsets_to_segments, wrapped
from rmop_ros.drivers.steering.limits import Limits
from rmop_ros.drivers.steering.traffic import Neighbour
from rmop_ros.fleet.driver import Point
from rmop_ros.fleet.protocol.messages import Pose

_TURN_GAIN = 3.0  # 1/s
_STRAIGHT = 1e-3  # rad
_SWING = 0.3  # of its radius, by which a turning robot may swing wide of the way to its aim
_GRAZING = 0.6  # rad; a heading that points more nearly at something is not bent round it
_SHY = 0.1  # rad, about, by which a robot with no gap left heads away
# A gap is never closed faster than in these times, which must well exceed the delays in the loop.
_ROBOT_HEADWAY, _WALL_HEADWAY, _AIM_HEADWAY = 1.0, 0.5, 0.6  # s


class Velocity(NamedTuple):
    speed: float = 0.0  # m/s, forwards
    turn_rate: float = 0.0  # rad/s, anticlockwise


class Obstacle(NamedTuple):
    direction: float  # rad, from the robot
    gap: float  # m that may yet be closed
    headway: float  # s


def obstacles_around(
    here: Point, neighbours: Sequence[Neighbour], walls: Walls, room: float, limits: Limits
) -> list[Obstacle]:
    """`room` is the distance at which the present move passes walls."""
    found = []
    for other in neighbours:
        gap = math.dist(here, other.place) - limits.closest - other.doubt
        found.append(Obstacle(bearing(here, other.place), gap, _ROBOT_HEADWAY))
    nearby = walls.near(here, limits.wall_spacing + limits.max_speed * _WALL_HEADWAY)
    for offset in offsets_to_segments(np.array(here), nearby).tolist() if len(nearby) else ():
        gap = abs(offset) - (limits.radius + room) / 2
        found.append(Obstacle(cmath.phase(offset), gap, _WALL_HEADWAY))
    return found


def velocity_towards(
    aim: Point, pose: Pose, obstacles: Sequence[Obstacle], limits: Limits
) -> Velocity:
    here = pose.x, pose.y
    distance = math.dist(here, aim)
    error = wrapped(_sliding(bearing(here, aim), obstacles, limits) - pose.yaw)
    turn_rate = min(max(_TURN_GAIN * error, -limits.max_turn_rate), limits.max_turn_rate)
    speed = min(limits.max_speed, distance / _AIM_HEADWAY)
    if abs(error) > _STRAIGHT:
        # The arc must be tight enough to keep near the way, and not to circle the aim.
        swing = _SWING * limits.radius / (1 - math.cos(error))
        speed = min(speed, abs(turn_rate) * min(swing, distance / 2 / abs(error)))
    for direction, gap, headway in obstacles:
        if (closing := math.cos(direction - pose.yaw)) > 0:
            speed = min(speed, max(gap, 0.0) / headway / closing)
    return Velocity(speed, turn_rate)


def _sliding(heading: float, obstacles: Sequence[Obstacle], limits: Limits) -> float:
    """Turn a heading that grazes something to run along it, as the robot would stall there."""
    near = limits.clearance / 4
    for direction, gap, _ in sorted(obstacles, key=lambda obstacle: -obstacle.gap):
        off = wrapped(heading - direction)
        least = math.acos(min(max(gap / near - _SHY, -_SHY), 1.0))
        if _GRAZING < abs(off) < least:
            heading = direction + math.copysign(least, off)
    return heading
