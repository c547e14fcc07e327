"""The paper's players: MCTS for the team, with or without an adversary, and for the attacker."""

import time
from collections.abc import Sequence

import numpy as np

from rmop_ros.compiled import new_random
from rmop_ros.errors import InputError
from rmop_ros.mission import Coverage, Mission
from rmop_ros.mission.scoring import AdditiveScorer
from rmop_ros.online.board import Board, Boards
from rmop_ros.online.game import Decision, Game, State
from rmop_ros.online.mcts import tree as trees
from rmop_ros.online.mcts.actions import COLLECTED, MOVERS, Position, act, rewind
from rmop_ros.online.mcts.tree import ACTION, ACTIONS, PARENT, SIZE, VISITS, Tree
from rmop_ros.search import DecisionLimits, Effort, rehearsal_mission

EXPLORATION = 0.5  # the paper's c, in units of the largest reward that a rollout has gained

MOST_ROBOTS = 60  # its positions hold the robots that have yet to move in one word


class TreeSearch:
    """One search a decision, from the present state."""

    def __init__(self, mission: Mission, limits: DecisionLimits) -> None:
        self.game = Game(mission)
        if len(mission.robots) > MOST_ROBOTS:
            raise InputError(f"the tree search takes at most {MOST_ROBOTS} robots")
        self._limits = limits
        self._boards = Boards(self.game)
        start = self.game.start()  # a first search loads the kernels and makes the board
        self.outcome_of_best(start, [0], 0, attacker=False, effort=Effort(iterations=1))

    def outcome_of_best(
        self, state: State, robots: Sequence[int], attacks: int, *, attacker: bool, effort: Effort
    ) -> Position:
        """The position after the action with the best mean reward for the side to play."""
        board = self._boards.at(state)
        root, position = (self.position(state, robots, attacks, attacker) for _ in range(2))
        random = new_random(self._limits.seed_at(state.step), attacker)
        capacity = min(trees.MOST_NODES, 2 + (effort.iterations or trees.MOST_NODES))
        tree = trees.new_tree(capacity, EXPLORATION, random)
        self._grow(board, tree, root, position, state, effort)
        children = 1 + np.flatnonzero(tree.links[1 : int(tree.scalars[SIZE]), PARENT] == 0)
        means = tree.totals[children] / tree.links[children, VISITS]
        best = children[means.argmin() if attacker else means.argmax()]
        rewind(position, root)
        act(board, position, tree.links[best, ACTION], tree.links[0, ACTIONS])
        return position

    def _grow(
        self, board: Board, tree: Tree, root: Position, end: Position, state: State, effort: Effort
    ) -> None:
        scorer, banked = self.game.mission.scorer, self.game.reward(state)
        done, batch = 0, 1
        while done == 0 or effort.used(done) < 1:
            if isinstance(scorer, AdditiveScorer):
                began = time.monotonic()
                trees.grow(board, tree, root, end, scorer.weights, batch)
                done += batch
                batch = 2 * batch if time.monotonic() - began < 0.001 else batch
                batch = max(1, min(batch, (effort.iterations or done + batch) - done))
            else:
                node = trees.explore(board, tree, root, end)
                collected = state.visited.union(end.collected[: end.counts[COLLECTED]].tolist())
                trees.back_up(tree, node, float(scorer.value(collected) - banked))
                done += 1

    def position(
        self, state: State, robots: Sequence[int], attacks: int, attacker: bool
    ) -> Position:
        """A state as the kernels hold it."""
        size = len(self.game.mission.vertices)
        taken = np.zeros(size, dtype=np.int64)
        taken[list(state.visited)] = 1
        return Position(
            at=np.array(state.positions, dtype=np.int64),
            spent=np.array(state.spent, dtype=np.float64),
            counts=np.array([sum(1 << r for r in robots), attacks, attacker, 0], dtype=np.int64),
            taken=taken,
            collected=np.zeros(size, dtype=np.int64),
            arcs=np.zeros(size, dtype=np.int64),
            dice=new_random(0),
        )


class TreePolicy:
    """The team's MCTS. It proves nothing, so its floor is what its next moves collect."""

    expects_attacks = True

    def __init__(self, mission: Mission, limits: DecisionLimits) -> None:
        self.search = TreeSearch(mission, limits)
        self._limits = limits
        self._seen: set[object] = set()

    def decide(self, state: State) -> Decision:
        effort, game = self._limits.effort(), self.search.game
        routes = {robot: game.way_home(state, robot) for robot in game.live(state)}
        robots = game.contributors(state)
        situation = state.positions, state.spent, len(state.visited)
        if situation in self._seen:  # free moves went round in a circle
            for robot in robots:
                here, wanted = state.positions[robot], game.prospects(state, robot)
                graph = game.rules(state, robot).graph
                nearest = wanted[graph.costs_from(here)[wanted].argmin()]
                routes[robot] = graph.route(here, int(nearest))
        elif robots:
            attacks = game.attacks_left(state) if self.expects_attacks else 0
            after = self.search.outcome_of_best(
                state, robots, attacks, attacker=False, effort=effort
            )
            for robot in robots:
                if after.counts[MOVERS] >> robot & 1:
                    routes[robot] = [state.positions[robot], int(after.at[robot])]
        self._seen.add(situation)
        reached = game.paid_by(state, Decision.following(routes, 0.0).moves)
        return Decision.following(routes, game.mission.scorer.value(reached))


class NaiveTreePolicy(TreePolicy):
    """The same search with no adversary in its tree."""

    expects_attacks = False


class TreeAttacker:
    """The adversary's MCTS."""

    def __init__(self, mission: Mission, limits: DecisionLimits) -> None:
        self.search = TreeSearch(mission, limits)
        self._limits = limits

    def choose(self, state: State) -> tuple[int, ...]:
        effort, game = self._limits.effort(), self.search.game
        attacks = game.attacks_left(state)
        robots = game.contributors(state) if attacks else []
        if not robots:
            return ()
        after = self.search.outcome_of_best(state, robots, attacks, attacker=True, effort=effort)
        return tuple(robot for robot in robots if not after.counts[MOVERS] >> robot & 1)


def warm_up() -> None:
    """Compile the kernels for every kind of reward, or load them from the cache."""
    mission = rehearsal_mission()
    for each in (mission, mission.replace(reward_model=Coverage(1))):
        TreeSearch(each, DecisionLimits())
