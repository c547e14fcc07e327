"""Rows of a table that are no sites, and sites that are likely mistakes. Each is named."""

import re
from collections import Counter

import numpy as np

from rmop_ros.errors import InputError
from rmop_ros.importers.draft import Notes, count, some
from rmop_ros.importers.geometry import Points
from rmop_ros.importers.numbers import is_missing
from rmop_ros.importers.sites.table import Table, header_key

TOTALS = ("total", "totals", "grandtotal", "subtotal", "sum", "summe", "gesamt")
STATISTICS = ("mean", "average", "avg", "median", "min", "max", "minimum", "maximum", "count")
FAR = 10  # times the radius of all the other sites
NEVER_FAR = 20  # m

_COLUMN_FORMAT = re.compile(r"\d{1,4}[sndSND]")  # under the header of a USGS RDB table


def without_strays(table: Table, x: int, y: int, notes: Notes) -> Table:
    """The rows that are sites, whose position is in the columns `x` and `y`."""
    rows = []
    for number, row in enumerate(table.rows):  # tables that were joined have several
        if row[x] and row[y] and all(map(_COLUMN_FORMAT.fullmatch, filter(None, row))):
            notes.warnings.append(f"Left out {table.places[number]}, as a row of column formats.")
        else:
            rows.append(number)
    while len(rows) > 1 and _is_heading(table.rows[rows[0]], x, y):
        place = table.places[rows.pop(0)]
        notes.warnings.append(f"Left out {place}, as a row of units or descriptions.")
    while len(rows) > 1 and header_key(label := table.rows[rows[-1]][0]) in TOTALS:
        notes.warnings.append(
            f"Left out {table.places[rows.pop()]}, which is headed {label!r}, as a row of totals."
        )
    placed = [n for n in rows if not (is_missing(table.rows[n][x]) or is_missing(table.rows[n][y]))]
    if not placed:
        raise InputError(f"{table.path}: no row under the header has a position")
    if unplaced := [table.places[row] for row in sorted(set(rows) - set(placed))]:
        notes.warnings.append(
            f"Left out {count(len(unplaced), 'row')} with no position: {some(unplaced, 20)}."
        )
    table = table.with_rows(placed)
    _warn_of_labels(table, notes)
    return table


def _is_heading(row: list[str], x: int, y: int) -> bool:
    """Whether a row under the header says more about the columns."""
    return not any(is_missing(cell) or re.search(r"\d", cell) for cell in (row[x], row[y]))


def _warn_of_labels(table: Table, notes: Notes) -> None:
    """A site may be called Max or #4, so such rows are kept."""
    marked = [row[0].startswith(("#", "//")) for row in table.rows]
    uses = Counter(cell for row in table.rows for cell in row)
    labels = {c for c, n in uses.items() if n <= 3 and header_key(c) in TOTALS + STATISTICS}
    doubtful = [
        f"{place} ({min(labels.intersection(row), default=row[0])[:20]!r})"
        for place, row, is_marked in zip(table.places, table.rows, marked, strict=True)
        if labels.intersection(row) or (is_marked and not all(marked))
    ]
    if doubtful:
        notes.warnings.append(
            f"Kept as sites, though they may be summaries or comments: {some(doubtful, 20)}."
        )


def warn_of_outliers(points: Points, ids: list[str], places: list[str], notes: Notes) -> None:
    """Name the few sites that lie far from all the rest, as a lost sign or digit puts them."""
    away = np.linalg.norm(points - np.median(points, axis=0), axis=1)
    order = np.argsort(away)
    rest = max(2, len(points) - max(2, len(points) // 5))
    for first in range(rest, len(points)):
        if away[order[first]] > max(FAR * away[order[first - 1]], NEVER_FAR):
            far = (
                f"{ids[n]!r} ({places[n]}, {away[n]:,.0f} m away)" for n in sorted(order[first:])
            )
            notes.warnings.append(f"Far from all the other sites, but kept: {some(far, 20)}.")
            return
