"""The expected reward of a plan, when robots fail independently."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from rmop_ros.mission.scoring import ElementScorer, Scorer

MOST_OUTCOMES = 4096  # that are scored; if a plan has more, so many are drawn
QUICK_OUTCOMES = 128

Chances = Mapping[int, float]  # for each vertex that pays a robot, the chance that it delivers that


class Estimate(NamedTuple):
    """An expected reward with its standard error, which is 0 if it is exact."""

    reward: float
    error: float = 0.0


def expected_reward(scorer: Scorer, team: Sequence[Chances], most: int = MOST_OUTCOMES) -> Estimate:
    """The mean of what the team delivers.

    A robot that delivers one vertex has also delivered all that had a better chance, as those came
    on earlier trips.
    """
    if isinstance(scorer, ElementScorer):
        return Estimate(_of_elements(scorer, team))
    vertices = np.array(sorted({vertex for own in team for vertex in own}), dtype=np.int64)
    chances = np.array([[own.get(v, 0.0) for v in vertices.tolist()] for own in team])
    without = scorer.value_less(vertices)

    def delivered(lucks: Sequence[float]) -> float:
        """A robot delivers the vertices whose chance is above its luck."""
        return without(vertices[~(chances > np.array(lucks)[:, None]).any(axis=0)])

    levels = [sorted({0.0, 1.0, *own.values()}) for own in team]
    if math.prod(len(own) - 1 for own in levels) <= most:
        spans = [list(zip(own, np.diff(own), strict=False)) for own in levels]
        outcomes = (tuple(zip(*outcome, strict=True)) for outcome in product(*spans))
        return Estimate(math.fsum(delivered(lucks) * math.prod(odds) for lucks, odds in outcomes))
    rewards = [delivered(lucks) for lucks in np.random.default_rng(0).random((most, len(team)))]
    return Estimate(float(np.mean(rewards)), float(np.std(rewards, ddof=1) / math.sqrt(most)))


def _of_elements(scorer: ElementScorer, team: Sequence[Chances]) -> float:
    missed = np.ones(len(scorer.weights))
    for own in team:
        best = np.zeros(len(missed))
        for level in sorted(set(own.values())):
            best[scorer.elements(v for v, chance in own.items() if chance == level)] = level
        missed *= 1 - best
    return math.fsum((scorer.weights * (1 - missed)).tolist())
