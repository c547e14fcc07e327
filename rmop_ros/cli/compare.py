"""`rmop compare`."""

from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

import click

from rmop_ros import plugins
from rmop_ros.cli import options, searching
from rmop_ros.cli.options import number
from rmop_ros.cli.pool_options import given, make_pool, pool_options
from rmop_ros.errors import InputError
from rmop_ros.exporters.table import csv_of
from rmop_ros.files import write_atomically
from rmop_ros.offline.names import BLIND_TO_RISK, PLANNERS
from rmop_ros.studies import compare
from rmop_ros.studies.pool import Record

METRICS = {
    "offline": ("worst_case", "expected", "reward", "seconds"),
    "online": ("reward", "floor", "seconds"),
    "continuous": ("reward", "floor", "seconds"),
}


@click.command("compare")
@click.argument("mission_files", metavar="[MISSION]...", nargs=-1)
@click.option(
    "--planners",
    "--policies",
    "names",
    required=True,
    metavar="A,B",
    help="By name, or your own package.module:Class. The first is the baseline.",
)
@click.option(
    "--generate",
    "recipes",
    multiple=True,
    metavar="KIND[:KEY=VALUE,...]",
    help="A new mission for each seed, such as ocean:robots=6. Repeatable.",
)
@click.option(
    "--seeds",
    type=click.IntRange(1, 100_000),
    default=5,
    metavar="N",
    help="Runs of each, from --seed on [5].",
)
@click.option("--mode", type=click.Choice(list(METRICS)), default="offline", show_default=True)
@click.option("--attacker", metavar="NAME", help="Online and continuous: as for `play` [random].")
@click.option(
    "--metric",
    type=click.Choice(list(dict.fromkeys(name for names in METRICS.values() for name in names))),
    help="What is compared: by default the objective of plans, and the reward of games.",
)
@click.option(
    "-o",
    "--output",
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    default="comparison",
    show_default=True,
    help="The folder for the table, the plot and the journal of finished runs.",
)
@click.option("--fresh", is_flag=True, help="Do again the runs that are in the journal.")
@options.alpha_option
@options.start_time_option
@options.aim_options
@options.reserve_option
@options.search_options
@pool_options
@options.json_option
def command(
    mission_files: Sequence[str],
    names: str,
    recipes: Sequence[str],
    seeds: int,
    mode: str,
    attacker: str | None,
    metric: str | None,
    folder: Path,
    fresh: bool,
    alpha: int | None,
    start_time: str | None,
    seed: int,
    jobs: int | None,
    cluster: str | None,
    as_json: bool,
    **flags: Any,
) -> None:
    """Run planners or policies on the same missions and seeds, and compare them pair by pair.

    If it is interrupted, the same command goes on where it stopped.
    """
    players = _players(names, mode, attacker)
    settings = given(flags)
    if mode == "online" and (aims := settings.keys() - {"iterations", "time_limit"}):
        raise InputError(f"--{min(aims).replace('_', '-')} is for offline and continuous mode")
    is_expected = mode == "offline" and settings.get("objective") == "expected"
    metric = metric or METRICS[mode][is_expected]
    if metric not in METRICS[mode]:
        raise InputError(f"--metric: in {mode} mode, expected {', '.join(METRICS[mode])}")
    if not (mission_files or recipes):
        raise InputError("give at least one MISSION, or --generate KIND")
    if alpha is not None:
        recipes = [f"{recipe}{',' if ':' in recipe else ':'}alpha={alpha}" for recipe in recipes]
    missions = {file: options.load(file, alpha, start_time) for file in mission_files}
    cases = compare.cases_of(missions, recipes, range(seed, seed + seeds))
    if is_expected and (blind := [name for name in players if name in BLIND_TO_RISK]):
        click.echo(f"Planned without regard to the risks: {', '.join(blind)}.", err=True)
    journal = folder / "journal.jsonl"
    if fresh and journal.is_file():
        write_atomically(journal, "")
    searching.say_if_compiling()
    with searching.output_to_errors():
        pool = make_pool(jobs, cluster, journal)
        records = compare.run(cases, players, mode, attacker or "random", settings, pool)
    summary = _summary(records, players, metric)
    each = {
        case.mission: [r for r in records if r["mission"] == case.mission]
        for case in cases[::seeds]
    }
    by_mission = {name: _summary(own, players, metric) for name, own in each.items()}
    _write(records, summary, metric, folder)
    if as_json:
        heading = {"mode": mode, "metric": metric}
        options.print_json(heading | summary | {"missions": by_mission, "runs": records})
    else:
        _print(({"all": summary} if len(each) > 1 else {}) | by_mission, metric)
    _warn(records)
    if any("error" in record for record in records):
        raise SystemExit(1)


