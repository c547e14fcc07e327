"""Rooted orienteering within a factor of 3.2, after Friggstad and Swamy (2017).

Guess the best route's farthest vertex w, at cost D from the start. A mixture of two trees that
hold w, and nothing farther, costs at most the budget B and collects at least 15/16 of the optimum.
A tour of such a tree that ends at w wastes at most 2(B - D), so it falls into three affordable
stretches on average, and the best stretch has a third of that reward.
"""

import math
from collections.abc import Iterator

import numpy as np

from rmop_ros.errors import InputError
from rmop_ros.mission.graph import Floats
from rmop_ros.mission.scoring import AdditiveScorer, Scorer
from rmop_ros.search.single.arborescence import Tree, prize_collecting_tree
from rmop_ros.search.trip import Stops, Trip

FACTOR = 3.2
MAX_REACH = 150


def tree_split(scorer: Scorer, trip: Trip) -> Stops:
    """The best stretch of any tree tried. The factor holds for open routes on symmetric costs."""
    if not isinstance(scorer, AdditiveScorer):
        raise InputError("the tree subroutine needs additive rewards; use gcb or recursive")
    travel, reach = trip.travel, trip.reach()
    reach = reach[scorer.weights[reach] > 0]
    if len(reach) > MAX_REACH:
        raise InputError(
            f"the tree subroutine cannot finish with {len(reach)} vertices in a robot's reach, as "
            f"its work grows like vertices^4; its limit is {MAX_REACH}. Use gcb"
        )
    if not len(reach):
        return [trip.start, trip.end]
    vertices = np.array([trip.start, *reach[np.argsort(travel.out[trip.start, reach])]])
    costs, prizes = travel.out[np.ix_(vertices, vertices)], scorer.weights[vertices]
    prizes[0] = 0.0
    home = travel.into[trip.end, vertices]
    best = [int(prizes.argmax())]
    for size in range(len(vertices), 1, -1):
        if FACTOR * prizes[best].sum() >= prizes[:size].sum():
            break  # no nearer guess could put the factor in doubt
        for tree in _trees(costs[:size, :size], prizes[:size], trip.budget, prizes[best].sum()):
            stretch = _best_stretch(_tour(tree, size - 1), costs, home, prizes, trip.budget)
            best = max(best, stretch, key=lambda route: prizes[route].sum())
    return [trip.start, *vertices[best].tolist(), trip.end]


def _trees(costs: Floats, prizes: Floats, budget: float, known: float) -> Iterator[Tree]:
    """Trees through the last vertex, bisecting for the price of cost that spends the budget."""
    slack = max(budget - costs[0, -1], 1e-12)
    low, high = 0.0, float(prizes.sum())  # the price of the whole slack
    yield {len(costs) - 1: 0}
    while high - low > known / 16:
        price = (low + high) / 2
        penalties = prizes * slack / price
        penalties[-1] = math.inf
        tree = prize_collecting_tree(costs, penalties)
        yield tree
        if sum(costs[parent, child] for child, parent in tree.items()) > budget:
            low = price
        else:
            high = price


def _tour(tree: Tree, last: int) -> list[int]:
    """The tree's vertices depth first, taking the branch to `last` last and ending there."""
    spine = {last}
    vertex = last
    while vertex != 0:
        vertex = tree[vertex]
        spine.add(vertex)
    children: dict[int, list[int]] = {}
    for child in sorted(tree, key=lambda child: child not in spine):
        children.setdefault(tree[child], []).append(child)
    order, stack = [], [0]
    while stack:
        order.append(stack.pop())
        stack += children.get(order[-1], [])
    return [vertex for vertex in order[1:] if vertex != last] + [last]


def _best_stretch(
    tour: list[int], costs: Floats, home: Floats, prizes: Floats, budget: float
) -> list[int]:
    along = np.concatenate([[0.0], np.cumsum(costs[tour[:-1], tour[1:]])])
    collected = np.cumsum(prizes[tour])
    lengths = (costs[0, tour] - along)[:, None] + along + home[tour]
    rewards = np.triu((prizes[tour] - collected)[:, None] + collected) * (lengths <= budget)
    first, last = np.unravel_index(rewards.argmax(), rewards.shape)
    return tour[first : last + 1] if rewards.max() > 0 else []
