"""CSV: a row for each stop."""

import csv
import io
from collections.abc import Iterable

from rmop_ros.exporters.options import ExportOptions
from rmop_ros.exporters.routes import Tour, coordinates_of
from rmop_ros.mission import Mission

# Cells that begin with one of these, perhaps after blanks, are formulas to a spreadsheet.
FORMULA_STARTS = tuple("=+-@＝＋－＠")


def csv_text(mission: Mission, routes: list[Tour], options: ExportOptions) -> str:
    stops = [stop for route in routes for stop in route.stops(options.start_time)]
    columns = ["robot", "step", "vertex", "x", "y", "reward", "spent", "lost"]
    columns += ["arrive", "leave", "serves"]
    columns += [key for key in stops[0] if key not in columns] if stops else []
    if mission.origin:
        columns[5:5] = ["latitude", "longitude"]
        degrees = coordinates_of(mission, [(stop["x"], stop["y"]) for stop in stops])
        for stop, (longitude, latitude) in zip(stops, degrees, strict=True):
            stop.update(latitude=latitude, longitude=longitude)
    return csv_of([columns, *([stop[column] for column in columns] for stop in stops)])


def csv_of(rows: Iterable[Iterable[object]]) -> str:
    """A table in which no text can be taken for a formula."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows(map(_cell, row) for row in rows)
    # Without the mark, Excel takes UTF-8 for the local code page.
    return ("" if text.getvalue().isascii() else "\ufeff") + text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str):
        return value
    # Where the semicolon separates cells, what follows one begins a cell of its own.
    parts = value.split(";")
    return ";".join(f"'{p}" if p.lstrip(' "').startswith(FORMULA_STARTS) else p for p in parts)
