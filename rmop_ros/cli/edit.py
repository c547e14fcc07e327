"""`rmop edit`: change the running mission."""

from __future__ import annotations

import csv
from collections.abc import Sequence
from typing import Any

import click

from rmop_ros.cli import fleet_options, options
from rmop_ros.errors import InputError
from rmop_ros.files import as_number
from rmop_ros.fleet.protocol.messages import Change, Edit


def _option(flag: str, metavar: str, text: str) -> Any:
    return click.option(flag, multiple=True, metavar=metavar, help=f"{text} Repeatable.")


@click.command()
@_option("--add", "ID,X,Y,REWARD", "Add a site, at metres in the mission's frame.")
@_option("--reward", "ID=VALUE", "Change a site's reward; 0 cancels it.")
@_option("--close", "A,B", "Close the way between two vertices.")
@_option("--open", "A,B", "Open it again.")
@fleet_options.which_fleet
@options.json_option
def command(
    namespace: str, domain: int | None, timeout: float, as_json: bool, **texts: Sequence[str]
) -> None:
    """Change the running mission. All the edits are made, or none.

    Put an id that holds a comma in double quotes, as in a CSV file.
    """
    edits = [_added(text) for text in texts["add"]]
    edits += [_reward(text) for text in texts["reward"]]
    edits += [_way(Change.OPEN, text) for text in texts["open"]]
    edits += [_way(Change.CLOSE, text) for text in texts["close"]]
    if not edits:
        raise click.UsageError("give at least one of --add, --reward, --close and --open")
    with fleet_options.connected(namespace, domain, timeout) as operator:
        fleet_options.print_answer(*operator.edit(edits, timeout), as_json)


def _way(change: Change, text: str) -> Edit:
    a, b = _parts(f"--{change.name.lower()}", text, "A,B")
    return Edit(change, a, b)


def _parts(flag: str, text: str, form: str) -> list[str]:
    parts = [part.strip() for part in next(csv.reader([text.replace("\n", " ")]), [])]
    if len(parts) != form.count(",") + 1 or not all(parts):
        raise InputError(f"{flag} {text!r}: expected {form}")
    return parts


def _added(text: str) -> Edit:
    name, *numbers = _parts("--add", text, "ID,X,Y,REWARD")
    x, y, reward = (as_number(number, f"--add {text!r}") for number in numbers)
    return Edit(Change.ADD, name, x=x, y=y, reward=reward)


def _reward(text: str) -> Edit:
    name, _, value = (part.strip() for part in text.rpartition("="))
    if not name:
        raise InputError(f"--reward {text!r}: expected ID=VALUE")
    return Edit(Change.REWARD, name, reward=as_number(value, f"--reward {text!r}"))
