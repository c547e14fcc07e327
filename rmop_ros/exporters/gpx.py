"""GPX 1.1: a waypoint for each vertex visited, and a route for each robot."""

from xml.etree.ElementTree import Element

from rmop_ros.exporters.markup import add, degrees, visited, xml_text
from rmop_ros.exporters.options import ExportOptions
from rmop_ros.exporters.routes import Tour
from rmop_ros.mission import Mission


def gpx_text(mission: Mission, routes: list[Tour], options: ExportOptions) -> str:
    root = Element("gpx", xmlns="http://www.topografix.com/GPX/1/1", version="1.1", creator="rmop")
    add(add(root, "metadata"), "name", mission.name)
    for site in visited(mission, routes, options):
        point = add(root, "wpt", lat=site.latitude, lon=site.longitude)
        add(point, "time", site.time)
        add(point, "name", site.name)
        add(point, "desc", site.visits)
    for route in routes:
        line, marks = add(root, "rte"), list(route.marks())
        add(line, "name", route.robot)
        for mark, at in zip(marks, degrees(mission, [m.point for m in marks]), strict=True):
            point = add(line, "rtept", lat=at[1], lon=at[0])
            add(point, "time", options.time(mark.arrive))
            if mark.vertex is not None:
                add(point, "name", mark.vertex)
    return xml_text(root)
