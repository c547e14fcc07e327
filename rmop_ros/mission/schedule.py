"""When a robot is at each vertex of its path."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from rmop_ros.mission.file import plain


class ScheduleEntry(NamedTuple):
    """One vertex of a path, in seconds from the mission's start.

    `serves` says whether the robot does, and finishes, the work that the vertex asks for.
    """

    arrive: float
    leave: float
    serves: bool


Schedule = Mapping[str, Sequence[ScheduleEntry]]


def schedule_to_dict(schedule: Schedule) -> dict[str, list[dict[str, Any]]]:
    """A schedule as the commands print it."""
    return {
        robot: [
            {"arrive": plain(float(arrive)), "leave": plain(float(leave)), "serves": bool(serves)}
            for arrive, leave, serves in entries
        ]
        for robot, entries in schedule.items()
    }


def schedule_from_dict(document: Mapping[str, Any]) -> dict[str, list[ScheduleEntry]]:
    """The reverse of `schedule_to_dict`."""
    return {
        robot: [ScheduleEntry(entry["arrive"], entry["leave"], entry["serves"]) for entry in stops]
        for robot, stops in document.items()
    }
