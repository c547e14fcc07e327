"""Small pieces of SDF."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any
from xml.etree.ElementTree import Element, SubElement

from matplotlib.colors import to_rgb

from rmop_ros.report.scene import colour

Colour = Sequence[float]  # red, green and blue, from 0 to 1


def add(parent: Element, tag: str, content: Any = None, **attributes: str) -> Element:
    """A child that holds text, numbers or children: a mapping or a list of tags and contents."""
    element = SubElement(parent, tag, attributes)
    if isinstance(content, Mapping | list):
        for key, value in content.items() if isinstance(content, Mapping) else content:
            add(element, key, value)
    elif content is not None:
        values = content if isinstance(content, tuple) else [content]
        element.text = " ".join(map(_text, values))
    return element


def pose(x: float = 0, y: float = 0, z: float = 0, *, roll: float = 0, yaw: float = 0) -> tuple:
    return x, y, z, roll, 0, yaw


def box(*size: float) -> dict:
    return {"box": {"size": size}}


def cylinder(radius: float, length: float) -> dict:
    return {"cylinder": {"radius": radius, "length": length}}


def sphere(radius: float) -> dict:
    return {"sphere": {"radius": radius}}


def flat(rings: Iterable[Iterable[Sequence[float]]], height: float) -> list[tuple[str, Any]]:
    """A plate with these outlines, each of them closed. One within another is a hole."""
    return [
        ("polyline", [("height", height), *(("point", tuple(point)) for point in ring)])
        for ring in rings
    ]


def robot_colour(number: int) -> Colour:
    """As in the console and the report."""
    return to_rgb(colour(number))


def inertial(link: Element, place: tuple, mass: float, tipping: float, turning: float) -> None:
    inertia = {"ixx": tipping, "ixy": 0, "ixz": 0, "iyy": tipping, "iyz": 0, "izz": turning}
    add(link, "inertial", {"pose": place, "mass": mass, "inertia": inertia})


def linear(colour: Colour) -> Colour:
    """Gazebo takes amounts of light, where a screen's colours are gamma-encoded."""
    return tuple(round(part**2.2, 4) for part in colour)


def visual(link: Element, name: str, place: tuple, geometry: Any, colour: Colour) -> None:
    material = dict.fromkeys(("ambient", "diffuse"), (*linear(colour), 1))
    add(link, "visual", {"pose": place, "geometry": geometry, "material": material}, name=name)


def collision(link: Element, name: str, place: tuple, geometry: dict, friction: float = 1) -> None:
    surface = {"friction": {"ode": {"mu": friction, "mu2": friction}}}
    content = {"pose": place, "geometry": geometry, "surface": surface}
    add(link, "collision", content, name=f"{name}_collision")


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return value if isinstance(value, str) else f"{round(value, 6) + 0.0:.12g}"
