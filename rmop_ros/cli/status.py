"""`rmop status`: a live table of a running mission, and the operator's commands."""

from __future__ import annotations

import math
import time
from typing import TYPE_CHECKING, Any

import click
from rich import box
from rich.console import Console, Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from rmop_ros.cli import fleet_options, options
from rmop_ros.fleet.planner.progress_log import moment
from rmop_ros.fleet.protocol.messages import (
    UNKNOWN,
    Condition,
    MissionState,
    RobotSummary,
    to_plain,
)
from rmop_ros.nodes import topics

if TYPE_CHECKING:
    from rmop_ros.nodes.operator import Operator

_SERVICES = {
    "start": topics.START,
    "pause": topics.PAUSE,
    "resume": topics.RESUME,
    "recall": topics.RECALL,
    "abort": topics.ABORT,
}
_STALE = 2.0  # s
_REFRESH = 0.5  # s


@click.command()
@click.option("--once", is_flag=True, help="Print the table once, and exit.")
@click.option("--send", type=click.Choice(list(_SERVICES)), help="Give the planner a command.")
@click.option("--retire", metavar="ROBOT", help="Take a robot out of the mission.")
@fleet_options.which_fleet
@options.json_option
def command(
    namespace: str, domain: int | None, timeout: float, as_json: bool, **flags: Any
) -> None:
    """Show a running mission until it ends, or command its planner."""
    if flags["send"] and flags["retire"] is not None:
        raise click.UsageError("--send and --retire cannot be given together")
    with fleet_options.connected(namespace, domain, timeout) as link:
        state = link.find_planner(timeout)
        if flags["send"] or flags["retire"] is not None:
            service = _SERVICES.get(flags["send"], topics.RETIRE)
            fleet_options.print_answer(*link.call(service, timeout, flags["retire"] or ""), as_json)
        elif as_json:
            options.print_json(_document(state))
        elif flags["once"]:
            Console().print(render(state))
        else:
            _follow(link)


def render(state: MissionState, silence: float = 0.0) -> Group:
    """The state as a headline and a table. Names and reasons stay plain text."""
    number = options.number
    headline = Text(
        f"{state.mode} mission, {state.phase.name.lower()}: {moment(state)}, "
        f"score {number(state.score)}, floor {number(state.floor)}"
    )
    if state.reason:
        headline.append(f"\n{state.reason}", "yellow")
    for drop in state.floor_drops:
        headline.append(f"\n{drop[:1].upper()}{drop[1:]}.", "yellow")
    if silence > _STALE:
        headline.append(f"\nThe planner has been silent for {silence:.0f} s.", "red")
    if not state.robots:
        return Group(Text(state.reason))
    columns = ("Robot", "Condition", "At", "Next", "Moves", "Spent", "Heard", "Note")
    table = Table(*columns, box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for robot in state.robots:
        cells = (
            robot.robot,
            _condition(robot),
            "".join(robot.path[-1:]),
            "".join(robot.waypoints[:1]),
            str(max(len(robot.path) - 1, 0)),
            _spent(robot),
            "never" if not robot.incarnation else f"{robot.silence + silence:.1f} s ago",
            robot.reason,
        )
        quiet = {Condition.DONE: "dim", Condition.STRANDED: "yellow"}.get(robot.condition, "")
        table.add_row(*map(Text, cells), style="red" if robot.condition.lost else quiet)
    return Group(headline, table)


def _follow(link: Operator) -> None:
    with Live(auto_refresh=False) as live:
        while state := link.state:
            table = render(state, time.monotonic() - link.heard_at)
            live.update(table, refresh=True)
            if state.phase.over:
                return
            link.wait_until(lambda: link.state and link.state.phase.over, _REFRESH)


def _condition(robot: RobotSummary) -> str:
    if robot.condition is not Condition.ACTIVE:
        return robot.condition.name.lower()
    if not robot.in_contact:
        return "out of contact"
    return "working" if robot.working else "standing by" if robot.standing_by else "active"


def _spent(robot: RobotSummary) -> str:
    text = options.number(robot.spent)
    if math.isfinite(robot.budget):
        text += f" of {options.number(robot.budget)}"
    return text if robot.battery == UNKNOWN else f"{text}, {robot.battery:.0%} charge"


def _document(state: MissionState) -> dict[str, Any]:
    document = to_plain(state)
    for key in ("phase", "stage", "waits_for"):
        document[key] = document[key].name.lower()
    for edit in document["edits"]:
        edit["change"] = edit["change"].name.lower()
    for robot in document["robots"]:
        robot["condition"] = robot["condition"].name.lower()
        robot.update({key: None for key, value in robot.items() if value == math.inf})
    return document
