"""Kernels that number each side's joint actions and carry them out."""

from typing import NamedTuple

import numpy as np

from rmop_ros.compiled import (
    Random,
    below,
    count_bits,
    entry_kernel,
    integer,
    kernel,
    lowest_bit,
    uniform,
)
from rmop_ros.mission.graph import Floats, Ints
from rmop_ros.online.board import Board, head, legal_arcs

# A prime. More actions than this are never all tried, so they are drawn instead of numbered.
COUNTABLE = 2**31 - 1
# Places in `Position.counts`.
MOVERS, ATTACKS, ATTACKERS_TURN, COLLECTED = 0, 1, 2, 3


class Position(NamedTuple):
    """A state of the game that the kernels change in place."""

    at: Ints
    spent: Floats
    counts: Ints
    taken: Ints  # 1 for each vertex collected
    collected: Ints  # the vertices collected since the root
    arcs: Ints  # scratch
    dice: Random  # scratch


@kernel
def _choose(count: int, size: int) -> float:
    ways = 1.0
    for taken in range(size):
        ways = np.rint(ways * (count - taken) / (taken + 1))
    return ways


@kernel
def _count_attacks(position: Position) -> float:
    movers, ways = count_bits(position.counts[MOVERS]), 0.0
    for size in range(min(movers, position.counts[ATTACKS]) + 1):
        ways += _choose(movers, size)
    return ways


@entry_kernel
def count_actions(board: Board, position: Position) -> int:
    """How many actions the side to play has, up to `COUNTABLE`; 0 when the game is over."""
    if position.counts[MOVERS] == 0:
        return 0
    if position.counts[ATTACKERS_TURN]:
        return int(min(_count_attacks(position), COUNTABLE))
    ways = 1.0
    for robot in range(len(position.at)):
        if position.counts[MOVERS] >> robot & 1:
            at, spent = position.at[robot], position.spent[robot]
            ways *= max(1, legal_arcs(board, robot, at, spent, position.arcs))
    return int(min(ways, COUNTABLE))


@kernel
def _attack(position: Position, number: float) -> None:
    """Disable the `number`-th set of movers, the smaller sets first."""
    robots, size = position.counts[MOVERS], integer(0)
    most = min(count_bits(robots), position.counts[ATTACKS])
    while size < most and number >= _choose(count_bits(robots), size):
        number -= _choose(count_bits(robots), size)
        size += 1
    position.counts[ATTACKS] -= size
    while size > 0 and robots:
        robot = lowest_bit(robots)
        robots &= robots - 1
        with_robot = _choose(count_bits(robots), size - 1)
        if number < with_robot:
            position.counts[MOVERS] &= ~(1 << robot)
            size -= 1
        else:
            number -= with_robot
    position.counts[ATTACKERS_TURN] = 0


@kernel
def _move(board: Board, position: Position, number: int, dice: Random) -> None:
    """Make the `number`-th joint move, or a random one if `number` is negative."""
    for robot in range(len(position.at)):
        if not position.counts[MOVERS] >> robot & 1:
            continue
        at = position.at[robot]
        count = legal_arcs(board, robot, at, position.spent[robot], position.arcs)
        if count == 0:
            position.counts[MOVERS] &= ~(1 << robot)
            continue
        if number < 0:
            arc = position.arcs[below(dice, count)]
        else:
            arc, number = position.arcs[number % count], number // count
        position.at[robot] = target = head(board, at, arc)
        position.spent[robot] += board.costs[arc]
        if board.able[robot, target] and not position.taken[target]:
            position.taken[target] = 1
            position.collected[position.counts[COLLECTED]] = target
            position.counts[COLLECTED] += 1
    position.counts[ATTACKERS_TURN] = position.counts[ATTACKS] > 0


@kernel
def act_randomly(board: Board, position: Position, dice: Random) -> None:
    """Both sides' default policy: any action, all equally likely."""
    if position.counts[ATTACKERS_TURN]:
        _attack(position, np.floor(uniform(dice) * _count_attacks(position)))
    else:
        _move(board, position, integer(-1), dice)


@entry_kernel
def act(board: Board, position: Position, number: int, count: int) -> None:
    """Take the `number`-th of `count` actions."""
    if count == COUNTABLE:
        position.dice[0] = number
        act_randomly(board, position, position.dice)
    elif position.counts[ATTACKERS_TURN]:
        _attack(position, float(number))
    else:
        _move(board, position, number, position.dice)


@entry_kernel
def rewind(position: Position, root: Position) -> None:
    """Go back to the root's state."""
    for vertex in position.collected[: position.counts[COLLECTED]]:
        position.taken[vertex] = 0
    for robot in range(len(root.at)):
        position.at[robot], position.spent[robot] = root.at[robot], root.spent[robot]
    for place in range(len(root.counts)):
        position.counts[place] = root.counts[place]
