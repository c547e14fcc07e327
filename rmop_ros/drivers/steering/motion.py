"""From a point to aim at to a velocity. This alone keeps robots from touching."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rmop_ros.drivers.steering.geometry import Walls, bearing, offsets_to_segments, wrapped
from rmop_ros.drivers.steering.limits import Limits
from rmop_ros.drivers.steering.traffic import Neighbour
from rmop_ros.fleet.driver import Point
from rmop_ros.fleet.messages import Pose

_TURN_GAIN = 3.0  # 1/s
_WIDEST_ERROR = 0.7  # rad; beyond it the robot turns on the spot
# A gap is never closed faster than in these times, which must well exceed the delays in the loop.
_ROBOT_HEADWAY, _WALL_HEADWAY, _AIM_HEADWAY = 1.0, 0.5, 0.6  # s


class Velocity(NamedTuple):
    speed: float = 0.0  # m/s, forwards
    turn_rate: float = 0.0  # rad/s, anticlockwise


def velocity_towards(
    aim: Point, pose: Pose, neighbours: Sequence[Neighbour], walls: Walls, limits: Limits
) -> Velocity:
    here = pose.x, pose.y
    error = wrapped(bearing(here, aim) - pose.yaw)
    turn_rate = min(max(_TURN_GAIN * error, -limits.max_turn_rate), limits.max_turn_rate)
    speed = min(limits.max_speed, math.dist(here, aim) / _AIM_HEADWAY)
    speed *= max(1 - (error / _WIDEST_ERROR) ** 2, 0.0)
    for other in neighbours:
        closing = math.cos(bearing(here, other.place) - pose.yaw)
        if closing > 0:
            gap = math.dist(here, other.place) - limits.closest - other.doubt
            speed = min(speed, max(gap, 0.0) / _ROBOT_HEADWAY / closing)
    if len(walls.segments):
        nearby = walls.near(here, limits.wall_spacing + limits.max_speed * _WALL_HEADWAY)
        for offset in offsets_to_segments(np.array(here), nearby).tolist():
            closing = math.cos(math.atan2(offset.imag, offset.real) - pose.yaw)
            if closing > 0:
                gap = abs(offset) - (limits.radius + limits.wall_spacing) / 2
                speed = min(speed, max(gap, 0.0) / _WALL_HEADWAY / closing)
    return Velocity(speed, turn_rate)
