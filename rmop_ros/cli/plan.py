"""`rmop plan`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from rmop_ros import offline, plugins
from rmop_ros.cli import options, searching
from rmop_ros.cli.options import number
from rmop_ros.errors import InputError
from rmop_ros.files import read_document
from rmop_ros.mission import Mission
from rmop_ros.mission.rules import Rules
from rmop_ros.offline import Plan
from rmop_ros.offline.names import PLANNERS
from rmop_ros.offline.paths import as_given, itineraries
from rmop_ros.search import SUBROUTINES

SITES_NAMED = 8


def _check_planner(context: click.Context, option: click.Parameter, name: str) -> str:
    plugins.check("--planner", name, PLANNERS)
    return name


planner_option = click.option(
    "--planner",
    metavar="NAME",
    default="robust",
    show_default=True,
    callback=_check_planner,
    help=f"{', '.join(PLANNERS)}, or your own as package.module:Class.",
)


@click.command("plan")
@options.mission_argument
@planner_option
@options.alpha_option
@options.aim_options
@options.reserve_option
@options.start_time_option
@options.search_options
@click.option("--warm-start", metavar="PLAN.json", help="A plan to improve on.")
@click.option("--workers", type=click.IntRange(1, 256), help="Threads; by default the cores.")
@click.option(
    "--subroutine",
    type=click.Choice(SUBROUTINES),
    default="gcb",
    show_default=True,
    help="How Algorithm 1 and SGA route one robot.",
)
@click.option("--depth", type=int, default=2, show_default=True, help="Of the recursive greedy.")
@click.option("--relax", type=float, default=1.0, help="Let GCB spend this multiple of a budget.")
@options.plot_option
@options.report_option
@options.json_option
def command(
    mission_file: str,
    alpha: int | None,
    start_time: str | None,
    warm_start: str | None,
    plot: Path | None,
    report: Path | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Plan paths that keep the most reward after the worst loss.

    Ctrl-C ends the search early, with the best plan so far. The exit status is 1 if the plan
    serves a required site too seldom.
    """
    mission = options.load(mission_file, alpha, start_time)
    if warm_start is not None:
        settings["warm_start"] = _read_plan(mission, warm_start)
    if settings["relax"] > 1:
        click.echo(f"Warning: paths may cost {settings['relax']:g} times the budget.", err=True)
    with searching.stop_on_interrupt() as stop, searching.output_to_errors():
        searching.say_if_compiling()
        with options.about(mission_file):
            plan = offline.plan(
                mission,
                progress=searching.progress_printer(settings["objective"]),
                stop=stop,
                **settings,
            )
    if stop.is_set():
        click.echo("Interrupted: this is the best plan so far.", err=True)
    if as_json:
        options.print_json(plan.to_dict())
    else:
        _print_plan(mission, plan)
    title = f"{number(plan.worst_case.reward)} of {number(plan.reward)} left after the worst loss"
    if plan.expected and settings["objective"] == "expected":
        title = f"{number(plan.expected.reward)} expected; {title}"
    doubts = [] if plan.worst_case.exact else ["Not proven: this is the worst attack found."]
    options.write_views(
        mission,
        plan.worst_outcome(),
        plot,
        report,
        title,
        True,
        doubts,
        expected=plan.to_dict().get("expected"),
    )
    if plan.unmet:
        click.echo(f"Warning: required sites are not met: {_named(plan.unmet)}.", err=True)
        click.get_current_context().exit(1)


def _named(sites: Sequence[str]) -> str:
    more = f" and {len(sites) - SITES_NAMED} more" if len(sites) > SITES_NAMED else ""
    return ", ".join(sites[:SITES_NAMED]) + more


def _read_plan(mission: Mission, file: str) -> Any:
    document = read_document(file)
    if not isinstance(document, dict) or "paths" not in document:
        raise InputError(f"{file}: paths: missing; give what `rmop plan --json` prints")
    itineraries(mission, document["paths"], document.get("schedule"), f"{file}: paths")
    return document


def _print_left_out(plan: Plan) -> None:
    for reason in sorted(set(plan.left_out.values())):
        sites = [site for site, why in plan.left_out.items() if why == reason]
        click.echo(f"Left out, {reason}: {_named(sites)}")


def _print_trips(mission: Mission, plan: Plan) -> None:
    """Each trip with its times, where robots recharge or the mission has times of day."""
    if not (mission.start_time or mission.uses(["recharges", "endurance", "capacity"])):
        return
    rows, when = [], mission.time_text
    for name, own in zip(plan.paths, as_given(mission, plan.paths, plan.schedule, ""), strict=True):
        rules = Rules.of(mission, name)
        for count, trip in enumerate(rules.trips(own), 1):
            first, last = (plan.paths[name][place] for place in (trip.first, trip.last))
            times = f"{first} {when(round(trip.launch))}", f"{last} {when(round(trip.landed))}"
            served = sum(own.serves[trip.first + own.recharges[trip.first] : trip.last + 1])
            rows.append(
                (name, str(count), *times, number(trip.cost), str(served), number(trip.load))
            )
    click.echo()
    options.print_table(("Robot", "Trip", "Leaves", "Arrives", "Cost", "Served", "Load"), rows)


def _print_expected(plan: Plan) -> None:
    if expected := plan.expected:
        error = f" (an estimate, with a standard error of {number(expected.error)})"
        click.echo(f"Expected reward: {number(expected.reward)}{error if expected.error else ''}")
        chances = (f"{name} {chance:.1%}" for name, chance in expected.survival.items())
        click.echo(f"Chance of finishing: {', '.join(chances)}")


def _print_plan(mission: Mission, plan: Plan) -> None:
    options.print_paths(mission, plan.worst_outcome(), loss_label="at worst")
    _print_trips(mission, plan)
    worst, bound = plan.worst_case, plan.guarantee
    loss = f"losing {', '.join(worst.lost)}" if worst.lost else "with alpha 0"
    proof = "" if worst.exact else " (not proven: the worst attack found)"
    click.echo(f"\nReward with no loss: {number(plan.reward)}")
    click.echo(f"Worst case: {number(worst.reward)}, {loss}{proof}")
    left = [
        f"{count}: {'' if case.exact else 'at most '}{number(case.reward)}"
        for count, case in enumerate(plan.after_losses)
    ]
    click.echo(f"Left after so many losses: {', '.join(left)}")
    _print_expected(plan)
    _print_left_out(plan)
    if plan.optimal:
        click.echo("This worst case is proven optimal.")
    elif plan.upper_bound is not None:
        click.echo(f"Not proven optimal; no plan keeps more than {number(plan.upper_bound)}.")
    curvatures = f"k_g {bound.reward_curvature:.3g}, k_f {bound.team_curvature:.3g}"
    if bound.fraction is None:
        click.echo(f"Paper's bound ({curvatures}): void, as {bound.note}.")
    else:
        share = f"at least {100 * bound.fraction:.3g}% of the optimum {bound.note}".rstrip()
        click.echo(f"Paper's bound ({curvatures}): {share}.")
