"""What the commands share that do many runs."""

import time
from pathlib import Path
from typing import Any

import click

from rmop_ros.cli.options import Command
from rmop_ros.search.names import PLAN_OPTIONS
from rmop_ros.studies.pool import Pool


def pool_options(command: Command) -> Command:
    """`--jobs` and `--cluster`."""
    for option in (
        click.option("--cluster", metavar="ADDRESS", help="A Dask scheduler that does the runs."),
        click.option(
            "--jobs", type=click.IntRange(1, 1024), metavar="N", help="Runs at once [one a core]."
        ),
    ):
        command = option(command)
    return command


def given(flags: dict[str, Any]) -> dict[str, Any]:
    """The search's flags that differ from their defaults, as keywords for each run."""
    return {key: value for key, value in flags.items() if value != PLAN_OPTIONS.get(key)}


def make_pool(jobs: int | None, cluster: str | None, journal: Path | None = None) -> Pool:
    """A pool that says how far it is, every few seconds."""
    began, before, due = time.monotonic(), None, 0.0

    def progress(done: int, total: int) -> None:
        nonlocal before, due
        now = time.monotonic()
        if before is None:
            before = done
            kept = f", of which {done} are in {journal} already" if done else ""
            click.echo(f"{total} runs{kept}.", err=True)
        elif now >= due or done == total:
            due, left = now + 2, (now - began) * (total - done) / (done - before)
            click.echo(
                f"{done} of {total} done" + f", about {left:.0f} s to go" * (done < total), err=True
            )

    return Pool(jobs, cluster, journal, progress)
