"""The worst loss of `alpha` robots from a plan."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, combinations

import numpy as np

from rmop_ros.mission.graph import Floats, Ints
from rmop_ros.mission.scoring import ElementScorer, Scorer
from rmop_ros.search.loss_search import worst_losses
from rmop_ros.search.milp import Program
from rmop_ros.search.robot_sets import RobotSets

Paid = list[int]  # the vertices that pay one robot


@dataclass(frozen=True)
class WorstLoss:
    """Robots lost, and the reward left. Unless `exact`, a worse loss may exist."""

    reward: float
    lost: tuple[int, ...]
    exact: bool


@dataclass(frozen=True)
class Patience:
    """How long to try for a proof: steps of branch and bound, losses scored, and MILP nodes."""

    steps: int
    losses: int
    nodes: int = 0


THOROUGH = Patience(steps=200_000_000, losses=20_000, nodes=2_000)
QUICK = Patience(steps=3_000_000, losses=300)


def reward_left(scorer: Scorer, paid: Sequence[Paid], lost: Iterable[int]) -> float:
    """What the survivors collect."""
    gone = set(lost)
    return scorer.value(chain.from_iterable(w for r, w in enumerate(paid) if r not in gone))


def worst_loss(
    scorer: Scorer, paid: Sequence[Paid], alpha: int, patience: Patience = THOROUGH
) -> WorstLoss:
    """The loss of `alpha` robots that leaves least."""
    team = len(paid)
    if alpha in (0, team):
        lost, exact = tuple(range(alpha)), True
    elif isinstance(scorer, ElementScorer):
        lost, exact = _worst_for_elements(scorer, paid, alpha, patience)
    elif math.comb(team, alpha) <= patience.losses:
        lost, exact = min(combinations(range(team), alpha), key=_loss_scorer(scorer, paid)), True
    else:
        lost, exact = _worst_by_swaps(_loss_scorer(scorer, paid), team, alpha), False
    return WorstLoss(reward_left(scorer, paid, lost), lost, exact)


def proven_reward(scorer: Scorer, paid: Sequence[Paid], alpha: int) -> float:
    """A reward that no loss of `alpha` robots goes below: the worst case if that comes quickly."""
    bound = -math.inf
    if not isinstance(scorer, ElementScorer) and math.comb(len(paid), alpha) > QUICK.losses:
        bound = _bound_by_chain(scorer, paid, alpha)
    elif (attack := worst_loss(scorer, paid, alpha, QUICK)).exact:
        return attack.reward
    one_robot = sorted(map(scorer.value, paid))[-alpha - 1]  # one of the best alpha + 1 survives
    return max(bound, one_robot)


def chances_to_keep(team: int, alpha: int) -> list[float]:
    """For 0 to `alpha` + 1 visitors, the share of all losses of `alpha` robots that spare one."""
    losses = math.comb(team, alpha)
    return [1 - math.comb(team - n, alpha - n) / losses for n in range(alpha + 1)] + [1.0]


def mean_after_losses(scorer: Scorer, paid: Sequence[Paid], alpha: int) -> float:
    """The mean reward over all losses of `alpha` robots.

    Where that takes too many losses to score, it is a lower bound.
    """
    team = len(paid)
    if isinstance(scorer, ElementScorer):
        sets, weights = _coverers(scorer, paid)
    elif math.comb(team, alpha) <= QUICK.losses:
        losses = list(combinations(range(team), alpha))
        return math.fsum(map(_loss_scorer(scorer, paid), losses)) / len(losses)
    else:
        sets, weights = _chained(scorer, paid)
    chances = np.array(chances_to_keep(team, alpha))[np.minimum(sets.sizes(), alpha + 1)]
    return math.fsum((weights * chances).tolist())


def visitors(scorer: Scorer, paid: Sequence[Paid]) -> tuple[Ints, RobotSets]:
    """The visited vertices, and the robots that visit each."""
    sets = RobotSets.of_owners(paid, scorer.size)
    vertices = np.flatnonzero(sets.words.any(axis=1))
    return vertices, sets[vertices]


def _coverers(scorer: ElementScorer, paid: Sequence[Paid]) -> tuple[RobotSets, Floats]:
    """The robots that cover each covered element, and its weight."""
    sets = RobotSets.of_owners([scorer.elements(own) for own in paid], len(scorer.weights))
    covered = np.flatnonzero(sets.words.any(axis=1))
    return sets[covered], scorer.weights[covered]


def _chained(scorer: Scorer, paid: Sequence[Paid]) -> tuple[RobotSets, Floats]:
    """Each visited vertex's robots, and what it adds to the vertices before it in a fixed order.

    For a submodular reward, sums of these never overstate what a set is worth.
    """
    vertices, sets = visitors(scorer, paid)
    order = np.argsort(-sets.sizes(), kind="stable")  # shared ones are the likeliest to survive
    return sets[order], scorer.chain_gains(vertices[order])


def _worst_for_elements(
    scorer: ElementScorer, paid: Sequence[Paid], alpha: int, patience: Patience
) -> tuple[tuple[int, ...], bool]:
    sets, weights = _coverers(scorer, paid)
    found = worst_losses(sets, weights, alpha, count=1, work=patience.steps)
    [lost], exact = found.lost.members(), found.exact
    if not exact and patience.nodes:
        other, exact = _worst_by_milp(sets, weights, alpha, patience.nodes)
        lost = min(lost, other or lost, key=lambda loss: reward_left(scorer, paid, loss))
    return lost, exact


def _worst_by_milp(
    sets: RobotSets, weights: Floats, alpha: int, nodes: int
) -> tuple[tuple[int, ...], bool]:
    program = Program()
    lost = [program.binary() for _ in range(sets.team)]
    program.constrain(dict.fromkeys(lost, 1), alpha, alpha)
    distinct, group = sets.distinct()
    for robots, weight in zip(distinct.members(), np.bincount(group, weights), strict=True):
        if len(robots) <= alpha:
            forfeited = program.real(1, gain=weight / (weights.max() or 1))
            for robot in robots:
                program.constrain({forfeited: 1, lost[robot]: -1}, high=0)
    result = program.maximise(seconds=10, nodes=nodes)
    if result.values is None:
        return (), False
    return tuple(np.flatnonzero(result.values[lost] > 0.5).tolist()), result.optimal


def _loss_scorer(scorer: Scorer, paid: Sequence[Paid]) -> Callable[[Iterable[int]], float]:
    """`reward_left`, for many losses from the same plan."""
    vertices, sets = visitors(scorer, paid)
    without = scorer.value_less(vertices)
    return lambda lost: without(vertices[sets.within(lost)])


def _bound_by_chain(scorer: Scorer, paid: Sequence[Paid], alpha: int) -> float:
    """The worst case under the weights of `_chained`, which is no more than the true one."""
    sets, weights = _chained(scorer, paid)
    found = worst_losses(sets, weights, alpha, count=1, work=QUICK.steps)
    return float(scorer.value(()) + weights.sum() - found.forfeits[0]) if found.exact else -math.inf


def _worst_by_swaps(
    left_after: Callable[[Iterable[int]], float], team: int, alpha: int
) -> tuple[int, ...]:
    def with_one_more(lost: frozenset[int]) -> tuple[float, frozenset[int]]:
        losses = [lost | {robot} for robot in range(team) if robot not in lost]
        return min(((left_after(loss), loss) for loss in losses), key=lambda pair: pair[0])

    left, lost = math.inf, frozenset[int]()
    for _ in range(alpha):
        left, lost = with_one_more(lost)
    for robot in sorted(lost):
        other_left, other = with_one_more(lost - {robot})
        if other_left < left:
            left, lost = other_left, other
    return tuple(sorted(lost))
