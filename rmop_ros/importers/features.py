"""Points and polygons with properties, as every geographic format holds them."""

from dataclasses import dataclass
from enum import Enum
from typing import Any

from rmop_ros.errors import InputError
from rmop_ros.importers.draft import Notes, Point, count, some
from rmop_ros.importers.numbers import plain_number
from rmop_ros.importers.positions import HOME_NAMES

WGS84 = "EPSG:4326"


class Role(Enum):
    """What a polygon is for."""

    AREA = "the area"
    SURVEY = "a survey"  # it gets the sites, but robots may leave it as far as a fence allows
    FENCE = "a fence to stay in"
    ZONE = "a zone to keep out of"


@dataclass(frozen=True)
class Feature:
    """`kind` and `coordinates` are those of a GeoJSON geometry, unchecked, with numbers as text."""

    place: str
    kind: str
    coordinates: Any
    properties: dict[str, str]
    role: Role = Role.AREA
    folders: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return next((text for key, text in self.properties.items() if key.lower() == "name"), "")

    @property
    def label(self) -> str:
        """Its place and its name, for a message."""
        is_told = not self.name or self.place.endswith(")")
        return self.place if is_told else f"{self.place} ({self.name[:40]!r})"

    def is_named(self, names: tuple[str, ...]) -> bool:
        cells = self.properties.items()
        return any(key.lower() in ("id", "name") and text.lower() in names for key, text in cells)

    def parts(self, kind: str) -> list[Any]:
        """The coordinates of each `kind` of geometry in it, be it single or multiple."""
        if not self.coordinates or self.kind.lower() not in (kind, f"multi{kind}"):
            return []
        if self.kind.lower() == kind:
            return [self.coordinates]
        return self.coordinates if isinstance(self.coordinates, list) else []


@dataclass(frozen=True)
class Layer:
    """A file's features. Without a `crs`, `in_degrees` says what their coordinates are."""

    title: str  # the format's name, for the notes
    features: list[Feature]
    crs: str | None = None
    in_degrees: bool = True

    def points(self) -> list[Feature]:
        return [feature for feature in self.features if feature.parts("point")]

    def sites(self) -> list[Feature]:
        """The points but for those whose names make them a start."""
        return [point for point in self.points() if not point.is_named(HOME_NAMES)]

    def polygons(self, *roles: Role) -> list[Feature]:
        """Those that have one of the roles, or all."""
        return [f for f in self.features if f.parts("polygon") and f.role in (roles or Role)]


def member(parent: Any, key: str) -> dict[str, Any]:
    """The mapping under a key of a document; empty if anything else is there."""
    value = parent.get(key) if isinstance(parent, dict) else None
    return value if isinstance(value, dict) else {}


def listed(parent: Any, key: str) -> list[Any]:
    """The same for a list."""
    value = parent.get(key) if isinstance(parent, dict) else None
    return value if isinstance(value, list) else []


def read_point(coordinates: Any, place: str) -> Point:
    if not isinstance(coordinates, list) or len(coordinates) < 2:
        raise InputError(f"{place}: a point's coordinates must be a list of two or three numbers")
    x, y = (plain_number(value, f"{place}: coordinates") for value in coordinates[:2])
    return x, y


def warn_of_others(others: list[Feature], notes: Notes) -> None:
    if others:
        notes.warnings.append(
            f"Left out {count(len(others), 'feature')} of other kinds: "
            f"{some((f'{feature.label} ({feature.kind})' for feature in others), 50)}."
        )
