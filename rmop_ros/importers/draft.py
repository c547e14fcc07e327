"""What a reader makes of a file: a mission's places, still without its team."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from rmop_ros.errors import InputError
from rmop_ros.mission import Edge, GeoOrigin, Polygon, Vertex
from rmop_ros.mission.limits import MAX_VERTICES
from rmop_ros.mission.parts import Point

if TYPE_CHECKING:
    from rmop_ros.importers.sites.table import Table

FLIES = "flies"  # the ability that aircraft get, and that the edges over land need


@dataclass
class Notes:
    """What the importer tells the user beside the mission."""

    understood: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    images: list[Path] = field(default_factory=list)  # those read, which a plot must not replace

    def drop_repeats(self) -> None:
        for lines in (self.understood, self.assumed, self.warnings):
            lines[:] = dict.fromkeys(lines)


@dataclass
class Draft:
    vertices: list[Vertex]
    edges: list[Edge] | None = None
    directed: bool = False
    has_rewards: bool = False
    walls: tuple[tuple[Point, ...], ...] = ()
    origin: GeoOrigin | None = None
    area: tuple[Polygon, ...] = ()
    keep_out: tuple[Polygon, ...] = ()
    fence: tuple[Polygon, ...] = ()
    pads: dict[str, str] = field(default_factory=dict)  # where aircraft stand in place of a vertex
    table: Table | None = None  # the rows that a list of sites was read from
    aliases: dict[str, str] = field(default_factory=dict)  # the ids made for typed positions


def some(items: Iterable[object], most: int = 5) -> str:
    """The first few of `items`, for a message."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(text[:80] for text in texts[:most]) + rest


def count(number: int, noun: str) -> str:
    return f"{number} {noun}" + ("" if number == 1 else "s")


def check_size(vertices: int, place: object, remedy: str = "") -> None:
    if vertices > MAX_VERTICES:
        raise InputError(
            f"{place}: {vertices} vertices are more than the limit of {MAX_VERTICES}"
            + (f"; {remedy}" if remedy else "")
        )


def unused_id(wanted: str, taken: set[str]) -> str:
    """`wanted`, with a number after it if it is in `taken`, to which the answer is added."""
    name, number = wanted, 1
    while name in taken:
        number += 1
        name = f"{wanted}#{number}"
    taken.add(name)
    return name


def as_points(rows: NDArray[np.float64]) -> tuple[Point, ...]:
    return tuple((x, y) for x, y in rows.tolist())


@contextmanager
def naming(path: str | Path) -> Iterator[None]:
    """Put the file's name before errors from code that does not know it."""
    try:
        yield
    except InputError as error:
        if str(path) in str(error):
            raise
        raise InputError(f"{path}: {error}") from None
