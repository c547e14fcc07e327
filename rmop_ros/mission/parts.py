"""What a mission is made of. Each part checks itself, and takes numbers as text too."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any, TypeVar

import numpy as np

from rmop_ros.errors import InputError
from rmop_ros.files import as_duration, as_flag, as_number, describe
from rmop_ros.mission.limits import MAX_MAGNITUDE, MAX_RECHARGES

Point = tuple[float, float]
MEDIA = ("ground", "water", "air")

_Value = TypeVar("_Value")
_ROS_NAME = re.compile(r"(?!.*__)[A-Za-z_][A-Za-z0-9_]{0,63}")
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def as_text(value: Any, place: str) -> str:
    """An id or a name, from text or an integer."""
    if isinstance(value, bool) or not isinstance(value, str | Integral) or value == "":
        found = "empty text" if isinstance(value, str) else describe(value)
        raise InputError(f"{place}: expected text or an integer, found {found}")
    if _UNPRINTABLE.search(str(value)):
        raise InputError(f"{place}: {describe(value)} holds a control character")
    return str(value)


def as_coordinate(value: Any, place: str) -> float:
    """A number of either sign, within the limit on magnitude."""
    number = as_number(value, place)
    if abs(number) > MAX_MAGNITUDE:
        raise InputError(f"{place}: {number:g} is beyond the limit of {MAX_MAGNITUDE:g}")
    return number + 0.0  # no negative zero, which would change the digest


def as_amount(value: Any, place: str, *, positive: bool = False) -> float:
    """A cost, reward or length."""
    number = as_coordinate(value, place)
    if number < 0:
        raise InputError(f"{place}: must not be negative, found {number:g}")
    if positive and number < 1 / MAX_MAGNITUDE:
        raise InputError(f"{place}: must be above 0, found {number:g}")
    return number


def as_points(value: Any, place: str) -> tuple[Point, ...]:
    """A list of `[x, y]` pairs."""
    if isinstance(value, str | dict) or not hasattr(value, "__iter__"):
        raise InputError(f"{place}: expected a list of [x, y] points, found {describe(value)}")
    points = []
    for number, point in enumerate(value):
        where = f"{place}[{number}]"
        if isinstance(point, str | dict) or not hasattr(point, "__len__") or len(point) != 2:
            raise InputError(f"{where}: expected [x, y], found {describe(point)}")
        points.append((as_coordinate(point[0], where), as_coordinate(point[1], where)))
    return tuple(points)


def as_seconds(value: Any, place: str) -> float:
    """A duration, or a time from the start of the mission."""
    return as_amount(as_duration(value, place), place)


def as_window(value: Any, place: str) -> tuple[float, float]:
    """The first and last times at which work may begin."""
    if isinstance(value, str | dict) or not hasattr(value, "__len__") or len(value) != 2:
        raise InputError(f"{place}: expected [opens, closes] in seconds, found {describe(value)}")
    opens, closes = (as_seconds(time, place) for time in value)
    if closes < opens:
        raise InputError(f"{place}: closes at {closes:g} s, before it opens at {opens:g} s")
    return opens, closes


def as_names(value: Any, place: str) -> tuple[str, ...]:
    """One name or a list of them, each once, in the order given."""
    if isinstance(value, str | dict) or not hasattr(value, "__iter__"):
        return (as_text(value, place),)
    return tuple(dict.fromkeys(as_text(name, f"{place}[{n}]") for n, name in enumerate(value)))


def as_count(value: Any, place: str, least: int, most: int) -> int:
    """A whole number within bounds."""
    number = as_number(value, place)
    if not (number.is_integer() and least <= number <= most):
        raise InputError(
            f"{place}: expected a whole number from {least} to {most}, found {number:g}"
        )
    return int(number)


def as_medium(value: Any, place: str) -> str:
    """What a robot moves through."""
    if not isinstance(value, str) or value not in MEDIA:
        raise InputError(f"{place}: expected ground, water or air, found {describe(value)}")
    return value


class ByMedium(dict[str, _Value]):
    """A value for each of some media. It is never changed, so that a part can be hashed."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(tuple(self.items()))


def by_medium(value: Any, place: str, read: Callable[[Any, str], _Value]) -> ByMedium[_Value]:
    """A mapping from media to values, each checked by `read`."""
    if not isinstance(value, Mapping):
        raise InputError(
            f"{place}: expected a mapping from ground, water or air, found {describe(value)}"
        )
    values = {as_medium(key, place): read(value[key], f"{place}: {key}") for key in value}
    return ByMedium(sorted(values.items()))


def as_flow(value: Any, place: str) -> Point:
    """A velocity, in m/s towards +x and +y."""
    if isinstance(value, str | dict) or not hasattr(value, "__len__") or len(value) != 2:
        raise InputError(f"{place}: expected [x, y] in m/s, found {describe(value)}")
    return as_coordinate(value[0], place), as_coordinate(value[1], place)


