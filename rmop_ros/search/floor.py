"""The floor: the one place where a reward is proven, for every mode.

Each mode says what is delivered for certain, and what each robot would still deliver. A robot that
is lost later forfeits no more than one that is lost now, so the worst losses are those made now.
"""

from collections.abc import Collection, Iterable

from rmop_ros.mission.scoring import Scorer, residual, rounded_floor
from rmop_ros.search.losses import QUICK, proven_reward, worst_loss


def proven_floor(
    scorer: Scorer, delivered: Collection[int], pending: Iterable[Collection[int]], losses: int
) -> float:
    """A reward that the team keeps through any so many more losses, rounded down to announce."""
    sure, paid = frozenset(delivered), [sorted(own) for own in pending if own]
    losses = max(losses, 0)
    if len(paid) <= losses:
        return rounded_floor(scorer.value(sure))
    rest = residual(scorer, sure)
    worst = worst_loss(rest, paid, losses, QUICK)
    if not worst.exact:
        return rounded_floor(scorer.value(sure) + proven_reward(rest, paid, losses))
    kept = (own for robot, own in enumerate(paid) if robot not in worst.lost)
    return rounded_floor(scorer.value(sure.union(*kept)))
