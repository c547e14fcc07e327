"""Points and polygons with properties, as every geographic format holds them."""

from dataclasses import dataclass
from typing import Any

from rmop_ros.errors import InputError
from rmop_ros.importers.draft import Notes, Point, count, some
from rmop_ros.importers.numbers import plain_number


@dataclass(frozen=True)
class Feature:
    """`kind` and `coordinates` are those of a GeoJSON geometry, unchecked, with numbers as text."""

    place: str
    kind: str
    coordinates: Any
    properties: dict[str, str]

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


def read_point(coordinates: Any, place: str) -> Point:
    if not isinstance(coordinates, list) or len(coordinates) < 2:
        raise InputError(f"{place}: a point's coordinates must be a list of two or three numbers")
    x, y = (plain_number(value, f"{place}: coordinates") for value in coordinates[:2])
    return x, y


def warn_of_others(others: list[Feature], notes: Notes) -> None:
    if others:
        notes.warnings.append(
            f"Left out {count(len(others), 'feature')} of other kinds: "
            f"{some(f'{feature.place} ({feature.kind})' for feature in others)}."
        )
