"""`rmop evaluate`."""

from pathlib import Path
from typing import Any

import click

from rmop_ros.cli import options, searching
from rmop_ros.cli.options import number
from rmop_ros.cli.pool_options import given, make_pool, pool_options
from rmop_ros.errors import InputError
from rmop_ros.exporters.routes import read_routes
from rmop_ros.importers.draft import naming, some
from rmop_ros.studies import evaluate

TRIALS, GAMES, ITERATIONS = 10_000, 100, 500
MOST_DRAWS = 200_000_000  # trials times robots, which bounds memory


@click.command("evaluate")
@options.mission_argument
@click.argument("plan_file", metavar="PLAN", type=click.Path(path_type=Path))
@click.option(
    "--trials",
    type=click.IntRange(2, 10_000_000),
    metavar="N",
    help=f"[{TRIALS:,}; with --replan {GAMES}]",
)
@click.option("--replan", is_flag=True, help="Play each trial in continuous mode, from this plan.")
@options.start_time_option
@options.aim_options
@options.reserve_option
@options.search_options
@pool_options
@options.plot_option
@options.json_option
def command(
    mission_file: str,
    plan_file: Path,
    trials: int | None,
    replan: bool,
    start_time: str | None,
    seed: int,
    jobs: int | None,
    cluster: str | None,
    plot: Path | None,
    as_json: bool,
    **flags: Any,
) -> None:
    """Draw losses from the mission's risks, and show what the plan then delivers.

    PLAN holds what `rmop plan` printed with --json.
    """
    mission = options.load(mission_file, None, start_time)
    settings = given(flags)
    if not replan and (idle := [*settings, *["jobs"] * bool(jobs), *["cluster"] * bool(cluster)]):
        raise InputError(f"--{idle[0].replace('_', '-')} is for --replan")
    routes = read_routes(plan_file, mission)
    with naming(plan_file):
        plan = evaluate.itineraries(mission, routes)
    trials = trials or (GAMES if replan else TRIALS)
    if trials * len(plan) > MOST_DRAWS:
        raise InputError(f"--trials: at most {MOST_DRAWS // len(plan):,} for so many robots")
    parts: tuple[Any, ...] = (*mission.vertices, *(mission.edges or ()))
    if not any(part.risk for part in parts) and not any(r.failure_rate for r in mission.robots):
        click.echo(
            f"Warning: {mission_file} has no risk and no failure_rate, so no robot is lost.",
            err=True,
        )
    if replan:
        if not settings.keys() & {"iterations", "time_limit"}:
            settings["iterations"] = ITERATIONS
        searching.say_if_compiling()
        with options.about(mission_file), searching.output_to_errors():
            result = evaluate.replanned(
                mission, plan, trials, seed, settings, make_pool(jobs, cluster)
            )
    else:
        result = evaluate.fixed(mission, plan, trials, seed)
    summary = result.to_dict()
    if as_json:
        options.print_json(summary)
    else:
        _print(summary)
    if plot:
        from rmop_ros.report.distribution_plots import plot_evaluation

        plot_evaluation(mission, {r.robot: r.path for r in routes}, result.rewards, summary, plot)
        click.echo(f"Wrote {plot}", err=True)


def _print(summary: dict[str, Any]) -> None:
    low, high = map(number, summary["interval"])
    click.echo(
        f"In {summary['trials']:,} trials, the mean reward is {number(summary['mean'])} "
        f"(95% interval: {low} to {high}).\n"
    )
    quantiles = summary["quantiles"]
    options.print_table(
        ["Quantile", *(f"{p}%" for p in quantiles)], [["Reward", *map(number, quantiles.values())]]
    )
    click.echo(
        f"\nRobots finish: {some((f'{n} {p:.0%}' for n, p in summary['survival'].items()), 20)}."
    )
    chances = sorted(summary["sites"].items(), key=lambda site: site[1])
    if doubtful := [f"{name} {chance:.0%}" for name, chance in chances if 0 < chance < 1]:
        click.echo(f"The least certain sites: {some(doubtful, 10)}.")
    if never := [name for name, chance in chances if not chance]:
        click.echo(f"Never delivered: {some(never, 10)}.")
