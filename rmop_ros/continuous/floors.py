"""What a situation is sure to keep.

While routes stay as they are, a later loss forfeits no more than one now: what is delivered in
between is kept. So the worst losses at any instants are the offline worst case of what is pending.
"""

from collections.abc import Collection, Iterator, Sequence
from itertools import product

from rmop_ros import search
from rmop_ros.continuous.situation import Routes, Situation
from rmop_ros.mission.rules import Itinerary

MOST_COMBINATIONS = 8  # of routes that may be held; beyond it, only their common part counts


def floor(situation: Situation) -> float:
    """A reward that no losses go below, at any instants and whichever routes the robots hold.

    `situation.promised` plays no part in it.
    """
    return min(_floors(situation))


def _floors(situation: Situation) -> Iterator[float]:
    """One for each combination of the routes that may be held, the newest first."""
    choices, count = [], 1
    for robot, member in situation.members.items():
        loads = list(dict.fromkeys(situation.pending(robot, route) for route in member.routes))
        loads = [load for load in loads if not any(other < load for other in loads)]
        if count * len(loads) > MOST_COMBINATIONS:
            loads = [frozenset.intersection(*loads)]
        choices.append(loads[::-1])
        count *= len(loads)
    return (floor_of(situation, loads) for loads in product(*choices))


def floor_of(situation: Situation, loads: Sequence[Collection[int]]) -> float:
    """The floor, given what each member has pending."""
    scorer = situation.mission.scorer
    return search.proven_floor(scorer, situation.delivered, loads, situation.losses_left)


def safe_orders(situation: Situation, routes: Routes, promise: float) -> dict[int, Itinerary]:
    """Those of the new routes that can be sent together and keep `promise`, whichever arrive.

    Once they are acknowledged, more of the others may be safe.
    """

    def is_safe(orders: Routes) -> bool:
        return all(each >= promise for each in _floors(situation.offering(orders)))

    if is_safe(routes):
        return dict(routes)
    chosen: dict[int, Itinerary] = {}
    for robot, route in routes.items():
        if is_safe({**chosen, robot: route}):
            chosen[robot] = route
    return chosen
