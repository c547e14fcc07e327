"""What differs between the modes. The rest of each is its dispatcher, in `planner/modes/`."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Mode:
    name: str
    dispatcher: str  # its class, which only the planner imports
    replans: bool  # so it reacts to losses and takes edits; otherwise silence is normal
    in_lockstep: bool = False  # robots get a move at a time, and hold without the planner
    by_the_clock: bool = False  # losses have times, links count, and each robot has its own orders


OFFLINE = Mode("offline", "rmop_ros.fleet.planner.modes.offline:OfflineDispatcher", replans=False)
ONLINE = Mode(
    "online", "rmop_ros.fleet.planner.modes.online:OnlineDispatcher", replans=True, in_lockstep=True
)
CONTINUOUS = Mode(
    "continuous",
    "rmop_ros.fleet.planner.modes.continuous:ContinuousDispatcher",
    replans=True,
    by_the_clock=True,
)
BY_NAME = {mode.name: mode for mode in (OFFLINE, ONLINE, CONTINUOUS)}
