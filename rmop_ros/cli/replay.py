"""`rmop replay`."""

from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from rmop_ros.bringup.description import fleet_namespace
from rmop_ros.bringup.processes import require_ros
from rmop_ros.cli import options
from rmop_ros.cli.bag_options import bag_argument, read_bag
from rmop_ros.cli.searching import output_to_errors, say_if_compiling
from rmop_ros.errors import InputError
from rmop_ros.fleet.settings import PlannerSettings
from rmop_ros.mission import Mission, Outcome
from rmop_ros.recording.replay import Replay
from rmop_ros.recording.what_if import (
    Alternative,
    recorded_parameters,
    search_name,
    search_role,
    what_if,
)

PLAYBACK_NAMESPACE = "/replay"


@click.command("replay")
@bag_argument
@click.option("--check", is_flag=True, help="Exit with 1 unless the final score is confirmed.")
@click.option("--policy", "--planner", metavar="NAME", help="What if this had been used?")
@click.option(
    "--alpha", type=click.IntRange(min=0), metavar="K", help="What if K losses had been expected?"
)
@click.option("--time-limit", type=options.FiniteRange(min=0), metavar="S", help="What-if search.")
@click.option("--iterations", type=click.IntRange(0, 10**12), metavar="N", help="What-if search.")
@click.option("--seed", type=click.IntRange(0, 2**63 - 1), metavar="N", help="What-if search.")
@click.option("--publish", is_flag=True, help="Play the bag onto live topics, with /clock.")
@click.option("--rate", type=options.POSITIVE, metavar="X", help="Factor on the speed of play.")
@click.option(
    "--into",
    metavar="NS",
    help=f"Namespace to play into [{PLAYBACK_NAMESPACE}]. With /, real robots hear the commands.",
)
@click.option("--wait", is_flag=True, help="Play only once the fleet's state has a subscriber.")
@options.json_option
def command(bag: Path, as_json: bool, **flags: Any) -> None:
    """Recompute the outcome of the run in BAG from its robots' statuses, without ROS.

    BAG is a bag's folder, or a .mcap or .db3 file. With --policy, --alpha or a search flag, the
    recorded losses also meet that other search, and both outcomes are shown.
    """
    if flags["publish"]:
        require_ros()
    elif flags["rate"] or flags["into"] is not None or flags["wait"]:
        raise InputError("--rate, --into and --wait go with --publish")
    if flags["into"] == "":  # an unset shell variable must not send commands to real robots
        raise InputError("--into: give a namespace, or / for the recorded names")
    into = fleet_namespace(flags["into"] or PLAYBACK_NAMESPACE)

    result = read_bag(bag, flags)
    document = result.to_dict()
    alternative = Alternative(**{spec.name: flags[spec.name] for spec in fields(Alternative)})
    other = None
    if alternative != Alternative():
        with options.about(str(bag)):
            settings = alternative.settings(result.run.info, result.outcome.mode)
            other = alternative.mission(result.mission, settings), settings
    if not as_json:
        _summarise(result)
    if other:
        document["what_if"] = _reconsider(result, *other, as_json)
    if as_json:
        options.print_json(document)
    if flags["check"] and (result.differences or result.recorded_reward is None):
        raise click.exceptions.Exit(1)
    if flags["publish"]:
        from rmop_ros.nodes.playback import publish

        publish(bag, result.run.namespace, into, flags["rate"] or 1.0, flags["wait"])


def _summarise(result: Replay) -> None:
    outcome = result.outcome
    options.print_paths(result.mission, outcome, spent=result.timeline.spent, events=result.events)
    for robot, reason in result.timeline.reasons.items():
        click.echo(f"{robot} is stranded: {reason or 'it stopped short of its end'}.")
    for note in result.notes:
        click.echo(note)
    kept = "kept" if result.complete else "so far holds"
    click.echo(f"\nThe team {kept} {options.number(outcome.reward)} in {outcome.mode} mode.")
    if result.recorded_reward is not None:
        verdict = "The bag DIFFERS from" if result.differences else "This matches"
        click.echo(
            f"{verdict} the planner's record, a score of {options.number(result.recorded_reward)}."
        )


def _reconsider(
    result: Replay, mission: Mission, settings: PlannerSettings, quiet: bool
) -> dict[str, Any]:
    real, info = result.outcome, result.run.info
    if result.edits:
        click.echo(
            "Note: the other search has the edited sites and rewards from the start.", err=True
        )
    say_if_compiling()
    with output_to_errors():
        other = what_if(mission, settings, real)
    if not quiet:
        role = search_role(real.mode)
        recorded = recorded_parameters(info).get(role, "robust") if info else "unknown"
        first_floor = [floor for _, floor in result.timeline.floors]
        rows = [
            (role.capitalize(), recorded, search_name(settings)),
            ("Alpha", str(result.mission.alpha), str(mission.alpha)),
            ("Reward kept", options.number(real.reward), options.number(other.reward)),
            (
                "First floor",
                *(options.number(f[0]) if f else "" for f in (first_floor, other.floors)),
            ),
            *((name, _story(real, name), _story(other, name)) for name in mission.robot_index),
        ]
        click.echo()
        options.print_table(("", "Recorded", "What if"), rows)
    return {**other.to_dict(), "policy": search_name(settings), "alpha": mission.alpha}


def _story(outcome: Outcome, robot: str) -> str:
    loss = [
        f"(lost at step {loss.step})" if loss.time is None else f"(lost at {loss.time:.1f} s)"
        for loss in outcome.attacks
        if loss.robot == robot
    ]
    return " ".join([*outcome.paths.get(robot, ()), *loss])
