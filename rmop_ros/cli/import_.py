"""`rmop import`."""

import math
from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from rmop_ros.cli import options
from rmop_ros.files import refuse_overwriting
from rmop_ros.importers.draft import count
from rmop_ros.importers.formats import FORMATS
from rmop_ros.importers.options import REWARD_MODELS, ImportOptions
from rmop_ros.mission import Mission, save_mission

METRES: dict[str, Any] = {"type": float, "metavar": "M"}


@click.command("import")
@click.argument("file", type=click.Path(path_type=Path))
@click.option(
    "-o", "--output", type=options.OUTPUT_FILE, required=True, help="A .yaml or .json mission."
)
@click.option("--robots", type=int, metavar="N", help="Size of the team.")
@click.option("--budget", type=float, metavar="B", help="Each robot's budget, usually metres.")
@click.option("--alpha", type=int, metavar="K", help="Losses to plan for.")
@click.option("--start", metavar="ID|X,Y", help="Where the robots start.")
@click.option("--end", metavar="ID|X,Y", help="Where they must finish.")
@click.option("--round-trip", is_flag=True, help="They must finish at the start.")
@click.option("--speed", type=float, metavar="V", help="Their speed in metres a second.")
@click.option("--deadline", metavar="TIME", help="When they must have finished, such as '90 min'.")
@click.option("--team", metavar="FILE", help="A mixed team, in YAML, JSON or CSV.")
@click.option(
    "--link", multiple=True, metavar="X,Y,RANGE", help="A radio; no contact beyond. Repeatable."
)
@click.option("--margin", help="Area: distance to keep from the shore and from zones.", **METRES)
@click.option(
    "--keep-out",
    multiple=True,
    metavar="FILE",
    help="Area or sites: polygons to avoid. Repeatable.",
)
@click.option(
    "--reward-model",
    type=click.Choice(["additive", *REWARD_MODELS]),
    help="What visits are worth together.",
)
@click.option("--sensor-range", help="How far a sample tells, for that model.", **METRES)
@click.option("--radius", default=ImportOptions.radius, help="Map: robot radius [0.2].", **METRES)
@click.option("--spacing", help="Map or area: distance between sites.", **METRES)
@click.option("--resolution", help="Map: size of a pixel; needed for a plain image.", **METRES)
@click.option("--free-thresh", type=float, metavar="P", help="Map: replaces its free_thresh.")
@click.option("--sites", metavar="FILE", help="Map, graph or area: a list of its sites.")
@click.option("--snap", help="How far such a site may be moved.", **METRES)
@click.option("--max-edge", help="Map or graph: split edges that cost more.", **METRES)
@click.option("--id-column", metavar="NAME", help="The column that names the sites.")
@click.option("--x-column", metavar="NAME", help="The column of x or longitude.")
@click.option("--y-column", metavar="NAME", help="The column of y or latitude.")
@click.option("--reward-column", metavar="NAME|none", help="The column of rewards.")
@click.option("--lower-is-better", is_flag=True, help="That column ranks them: 1 is worth most.")
@click.option("--area", multiple=True, metavar="NAME", help="A polygon that is the area.")
@click.option("--zone", multiple=True, metavar="NAME", help="A polygon to keep out of.")
@click.option("--service-column", metavar="NAME|none", help="The column of how long work takes.")
@click.option("--window-column", metavar="NAME[,NAME]|none", help="That of when it may begin.")
@click.option("--needs-column", metavar="NAME|none", help="That of the abilities that it needs.")
@click.option("--cost-column", metavar="NAME|none", help="Graph: the edges' attribute for cost.")
@click.option("--coordinates", type=click.Choice(["metres", "degrees"]), help="Their unit.")
@click.option("--crs", metavar="EPSG:N", help="Their projection, if the file names none.")
@click.option("--swap-xy", is_flag=True, help="The two coordinates are the other way round.")
@click.option("--west", is_flag=True, help="Longitudes are western, whatever their sign.")
@click.option("--origin", metavar="LAT,LON", help="Where x = y = 0 lies on Earth.")
@click.option("--repeated", type=click.Choice(["keep", "merge"]), help="Sites at one position.")
@click.option("--decimal", type=click.Choice(["point", "comma"]), help="A table's decimal mark.")
@click.option("--sheet", metavar="NAME", help="Excel: the sheet of sites.")
@click.option("--layer", metavar="NAME", help="Zip of several shapefiles: the one to read.")
@click.option("--level", metavar="NAME", help="Open-RMF: the level to read.")
@click.option("--graph", type=int, metavar="N", help="Open-RMF building: whose lanes to read.")
@click.option("--encoding", metavar="NAME", help="The text's code page, such as cp1250.")
@click.option(
    "--format", type=click.Choice(list(FORMATS)), help="The format, if it is not recognised."
)
@options.plot_option
@options.json_option
def command(file: Path, output: Path, plot: Path | None, as_json: bool, **flags: Any) -> None:
    """Make a mission from a file, and say what was understood and assumed.

    FILE is a list of sites (CSV, Excel, GeoJSON, KML, GPX, a shapefile, an autopilot's mission,
    YAML waypoints), an area (GeoJSON, KML, a shapefile), a map (ROS occupancy map, image), a
    graph (Nav2, Open-RMF, GraphML) or a benchmark (Chao, OPLib, TOPTW).
    """
    from rmop_ros.importers.pipeline import import_mission

    settings = ImportOptions(**flags)
    refuse_overwriting(output, file, settings.sites, settings.team, *settings.keep_out)
    refuse_overwriting(plot, file)
    mission, notes = import_mission(file, settings)
    refuse_overwriting(plot, *notes.images)
    save_mission(mission, output)
    for line in notes.understood:
        click.echo(line, err=as_json)
    for line in notes.assumed:
        click.echo(f"Assumed: {line}", err=as_json)
    for line in notes.warnings:
        click.echo(f"Warning: {line}", err=True)
    click.echo(f"Wrote {output}: {_summary(mission)}.", err=as_json)
    if plot:
        from rmop_ros.report.plots import plot_paths

        plot_paths(mission, {robot.name: [robot.start] for robot in mission.robots}, plot)
        click.echo(f"Wrote {plot}", err=True)
    if as_json:
        sizes = {"vertices": len(mission.vertices), "edges": len(mission.edges or ())}
        said = {key: lines for key, lines in asdict(notes).items() if key != "images"}
        options.print_json({"mission": str(output), **sizes, **said})


def _summary(mission: Mission) -> str:
    edges = "all pairs joined" if mission.edges is None else count(len(mission.edges), "edge")
    kinds = Counter((robot.start, robot.budget, robot.deadline) for robot in mission.robots)
    team = []
    for (start, budget, deadline), size in kinds.items():
        limits = [f"a budget of {budget:.12g}"] if math.isfinite(budget) else []
        limits += [] if deadline is None else [f"a deadline of {deadline:.12g} s"]
        team.append(f"{count(size, 'robot')} from {start!r} with {' and '.join(limits)}")
    return f"{len(mission.vertices)} vertices, {edges}, {', '.join(team)}, alpha {mission.alpha}"
