"""A table's latitudes and longitudes, which may be spread over several columns each."""

import math
import re
from typing import NamedTuple

from rmop_ros.errors import InputError
from rmop_ros.importers.draft import Notes
from rmop_ros.importers.numbers import angle, is_missing, plain_number
from rmop_ros.importers.sites.table import LATITUDES, LONGITUDES, Table, header_words


class Axis(NamedTuple):
    names: tuple[str, ...]
    positive: str
    negative: str


LATITUDE = Axis((*LATITUDES, "y", "ns"), "north", "south")
LONGITUDE = Axis((*LONGITUDES, "x", "ew", "we"), "east", "west")
_PARTS = {
    "minutes": {"min", "mins", "minute", "minutes", "m", "mm", "minuten"},
    "seconds": {"sec", "secs", "second", "seconds", "s", "ss", "sekunden"},
    "hemisphere": {"hem", "hemi", "hemisphere", "dir", "direction", "ref", "h", "ns", "ew", "we"},
}
_FILLERS = {"decimal", "dec", "gps", ""}


def is_part(table: Table, column: int) -> bool:
    """Whether a column such as `lat_min` adds to a coordinate, and is none itself."""
    words = _words(table.headers[column])
    is_fraction = words & (_PARTS["minutes"] | _PARTS["seconds"]) - {"m", "s"}
    is_lettered = words & {"m", "s"} and words & {*LATITUDES, *LONGITUDES}
    return bool(is_fraction or is_lettered or words & _PARTS["hemisphere"])


def read_degrees(
    table: Table, column: int, axis: Axis, taken: list[int], notes: Notes
) -> tuple[list[float], list[int]]:
    """A coordinate in signed degrees, and the further columns that went into it."""
    header, cells = table.headers[column], table.cells(column)
    angles = [angle(cell, table.place(row, column)) for row, cell in enumerate(cells)]
    if {"rad", "radians"} & _words(header):
        notes.understood.append(f"Converted {header!r} from radians.")
        return [math.degrees(value) for value in angles], []
    signs = [
        -1 if value < 0 or re.search("^'?[-−]|[SW]", cell, re.IGNORECASE) else 1
        for cell, value in zip(cells, angles, strict=True)
    ]
    sizes, parts = [abs(value) for value in angles], _parts(table, column, axis, taken)
    is_whole = all(size.is_integer() for size in sizes)
    for role, share in (("minutes", 60), ("seconds", 3600)):
        if role in parts and is_whole:
            sizes = [
                a + b / share for a, b in zip(sizes, _sixtieths(table, parts[role]), strict=True)
            ]
        elif role in parts:
            other = table.headers[parts.pop(role)]
            notes.warnings.append(f"{other!r} is not read as {role}, as {header!r} has decimals.")
    if "hemisphere" in parts:
        signs = _hemispheres(table, parts["hemisphere"], axis, signs)
    elif _words(header) & {axis.negative, axis.negative[0]} and not any(
        re.search("[-+−NSEW]", cell, re.IGNORECASE) for cell in cells
    ):
        notes.understood.append(f"{header!r} counts degrees {axis.negative}.")
        signs = [-1] * len(cells)
    elif min(signs) > 0:
        _warn_of_hemispheres(table, axis, header, notes)
    for role, part in parts.items():
        notes.understood.append(f"{table.headers[part]!r} gives the {role} of {header!r}.")
    return [sign * size for sign, size in zip(signs, sizes, strict=True)], list(parts.values())


def check_letters(table: Table, column: int, axis: Axis) -> None:
    """Refuse a latitude that says east, or a longitude that says north."""
    others = "EW" if axis is LATITUDE else "NS"
    for row, cell in enumerate(table.cells(column)):
        if re.search(rf"(?i)^[{others}]\s*\d|[\d\W]\s*[{others}]$", cell):
            raise InputError(
                f"{table.place(row, column)}: {cell!r} is not {axis.positive} or {axis.negative}; "
                "give --swap-xy if the columns are the other way round"
            )


