"""The work at each site of a table: its service, its window and its needs."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from rmop_ros.errors import InputError
from rmop_ros.files import as_duration
from rmop_ros.importers.draft import Notes, count, naming, some
from rmop_ros.importers.numbers import (
    DECIMAL_MARKS,
    cell_number,
    decimal_mark,
    is_missing,
    reads_either_way,
)
from rmop_ros.importers.options import ImportOptions
from rmop_ros.importers.sites.table import Table, header_key, header_words
from rmop_ros.mission import Vertex

NEVER = 1e9  # s; when a window closes that is given no end
HEADERS = {
    "service": (
        *("service", "servicetime", "serviceduration", "duration"),
        *("dwell", "dwelltime", "hold", "holdtime", "worktime"),
    ),
    "window": ("window", "timewindow"),
    "opens": (
        *("opens", "open", "earliest", "readytime", "twstart"),
        *("windowstart", "windowopen", "windowopens", "windowfrom"),
    ),
    "closes": (
        *("closes", "close", "latest", "duedate", "duetime", "twend"),
        *("windowend", "windowclose", "windowcloses", "windowto"),
    ),
    "needs": ("needs", "need", "requires", "skills", "abilities"),
}
UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "seconds"), "s"),
    **dict.fromkeys(("min", "mins", "minutes"), "min"),
    **dict.fromkeys(("h", "hr", "hrs", "hours"), "h"),
}
_BETWEEN = re.compile(r"\.\.+|[-–—;/]|\bto\b|, ")
_BARE = re.compile(r"\d[\d.,'’ \xa0\u202f]*")


def work_columns(table: Table, used: list[int], options: ImportOptions) -> dict[str, int]:
    """The column of each of `HEADERS` that the table has."""
    named = {"service": options.service_column, "needs": options.needs_column}
    if options.window_column is not None:
        first, comma, last = options.window_column.partition(",")
        is_pair = comma and options.window_column not in table.headers
        named |= dict.fromkeys(("window", "opens", "closes"), "none")
        named |= {"opens": first, "closes": last} if is_pair else {"window": options.window_column}
    columns = {}
    for role, names in HEADERS.items():
        if (name := named.get(role)) is None:
            found = [
                column
                for column, header in enumerate(table.headers)
                if _without_unit(header) in names and column not in used
            ]
            found.sort(key=lambda column: names.index(_without_unit(table.headers[column])))
        else:
            found = [] if name == "none" else [table.column(name, _flag(role))]
        if found and not all(map(is_missing, table.cells(found[0]))):
            columns[role] = found[0]
    return columns


def with_work(
    vertices: list[Vertex],
    table: Table,
    columns: dict[str, int],
    options: ImportOptions,
    notes: Notes,
) -> list[Vertex]:
    """The table's sites, each with the work that its row gives."""
    values = {role: _read(role, table, column, options, notes) for role, column in columns.items()}
    worked = []
    for row, vertex in enumerate(vertices):
        given = {role: cells[row] for role, cells in values.items() if cells[row] is not None}
        if "opens" in given or "closes" in given:
            given["window"] = given.pop("opens", 0.0), given.pop("closes", NEVER)
        with naming(f"{table.path}: {table.places[row]}"):
            worked.append(replace(vertex, **given) if given else vertex)
    return worked


def _flag(role: str) -> str:
    return f"--{'window' if role in ('opens', 'closes') else role}-column"


def _without_unit(header: str) -> str:
    words = header_words(header)
    return "".join(words[:-1]) if words[1:] and words[-1] in UNITS else header_key(header)


def _read(role: str, table: Table, column: int, options: ImportOptions, notes: Notes) -> list[Any]:
    """A value or None for each row. A column that only happens to have such a name gives none."""
    header, cells, flag = table.headers[column], table.cells(column), _flag(role)
    seconds = partial(seconds_in, header, table.delimiter, options)
    readers: dict[str, Any] = {
        "needs": lambda cell, _: names_in(cell),
        "window": partial(_window, seconds),
    }
    read = readers.get(role, seconds)
    values, errors = [], []
    for row, cell in enumerate(cells):
        try:
            values.append(None if is_missing(cell) else read(cell, table.place(row, column)))
        except InputError as error:
            errors.append(error)
    found = [value for value in values if value is not None]
    if errors and not found and getattr(options, flag[2:].replace("-", "_")) is None:
        example = next(cell for cell in cells if not is_missing(cell))
        notes.warnings.append(f"Passed over {header!r}: {example[:60]!r} is no duration ({flag}).")
        return [None] * len(cells)
    if errors:
        raise InputError(f"{errors[0]} ({flag} chooses another column, or none)")
    notes.understood.append(f"{header!r} gives {_summary(role, found)} ({flag}).")
    if role != "needs" and (clocks := re.search(r"(?<![\d:])\d+:\d\d(?![\d:])", "\n".join(cells))):
        notes.assumed.append(
            f"{clocks[0]} in {header!r} is minutes and seconds; write hours as {clocks[0]}:00. "
            "Times count from the mission's start."
        )
    return values


def _summary(role: str, values: list[Any]) -> str:
    sites = count(len(values), "site")
    if role == "needs":
        return f"the needs of {sites}: {some(sorted({need for v in values for need in v}), 10)}"
    times = [time for value in values for time in (value if role == "window" else [value])]
    what = {"opens": "opening times", "closes": "closing times", "service": "service times"}.get(
        role, f"{role}s"
    )
    return f"the {what} of {sites}, from {min(times):g} to {max(times):g} s"


def seconds_in(
    header: str, delimiter: str | None, options: ImportOptions, cell: str, place: str
) -> float:
    """A duration. A bare number is in the unit that its column's header names."""
    text = cell.strip().removeprefix("'")
    if not _BARE.fullmatch(text):
        return as_duration(re.sub(r"(?<=\d),(?=\d\d?(?!\d))", ".", text), place)
    mark = DECIMAL_MARKS.get(options.decimal or "") or decimal_mark([text])
    if mark is None and reads_either_way(text) and ("," in text or delimiter == ";"):
        raise InputError(
            f"{place}: {text!r} could have decimals or thousands; say which with --decimal"
        )
    unit = next((UNITS[word] for word in header_words(header) if word in UNITS), "s")
    return cell_number(text, mark or ".", place) * as_duration(f"1 {unit}", place)


def _window(seconds: Callable[[str, str], float], cell: str, place: str) -> tuple[float, float]:
    text = " ".join(cell[:200].strip("[]() ").split())
    parts = _BETWEEN.split(text) if _BETWEEN.search(text) else re.split("[, ]", text)
    if len(parts) != 2 or not "".join(parts).strip():
        raise InputError(f"{place}: expected a window such as '10 min - 1 h', found {cell[:60]!r}")
    opens, closes = (part.strip() for part in parts)
    if _BARE.fullmatch(opens) and (unit := re.fullmatch(r"[\d.,]+ ?([a-zA-Z]+)", closes)):
        opens += unit[1]  # 10-30 min
    return seconds(opens or "0", place), seconds(closes, place) if closes else NEVER


def names_in(cell: str) -> tuple[str, ...]:
    """The abilities that one cell lists."""
    names = (
        " ".join(name.split()).strip("'\"") for name in re.split(r"[,;|+\n]", cell.strip("[]"))
    )
    return tuple(filter(None, names))