def _players(names: str, mode: str, attacker: str | None) -> list[str]:
    """They are loaded now, so that a slip shows before the first run."""
    players = [name.strip() for name in names.split(",") if name.strip()]
    if not players or len(set(players)) < len(players):
        raise InputError(f"--planners: expected different names between commas, not {names!r}")
    if mode == "offline" and attacker:
        raise InputError("--attacker is for --mode online or continuous")
    game = None if mode == "offline" else import_module(f"rmop_ros.{mode}.players")
    wanted = [("--planners", name, game.POLICIES if game else PLANNERS) for name in players]
    for flag, name, table in wanted + (
        [("--attacker", attacker, game.ATTACKERS)] if game and attacker else []
    ):
        if name not in table:
            plugins.find(flag, name, table)
    return players


def _summary(records: list[Record], players: list[str], metric: str) -> dict[str, list[Record]]:
    return {
        "planners": list(compare.means(records, players, metric)),
        "differences": list(compare.differences(records, players, metric)),
    }


def _write(
    records: list[Record], summary: dict[str, list[Record]], metric: str, folder: Path
) -> None:
    from rmop_ros.report.distribution_plots import plot_comparison

    columns = list(dict.fromkeys(k for record in records for k in record if k != "after_losses"))
    write_atomically(
        folder / "runs.csv", csv_of([columns, *(map(r.get, columns) for r in records)])
    )
    results = {
        row["planner"]: (
            [r[metric] for r in records if r["planner"] == row["planner"] and metric in r],
            row["interval"],
        )
        for row in summary["planners"]
    }
    leads = {
        row["planner"]: (
            compare.leads(records, row["planner"], row["baseline"], metric),
            row["interval"],
        )
        for row in summary["differences"]
    }
    plot_comparison(results, leads, metric.replace("_", " "), folder / "comparison.png")
    click.echo(f"Wrote {folder / 'runs.csv'} and {folder / 'comparison.png'}", err=True)


def _print(summaries: dict[str, dict[str, list[Record]]], metric: str) -> None:
    headers = ["Planner", metric.replace("_", " ").capitalize(), "Difference", "95% interval"]
    for place, (mission, summary) in enumerate(summaries.items()):
        rows = []
        for own, lead in zip(summary["planners"], [None, *summary["differences"]], strict=True):
            cells = [own["planner"], number(own["mean"]) if own["runs"] else "failed"]
            if lead and lead["pairs"]:
                interval = " to ".join(map(number, lead["interval"] or ()))
                counts = f"{lead['better']}/{lead['equal']}/{lead['worse']}"
                cells += [number(lead["mean"]), interval, counts]
            rows.append(cells)
        click.echo("\n" * bool(place) + mission)
        options.print_table([*headers, "Better/equal/worse"], rows)


def _warn(records: list[Record]) -> None:
    failures = {(r["planner"], r["mission"]): r["error"] for r in records if "error" in r}
    lines = [
        f"{player} failed on {mission}: {error}" for (player, mission), error in failures.items()
    ]
    for fault, having in (
        ("leave required sites unserved", [r for r in records if r.get("unmet")]),
        ("have a worst case that is not proven", [r for r in records if r.get("exact") is False]),
    ):
        if names := ", ".join(dict.fromkeys(record["planner"] for record in having)):
            lines.append(f"{len(having)} plans of {names} {fault}; runs.csv shows which.")
    for line in lines:
        click.echo(f"Warning: {line}", err=True)
