"""Branch and bound for the sets of robots whose loss forfeits most.

A group is the weight that exactly the robots of one set collect. It is forfeited when all of them
are lost. The kernels read sets as `RobotSets` stores them.
"""

from typing import NamedTuple

import numpy as np

from rmop_ros.compiled import copy_items, count_bits, entry_kernel, kernel, lowest_bit
from rmop_ros.mission.graph import Floats, Ints
from rmop_ros.search.robot_sets import BITS, RobotSets


class Groups(NamedTuple):
    sets: Ints
    weights: Floats


class _Found(NamedTuple):
    """The worst losses so far, the worst first. A place not yet filled forfeits -1."""

    sets: Ints
    forfeits: Floats


class Losses(NamedTuple):
    """Losses and what each forfeits, the worst first. Unless `exact`, worse ones may exist."""

    lost: RobotSets
    forfeits: Floats
    exact: bool


def worst_losses(
    visitors: RobotSets, weights: Floats, alpha: int, *, count: int, work: int
) -> Losses:
    """The `count` worst losses of `alpha` robots, for items with those visitors and weights."""
    (distinct, group), team = visitors.distinct(), visitors.team
    sums, sizes = np.bincount(group, weights, len(distinct)).astype(np.float64), distinct.sizes()
    at_risk, width = (sizes > 0) & (sizes <= alpha), distinct.words.shape[1]
    groups = Groups(distinct.words[at_risk], sums[at_risk])
    found = _Found(np.zeros((count, width), dtype=np.int64), np.full(count, -1.0))
    stack = np.zeros((team + 3, 2, width), dtype=np.int64)
    done = _branch(groups, np.zeros(team), alpha, found, stack, work)
    if done > work:
        _improve_by_swaps(groups, np.zeros(team), found, stack[0])
    filled = found.forfeits >= 0
    return Losses(RobotSets(found.sets[filled], team), found.forfeits[filled], done <= work)


def warm_up() -> None:
    """Compile these kernels, or load them from the cache."""
    worst_losses(RobotSets.of_owners([[0], []], 1), np.ones(1), 1, count=1, work=0)


@kernel
def _flip(robots: Ints, robot: int) -> None:
    robots[robot // BITS] ^= 1 << robot % BITS


@kernel
def _size(robots: Ints) -> int:
    size = 0
    for word in robots:
        size += count_bits(word)
    return size


@kernel
def _share_out(groups: Groups, lost: Ints, spared: Ints, more: int, shares: Floats) -> float:
    """What `lost` forfeits. Each group that `more` losses could add is split among its robots.

    A robot that is lost or spared gets the share -1.
    """
    shares[:] = 0.0
    forfeit, sets = 0.0, groups.sets
    for group in range(len(sets)):
        left = 0
        for word in range(len(lost)):
            rest = sets[group, word] & ~lost[word]
            left += count_bits(rest) + (more + 1 if rest & spared[word] else 0)
        if left == 0:
            forfeit += groups.weights[group]
        elif left <= more:
            share = groups.weights[group] / left
            for word in range(len(lost)):
                rest = sets[group, word] & ~lost[word]
                while rest:
                    shares[BITS * word + lowest_bit(rest)] += share
                    rest &= rest - 1
    for word in range(len(lost)):
        rest = lost[word] | spared[word]
        while rest:
            shares[BITS * word + lowest_bit(rest)] = -1.0
            rest &= rest - 1
    return forfeit


@kernel
def _largest_share(shares: Floats) -> int:
    best = 0
    for robot in range(1, len(shares)):
        if shares[robot] > shares[best]:
            best = robot
    return best


@kernel
def _record(found: _Found, lost: Ints, forfeit: float) -> None:
    place = len(found.sets) - 1
    if forfeit <= found.forfeits[place]:
        return
    while place > 0 and forfeit > found.forfeits[place - 1]:
        copy_items(found.sets[place - 1], 0, found.sets[place], 0, len(lost))
        found.forfeits[place] = found.forfeits[place - 1]
        place -= 1
    copy_items(lost, 0, found.sets[place], 0, len(lost))
    found.forfeits[place] = forfeit


@entry_kernel
def _branch(
    groups: Groups, shares: Floats, alpha: int, found: _Found, stack: Ints, work: int
) -> int:
    """Depth first, losing and then sparing the robot of the largest share."""
    team, depth, done = len(shares), 1, 0
    while depth > 0:
        if done > work and found.forfeits[0] >= 0:
            return done
        depth -= 1
        lost, spared = stack[depth, 0], stack[depth, 1]
        more = alpha - _size(lost)
        if alpha > team - _size(spared):
            continue
        done += len(groups.sets) + team * (more + 1)
        bound = _share_out(groups, lost, spared, more, shares)
        if more == 0:
            _record(found, lost, bound)
            continue
        first = _largest_share(shares)
        for _ in range(more):
            robot = _largest_share(shares)
            bound += shares[robot]
            shares[robot] = -1.0
        if bound > found.forfeits[-1] * (1 + 1e-13):
            copy_items(lost, 0, stack[depth + 1, 0], 0, len(lost))
            copy_items(spared, 0, stack[depth + 1, 1], 0, len(lost))
            _flip(spared, first)
            _flip(stack[depth + 1, 0], first)
            depth += 2
    return min(done, work)


@entry_kernel
def _improve_by_swaps(groups: Groups, shares: Floats, found: _Found, scratch: Ints) -> None:
    """Exchange one lost robot for another while that forfeits more."""
    rest, nobody, improved = scratch[0], scratch[1], True
    nobody[:] = 0
    while improved:
        improved = False
        for robot in range(len(shares)):
            if found.sets[0, robot // BITS] >> robot % BITS & 1:
                copy_items(found.sets[0], 0, rest, 0, len(rest))
                _flip(rest, robot)
                forfeit = _share_out(groups, rest, nobody, min(1, len(shares)), shares)
                other = _largest_share(shares)
                if forfeit + shares[other] > found.forfeits[0] * (1 + 1e-12):
                    _flip(rest, other)
                    _record(found, rest, forfeit + shares[other])
                    improved = True
