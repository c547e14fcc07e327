"""The table of results: a row for every site, as CSV or as an Excel workbook."""

import io
import math
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

from rmop_ros.exporters.routes import coordinates_of
from rmop_ros.exporters.table import csv_of
from rmop_ros.mission import Mission
from rmop_ros.mission.clock import time_of_day
from rmop_ros.mission.file import plain

WIDEST = 60  # characters in a column of the sheet


class Fate(Protocol):
    """What became of a site, as the report works it out."""

    @property
    def site(self) -> str: ...
    @property
    def time(self) -> float | None: ...
    @property
    def readings(self) -> Mapping[str, float]: ...


def sites_file(mission: Mission, fates: Sequence[Fate], suffix: str) -> str | bytes:
    """The content of a file with that extension."""
    rows = _rows(mission, fates)
    return _workbook(rows) if suffix.lower() == ".xlsx" else csv_of(rows)


def _rows(mission: Mission, fates: Sequence[Fate]) -> list[list[Any]]:
    def each(name: str) -> list[Any]:
        return [getattr(fate, name) for fate in fates]

    columns = {
        name: each(name) for name in ("site", "status", "robot", "time", "reason", "required")
    }
    columns["time"] = [None if time is None else plain(round(time, 3)) for time in each("time")]
    if start := mission.start_time:
        columns["time_of_day"] = [
            None if t is None else time_of_day(start, t) for t in each("time")
        ]
    places = coordinates_of(mission, mission.positions[mission.vertex_numbers(each("site"), "")])
    axes = {"latitude": 1, "longitude": 0} if mission.origin else {"x": 0, "y": 1}
    columns |= {name: [place[axis] for place in places] for name, axis in axes.items()}
    for name in dict.fromkeys(name for fate in fates for name in fate.readings):
        header = name
        while header in (*columns, "note", ""):
            header = f"reading {header}".strip()
        columns[header] = [plain(fate.readings.get(name)) for fate in fates]
    columns["note"] = each("note")
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def _workbook(rows: list[list[Any]]) -> bytes:
    import openpyxl
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font

    book, saved = openpyxl.Workbook(), io.BytesIO()
    sheet = book.active
    sheet.title, sheet.freeze_panes = "Sites", "B2"
    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            if isinstance(value, str) or (isinstance(value, float) and not math.isfinite(value)):
                cell = sheet.cell(
                    number, column, ILLEGAL_CHARACTERS_RE.sub("\ufffd", str(value)) or None
                )
                cell.data_type = "s"  # or text that begins with = would be a formula
                cell.quotePrefix = str(value).startswith(tuple("=+-@"))
            else:
                sheet.cell(number, column, value)
    for header, cells in zip(sheet[1], zip(*rows, strict=True), strict=True):
        header.font = Font(bold=True)
        width = max(len(str(value)) for value in cells if value is not None)
        sheet.column_dimensions[header.column_letter].width = min(width + 4, WIDEST)
    sheet.auto_filter.ref = sheet.dimensions
    book.save(saved)
    return saved.getvalue()
