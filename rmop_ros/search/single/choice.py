"""The subroutines by name, each with its approximation factor."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

from rmop_ros.errors import InputError
from rmop_ros.mission.scoring import Scorer
from rmop_ros.search.instance import Instance
from rmop_ros.search.names import SUBROUTINES
from rmop_ros.search.single import tree_split
from rmop_ros.search.single.cost_benefit import cost_benefit, extend
from rmop_ros.search.single.recursive_greedy import recursive_greedy
from rmop_ros.search.trip import Stops, Trip

MAX_DEPTH = 6


@dataclass(frozen=True)
class Choice:
    """A subroutine with its settings: `relax` multiplies GCB's budget, `depth` bounds recursion."""

    name: str = "gcb"
    depth: int = 2
    relax: float = 1.0

    def __post_init__(self) -> None:
        if self.name not in SUBROUTINES:
            raise InputError(f"subroutine: expected {', '.join(SUBROUTINES)}, found {self.name!r}")
        if not (isinstance(self.depth, Integral) and 1 <= self.depth <= MAX_DEPTH):
            raise InputError(f"depth: expected 1 to {MAX_DEPTH}, found {self.depth!r}")
        if not (isinstance(self.relax, Real) and 1 <= self.relax <= 1000):
            raise InputError(f"relax: expected a factor from 1 to 1000, found {self.relax!r}")
        if self.relax != 1 and self.name != "gcb":
            raise InputError("relax: only the gcb subroutine has a relaxed budget")

    def __call__(self, scorer: Scorer, trip: Trip) -> Stops:
        if self.name == "gcb":
            return cost_benefit(scorer, trip)
        if trip.is_loaded:
            raise InputError(f"the {self.name} subroutine cannot plan for `capacity`; use gcb")
        if trip.is_timed:
            field = "`window`" if trip.travel.tables.has_windows else "`service` with a `deadline`"
            raise InputError(f"the {self.name} subroutine cannot plan for {field}; use gcb")
        if self.name == "recursive":
            stops = recursive_greedy(scorer, trip, self.depth)
        else:
            stops = tree_split.tree_split(scorer, trip)
        return extend(scorer, trip, stops)  # spending what is left only adds

    def factor(self, instance: Instance) -> tuple[float | None, str]:
        """The factor eta with what it is measured against, or None with the reason."""
        tables, trips = instance.tables, instance.trips
        if not trips[0].travel.graph.metric:
            return None, "distances used as given need not obey the triangle inequality"
        if instance.required or any(trip.is_day or trip.is_loaded for trip in trips):
            return None, "no subroutine has a factor for trips, loads or required sites"
        if any(trip.is_timed for trip in trips):
            return None, "no subroutine has a factor for windows, or for work under a deadline"
        if self.name == "gcb":
            condition = "for budgets smaller by GCB's relaxation factor"
            return 2 / (1 - 1 / math.e), condition
        if self.name == "recursive":
            return self.depth + 1.0, f"among routes of at most {2**self.depth - 1} stops"
        if not tables.symmetric or any(trip.end != tables.open_end for trip in trips):
            return None, "the tree subroutine's factor needs two-way edges and no ends"
        return tree_split.FACTOR, ""
