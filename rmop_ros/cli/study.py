"""`rmop study`."""

import json
from pathlib import Path
from typing import Any

import click

from rmop_ros.cli import options, searching
from rmop_ros.cli.pool_options import make_pool, pool_options
from rmop_ros.files import write_atomically
from rmop_ros.online.players import POLICIES
from rmop_ros.report.study_plots import plot_robot_by_robot
from rmop_ros.studies import games, ocean

DEFAULT_ITERATIONS = {"offline": 10_000, "online": 5_000}


@click.command("study")
@click.argument("kind", type=click.Choice(["offline", "online"]))
@click.option(
    "-o",
    "--output",
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    default="study",
    show_default=True,
    help="The folder for the plots and the numbers.",
)
@click.option("--trials", type=click.IntRange(1, 10_000), default=20, show_default=True)
@click.option(
    "--tunnel", metavar="MISSION", default="tunnel", help="Online: played beside the grids."
)
@options.search_options
@pool_options
def command(
    kind: str,
    folder: Path,
    trials: int,
    tunnel: str,
    jobs: int | None,
    cluster: str | None,
    **limits: Any,
) -> None:
    """Repeat the paper's offline ocean study or its online grid study, with plots."""

    def tell(text: str) -> None:
        click.echo(text, err=True)

    if limits["time_limit"] is None and limits["iterations"] is None:
        limits["iterations"] = DEFAULT_ITERATIONS[kind]
    numbers = folder / f"{kind}.json"
    pool = make_pool(jobs, cluster, folder / "journal.jsonl")
    searching.say_if_compiling()
    if kind == "online":
        mission = options.load(tunnel)
        outcome = games.game(mission, "paper", "mcts", **limits)
        plot_robot_by_robot(mission, outcome, folder / "tunnel_game.png")
        tell(f"Wrote {folder / 'tunnel_game.png'}")
        records = games.run(trials, mission, pool=pool, **limits)
        headings = ["Setting", "Attacker", *POLICIES, "paper less naive"]
        options.print_table(headings, list(games.summary(records)))
    else:
        records = ocean.run(trials, pool=pool, **limits)
    study = games if kind == "online" else ocean
    write_atomically(numbers, json.dumps(records, indent=1) + "\n")
    for file in (numbers, *study.plot(records, folder)):
        tell(f"Wrote {file}")
