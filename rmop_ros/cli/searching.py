"""What a command needs around a search: progress, Ctrl-C, and a clean standard output."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

from rmop_ros.cli.options import number


@contextmanager
def stop_on_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C sets the event; a second one interrupts as usual."""
    stop = threading.Event()

    def interrupted(signum: int, frame: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    previous = signal.signal(signal.SIGINT, interrupted)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, previous)


@contextmanager
def output_to_errors() -> Iterator[None]:
    """HiGHS prints stray lines even when told not to, which would spoil a command's JSON."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        sys.stdout.flush()  # what a user's own planner has printed
        os.dup2(saved, 1)
        os.close(saved)


def say_if_compiling() -> None:
    """Explain the wait at the first use."""
    from rmop_ros.compiled import cache_directory

    if not any(cache_directory().glob("*/*.nbc")):
        click.echo(
            "Compiling the search, which takes about a minute. "
            "Run `rmop check` after installing to avoid this wait.",
            err=True,
        )


def progress_printer(objective: str = "worst") -> Callable[[float], None]:
    """Prints the objective's best value when it has risen, at most twice a second."""
    label = "worst case" if objective == "worst" else "expected reward"
    began = time.monotonic()
    best, shown, due = -1.0, -1.0, began

    def report(value: float) -> None:
        nonlocal best, shown, due
        best, now = max(best, value), time.monotonic()
        if best > shown and now >= due:
            shown, due = best, now + 0.5
            click.echo(f"{now - began:5.1f} s  {label} {number(best)}", err=True)

    return report
