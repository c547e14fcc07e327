"""GPX: its waypoints or, if it has none, the points of its routes."""

from xml.etree.ElementTree import Element

from rmop_ros.errors import InputError
from rmop_ros.importers.draft import count
from rmop_ros.importers.features import WGS84, Feature, Layer
from rmop_ros.importers.source import Source


def read(source: Source) -> Layer:
    root = source.xml
    waypoints, tracks = root.findall("wpt"), root.findall("trk")
    points, noun = (waypoints, "waypoint") if waypoints else (root.findall("rte/rtept"), "point")
    if not points:
        rest = "; a track records where something went, and is no list of sites" if tracks else ""
        raise InputError(f"{source.path}: it has no waypoints and no routes{rest}")
    unread = {"route": len(root.findall("rte")) if waypoints else 0, "track": len(tracks)}
    if lines := [count(number, kind) for kind, number in unread.items() if number]:
        source.notes.warnings.append(f"Left out {' and '.join(lines)}: the {noun}s are the sites.")
    features = [
        Feature(f"{noun} {number}", "Point", [point.get("lon"), point.get("lat")], _cells(point))
        for number, point in enumerate(points, 1)
    ]
    return Layer("GPX", features, WGS84)


def _cells(point: Element) -> dict[str, str]:
    """Its name, description and the like, and what its extensions hold."""
    leaves = (leaf for leaf in point.iter() if leaf is not point and len(leaf) == 0)
    return {leaf.tag: (leaf.text or "").strip() for leaf in leaves}
