"""KML 2.2: a placemark for each vertex visited, and a line and a timed track for each robot."""

import colorsys
from xml.etree.ElementTree import Element

from rmop_ros.exporters.markup import add, degrees, visited, xml_text
from rmop_ros.exporters.options import ExportOptions
from rmop_ros.exporters.routes import Tour
from rmop_ros.mission import Mission

NAMESPACES = {
    "xmlns": "http://www.opengis.net/kml/2.2",
    "xmlns:gx": "http://www.google.com/kml/ext/2.2",
}


def kml_text(mission: Mission, routes: list[Tour], options: ExportOptions) -> str:
    root = Element("kml", NAMESPACES)
    document = add(root, "Document")
    add(document, "name", mission.name)
    sites = add(document, "Folder")
    add(sites, "name", "Sites")
    for site in visited(mission, routes, options):
        placemark = add(sites, "Placemark")
        add(placemark, "name", site.name)
        add(placemark, "description", site.visits)  # shown as HTML, so it holds no id
        add(add(placemark, "TimeSpan"), "begin", site.time)
        add(add(placemark, "Point"), "coordinates", f"{site.longitude},{site.latitude}")
    for route in (route for route in routes if len(route.path) > 1):
        _add_route(add(document, "Folder"), route, options)
    return xml_text(root)


def _add_route(folder: Element, route: Tour, options: ExportOptions) -> None:
    add(folder, "name", route.robot + " (lost)" * route.lost)
    marks = list(route.marks())
    points = degrees(route.mission, [mark.point for mark in marks])
    line = add(_placemark(folder, route, f"{route.robot}'s route"), "LineString")
    add(line, "tessellate", "1")
    add(line, "coordinates", " ".join(map(",".join, points)))
    moments = [
        (time, point)
        for mark, point in zip(marks, points, strict=True)
        for time in sorted({mark.arrive, mark.leave})
    ]
    track = add(_placemark(folder, route, route.robot), "gx:Track")
    for time, _ in moments:
        add(track, "when", options.time(time))
    for _, (longitude, latitude) in moments:
        add(track, "gx:coord", f"{longitude} {latitude} 0")


def _placemark(folder: Element, route: Tour, name: str) -> Element:
    placemark = add(folder, "Placemark")
    add(placemark, "name", name)
    hue = route.mission.robot_index[route.robot] / len(route.mission.robots)
    red, green, blue = (round(255 * part) for part in colorsys.hsv_to_rgb(hue, 0.8, 1))
    style = add(add(placemark, "Style"), "LineStyle")
    add(style, "color", f"ff{blue:02x}{green:02x}{red:02x}")
    add(style, "width", "3")
    return placemark
