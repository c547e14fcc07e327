"""What a planner writes down before it publishes, so that a successor loses nothing.

The robots' statuses restore most of a mission. The journal adds what they cannot: the last report
of a robot that has died since, the operator's commands and edits, the blocked edges, the offline
plan, orders that are yet to be answered, and the events.

Its first line is the whole journal. Each later line lists what has changed, as a path and either a
new value, or the bounds of a slice and its new items. Format 1 was the first line alone.
"""

from __future__ import annotations

import json
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, is_dataclass
from typing import Any

from rmop_ros.errors import InputError
from rmop_ros.fleet.planner.blocked_edges import Closure
from rmop_ros.fleet.protocol.events import Event
from rmop_ros.fleet.protocol.messages import BlockedEdge, Edit, Phase, RobotStatus, from_plain

_FORMAT = 2


@dataclass(frozen=True)
class Commitment:
    robot: str
    committed: float
    retired: bool


@dataclass(frozen=True)
class Journal:
    mission_digest: str
    mode: str
    run_id: int
    epoch: int
    phase: Phase
    statuses: tuple[RobotStatus, ...]
    commitments: tuple[Commitment, ...]
    dispatcher: dict  # the mode's memory, and the floors
    edits: tuple[Edit, ...] = ()
    sortie: int = 0
    # Format 1 lacks these. A planner then works them out again from the statuses.
    closures: tuple[Closure, ...] = ()
    reopened: tuple[BlockedEdge, ...] = ()
    events: tuple[Event, ...] = ()

    def change_key(self) -> object:
        """All that must be written as soon as it changes; poses and the like need not be."""
        facts = [
            (s.run_id, s.incarnation, len(s.path), s.blocked, s.state.final, s.state.lost)
            + (s.route_revision, s.serves[-1:], s.failed_work)
            for s in self.statuses
        ]
        return {**vars(self), "statuses": facts}

    def to_text(self) -> str:
        return _line({"format": _FORMAT, **vars(self)})

    def text_since(self, written: Journal) -> str:
        """What to append to a file that holds `written`."""
        return "\n" + _line({"changes": [*_changes(written, self, [])]})

    @staticmethod
    def from_text(text: str, source: str) -> Journal:
        first, *lines = text.split("\n")
        try:
            document = _read(first)
            if document["format"] not in (1, _FORMAT):
                raise ValueError(f"unknown format {document['format']!r}")
            for number, line in enumerate(lines, 1):
                try:
                    changes = _read(line)["changes"]
                except json.JSONDecodeError:
                    if number < len(lines):
                        raise
                    break  # a crash has cut it short, so nothing of it was published
                for change in changes:
                    _apply(document, *change)
            return from_plain(Journal, document)
        except (
            LookupError,
            AttributeError,
            TypeError,
            ValueError,
            OverflowError,
            RecursionError,
        ) as error:
            raise InputError(
                f"{source}: not a planner's journal ({error}); move it away to start without it"
            ) from None


def _line(document: dict) -> str:
    checksum = zlib.crc32((text := json.dumps(document, default=vars)).encode())
    return f'{text[:-1]}, "checksum": {checksum}}}'


def _read(line: str) -> Any:
    """Robots are sent where a journal says, so each line is taken whole or not at all."""
    document = json.loads(line)
    if document.pop("checksum") != zlib.crc32(json.dumps(document).encode()):
        raise ValueError("it was changed since it was written")
    return document


def _changes(old: Any, new: Any, path: list[Any]) -> Iterator[list[Any]]:
    if old == new:
        return
    old, new = (vars(value) if is_dataclass(value) else value for value in (old, new))
    is_a_list = isinstance(old, list | tuple) and isinstance(new, list | tuple)
    if is_a_list and len(old) != len(new):
        same = min(len(old), len(new))
        head = next((n for n in range(same) if old[n] != new[n]), same)
        tail = next((n for n in range(same - head) if old[~n] != new[~n]), same - head)
        yield [path, head, len(old) - tail, new[head : len(new) - tail]]
    elif is_a_list or (isinstance(new, dict) and old.keys() == new.keys()):
        for key in range(len(new)) if is_a_list else new:
            yield from _changes(old[key], new[key], [*path, key])
    else:
        yield [path, new]


def _apply(document: Any, path: list[Any], *change: Any) -> None:
    *steps, last = [*path, slice(*change[:-1])] if change[1:] else path
    for step in steps:
        document = document[step]
    document[last] = change[-1]
