"""Fixed walks from the present state: the search for them, and what they are sure to keep."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from rmop_ros.mission.limits import tolerance
from rmop_ros.mission.scoring import residual
from rmop_ros.online.game import Game, State
from rmop_ros.search import (
    Choice,
    Effort,
    Instance,
    PaperPlanners,
    Travel,
    Trip,
    Walk,
    improve,
    proven_reward,
)

Walks = Mapping[int, Walk]  # by robot, each from its present vertex


@dataclass(frozen=True)
class Fallback:
    """Walks, with the team's reward after the worst attack on them, and after none."""

    walks: Walks
    floor: float
    total: float


class Replanner:
    """Poses what is left of the game, once the step's attack is over, as an offline problem."""

    def __init__(self, game: Game) -> None:
        self._game = game
        self._travel: Travel | None = None

    def travel(self, state: State) -> Travel:
        """Costs under the state's blocked moves."""
        graph = self._game.graph(state)
        if self._travel is None or self._travel.graph is not graph:
            longest = max(robot.budget for robot in self._game.mission.robots)
            self._travel = Travel(graph, 1 + 1.01 * longest)
        return self._travel

    def _legal_part(self, state: State, robot: int, walk: Walk) -> Walk:
        """The walk as far as the robot can still follow it, and from there to its end."""
        game = self._game
        graph, home = game.graph(state), game.costs_home(state, robot)
        legal, left = [state.positions[robot]], game.left(state, robot)
        for source, target in pairwise(walk):
            left -= graph.cost(source, target)
            if source != legal[-1] or home[target] > left:
                break
            legal.append(target)
        if len(legal) == 1:
            return game.way_home(state, robot)
        end = game.ends[robot]
        return legal if end is None else legal + graph.route(legal[-1], end)[1:]

    def assess(self, state: State, walks: Walks) -> Fallback:
        """The walks, cut to what is legal, with their worth.

        The first moves come before the next attack. After them, the earlier a robot is lost the
        less it collects, so the worst attack is the offline one on the rest.
        """
        game, scorer = self._game, self._game.mission.scorer
        walks = {r: self._legal_part(state, r, walks.get(r, [])) for r in game.live(state)}
        sure = state.visited.union(*(walk[:2] for walk in walks.values()))
        rests = [walk[2:] for walk in walks.values() if walk[2:]]
        losses = min(game.attacks_left(state), len(rests))
        floor = scorer.value(sure) + proven_reward(residual(scorer, sure), rests, losses)
        return Fallback(walks, floor, scorer.value(sure.union(*rests)))

    def search(
        self, state: State, starts: Sequence[Walks], effort: Effort, seed: int, workers: int
    ) -> Fallback:
        """The best walks found from the starts, which need not fit any more."""
        robots = self._game.contributors(state)
        if not robots:
            return self.assess(state, {})
        instance = self._instance(state, robots)
        plans = [[start.get(robot, []) for robot in robots] for start in starts]
        found = improve(instance, plans, effort, seed, workers)
        return self.assess(state, dict(zip(robots, found, strict=True)))

    def papers_plans(self, state: State) -> list[Walks]:
        """The walks of Algorithm 1 and of sequential greedy assignment."""
        robots = self._game.contributors(state)
        if not robots:
            return []
        papers = PaperPlanners(self._instance(state, robots), Choice())
        plans = papers.algorithm_1(), papers.sequential()
        return [dict(zip(robots, walks, strict=True)) for walks in plans]

    def _instance(self, state: State, robots: Sequence[int]) -> Instance:
        game, travel, trips = self._game, self.travel(state), []
        for robot in robots:
            end = game.ends[robot]
            # Half the allowance for rounding, as offline.
            budget = game.left(state, robot) - tolerance(game.mission.robots[robot].budget) / 2
            trips.append(
                Trip(state.positions[robot], travel.open_end if end is None else end, budget)
            )
        losses = min(game.attacks_left(state), len(robots) - 1)
        scorer = residual(game.mission.scorer, state.visited)
        return Instance(travel, scorer, trips, losses, first_move_is_safe=True)


def rest_of(walks: Walks, state: State) -> dict[int, Walk]:
    """What is left of last step's walks. That of a robot which is elsewhere stays whole."""
    return {
        robot: walk[1:] if walk[1:2] == [state.positions[robot]] else walk
        for robot, walk in walks.items()
    }
