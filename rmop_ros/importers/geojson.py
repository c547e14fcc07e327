"""GeoJSON, which holds sites, areas or a route graph."""

from collections.abc import Iterator
from typing import Any

from rmop_ros.errors import InputError
from rmop_ros.importers.draft import Draft, check_size
from rmop_ros.importers.features import Feature, Layer, member
from rmop_ros.importers.graphs.route_graph import is_route_graph, read_route_graph
from rmop_ros.importers.numbers import plain_number
from rmop_ros.importers.source import Source

# Nav2's tools label the map frame EPSG:3857. Within this many metres of that system's origin,
# which lies in the open sea, the label is taken for that habit.
MAP_FRAME_REACH = 20_000


def read(source: Source) -> Draft | Layer:
    """In longitude and latitude, unless it is a route graph or a `crs` says otherwise."""
    check_size(source.text.count('"Point"'), source.path)  # without parsing what is past the limit
    features = list(_features(source))
    if is_route_graph(features):
        return read_route_graph(features, source)
    crs = member(member(source.document, "crs"), "properties").get("name")
    crs = crs if isinstance(crs, str) else None
    if crs and crs.endswith(":3857"):
        reach = (_reach(f.coordinates, f"{source.path}: {f.place}") for f in features)
        if max(reach, default=0) < MAP_FRAME_REACH:
            return Layer("GeoJSON", features, in_degrees=False)
    return Layer("GeoJSON", features, crs)


def _reach(coordinates: Any, place: str) -> float:
    if isinstance(coordinates, list):
        return max((_reach(part, place) for part in coordinates), default=0.0)
    return abs(plain_number(coordinates, place)) if isinstance(coordinates, str) else 0.0


def _features(source: Source) -> Iterator[Feature]:
    document = source.document
    if isinstance(document, dict) and "features" not in document:
        is_geometry = "coordinates" in document or "geometries" in document
        document = {"features": [{"geometry": document} if is_geometry else document]}
    if not isinstance(document, dict) or not isinstance(document.get("features"), list):
        raise InputError(
            f"{source.path}: expected a GeoJSON FeatureCollection with a list of features"
        )
    for number, item in enumerate(document["features"]):
        place = f"features[{number}]"
        if not isinstance(item, dict):
            raise InputError(f"{source.path}: {place}: expected an object")
        properties = member(item, "properties")
        merged = {"id": item.get("id"), **member(properties, "metadata"), **properties}
        texts = {key.strip(): _text(value) for key, value in merged.items()}
        for geometry in _geometries(member(item, "geometry")):
            kind = str(geometry.get("type") or "no geometry").strip()
            scalars = {key: text for key, text in texts.items() if text is not None}
            yield Feature(place, kind, geometry.get("coordinates"), scalars)


def _text(value: Any) -> str | None:
    """A property as a cell. A list, such as a site's needs, is written out."""
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return "; ".join(value)
    if isinstance(value, bool):
        return str(value).lower()
    return value.strip() if isinstance(value, str) else None


def _geometries(geometry: dict[str, Any]) -> Iterator[dict[str, Any]]:
    parts = geometry.get("geometries")
    if not isinstance(parts, list):
        yield geometry
        return
    for part in parts:
        yield from _geometries(part if isinstance(part, dict) else {})
