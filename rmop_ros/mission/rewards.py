"""Reward models: what a set of visited vertices is worth."""

from collections.abc import Callable
from dataclasses import dataclass

from rmop_ros.errors import InputError
from rmop_ros.files import describe
from rmop_ros.mission.limits import MAX_GAUSSIAN_VERTICES
from rmop_ros.mission.parts import (
    Point,
    as_amount,
    as_coordinate,
    as_points,
    as_text,
    store_checked,
)


@dataclass(frozen=True)
class Additive:
    """The sum of the visited vertices' rewards."""


@dataclass(frozen=True)
class Coverage:
    """The area, in square metres, within `radius` of a visited vertex.

    It is counted in square cells of side `cell`, by default an eighth of the radius.
    """

    radius: float
    cell: float | None = None

    def __post_init__(self) -> None:
        store_checked(self, radius=as_amount(self.radius, "radius", positive=True))
        if self.cell is not None:
            cell = as_amount(self.cell, "cell", positive=True)
            if cell > self.radius:
                raise InputError(f"cell: {cell:g} is larger than the radius, {self.radius:g}")
            store_checked(self, cell=cell)


@dataclass(frozen=True)
class MutualInformation:
    """What one noisy sample at each visited vertex tells about a Gaussian field, in nats.

    The kernel is squared-exponential; `variance` is the field's and `noise` a sample's variance.
    `prior` has the places of earlier samples. Only what they leave unknown is paid for.
    `readings` has what they measured of a `quantity`, for maps of the field; plans do not use it.
    """

    length_scale: float
    variance: float = 1.0
    noise: float = 0.1
    prior: tuple[Point, ...] = ()
    readings: tuple[float, ...] = ()
    quantity: str = ""

    def __post_init__(self) -> None:
        for name in ("length_scale", "variance", "noise"):
            store_checked(self, **{name: as_amount(getattr(self, name), name, positive=True)})
        store_checked(self, prior=as_points(self.prior, "prior"))
        given = self.readings
        if (
            isinstance(given, str | dict)
            or not hasattr(given, "__len__")
            or len(given) not in (0, len(self.prior))
        ):
            raise InputError("readings: expected a list with a number for each place of the prior")
        store_checked(
            self,
            readings=tuple(as_coordinate(value, "readings") for value in given),
            quantity=as_text(self.quantity, "quantity") if self.quantity != "" else "",
        )
        if len(self.prior) > MAX_GAUSSIAN_VERTICES:
            raise InputError(
                f"prior: {len(self.prior):,} places are more than the limit of "
                f"{MAX_GAUSSIAN_VERTICES:,}"
            )
        if self.noise < 1e-9 * self.variance:
            raise InputError("noise: must be at least 1e-9 of the variance, or rounding decides")


@dataclass(frozen=True)
class SetFunction:
    """Any monotone submodular function of a frozenset of vertex ids. It cannot go in a file."""

    function: Callable[[frozenset[str]], float]

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InputError(f"function: expected a function, found {describe(self.function)}")


RewardModel = Additive | Coverage | MutualInformation | SetFunction
