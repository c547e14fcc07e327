"""`rmop export`."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

import click

from rmop_ros.cli import options
from rmop_ros.errors import InputError
from rmop_ros.exporters.firmware import EITHER, FENCE_MARGIN, FIRMWARES
from rmop_ros.exporters.formats import FORMATS, export_texts, format_of
from rmop_ros.exporters.options import LANDING_GAP, ExportOptions, read_altitudes
from rmop_ros.exporters.routes import read_routes
from rmop_ros.files import refuse_overwriting, write_atomically
from rmop_ros.importers.frames import read_origin
from rmop_ros.mission import Mission, load_mission
from rmop_ros.mission.clock import as_start_time


@click.command("export")
@options.mission_argument
@click.argument("plan_file", metavar="PLAN", type=click.Path(path_type=Path))
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    required=True,
    help="A .geojson, .csv, .kml or .gpx file; a folder for qgc and wpl.",
)
@click.option(
    "--format", "name", type=click.Choice(list(FORMATS)), help="By default, the extension's."
)
@click.option("--firmware", type=click.Choice(list(FIRMWARES)), help="By default, files suit both.")
@click.option(
    "--altitude",
    multiple=True,
    metavar="[NAME=]M",
    help="The height of the lowest aircraft [30], or of that one. Repeatable.",
)
@click.option(
    "--altitude-step",
    type=options.FiniteRange(min=0),
    metavar="M",
    help="Each aircraft flies this far above the one before [5].",
)
@click.option(
    "--landing-gap",
    type=options.FiniteRange(0, 1000),
    default=LANDING_GAP,
    metavar="M",
    help="Aircraft that share a pad land this far apart [5].",
)
@click.option(
    "--fence-margin",
    type=options.FiniteRange(0.1, 10),
    default=FENCE_MARGIN,
    metavar="M",
    help="What the autopilot keeps from its fence [2].",
)
@click.option("--no-fence", is_flag=True, help="Write no fence, and let a route break it.")
@click.option("--origin", metavar="LAT,LON", help="Where the mission's x = y = 0 lies on Earth.")
@click.option("--start-time", metavar="TIME", help="When the mission begins, for times of day.")
def command(
    mission_file: str, plan_file: Path, output: Path, name: str | None, **flags: Any
) -> None:
    """Write a plan or an outcome for a map program, a spreadsheet or autopilots.

    PLAN holds what `rmop plan`, `play`, `run` or `replay` printed with --json.
    """
    refuse_overwriting(output, mission_file, plan_file)
    form, mission = format_of(output, name), _load(mission_file, flags)
    settings = ExportOptions(
        mission.start_time,
        read_altitudes(flags["altitude"], flags["altitude_step"], mission),
        not flags["no_fence"],
        FIRMWARES.get(flags["firmware"], EITHER),
        flags["fence_margin"],
        flags["landing_gap"],
    )
    routes = read_routes(plan_file, mission)
    with options.about(mission_file):
        texts, lines = export_texts(form, mission, routes, output, settings)
    for file in texts:
        refuse_overwriting(file, mission_file, plan_file)
    for file, text in texts.items():
        write_atomically(file, text)
    click.echo("\n".join(lines), err=True)
    if form.trip:
        _warn_of_older_files(output, texts, mission)


def _load(mission_file: str, flags: dict[str, Any]) -> Mission:
    text = flags["start_time"]
    if text is None:
        mission = load_mission(mission_file)
    else:
        is_date = re.fullmatch(r"\d{4}-\d\d-\d\d", text)
        start = as_start_time(f"{text}T00:00" if is_date else text, "--start-time")
        try:
            mission = load_mission(mission_file, start)
        except InputError:  # a deadline of 30:00 is half an hour, and no time of day
            mission = load_mission(mission_file).replace(start_time=start)
    origin = flags["origin"]
    return mission if origin is None else mission.replace(origin=read_origin(origin))


def _warn_of_older_files(folder: Path, written: Collection[Path], mission: Mission) -> None:
    """A third trip of yesterday's plan is easily taken for today's."""
    suffixes = {file.suffix for file in written} | {".fence", ".param", ".params"}
    older = [
        file.name
        for file in sorted(folder.glob("*"))
        if file not in written
        and file.suffix in suffixes
        and file.stem.partition("-")[0] in mission.robot_index
    ]
    if older:
        click.echo(
            f"Warning: {folder} also has files of an earlier export: {', '.join(older)}", err=True
        )
