"""What each of a file's polygons is for: the area, a fence to stay in, or a zone to keep out of."""

import re
from dataclasses import replace
from typing import Any
from unicodedata import normalize

import numpy as np

from rmop_ros.errors import InputError
from rmop_ros.importers.draft import some
from rmop_ros.importers.features import WGS84, Feature, Layer, Role, read_point
from rmop_ros.importers.numbers import plain_number
from rmop_ros.importers.sites.table import header_key, header_words
from rmop_ros.importers.source import Source
from rmop_ros.mission import GeoOrigin
from rmop_ros.projection import to_degrees

CIRCLE_CORNERS = 32
_ZONE = re.compile(
    r"\b(no ?(fly|flight|go|entry|drive|sail|boats?|drones?|access)|keep ?(out|off)|do not|nfz"
    r"|exclu[ds]|restricted|prohibited|forbidden|off limits|avoid|obstacles?|danger"
    r"|sperr|flugverbot|interdit|prohibid)(zones?|areas?|gebiet|ion|ions|ed?|a|o)?\b"
)
_FENCE = re.compile(r"\b(geo ?fences?|inclusion|keep ?in)\b")
_LABELS: tuple[str, ...] = (
    "name",
    "id",
    "title",
    "label",
    "type",
    "kind",
    "class",
    "category",
    "role",
    "zone",
)
_LABELS += ("layer", "folder", "zonetype", "fencetype", "restriction", "status", "use")
_YES, _NO = ("true", "yes", "1"), ("false", "no", "0")


def with_roles(layer: Layer, source: Source) -> Layer:
    """The layer, with the roles that --area and --zone give, or else that names suggest."""
    options = source.options
    areas = _named(layer, options.area, "--area", source)
    zones = _named(layer, options.zone, "--zone", source)
    features, guessed, unwanted = [], [], []
    for feature in layer.features:
        is_polygon = bool(feature.parts("polygon"))
        if feature.place in zones | areas:
            feature = replace(feature, role=Role.ZONE if feature.place in zones else Role.AREA)
        elif feature.role is Role.AREA and (role := _suggested(feature)) is not Role.AREA:
            feature = replace(feature, role=role)
            feature = as_circle(feature, layer, source) if role is Role.ZONE else feature
            if feature.parts("polygon"):
                guessed.append(f"{feature.label} is {role.value}")
            elif feature.parts("point") and role is Role.ZONE:
                source.notes.warnings.append(
                    f"{feature.label} is named like a zone, but is a point with no radius; "
                    "nothing keeps robots away from it."
                )
        elif is_polygon and areas and feature.role in (Role.AREA, Role.SURVEY):
            unwanted.append(feature.label)
            continue
        features.append(feature)
    if guessed:
        source.notes.assumed.append(f"By its name, {some(guessed, 20)} (--area, --zone).")
    if unwanted:
        source.notes.warnings.append(f"Left out, as --area names others: {some(unwanted, 50)}.")
    return replace(layer, features=features)


def as_circle(feature: Feature, layer: Layer, source: Source) -> Feature:
    """A point with a radius in metres as a zone. Any other feature stays as it is."""
    radii = [v for k, v in feature.properties.items() if k.lower() in ("radius", "radius_m") and v]
    in_degrees = layer.in_degrees and layer.crs in (None, WGS84) and not source.options.crs
    if feature.kind.lower() != "point" or not radii or not in_degrees or source.options.coordinates:
        return feature
    place = f"{source.path}: {feature.place}"
    centre = GeoOrigin(*read_point(feature.coordinates, place)[::-1])
    ring = circle(centre, plain_number(radii[0], f"{place}: radius"), Role.ZONE)
    return replace(feature, kind="Polygon", coordinates=[ring], role=Role.ZONE)


def circle(centre: GeoOrigin, radius: float, role: Role) -> list[Any]:
    """A polygon on the safe side: within a circle to stay in, and around one to keep out of."""
    if role is Role.ZONE:
        radius /= np.cos(np.pi / CIRCLE_CORNERS)
    angles = np.linspace(0, 2 * np.pi, CIRCLE_CORNERS, endpoint=False)
    corners = to_degrees(radius * np.column_stack([np.cos(angles), np.sin(angles)]), centre)
    return [[repr(value) for value in corner] for corner in corners.tolist()]


def _labels(feature: Feature) -> list[str]:
    cells = feature.properties.items()
    return [text for key, text in cells if text and header_key(key) in _LABELS] + [*feature.folders]


def _suggested(feature: Feature) -> Role:
    for key, text in feature.properties.items():
        name, answer = " ".join(header_words(key)), text.lower()
        if name == "inclusion" and answer in _YES + _NO:
            return Role.FENCE if answer in _YES else Role.ZONE
        if answer in _YES and _ZONE.search(name):
            return Role.ZONE
    labels = [" ".join(header_words(re.sub(r"\d+", " ", text[:200]))) for text in _labels(feature)]
    if any(map(_ZONE.search, labels)):
        return Role.ZONE
    return Role.FENCE if any(map(_FENCE.search, labels)) else Role.AREA


def _named(layer: Layer, names: tuple[str, ...], flag: str, source: Source) -> set[str]:
    """The places of the polygons that a flag names: by name, by folder, or as the notes do."""

    def bare(text: str) -> str:
        return normalize("NFKC", text).strip().casefold()

    polygons, places = layer.polygons(), set()
    for name in names:
        found = {
            polygon.place
            for polygon in polygons
            if bare(name) in map(bare, (polygon.place.partition(" (")[0], *_labels(polygon)))
        }
        if not found:
            known = some((polygon.label for polygon in polygons), 20) or "none"
            raise InputError(f"{source.path}: {flag}: no polygon is {name!r}; there are {known}")
        places |= found
    return places
