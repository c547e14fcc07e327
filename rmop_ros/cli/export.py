"""`rmop export`."""

from pathlib import Path

import click

from rmop_ros.cli import options
from rmop_ros.exporters.formats import FORMATS, export_texts, format_of
from rmop_ros.exporters.options import ExportOptions, read_altitudes, read_start_time
from rmop_ros.exporters.routes import read_routes
from rmop_ros.files import refuse_overwriting, write_atomically
from rmop_ros.importers.frames import read_origin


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
@click.option(
    "--altitude",
    multiple=True,
    metavar="[NAME=]M",
    help="Autopilots: all robots fly, or that one, this high. Repeatable.",
)
@click.option(
    "--altitude-step",
    type=options.FiniteRange(min=0),
    default=0.0,
    metavar="M",
    help="Each robot flies this far above the one before.",
)
@click.option("--no-fence", is_flag=True, help="A .plan: leave out the area and keep-out zones.")
@click.option("--origin", metavar="LAT,LON", help="Where the mission's x = y = 0 lies on Earth.")
@click.option("--start-time", metavar="TIME", help="KML and GPX: when the mission begins [now].")
def command(
    mission_file: str,
    plan_file: Path,
    output: Path,
    name: str | None,
    altitude: tuple[str, ...],
    altitude_step: float,
    no_fence: bool,
    origin: str | None,
    start_time: str | None,
) -> None:
    """Write a plan or an outcome for a map program, a spreadsheet or autopilots.

    PLAN holds what `rmop plan`, `play`, `run` or `replay` printed with --json.
    """
    refuse_overwriting(output, mission_file, plan_file)
    form, mission = format_of(output, name), options.load(mission_file)
    if origin is not None:
        mission = mission.replace(origin=read_origin(origin))
    altitudes = read_altitudes(altitude, altitude_step, mission)
    settings = ExportOptions(read_start_time(start_time), altitudes, has_fence=not no_fence)
    routes = read_routes(plan_file, mission)
    with options.about(mission_file):
        texts = export_texts(form, mission, routes, output, settings)
    for file in texts:
        refuse_overwriting(file, mission_file, plan_file)
    units = "latitude and longitude" if mission.origin else "metres, as the mission has no origin"
    for file, text in texts.items():
        write_atomically(file, text)
        height = altitudes.get(file.stem)
        kind = (
            f"for an aircraft at {height:g} m" if height else "for a boat or a rover (--altitude)"
        )
        click.echo(f"Wrote {file}, {kind if form.robot else f'in {units}'}", err=True)
