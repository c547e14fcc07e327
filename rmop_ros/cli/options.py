"""Options and output that the commands share."""

import json
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import click

from rmop_ros.errors import InputError
from rmop_ros.fleet.protocol.events import Event
from rmop_ros.mission import Loss, Mission, Outcome, load_mission
from rmop_ros.mission.clock import as_start_time
from rmop_ros.mission.outcome import parse_loss, parse_timed_loss
from rmop_ros.search.names import AIMS, OBJECTIVES, PLAN_OPTIONS

Command = TypeVar("Command", bound=Callable[..., Any])


class FiniteRange(click.FloatRange):
    """A range of numbers that also refuses `nan` and `inf`."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if not math.isfinite(number):
            self.fail(f"{value} is not a finite number.", param, ctx)
        return number


POSITIVE = FiniteRange(min=0, min_open=True)
OUTPUT_FILE = click.Path(dir_okay=False, path_type=Path)


def _losses(ctx: click.Context, param: click.Parameter, texts: Sequence[str]) -> list[Loss]:
    return [parse_loss(text) for text in texts]


def _timed_losses(ctx: click.Context, param: click.Parameter, texts: Sequence[str]) -> list[Loss]:
    return [parse_timed_loss(text) for text in texts]


def _picture(ctx: click.Context, param: click.Parameter, path: Path | None) -> Path | None:
    if path is not None and path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{path}: a plot's file ends in .png, .svg or .pdf")
    return path


def html_file(ctx: click.Context, param: click.Parameter, path: Path | None) -> Path | None:
    """Checks a report's name, so that a slip cannot replace a mission or a bag with it."""
    if path is not None and path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: a report's file ends in .html")
    return path


mission_argument = click.argument("mission_file", metavar="MISSION")
alpha_option = click.option(
    "--alpha", type=click.IntRange(min=0), metavar="K", help="Losses to plan for, not the file's."
)
attack_option = click.option(
    "--attack",
    "script",
    multiple=True,
    callback=_losses,
    metavar="STEP:ROBOT",
    help="A scripted attack. Repeatable; replaces the attacker.",
)
loss_option = click.option(
    "--loss",
    "timed_script",
    multiple=True,
    callback=_timed_losses,
    metavar="SECONDS:ROBOT",
    help="A scripted loss in continuous mode. Repeatable; replaces the attacker.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
plot_option = click.option(
    "--plot", type=OUTPUT_FILE, callback=_picture, help="Write a picture: .png, .svg or .pdf."
)
report_option = click.option(
    "--report", type=OUTPUT_FILE, callback=html_file, help="Write a report: .html."
)


def search_options(command: Command) -> Command:
    """`--time-limit`, `--iterations` and `--seed`."""
    for option in (
        click.option(
            "--seed", type=click.IntRange(0, 2**63 - 1), default=0, metavar="N", help="Random seed."
        ),
        click.option(
            "--iterations",
            type=click.IntRange(0, 10**12),
            metavar="N",
            help="Bound the search by work, for a repeatable result.",
        ),
        click.option(
            "--time-limit",
            type=FiniteRange(min=0),
            metavar="S",
            help="Bound the search (when replanning, each decision) in seconds.",
        ),
    ):
        command = option(command)
    return command


start_time_option = click.option(
    "--start-time",
    metavar="TIME",
    help="When the mission begins, as 08:00 or 2030-06-01T08:00+02:00. It allows times of day.",
)
reserve_option = click.option(
    "--reserve",
    type=FiniteRange(0, 1, max_open=True),
    default=PLAN_OPTIONS["reserve"],
    metavar="SHARE",
    help="Hold back this share of each trip's cost and time, such as 0.1.",
)


def aim_options(command: Command) -> Command:
    """`--objective`, `--min-floor` and `--min-survival`."""
    for option in (
        click.option(
            "--min-survival",
            type=FiniteRange(0, 1),
            default=AIMS["min_survival"],
            metavar="P",
            help="The least chance of finishing for each robot.",
        ),
        click.option(
            "--min-floor",
            type=FiniteRange(min=0),
            default=AIMS["min_floor"],
            metavar="X",
            help="The least reward after the worst loss.",
        ),
        click.option(
            "--objective",
            type=click.Choice(OBJECTIVES),
            default=AIMS["objective"],
            show_default=True,
            help="Raise the worst case, or the expected reward under the mission's risks.",
        ),
    ):
        command = option(command)
    return command


def load(mission_file: str, alpha: int | None = None, start_time: str | None = None) -> Mission:
    """The mission, with `--alpha` and `--start-time` applied."""
    start = None if start_time is None else as_start_time(start_time, "--start-time")
    mission = load_mission(mission_file, start_time=start)
    try:
        return mission if alpha is None else mission.replace(alpha=alpha)
    except InputError as error:
        raise InputError(f"{mission_file}: --{error}") from None


@contextmanager
def about(mission_file: str) -> Iterator[None]:
    """Name the file in errors from code that only knows the mission."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{mission_file}: {error}") from None


def print_json(document: dict[str, Any]) -> None:
    """Print a command's one JSON object."""
    click.echo(json.dumps(document, allow_nan=False))


def number(value: float) -> str:
    """A reward or cost for people."""
    return f"{value:.2f}".rstrip("0").rstrip(".") if abs(value) >= 1 else f"{value:.3g}"


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a table whose cells stay plain text."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for header in headers:
        table.add_column(header, overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    Console().print(table)


def print_paths(
    mission: Mission,
    outcome: Outcome,
    loss_label: str = "",
    spent: Mapping[str, float] | None = None,
    events: Sequence[Event] = (),
) -> None:
    """Print each robot's cost, reward, loss and path. `spent` overrides the paths' own costs."""
    from rmop_ros.report.story import Story
    from rmop_ros.report.words import sentence

    story, rows = Story(mission, outcome, events), []
    for name in mission.robot_index:
        cost = number((spent or {}).get(name, story.spent(name))) + story.budget_text(name, number)
        fate = "no; stranded" * (name in outcome.stranded)
        if name in story.lost:
            fate = loss_label or story.when_lost(name)
        reward, path = mission.reward(story.paying(name)), outcome.paths.get(name, ())
        rows.append((name, cost, number(reward), fate, " ".join(path)))
    print_table(("Robot", "Cost", "Reward", "Lost", "Path"), rows)
    for name in story.lost if events else ():
        click.echo(story.loss_account(name))
    for name in filter(story.lateness, mission.robot_index):
        click.echo(f"{name} finished {story.lateness(name)}.")
    for drop in outcome.floor_drops:
        click.echo(sentence(drop))


def write_views(
    mission: Mission,
    outcome: Outcome,
    plot: Path | None,
    report: Path | None,
    title: str,
    planned: bool = False,
    warnings: Sequence[str] = (),
    events: Sequence[Event] = (),
    expected: Mapping[str, Any] | None = None,
) -> None:
    """Write what `--plot` and `--report` ask for. `expected` is as in a plan's JSON."""
    if not (plot or report):
        return
    from rmop_ros.report.page import write_report
    from rmop_ros.report.plots import save_figure, story_figure
    from rmop_ros.report.story import Story

    story = Story(mission, outcome, events, planned=planned)
    if plot:
        save_figure(story_figure(story, title), plot)
        click.echo(f"Wrote {plot}", err=True)
    if report:
        write_report(story, report, warnings, expected)
        click.echo(f"Wrote {report}", err=True)
