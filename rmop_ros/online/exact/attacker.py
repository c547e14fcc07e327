"""The game's value, and the attacker who holds the team to it."""

from rmop_ros.mission import Mission
from rmop_ros.online.board import make_board
from rmop_ros.online.exact.solver import Solver, TooLarge
from rmop_ros.online.game import Game, State
from rmop_ros.search import DecisionLimits

MOST_NODES = 30_000_000


class ExactAttacker:
    """Plays minimax. Of equally good attacks it makes the latest, which leaves room for error."""

    def __init__(self, mission: Mission, limits: DecisionLimits | None = None) -> None:
        self._game = Game(mission)
        start = self._game.start()
        try:
            self._solver = Solver(self._game, start, make_board(self._game, start))
            self.game_value = self.value(start)
        except TooLarge as error:
            raise TooLarge(
                f"too large a game for the exact attacker: {error}; use mcts or lookahead"
            ) from None

    def value(self, state: State) -> float:
        """What the team keeps from a state under both sides' best play, the attacker first."""
        if not self._solver.covers(state):
            self._solver = Solver(self._game, state, make_board(self._game, state))
        solver, last_node = self._solver, self._solver.nodes + MOST_NODES
        value, solved = solver.raise_floor(
            state,
            self._game.reward(state),
            lambda: solver.nodes < last_node,
            attacker_first=True,
            batch=MOST_NODES // 100,
        )
        if not solved:
            raise TooLarge(f"no proof came within {MOST_NODES:,} positions")
        return value

    def choose(self, state: State) -> tuple[int, ...]:
        game, before = self._game, state.lost
        if not game.attacks_left(state):
            return ()
        more = self.value(state) + self._solver.margin
        while game.attacks_left(state) and self._solver.keeps(state, more):
            options = (game.attack(state, [robot]) for robot in game.live(state))
            state = next(s for s in options if not self._solver.keeps(s, more, attacker_first=True))
        return tuple(sorted(state.lost - before))
