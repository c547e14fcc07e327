"""A file's polygons as one region in metres, and the part of it that keeps a margin."""

from typing import Any

import numpy as np
import shapely

from rmop_ros.errors import InputError
from rmop_ros.importers.draft import as_points, some
from rmop_ros.importers.features import Feature, Layer, read_point
from rmop_ros.importers.frames import Frame
from rmop_ros.importers.geometry import Points, length
from rmop_ros.importers.source import Source
from rmop_ros.mission import GeoOrigin, Polygon

Region = Any  # a shapely polygon or multipolygon

MAX_POINTS = 200_000
LONGEST_SIDE = 0.01  # degrees; a side that is straight in degrees then bends by under 3 cm
ARC_FACTOR = 1.05  # arcs become chords of up to 34 degrees, which cut off 4.3% of the radius
SLACK = 0.04  # m, for that bend and for rounding


def read_region(
    polygons: list[Feature],
    layer: Layer,
    source: Source,
    origin: GeoOrigin | None,
    *,
    is_area: bool = False,
) -> tuple[Region, GeoOrigin | None]:
    """Their union, and its origin on Earth: the one given, or else one in their midst."""
    frame = Frame.of(source.path, source.options, in_degrees=layer.in_degrees, crs=layer.crs)
    frame.origin = origin or frame.origin
    outlines = [
        (feature.place, _rings(part, f"{source.path}: {feature.place}"))
        for feature in polygons
        for part in feature.parts("polygon")
    ]
    places = [place for place, rings in outlines for ring in rings for _ in ring]
    if len(places) > MAX_POINTS:
        raise InputError(
            f"{source.path}: {len(places):,} corners are more than the limit of {MAX_POINTS:,}; "
            "simplify the outline"
        )
    frame.fit(np.vstack([ring for _, rings in outlines for ring in rings]), places, source.notes)
    parts, mended = [], []
    for place, rings in outlines:
        shell, *holes = (_in_metres(ring, place, frame) for ring in rings)
        polygon = shapely.Polygon(shell, holes)
        if not polygon.is_valid:
            mended.append(place)
            inside, *cut = (
                shapely.make_valid(shapely.Polygon(r)).buffer(0) for r in (shell, *holes)
            )
            polygon = inside.difference(shapely.union_all(cut)) if cut else inside
        parts.append(polygon)
    # Google Earth cannot draw a hole, so an island is drawn as a second polygon.
    inner = set(shapely.STRtree(parts).query(parts, "contains_properly")[1]) if is_area else set()
    region = shapely.union_all([part for n, part in enumerate(parts) if n not in inner])
    if inner:
        region = region.difference(shapely.union_all([parts[n] for n in inner]))
        islands = some(outlines[n][0] for n in sorted(inner))
        source.notes.warnings.append(f"Taken as islands, as they lie within another: {islands}.")
    if region.area == 0:
        raise InputError(f"{source.path}: its polygons enclose no area")
    if mended:
        source.notes.warnings.append(f"Mended outlines that cross or touch: {some(mended)}.")
    return region, frame.origin


def _rings(coordinates: Any, place: str) -> list[Points]:
    rings = coordinates if isinstance(coordinates, list) else []
    if not rings or not all(isinstance(ring, list) and len(ring) >= 3 for ring in rings):
        raise InputError(f"{place}: a polygon's coordinates must be rings of three or more points")
    return [np.array([read_point(point, place) for point in [*ring, ring[0]]]) for ring in rings]


def _in_metres(ring: Points, place: str, frame: Frame) -> Points:
    # Larger rings cross the date line, or are no place for a survey.
    if frame.in_degrees and LONGEST_SIDE < length(ring) < 20:
        ring = shapely.get_coordinates(shapely.segmentize(shapely.LineString(ring), LONGEST_SIDE))
    return frame.to_metres(ring, [place] * len(ring))


def clearance(margin: float) -> float:
    """What is kept from the polygons, so that `margin` remains after every approximation."""
    return ARC_FACTOR * margin + SLACK


def parts_clear_of_edges(region: Region, margin: float) -> list[Region]:
    """The separate polygons in which a robot keeps the margin."""
    corners = "round" if margin else "mitre"
    inner = region.buffer(-clearance(margin), quad_segs=4, join_style=corners)
    return [part for part in shapely.get_parts(inner) if part.area > 0]


def as_polygons(region: Region | None) -> tuple[Polygon, ...]:
    """A region as a mission holds it."""

    def points(ring: Any) -> Any:
        return as_points(shapely.get_coordinates(ring).round(3))

    return tuple(
        Polygon(points(part.exterior), tuple(points(h) for h in part.interiors if h.length > 0.1))
        for part in shapely.get_parts(region)
        if part.area > 0.01
    )
