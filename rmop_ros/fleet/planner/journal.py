"""What a planner writes down before it publishes, so that a successor loses nothing.

The robots' statuses restore most of a mission. The journal adds what they cannot: the last report
of a robot that has died since, the operator's commands and edits, the offline plan, and orders that
are yet to be answered.
"""

from __future__ import annotations

import json
import zlib
from dataclasses import dataclass

from rmop_ros.errors import InputError
from rmop_ros.fleet.planner.liveness import Liveness
from rmop_ros.fleet.protocol.messages import Edit, Phase, RobotStatus, from_plain, to_plain

_FORMAT = 1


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
    dispatcher: dict
    edits: tuple[Edit, ...] = ()
    sortie: int = 0

    def essence(self) -> object:
        """All that must be written as soon as it changes; poses and readings need not be."""
        facts = [
            (s.run_id, s.incarnation, len(s.path), s.blocked, s.state.final, s.state.lost)
            + (s.route_revision, s.serves[-1:], s.failed_work)
            for s in self.statuses
        ]
        return self.epoch, self.phase, facts, self.commitments, self.dispatcher, len(self.edits)

    def restore(self, liveness: Liveness, epoch: int, now: float) -> None:
        """Put its run under what the liveness has heard since."""
        store = liveness.store
        store.run_id, heard = self.run_id, list(store.statuses.values())
        store.apply(self.edits)
        store.statuses.clear()
        for status in self.statuses:
            store.record(status)
            liveness.set_clock(status, now)
        for status in heard:
            liveness.hear(status, epoch, now)
        for entry in self.commitments:
            contact = liveness.contacts[entry.robot]
            contact.committed = entry.committed
            contact.retired = contact.retired or entry.retired

    def to_text(self) -> str:
        document = {"format": _FORMAT, **to_plain(self)}
        return json.dumps({**document, "checksum": _checksum(document)})

    @staticmethod
    def from_text(text: str, source: str) -> Journal:
        try:
            document = json.loads(text)
            if document["format"] != _FORMAT:
                raise ValueError(f"unknown format {document['format']!r}")
            if document.pop("checksum") != _checksum(document):
                raise ValueError("it was changed since it was written")
            return from_plain(Journal, document)
        except (KeyError, TypeError, ValueError, OverflowError, RecursionError) as error:
            raise InputError(
                f"{source}: not a planner's journal ({error}); move it away to start without it"
            ) from None


def _checksum(document: dict) -> int:
    """Robots are sent where a journal says, so it is taken whole or not at all."""
    return zlib.crc32(json.dumps(document).encode())
