"""`rmop submit`: run a mission on a standing fleet."""

from __future__ import annotations

import logging
import time
from typing import TYPE_CHECKING, Any

import click

from rmop_ros.bringup.signals import leave_if_signalled, orderly_signals
from rmop_ros.cli import fleet_options, options
from rmop_ros.errors import InputError
from rmop_ros.fleet.planner.progress_log import ProgressLog
from rmop_ros.fleet.protocol.requests import Error, Preview, Report, Request
from rmop_ros.fleet.protocol.results import RunResult
from rmop_ros.fleet.settings import MODES
from rmop_ros.mission import mission_to_text

if TYPE_CHECKING:
    from rmop_ros.nodes.operator import Goal, Operator, R

_PLANNER_SILENCE = 60.0  # s

_log = logging.getLogger(__name__)


@click.command()
@options.mission_argument
@click.option("--mode", type=click.Choice(MODES), help="By default the planner's own.")
@options.alpha_option
@click.option(
    "--skip-collected", is_flag=True, help="Leave out what the fleet's earlier missions collected."
)
@click.option("--plan-only", is_flag=True, help="Print the plan; no robot moves.")
@fleet_options.which_fleet
@options.json_option
def command(
    mission_file: str,
    namespace: str,
    domain: int | None,
    timeout: float,
    as_json: bool,
    **flags: Any,
) -> None:
    """Run MISSION on a standing fleet, from where its robots stand. Ctrl-C aborts it."""
    text = mission_to_text(options.load(mission_file, flags["alpha"]), "json")
    request = Request(text, mission_file, flags["mode"] or "", flags["skip_collected"])
    with fleet_options.connected(namespace, domain, timeout) as operator:
        if flags["plan_only"]:
            _print_plan(_await(operator, operator.preview(request, timeout)), as_json)
        else:
            _print_outcome(_await(operator, operator.submit(request, timeout)), as_json)


def _await(operator: Operator, goal: Goal[R]) -> R:
    log, is_cancelled = ProgressLog(), False
    earlier = operator.state.sortie if operator.state else 0
    planners: set[int] = set()
    with orderly_signals() as signals:
        while (report := goal.report) is None:
            if signals and is_cancelled:
                leave_if_signalled(signals)
            if signals:
                signals.clear()
                is_cancelled = True
                goal.cancel()
                _log.info("aborting; press Ctrl-C again to leave without the outcome")
            if (state := operator.state) and state.sortie > earlier:
                events = operator.history.events if operator.history.sortie == state.sortie else []
                for line in log.tell(state, events, time.monotonic()):
                    click.echo(line, err=True)
                planners |= {state.epoch} - {0}
            if len(planners) > 1 or time.monotonic() - operator.heard_at > _PLANNER_SILENCE:
                raise click.ClickException(
                    "the planner was restarted, or has fallen silent. The mission may be going on: "
                    "follow it with `rmop status`"
                )
            operator.wait_until(lambda: goal.report, 0.1)
    return report


def _check(answer: Report | Preview) -> None:
    if answer.error_code is Error.BAD_MISSION:
        raise InputError(answer.error_msg)
    if answer.error_code is not Error.NONE:
        raise click.ClickException(answer.error_msg)


def _print_outcome(report: Report, as_json: bool) -> None:
    if outcome := report.outcome:
        if as_json:
            options.print_json(RunResult(outcome, report.events, report.edits).to_dict())
        else:
            _print_paths(report)
            lost = ", ".join(loss.robot for loss in outcome.attacks) or "no robot"
            kept = f"{options.number(outcome.reward)} in {outcome.mode} mode"
            click.echo(f"\nThe team kept {kept}, and lost {lost}.")
    _check(report)


def _print_plan(preview: Preview, as_json: bool) -> None:
    _check(preview)
    lost = [track.robot for track in preview.tracks if track.lost]
    if as_json:
        plan = Report(reward=preview.reward, tracks=preview.tracks).outcome
        document = plan.to_dict() if plan else {}
        kept = {
            key: item for key, item in document.items() if key in ("paths", "schedule", "reward")
        }
        options.print_json({**kept, "worst_case": {"reward": preview.worst_case, "lost": lost}})
        return
    _print_paths(preview)
    whole, worst = options.number(preview.reward), options.number(preview.worst_case)
    click.echo(f"\nThe plan collects {whole}, and keeps {worst} after the worst loss.")


def _print_paths(answer: Report | Preview) -> None:
    rows = ((track.robot, " ".join(track.path)) for track in answer.tracks)
    options.print_table(("Robot", "Path"), rows)
