"""`rmop play`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from rmop_ros import continuous, online
from rmop_ros.cli import options, searching
from rmop_ros.cli.options import number
from rmop_ros.errors import InputError
from rmop_ros.fleet.planner.game_events import play_with_events
from rmop_ros.fleet.protocol.results import RunResult
from rmop_ros.mission import Loss, Mission
from rmop_ros.mission.outcome import check_script
from rmop_ros.mission.reserve import with_reserve
from rmop_ros.search.names import AIMS, PLAN_OPTIONS, changed


def _play_online(
    mission: Mission,
    policy: str,
    attacker: str,
    script: Sequence[Loss],
    limits: dict[str, Any],
    aims: dict[str, Any],
) -> RunResult:
    def tell(state: online.State, decision: online.Decision) -> None:
        collected = number(mission.scorer.value(state.visited))
        progress = f"collected {collected}, floor {number(decision.floor)}, lost {len(state.lost)}"
        click.echo(f"step {state.step}: {progress}", err=True)

    for name in changed(aims, AIMS):
        flag = "--" + name.replace("_", "-")
        raise InputError(f"the lockstep game cannot handle {flag}; use --mode continuous")
    mission = with_reserve(mission, aims["reserve"])
    check_script(mission, script)
    searching.say_if_compiling()
    adversary = script or online.make_attacker(attacker, mission, **limits)
    team = online.make_policy(policy, mission, **limits)
    return RunResult(online.play(mission, team, adversary, watch=tell))


def _play_continuous(
    mission: Mission,
    policy: str,
    attacker: str,
    script: Sequence[Loss],
    limits: dict[str, Any],
    aims: dict[str, Any],
) -> RunResult:
    def tell(situation: continuous.Situation, decision: continuous.Decision) -> None:
        delivered = number(mission.scorer.value(situation.delivered))
        lost = mission.alpha - situation.losses_left
        progress = f"delivered {delivered}, floor {number(decision.floor)}, known lost {lost}"
        click.echo(f"{mission.time_text(situation.clock)}: {progress}", err=True)

    check_script(mission, script, timed=True)
    searching.say_if_compiling()
    adversary = script or continuous.make_attacker(attacker, mission, **limits)
    team = continuous.make_policy(policy, mission, **limits, **aims)
    return RunResult(*play_with_events(mission, team, adversary, watch=tell))


GAMES = {"online": _play_online, "continuous": _play_continuous}


@click.command("play")
@options.mission_argument
@click.option("--mode", type=click.Choice(list(GAMES)), default="online", show_default=True)
@click.option(
    "--policy",
    default="robust",
    show_default=True,
    metavar="NAME",
    help="robust, naive, paper (online only), or your own package.module:Class.",
)
@click.option(
    "--attacker",
    default="none",
    show_default=True,
    metavar="NAME",
    help="none, random; online mcts, exact, lookahead; continuous worst, risk; "
    "or package.module:Class.",
)
@options.attack_option
@options.loss_option
@options.alpha_option
@options.aim_options
@options.reserve_option
@options.start_time_option
@options.search_options
@options.plot_option
@options.report_option
@options.json_option
def command(
    mission_file: str,
    mode: str,
    policy: str,
    attacker: str,
    script: list[Loss],
    timed_script: list[Loss],
    alpha: int | None,
    start_time: str | None,
    plot: Path | None,
    report: Path | None,
    as_json: bool,
    **limits: Any,
) -> None:
    """Play a mission in one process, without ROS: in lockstep, or continuously."""
    mission = options.load(mission_file, alpha, start_time)
    aims = {key: limits.pop(key) for key in PLAN_OPTIONS}
    with options.about(mission_file):
        result = GAMES[mode](mission, policy, attacker, [*script, *timed_script], limits, aims)
    outcome, events = result.outcome, result.events
    if as_json:
        options.print_json(result.to_dict() if events else outcome.to_dict())
        for drop in outcome.floor_drops:
            click.echo(f"Warning: {drop}.", err=True)
    else:
        options.print_paths(mission, outcome, events=events)
        took = "" if outcome.duration is None else f" in {number(outcome.duration)} s"
        if mission.start_time and outcome.duration is not None:
            took = f" by {mission.time_text(round(outcome.duration))}"
        first = number(outcome.floors[0])
        click.echo(f"\nThe team kept {number(outcome.reward)}{took}; its first floor was {first}.")
    title = f"{number(outcome.reward)} kept by the {policy} policy"
    options.write_views(mission, outcome, plot, report, title, events=events)
