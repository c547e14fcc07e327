"""Tables of sites, from CSV as spreadsheets save it."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

from rmop_ros.errors import InputError
from rmop_ros.importers.draft import Notes, check_size, count, some
from rmop_ros.importers.foreign import Foreign
from rmop_ros.importers.numbers import (
    DECIMAL_MARKS,
    cell_number,
    decimal_mark,
    is_missing,
    reads_either_way,
)
from rmop_ros.importers.options import ImportOptions

DELIMITERS = ",;\t| "
HEADER_SEARCH_ROWS = 50
MAX_COLUMNS = 1000

_COLUMN_NUMBER = re.compile(r"[1-9][0-9]{0,5}")
_COORDINATE = re.compile(r"(?=.*\d)[\W\dNSEWe]+")

LATITUDES = ("latitude", "lat", "decimallatitude", "latdd", "latdeg", "breite", "latitud")
LONGITUDES = (
    *("longitude", "lon", "lng", "long", "decimallongitude", "londd", "longdd", "londeg"),
    *("lange", "longitud"),
)
XS = (
    *("x", "easting", "east", "xm", "posx", "xpos", "xcoord", "pointx", "positionx"),
    *("eastings", "utmx", "utme", "rechtswert"),
)
YS = (
    *("y", "northing", "north", "ym", "posy", "ypos", "ycoord", "pointy", "positiony"),
    *("northings", "utmy", "utmn", "hochwert"),
)
# A surveyor's columns. These letters mean much else, so they count only as a pair and alone.
EASTS, NORTHS = ("e", "em", "eft"), ("n", "nm", "nft")

Row = tuple[str, list[str]]  # its place, and its cells


def header_key(header: str) -> str:
    """A header without case, accents, spaces, punctuation or a unit in brackets."""
    bare = re.sub(r"[(\[][^()\[\]]*[)\]]", "", header)
    return "".join(c for c in unicodedata.normalize("NFKD", bare).casefold() if c.isalnum())


def header_words(header: str) -> list[str]:
    return [
        header_key(word)
        for word in re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])|(?<=GPS)", header)
        if word
    ]


def columns_named(headers: list[str], names: tuple[str, ...]) -> list[int]:
    return [i for i, header in enumerate(headers) if header_key(header) in names]


def columns_mentioning(headers: list[str], names: tuple[str, ...]) -> list[int]:
    """The columns with one of `names`, or failing that with one as a word, like `site_lat`."""
    return columns_named(headers, names) or [
        i for i, header in enumerate(headers) if set(header_words(header)) & set(names)
    ]


@dataclass
class Table:
    path: Path
    headers: list[str]
    rows: list[list[str]]  # trimmed, and as long as the headers
    places: list[str]  # for each row, such as "line 7"
    delimiter: str | None = None

    @classmethod
    def of_records(cls, path: Path, records: list[dict[str, str]], places: list[str]) -> Table:
        """The attributes of a graph's nodes or of GeoJSON features, as a table."""
        check_size(len(records), path)
        headers = list(dict.fromkeys(key for record in records for key in record))
        if len(headers) > MAX_COLUMNS:
            raise InputError(f"{path}: more than the limit of {MAX_COLUMNS} different attributes")
        rows = [[record.get(key, "") for key in headers] for record in records]
        return cls(path, headers, rows, places)

    def with_rows(self, numbers: list[int]) -> Table:
        rows, places = [self.rows[n] for n in numbers], [self.places[n] for n in numbers]
        return replace(self, rows=rows, places=places)

    def place(self, row: int, column: int) -> str:
        return f"{self.path}: {self.places[row]}, column {self.headers[column]!r}"

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def column(self, name: str, flag: str) -> int:
        """The column that a flag names, by its header or its number from 1."""
        found = [i for i, header in enumerate(self.headers) if header == name.strip()]
        found = found or columns_named(self.headers, (header_key(name),))
        if not found and _COLUMN_NUMBER.fullmatch(name) and int(name) <= len(self.headers):
            return int(name) - 1
        if len(found) != 1:
            raise InputError(
                f"{self.path}: {flag}: {'several columns are' if found else 'no column is'} "
                f"named {name!r}; give a name or a number from 1 among {some(self.headers, 30)}"
            )
        return found[0]

    def name_unused(
        self, used: Collection[int | None], notes: Notes, what: str = "Columns"
    ) -> None:
        names = [
            repr(header) if header else f"number {column + 1}"
            for column, header in enumerate(self.headers)
            if column not in used and any(self.cells(column))
        ]
        if names:
            notes.understood.append(f"{what} that are not used: {some(names, MAX_COLUMNS)}.")

    def only(self, candidates: list[int], role: str, flag: str) -> int | None:
        if len(candidates) > 1:
            names = " and ".join(repr(self.headers[i]) for i in candidates[:10])
            raise InputError(
                f"{self.path}: the columns {names} could each be the {role}; choose with {flag}"
            )
        return candidates[0] if candidates else None

    def numbers(
        self, column: int, others: list[int], options: ImportOptions, notes: Notes
    ) -> list[float | None]:
        """A column's numbers. The `others` help to tell its decimal mark."""
        mark = DECIMAL_MARKS.get(options.decimal or "")
        mark = mark or self._mark(column, others, notes)
        return [
            None if is_missing(cell) else cell_number(cell, mark, self.place(row, column))
            for row, cell in enumerate(self.cells(column))
        ]

    def _mark(self, column: int, others: list[int], notes: Notes) -> str:
        cells = self.cells(column)
        if mark := decimal_mark(cells):
            return mark
        row = next((i for i, cell in enumerate(cells) if reads_either_way(cell)), None)
        if row is None:
            return "."
        used = "," if "," in cells[row] else "."
        if used == "." and self.delimiter in (",", None):
            return "."
        if mark := decimal_mark(cell for other in others for cell in self.cells(other)):
            return mark
        if used == "," and self.delimiter != ";":
            raise InputError(
                f"{self.place(row, column)}: the comma in {cells[row]!r} could mark decimals or "
                "thousands; say which with --decimal comma or --decimal point"
            )
        notes.warnings.append(
            f"{cells[row]!r} in column {self.headers[column]!r} is read with {used!r} as its "
            "decimal mark; --decimal says otherwise."
        )
        return used


