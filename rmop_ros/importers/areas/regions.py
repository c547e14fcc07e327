"""A file's polygons as regions in metres, and the part of it that keeps a margin."""

from dataclasses import dataclass, replace
from itertools import groupby, islice
from typing import Any

import numpy as np
import shapely

from rmop_ros.errors import InputError
from rmop_ros.importers.areas.outlines import check_tangles, simplified
from rmop_ros.importers.draft import Notes, as_points, naming, some
from rmop_ros.importers.features import Feature, Layer, Role, read_point
from rmop_ros.importers.frames import Frame
from rmop_ros.importers.geometry import Points, length
from rmop_ros.importers.hazards import Hazard
from rmop_ros.importers.source import Source
from rmop_ros.mission import GeoOrigin, Polygon

Region = Any  # a shapely polygon or multipolygon

MAX_POINTS = 200_000
MAX_RINGS = 5_000
LONGEST_SIDE = 0.01  # degrees; a side that is straight in degrees then bends by under 3 cm
ARC_FACTOR = 1.05  # arcs become chords of up to 34 degrees, which cut off 4.3% of the radius
SLACK = 0.04  # m, for that bend and for rounding


@dataclass(frozen=True)
class Ground:
    """Where robots may go. Without an `area`, that is anywhere outside the zones.

    The `fence` binds aircraft too, and the area lies within it. A lattice fills only the `survey`.
    """

    origin: GeoOrigin | None
    area: Region | None = None
    keep_out: Region | None = None
    fence: Region | None = None
    survey: Region | None = None
    hazards: tuple[Hazard, ...] = ()

    def within(self, other: "Ground") -> "Ground":
        """This ground, less the other's zones and what lies outside the other's fence."""
        zones = [zone for zone in (self.keep_out, other.keep_out) if zone is not None]
        return replace(
            self,
            area=_overlap([self.area, other.fence], "the area and the fence"),
            fence=_overlap([self.fence, other.fence], "the fences"),
            keep_out=shapely.union_all(zones) if zones else None,
        )


def read_ground(
    polygons: list[Feature], layer: Layer, source: Source, origin: GeoOrigin | None
) -> Ground:
    """The polygons in metres from an origin: the one given, or else one in their midst."""
    with naming(source.path):
        shapes, origin = _shapes(polygons, layer, source, origin)
        fences = [(f, shape) for f, shape in shapes if f.role is Role.FENCE]
        fence = _overlap(
            [
                shapely.union_all([s for _, s in parts])
                for _, parts in groupby(fences, lambda p: id(p[0]))
            ],
            f"the fences {some(dict.fromkeys(f.label for f, _ in fences))}, which must all hold,",
        )
        area = _area([(f, shape) for f, shape in shapes if f.role is Role.AREA], source.notes)
        survey, zones = (
            shapely.union_all(parts)
            if (parts := [s for f, s in shapes if f.role is role])
            else None
            for role in (Role.SURVEY, Role.ZONE)
        )
        if fence is not None and survey is not None and not fence.covers(survey):
            source.notes.warnings.append("The survey reaches beyond the fence, and is cut to it.")
            survey = _overlap([survey, fence], "the survey and the fence")
        area = _overlap([area, fence], "the area and the fence") or survey
    return Ground(origin, area, zones, fence, None if survey is area else survey)


def _overlap(regions: list[Region | None], what: str) -> Region | None:
    given = [region for region in regions if region is not None]
    if len(given) < 2:
        return given[0] if given else None
    parts = [p for p in shapely.get_parts(shapely.intersection_all(given)) if p.area > 0]
    if not parts:
        raise InputError(f"{what} have no place in common; --area NAME chooses one as the area")
    return shapely.union_all(parts)


