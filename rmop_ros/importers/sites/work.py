"""What a table says of each site beside its place and its reward: its work, its load and so on."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from rmop_ros.errors import InputError
from rmop_ros.importers.draft import Notes, check_size, count, naming, some, unused_id
from rmop_ros.importers.numbers import cell_number, chance, decimal_mark, is_missing, whole_number
from rmop_ros.importers.options import ImportOptions
from rmop_ros.importers.sites.table import Table, header_key, header_words
from rmop_ros.importers.sites.times import NEVER, UNITS, halves, moment_in, seconds_in, window_of
from rmop_ros.mission import Vertex
from rmop_ros.mission.clock import DAY, looks_like_time_of_day, time_of_day
from rmop_ros.mission.parts import MEDIA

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
    "every": ("every", "repeatevery", "repeat", "interval"),
    "needs": ("needs", "need", "requires", "skills", "abilities"),
    "load": ("load", "demand", "bottles"),
    "required": ("required", "mandatory", "mustvisit"),
    "dock": ("dock", "isdock", "charger", "ischarger"),
    "slots": ("slots", "dockslots"),
    "link": ("link", "incontact"),
    "risk": ("risk",),
    **{f"risk_{medium}": (f"risk{medium}", f"{medium}risk") for medium in MEDIA},
}
RISKS = tuple(role for role in HEADERS if role.startswith("risk"))
_TIMES = ("window", "opens", "closes")
_ANSWERS = dict.fromkeys(("true", "yes", "y", "x", "✓", "✔", "wahr", "ja", "oui", "vrai"), 1)
_ANSWERS |= dict.fromkeys(("false", "no", "n", "falsch", "nein", "non", "faux"), 0)


def work_columns(table: Table, used: list[int], options: ImportOptions) -> dict[str, int]:
    """The column of each of `HEADERS` that the table has."""
    named, columns = _named(table, options), {}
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
    """The table's sites, each with what its row gives. One that is repeated becomes several."""
    values = {role: _read(role, table, column, options, notes) for role, column in columns.items()}
    worked, taken = list[Vertex](), {vertex.id for vertex in vertices}
    for row, vertex in enumerate(vertices):
        given = {role: cells[row] for role, cells in values.items() if cells[row] is not None}
        ends = given.pop("window", (None, None))
        ends = given.pop("opens", ends[0]), given.pop("closes", ends[1])
        period, window = given.pop("every", 0), None
        risks = {role: given.pop(role) for role in RISKS if role in given}
        with naming(f"{table.path}: {table.places[row]}"):
            if ends != (None, None):
                window = window_of(*ends, options.clock, options.shift or DAY / 2)
                given["window"] = max(window[0], 0), window[1]
                if window[1] < 0 <= window[1] - window[0]:
                    raise InputError("window: it closes before the mission's start")
            if given.get("slots"):
                given.setdefault("dock", True)
            vertex = replace(vertex, **given, risk=risk_of(risks)) if given or risks else vertex
            is_clock = isinstance(ends[0], str)
            worked += (
                _rounds(vertex, window, period, is_clock, taken, options) if period else [vertex]
            )
            check_size(len(worked), "every", "repeat the sites less often")
    if len(worked) > len(vertices):
        notes.understood.append(f"With their repeats, there are {len(worked)} sites.")
    return worked


def risk_of(risks: dict[str, float]) -> float | dict[str, float]:
    """A part's `risk`, from the columns for every medium and for each."""
    common = risks.get("risk", 0.0)
    if risks.keys() <= {"risk"}:
        return common
    return {medium: own for medium in MEDIA if (own := risks.get(f"risk_{medium}", common))}


def _rounds(
    site: Vertex,
    window: tuple[float, float] | None,
    period: float,
    is_clock: bool,
    taken: set[str],
    options: ImportOptions,
) -> Iterator[Vertex]:
    """The site once for each repeat of its window that opens before the team's last deadline."""
    if options.shift is None:
        raise InputError("every: a site is repeated until the deadline; give --deadline")
    opens, closes = window or (0.0, period)
    closes = opens + period if closes >= NEVER else closes
    if is_clock and opens >= options.shift:  # the rounds began earlier in the day
        opens, closes = opens - DAY, closes - DAY
    first = max(math.floor(-closes / period) + 1, 0) if closes < 0 or opens < 0 else 0
    last = max(math.ceil((options.shift - opens) / period), first + 1)
    check_size(last - first, "every", "repeat the site less often")
    for number in range(first, last):
        times = max(opens + number * period, 0), closes + number * period
        label = time_of_day(options.clock, times[0]).split()[0] if options.clock else number + 1
        # The first keeps the site's own id, which a start or an end may name.
        name = site.id if number == first else unused_id(f"{site.id}@{label}", taken)
        extra: dict[str, Any] = {} if number == first else {"dock": False, "slots": None}
        yield replace(site, id=name, window=times, **extra)


