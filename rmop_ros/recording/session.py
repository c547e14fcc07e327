"""One bag while it is being recorded. A full disk ends the bag, and never the mission."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Callable
from pathlib import Path

from rmop_ros.errors import InputError
from rmop_ros.recording.writer import BagWriter

_MOST_UNSTAMPED = 2000  # messages


class Session:
    """`clock` gives nanoseconds, and `complain` is told once if the bag cannot be written."""

    def __init__(
        self, bag: BagWriter, clock: Callable[[], int], complain: Callable[[InputError], None]
    ) -> None:
        self.directory = bag.directory
        self._bag, self._clock, self._complain = bag, clock, complain
        self._failure: InputError | None = None
        self._topics: set[str] = set()
        self._unstamped: deque[tuple[str, str, bool, bytes]] = deque()

    def add(self, topic: str, type_name: str, latched: bool, data: bytes) -> None:
        self._unstamped.append((topic, type_name, latched, data))
        self._write()

    def flush(self) -> None:
        self._write(flush=True)

    def close(self) -> None:
        """Raises InputError if the bag is not whole."""
        self._write(wait_for_clock=False)
        if self._failure:
            raise self._failure
        self._bag.close()

    def _write(self, *, flush: bool = False, wait_for_clock: bool = True) -> None:
        stamp = self._clock()
        if self._failure:
            self._unstamped.clear()
            return
        # Before the first /clock the time is 0, which would open the bag with a long silence.
        if not stamp and wait_for_clock and len(self._unstamped) < _MOST_UNSTAMPED:
            return
        try:
            while self._unstamped:
                topic, type_name, latched, data = self._unstamped.popleft()
                if topic not in self._topics:
                    self._topics.add(topic)
                    self._bag.add_topic(topic, type_name, latched=latched)
                self._bag.write(topic, stamp, data)
            if flush:
                self._bag.flush()
        except InputError as error:
            self._failure = error
            self._complain(error)


def next_mission_folder(directory: str | Path) -> Path:
    """Where a standing fleet's next bag goes: after all that are there, which stay as they are."""
    try:
        Path(directory).mkdir(parents=True, exist_ok=True)
        names = [entry.name for entry in Path(directory).iterdir()]
    except OSError as error:
        raise InputError(f"{directory}: cannot hold bags: {error.strerror}") from None
    matches = filter(None, (re.fullmatch(r"mission_([0-9]+)", name) for name in names))
    return Path(directory, f"mission_{1 + max((int(m[1]) for m in matches), default=0):04}")
