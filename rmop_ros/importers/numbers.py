"""Numbers as people and spreadsheets write them."""

from __future__ import annotations

import re
from collections.abc import Iterable

from rmop_ros.errors import InputError
from rmop_ros.mission.limits import MAX_MAGNITUDE

MISSING = frozenset({"", "na", "n/a", "#n/a", "n.a.", "nan", "null", "none", "-", "–", "—", "?"})
MISSING |= {"--", ".", "nd", "n.d.", "missing", "no data"}
DECIMAL_MARKS = {"point": ".", "comma": ","}

_PLAIN = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_SPACED_GROUP = re.compile(r"(?<=\d)[ \xa0\u202f\u2009'’](?=\d{3}(?!\d))")
_ANGLE = re.compile(
    r"(?P<before>[NSEW+-]?)\s*(?P<degrees>\d+(?:[.,]\d+)?)\s*[°º˚\ufffd:]?"
    r"(?:(?<![\d])\s*(?P<minutes>\d+(?:[.,]\d+)?)\s*['′’:]?"
    r"(?:(?<![\d])\s*(?P<seconds>\d+(?:[.,]\d+)?)\s*(?:[\"″”]|'')?)?)?\s*(?P<after>[NSEW]?)",
    re.IGNORECASE,
)


def is_missing(text: str) -> bool:
    return text.strip().lower() in MISSING


def is_amount(cell: str) -> bool:
    """Whether a cell could be a number that is not negative, whatever its decimal mark."""
    text = re.sub("[.,]", "", _SPACED_GROUP.sub("", _tidy(cell)))
    return bool(_PLAIN.fullmatch(text)) and not text.startswith("-")


def plain_number(value: object, place: str) -> float:
    """A number from a format that has no thousands separators, so a comma is a decimal mark."""
    if not isinstance(value, str):
        found = "nothing" if value is None else "a list or mapping"
        raise InputError(f"{place}: expected a number, found {found}")
    return _checked(_tidy(value).replace(",", "."), value, place)


def whole_number(text: object, place: str) -> int:
    value = plain_number(text, place)
    if not value.is_integer():
        raise InputError(f"{place}: expected a whole number, not {text!r}")
    return int(value)


def chance(text: str, place: str, header: str = "") -> float:
    """A probability from `0.2`, `20%`, `1/5` or `1 in 5`. Its column's header may say percent."""
    part, _, whole = re.sub(r"\s+in\s+", "/", text.strip()).partition("/")
    is_percent = part.endswith("%") or re.search("(?i)%|percent|pct", header)
    total = plain_number(whole, place) if whole else 100 if is_percent else 1
    value = plain_number(part.removesuffix("%"), place)
    if not 0 <= value <= total or not total:
        raise InputError(f"{place}: expected a chance from 0 to 1, or 20%, not {text[:60]!r}")
    return value / total


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that the first telling cell shows. `1,234` and `1.234` tell nothing."""
    for cell in cells:
        text = _tidy(cell)
        marks = re.findall(r"[.,]", text)
        if not marks or is_missing(text) or _EITHER_WAY.fullmatch(text):
            continue
        if len(marks) > 1 and len(set(marks)) == 1:
            return "," if marks[0] == "." else "."
        return str(marks[-1])
    return None


def reads_either_way(cell: str) -> bool:
    return bool(_EITHER_WAY.fullmatch(_tidy(cell)))


def cell_number(cell: str, mark: str, place: str) -> float:
    """A table's number, whose decimal mark is known, perhaps with thousands separators."""
    text = _SPACED_GROUP.sub("", _tidy(cell))
    group = "," if mark == "." else "."
    if group in text:
        if not re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}([{group}]\d{{3}})+([{mark}]\d*)?", text):
            if _PLAIN.fullmatch(text.replace(",", ".")):
                raise InputError(
                    f"{place}: {cell!r} does not use the decimal mark {mark!r} of the other "
                    "numbers; correct it, or set the mark with --decimal"
                )
            raise InputError(f"{place}: expected a number, not {cell[:60]!r}")
        text = text.replace(group, "")
    return _checked(text.replace(",", "."), cell, place)


def angle(cell: str, place: str) -> float:
    """Degrees from `-80.5`, `80,5 W` or `80° 30' 0" W`."""
    text = _tidy(cell)
    match = _ANGLE.fullmatch(text) if len(text) < 60 else None
    if match is None:
        return plain_number(cell, place)
    degrees, minutes, seconds = (
        plain_number(match[part] or "0", place) for part in ("degrees", "minutes", "seconds")
    )
    if minutes >= 60 or seconds > 60:
        raise InputError(f"{place}: {cell!r} has more than 60 minutes or seconds")
    negative = set((match["before"] + match["after"]).upper()) & set("SW-")
    return (-1 if negative else 1) * (degrees + minutes / 60 + seconds / 3600)


def number_pair(text: str) -> tuple[float, float] | None:
    """The numbers of a flag's `A,B`, or None if it is something else."""
    parts = [part.strip() for part in text.split(",")]
    if len(parts) == 2 and all(
        _PLAIN.fullmatch(p) and abs(float(p)) <= MAX_MAGNITUDE for p in parts
    ):
        return float(parts[0]), float(parts[1])
    return None


def _tidy(text: str) -> str:
    # A leading apostrophe is how spreadsheets mark a number kept as text.
    return text.strip().removeprefix("'").replace("\u2212", "-")


def _checked(text: str, typed: str, place: str) -> float:
    if not _PLAIN.fullmatch(text):
        raise InputError(f"{place}: expected a number, not {typed[:60]!r}")
    value = float(text)
    if abs(value) > MAX_MAGNITUDE:
        raise InputError(f"{place}: {typed[:60]} is beyond the limit of {MAX_MAGNITUDE:g}")
    return value
