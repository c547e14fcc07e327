"""Branch and bound for the sets of robots whose loss forfeits most.

A set of robots is a bit mask. A group is the weight that exactly the robots of one mask collect;
it is forfeited when all of them are lost.
"""

from typing import NamedTuple

import numpy as np

from rmop_ros.compiled import count_bits, entry_kernel, kernel, lowest_bit
from rmop_ros.mission.graph import Floats, Ints


class Groups(NamedTuple):
    masks: Ints
    weights: Floats


class Losses(NamedTuple):
    """The worst losses found so far, the worst first. A place not yet filled forfeits -1."""

    masks: Ints
    forfeits: Floats


def worst_losses(
    masks: Ints, weights: Floats, team: int, alpha: int, *, count: int, work: int
) -> tuple[Losses, bool, int]:
    """The `count` worst losses of `alpha` robots, whether that is proven, and the work done."""
    distinct, group = np.unique(masks, return_inverse=True)
    groups = Groups(distinct, np.bincount(group, weights, len(distinct)).astype(np.float64))
    found = Losses(np.zeros(count, dtype=np.int64), np.full(count, -1.0))
    stack = np.zeros((team + 2, 2), dtype=np.int64)
    done = _branch(groups, np.zeros(team), alpha, found, stack, work)
    if done > work:
        _improve_by_swaps(groups, np.zeros(team), found)
    filled = found.forfeits >= 0
    return Losses(found.masks[filled], found.forfeits[filled]), done <= work, done


def warm_up() -> None:
    """Compile these kernels, or load them from the cache."""
    worst_losses(np.array([1]), np.ones(1), 2, 1, count=1, work=0)


@kernel
def _share_out(groups: Groups, lost: int, spared: int, more: int, shares: Floats) -> float:
    """What `lost` forfeits. Each group that `more` losses could add is split among its robots."""
    shares[:] = 0.0
    forfeit = 0.0
    for group in range(len(groups.masks)):
        rest = groups.masks[group] & ~lost
        if rest == 0 and groups.masks[group] != 0:
            forfeit += groups.weights[group]
        elif rest & spared == 0 and count_bits(rest) <= more:
            share = groups.weights[group] / max(1, count_bits(rest))
            while rest:
                shares[lowest_bit(rest)] += share
                rest &= rest - 1
    return forfeit


@kernel
def _largest_share(shares: Floats, taken: int) -> int:
    best = -1
    for robot in range(len(shares)):
        if not taken >> robot & 1 and (best < 0 or shares[robot] > shares[best]):
            best = robot
    return best


@kernel
def _record(found: Losses, lost: int, forfeit: float) -> None:
    place = len(found.masks) - 1
    if forfeit <= found.forfeits[place]:
        return
    while place > 0 and forfeit > found.forfeits[place - 1]:
        found.masks[place] = found.masks[place - 1]
        found.forfeits[place] = found.forfeits[place - 1]
        place -= 1
    found.masks[place] = lost
    found.forfeits[place] = forfeit


@entry_kernel
def _branch(
    groups: Groups, shares: Floats, alpha: int, found: Losses, stack: Ints, work: int
) -> int:
    """Depth first, losing and then sparing the robot of the largest share."""
    team, depth, done = len(shares), 1, 0
    while depth > 0:
        if done > work and found.forfeits[0] >= 0:
            return done
        depth -= 1
        lost, spared = stack[depth, 0], stack[depth, 1]
        more = alpha - count_bits(lost)
        if more > team - count_bits(lost | spared):
            continue
        done += len(groups.masks) + team * (more + 1)
        bound = _share_out(groups, lost, spared, more, shares)
        if more == 0:
            _record(found, lost, bound)
            continue
        taken = lost | spared
        first = 1 << _largest_share(shares, taken)
        for _ in range(more):
            robot = _largest_share(shares, taken)
            bound += shares[robot]
            taken |= 1 << robot
        if bound > found.forfeits[-1] * (1 + 1e-13):
            stack[depth, 1] = spared | first
            stack[depth + 1, 0], stack[depth + 1, 1] = lost | first, spared
            depth += 2
    return min(done, work)


@entry_kernel
def _improve_by_swaps(groups: Groups, shares: Floats, found: Losses) -> None:
    """Exchange one lost robot for another while that forfeits more."""
    improved = True
    while improved:
        improved = False
        for robot in range(len(shares)):
            if found.masks[0] >> robot & 1:
                rest = found.masks[0] ^ (1 << robot)
                forfeit = _share_out(groups, rest, rest & 0, min(1, len(shares)), shares)
                other = _largest_share(shares, rest)
                if forfeit + shares[other] > found.forfeits[0] * (1 + 1e-12):
                    _record(found, rest | 1 << other, forfeit + shares[other])
                    improved = True
