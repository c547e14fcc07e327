"""OPLib's orienteering benchmark files: TSPLIB with scores and a cost limit."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from rmop_ros.errors import InputError
from rmop_ros.files import read_text
from rmop_ros.importers.draft import naming
from rmop_ros.importers.geometry import layout
from rmop_ros.importers.numbers import plain_number, whole_number
from rmop_ros.importers.source import Source
from rmop_ros.mission import Mission, Robot, Vertex
from rmop_ros.mission.limits import MAX_MATRIX_VERTICES, MAX_VERTICES
from rmop_ros.mission.parts import Rounding

Matrix = NDArray[np.float64]

# The triangle that each format fills row by row, and its offset from the diagonal. A column
# format is the row format of the other triangle, because the matrix is symmetric.
TRIANGLES = {
    "UPPER_ROW": (np.triu_indices, 1),
    "LOWER_COL": (np.triu_indices, 1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
    "LOWER_DIAG_COL": (np.triu_indices, 0),
    "LOWER_ROW": (np.tril_indices, -1),
    "UPPER_COL": (np.tril_indices, -1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_DIAG_COL": (np.tril_indices, 0),
}
ROUNDED_METRICS = {"EUC_2D": "euclidean", "MAN_2D": "cityblock", "MAX_2D": "chebyshev"}
# These need no matrix, and so no limit of their own.
ROUNDED_LINES = {"EUC_2D": Rounding("nearest"), "CEIL_2D": Rounding("up")}
# TSPLIB's own constants: published tour lengths depend on these digits.
TSPLIB_PI = 3.141592
TSPLIB_EARTH_RADIUS = 6378.388


@dataclass
class _File:
    path: str | Path
    fields: dict[str, str]
    sections: dict[str, list[float]]

    def field(self, key: str) -> tuple[str, str]:
        """A header value and its place."""
        if key not in self.fields:
            raise InputError(f"{self.path}: the header has no {key}")
        return self.fields[key], f"{self.path}: {key}"

    def size(self) -> int:
        value, place = self.field("DIMENSION")
        most = MAX_VERTICES if self.rounding() else MAX_MATRIX_VERTICES
        if not 1 <= (size := whole_number(value, place)) <= most:
            raise InputError(f"{place}: expected 1 to {most}, not {size}")
        return size

    def rounding(self) -> Rounding | None:
        return ROUNDED_LINES.get(self.fields.get("EDGE_WEIGHT_TYPE", "").upper())

    def numbers(self, section: str, wanted: int) -> Matrix:
        if section not in self.sections:
            raise InputError(f"{self.path}: there is no {section}")
        found = self.sections[section]
        if len(found) != wanted:
            raise InputError(
                f"{self.path}: {section} holds {len(found)} numbers, but DIMENSION needs {wanted}"
            )
        return np.array(found)

    def by_node(self, section: str, size: int, columns: int) -> Matrix:
        """The rows of a section in the order of their node numbers, without those numbers."""
        rows = self.numbers(section, size * (columns + 1)).reshape(size, columns + 1)
        rows = rows[np.argsort(rows[:, 0])]
        if not np.array_equal(rows[:, 0], np.arange(1, size + 1)):
            raise InputError(f"{self.path}: {section} must list each node from 1 to {size} once")
        return rows[:, 1:]


def read(source: Source) -> Mission:
    return read_oplib(source.path, source.options.encoding)


def read_oplib(path: str | Path, encoding: str | None = None) -> Mission:
    """Read one robot's closed tour from the depot, with TSPLIB's integer distances as given."""
    file = _parse(path, encoding)
    size = file.size()
    budget = plain_number(*file.field("COST_LIMIT"))
    scores = file.by_node("NODE_SCORE_SECTION", size, 1)[:, 0]
    distances, rounding = None, None
    if size > MAX_MATRIX_VERTICES:
        positions, rounding = file.by_node("NODE_COORD_SECTION", size, 2), file.rounding()
    else:
        positions, distances = _positions_and_distances(file, size)
    depot = f"{(file.sections.get('DEPOT_SECTION') or [1])[0]:g}"
    with naming(path):
        vertices = tuple(
            Vertex(str(i + 1), float(x), float(y), float(scores[i]))
            for i, (x, y) in enumerate(positions)
        )
        robot = Robot("r1", depot, budget, depot)
        return Mission(
            vertices,
            (robot,),
            name=Path(path).stem,
            distances=distances,
            rounding=rounding,
            shortcuts=False,
        )


def _parse(path: str | Path, encoding: str | None) -> _File:
    file = _File(path, {}, {})
    section: list[float] | None = None
    for number, raw in enumerate(read_text(path, encoding).splitlines(), 1):
        line = raw.strip(" \t\xa0\x1a")
        keyword = re.match(r"([A-Za-z_]+)\s*:?\s*(.*)", line)
        if not line or line.startswith("#"):
            continue
        if keyword is None:
            place = f"{path}: line {number}"
            if section is None:
                raise InputError(f"{place}: expected 'KEY : value', not {line[:60]!r}")
            section.extend(plain_number(word, place) for word in line.split())
        elif (key := keyword[1].upper()) == "EOF":
            break
        elif key.endswith("_SECTION"):
            if "DIMENSION" in file.fields:
                file.size()  # before millions of numbers are read in vain
            section = file.sections.setdefault(key, [])
        else:
            file.fields[key] = keyword[2]
    return file


def _positions_and_distances(file: _File, size: int) -> tuple[Matrix, Matrix]:
    kind, place = file.field("EDGE_WEIGHT_TYPE")
    kind = kind.upper()
    if kind == "EXPLICIT":
        distances = _explicit(file, size)
        for section in ("DISPLAY_DATA_SECTION", "NODE_COORD_SECTION"):
            if section in file.sections:
                return file.by_node(section, size, 2), distances
        return layout(distances), distances
    known = [*ROUNDED_METRICS, "CEIL_2D", "ATT", "GEO"]
    if kind not in known:
        raise InputError(f"{place}: {kind!r} is not one of {', '.join(known)} or EXPLICIT")
    points = file.by_node("NODE_COORD_SECTION", size, 2)
    if kind == "GEO":
        return points[:, ::-1], _geographical(points)
    if kind == "ATT":
        return points, np.ceil(np.sqrt(cdist(points, points, "sqeuclidean") / 10))
    if kind == "CEIL_2D":
        return points, np.ceil(cdist(points, points))
    return points, np.floor(cdist(points, points, ROUNDED_METRICS[kind]) + 0.5)


def _geographical(points: Matrix) -> Matrix:
    """Kilometres between points given as latitude and longitude in the form DDD.MM."""
    degrees = np.trunc(points)
    latitude, longitude = (TSPLIB_PI * (degrees + 5 * (points - degrees) / 3) / 180).T
    q1 = np.cos(longitude[:, None] - longitude)
    q2 = np.cos(latitude[:, None] - latitude)
    q3 = np.cos(latitude[:, None] + latitude)
    angle = np.arccos(np.clip(0.5 * ((1 + q1) * q2 - (1 - q1) * q3), -1, 1))
    return np.floor(TSPLIB_EARTH_RADIUS * angle + 1)


def _explicit(file: _File, size: int) -> Matrix:
    form, place = file.field("EDGE_WEIGHT_FORMAT")
    form = form.upper()
    if form == "FULL_MATRIX":
        return file.numbers("EDGE_WEIGHT_SECTION", size * size).reshape(size, size)
    if form not in TRIANGLES:
        raise InputError(f"{place}: {form!r} is not one of {', '.join(TRIANGLES)} or FULL_MATRIX")
    triangle, offset = TRIANGLES[form]
    weights = file.numbers("EDGE_WEIGHT_SECTION", size * (size + 1) // 2 - size * abs(offset))
    rows, columns = triangle(size, offset)
    distances = np.zeros((size, size))
    distances[rows, columns] = distances[columns, rows] = weights
    return distances
