"""The exact solver, by vertex and robot index."""

import copy
import math
from collections.abc import Callable, Mapping
from functools import cache

import numpy as np

from rmop_ros.errors import InputError
from rmop_ros.mission.graph import Floats, Ints
from rmop_ros.mission.scoring import AdditiveScorer
from rmop_ros.online.board import Board, head, make_board
from rmop_ros.online.exact import kernels
from rmop_ros.online.exact.kernels import (
    ALIVE,
    CHOICES,
    GAIN,
    IDLE,
    OPEN,
    PENDING,
    STOP,
    UNKNOWN,
    Memory,
    Prizes,
    Stack,
)
from rmop_ros.online.game import Game, State
from rmop_ros.search import closed_costs, rehearsal_mission

MOST_PRIZES = 62
MOST_TABLED_PRIZES = 12  # a reward that is not additive is evaluated for every set
MOST_MATRIX_VERTICES = 200
LEVELS = 512
SLOTS = 2**21
MOST_ROBOTS = 60  # its positions hold the live robots in one word
BATCH = 5_000  # nodes between two looks at the clock


class TooLarge(InputError):
    """The game is beyond the exact solver."""


class Solver:
    """Proves what the team can keep, from one state and from those that follow it."""

    def __init__(
        self,
        game: Game,
        state: State,
        board: Board,
        most_tabled: int = MOST_TABLED_PRIZES,
        memory: Memory | None = None,
    ) -> None:
        """`memory` is taken over from any solver that had it."""
        self._game, self._board, self._origin = game, board, state
        self._closure = self._close_costs(state)
        self._sites = self._sites_in_reach(state)
        if len(game.mission.robots) > MOST_ROBOTS:
            raise TooLarge(f"the team has more than the limit of {MOST_ROBOTS} robots")
        additive = isinstance(game.mission.scorer, AdditiveScorer)
        most = MOST_PRIZES if additive else most_tabled
        if len(self._sites) > most:
            raise TooLarge(f"{len(self._sites)} rewards are in reach, and the limit is {most}")
        self._prizes = self._make_prizes(state, additive)
        self._stack = _new_stack(len(state.positions), int((board.lasts - board.firsts).max()))
        self.memory = memory or new_memory()
        self.memory.keys[:] = self.memory.work[:] = 0
        worth = float(self._prizes.weights.sum())
        self.margin = (
            1e-9 * worth + 1e-13 * abs(game.reward(state)) + 1e-300
        )  # closer values are equal
        self.idle = 0  # moves in a row, of those that it chose, that changed nothing

    @property
    def nodes(self) -> int:
        """How many nodes it has searched."""
        return int(self._stack.nodes[0])

    def fork(self) -> "Solver":
        """A copy that knows what this one has proven, and goes on by itself."""
        twin = copy.copy(self)
        twin._stack, twin.memory = copy.deepcopy((self._stack, self.memory))
        return twin

    def covers(self, state: State) -> bool:
        """Whether the state is within the game that this solver was made for."""
        known = self._origin.visited.union(self._sites.tolist())
        worthy = (v for v in state.visited if self._game.mission.scorer.singles[v] > 0)
        return (
            (state.blocked, state.barred) == (self._origin.blocked, self._origin.barred)
            and state.visited >= self._origin.visited
            and known.issuperset(worthy)
            and known.issuperset(self._sites_in_reach(state).tolist())
        )

    def raise_floor(
        self,
        state: State,
        floor: float,
        go_on: Callable[[], bool],
        *,
        attacker_first: bool = False,
        batch: int = BATCH,
    ) -> tuple[float, bool]:
        """The most that can be proven from a known `floor` up, and whether it is the game's value.

        The search ends when `go_on` says so, which it asks after each `batch` of nodes.
        """
        banked = self._game.reward(state)
        self._load(state, attacker_first)
        while go_on():
            target, before = max(floor - banked, 0.0) + self.margin, self.nodes
            bound = self._test(0, target, batch)
            if bound >= target:
                floor = banked + bound
            elif bound != UNKNOWN:
                return floor, True
            elif self.nodes - before < batch:  # a line is longer than the stack
                break
        return floor, False

    def keeps(self, state: State, reward: float, *, attacker_first: bool = False) -> bool:
        """Whether the team can be sure of `reward`."""
        self._load(state, attacker_first)
        target = reward - self._game.reward(state) - self.margin / 4
        return self._test(0, target, 2**62) >= target

    def moves(self, state: State, reward: float, liked: Mapping[int, int]) -> dict[int, int]:
        """Moves that keep a proven `reward`: the `liked` ones where that can be shown quickly.

        A robot without a move has nothing to add.
        """
        stack, board, moves = self._stack, self._board, {}
        self._load(state, attacker_first=False)
        target = reward - self._game.reward(state) - self.margin / 4
        kernels.normalise(board, self._prizes, stack, 0)
        depth, waiting = 0, int(stack.words[0, PENDING])
        while waiting := waiting & int(stack.words[depth, ALIVE]):
            robot = (waiting & -waiting).bit_length() - 1
            arc = self._find_arc(depth, target, robot, liked.get(robot))
            depth, waiting = depth + 1, waiting & ~(1 << robot)
            target -= stack.values[depth, GAIN]
            if arc != STOP:
                moves[robot] = int(stack.at[depth, robot])
            kernels.normalise(board, self._prizes, stack, depth)
        self.idle = int(stack.words[depth, IDLE])
        return moves

    def _find_arc(self, depth: int, target: float, robot: int, liked: int | None) -> int:
        """Leaves on the next level a node that keeps `target`. Efforts grow until one does."""
        stack, board = self._stack, self._board
        kernels.list_choices(board, self._prizes, stack, depth)
        arcs = stack.choices[depth, : stack.words[depth, CHOICES]][::-1].tolist()
        at = stack.at[depth, robot]
        first = [arc for arc in arcs if arc != STOP and head(board, at, arc) == liked]
        tries = [(arc, 2 * BATCH // stack.at.shape[1]) for arc in first]
        tries += [(arc, 8**power) for power in range(20) for arc in arcs]
        for arc, nodes in tries:
            kernels.descend(board, self._prizes, stack, depth, arc)
            rest = target - stack.values[depth + 1, GAIN]
            if rest <= 0 or self._test(depth + 1, rest, nodes) >= rest:
                return int(arc)
        raise RuntimeError("no move keeps a reward that was proven")

    def _test(self, depth: int, target: float, nodes: int) -> float:
        return kernels.test(
            self._board, self._prizes, self._stack, self.memory, depth, float(target), nodes
        )

    def _load(self, state: State, attacker_first: bool) -> None:
        stack, prizes, game = self._stack, self._prizes, self._game
        stack.at[0], stack.spent[0], stack.hopes[0] = state.positions, state.spent, 0
        every = int(prizes.bits.sum())
        for robot in game.live(state):
            at, left = state.positions[robot], self._board.budgets[robot] - state.spent[robot]
            stack.hopes[0, robot] = kernels.in_reach(prizes, robot, at, left, every)
        alive = sum(1 << robot for robot in game.live(state))
        still_open = every - prizes.bits[list(state.visited)].sum()
        # Unless a robot with something to add is pending, the kernels see the attacker's turn.
        stack.words[0, OPEN : IDLE + 1] = (
            still_open,
            alive,
            0 if attacker_first else alive,
            game.attacks_left(state),
            self.idle,
        )

    def _close_costs(self, state: State) -> Floats | None:
        """Among rounded costs, a way round can be cheaper than the direct move."""
        graph = self._game.rules(state, 0).graph
        if graph.metric:
            return None
        if graph.size > MOST_MATRIX_VERTICES:
            raise TooLarge(f"a matrix of costs is limited to {MOST_MATRIX_VERTICES} vertices")
        return closed_costs(graph.costs_from_each(range(graph.size), math.inf))

    def _sites_in_reach(self, state: State) -> Ints:
        game = self._game
        wanted = np.zeros(len(game.mission.vertices), dtype=bool)
        for robot in game.live(state):
            if self._closure is None:
                wanted[game.prospects(state, robot)] = True
            else:
                rules, there = game.rules(state, robot), self._closure[state.positions[robot]]
                wanted |= rules.in_reach(state.standing(robot), there)
        wanted[list(state.visited)] = False
        return np.flatnonzero(wanted & (game.mission.scorer.singles > 0))

    def _make_prizes(self, state: State, additive: bool) -> Prizes:
        scorer, board, sites = self._game.mission.scorer, self._board, self._sites.tolist()
        team = [self._game.rules(state, robot) for robot in range(len(state.positions))]
        traits = [(rules.graph, rules.ends, rules.able[sites].tobytes()) for rules in team]
        kinds = list(dict.fromkeys(traits))
        bits = np.zeros(scorer.size, dtype=np.int64)
        bits[sites] = 1 << np.arange(len(sites))
        costs = np.full((len(kinds), scorer.size, len(sites)), math.inf)
        for kind, rules in enumerate(team[traits.index(kind)] for kind in kinds):
            for prize in np.flatnonzero(rules.able[sites]):
                site, closure = sites[prize], self._closure
                there = rules.graph.costs_to(site) if closure is None else closure[:, site]
                costs[kind, :, prize] = there
        table = [
            scorer.value(state.visited.union(s for n, s in enumerate(sites) if taken >> n & 1))
            for taken in range(0 if additive else 2 ** len(sites))
        ]
        return Prizes(
            bits=bits,
            weights=scorer.gains(state.visited, self._sites),
            table=np.array(table, dtype=np.float64),
            costs=costs,
            homes=np.ascontiguousarray(board.home[:, self._sites]),
            kinds=np.array([kinds.index(trait) for trait in traits]),
            # Enough for every robot to cross every free arc, so that cycles of them end.
            most_idle=_free_arcs(board) * len(state.positions),
        )


@cache
def warm_up() -> None:
    """Compile the kernels, or load them from the cache, before any clock runs."""
    game = Game(rehearsal_mission())
    start = game.start()
    solver = Solver(game, start, make_board(game, start), memory=new_memory(kernels.BUCKET))
    solver.keeps(start, 3.0)
    solver.moves(start, 2.0, {0: 1})


def _free_arcs(board: Board) -> int:
    if len(board.heads) or not len(board.costs):
        return int(np.count_nonzero(board.costs == 0))
    size = board.home.shape[1]
    matrix = board.costs.reshape(math.isqrt(len(board.costs)), -1)[:size, :size]
    return int(np.count_nonzero(matrix == 0)) - size


def new_memory(slots: int = SLOTS) -> Memory:
    """A solver's table, written once: the first touch of its pages can outlast a decision."""
    return Memory(
        np.ones(slots, np.int64), np.ones(slots), np.ones(slots), np.ones(slots, np.float32)
    )


def _new_stack(team: int, degree: int) -> Stack:
    width = max(degree, team) + 1
    return Stack(
        at=np.zeros((LEVELS, team), dtype=np.int64),
        spent=np.zeros((LEVELS, team)),
        hopes=np.zeros((LEVELS, team), dtype=np.int64),
        words=np.zeros((LEVELS, 8), dtype=np.int64),
        values=np.zeros((LEVELS, 3)),
        choices=np.zeros((LEVELS, width), dtype=np.int64),
        promise=np.zeros(width),
        nodes=np.zeros(1, dtype=np.int64),
    )
