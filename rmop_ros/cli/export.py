"""`rmop export`."""

import json
import re
from collections.abc import Collection
from datetime import datetime
from pathlib import Path
from typing import Any

import click

from rmop_ros.cli import options
from rmop_ros.errors import InputError
from rmop_ros.exporters.firmware import EITHER, FENCE_MARGIN, FIRMWARES
from rmop_ros.exporters.formats import FORMATS, export_texts, format_of
from rmop_ros.exporters.options import LANDING_GAP, ExportOptions, read_altitudes
from rmop_ros.exporters.routes import read_routes
from rmop_ros.exporters.sites import sites_file
from rmop_ros.files import read_text, refuse_overwriting, write_atomically
from rmop_ros.fleet.protocol.results import RunResult
from rmop_ros.importers.frames import read_origin
from rmop_ros.mission import Mission, Outcome, load_mission
from rmop_ros.mission.clock import as_start_time


@click.command("export")
@options.mission_argument
@click.argument("plan_file", metavar="PLAN", type=click.Path(path_type=Path), required=False)
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    required=True,
    help="A .geojson, .csv, .kml, .gpx or .xlsx file; a folder for qgc and wpl.",
)
@click.option(
    "--format", "name", type=click.Choice([*FORMATS, "sites"]), help="By default, the extension's."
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
@click.option("--run", type=click.IntRange(min=1), metavar="N", help="A bag: which of its runs.")
@click.option("--namespace", metavar="NS", help="A bag: which of its fleets.")
@click.option("--start-time", metavar="TIME", help="When the mission begins, for times of day.")
def command(
    mission_file: str, plan_file: Path | None, output: Path, name: str | None, **flags: Any
) -> None:
    """Write a plan or an outcome for a map program, a spreadsheet or autopilots.

    PLAN holds what `rmop plan`, `play`, `run` or `replay` printed with --json. For --format sites,
    which writes a row for every site, it may be a bag, and a bag needs no MISSION.
    """
    refuse_overwriting(output, mission_file, plan_file)
    is_bag = plan_file is None or plan_file.is_dir() or plan_file.suffix in (".mcap", ".db3")
    if not is_bag and (flags["run"] or flags["namespace"]):
        raise InputError("--run and --namespace are for a bag")
    if plan_file is None and not (
        Path(mission_file).is_dir() or mission_file.endswith((".mcap", ".db3"))
    ):
        raise click.UsageError("Missing argument 'PLAN'.")
    if name == "sites" or (name is None and output.suffix.lower() == ".xlsx"):
        _export_sites(mission_file, plan_file, is_bag, output, flags)
        return
    if is_bag or plan_file is None:
        raise InputError(
            "a bag gives only --format sites; for the others, take `rmop replay --json`"
        )
    form, (mission, _) = format_of(output, name), _result(_load(mission_file, flags), plan_file)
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


def _export_sites(
    mission_file: str, plan_file: Path | None, is_bag: bool, output: Path, flags: dict[str, Any]
) -> None:
    from rmop_ros.cli.bag_options import read_bag
    from rmop_ros.report.fates import site_fates

    if output.suffix.lower() not in (".csv", ".xlsx") and not output.is_char_device():
        raise InputError(f"{output}: a table of sites ends in .csv or .xlsx")
    if is_bag or plan_file is None:
        bag = read_bag(
            plan_file or Path(mission_file), flags | {"mission_file": plan_file and mission_file}
        )
        mission = _placed(bag.mission, flags)
        fates = site_fates(mission, bag.outcome, bag.events, complete=bag.complete)
    else:
        mission, result = _result(_load(mission_file, flags), plan_file)
        routes = read_routes(plan_file, mission)
        if result is None:
            paths, times = {r.robot: r.path for r in routes}, {r.robot: r.schedule for r in routes}
            planned = Outcome(paths, [], 0.0, "offline", schedule=times)
            fates = site_fates(mission, planned, planned=True)
        else:
            run, complete = result
            fates = site_fates(mission, run.outcome, run.events, complete=complete)
    write_atomically(output, sites_file(mission, fates, output.suffix))
    served = sum(fate.status == "served" for fate in fates)
    click.echo(f"Wrote {output}: {served} of {len(fates)} sites served", err=True)


def _result(mission: Mission, file: Path) -> tuple[Mission, tuple[RunResult, bool] | None]:
    """The mission with the operator's edits, and an outcome with whether its run had ended.

    A plan has neither, and nor has a file that only lists paths and losses.
    """
    try:
        document = json.loads(read_text(file))
    except (ValueError, RecursionError):
        return mission, None  # the reader of routes says what is wrong
    if not (isinstance(document, dict) and document.keys() >= {"paths", "attacks", "reward"}):
        return mission, None
    try:
        result = RunResult.from_dict(document)
        return result.mission(mission), (result, bool(document.get("complete", True)))
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"{file}: not an outcome as the commands print it: {error!r}") from None


def _placed(mission: Mission, flags: dict[str, Any]) -> Mission:
    """The mission with --origin and --start-time."""
    changes: dict[str, Any] = {"start_time": _start(flags)} if flags["start_time"] else {}
    changes |= {} if flags["origin"] is None else {"origin": read_origin(flags["origin"])}
    return mission.replace(**changes) if changes else mission


def _start(flags: dict[str, Any]) -> datetime | None:
    text = flags["start_time"]
    if text and re.fullmatch(r"\d{4}-\d\d-\d\d", text):
        text += "T00:00"
    return as_start_time(text, "--start-time") if text else None


def _load(mission_file: str, flags: dict[str, Any]) -> Mission:
    start = _start(flags)
    try:
        mission = load_mission(mission_file, start)
    except InputError:  # a deadline of 30:00 is half an hour, and no time of day
        mission = load_mission(mission_file)
    return _placed(mission, flags)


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
