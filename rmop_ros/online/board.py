"""The game's legal moves as arrays, for the compiled searches. Tests hold them against `Game`."""

from typing import NamedTuple

import numpy as np

from rmop_ros.compiled import kernel
from rmop_ros.mission.graph import Arc, EdgeGraph, Floats, Ints, OpenGraph
from rmop_ros.mission.limits import tolerance
from rmop_ros.online.game import Game, State
from rmop_ros.search import Travel


class Board(NamedTuple):
    """Arcs `firsts[v]` to `lasts[v] - 1` leave vertex v."""

    firsts: Ints
    lasts: Ints
    heads: Ints  # empty in the open, where a vertex's k-th arc leads to vertex k
    costs: Floats
    home: Floats  # [robot, vertex] cost to the robot's end
    budgets: Floats


def make_board(game: Game, state: State, travel: Travel | None = None) -> Board:
    """The board under the state's blocked moves. A `travel` of that graph saves a matrix."""
    graph, robots = game.graph(state), game.mission.robots
    budgets = np.array([robot.budget + tolerance(robot.budget) for robot in robots])
    home = np.array([game.costs_home(state, robot) for robot in range(len(robots))])
    if isinstance(graph, EdgeGraph):
        firsts, lasts = graph.offsets[:-1].copy(), graph.offsets[1:].copy()
        return Board(firsts, lasts, graph.targets, graph.costs, home, budgets)
    assert isinstance(graph, OpenGraph)
    if not graph.direct:
        costs = np.pad([graph.move_costs(vertex) for vertex in range(graph.size)], (0, 1))
    else:
        costs = (travel or Travel(graph, budgets.max())).out
    firsts = np.arange(graph.size) * len(costs)
    return Board(firsts, firsts + graph.size, np.empty(0, np.int64), costs.ravel(), home, budgets)


class Boards:
    """A game's board, made anew only when the blocked moves change."""

    def __init__(self, game: Game) -> None:
        self._game = game
        self._last: tuple[frozenset[Arc], Board] | None = None

    def at(self, state: State, travel: Travel | None = None) -> Board:
        if self._last is None or self._last[0] != state.blocked:
            self._last = state.blocked, make_board(self._game, state, travel)
        return self._last[1]


@kernel
def head(board: Board, vertex: int, arc: int) -> int:
    """Where an arc out of `vertex` leads."""
    return int(board.heads[arc] if len(board.heads) else arc - board.firsts[vertex])


@kernel
def legal_arcs(board: Board, robot: int, vertex: int, spent: float, arcs: Ints) -> int:
    """Fill `arcs` with the robot's legal moves, and count them."""
    count, left, home = 0, board.budgets[robot] - spent, board.home[robot]
    for arc in range(board.firsts[vertex], board.lasts[vertex]):
        target = head(board, vertex, arc)
        if target != vertex and board.costs[arc] + home[target] <= left:
            arcs[count] = arc
            count += 1
    return count
