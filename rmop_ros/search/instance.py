"""A planning problem by index, as every mode poses it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from rmop_ros.mission import Mission, Robot, Vertex
from rmop_ros.mission.docks import Turn
from rmop_ros.mission.rules import Itinerary, Rules
from rmop_ros.mission.scoring import Scorer
from rmop_ros.search.losses import WorstLoss
from rmop_ros.search.objectives import Objective, Prospect, Rank
from rmop_ros.search.tables import Tables
from rmop_ros.search.trip import Stops, Trip


@dataclass(frozen=True)
class Instance:
    """Each robot's present trip, a reward, and how many robots may be lost: fewer than all.

    `required` gives the robots that some vertices must pay. The `booked` turns at docks are those
    of robots whose routes cannot change.
    """

    trips: Sequence[Trip]
    scorer: Scorer
    alpha: int
    first_move_is_safe: bool = False  # in lockstep, the team moves once before the next attack
    required: Mapping[int, int] = field(default_factory=dict)
    objective: Objective = Objective()  # noqa: RUF009
    booked: Sequence[Turn] = ()

    @property
    def tables(self) -> Tables:
        """The costs that the trips share."""
        return self.trips[0].travel.tables

    @property
    def has_days(self) -> bool:
        """Whether any robot has more to plan than a trip that begins now."""
        return any(trip.is_day for trip in self.trips)

    def itineraries(self, routes: Sequence[Stops]) -> list[Itinerary]:
        """Each trip's stops as an itinerary."""
        return [trip.itinerary(stops) for trip, stops in zip(self.trips, routes, strict=True)]

    def paid(self, plan: Sequence[Itinerary]) -> list[list[int]]:
        """The vertices that pay each robot."""
        return [trip.paid(itinerary) for trip, itinerary in zip(self.trips, plan, strict=True)]

    def prospects(self, plan: Sequence[Itinerary]) -> list[Prospect]:
        """What each robot brings about by following its itinerary."""
        return [
            Prospect.of(trip.shift.rules, own, trip.shift.route_state, trip.held)
            if trip.shift
            else Prospect(dict.fromkeys(trip.held, trip.survival), 1.0, 0.0, 0.0)
            for trip, own in zip(self.trips, plan, strict=True)
        ]

    def rank(self, plan: Sequence[Itinerary], attack: WorstLoss | None = None) -> Rank:
        """How good a plan is by the objective. Without an `attack`, a quick one is made."""
        prospects = self.prospects(plan)
        return self.objective.rank(self.scorer, self.alpha, self.required, prospects, attack)

    def rough_rank(self, plan: Sequence[Itinerary]) -> Rank:
        """No less than `rank`, and quicker: the places after the total are at their best."""
        if self.objective.weighs_risk:
            return self.rank(plan)
        prospects = [Prospect(dict.fromkeys(own, 1.0), 1.0, 0.0, 0.0) for own in self.paid(plan)]
        return self.objective.rank(
            self.scorer, self.alpha, self.required, prospects, with_mean=False
        )


def whole_mission(
    mission: Mission, budget_factor: float = 1.0, objective: Objective | None = None
) -> Instance:
    """The problem from the robots' starts, with their budgets multiplied by a factor."""
    objective = objective or Objective()
    tables = Tables(mission, budget_factor=budget_factor, with_risk=objective.weighs_risk)
    team = (Rules.of(mission, robot) for robot in range(len(mission.robots)))
    trips = [Trip.of(tables, r.with_budget(budget_factor * r.budget), r.start) for r in team]
    return Instance(trips, mission.scorer, mission.alpha, False, mission.required, objective)


def rehearsal_mission() -> Mission:
    """A tiny mission, on which kernels are first called so that they compile."""
    sites = [Vertex(str(number), number, 0, 1) for number in range(3)]
    return Mission(sites, [Robot("a", "0", 2), Robot("b", "0", 2)], 1)
