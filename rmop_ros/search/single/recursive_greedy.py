"""The recursive greedy of Chekuri and Pál (2005), for any submodular reward.

At depth d it gains at least 1 / (d + 1) of the best route of up to 2^d legs. Where the original
tries every split of an integer budget, each call here answers for all budgets at once, with the
routes that no cheaper one matches.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rmop_ros.errors import InputError
from rmop_ros.mission.scoring import Scorer
from rmop_ros.search.trip import Stops, Trip

MAX_CALLS = 400_000  # at depth 1, for one robot


class _Option(NamedTuple):
    cost: float
    gain: float
    inner: tuple[int, ...]


def recursive_greedy(scorer: Scorer, trip: Trip, depth: int) -> Stops:
    """The best route that the recursion finds; it has at most 2^depth legs."""
    size = len(trip.reach())
    if _calls(size, depth) > MAX_CALLS:
        deepest = max(d for d in range(1, depth) if _calls(size, d) <= MAX_CALLS)
        raise InputError(
            f"recursive greedy cannot finish at depth {depth} with {size} vertices in a robot's "
            f"reach, as its work grows like vertices^depth; use depth {deepest} or gcb"
        )
    options = _options(scorer, trip, trip.held, depth)
    return [trip.start, *(options[-1].inner if options else ()), trip.end]


def _calls(size: int, depth: int) -> int:
    """A rough count: each level tries each middle, with some eight first halves."""
    return int((8 * size) ** (depth - 1))


def _options(scorer: Scorer, trip: Trip, taken: frozenset[int], depth: int) -> list[_Option]:
    """Affordable routes for the trip, by rising cost and rising gain over `taken`."""
    travel = trip.travel
    direct = float(travel.out[trip.start, trip.end])
    found = [_Option(direct, 0.0, ())] if direct <= trip.budget else []
    middles = trip.reach()
    gains = scorer.gains(taken, middles)
    middles, gains = middles[gains > 0], gains[gains > 0]
    if depth == 1:
        costs = travel.out[trip.start, middles] + travel.into[trip.end, middles]
        order = np.argsort(costs, kind="stable")
        rising = np.diff(np.maximum.accumulate(gains[order]), prepend=0) > 0
        found += [_Option(costs[n], gains[n], (int(middles[n]),)) for n in order[rising]]
        return _frontier(found)
    for middle, gain in zip(middles.tolist(), gains.tolist(), strict=True):
        there = replace(trip, end=middle, budget=trip.budget - travel.out[middle, trip.end])
        for first in _options(scorer, there, taken | {middle}, depth - 1):
            onward = replace(trip, start=middle, budget=trip.budget - first.cost)
            so_far = taken.union(first.inner, [middle])
            found += [
                _Option(
                    first.cost + second.cost,
                    first.gain + gain + second.gain,
                    (*first.inner, middle, *second.inner),
                )
                for second in _options(scorer, onward, so_far, depth - 1)
            ]
    return _frontier(found)


def _frontier(options: list[_Option]) -> list[_Option]:
    frontier: list[_Option] = []
    for option in sorted(options, key=lambda option: (option.cost, -option.gain)):
        if not frontier or option.gain > frontier[-1].gain:
            frontier.append(option)
    return frontier
