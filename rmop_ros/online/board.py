"""The game's legal moves as arrays, for the compiled searches. Tests hold them against `Game`."""

from typing import NamedTuple

import numpy as np

from rmop_ros.compiled import entry_kernel
from rmop_ros.mission.graph import EdgeGraph, Flags, Floats, Graph, Ints, OpenGraph
from rmop_ros.online.game import Game, State
from rmop_ros.search import Tables


class Board(NamedTuple):
    """For robot r, the arcs `firsts[r, v]` to `lasts[r, v] - 1` leave vertex v."""

    firsts: Ints
    lasts: Ints
    heads: Ints  # empty in the open, where a vertex's k-th arc leads to vertex k
    costs: Floats
    home: Floats  # [robot, vertex] cost to the robot's nearest end
    able: Flags  # [robot, vertex] whether it can pay the robot
    budgets: Floats  # with the allowance for rounding


def make_board(game: Game, state: State, tables: Tables | None = None) -> Board:
    """The board under the state's rules. `tables` with the same blocked moves save a matrix."""
    team = [game.rules(state, robot) for robot in range(len(state.positions))]
    graph = team[0].graph
    if isinstance(graph, OpenGraph):
        if graph.direct:
            costs = (tables or Tables(game.mission)).out[0]
        else:
            costs = np.array([graph.move_costs(vertex) for vertex in range(graph.size)])
        firsts = np.tile(np.arange(graph.size) * len(costs), (len(team), 1))
        arcs = firsts, firsts + graph.size, np.empty(0, np.int64), costs.ravel()
    else:
        arcs = _arcs_of([rules.graph for rules in team])
    return Board(
        *arcs,
        home=np.array([rules.costs_home for rules in team]),
        able=np.array([rules.able for rules in team]),
        budgets=np.array([rules.left(rules.start) for rules in team]),
    )


def _arcs_of(graphs: list[Graph]) -> tuple[Ints, Ints, Ints, Floats]:
    """The arcs of each distinct graph, one graph after the other."""
    offsets, heads, costs = dict[Graph, Ints](), list[Ints](), list[Floats]()
    for graph in dict.fromkeys(graphs):
        assert isinstance(graph, EdgeGraph)
        offsets[graph] = graph.offsets + sum(map(len, heads))
        heads.append(graph.targets)
        costs.append(graph.costs)
    spans = np.array([offsets[graph] for graph in graphs])
    return spans[:, :-1].copy(), spans[:, 1:].copy(), np.concatenate(heads), np.concatenate(costs)


class Boards:
    """A game's board, made anew only when the rules change."""

    def __init__(self, game: Game) -> None:
        self._game = game
        self._last: tuple[object, Board] | None = None

    def at(self, state: State, tables: Tables | None = None) -> Board:
        if self._last is None or self._last[0] != (state.blocked, state.barred):
            self._last = (state.blocked, state.barred), make_board(self._game, state, tables)
        return self._last[1]


@entry_kernel
def head(board: Board, vertex: int, arc: int) -> int:
    """Where an arc out of `vertex` leads."""
    return int(board.heads[arc] if len(board.heads) else arc - board.firsts[0, vertex])


@entry_kernel
def legal_arcs(board: Board, robot: int, vertex: int, spent: float, arcs: Ints) -> int:
    """Fill `arcs` with the robot's legal moves, and count them."""
    count, left, home = 0, board.budgets[robot] - spent, board.home[robot]
    for arc in range(board.firsts[robot, vertex], board.lasts[robot, vertex]):
        target = head(board, vertex, arc)
        if target != vertex and board.costs[arc] + home[target] <= left:
            arcs[count] = arc
            count += 1
    return count
