"""When a robot is at each vertex of its path."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from rmop_ros.mission.file import plain


class _Times(NamedTuple):
    arrive: float
    leave: float
    serves: bool


class ScheduleEntry(_Times):
    """One vertex of a path, in seconds from the mission's start.

    `serves` says whether the robot does, and finishes, the work that the vertex asks for.
    `recharges` says whether it recharges there. An entry unpacks to the first three alone.
    """

    recharges = False

    def __new__(
        cls, arrive: float, leave: float, serves: bool, recharges: bool = False
    ) -> "ScheduleEntry":
        entry = super().__new__(cls, arrive, leave, serves)
        if recharges:
            entry.recharges = True
        return entry

    def __eq__(self, other: object) -> bool:
        is_alike = getattr(other, "recharges", self.recharges) == self.recharges
        return is_alike and isinstance(other, tuple) and tuple(self) == tuple(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = _Times.__hash__

    def __repr__(self) -> str:
        return super().__repr__()[:-1] + (", recharges=True)" if self.recharges else ")")

    def _replace(self, **changes: Any) -> "ScheduleEntry":  # type: ignore[misc, override]
        return ScheduleEntry(**(self._asdict() | {"recharges": self.recharges} | changes))


Schedule = Mapping[str, Sequence[ScheduleEntry]]


def schedule_to_dict(schedule: Schedule) -> dict[str, list[dict[str, Any]]]:
    """A schedule as the commands print it."""
    return {robot: [_to_dict(entry) for entry in entries] for robot, entries in schedule.items()}


def _to_dict(entry: ScheduleEntry) -> dict[str, Any]:
    arrive, leave, serves = entry
    times = {"arrive": plain(float(arrive)), "leave": plain(float(leave)), "serves": bool(serves)}
    return times | ({"recharges": True} if getattr(entry, "recharges", False) else {})


def schedule_from_dict(document: Mapping[str, Any]) -> dict[str, list[ScheduleEntry]]:
    """The reverse of `schedule_to_dict`."""
    return {
        robot: [
            ScheduleEntry(e["arrive"], e["leave"], e["serves"], e.get("recharges", False))
            for e in entries
        ]
        for robot, entries in document.items()
    }