def read_table(text: str, path: Path, options: ImportOptions, notes: Notes) -> Table:
    """The table under the first row that names two coordinates."""
    text = text.rstrip("\x1a")
    delimiter, skipped = _find_header(text, path, options)
    return table_of(_lines(text, delimiter, path), skipped, path, delimiter, options, notes)


def table_of(
    rows: Iterator[Row],
    skipped: int,
    path: Path,
    delimiter: str | None,
    options: ImportOptions,
    notes: Notes,
) -> Table:
    """The table whose header follows the `skipped` rows."""
    above = [cells for _, cells in islice(rows, skipped) if "".join(cells).strip()]
    place, first = next(rows)
    table = Table(path, [cell.strip() for cell in first], [], [], delimiter)
    if _is_a_site(first := table.headers, options):
        table.headers = [str(number) for number in range(1, len(first) + 1)]
        table.rows, table.places = [first], [place]
        notes.understood.append("The table has no header, so its columns are numbered from 1.")
    remarks = []
    for place, cells in rows:
        # In a sheet, a remark beside the table shifts no cell.
        if not delimiter and "".join(cells[len(table.headers) :]).strip():
            remarks.append(place)
        cells = cells if delimiter else cells[: len(table.headers)]
        _add_row(table, [cell.strip() for cell in cells], place, notes)
    if remarks:
        notes.understood.append(f"Passed over cells under no header, on {some(remarks)}.")
    if above:
        notes.understood.append(f"Passed over {count(len(above), 'line')} above the header.")
    return table


