"""A baseline for the expected reward: each robot in turn takes the route that adds most to it.

It is our own sequential greedy. It is in the spirit of Jorgensen and others' method for the team
surviving orienteers problem, but is not that method and has no guarantee.
"""

from dataclasses import replace

import numpy as np

from rmop_ros.mission.rules import Itinerary
from rmop_ros.mission.scoring import AdditiveScorer
from rmop_ros.search.drafts import Draft, going_home, plan_of
from rmop_ros.search.expected import QUICK_OUTCOMES, expected_reward
from rmop_ros.search.instance import Instance
from rmop_ros.search.objectives import Prospect, unmet
from rmop_ros.search.single import Subroutine
from rmop_ros.search.single.days import plan_day
from rmop_ros.search.trip import Trip

RANGE_SHARES = (1.0, 0.7, 0.45, 0.2)  # a shorter route is a safer one


def expected_greedy(instance: Instance, subroutine: Subroutine) -> list[Itinerary]:
    """Each robot tries routes of several lengths and cautions, for what the others may miss."""
    scorer, missed = instance.scorer, np.ones(instance.scorer.size)
    draft: Draft = []
    prospects: list[Prospect] = []
    for trip, home in zip(instance.trips, going_home(instance), strict=True):
        alone, left = replace(instance, trips=[trip]), AdditiveScorer(scorer.singles * missed)
        required, days = unmet(instance.required, (p.chances for p in prospects)), [home]
        for caution, option in _options(trip):
            day = plan_day(subroutine, left, option, required)
            days.append([route._replace(caution=caution) for route in day])
        rated = []
        for day in days:
            [prospect] = alone.prospects(plan_of(alone, [day]))
            team = [p.chances for p in (*prospects, prospect)]
            is_safe = min(prospect.survival - instance.objective.min_survival, 0.0)
            lacking = sum(unmet(instance.required, team).values())
            merit = is_safe, -lacking, expected_reward(scorer, team, QUICK_OUTCOMES).reward
            rated.append((merit, day, prospect))
        _, day, prospect = max(rated, key=lambda option: option[0])
        draft.append(day)
        prospects.append(prospect)
        missed[list(prospect.chances)] *= 1 - np.array(list(prospect.chances.values()))
    return plan_of(instance, draft)


def _options(trip: Trip) -> list[tuple[int, Trip]]:
    if trip.shift is None:
        return []
    rules, route_state, options = trip.shift.rules, trip.shift.route_state, []
    for share in RANGE_SHARES:
        shorter = (
            rules if share == 1 else rules.with_budget(route_state.spent + share * trip.budget)
        )
        if shorter.can_finish(route_state):
            option = Trip.of(trip.travel.tables, shorter, route_state, trip.held)
            for caution, travel in enumerate(
                trip.travel.with_cautions()[: 1 if trip.is_day else 9]
            ):
                if caution == 0 or replace(option, travel=travel).fits([trip.start, trip.end]):
                    options.append((caution, replace(option, travel=travel)))
    return options
