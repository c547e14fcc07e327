"""`rmop sweep`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from rmop_ros.cli import options, searching
from rmop_ros.cli.options import number
from rmop_ros.cli.plan import planner_option
from rmop_ros.errors import InputError
from rmop_ros.offline import Plan
from rmop_ros.offline.sweep import Row, sweep, trade

DEFAULT_MOST = 9
TRADE_STEPS = 3


@click.command("sweep")
@options.mission_argument
@planner_option
@click.option(
    "--max-alpha",
    "most",
    type=click.IntRange(min=0),
    metavar="K",
    help=f"The most losses; by default all robots but one, up to {DEFAULT_MOST}.",
)
@options.reserve_option
@options.start_time_option
@options.search_options
@options.plot_option
@options.json_option
def command(
    mission_file: str,
    most: int | None,
    start_time: str | None,
    plot: Path | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Plan for each alpha, and show what each plan keeps after each number of losses.

    For a mission with risks, it also shows the trade between the floor and the expected reward at
    the mission's own alpha. The limits apply to each plan.
    """
    mission = options.load(mission_file, start_time=start_time)
    team = len(mission.robots)
    if most is None:
        most = min(team - 1, max(DEFAULT_MOST, mission.alpha))
    if most >= team:
        raise InputError(f"{mission_file}: --max-alpha: must be below the {team} robots")
    rows, plans = [], []
    with searching.output_to_errors(), options.about(mission_file):
        searching.say_if_compiling()
        for row in sweep(mission, most, **settings):
            rows.append(row)
            click.echo(f"Planned for alpha {row.alpha} of {most}.", err=True)
        if mission.has_risk and settings.pop("planner") == "robust":
            click.echo("Planning the trade between the floor and the expected reward.", err=True)
            plans = trade(mission, TRADE_STEPS, **settings)
    if as_json:
        traded = {"trade": [plan.to_dict() for plan in plans]} if plans else {}
        options.print_json({"plans": [row.to_dict() for row in rows], **traded})
    else:
        _print_rows(rows)
        _print_trade(mission.alpha, plans)
    if unmet := [str(row.alpha) for row in rows if row.unmet]:
        click.echo(f"Warning: required sites are not met for alpha {', '.join(unmet)}.", err=True)
    if plot:
        from rmop_ros.report.study_plots import plot_sweep

        points = [(plan.worst_case.reward, plan.expected.reward) for plan in plans if plan.expected]
        plot_sweep(rows, plot, points)
        click.echo(f"Wrote {plot}", err=True)


def _print_trade(alpha: int, plans: Sequence[Plan]) -> None:
    lines = [
        [number(plan.worst_case.reward), number(odds.reward), f"{min(odds.survival.values()):.1%}"]
        for plan in plans
        if (odds := plan.expected)
    ]
    if lines:
        click.echo(f"\nThe floor for alpha {alpha}, against the expected reward:\n")
        options.print_table(["Floor", "Expected", "Least chance of finishing"], lines)
        click.echo("\nTo plan one of these: rmop plan --objective expected --min-floor FLOOR")


def _print_rows(rows: Sequence[Row]) -> None:
    best = [max(row.after_losses[k].reward for row in rows) for k in range(len(rows))]
    lines = []
    for row in rows:
        cells = [("" if c.exact else "<=") + number(c.reward) for c in row.after_losses]
        shares = [c.reward / top for c, top in zip(row.after_losses, best, strict=True) if top]
        lines.append([str(row.alpha), *cells, f"{1 - min(shares, default=1):.0%}"])
    click.echo("Reward left after the worst loss of so many robots:\n")
    options.print_table(["Alpha", *map(str, range(len(rows))), "Regret"], lines)
    click.echo("\nRegret is the most that a plan falls short of the best in any column.")
