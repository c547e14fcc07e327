"""What the commands that talk to a running fleet share."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import TYPE_CHECKING

import click

from rmop_ros.bringup.description import fleet_namespace
from rmop_ros.bringup.loopback import look_on_loopback
from rmop_ros.bringup.processes import require_ros
from rmop_ros.cli import options

if TYPE_CHECKING:
    from rmop_ros.nodes.operator import Operator


def which_fleet(command: options.Command) -> options.Command:
    """The flags --namespace, --domain and --timeout."""
    command = click.option(
        "--timeout",
        type=options.POSITIVE,
        default=10.0,
        metavar="S",
        show_default=True,
        help="How long to look for the planner.",
    )(command)
    return where(command)


def where(command: options.Command) -> options.Command:
    """The flags --namespace and --domain."""
    command = click.option(
        "--domain",
        type=click.IntRange(0, 232),
        metavar="N",
        help="Look in this domain on this machine alone, as `rmop run` needs.",
    )(command)
    return click.option("--namespace", default="", help="The fleet's namespace.")(command)


def prepare(namespace: str, domain: int | None) -> str:
    """Get ready to import ROS and look there. Gives the namespace as ROS spells it."""
    namespace = fleet_namespace(namespace)
    require_ros()
    if domain is not None:
        look_on_loopback()
    return namespace


@contextlib.contextmanager
def connected(namespace: str, domain: int | None, timeout: float) -> Iterator[Operator]:
    """An operator who has heard the planner."""
    namespace = prepare(namespace, domain)
    from rmop_ros.nodes.operator import NoAnswer, open_operator

    with open_operator(namespace, domain) as operator:
        try:
            operator.find_planner(timeout)
            yield operator
        except NoAnswer as error:
            raise click.ClickException(str(error)) from None


def print_answer(success: bool, message: str, as_json: bool) -> None:
    if as_json:
        options.print_json({"success": success, "message": message})
    elif success:
        click.echo(message)
    if not success:
        raise click.ClickException(message)
