"""Fixed walks from the present state: the search for them, and what they are sure to keep."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from rmop_ros.mission.rules import Itinerary
from rmop_ros.mission.scoring import residual
from rmop_ros.online.game import Game, State
from rmop_ros.search import (
    Choice,
    Effort,
    Instance,
    PaperPlanners,
    Tables,
    Trip,
    improve,
    proven_floor,
)

Walk = list[int]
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
        self._tables: Tables | None = None

    def tables(self, state: State) -> Tables:
        """Costs under the state's blocked moves."""
        if self._tables is None or self._tables.blocked != state.blocked:
            self._tables = Tables(self._game.mission, state.blocked)
        return self._tables

    def _legal_part(self, state: State, robot: int, walk: Walk) -> Walk:
        """The walk as far as the robot can still follow it, and from there to its end."""
        rules, route_state = self._game.rules(state, robot), state.standing(robot)
        legal = [route_state.vertex]
        for source, target in pairwise(walk):
            if source != route_state.vertex or not rules.can_move(route_state, target):
                break
            route_state = rules.after_move(route_state, target)
            legal.append(target)
        if len(legal) == 1:
            return self._game.way_home(state, robot)
        return legal + rules.way_home(route_state.vertex)[1:]

    def assess(self, state: State, walks: Walks) -> Fallback:
        """The walks, cut to what is legal, with their worth.

        The first moves come before the next attack. After them, the earlier a robot is lost the
        less it collects, so the worst attack is the offline one on the rest.
        """
        game, scorer = self._game, self._game.mission.scorer
        walks = {r: self._legal_part(state, r, walks.get(r, [])) for r in game.live(state)}
        sure = game.paid_by(state, {r: walk[1] for r, walk in walks.items() if walk[1:]})
        rests = [game.paid(state, r, walk[2:]) for r, walk in walks.items() if walk[2:]]
        floor = proven_floor(scorer, sure, rests, game.attacks_left(state))
        return Fallback(walks, floor, scorer.value(sure.union(*rests)))

    def search(
        self, state: State, starts: Sequence[Walks], effort: Effort, seed: int, workers: int
    ) -> Fallback:
        """The best walks found from the starts, which need not fit any more."""
        robots = self._game.contributors(state)
        if not robots:
            return self.assess(state, {})
        instance = self._instance(state, robots)
        plans = [[_working_everywhere(start.get(r, [])) for r in robots] for start in starts]
        return self.assess(state, _walks(robots, improve(instance, plans, effort, seed, workers)))

    def with_idle_robots_sent(self, state: State, plan: Fallback) -> Fallback:
        """A robot that stops never resumes, so none stops while it can fetch an unplanned site."""
        game, walks = self._game, dict(plan.walks)
        for robot in game.contributors(state):
            if not state.visited.issuperset(game.paid(state, robot, walks[robot][1:])):
                continue
            planned = frozenset().union(*(game.paid(state, r, w[1:]) for r, w in walks.items()))
            if sites := sorted(set(game.prospects(state, robot).tolist()) - planned):
                rules, best = game.rules(state, robot), game.mission.scorer.singles[sites].argmax()
                way = rules.graph.route(state.positions[robot], sites[best])
                walks[robot] = way + rules.way_home(sites[best])[1:]
        if walks == plan.walks:
            return plan
        fuller = self.assess(state, walks)
        return replace(fuller, floor=max(fuller.floor, plan.floor))

    def papers_plans(self, state: State) -> list[Walks]:
        """The walks of Algorithm 1 and of sequential greedy assignment."""
        robots = self._game.contributors(state)
        if not robots:
            return []
        papers = PaperPlanners(self._instance(state, robots), Choice())
        return [_walks(robots, papers.algorithm_1()), _walks(robots, papers.sequential())]

    def _instance(self, state: State, robots: Sequence[int]) -> Instance:
        game, tables = self._game, self.tables(state)
        trips = [
            Trip.of(tables, game.rules(state, robot), state.standing(robot)) for robot in robots
        ]
        losses = min(game.attacks_left(state), len(robots) - 1)
        scorer = residual(game.mission.scorer, state.visited)
        return Instance(trips, scorer, losses, first_move_is_safe=True)


def _working_everywhere(walk: Walk) -> Itinerary:
    return Itinerary(tuple(walk), (True,) * len(walk))


def _walks(robots: Sequence[int], plan: Sequence[Itinerary]) -> dict[int, Walk]:
    return {robot: list(own.walk) for robot, own in zip(robots, plan, strict=True)}


def rest_of(walks: Walks, state: State) -> dict[int, Walk]:
    """What is left of last step's walks. That of a robot which is elsewhere stays whole."""
    return {
        robot: walk[1:] if walk[1:2] == [state.positions[robot]] else walk
        for robot, walk in walks.items()
    }
