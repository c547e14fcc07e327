"""The worst loss of `alpha` robots from a plan."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, combinations

import numpy as np

from rmop_ros.mission.graph import Floats, Ints
from rmop_ros.mission.rules import Itinerary
from rmop_ros.mission.scoring import ElementScorer, Scorer
from rmop_ros.search.instance import Instance
from rmop_ros.search.loss_search import worst_losses
from rmop_ros.search.milp import Program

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


def rank(
    instance: Instance, plan: Sequence[Itinerary], attack: WorstLoss | None = None
) -> tuple[float, float, float]:
    """Orders plans: by worst case, then reward with no loss, then less travel."""
    paid = instance.paid(plan)
    worst = (attack or worst_loss(instance.scorer, paid, instance.alpha, QUICK)).reward
    travel = sum(t.travel.length(own.walk) for t, own in zip(instance.trips, plan, strict=True))
    total = reward_left(instance.scorer, paid, ())
    return _rounded(worst), _rounded(total), -_rounded(travel)


def _rounded(value: float) -> float:
    return float(f"{value:.12g}")


def robots_of(mask: int) -> tuple[int, ...]:
    """The robots in a bit mask."""
    return tuple(robot for robot in range(mask.bit_length()) if mask >> robot & 1)


def _worst_for_elements(
    scorer: ElementScorer, paid: Sequence[Paid], alpha: int, patience: Patience
) -> tuple[tuple[int, ...], bool]:
    masks = np.zeros(len(scorer.weights), dtype=np.int64)
    for robot, own in enumerate(paid):
        masks[scorer.elements(own)] |= 1 << robot
    weights, masks = scorer.weights[masks != 0], masks[masks != 0]
    found, exact, _ = worst_losses(masks, weights, len(paid), alpha, count=1, work=patience.steps)
    lost = robots_of(int(found.masks[0]))
    if not exact and patience.nodes:
        other, exact = _worst_by_milp(masks, weights, len(paid), alpha, patience.nodes)
        lost = min(lost, other or lost, key=lambda loss: reward_left(scorer, paid, loss))
    return lost, exact


def _worst_by_milp(
    masks: Ints, weights: Floats, team: int, alpha: int, nodes: int
) -> tuple[tuple[int, ...], bool]:
    program = Program()
    lost = [program.binary() for _ in range(team)]
    program.constrain(dict.fromkeys(lost, 1), alpha, alpha)
    distinct, group = np.unique(masks, return_inverse=True)
    for mask, weight in zip(distinct.tolist(), np.bincount(group, weights), strict=True):
        if mask.bit_count() <= alpha:
            forfeited = program.real(1, gain=weight / (weights.max() or 1))
            for robot in robots_of(mask):
                program.constrain({forfeited: 1, lost[robot]: -1}, high=0)
    result = program.maximise(seconds=10, nodes=nodes)
    if result.values is None:
        return (), False
    return tuple(robot for robot in range(team) if result.values[lost[robot]] > 0.5), result.optimal


def visitors(scorer: Scorer, paid: Sequence[Paid]) -> tuple[Ints, Ints]:
    """The visited vertices, and the robots that visit each as a bit mask."""
    masks = np.zeros(scorer.size, dtype=np.int64)
    for robot, own in enumerate(paid):
        masks[own] |= 1 << robot
    return np.flatnonzero(masks), masks[masks != 0]


def _loss_scorer(scorer: Scorer, paid: Sequence[Paid]) -> Callable[[Iterable[int]], float]:
    """`reward_left`, for many losses from the same plan."""
    vertices, masks = visitors(scorer, paid)
    without = scorer.value_less(vertices)
    return lambda lost: without(vertices[masks & ~sum(1 << robot for robot in lost) == 0])


def _bound_by_chain(scorer: Scorer, paid: Sequence[Paid], alpha: int) -> float:
    """The worst case when each vertex pays what it adds to those before it, in a fixed order.

    For a submodular reward, that never overstates what a set is worth.
    """
    vertices, masks = visitors(scorer, paid)
    # Shared vertices come first, as they are the likeliest to survive.
    order = np.argsort([-mask.bit_count() for mask in masks.tolist()], kind="stable")
    weights = scorer.chain_gains(vertices[order])
    found, exact, _ = worst_losses(
        masks[order], weights, len(paid), alpha, count=1, work=QUICK.steps
    )
    return float(scorer.value(()) + weights.sum() - found.forfeits[0]) if exact else -math.inf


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
