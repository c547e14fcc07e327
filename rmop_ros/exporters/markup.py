"""What KML and GPX share. The tree's writer escapes all text."""

from typing import NamedTuple
from xml.etree import ElementTree

from rmop_ros.exporters.options import ExportOptions
from rmop_ros.exporters.routes import Tour, coordinates_of
from rmop_ros.mission import Mission


class Visited(NamedTuple):
    """A vertex, with the time of its first visit and a line about each."""

    name: str
    longitude: str
    latitude: str
    time: str
    visits: str


def add(
    parent: ElementTree.Element, tag: str, text: str | None = None, **attributes: str
) -> ElementTree.Element:
    child = ElementTree.SubElement(parent, tag, attributes)
    child.text = text
    return child


def xml_text(root: ElementTree.Element) -> str:
    ElementTree.indent(root, " ")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def degrees(mission: Mission, points: list[tuple[float, float]]) -> list[tuple[str, str]]:
    """Longitude and latitude, never with an exponent, which the schemas forbid."""
    return [(f"{east:.8f}", f"{north:.8f}") for east, north in coordinates_of(mission, points)]


def visited(mission: Mission, routes: list[Tour], options: ExportOptions) -> list[Visited]:
    """Each vertex of the routes, once."""
    stops: dict[str, list[dict]] = {}
    for stop in sorted((s for r in routes for s in r.stops()), key=lambda stop: stop["arrive"]):
        stops.setdefault(stop["vertex"], []).append(stop)

    def line(stop: dict) -> str:
        work = f", serves until {options.time(stop['leave'])}" if stop["serves"] else ""
        return f"{stop['robot']} at {options.time(stop['arrive'])}{work}{', lost' * stop['lost']}"

    places = degrees(mission, [(visits[0]["x"], visits[0]["y"]) for visits in stops.values()])
    return [
        Visited(name, *place, options.time(visits[0]["arrive"]), "; ".join(map(line, visits)))
        for (name, visits), place in zip(stops.items(), places, strict=True)
    ]
