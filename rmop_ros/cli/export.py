"""`rmop export`."""

from pathlib import Path

import click

from rmop_ros.cli import options
from rmop_ros.exporters.formats import export_routes
from rmop_ros.exporters.routes import read_routes
from rmop_ros.files import refuse_overwriting


@click.command("export")
@options.mission_argument
@click.argument("plan_file", metavar="PLAN", type=click.Path(path_type=Path))
@click.option(
    "-o", "--output", type=options.OUTPUT_FILE, required=True, help="A .geojson or .csv file."
)
def command(mission_file: str, plan_file: Path, output: Path) -> None:
    """Write a plan or an outcome as GeoJSON or CSV.

    PLAN holds what `rmop plan`, `play`, `run` or `replay` printed with --json.
    """
    refuse_overwriting(output, mission_file, plan_file)
    mission = options.load(mission_file)
    export_routes(mission, read_routes(plan_file, mission), output)
    units = "latitude and longitude" if mission.origin else "metres, as the mission has no origin"
    click.echo(f"Wrote {output}, in {units}", err=True)
