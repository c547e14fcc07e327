"""What a run of the nodes comes to: its outcome, its events, and the operator's edits."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from rmop_ros.fleet.protocol.edits import edited
from rmop_ros.fleet.protocol.events import Event, EventKind
from rmop_ros.fleet.protocol.messages import Change, Edit, from_plain
from rmop_ros.mission import Mission, Outcome


class RunResult(NamedTuple):
    outcome: Outcome
    events: tuple[Event, ...] = ()
    edits: tuple[Edit, ...] = ()

    @property
    def late(self) -> dict[str, float]:
        """By robot, the seconds after its deadline at which it finished."""
        return {e.robot: e.seconds for e in self.events if e.kind is EventKind.LATE}

    def mission(self, first: Mission) -> Mission:
        """The mission as it ended, given the one that it began as."""
        return edited(first, self.edits)

    def to_dict(self) -> dict[str, Any]:
        edits = [{**vars(edit), "change": edit.change.name.lower()} for edit in self.edits]
        events = [event.to_dict() for event in self.events]
        return {**self.outcome.to_dict(), "late": self.late, "edits": edits, "events": events}

    @staticmethod
    def from_dict(document: Mapping[str, Any]) -> RunResult:
        """It also reads a plain outcome, of this release or an earlier one."""
        edits = ({**e, "change": Change[e["change"].upper()]} for e in document.get("edits", ()))
        events = tuple(map(Event.from_dict, document.get("events", ())))
        return RunResult(
            Outcome.from_dict(document), events, (*(from_plain(Edit, e) for e in edits),)
        )
