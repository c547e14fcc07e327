"""What changes in Gazebo's window: collected sites, routes ahead and lost robots.

Markers are written as protobuf text, which the `gz service` command sends without any bindings.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

from rmop_ros.fleet.driver import Point
from rmop_ros.gazebo import sdf
from rmop_ros.gazebo.scenery import site_side

COLLECTED, ADDED, LOST = (0.0, 0.5, 0.5), (0.98, 0.7, 0.1), (0.85, 0.05, 0.05)
_MOST_STRETCHES = 200  # of one route, so that its marker fits on a command line
Key = tuple[str, int]  # a marker's namespace and id


def markers(
    scene: Mapping[str, Any], frame: Mapping[str, Any], scale: float, size: float, fixed: int
) -> dict[Key, str]:
    """The markers for the console's `scene` and `frame`.

    `size` is the layout's `letter_size`. The world itself shows the first `fixed` sites.
    """

    def scaled(points: Iterable[Sequence[float]]) -> list[Point]:
        return [(x * scale, y * scale) for x, y in points]

    shapes: dict[Key, str] = {}
    places, values = scaled(scene["positions"]), scene["values"]
    colours = dict.fromkeys(range(fixed, len(places)), ADDED)
    colours |= {site: COLLECTED for site in frame["sites"].get("collected", ()) if values[site]}
    for site, colour in colours.items():
        half = 0.55 * site_side(1.0, size, scene["spacing"] * scale)
        x, y = places[site]
        shapes["site", site] = _strip([[(x - half, y), (x + half, y)]], 2 * half, 0.02, colour)
    for number, robot in enumerate(frame["robots"]):
        if len(route := scaled(robot["ahead"][: _MOST_STRETCHES + 1])) > 1:
            # Each keeps a little to one side, so that routes along one edge all show.
            shift = 0.13 * size * (number % 5 - 2)
            route = [(x + shift, y + shift) for x, y in route]
            height = 0.03 + 0.002 * (number % 16)
            shapes["route", number] = _strip([route], 0.13 * size, height, sdf.robot_colour(number))
        if robot["lost"]:
            ((x, y),), arm = scaled([robot["at"]]), max(0.6 * size, 0.3)
            cross = [[(x - arm, y - up), (x + arm, y + up)] for up in (arm, -arm)]
            shapes["lost", number] = _strip(cross, 0.4 * arm, 0.2, LOST)
    return shapes


def changes(shown: Mapping[Key, str], wanted: Mapping[Key, str]) -> Iterator[tuple[Key, str]]:
    """Each marker that differs, with its entry in a gz.msgs.Marker_V."""
    for key in dict.fromkeys([*shown, *wanted]):
        if shown.get(key) != wanted.get(key):
            # A marker that is changed in place keeps stray corners of its older shape.
            contents = ["action:DELETE_MARKER"] * (key in shown) + [wanted.get(key, "")]
            # Gazebo takes the id 0 as a wish for a new one.
            head = f'ns:"{key[0]}" id:{key[1] + 1}'
            yield key, "".join(f"marker{{{head} {content}}}" for content in contents if content)


def _strip(lines: Iterable[Sequence[Point]], width: float, z: float, colour: sdf.Colour) -> str:
    """Lines as triangles, since Gazebo draws its own lines one pixel wide."""
    corners: list[Point] = []
    for a, b in (pair for line in lines for pair in pairwise(line) if pair[0] != pair[1]):
        reach = width / 2 / math.dist(a, b)
        dx, dy = (a[1] - b[1]) * reach, (b[0] - a[0]) * reach
        a_left, a_right, b_left, b_right = (
            (x + side * dx, y + side * dy) for x, y in (a, b) for side in (1, -1)
        )
        corners += [a_left, a_right, b_right, a_left, b_right, b_left]
    paint = "r:{:.3f} g:{:.3f} b:{:.3f}".format(*sdf.linear(colour))
    material = f"material{{diffuse{{a:1}} emissive{{{paint} a:1}}}}"
    points = "".join(f"point{{x:{x:.2f} y:{y:.2f} z:{z:.3f}}}" for x, y in corners)
    return f"type:TRIANGLE_LIST {material} {points}"
