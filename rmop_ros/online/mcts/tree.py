"""Kernels for selection by UCT, expansion, simulation and backpropagation.

The paper adds all of a node's children at once, and UCT then tries each before any twice. Here a
child is stored at its first try, in random order: the same search, without the memory.
"""

import math
from typing import NamedTuple

import numpy as np

from rmop_ros.compiled import Random, below, entry_kernel, integer, kernel
from rmop_ros.mission.graph import Floats, Ints
from rmop_ros.online.board import Board
from rmop_ros.online.mcts.actions import (
    ATTACKERS_TURN,
    COLLECTED,
    COUNTABLE,
    MOVERS,
    Position,
    act,
    act_randomly,
    count_actions,
    rewind,
)

MOST_NODES = 2_000_000
LONGEST_ROLLOUT = 1_000  # turns; only cycles of free moves get there
# Columns of `Tree.links`. The root is node 0, so 0 also stands for no child or sibling.
PARENT, CHILD, SIBLING, ACTION, ACTIONS, TRIED, VISITS = range(7)
# Places in `Tree.scalars`.
SIZE, LARGEST_REWARD, EXPLORATION = 0, 1, 2


class Tree(NamedTuple):
    links: Ints
    totals: Floats  # the sum of each node's rollout rewards
    scalars: Floats
    random: Random


def new_tree(capacity: int, exploration: float, random: Random) -> Tree:
    """A tree that holds its root."""
    links = np.zeros((capacity, 7), dtype=np.int64)
    return Tree(links, np.zeros(capacity), np.array([1.0, 0.0, exploration]), random)


@kernel
def _select(tree: Tree, node: int, sign: float) -> int:
    links = tree.links
    reach = tree.scalars[EXPLORATION] * tree.scalars[LARGEST_REWARD] + 1e-100
    reach *= math.sqrt(2 * math.log(links[node, VISITS]))
    best, best_bound, child = 0, -1e300, links[node, CHILD]
    while child:
        visits = links[child, VISITS]
        bound = sign * tree.totals[child] / visits + reach / math.sqrt(visits)
        if bound > best_bound:
            best, best_bound = child, bound
        child = links[child, SIBLING]
    return best


@kernel
def _expand(tree: Tree, node: int) -> int:
    links, child = tree.links, int(tree.scalars[SIZE])
    tree.scalars[SIZE] += 1
    count, previous = links[node, ACTIONS], links[node, CHILD]
    if previous and count < COUNTABLE:  # steps of a prime meet every action once
        links[child, ACTION] = (links[previous, ACTION] + COUNTABLE) % count
    else:
        links[child, ACTION] = below(tree.random, count)
    links[child, PARENT], links[child, SIBLING] = node, previous
    links[node, CHILD] = child
    links[node, TRIED] += 1
    return child


@entry_kernel
def explore(board: Board, tree: Tree, root: Position, position: Position) -> int:
    """Select, expand and simulate. Returns the last node, and leaves `position` at the end."""
    rewind(position, root)
    links, node = tree.links, integer(0)
    while node == 0 or links[node, VISITS]:
        if links[node, TRIED] == 0:
            links[node, ACTIONS] = count_actions(board, position)
        count = links[node, ACTIONS]
        if links[node, TRIED] < count and tree.scalars[SIZE] < len(links):
            node = _expand(tree, node)
        elif links[node, TRIED]:
            node = _select(tree, node, -1.0 if position.counts[ATTACKERS_TURN] else 1.0)
        else:
            break
        act(board, position, links[node, ACTION], count)
    for _ in range(LONGEST_ROLLOUT):
        if position.counts[MOVERS] == 0:
            break
        act_randomly(board, position, tree.random)
    return int(node)


@entry_kernel
def back_up(tree: Tree, node: int, reward: float) -> None:
    """Credit a rollout to a node and its ancestors."""
    tree.scalars[LARGEST_REWARD] = max(tree.scalars[LARGEST_REWARD], reward)
    while True:
        tree.totals[node] += reward
        tree.links[node, VISITS] += 1
        if node == 0:
            return
        node = tree.links[node, PARENT]


@entry_kernel
def grow(
    board: Board, tree: Tree, root: Position, position: Position, weights: Floats, iterations: int
) -> None:
    """Whole iterations, for an additive reward."""
    for _ in range(iterations):
        node, reward = explore(board, tree, root, position), 0.0
        for vertex in position.collected[: position.counts[COLLECTED]]:
            reward += weights[vertex]
        back_up(tree, node, reward)
