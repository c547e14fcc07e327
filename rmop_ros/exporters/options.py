"""What the user may say about an export."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone

from rmop_ros.errors import InputError
from rmop_ros.files import describe
from rmop_ros.mission import Mission
from rmop_ros.mission.parts import as_amount


@dataclass(frozen=True)
class ExportOptions:
    """`altitudes` has the robots that fly, in metres above their starts."""

    start_time: datetime
    altitudes: dict[str, float] = field(default_factory=dict)
    has_fence: bool = True

    def time(self, seconds: float) -> str:
        """A time of the mission, as KML and GPX write it."""
        try:
            moment = self.start_time.astimezone(timezone.utc) + timedelta(seconds=round(seconds))
        except OverflowError:
            raise InputError(f"{seconds:g} s after the start is beyond the calendar") from None
        return moment.isoformat(timespec="seconds").replace("+00:00", "Z")


def read_start_time(text: str | None) -> datetime:
    """By default, now. A time with no zone is local."""
    try:
        moment = datetime.fromisoformat(text.replace("Z", "+00:00")) if text else datetime.now()
        return moment.astimezone()
    except (ValueError, OverflowError):
        raise InputError(
            f"--start-time: expected a time such as 2030-06-01T09:00Z, found {describe(text)}"
        ) from None


def read_altitudes(texts: Sequence[str], step: float, mission: Mission) -> dict[str, float]:
    """From `M` for all robots, each `step` above the one before, and `NAME=M` for one.

    A robot at 0 stays on the surface.
    """
    common: dict[str, float] = {}
    named: dict[str, float] = {}
    for text in texts:
        name, _, metres = text.rpartition("=")
        altitude = as_amount(metres, "--altitude")
        if not name:
            common = {robot: altitude + n * step for robot, n in mission.robot_index.items()}
        elif name in mission.robot_index:
            named[name] = altitude
        else:
            raise InputError(f"--altitude: the mission has no robot {describe(name)}")
    if step and not (common and all(common.values())):
        raise InputError("--altitude-step: give the first robot's altitude too, as --altitude M")
    return {name: metres for name, metres in (common | named).items() if metres}
