"""Signals for a process that has children to end before it leaves."""

from __future__ import annotations

import signal
from collections.abc import Iterator, Sequence
from contextlib import contextmanager


@contextmanager
def orderly_signals() -> Iterator[list[int]]:
    """Yields the signals received, for `leave_if_signalled`.

    A handler does not raise, as Python discards an exception that falls within a fork.
    """
    received: list[int] = []
    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:  # nohup is the user's wish
        numbers.append(signal.SIGHUP)
    previous = {n: signal.signal(n, lambda number, _: received.append(number)) for n in numbers}
    try:
        yield received
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
    leave_if_signalled(received)


def leave_if_signalled(received: Sequence[int]) -> None:
    """Unwind the stack, as the first signal asks."""
    for number in received:
        raise KeyboardInterrupt if number == signal.SIGINT else SystemExit(128 + number)