def _as_chance(value: Any, place: str) -> float:
    chance = as_amount(value, place)
    if chance > 1:
        raise InputError(f"{place}: a chance is from 0 to 1, found {chance:g}")
    return chance


def _as_risk(value: Any, place: str) -> float | ByMedium[float]:
    if isinstance(value, Mapping):
        return by_medium(value, place, _as_chance) or 0.0
    return _as_chance(value, place)


def _risk_for(risk: float | Mapping[str, float], medium: str | None) -> float:
    return risk if isinstance(risk, float) else risk.get(medium or "ground", 0.0)  # type: ignore[union-attr]


def _as_costs(value: Any, place: str) -> tuple[float | None, float | None]:
    if isinstance(value, str | dict) or not hasattr(value, "__len__") or len(value) != 2:
        raise InputError(f"{place}: expected [forward, back], found {describe(value)}")
    forward, back = (None if c is None or c == math.inf else as_amount(c, place) for c in value)
    return forward, back


def _as_required(value: Any, place: str) -> int:
    try:
        return int(as_flag(value, place))
    except InputError:
        return as_count(value, place, 0, 10_000)


def store_checked(part: object, **values: Any) -> None:
    """Store checked values in a frozen dataclass."""
    for name, value in values.items():
        object.__setattr__(part, name, value)


@dataclass(frozen=True)
class Vertex:
    """A place, at `x`, `y` metres in the map frame, that pays `reward` once.

    With `service`, `window`, `needs` or `load` it pays only a robot that has all the `needs` and
    room for the `load`, begins within the `window` and stays `service` seconds. `link` says whether
    robots are in contact. At a `dock`, up to `slots` robots can recharge at once. It must pay
    `required` different robots. `risk` is the chance that a robot is lost on arrival.
    """

    id: str
    x: float
    y: float
    reward: float = 0.0
    service: float = 0.0
    window: tuple[float, float] | None = None
    needs: tuple[str, ...] = ()
    link: bool = True
    dock: bool = False
    slots: int | None = None
    load: float = 0.0
    required: int = 0
    risk: float | Mapping[str, float] = 0.0

    def __post_init__(self) -> None:
        store_checked(
            self,
            id=as_text(self.id, "id"),
            x=as_coordinate(self.x, "x"),
            y=as_coordinate(self.y, "y"),
            reward=as_amount(self.reward, "reward"),
            service=as_seconds(self.service, "service"),
            window=None if self.window is None else as_window(self.window, "window"),
            needs=tuple(sorted(as_names(self.needs, "needs"))),
            link=as_flag(self.link, "link"),
            dock=as_flag(self.dock, "dock"),
            slots=None if self.slots is None else as_count(self.slots, "slots", 1, 10_000),
            load=as_amount(self.load, "load"),
            required=_as_required(self.required, "required") if self.required != 0 else 0,
            risk=_as_risk(self.risk, "risk"),
        )
        if self.slots is not None and not self.dock:
            raise InputError("slots: only a dock has slots; add `dock: true`")

    def risk_for(self, medium: str | None) -> float:
        """The chance of a loss on arrival. A robot without a medium is on the ground."""
        return _risk_for(self.risk, medium)

    @property
    def has_work(self) -> bool:
        """Whether it pays only a robot that serves it, and not one that passes."""
        return self.service > 0 or self.window is not None or bool(self.needs) or self.load > 0


@dataclass(frozen=True)
class Edge:
    """A way between two vertices, through the points `via`. Its cost defaults to its length.

    It is open only to robots that have all its `needs`. `risk` is the chance that a robot is lost
    on it. `costs` gives a medium's own costs, forward and back, with None where the way is closed.
    They replace `cost` and the medium's flow.
    """

    source: str
    target: str
    cost: float | None = None
    one_way: bool = False
    via: tuple[Point, ...] = ()
    needs: tuple[str, ...] = ()
    risk: float | Mapping[str, float] = 0.0
    costs: Mapping[str, tuple[float | None, float | None]] = ByMedium()

    def __post_init__(self) -> None:
        store_checked(
            self,
            source=as_text(self.source, "from"),
            target=as_text(self.target, "to"),
            cost=None if self.cost is None else as_amount(self.cost, "cost"),
            one_way=as_flag(self.one_way, "one_way"),
            via=as_points(self.via, "via"),
            needs=tuple(sorted(as_names(self.needs, "needs"))),
            risk=_as_risk(self.risk, "risk"),
            costs=by_medium(self.costs, "costs", _as_costs),
        )

    def risk_for(self, medium: str | None) -> float:
        """The chance of a loss in one crossing. A robot without a medium is on the ground."""
        return _risk_for(self.risk, medium)


