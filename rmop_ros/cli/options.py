"""Options and output that the commands share."""

import json
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import click

from rmop_ros.errors import InputError
from rmop_ros.mission import Loss, Mission, Outcome, load_mission
from rmop_ros.mission.outcome import kept_vertices, parse_loss, parse_timed_loss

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


def load(mission_file: str, alpha: int | None = None) -> Mission:
    """The mission, with `--alpha` applied."""
    mission = load_mission(mission_file)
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
    loss_label: str = "at step {}",
    spent: Mapping[str, float] | None = None,
) -> None:
    """Print each robot's cost, reward, loss and path. `spent` overrides the paths' own costs."""
    fates = dict.fromkeys(outcome.stranded, "no; stranded")
    for loss in outcome.attacks:
        is_timed = loss.time is not None
        fates[loss.robot] = f"at {loss.time:g} s" if is_timed else loss_label.format(loss.step)
    rows = []
    for robot in mission.robots:
        path, entries = outcome.paths.get(robot.name, ()), (outcome.schedule or {}).get(robot.name)
        cost = number((spent or {}).get(robot.name, mission.path_cost(path, robot.name)))
        cost += f" of {number(robot.budget)}" if math.isfinite(robot.budget) else ""
        serves = None if entries is None else [entry.serves for entry in entries]
        reward = number(mission.reward(kept_vertices(mission, path, False, outcome.mode, serves)))
        rows.append((robot.name, cost, reward, fates.get(robot.name, ""), " ".join(path)))
    print_table(("Robot", "Cost", "Reward", "Lost", "Path"), rows)
    for drop in outcome.floor_drops:
        click.echo(f"{drop[:1].upper()}{drop[1:]}.")


def write_views(
    mission: Mission,
    outcome: Outcome,
    plot: Path | None,
    report: Path | None,
    title: str,
    planned: bool = False,
    warnings: Sequence[str] = (),
) -> None:
    """Write what `--plot` and `--report` ask for."""
    if plot:
        from rmop_ros.report.plots import plot_paths

        lost = [loss.robot for loss in outcome.attacks]
        plot_paths(mission, outcome.paths, plot, lost, title, outcome.schedule)
        click.echo(f"Wrote {plot}", err=True)
    if report:
        from rmop_ros.report.page import write_report

        write_report(mission, outcome, report, planned=planned, warnings=warnings)
        click.echo(f"Wrote {report}", err=True)
