"""The robot: a disc on two wheels and two frictionless casters, which turns on the spot."""

from __future__ import annotations

import math
from xml.etree.ElementTree import Element

from rmop_ros.fleet.protocol.messages import Pose
from rmop_ros.gazebo import sdf

RADIUS = 0.17  # m; within the cmd_vel driver's default
WHEEL_RADIUS, WHEEL_SEPARATION = 0.06, 0.26  # m
LEFT_JOINT, RIGHT_JOINT = "left_wheel_joint", "right_wheel_joint"

_HEIGHT, _GROUND_CLEARANCE, _CASTER = 0.12, 0.03, 0.025  # m
_MASS, _WHEEL_MASS = 4.0, 0.4  # kg


def add_robot(world: Element, name: str, place: Pose, colour: sdf.Colour) -> Element:
    """The model, without plugins."""
    # SDF keeps "world" for itself. No robot's name has a hyphen.
    name = "world-robot" if name == "world" else name
    model = sdf.add(world, "model", {"pose": sdf.pose(place.x, place.y, yaw=place.yaw)}, name=name)
    _add_body(model, colour)
    _add_wheel(model, "left_wheel", LEFT_JOINT, WHEEL_SEPARATION / 2)
    _add_wheel(model, "right_wheel", RIGHT_JOINT, -WHEEL_SEPARATION / 2)
    return model


def _add_body(model: Element, colour: sdf.Colour) -> None:
    body = sdf.add(model, "link", name="base_link")
    tipping = _MASS * (3 * RADIUS**2 + _HEIGHT**2) / 12
    sdf.inertial(body, sdf.pose(z=WHEEL_RADIUS), _MASS, tipping, _MASS * RADIUS**2 / 2)
    centre, disc = sdf.pose(z=_GROUND_CLEARANCE + _HEIGHT / 2), sdf.cylinder(RADIUS, _HEIGHT)
    sdf.collision(body, "body", centre, disc)
    sdf.visual(body, "body", centre, disc, colour)
    nose = sdf.pose(RADIUS / 2, z=_GROUND_CLEARANCE + _HEIGHT)
    sdf.visual(body, "nose", nose, sdf.box(0.8 * RADIUS, 0.05, 0.02), (1, 1, 1))
    for name, side in ("front_caster", 1), ("rear_caster", -1):
        # Just off the ground: in ODE, a robot that rests on a frictionless caster creeps.
        place = sdf.pose(side * (RADIUS - _CASTER), z=_CASTER + 0.0002)
        sdf.collision(body, name, place, sdf.sphere(_CASTER), friction=0)


def _add_wheel(model: Element, name: str, joint: str, y: float) -> None:
    wheel = sdf.add(model, "link", {"pose": sdf.pose(0, y, WHEEL_RADIUS)}, name=name)
    moment = 0.4 * _WHEEL_MASS * WHEEL_RADIUS**2
    sdf.inertial(wheel, sdf.pose(), _WHEEL_MASS, moment, moment)
    # A sphere touches at one point, so the wheel separation is exact.
    sdf.collision(wheel, name, sdf.pose(), sdf.sphere(WHEEL_RADIUS))
    tyre = sdf.cylinder(WHEEL_RADIUS, 0.03)
    sdf.visual(wheel, name, sdf.pose(roll=math.pi / 2), tyre, (0.1, 0.1, 0.1))
    content = {"parent": "base_link", "child": name, "axis": {"xyz": (0, 1, 0)}}
    sdf.add(model, "joint", content, name=joint, type="revolute")
