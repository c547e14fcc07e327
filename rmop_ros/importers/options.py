"""What the user may say about a file that is imported."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime

from rmop_ros.errors import InputError
from rmop_ros.mission import Coverage, MutualInformation
from rmop_ros.mission.clock import as_start_time
from rmop_ros.mission.limits import MAX_MAGNITUDE

REWARD_MODELS = {"coverage": Coverage, "information": MutualInformation}
ROBOT_FLAGS = (
    *("budget", "speed", "deadline", "medium", "endurance", "capacity", "recharges"),
    *("recharge_time", "failure_rate", "stop_time"),
)
COLUMN_FLAGS = (
    *("id_column", "x_column", "y_column", "reward_column"),
    *("service_column", "window_column", "needs_column", "column"),
    *("coordinates", "crs", "decimal", "swap_xy", "west", "repeated", "lower_is_better"),
)


@dataclass(frozen=True)
class ImportOptions:
    """The flags of `rmop import`, under the same names. None leaves the choice to the importer."""

    format: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    layer: str | None = None
    level: str | None = None
    graph: int | None = None

    robots: int | None = None
    budget: float | None = None
    alpha: int | None = None
    start: str | None = None
    end: str | None = None
    round_trip: bool = False
    speed: float | None = None
    deadline: str | None = None
    medium: str | None = None
    endurance: str | None = None
    capacity: float | None = None
    recharges: int | None = None
    recharge_time: str | None = None
    failure_rate: float | None = None
    stop_time: str | None = None
    team: str | None = None
    dock: tuple[str, ...] = ()
    start_time: str | None = None
    current: str | None = None
    wind: str | None = None
    hazard: tuple[str, ...] = ()
    link: tuple[str, ...] = ()

    radius: float = 0.2
    spacing: float | None = None
    resolution: float | None = None
    free_thresh: float | None = None

    id_column: str | None = None
    x_column: str | None = None
    y_column: str | None = None
    reward_column: str | None = None
    lower_is_better: bool = False
    cost_column: str | None = None
    service_column: str | None = None
    window_column: str | None = None
    needs_column: str | None = None
    column: tuple[str, ...] = ()
    coordinates: str | None = None
    crs: str | None = None
    decimal: str | None = None
    swap_xy: bool = False
    west: bool = False
    origin: str | None = None
    repeated: str | None = None

    sites: str | None = None
    snap: float | None = None
    max_edge: float | None = None

    margin: float | None = None
    keep_out: tuple[str, ...] = ()
    area: tuple[str, ...] = ()
    zone: tuple[str, ...] = ()
    reward_model: str | None = None
    sensor_range: float | None = None
    prior: str | None = None
    prior_column: str | None = None

    shift: float | None = None  # not a flag: the team's last deadline, once that is known

    @property
    def clock(self) -> datetime | None:
        """When the mission starts."""
        return None if self.start_time is None else as_start_time(self.start_time, "--start-time")

    def __post_init__(self) -> None:
        for name in ("speed", "spacing", "resolution", "max_edge", "sensor_range"):
            self._check(name, "above 0", zero=False)
        for name in ("budget", "radius", "snap", "free_thresh", "margin"):
            self._check(name, "of 0 or more", zero=True)

    def _check(self, name: str, wanted: str, *, zero: bool) -> None:
        value = getattr(self, name)
        if value is not None and not (
            value <= MAX_MAGNITUDE and (value > 0 or zero and value == 0)
        ):
            raise InputError(f"--{name.replace('_', '-')}: expected a number {wanted}, not {value}")
