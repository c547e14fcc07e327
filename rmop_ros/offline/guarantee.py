"""Curvatures, and the paper's Theorem 2."""

from collections.abc import Sequence

from rmop_ros.mission.rules import Itinerary
from rmop_ros.mission.scoring import FunctionScorer, Scorer
from rmop_ros.offline.result import Guarantee
from rmop_ros.search import Instance, reward_left

MAX_FUNCTION_VERTICES = 2_000


def reward_curvature(scorer: Scorer) -> float:
    """k_g: 0 for an additive reward, and 1 if some vertex adds nothing to all the others."""
    if isinstance(scorer, FunctionScorer) and scorer.size > MAX_FUNCTION_VERTICES:
        return 1.0  # too dear to work out, and 1 claims nothing
    worthy = scorer.singles > 0
    return _curvature((scorer.last_gains()[worthy] / scorer.singles[worthy]).tolist())


def team_curvature(scorer: Scorer, paid: Sequence[list[int]]) -> float:
    """k_f over a plan: 1 if some robot collects nothing that the others miss."""
    total = reward_left(scorer, paid, ())
    return _curvature(
        [
            (total - reward_left(scorer, paid, [robot])) / alone
            for robot, alone in enumerate(map(scorer.value, paid))
            if alone > 0
        ]
    )


def _curvature(ratios: list[float]) -> float:
    return round(min(1.0, max(0.0, 1 - min(ratios, default=1.0))), 12)


def guarantee(
    instance: Instance, plan: Sequence[Itinerary], eta: float | None, note: str
) -> Guarantee:
    """The optimum's share proven for Algorithm 1's plan, given a subroutine's factor `eta`."""
    k_g, k_f = (
        reward_curvature(instance.scorer),
        team_curvature(instance.scorer, instance.paid(plan)),
    )
    if eta is None:
        return Guarantee(k_g, k_f, None, None, note)
    if k_g > 1 - 1e-9:
        return Guarantee(k_g, k_f, eta, None, "the reward's curvature is 1")
    redundancy = max(1 - k_f, 1 / (instance.alpha + 1), 1 / (len(plan) - instance.alpha))
    return Guarantee(k_g, k_f, eta, redundancy * (1 - k_g) / (1 + eta), note)
