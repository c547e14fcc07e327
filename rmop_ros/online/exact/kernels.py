"""Alpha-beta with a null window and transpositions, one robot's move or loss a level.

A prize is a vertex still worth collecting. Sets of prizes and of robots are bit masks, and a value
is the reward that the team will yet add.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rmop_ros.compiled import count_bits, entry_kernel, integer, kernel, lowest_bit, scramble
from rmop_ros.mission.graph import Floats, Ints
from rmop_ros.online.board import Board, head, legal_arcs

UNKNOWN = -1.0
PASS = STOP = -1  # the attacker's choice to wait, and that of a robot with no useful move
BUCKET = 4
# Columns of `Stack.words`. With no robot PENDING its move, it is the attacker's turn. IDLE counts
# the moves since anything was last spent, collected or lost.
OPEN, ALIVE, PENDING, ATTACKS, IDLE, CHOICES, KEY, BEGAN = range(8)
# Columns of `Stack.values`. GAIN is what the move into the node collected.
TARGET, BEST, GAIN = range(3)


class Prizes(NamedTuple):
    bits: Ints  # for each vertex, its bit, or 0
    weights: Floats
    table: Floats  # the reward of every set of prizes; empty if the reward is additive
    costs: Floats  # [kind, vertex, prize] to get there; infinite if it cannot pay such a robot
    homes: Floats  # [robot, prize] from there to the robot's end
    kinds: Ints  # for each robot; those of a kind have the same moves, abilities and ends
    most_idle: int


class Stack(NamedTuple):
    """The line being searched, a row a level."""

    at: Ints
    spent: Floats
    hopes: Ints  # the prizes within each robot's reach
    words: Ints
    values: Floats
    choices: Ints  # those still to try, the most promising last
    promise: Floats  # scratch
    nodes: Ints  # how many were searched, ever


class Memory(NamedTuple):
    """Proven bounds by a 64-bit hash of the state, under which robots are interchangeable."""

    keys: Ints
    lower: Floats
    upper: Floats
    work: NDArray[np.float32]


@kernel
def worth(prizes: Prizes, still_open: int, wanted: int) -> float:
    """What the prizes `wanted` would add."""
    if len(prizes.table):
        taken = (len(prizes.table) - 1) & ~still_open
        return float(prizes.table[taken | wanted] - prizes.table[taken])
    total = 0.0
    while wanted:
        total += prizes.weights[lowest_bit(wanted)]
        wanted &= wanted - 1
    return total


@entry_kernel
def in_reach(prizes: Prizes, robot: int, vertex: int, left: float, among: int) -> int:
    """Those of the prizes `among` that the robot can collect and still finish."""
    hopes = 0
    while among:
        prize = lowest_bit(among)
        among &= among - 1
        if prizes.costs[prizes.kinds[robot], vertex, prize] + prizes.homes[robot, prize] <= left:
            hopes |= 1 << prize
    return hopes


@kernel
def _mix(seed: np.uint64, word: int) -> np.uint64:
    return scramble(seed + np.uint64(word) + np.uint64(0x9E3779B97F4A7C15))


@entry_kernel
def normalise(board: Board, prizes: Prizes, stack: Stack, depth: int) -> float:
    """Drop the robots that can add nothing and hash the node. Returns an upper bound."""
    words, wanted, team = stack.words[depth], 0, np.uint64(0)
    for robot in range(stack.at.shape[1]):
        stack.hopes[depth, robot] &= words[OPEN] if words[ALIVE] >> robot & 1 else 0
        wanted |= stack.hopes[depth, robot]
        if stack.hopes[depth, robot] == 0:
            words[ALIVE] &= ~(1 << robot)
    words[PENDING] &= words[ALIVE]
    if words[PENDING] == 0 and words[ATTACKS] == 0:
        words[PENDING] = words[ALIVE]
    doomed = words[PENDING] == 0 and words[ATTACKS] >= count_bits(words[ALIVE])
    if doomed or words[IDLE] > prizes.most_idle:
        return 0.0
    for robot in range(stack.at.shape[1]):
        if words[ALIVE] >> robot & 1:
            left = np.float64(board.budgets[robot] - stack.spent[depth, robot])
            place = stack.at[depth, robot] << 32 | prizes.kinds[robot] << 1
            team += _mix(scramble(left.view(np.uint64)), place | words[PENDING] >> robot & 1)
    key = _mix(_mix(team, words[OPEN] if len(prizes.table) else wanted), words[ATTACKS])
    words[KEY] = np.int64(_mix(key, words[IDLE])) | 1
    return worth(prizes, words[OPEN], wanted)


@kernel
def _add_choice(stack: Stack, depth: int, choice: int, promise: float) -> None:
    place = stack.words[depth, CHOICES]
    stack.words[depth, CHOICES] += 1
    while place > 0 and stack.promise[place - 1] > promise:
        stack.choices[depth, place] = stack.choices[depth, place - 1]
        stack.promise[place] = stack.promise[place - 1]
        place -= 1
    stack.choices[depth, place], stack.promise[place] = choice, promise


@entry_kernel
def list_choices(board: Board, prizes: Prizes, stack: Stack, depth: int) -> None:
    """The attacker's victims, or the arcs of the next robot to move."""
    words, hopes = stack.words[depth], stack.hopes[depth]
    words[CHOICES] = 0
    if words[PENDING] == 0:
        _add_choice(stack, depth, integer(PASS), -1.0)
        for robot in range(len(hopes)):
            if hopes[robot]:
                _add_choice(stack, depth, robot, worth(prizes, words[OPEN], hopes[robot]))
        return
    robot = lowest_bit(words[PENDING])
    at, spent = stack.at[depth, robot], stack.spent[depth, robot]
    arcs = stack.choices[depth + 1]
    count = legal_arcs(board, robot, at, spent, arcs)
    stack.nodes[0] += (count + len(arcs) // 16) // 8  # in the open, listing is most of the work
    for arc in arcs[:count]:
        target, left = head(board, at, arc), board.budgets[robot] - (spent + board.costs[arc])
        reach = in_reach(prizes, robot, target, left, hopes[robot])
        if reach:
            now = worth(prizes, words[OPEN], prizes.bits[target] & words[OPEN] & reach)
            _add_choice(stack, depth, arc, 2 * now + worth(prizes, words[OPEN], reach))
    if words[CHOICES] == 0:
        _add_choice(stack, depth, integer(STOP), 0.0)


@entry_kernel
def descend(board: Board, prizes: Prizes, stack: Stack, depth: int, choice: int) -> None:
    """Write the node after a choice on the next level."""
    at, spent, hopes = stack.at[depth + 1], stack.spent[depth + 1], stack.hopes[depth + 1]
    for robot in range(len(at)):
        at[robot], spent[robot] = stack.at[depth, robot], stack.spent[depth, robot]
        hopes[robot] = stack.hopes[depth, robot]
    words, gain = stack.words[depth + 1], 0.0
    for column in range(CHOICES):
        words[column] = stack.words[depth, column]
    if words[PENDING] == 0:
        if choice == PASS:
            words[PENDING] = words[ALIVE]
        else:
            hopes[choice], words[IDLE] = 0, 0
            words[ATTACKS] -= 1
    elif choice == STOP:
        hopes[lowest_bit(words[PENDING])] = 0
    else:
        robot = lowest_bit(words[PENDING])
        words[PENDING] &= words[PENDING] - 1
        at[robot] = head(board, at[robot], choice)
        spent[robot] += board.costs[choice]
        prize = prizes.bits[at[robot]] & words[OPEN] if board.able[robot, at[robot]] else 0
        gain = worth(prizes, words[OPEN], prize)
        words[OPEN] &= ~prize
        words[IDLE] = 0 if prize or board.costs[choice] > 0 else words[IDLE] + 1
        left = board.budgets[robot] - spent[robot]
        hopes[robot] = in_reach(prizes, robot, at[robot], left, hopes[robot])
    stack.values[depth + 1, GAIN] = gain


@kernel
def _slot(memory: Memory, key: int) -> int:
    """The key's slot or, if it has none, the one in its bucket that took least work."""
    first = (key >> 8) & (len(memory.keys) - BUCKET)
    cheapest = first
    for slot in range(first, first + BUCKET):
        if memory.keys[slot] == key:
            return slot
        if memory.work[slot] < memory.work[cheapest]:
            cheapest = slot
    return cheapest


@kernel
def _remember(memory: Memory, stack: Stack, depth: int) -> None:
    key, best = stack.words[depth, KEY], stack.values[depth, BEST]
    slot = _slot(memory, key)
    if memory.keys[slot] != key:
        memory.keys[slot], memory.work[slot] = key, 0
        memory.lower[slot], memory.upper[slot] = 0.0, 1e300
    memory.work[slot] += 1 + stack.nodes[0] - stack.words[depth, BEGAN]
    if best >= stack.values[depth, TARGET]:
        memory.lower[slot] = max(memory.lower[slot], best)
    else:
        memory.upper[slot] = min(memory.upper[slot], best)


@kernel
def _enter(board: Board, prizes: Prizes, stack: Stack, memory: Memory, depth: int) -> float:
    """A bound that settles the node at once. Failing that, ready it for its search."""
    words, target = stack.words[depth], stack.values[depth, TARGET]
    stack.nodes[0] += 1
    if target <= 0:
        return 0.0
    upper = normalise(board, prizes, stack, depth)
    if upper < target:
        return max(upper, 0.0)
    slot = _slot(memory, words[KEY])
    if memory.keys[slot] == words[KEY]:
        if memory.lower[slot] >= target:
            return float(memory.lower[slot])
        if memory.upper[slot] < target:
            return float(memory.upper[slot])
    words[BEGAN] = stack.nodes[0]
    stack.values[depth, BEST] = 0.0 if words[PENDING] else upper
    list_choices(board, prizes, stack, depth)
    return UNKNOWN


@entry_kernel
def test(
    board: Board, prizes: Prizes, stack: Stack, memory: Memory, root: int, target: float, nodes: int
) -> float:
    """A lower bound on the value at level `root` that meets `target`, or an upper one below it.

    `UNKNOWN` if `nodes` or the stack's levels run out. What was proven on the way is remembered.
    """
    depth, last_node = root, stack.nodes[0] + nodes
    stack.values[root, TARGET] = target
    bound = _enter(board, prizes, stack, memory, root)
    while bound == UNKNOWN or depth > root:
        if bound != UNKNOWN:
            met = bound >= stack.values[depth, TARGET]
            bound += stack.values[depth, GAIN]
            depth -= 1
            values, words = stack.values[depth], stack.words[depth]
            # Rounding in the sum must not change the verdict.
            if met != (bound >= values[TARGET]):
                bound = values[TARGET] if met else values[TARGET] * (1 - 1e-15)
            values[BEST] = max(values[BEST], bound) if words[PENDING] else min(values[BEST], bound)
            if met == (words[PENDING] != 0) or words[CHOICES] == 0:
                _remember(memory, stack, depth)
                bound = values[BEST]
                continue
        if stack.nodes[0] >= last_node or depth + 3 >= len(stack.at):
            return UNKNOWN
        stack.words[depth, CHOICES] -= 1
        descend(board, prizes, stack, depth, stack.choices[depth, stack.words[depth, CHOICES]])
        depth += 1
        stack.values[depth, TARGET] = stack.values[depth - 1, TARGET] - stack.values[depth, GAIN]
        bound = _enter(board, prizes, stack, memory, depth)
    return bound
