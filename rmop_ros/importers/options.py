"""What the user may say about a file that is imported."""

from __future__ import annotations

from dataclasses import dataclass

from rmop_ros.errors import InputError
from rmop_ros.mission import Coverage, MutualInformation
from rmop_ros.mission.limits import MAX_MAGNITUDE

REWARD_MODELS = {"coverage": Coverage, "information": MutualInformation}
COLUMN_FLAGS = (
    *("id_column", "x_column", "y_column", "reward_column"),
    *("service_column", "window_column", "needs_column"),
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
    team: str | None = None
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
