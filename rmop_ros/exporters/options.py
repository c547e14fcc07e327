"""What the user may say about an export."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone
from itertools import count

from rmop_ros.errors import InputError
from rmop_ros.exporters.firmware import EITHER, FENCE_MARGIN, Firmware
from rmop_ros.files import describe
from rmop_ros.mission import Mission
from rmop_ros.mission.clock import time_of_day
from rmop_ros.mission.parts import as_amount

DEFAULT_ALTITUDE, ALTITUDE_STEP, LANDING_GAP = 30.0, 5.0, 5.0  # m


@dataclass(frozen=True)
class ExportOptions:
    """`altitudes` has the robots that fly, in metres above their starts."""

    start_time: datetime | None = None
    altitudes: dict[str, float] = field(default_factory=dict)
    has_fence: bool = True
    firmware: Firmware = EITHER
    fence_margin: float = FENCE_MARGIN
    landing_gap: float = LANDING_GAP
    now: datetime = field(default_factory=datetime.now)  # the start, for formats that need one

    def time_text(self, seconds: float) -> str:
        """A time of the mission, for people."""
        if self.start_time:
            return time_of_day(self.start_time, seconds)
        return f"{timedelta(seconds=round(seconds))} after the start" if seconds else "the start"

    def time(self, seconds: float) -> str:
        """A time of the mission, as KML and GPX write it."""
        try:
            moment = (self.start_time or self.now).astimezone(timezone.utc) + timedelta(
                seconds=round(seconds)
            )
        except OverflowError:
            raise InputError(f"{seconds:g} s after the start is beyond the calendar") from None
        return moment.isoformat(timespec="seconds").replace("+00:00", "Z")


def read_altitudes(texts: Sequence[str], step: float | None, mission: Mission) -> dict[str, float]:
    """The height of each robot that flies, from the flags `M` and `NAME=M`.

    Aircraft that are not named fly `step` apart, from `M` up. With `M`, robots with no medium are
    aircraft too. A robot at 0 stays on the surface.
    """
    lowest, named = None, {}
    for text in texts:
        name, _, metres = text.rpartition("=")
        altitude = as_amount(metres, "--altitude")
        if not name:
            lowest = altitude
        elif name in mission.robot_index:
            named[name] = altitude
        else:
            raise InputError(f"--altitude: the mission has no robot {describe(name)}")
    media = ("air", None) if lowest else ("air",)
    others = [r.name for r in mission.robots if r.medium in media and r.name not in named]
    if step and not others:
        raise InputError("--altitude-step: give the first robot's altitude too, as --altitude M")
    step = ALTITUDE_STEP if step is None else step
    levels = count(DEFAULT_ALTITUDE if lowest is None else lowest, step)
    free = (h for h in levels if all(abs(h - other) >= step for other in named.values() if other))
    heights = dict(zip(others, free, strict=False)) if lowest != 0 else {}
    return {name: metres for name, metres in (heights | named).items() if metres}
