"""The table of formats."""

from pathlib import Path

from rmop_ros.errors import InputError
from rmop_ros.exporters.geojson import geojson_text
from rmop_ros.exporters.routes import Routes
from rmop_ros.exporters.table import csv_text
from rmop_ros.files import write_atomically
from rmop_ros.mission import Mission


def export_routes(mission: Mission, routes: Routes, file: Path) -> None:
    writers = {".geojson": geojson_text, ".json": geojson_text, ".csv": csv_text}
    if file.suffix.lower() not in writers:
        raise InputError(f"{file}: an export's file ends in .geojson or .csv")
    write_atomically(file, writers[file.suffix.lower()](mission, routes))
