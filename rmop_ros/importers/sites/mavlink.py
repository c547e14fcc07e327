"""Autopilots' missions: QGroundControl's .plan, and the plain text of QGC WPL."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from rmop_ros.errors import InputError
from rmop_ros.files import as_flag, describe
from rmop_ros.importers.areas.roles import circle
from rmop_ros.importers.draft import count, naming, some
from rmop_ros.importers.features import WGS84, Feature, Layer, Role, listed, member, read_point
from rmop_ros.importers.numbers import plain_number, whole_number
from rmop_ros.importers.source import Source
from rmop_ros.mission import GeoOrigin

# MAV_CMD: those that take the vehicle somewhere, and of them those whose first value is a hold.
WAYPOINT = 16
HOLDING = (WAYPOINT, 19, 82)
MOVING = (*HOLDING, 17, 18, 21, 22, 31, 84, 85)
LOCAL_FRAMES = (1, 4, 7, 8, 9, 12, 20, 21)  # MAV_FRAME: in metres from the vehicle or its origin
DELAY = 93
# A fence's items: a corner gives its polygon's number of corners, and a circle its radius.
CORNERS = {5001: Role.FENCE, 5002: Role.ZONE}
CIRCLES = {5003: Role.FENCE, 5004: Role.ZONE}
REFUGES = (5000, 5100)  # a fence's return point, and a rally point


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
    return Layer("QGC WPL", [*_sites(items, source), *_fence_items(items, source)], WGS84)


def read_polygon(source: Source) -> Layer:
    """Mission Planner's .poly: a corner a line. Its older .fen has a return point before them."""
    points = []
    for number, line in enumerate(source.text.splitlines(), 1):
        words = line.partition("#")[0].split()
        words = (
            [word.rstrip(",;") for word in words] if words[1:] else re.split("[,;]", "".join(words))
        )
        if any(words) and len(words) != 2:
            raise InputError(f"{source.path}: line {number}: expected a latitude and a longitude")
        points += [words[::-1]] if any(words) else []
    is_fence = source.path.suffix.lower() == ".fen" or (len(points) > 4 and points[1] == points[-1])
    if is_fence:
        source.notes.understood.append("Passed over the first line, as the fence's return point.")
    role = Role.FENCE if is_fence else Role.AREA
    return Layer(
        "polygon", [Feature("the outline", "Polygon", [points[is_fence:]], {}, role)], WGS84
    )


def read_plan(source: Source) -> Layer:
    """The home position and the items, with the fence or the surveys' outlines as its area."""
    mission = member(source.document, "mission")
    if not mission and not member(source.document, "geoFence"):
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
            surveys.append(
                Feature(place, "Polygon", [_ring(listed(entry, "polygon"))], {}, Role.SURVEY)
            )
        if not transects:
            unread.append(f"{place} ({entry['complexItemType']})")
    if unread:
        source.notes.warnings.append(
            f"Patterns with no stored waypoints give no site: {some(unread)}."
        )
    if rally := listed(member(source.document, "rallyPoints"), "points"):
        source.notes.warnings.append(f"Left out {count(len(rally), 'rally point')}.")
    fence = [*_fence(source), *_fence_items(items, source)]
    return Layer("QGroundControl", [*_sites(items, source), *surveys, *fence], WGS84)


def _item(entry: Any, place: str, source: Source) -> Item:
    at = f"{source.path}: {place}"
    if not isinstance(entry, dict):
        raise InputError(f"{at}: expected an item, found {describe(entry)}")
    command, frame = (whole_number(entry.get(key), f"{at}: {key}") for key in ("command", "frame"))
    values = listed(entry, "params") + listed(entry, "coordinate")  # as plans before 2018 had it
    return Item(place, command, frame, values[:6])


