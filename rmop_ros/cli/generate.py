"""`rmop generate`."""

from pathlib import Path
from typing import Any

import click

from rmop_ros.cli import options
from rmop_ros.errors import InputError
from rmop_ros.mission import generators, mission_to_text, save_mission


@click.command("generate")
@click.argument("kind", type=click.Choice(["ocean", "tunnel", "grid", "survey"]))
@click.option("-o", "--output", type=options.OUTPUT_FILE, help="A .yaml or .json file to write.")
@click.option("--seed", type=int, default=0, help="Random seed.")
@click.option("--vertices", type=click.IntRange(min=1), help="Number of vertices.")
@click.option("--robots", type=click.IntRange(min=1), help="Number of robots.")
@click.option("--budget", type=options.FiniteRange(min=0), help="Each robot's budget.")
@click.option("--alpha", type=click.IntRange(min=0), help="Losses to plan for.")
@click.option("--dock", is_flag=True, default=None, help="Ocean: leave from one dock and return.")
@click.option("--windows", is_flag=True, default=None, help="Survey: give half the sites a window.")
def command(kind: str, output: Path | None, **settings: Any) -> None:
    """Write a seeded mission, by default to standard output."""
    if settings["dock"] and kind != "ocean":
        raise InputError("--dock: only an ocean mission has a dock")
    if settings["budget"] is not None and kind == "survey":
        raise InputError("--budget: a survey's robots have a deadline, and budgets by their kind")
    if settings["windows"] and kind != "survey":
        raise InputError("--windows: only a survey has windows")
    if settings["robots"] and settings["alpha"] is None:
        settings["alpha"] = settings["robots"] // 3
    mission = getattr(generators, kind)(**{k: v for k, v in settings.items() if v is not None})
    if output is None:
        click.echo(mission_to_text(mission), nl=False)
    else:
        save_mission(mission, output)
        click.echo(f"Wrote {output}", err=True)
