"""Orienteering for one robot: the subroutines of the paper's planners."""

from typing import Protocol

from rmop_ros.mission.scoring import Scorer
from rmop_ros.search.trip import Stops, Trip


class Subroutine(Protocol):
    """Finds one robot a rewarding route."""

    def __call__(self, scorer: Scorer, trip: Trip) -> Stops: ...
