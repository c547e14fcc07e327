"""Prize-collecting trees, by the method of Dezfuli, Friggstad, Post and Swamy (2022).

The tree's cost plus the penalties of the vertices that it misses is at most the same sum for any
walk from the root.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from rmop_ros.mission.graph import Floats, Ints

Tree = dict[int, int]  # each vertex's parent; vertex 0 is the root


def prize_collecting_tree(costs: Floats, penalties: Floats) -> Tree:
    """Shrink the graph to its root, a vertex or a cycle at a time, then undo that on a tree."""
    costs, penalties = costs.copy(), penalties.copy()
    np.fill_diagonal(costs, math.inf)
    costs[:, 0] = math.inf
    alive = np.arange(1, len(costs))
    undo: list[Callable[[Tree], None]] = []
    while len(alive):
        # Any walk either enters a vertex or pays its penalty, so the lesser is owed anyway.
        owed = np.minimum(costs[:, alive].min(axis=0), penalties[alive])
        costs[:, alive] -= owed
        penalties[alive] -= owed
        if (penalties[alive] <= 0).any():
            gone = alive[penalties[alive] <= 0][:1]
            undo.append(_bypass(costs, int(gone[0])))
        else:
            parents = dict(
                zip(alive.tolist(), costs[:, alive].argmin(axis=0).tolist(), strict=True)
            )
            cycle = _find_cycle(parents)
            if not cycle:
                break
            gone = np.array(cycle[1:])
            penalties[cycle[0]] = penalties[cycle].sum()
            undo.append(_contract(costs, {vertex: parents[vertex] for vertex in cycle}))
        costs[gone] = costs[:, gone] = math.inf
        np.fill_diagonal(costs, math.inf)
        alive = alive[~np.isin(alive, gone)]
    tree = parents if len(alive) else {}
    for step in reversed(undo):
        step(tree)
    return tree


def _find_cycle(parents: Tree) -> list[int]:
    rooted = {0}
    for vertex in parents:
        trail: list[int] = []
        while vertex not in rooted:
            if vertex in trail:
                return trail[trail.index(vertex) :]
            trail.append(vertex)
            vertex = parents[vertex]
        rooted.update(trail)
    return []


def _bypass(costs: Floats, vertex: int) -> Callable[[Tree], None]:
    """Let arcs pass through a vertex that is about to go."""
    through = costs[:, vertex, None] + costs[vertex]
    shortened = through < costs
    np.minimum(costs, through, out=costs)

    def restore(tree: Tree) -> None:
        children = [child for child, parent in tree.items() if shortened[parent, child]]
        if children:  # the one nearest the root gives the entry, so that no cycle forms
            tree[vertex] = tree[min(children, key=partial(_depth, tree))]
            tree.update(dict.fromkeys(children, vertex))

    return restore


def _depth(tree: Tree, vertex: int) -> int:
    depth = 0
    while vertex != 0:
        vertex, depth = tree[vertex], depth + 1
    return depth


def _contract(costs: Floats, cycle: Tree) -> Callable[[Tree], None]:
    """Let a free cycle's first vertex stand for all of it."""
    members: Ints = np.array(list(cycle))
    merged = int(members[0])
    entries, exits = (
        members[costs[:, members].argmin(axis=1)],
        members[costs[members].argmin(axis=0)],
    )
    costs[:, merged] = costs[:, members].min(axis=1)
    costs[merged] = costs[members].min(axis=0)

    def restore(tree: Tree) -> None:
        if merged in tree:
            outside = tree[merged]
            tree.update({child: int(exits[child]) for child, p in tree.items() if p == merged})
            tree.update(cycle)
            tree[int(entries[outside])] = outside

    return restore
