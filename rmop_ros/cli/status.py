"""`rmop status`: a live table of a running mission, and the operator's commands."""

from __future__ import annotations

import os
import time
from typing import TYPE_CHECKING, Any

import click
from rich import box
from rich.console import Console, Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from rmop_ros.bringup.description import fleet_namespace
from rmop_ros.bringup.processes import require_ros
from rmop_ros.cli import options
from rmop_ros.fleet.messages import Condition, MissionState, to_plain
from rmop_ros.nodes import topics

if TYPE_CHECKING:
    from rmop_ros.nodes import console

_SERVICES = {
    "start": topics.START,
    "pause": topics.PAUSE,
    "resume": topics.RESUME,
    "abort": topics.ABORT,
}
_STALE = 2.0  # s
_REFRESH = 0.5  # s


@click.command()
@click.option("--namespace", default="", help="The fleet's namespace.")
@click.option(
    "--domain",
    type=click.IntRange(0, 232),
    metavar="N",
    help="Look in this domain on this machine alone, as `rmop run` needs.",
)
@click.option("--once", is_flag=True, help="Print the table once, and exit.")
@click.option("--send", type=click.Choice(list(_SERVICES)), help="Give the planner a command.")
@click.option("--retire", metavar="ROBOT", help="Take a robot out of the mission.")
@click.option(
    "--timeout",
    type=options.POSITIVE,
    default=10.0,
    metavar="S",
    show_default=True,
    help="How long to look for the planner.",
)
@options.json_option
def command(
    namespace: str, domain: int | None, timeout: float, as_json: bool, **flags: Any
) -> None:
    """Show a running mission until it ends, or command its planner."""
    if flags["send"] and flags["retire"] is not None:
        raise click.UsageError("--send and --retire cannot be given together")
    namespace = fleet_namespace(namespace)
    require_ros()
    if domain is not None:
        os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    from rmop_ros.nodes.console import open_console

    with open_console(namespace, domain) as link:
        link.wait_until(lambda: link.state, timeout)
        if link.state is None:
            place = f"namespace {namespace} of ROS domain {link.node.context.get_domain_id()}"
            raise click.ClickException(f"no planner was heard in {place} for {timeout:g} s")
        if flags["send"] or flags["retire"] is not None:
            service = _SERVICES.get(flags["send"], topics.RETIRE)
            _answer(*link.call(service, timeout, flags["retire"] or ""), as_json)
        elif as_json:
            options.print_json(_document(link.state))
        elif flags["once"]:
            Console().print(render(link.state))
        else:
            _follow(link)


def render(state: MissionState, silence: float = 0.0) -> Group:
    """The state as a headline and a table. Names and reasons stay plain text."""
    number = options.number
    headline = Text(
        f"{state.mode} mission, {state.phase.name.lower()}: step {state.step}, "
        f"score {number(state.score)}, floor {number(state.floor)}"
    )
    if state.reason:
        headline.append(f"\n{state.reason}", "yellow")
    if silence > _STALE:
        headline.append(f"\nThe planner has been silent for {silence:.0f} s.", "red")
    columns = ("Robot", "Condition", "At", "Next", "Moves", "Spent", "Heard", "Note")
    table = Table(*columns, box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for robot in state.robots:
        cells = (
            robot.robot,
            robot.condition.name.lower(),
            "".join(robot.path[-1:]),
            "".join(robot.waypoints[:1]),
            str(max(len(robot.path) - 1, 0)),
            f"{number(robot.spent)} of {number(robot.budget)}",
            "never" if not robot.path else f"{robot.silence + silence:.1f} s ago",
            robot.reason,
        )
        quiet = "dim" if robot.condition is Condition.DONE else ""
        table.add_row(*map(Text, cells), style="red" if robot.condition.lost else quiet)
    return Group(headline, table)


def _follow(link: console.Console) -> None:
    with Live(auto_refresh=False) as live:
        while state := link.state:
            table = render(state, time.monotonic() - link.heard_at)
            live.update(table, refresh=True)
            if state.phase.over:
                return
            link.wait_until(lambda: link.state and link.state.phase.over, _REFRESH)


def _answer(success: bool, message: str, as_json: bool) -> None:
    if as_json:
        options.print_json({"success": success, "message": message})
    elif success:
        click.echo(message)
    if not success:
        raise click.ClickException(message)


def _document(state: MissionState) -> dict[str, Any]:
    document = to_plain(state)
    document.update(phase=state.phase.name.lower(), stage=state.stage.name.lower())
    for robot in document["robots"]:
        robot["condition"] = robot["condition"].name.lower()
    return document
