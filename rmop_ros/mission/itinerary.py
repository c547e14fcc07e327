"""A robot's route, and its state on the way. Vertices are indices into the mission's list."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple


class TripState(NamedTuple):
    """How far a robot is into its day's trips.

    `launched` is the second at which this trip began. It is None while the robot rests at its
    start or at a dock, where waiting is free. A robot that has ended its route with a load or
    with a limited endurance `must_recharge` before it leaves again.
    """

    launched: float | None = None
    load: float = 0.0
    recharged: int = 0
    must_recharge: bool = False


class RouteState(NamedTuple):
    """A robot at a vertex, with the cost spent on this trip and the mission's time in seconds."""

    vertex: int
    spent: float = 0.0
    clock: float = 0.0
    trip: TripState = TripState()


class Stop(NamedTuple):
    """One vertex of an itinerary."""

    vertex: int
    serves: bool = False
    recharges: bool = False
    hold: float = 0.0


@dataclass(frozen=True)
class Itinerary:
    """Every vertex that a robot passes, and whether it does the work or recharges there.

    It does not set out from a vertex before the mission's second in `holds`. That lets it wait at
    its start or at a dock, for a window or for its turn to recharge. Where it recharges, it works
    first and holds last. Elsewhere it holds before it works.
    """

    walk: tuple[int, ...]
    serves: tuple[bool, ...]
    recharges: tuple[bool, ...] = ()
    holds: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if not self.recharges:
            object.__setattr__(self, "recharges", (False,) * len(self.walk))
        if not self.holds:
            object.__setattr__(self, "holds", (0.0,) * len(self.walk))

    @staticmethod
    def passing(walk: Iterable[int]) -> "Itinerary":
        """A walk on which no work is done."""
        vertices = tuple(walk)
        return Itinerary(vertices, (False,) * len(vertices))

    @staticmethod
    def of(stops: Iterable[Stop]) -> "Itinerary":
        """The reverse of `stops`."""
        return Itinerary(*(tuple(zip(*stops, strict=True)) or ((), ())))

    def stops(self) -> Iterator[Stop]:
        """What it does at each vertex."""
        return map(Stop, self.walk, self.serves, self.recharges, self.holds)

    def rest(self, place: int) -> "Itinerary":
        """The part from the walk's vertex number `place` on."""
        return self._part(slice(place, None))

    def first(self, count: int) -> "Itinerary":
        """The part with the first `count` vertices."""
        return self._part(slice(count))

    def then(self, other: "Itinerary") -> "Itinerary":
        """Followed by an itinerary that begins at its last vertex. There it does what both say."""
        (*before, last), (first, *after) = self.stops(), other.stops()
        serves, recharges = last.serves or first.serves, last.recharges or first.recharges
        joint = Stop(last.vertex, serves, recharges, max(last.hold, first.hold))
        return Itinerary.of([*before, joint, *after])

    def _part(self, span: slice) -> "Itinerary":
        return Itinerary(self.walk[span], self.serves[span], self.recharges[span], self.holds[span])