def _named(table: Table, options: ImportOptions) -> dict[str, str | None]:
    """The columns that flags name."""
    named = {"service": options.service_column, "needs": options.needs_column}
    if options.window_column is not None:
        first, comma, last = options.window_column.partition(",")
        is_pair = comma and options.window_column not in table.headers
        named |= dict.fromkeys(_TIMES, "none")
        named |= {"opens": first, "closes": last} if is_pair else {"window": options.window_column}
    for text in options.column:
        role, _, name = (part.strip() for part in text.partition("="))
        if role not in HEADERS or not name:
            raise InputError(f"--column: expected FIELD=NAME for {some(HEADERS, 20)}, not {text!r}")
        named[role] = name
    return named


def _flag(role: str) -> str:
    if role in ("service", "needs", *_TIMES):
        return f"--{'window' if role in _TIMES else role}-column"
    return f"--column {role}=NAME"


def _without_unit(header: str) -> str:
    words = header_words(header)
    is_unit = words[1:] and words[-1] in (*UNITS, "kg", "l", "pct", "percent")
    if {"risk", *words} - {"", "risk"} <= set(MEDIA):  # risk (water)
        return "".join(words)
    return "".join(words[:-1]) if is_unit else header_key(header)


def _answer(cell: str, place: str) -> int:
    """Yes or no, or a count."""
    word = cell.strip().lower()
    return _ANSWERS[word] if word in _ANSWERS else whole_number(cell, place)


def _read(role: str, table: Table, column: int, options: ImportOptions, notes: Notes) -> list[Any]:
    """A value or None for each row. A column that only happens to have such a name gives none."""
    header, cells, flag = table.headers[column], table.cells(column), _flag(role)
    seconds = partial(seconds_in, header, table.delimiter, options)

    def moment(cell: str, place: str) -> str | float | None:
        return moment_in(cell, seconds, options.clock, place) if cell else None

    readers: dict[str, Any] = {
        "needs": lambda cell, _: names_in(cell),
        "window": lambda cell, place: tuple(moment(half, place) for half in halves(cell, place)),
        "load": lambda cell, place: cell_number(cell, decimal_mark(cells) or ".", place),
        "slots": lambda cell, place: whole_number(cell, place) or None,
        **dict.fromkeys(("opens", "closes"), moment),
        **dict.fromkeys(("required", "dock", "link"), _answer),
        **dict.fromkeys(RISKS, partial(chance, header=header)),
    }
    read = readers.get(role, seconds)
    values, errors = [], []
    for row, cell in enumerate(cells):
        try:
            values.append(None if is_missing(cell) else read(cell, table.place(row, column)))
        except InputError as error:
            errors.append(error)
    found = [value for value in values if value is not None]
    is_meant = _named(table, options).get(role) or any("--start-time" in str(e) for e in errors)
    if errors and not found and not is_meant:
        cause = str(errors[0]).partition(f"column {header!r}: ")[2]
        notes.warnings.append(f"Passed over {header!r}: {cause} ({flag}).")
        return [None] * len(cells)
    if errors:
        raise InputError(f"{errors[0]} ({flag} chooses another column, or none)")
    if found:
        notes.understood.append(f"{header!r} gives {_summary(role, found)} ({flag}).")
    is_clock = role in _TIMES and options.clock
    texts = (
        re.sub(r"\b(\d:\d\d:\d\d)(\.000)?", r"0\1", cell.replace(".000", "")) for cell in cells
    )
    if (
        role in _TIMES
        and not is_clock
        and (like := next(filter(looks_like_time_of_day, texts), ""))
    ):
        notes.warnings.append(
            f"{like!r} in {header!r} looks like a time of day, but is read as a duration from the "
            "mission's start. Give --start-time to use times of day."
        )
    clocks = re.search(r"(?<![\d:])\d+:\d\d(?![\d:])", "\n".join(cells))
    if role in ("service", "every", *_TIMES) and not is_clock and clocks:
        notes.assumed.append(
            f"{clocks[0]} in {header!r} is minutes and seconds; write hours as {clocks[0]}:00. "
            "Times count from the mission's start."
        )
    return values


def _summary(role: str, values: list[Any]) -> str:
    sites = count(len(values), "site")
    if role == "needs":
        return f"the needs of {sites}: {some(sorted({need for v in values for need in v}), 10)}"
    if role in ("required", "dock", "link"):
        noun = {"required": "required site", "dock": "dock", "link": "linked site"}[role]
        return count(sum(map(bool, values)), noun)
    each = [
        x for value in values for x in (value if role == "window" else [value]) if x is not None
    ]
    names = {"opens": "opening times", "closes": "closing times", "service": "service times"}
    what = (names | {"every": "periods", "slots": "slots"}).get(role, f"{role.split('_')[0]}s")
    if any(isinstance(time, str) for time in each):
        return f"the {what} of {sites}, as times of day"
    unit = " s" if role in ("service", "every", *_TIMES) else ""
    return f"the {what} of {sites}, from {min(each):g} to {max(each):g}{unit}"


def names_in(cell: str) -> tuple[str, ...]:
    """The abilities that one cell lists."""
    names = (
        " ".join(name.split()).strip("'\"") for name in re.split(r"[,;|+\n]", cell.strip("[]"))
    )
    return tuple(filter(None, names))