@dataclass(frozen=True)
class Robot:
    """A team member. `budget` is in the edges' unit of cost, `speed` in those units a second.

    It must have finished by `deadline` seconds. `budget`, `endurance` in seconds and `capacity`
    each bound one trip, and it needs a budget, a deadline or an endurance. Between trips it stops
    at a dock for `recharge_time` seconds, up to `recharges` times. It loses `stop_time` seconds at
    each vertex, and `takeoff_time` and `landing_time` on each trip. `failure_rate` is in losses an
    hour.

    `end` is None, a vertex, or a tuple of several of which any will do; `ends` is always a tuple.
    """

    name: str
    start: str
    budget: float = math.inf
    end: Any = None
    speed: float | None = None
    deadline: float | None = None
    abilities: tuple[str, ...] = ()
    medium: str | None = None
    endurance: float | None = None
    capacity: float | None = None
    recharges: int = 0
    recharge_time: float = 0.0
    failure_rate: float = 0.0
    stop_time: float = 0.0
    takeoff_time: float = 0.0
    landing_time: float = 0.0

    def __post_init__(self) -> None:
        name = as_text(self.name, "name")
        if not _ROS_NAME.fullmatch(name):
            raise InputError(
                f"name: {describe(name)} cannot be a ROS namespace; use up to 64 ASCII letters, "
                "digits and single underscores, with no digit first"
            )
        is_unlimited = self.budget is None or self.budget == math.inf
        if is_unlimited and self.deadline is None and self.endurance is None:
            raise InputError(
                "budget: missing; a robot needs a finite budget, a deadline or an endurance"
            )
        ends = () if self.end is None else as_names(self.end, "end")
        if self.end is not None and not ends:
            raise InputError("end: the list is empty; leave it out to let the robot end anywhere")
        store_checked(
            self,
            name=name,
            start=as_text(self.start, "start"),
            budget=math.inf if is_unlimited else as_amount(self.budget, "budget"),
            end=ends[0] if len(ends) == 1 else ends or None,
            speed=None if self.speed is None else as_amount(self.speed, "speed", positive=True),
            deadline=None if self.deadline is None else as_seconds(self.deadline, "deadline"),
            abilities=tuple(sorted(as_names(self.abilities, "abilities"))),
            medium=None if self.medium is None else as_medium(self.medium, "medium"),
            endurance=None if self.endurance is None else as_seconds(self.endurance, "endurance"),
            capacity=None if self.capacity is None else as_amount(self.capacity, "capacity"),
            recharges=as_count(self.recharges, "recharges", 0, MAX_RECHARGES),
            failure_rate=as_amount(self.failure_rate, "failure_rate"),
            **{
                key: as_seconds(getattr(self, key), key)
                for key in ("recharge_time", "stop_time", "takeoff_time", "landing_time")
            },
        )

    @property
    def ends(self) -> tuple[str, ...]:
        """The vertices at which it may finish; empty if it may finish anywhere."""
        return (self.end,) if isinstance(self.end, str) else self.end or ()


@dataclass(frozen=True)
class Polygon:
    """A region of the map frame, in metres. Each ring closes by itself."""

    outline: tuple[Point, ...]
    holes: tuple[tuple[Point, ...], ...] = ()

    def __post_init__(self) -> None:
        if isinstance(self.holes, str | dict) or not hasattr(self.holes, "__iter__"):
            raise InputError(f"holes: expected a list of rings, found {describe(self.holes)}")
        store_checked(
            self,
            outline=_as_ring(self.outline, "outline"),
            holes=tuple(_as_ring(hole, f"holes[{n}]") for n, hole in enumerate(self.holes)),
        )


def _as_ring(value: Any, place: str) -> tuple[Point, ...]:
    ring = as_points(value, place)
    while len(ring) > 1 and ring[0] == ring[-1]:
        ring = ring[:-1]
    if len(ring) < 3:
        raise InputError(f"{place}: a ring needs at least 3 corners, found {len(ring)}")
    return ring


@dataclass(frozen=True)
class Rounding:
    """How a benchmark rounds its straight lines: `nearest`, `up` or `down`, to some decimals."""

    mode: str
    decimals: int = 0

    def __post_init__(self) -> None:
        if self.mode not in ("nearest", "up", "down"):
            raise InputError(f"mode: expected nearest, up or down, found {describe(self.mode)}")
        decimals = as_number(self.decimals, "decimals")
        if decimals not in range(10):
            raise InputError(f"decimals: expected a whole number from 0 to 9, found {decimals:g}")
        store_checked(self, decimals=int(decimals))

    def apply(self, lengths: Any) -> Any:
        """The rounded length, or array of them."""
        scale = 10**self.decimals
        if self.mode == "up":
            return np.ceil(lengths * scale - 1e-9) / scale + 0.0
        return np.floor(lengths * scale + (0.5 if self.mode == "nearest" else 1e-9)) / scale


@dataclass(frozen=True)
class GeoOrigin:
    """Where x = y = 0 lies, in degrees on WGS 84. The projection is azimuthal equidistant."""

    latitude: float
    longitude: float

    def __post_init__(self) -> None:
        for name, bound in (("latitude", 90), ("longitude", 180)):
            degrees = as_coordinate(getattr(self, name), name)
            if abs(degrees) > bound:
                raise InputError(f"{name}: {degrees:g} is outside -{bound} to {bound} degrees")
            store_checked(self, **{name: degrees})