def _sites(items: list[Item], source: Source) -> list[Feature]:
    """One site for each position, named by its first item. Its holds add up to its service."""
    sites: dict[tuple[float, float], Feature] = {}
    site = None
    for number, (place, command, frame, values) in enumerate(items):
        at = f"{source.path}: {place}"
        if command == DELAY and site and values:
            _hold(site, plain_number(values[0] or "0", at))
        if command not in MOVING:
            continue
        if len(values) < 6:
            raise InputError(f"{at}: expected four parameters, a latitude and a longitude")
        unset = [value is None or str(value).lower() == "nan" for value in values]
        if unset[4] != unset[5]:
            raise InputError(f"{at}: it has no {'latitude' if unset[4] else 'longitude'}")
        hold, latitude, longitude = ("0" if unset[n] else values[n] for n in (0, 4, 5))
        position = read_point([longitude, latitude], at)
        seconds = plain_number(hold, at) if command in HOLDING else 0
        if position == (0, 0):  # wherever the vehicle is
            if site:
                _hold(site, seconds)
            continue
        if frame in LOCAL_FRAMES:
            raise InputError(f"{at}: frame {frame} is local; only latitude and longitude are read")
        cells = {"name": f"wp{number}" if number else "home"}
        site = sites.setdefault(position, Feature(place, "Point", [longitude, latitude], cells))
        _hold(site, seconds)
    if refuges := [item.place for item in items if item.command in REFUGES]:
        source.notes.warnings.append(f"Left out return and rally points: {some(refuges)}.")
    read = (*MOVING, DELAY, *CORNERS, *CIRCLES, *REFUGES)
    if others := [item.command for item in items if item.command not in read]:
        source.notes.understood.append(
            f"Passed over {count(len(others), 'item')} with no position: the commands "
            f"{some(sorted(set(others)), 20)}."
        )
    return list(sites.values())


def _hold(site: Feature, seconds: float) -> None:
    if seconds > 0:
        site.properties["hold"] = repr(float(site.properties.get("hold", 0)) + seconds)


def _fence_items(items: list[Item], source: Source) -> Iterator[Feature]:
    waiting = [item for item in items if item.command in CORNERS | CIRCLES]
    for item in waiting:
        if len(item.values) < 6 or item.frame in LOCAL_FRAMES:
            raise InputError(f"{source.path}: {item.place}: a fence needs latitude and longitude")
    while waiting:
        place, command, _, values = waiting[0]
        at, size = f"{source.path}: {place}", 1
        if command in CIRCLES:
            with naming(at):
                centre = GeoOrigin(*read_point(values[4:], "centre"))
            ring = circle(centre, plain_number(values[0], at), CIRCLES[command])
        else:
            size = whole_number(values[0], at)
            ring = _ring([item.values[4:] for item in waiting[:size] if item.command == command])
            if size < 3 or len(ring) != size:
                raise InputError(f"{at}: a fence of {size} corners begins, but {len(ring)} follow")
        yield Feature(place, "Polygon", [ring], {}, (CORNERS | CIRCLES)[command])
        waiting = waiting[size:]


def _fence(source: Source) -> Iterator[Feature]:
    fence = member(source.document, "geoFence")
    if outline := listed(fence, "polygon"):  # as plans before 2018 had it
        yield Feature("geoFence.polygon", "Polygon", [_ring(outline)], {}, Role.FENCE)
    for kind in ("polygons", "circles"):
        for number, zone in enumerate(listed(fence, kind)):
            place = f"geoFence.{kind}[{number}]"
            with naming(f"{source.path}: {place}"):
                inclusion = zone.get("inclusion", True) if isinstance(zone, dict) else True
                role = Role.FENCE if as_flag(inclusion, "inclusion") else Role.ZONE
                ring = _ring(listed(zone, "polygon"))
                if kind == "circles":
                    shape = member(zone, "circle")
                    centre = GeoOrigin(*read_point(shape.get("center"), "center"))
                    ring = circle(centre, plain_number(shape.get("radius"), "radius"), role)
            yield Feature(place, "Polygon", [ring], {}, role)


def _ring(points: list[Any]) -> list[Any]:
    return [point[1::-1] if isinstance(point, list) else point for point in points]