def _words(header: str) -> set[str]:
    """A header's words, in which `N/S` is one, `latmin` is two, and `'` stands for minutes."""
    header = re.sub(r"(?i)(?<![a-z])([nsew])\s*(?:/|_|-|or)\s*([nsew])(?![a-z])", r"\1\2", header)
    header = re.sub(r"(?i)\b(lat|long?)(min|sec|hem|dir|ref|m|s)\b", r"\1 \2", header)
    return set(header_words(re.sub("['′]", " min ", re.sub("''|[\"″]", " sec ", header))))


def _parts(table: Table, column: int, axis: Axis, taken: list[int]) -> dict[str, int]:
    """Columns that name the axis and a part of it, or only a part and stand beside it."""
    parts: dict[str, int] = {}
    own = _words(table.headers[column]) | set(axis.names) | _FILLERS
    beside = column + 1
    for other in [*range(column + 1, len(table.headers)), *range(column)]:
        words = {word for word in _words(table.headers[other]) if not word.isdigit()}
        is_ours = other == beside or bool(words & set(axis.names))
        if other in taken:
            continue
        if _has_hemispheres(table, other, axis):
            is_labelled = words & _PARTS["hemisphere"] - {"dir", "direction", "ref", "h"}
            if is_labelled or (is_ours and words <= own | _PARTS["hemisphere"]):
                parts.setdefault("hemisphere", other)
        elif is_ours:
            for role in ("minutes", "seconds"):
                if words & _PARTS[role] and words <= own | _PARTS[role]:
                    parts.setdefault(role, other)
        beside += other == beside and other in parts.values()
    return parts


def _side(cell: str, axis: Axis) -> int | None:
    """1 or -1 for `S`, `south` or `SW`; None if the cell says nothing of this axis."""
    text = re.sub(r"[\W_]", "", cell.lower())
    for sign, word in ((1, axis.positive), (-1, axis.negative)):
        if (
            text in (word, f"{word}ern", word[0])
            or re.fullmatch("[ns][ew]", text)
            and word[0] in text
        ):
            return sign
    return None


def _has_hemispheres(table: Table, column: int, axis: Axis) -> bool:
    cells = [cell for cell in table.cells(column) if not is_missing(cell)]
    return 2 * sum(_side(cell, axis) is not None for cell in cells) >= max(len(cells), 1)


def _hemispheres(table: Table, column: int, axis: Axis, signs: list[int]) -> list[int]:
    sides = [_side(cell, axis) for cell in table.cells(column)]
    for row, (side, sign) in enumerate(zip(sides, signs, strict=True)):
        if side is None or side > sign:
            wanted = axis.negative if side else f"{axis.positive} or {axis.negative}"
            cause = "the degrees are negative, so " if side else ""
            found = table.rows[row][column]
            raise InputError(f"{table.place(row, column)}: {cause}expected {wanted}, not {found!r}")
    return [side or 1 for side in sides]


def _sixtieths(table: Table, column: int) -> list[float]:
    values, is_unused = [], not any(table.cells(column))
    for row, cell in enumerate(table.cells(column)):
        place = table.place(row, column)
        values.append(0.0 if is_unused else plain_number(cell.rstrip("'′\"″"), place))
        if not 0 <= values[-1] <= 60:
            raise InputError(f"{place}: expected 0 to 60 minutes or seconds, not {cell!r}")
    return values


def _warn_of_hemispheres(table: Table, axis: Axis, header: str, notes: Notes) -> None:
    for column, other in enumerate(table.headers):
        sides = [_side(cell, axis) for cell in table.cells(column)]
        if -1 in sides and None not in sides:
            notes.warnings.append(
                f"{header!r} is read as {axis.positive}, though {other!r} says {axis.negative}. If "
                "that column is its hemisphere, head it 'hemisphere'."
            )
