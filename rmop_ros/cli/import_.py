"""`rmop import`."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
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
from rmop_ros.mission.parts import MEDIA


def _flag(name: str, metavar: str | None, text: str, **settings: Any) -> click.Option:
    return click.Option([name], metavar=metavar, help=text, **settings)


def _choice(name: str, choices: Iterable[str], text: str) -> click.Option:
    return click.Option([name], type=click.Choice(list(choices)), help=text)


# A heading, an example, and the flags.
GROUPS: list[tuple[str, str, Sequence[click.Parameter]]] = [
    (
        "The team, for any file",
        "sites.csv -o day.yaml --robots 3 --start dock --round-trip --deadline '2 h'",
        [
            _flag("--robots", "N", "Size of the team.", type=int),
            _flag("--team", "FILE", "A mixed team, in YAML, JSON or CSV."),
            _flag("--alpha", "K", "Losses to plan for.", type=int),
            _flag("--budget", "B", "What a trip may cost, usually in metres.", type=float),
            _flag("--start", "ID|X,Y", "Where the robots start. LAT,LON serves too."),
            _flag("--end", "ID|X,Y", "Where they must finish."),
            _flag("--round-trip", None, "They must finish at the start.", is_flag=True),
            _flag("--speed", "V", "Their speed in metres a second.", type=float),
            _flag("--deadline", "TIME", "When they must have finished: '90 min' or 17:00."),
            _choice("--medium", MEDIA, "What they move through. Aircraft fly straight."),
            _flag("--stop-time", "TIME", "What they lose at each vertex."),
        ],
    ),
    (
        "A day's work, for any file",
        "sites.csv -o day.yaml --start-time 08:00 --deadline 17:00 --endurance 1h --recharges 3",
        [
            _flag("--start-time", "TIME", "When it begins; windows may then be times of day."),
            _flag("--endurance", "TIME", "How long a trip may last."),
            _flag("--capacity", "N", "The load that a trip may collect.", type=float),
            _flag("--recharges", "N", "How often a robot may recharge.", type=int),
            _flag("--recharge-time", "TIME", "How long that takes."),
            _flag("--dock", "ID|X,Y", "Where it may. Repeatable.", multiple=True),
            _flag("--current", "SPEED,BEARING|FILE", "M/s, and where it flows TO; or a grid."),
            _flag("--wind", "SPEED,BEARING|FILE", "M/s, and where it blows FROM; or a grid."),
            _flag("--link", "X,Y,RANGE", "A radio; no contact beyond. Repeatable.", multiple=True),
            _flag("--failure-rate", "R", "A robot's losses an hour.", type=float),
            _flag("--hazard", "FILE:CHANCE[:MEDIUM]", "Risky polygons. Repeatable.", multiple=True),
        ],
    ),
    (
        "Lists of sites: CSV, Excel, GeoJSON, KML, GPX, shapefiles, autopilot missions, YAML",
        "stations.xlsx -o survey.yaml --reward-column score --column load=bottles",
        [
            _flag("--id-column", "NAME", "The column that names the sites."),
            _flag("--x-column", "NAME", "That of x or longitude."),
            _flag("--y-column", "NAME", "That of y or latitude."),
            _flag("--reward-column", "NAME|none", "That of rewards."),
            _flag("--lower-is-better", None, "It ranks them: 1 is worth most.", is_flag=True),
            _flag("--service-column", "NAME|none", "That of how long the work takes."),
            _flag("--window-column", "NAME[,NAME]|none", "That of when it may begin."),
            _flag("--needs-column", "NAME|none", "That of the abilities that it needs."),
            _flag(
                "--column",
                "FIELD=NAME",
                "That of load, required, dock, slots, every, risk or link. Repeatable.",
                multiple=True,
            ),
            _choice("--repeated", ["keep", "merge"], "Sites at one position."),
            _choice("--decimal", ["point", "comma"], "The decimal mark."),
            _flag("--sheet", "NAME", "Excel: the sheet of sites."),
            _flag("--layer", "NAME", "A zip of several shapefiles: the one to read."),
        ],
    ),
    (
        "Areas: polygons in GeoJSON, KML, shapefiles or an autopilot's fence",
        "lake.geojson -o lake.yaml --spacing 80 --margin 15 --keep-out reeds.kml",
        [
            _flag("--spacing", "M", "Distance between sites, also on a map.", type=float),
            _flag("--sites", "FILE", "Your own list instead, also on a map or a graph."),
            _flag("--snap", "M", "How far such a site may be moved.", type=float),
            _flag("--margin", "M", "Distance to keep from the shore and zones.", type=float),
            _flag("--keep-out", "FILE", "Polygons to avoid. Repeatable.", multiple=True),
            _flag("--area", "NAME", "The file's polygon that is the area.", multiple=True),
            _flag("--zone", "NAME", "One of its polygons to keep out of.", multiple=True),
        ],
    ),
    (
        "Maps: ROS occupancy maps and images",
        "map.yaml -o rounds.yaml --radius 0.3 --sites gauges.csv",
        [
            _flag("--radius", "M", "The robots' radius [0.2].", default=ImportOptions.radius),
            _flag("--resolution", "M", "A pixel's size; needed for a plain image.", type=float),
            _flag("--free-thresh", "P", "Replaces the map's free_thresh.", type=float),
        ],
    ),
    (
        "Graphs: Nav2 route graphs, Open-RMF, GraphML",
        "hotel.building.yaml -o floor.yaml --level L1 --max-edge 5",
        [
            _flag("--cost-column", "NAME|none", "The edges' attribute for cost."),
            _flag("--max-edge", "M", "Split edges that cost more, also on a map.", type=float),
            _flag("--level", "NAME", "Open-RMF: the level to read."),
            _flag("--graph", "N", "Open-RMF building: whose lanes to read.", type=int),
        ],
    ),
    (
        "What visits are worth together",
        "lake.geojson -o next.yaml --spacing 60 --prior last_year.csv",
        [
            _choice("--reward-model", ["additive", *REWARD_MODELS], "By default, the sum."),
            _flag("--sensor-range", "M", "How far a sample tells, for that model.", type=float),
            _flag("--prior", "FILE", "Earlier readings; plan for what they leave unknown."),
            _flag("--prior-column", "NAME", "Their column."),
        ],
    ),
    (
        "Coordinates and text, for any file",
        "wells.csv -o wells.yaml --crs EPSG:32632 --encoding cp1250",
        [
            _choice("--coordinates", ["metres", "degrees"], "Their unit."),
            _flag("--crs", "EPSG:N", "Their projection, if the file names none."),
            _flag("--swap-xy", None, "They are the other way round.", is_flag=True),
            _flag("--west", None, "Longitudes are western, whatever their sign.", is_flag=True),
            _flag("--origin", "LAT,LON", "Where x = y = 0 lies on Earth."),
            _flag("--encoding", "NAME", "The text's code page, such as cp1250."),
            click.Option(
                ["--format"],
                type=click.Choice(list(FORMATS)),
                metavar="NAME",
                help=f"If it is not recognised: {', '.join(FORMATS)}.",
            ),
        ],
    ),
]
_GROUPED = [flag for _, _, flags in GROUPS for flag in flags]


class _GroupedHelp(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        others = [param for param in self.get_params(ctx) if param not in _GROUPED]
        for heading, example, flags in [("Output", "", others), *GROUPS]:
            with formatter.section(heading):
                if example:
                    formatter.write(f"  $ rmop import {example}\n\n")
                rows = (
                    flag.get_help_record(ctx) for flag in flags if isinstance(flag, click.Option)
                )
                formatter.write_dl([row for row in rows if row], col_max=24)


@click.command("import", cls=_GroupedHelp)
@click.argument("file", type=click.Path(path_type=Path))
@click.option(
    "-o", "--output", type=options.OUTPUT_FILE, required=True, help="A .yaml or .json mission."
)
@options.plot_option
@options.json_option
def command(file: Path, output: Path, plot: Path | None, as_json: bool, **flags: Any) -> None:
    """Make a mission from a file, and say what was understood and assumed.

    FILE is a list of sites, an area, a map, a graph, or a benchmark (Chao, OPLib, TOPTW).
    """
    from rmop_ros.importers.hazards import read_flag
    from rmop_ros.importers.pipeline import import_mission

    settings = ImportOptions(**flags)
    polygons = [*settings.keep_out, *(read_flag(text).path for text in settings.hazard)]
    refuse_overwriting(output, file, settings.sites, settings.team, settings.prior, *polygons)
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


command.params.extend(_GROUPED)


def _summary(mission: Mission) -> str:
    edges = "all pairs joined" if mission.edges is None else count(len(mission.edges), "edge")
    kinds = Counter(
        (robot.start, robot.budget, robot.deadline, robot.endurance) for robot in mission.robots
    )
    team = []
    for (start, budget, deadline, endurance), size in kinds.items():
        limits = [f"a budget of {budget:.12g}"] if math.isfinite(budget) else []
        limits += [] if endurance is None else [f"an endurance of {endurance:.12g} s"]
        limits += [] if deadline is None else [f"a deadline of {mission.time_text(deadline)}"]
        team.append(f"{count(size, 'robot')} from {start!r} with {' and '.join(limits)}")
    return f"{len(mission.vertices)} vertices, {edges}, {', '.join(team)}, alpha {mission.alpha}"
