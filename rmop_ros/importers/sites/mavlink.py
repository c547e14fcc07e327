"""Autopilots' missions: QGroundControl's .plan, and the plain text of QGC WPL."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from rmop_ros.errors import InputError
from rmop_ros.files import as_flag, describe
from rmop_ros.importers.draft import count, naming, some
from rmop_ros.importers.features import WGS84, Feature, Layer, listed, member, read_point
from rmop_ros.importers.numbers import plain_number, whole_number
from rmop_ros.importers.source import Source
from rmop_ros.mission import GeoOrigin
from rmop_ros.projection import to_degrees

# MAV_CMD: those that take the vehicle somewhere, and of them those whose first value is a hold.
WAYPOINT = 16
HOLDING = (WAYPOINT, 19, 82)
MOVING = (*HOLDING, 17, 18, 21, 22, 31, 84, 85)
LOCAL_FRAMES = (1, 4, 7, 8, 9, 12, 20, 21)  # MAV_FRAME: in metres from the vehicle or its origin
CIRCLE_CORNERS = 32


class Item(NamedTuple):
    place: str
    command: int
    frame: int
    values: list[Any]  # param1 to param4, latitude, longitude


def read_wpl(source: Source) -> Layer:
    """A line for each item; the first is the home position."""
    lines = [
        (f"line {number}", words)
        for number, line in enumerate(source.text.splitlines(), 1)
        if (words := line.partition("#")[0].split())
    ]
    if not lines or [word.upper() for word in lines[0][1]] != ["QGC", "WPL", "110"]:
        raise InputError(f"{source.path}: expected a first line of 'QGC WPL 110'")
    items = []
    for place, words in lines[1:]:
        at = f"{source.path}: {place}"
        if len(words) != 12:
            raise InputError(f"{at}: expected 12 numbers between tabs, found {len(words)}")
        frame, command = (whole_number(word, at) for word in words[2:4])
        items.append(Item(place, command, frame, words[4:10]))
    return Layer("QGC WPL", _sites(items, source), WGS84)


def read_plan(source: Source) -> Layer:
    """The home position and the items, with the fence or the surveys' outlines as its area."""
    mission = member(source.document, "mission")
    if not mission:
        raise InputError(f"{source.path}: expected a QGroundControl plan, with a mission in it")
    home = listed(mission, "plannedHomePosition")[:2] or [None, None]
    items = [Item("plannedHomePosition", WAYPOINT, 0, [None] * 4 + home)]
    surveys, unread = [], []
    for number, entry in enumerate(listed(mission, "items")):
        place = f"items[{number}]"
        if not (isinstance(entry, dict) and "complexItemType" in entry):
            items.append(_item(entry, place, source))
            continue
        transects = listed(member(entry, "TransectStyleComplexItem"), "Items")
        items += [_item(e, f"{place}.Items[{n}]", source) for n, e in enumerate(transects)]
        if entry["complexItemType"] == "survey":
            surveys.append(Feature(place, "Polygon", [_ring(listed(entry, "polygon"))], {}))
        if not transects:
            unread.append(f"{place} ({entry['complexItemType']})")
    if unread:
        source.notes.warnings.append(
            f"Patterns with no stored waypoints give no site: {some(unread)}."
        )
    fence = [zone for zone in _fence(source) if zone.keep_out or not surveys]
    features = [*_sites(items, source), *surveys, *fence]
    return Layer("QGroundControl", features, WGS84, is_route=not surveys)


def _item(entry: Any, place: str, source: Source) -> Item:
    at = f"{source.path}: {place}"
    if not isinstance(entry, dict):
        raise InputError(f"{at}: expected an item, found {describe(entry)}")
    command, frame = (whole_number(entry.get(key), f"{at}: {key}") for key in ("command", "frame"))
    values = listed(entry, "params") + listed(entry, "coordinate")  # as plans before 2018 had it
    return Item(place, command, frame, values[:6])


def _sites(items: list[Item], source: Source) -> list[Feature]:
    """One site for each position, named by its first item. Its longest hold is its service."""
    sites: dict[tuple[float, float], Feature] = {}
    for number, (place, command, frame, values) in enumerate(items):
        at = f"{source.path}: {place}"
        if command not in MOVING:
            continue
        if len(values) < 6:
            raise InputError(f"{at}: expected four parameters, a latitude and a longitude")
        unset = [value is None or str(value).lower() == "nan" for value in values]
        if unset[4] != unset[5]:
            raise InputError(f"{at}: it has no {'latitude' if unset[4] else 'longitude'}")
        hold, latitude, longitude = ("0" if unset[n] else values[n] for n in (0, 4, 5))
        position = read_point([longitude, latitude], at)
        if position == (0, 0):  # wherever the vehicle is
            continue
        if frame in LOCAL_FRAMES:
            raise InputError(f"{at}: frame {frame} is local; only latitude and longitude are read")
        cells = {"name": f"wp{number}" if number else "home"}
        site = sites.setdefault(position, Feature(place, "Point", [longitude, latitude], cells))
        seconds = plain_number(hold, at) if command in HOLDING else 0
        if seconds > float(site.properties.get("hold", 0)):
            site.properties["hold"] = repr(seconds)
    if len(sites) < len(items):
        source.notes.understood.append(
            f"Passed over {count(len(items) - len(sites), 'item')} with no position of its own."
        )
    return list(sites.values())


def _fence(source: Source) -> Iterator[Feature]:
    fence = member(source.document, "geoFence")
    for kind in ("polygons", "circles"):
        for number, zone in enumerate(listed(fence, kind)):
            place = f"geoFence.{kind}[{number}]"
            with naming(f"{source.path}: {place}"):
                ring = _ring(listed(zone, "polygon")) if kind == "polygons" else _circle(zone)
                inclusion = zone.get("inclusion", True) if isinstance(zone, dict) else True
                keep_out = not as_flag(inclusion, "inclusion")
            yield Feature(place, "Polygon", [ring], {}, keep_out)


def _ring(points: list[Any]) -> list[Any]:
    return [point[1::-1] if isinstance(point, list) else point for point in points]


def _circle(zone: Any) -> list[Any]:
    """A polygon on the safe side: within a circle to stay in, and around one to keep out of."""
    circle = member(zone, "circle")
    centre = GeoOrigin(*read_point(circle.get("center"), "center"))
    radius = plain_number(circle.get("radius"), "radius")
    if not as_flag(zone.get("inclusion", True), "inclusion"):
        radius /= np.cos(np.pi / CIRCLE_CORNERS)
    angles = np.linspace(0, 2 * np.pi, CIRCLE_CORNERS, endpoint=False)
    corners = to_degrees(radius * np.column_stack([np.cos(angles), np.sin(angles)]), centre)
    return [[repr(value) for value in corner] for corner in corners.tolist()]
