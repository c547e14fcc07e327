"""`rmop generate`."""

import inspect
from pathlib import Path
from typing import Any

import click

from rmop_ros.cli import options
from rmop_ros.errors import InputError
from rmop_ros.mission import generators, mission_to_text, save_mission

KINDS = ("ocean", "tunnel", "grid", "survey", "day")


@click.command("generate")
@click.argument("kind", type=click.Choice(KINDS))
@click.option("-o", "--output", type=options.OUTPUT_FILE, help="A .yaml or .json file to write.")
@click.option("--seed", type=int, default=0, help="Random seed.")
@click.option("--vertices", type=click.IntRange(min=1), help="Number of vertices.")
@click.option("--robots", type=click.IntRange(min=1), help="Number of robots.")
@click.option("--budget", type=options.FiniteRange(min=0), help="Each robot's budget.")
@click.option("--alpha", type=click.IntRange(min=0), help="Losses to plan for.")
@click.option("--dock", is_flag=True, default=None, help="Ocean: leave from one dock and return.")
@click.option("--windows", is_flag=True, default=None, help="Survey, day: give sites windows.")
@click.option("--recharges", type=click.IntRange(0, 20), help="Day: each robot's recharges.")
@click.option("--risks", is_flag=True, default=None, help="Day: add failure rates and risks.")
def command(kind: str, output: Path | None, **settings: Any) -> None:
    """Write a seeded mission, by default to standard output.

    A day has recharging, loads, a current, a wind and required sites.
    """
    if settings["robots"] and settings["alpha"] is None:
        settings["alpha"] = settings["robots"] // 3
    given = {name: value for name, value in settings.items() if value is not None}
    takes = {name: inspect.signature(getattr(generators, name)).parameters for name in KINDS}
    for name in sorted(given.keys() - takes[kind].keys()):
        others = ", ".join(other for other in KINDS if name in takes[other])
        raise InputError(f"--{name}: a {kind} mission does not take it; it is only for: {others}")
    mission = getattr(generators, kind)(**given)
    if output is None:
        click.echo(mission_to_text(mission), nl=False)
    else:
        save_mission(mission, output)
        click.echo(f"Wrote {output}", err=True)
