"""GeoJSON, which holds sites, areas or a route graph."""

from pathlib import Path
from typing import Any

from rmop_ros.errors import InputError
from rmop_ros.importers.draft import Draft, check_size
from rmop_ros.importers.features import Feature, Layer, read_point
from rmop_ros.importers.graphs.route_graph import is_route_graph, read_route_graph
from rmop_ros.importers.source import Source

# Nav2's tools label the map frame EPSG:3857. Within this many metres of that system's origin,
# which lies in the open sea, the label is taken for that habit.
MAP_FRAME_REACH = 20_000


def read(source: Source) -> Draft | Layer:
    """In longitude and latitude, unless it is a route graph or a `crs` says otherwise."""
    check_size(source.text.count('"Point"'), source.path)  # without parsing what is past the limit
    features = _features(source.document, source.path)
    if is_route_graph(features):
        return read_route_graph(features, source)
    crs = _mapping(_mapping(source.document, "crs"), "properties").get("name")
    crs = crs if isinstance(crs, str) else None
    if crs and crs.endswith(":3857") and _reach(features, source.path) < MAP_FRAME_REACH:
        return Layer("GeoJSON", features, in_degrees=False)
    return Layer("GeoJSON", features, crs)


def _reach(features: list[Feature], path: Path) -> float:
    points = [read_point(p, f"{path}: {f.place}") for f in features for p in f.parts("point")]
    return max((abs(value) for point in points for value in point), default=0.0)


def _features(document: Any, path: Path) -> list[Feature]:
    if isinstance(document, dict) and document.get("type") == "Feature":
        document = {"features": [document]}
    if not isinstance(document, dict) or not isinstance(document.get("features"), list):
        raise InputError(f"{path}: expected a GeoJSON FeatureCollection with a list of features")
    features = []
    for number, item in enumerate(document["features"]):
        place = f"features[{number}]"
        if not isinstance(item, dict):
            raise InputError(f"{path}: {place}: expected an object")
        geometry, properties = _mapping(item, "geometry"), _mapping(item, "properties")
        merged = {"id": item.get("id"), **_mapping(properties, "metadata"), **properties}
        scalars = {str(k).strip(): v.strip() for k, v in merged.items() if isinstance(v, str)}
        kind = str(geometry.get("type") or "no geometry").strip()
        features.append(Feature(place, kind, geometry.get("coordinates"), scalars))
    return features


def _mapping(parent: dict[str, Any], key: str) -> dict[str, Any]:
    value = parent.get(key)
    return value if isinstance(value, dict) else {}