def header_rank(row: list[str], options: ImportOptions) -> int | None:
    """0 if two cells are the names of coordinates, 1 if they might be, and None if not."""
    numbers = _column_numbers(options)
    x, y = (None, None) if numbers else (options.x_column, options.y_column)
    xs, ys = (header_key(x or "x"), *XS, *LONGITUDES), (header_key(y or "y"), *YS, *LATITUDES)
    if len(row) > MAX_COLUMNS:
        return None
    if columns_named(row, xs) and columns_named(row, ys):
        return 0
    across, up = columns_mentioning(row, xs), columns_mentioning(row, ys)
    if not (across and up):
        across, up = columns_named(row, EASTS), columns_named(row, NORTHS)
    # Decimal commas split a row too, and leave the true delimiter in its cells.
    by_number = numbers and len(row) > max(numbers) and not re.search("[;\t]", "".join(row))
    is_clear = across and up and len({*across, *up}) > 1
    return 1 if is_clear or (by_number and row[max(numbers)].strip()) else None


def _lines(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    reader, line = _reader(text, delimiter), 1
    try:
        for cells in reader:
            yield f"line {line}", cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}: line {reader.line_num}: {error}") from None


def _column_numbers(options: ImportOptions) -> list[int]:
    """The columns of x and y from 0, if the flags give both by number."""
    names = (options.x_column or "", options.y_column or "")
    return [int(name) - 1 for name in names] if all(map(_COLUMN_NUMBER.fullmatch, names)) else []


def _is_a_site(row: list[str], options: ImportOptions) -> bool:
    columns = _column_numbers(options)
    return bool(columns) and all(
        column < len(row) and _COORDINATE.fullmatch(row[column]) for column in columns
    )


def _reader(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _add_row(table: Table, cells: list[str], place: str, notes: Notes) -> None:
    width = len(table.headers)
    if not any(cells):
        return
    if cells[:width] == table.headers and not all(map(str.isdigit, table.headers)):
        notes.understood.append(f"Passed over a repeat of the header on {place}.")
        return
    if any(cells[width:]):
        raise InputError(
            f"{table.path}: {place}: {len(cells)} cells under {width} headers; a cell that holds "
            f"{table.delimiter!r}, such as a number with a decimal comma, needs quotes"
        )
    # An unclosed quote swallows the rows after it into one cell.
    swallowed = (line for cell in cells for line in cell.splitlines()[1:])
    if table.delimiter and any(line.count(table.delimiter) >= width - 1 for line in swallowed):
        notes.warnings.append(
            f"A quoted cell on {place} runs over lines that look like rows; check its quotes."
        )
    table.rows.append((cells + [""] * width)[:width])
    table.places.append(place)
    check_size(len(table.rows), f"{table.path}: {place}")


def _find_header(text: str, path: Path, options: ImportOptions) -> tuple[str, int]:
    """The delimiter, and the number of rows above the header."""
    candidates, widest = [], 0
    for rank, delimiter in enumerate(DELIMITERS):
        try:
            rows = list(islice(_reader(text, delimiter), HEADER_SEARCH_ROWS))
        except csv.Error:
            continue
        for number, row in enumerate(rows):
            if len(row) > MAX_COLUMNS:
                widest = max(widest, len(row))
            elif (fit := header_rank(row, options)) is not None:
                # Any title splits at its spaces, and may well mention the coordinates.
                candidates.append((delimiter == " ", fit, number, rank))
    if not candidates and widest:
        raise InputError(f"{path}: {widest} columns are more than the limit of {MAX_COLUMNS}")
    if not candidates:
        first = next((line.strip() for line in text.splitlines() if line.strip()), "")
        raise Foreign(
            f"found no header with x and y, or latitude and longitude (the file begins "
            f"{first[:100]!r}); give the columns' names or numbers with --x-column and --y-column, "
            "or give --format"
        )
    *_, number, rank = min(candidates)
    return DELIMITERS[rank], number
