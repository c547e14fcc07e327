"""Excel workbooks: the sheet that has a table of sites."""

import datetime
import io
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from rmop_ros.errors import InputError
from rmop_ros.files.xml import check_xml
from rmop_ros.importers.draft import Draft, some
from rmop_ros.importers.sites.columns import read_sites
from rmop_ros.importers.sites.table import (
    HEADER_SEARCH_ROWS,
    MAX_COLUMNS,
    Row,
    Table,
    header_rank,
    table_of,
)
from rmop_ros.importers.source import Source

MAX_ROWS = 1 << 20  # Excel's own
_FORMULA = re.compile(
    rb"""<(?:\w+:)?c\s[^>]*?\br=["'](\w+)[^>]*>\s*<(?:\w+:)?f\b(?:[^>]*/>|[^<]*</[\w:]+>)"""
    rb"\s*(?:<(?:\w+:)?v>([^<]*))?"
)
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s[^>]*?ref=["']([A-Z]+\d+:[A-Z]+\d+)""")


def read(source: Source) -> Draft:
    _check_parts(source)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which do not matter here
            table = _table(source)
    except InputError:
        raise
    except Exception as error:  # openpyxl raises many kinds for a damaged file.
        raise InputError(f"{source.path}: a damaged workbook: {str(error)[:200]}") from None
    return read_sites(table, source.options, source.notes)


def _check_parts(source: Source) -> None:
    """Hold every part to the limits before openpyxl sees it."""
    for name in source.archive.names:
        data = source.archive.read(name)
        is_xml = data.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")
        if is_xml and not name.endswith(".vml"):  # Excel's own drawings are not always well-formed
            check_xml(data, f"{source.path}: {name}")


def _table(source: Source) -> Table:
    book = openpyxl.load_workbook(
        io.BytesIO(source.data), read_only=True, data_only=True, keep_links=False
    )
    names, wanted = [sheet.title for sheet in book.worksheets], source.options.sheet
    sheets = sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
    if wanted is not None:
        sheets = [s for s in sheets if s.title.strip().casefold() == wanted.strip().casefold()]
        if not sheets:
            raise InputError(f"{source.path}: --sheet: no {wanted!r} among {some(names, 20)}")
    found = {sheet.title: start for sheet in sheets if (start := _from_header(sheet, source))}
    if not found:
        raise InputError(
            f"{source.path}: found no header with x and y, or latitude and longitude, on "
            f"{some(sheet.title for sheet in sheets)}; give --x-column and --y-column"
        )
    title, *others = found
    if others:
        source.notes.warnings.append(
            f"Read the sheet {title!r}, and not {some(map(repr, others))} (--sheet)."
        )
    elif len(names) > 1:
        source.notes.understood.append(f"The sites are on the sheet {title!r} (--sheet).")
    above, rows = found[title]
    markup = source.archive.read(book[title]._worksheet_path)
    _warn_of_formulas(markup, source)
    rows = _unmerged(rows, markup, above + 1)
    return table_of(rows, above, source.path, None, source.options, source.notes)


def _warn_of_formulas(markup: bytes, source: Source) -> None:
    """A script saves a formula with no value or with 0, and leaves it to the next program."""
    values = {cell.decode(): value.strip() for cell, value in _FORMULA.findall(markup)}
    is_stale = re.search(rb"fullCalcOnLoad=.(1|true)", source.archive.read("xl/workbook.xml"))
    blank = [cell for cell, value in values.items() if value in (b"", b"0", b"0.0")]
    if blank and (is_stale or len(blank) == len(values)):
        source.notes.warnings.append(
            f"These formulas have no value yet, and are read as empty or 0: {some(blank, 30)}. "
            "Open the workbook in a spreadsheet program, recalculate it, and save it."
        )


def _unmerged(rows: Iterator[Row], markup: bytes, header: int) -> Iterator[Row]:
    """The rows, in which a merged cell below the header's row counts for all that it covers."""
    starts = defaultdict(list)
    for reference in _MERGED.findall(markup):
        left, top, right, bottom = range_boundaries(reference.decode())
        if top > header and bottom > top:  # one within a row is a remark, or a heading
            starts[top].append((left - 1, min(right, MAX_COLUMNS), bottom))
    carried: dict[int, tuple[str, int]] = {}
    for number, (place, cells) in enumerate(rows, 1):
        for left, right, bottom in starts.pop(number, ()):
            text = cells[left] if left < len(cells) else ""
            carried |= dict.fromkeys(range(left, right), (text, bottom))
        carried = {column: held for column, held in carried.items() if held[1] >= number}
        if carried and any(cells):
            cells = cells + [""] * (max(carried) + 1 - len(cells))
            for column, (text, _) in carried.items():
                cells[column] = text
        yield place, cells


def _from_header(sheet: Any, source: Source) -> tuple[int, Iterator[Row]] | None:
    """The number of rows above the header, and all rows; None if the sheet has no header."""
    sheet.reset_dimensions()  # some programs declare a single cell
    rows = (
        (f"row {number}", [_text(cell) for cell in cells])
        for number, cells in enumerate(islice(sheet.iter_rows(), MAX_ROWS), 1)
    )
    top = list(islice(rows, HEADER_SEARCH_ROWS))
    ranks = [(header_rank(cells, source.options), n) for n, (_, cells) in enumerate(top)]
    best = min(((rank, n) for rank, n in ranks if rank is not None), default=None)
    return None if best is None else (best[1], chain(top, rows))


def _text(cell: Any) -> str:
    """A cell as the sheet shows it, but with all of a number's digits."""
    value = cell.value
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        shown = f"{minutes // 60:.0f}:{minutes % 60:02.0f}"
        # Excel takes a typed 1:30 for hours, and shows it as typed.
        return f"{shown}:{seconds:06.3f}" if "s" in cell.number_format.lower() else shown
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, int) and re.fullmatch("0{2,20}", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    return "" if value is None else str(value)
