"""The table of formats."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from rmop_ros.errors import InputError
from rmop_ros.exporters import geojson, gpx, kml, qgc, table, wpl
from rmop_ros.exporters.checklist import companions
from rmop_ros.exporters.options import ExportOptions
from rmop_ros.exporters.routes import Tour
from rmop_ros.exporters.trips import Trip, trips_of
from rmop_ros.mission import Mission


@dataclass(frozen=True)
class Format:
    """It writes one file for the `team`, or some for each `trip` in a folder."""

    suffix: str
    team: Callable[[Mission, list[Tour], ExportOptions], str] | None = None
    trip: Callable[[Trip, ExportOptions], dict[str, str]] | None = None
    needs_origin: bool = True


# By the name that --format takes.
FORMATS = {
    "geojson": Format(".geojson", team=geojson.geojson_text, needs_origin=False),
    "csv": Format(".csv", team=table.csv_text, needs_origin=False),
    "kml": Format(".kml", team=kml.kml_text),
    "gpx": Format(".gpx", team=gpx.gpx_text),
    "qgc": Format(".plan", trip=qgc.plan_files),
    "wpl": Format(".waypoints", trip=wpl.wpl_files),
}


def format_of(output: Path, name: str | None) -> Format:
    """The one that is named, or else that of the output's extension."""
    suffix = output.suffix.lower().replace(".json", ".geojson")
    fitting = [form for form in FORMATS.values() if form.team and form.suffix == suffix]
    if name is None and not fitting:
        raise InputError(
            f"{output}: an export's file ends in .geojson, .csv, .kml, .gpx or .xlsx; for a "
            "folder of autopilot files, give --format qgc or --format wpl"
        )
    return FORMATS[name] if name else fitting[0]


def export_texts(
    form: Format, mission: Mission, routes: list[Tour], output: Path, options: ExportOptions
) -> tuple[dict[Path, str], list[str]]:
    """The text of each file to write, and a line that says what was written."""
    if form.needs_origin and mission.origin is None:
        raise InputError(
            f"a {form.suffix} file is in latitude and longitude, but the mission has no origin; "
            "give --origin LAT,LON of its x = y = 0"
        )
    if form.team:
        file = output / f"plan{form.suffix}" if output.is_dir() else output
        units = (
            "latitude and longitude" if mission.origin else "metres, as the mission has no origin"
        )
        return {file: form.team(mission, routes, options)}, [f"Wrote {file}, in {units}"]
    assert form.trip
    texts, lines = dict[Path, str](), []
    for trip in trips_of(routes, options):
        files = form.trip(trip, options)
        files |= companions(trip, list(files), options)
        texts |= {output / f"{trip.name}{suffix}": text for suffix, text in files.items()}
        kind = f"an aircraft at {trip.altitude:g} m" if trip.altitude else "a boat or a rover"
        kind += "" if trip.altitude or trip.robot.medium else " (--altitude)"
        when = (
            "that stays behind" if trip.stays else f"to launch at {options.time_text(trip.launch)}"
        )
        lines.append(f"Wrote {output / trip.name}{form.suffix}, for {kind} {when}")
    return texts, [*lines, f"Read each one's checklist, {output / 'NAME.txt'}, before its launch."]
