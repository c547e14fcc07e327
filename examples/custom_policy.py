"""A policy of your own for the online game. From this folder:

PYTHONPATH=. rmop play ocean --policy custom_policy:Greedy --attacker random
"""

from rmop_ros.mission import Mission
from rmop_ros.online import Decision, DecisionLimits, Game, State


class Greedy:
    """Each robot takes the move with the most new reward for its cost, and stops without one."""

    def __init__(self, mission: Mission, limits: DecisionLimits) -> None:
        self.mission, self.game = mission, Game(mission)

    def decide(self, state: State) -> Decision:
        """Robots and vertices are indices into the mission's lists."""
        moves: dict[int, int] = {}
        for robot in range(len(self.mission.robots)):
            taken = state.visited.union(moves.values())
            fresh = [vertex for vertex in self.game.moves(state, robot) if vertex not in taken]
            worth = {vertex: self.worth(state.positions[robot], vertex) for vertex in fresh}
            if any(worth.values()):
                moves[robot] = max(worth, key=worth.__getitem__)
        # The floor is a promise, and this policy proves no more than what it already holds.
        return Decision(moves, floor=self.game.reward(state))

    def worth(self, source: int, target: int) -> float:
        here, there = self.mission.vertices[source], self.mission.vertices[target]
        return there.reward / (self.mission.cost(here.id, there.id) + 1e-9)