def _area(shapes: list[tuple[Feature, Region]], notes: Notes) -> Region | None:
    if not shapes:
        return None
    parts = [shape for _, shape in shapes]
    # Google Earth cannot draw a hole, so an island is drawn as a second polygon.
    inner = set(shapely.STRtree(parts).query(parts, "contains_properly")[1])
    outer = [pair for number, pair in enumerate(shapes) if number not in inner]
    region = shapely.union_all([shape for _, shape in outer])
    labels = dict.fromkeys(feature.label for feature, _ in outer)
    if len(labels) > 1:
        overlap = sum(shape.area for _, shape in outer) > 1.001 * region.area
        differ = len({(feature.name, feature.folders) for feature, _ in outer}) > 1
        (notes.warnings if overlap or differ else notes.assumed).append(
            f"All of these are the area: {some(labels, 20)}. --zone NAME keeps robots out of one, "
            "and --area NAME chooses one."
        )
    if inner:
        region = region.difference(shapely.union_all([parts[n] for n in inner]))
        islands = some(shapes[n][0].label for n in sorted(inner))
        notes.warnings.append(f"Taken as islands, as they lie within another: {islands}.")
    return region


def _shapes(
    polygons: list[Feature], layer: Layer, source: Source, origin: GeoOrigin | None
) -> tuple[list[tuple[Feature, Region]], GeoOrigin | None]:
    """Each polygon as a valid shape in metres, and their origin."""
    frame = Frame.of(source.path, source.options, in_degrees=layer.in_degrees, crs=layer.crs)
    frame.origin = origin or frame.origin
    listed = [(feature, part) for feature in polygons for part in feature.parts("polygon")]
    sizes = [
        len(r) for _, part in listed if isinstance(part, list) for r in part if isinstance(r, list)
    ]
    for found, most, what in (
        (sum(sizes), MAX_POINTS, "corners"),
        (len(sizes), MAX_RINGS, "outlines"),
    ):
        if found > most:
            raise InputError(f"{found:,} {what} are more than the limit of {most:,}; simplify it")
    outlines = [(f, _rings(part, f"{source.path}: {f.place}")) for f, part in listed]
    # A zone may lie far away, and must not draw the origin after it.
    central = [pair for pair in outlines if pair[0].role is not Role.ZONE] or outlines
    if origin is None or not (frame.in_degrees or frame.projected):
        places = [f.place for f, rings in central for ring in rings for _ in ring]
        frame.fit(np.vstack([ring for _, rings in central for ring in rings]), places, source.notes)
    fine = [_in_metres(ring, f.place, frame) for f, rings in outlines for ring in rings]
    coarse, moved = simplified(fine)
    check_tangles(coarse)
    if moved:
        check_tangles(coarse, moved)
        source.notes.understood.append(
            f"Simplified {sum(map(len, fine)):,} corners to {sum(map(len, coarse)):,}, which keeps "
            f"robots up to {2 * moved:g} m farther from the edge."
        )
    shapes, mended, remaining = [], [], iter(coarse)
    for feature, rings in outlines:
        shell, *holes = islice(remaining, len(rings))
        polygon = shapely.Polygon(shell, holes)
        if not polygon.is_valid:
            mended += [] if moved else [feature.label]
            inside, *cut = (_enclosed(ring) for ring in (shell, *holes))
            polygon = inside.difference(shapely.union_all(cut)) if cut else inside
        if polygon.area == 0:
            source.notes.warnings.append(f"Left out {feature.label}, which encloses no area.")
            continue
        if moved:
            polygon = polygon.buffer(
                moved if feature.role is Role.ZONE else -moved, join_style="mitre"
            )
        shapes.append((feature, polygon))
    if not any(shape.area for _, shape in shapes):
        raise InputError("its polygons enclose no area")
    if mended:
        source.notes.warnings.append(f"Mended outlines that cross or touch: {some(mended)}.")
    return shapes, frame.origin


def _enclosed(ring: Points) -> Region:
    """All that a ring goes round, however often it crosses itself."""
    faces = shapely.polygonize(shapely.get_parts(shapely.node(shapely.LineString(ring))))
    return shapely.union_all(shapely.get_parts(faces))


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
    if region.is_empty:
        return []
    rings = shapely.get_rings(shapely.get_parts(region))
    check_tangles([shapely.get_coordinates(ring) for ring in rings], clearance(margin))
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
