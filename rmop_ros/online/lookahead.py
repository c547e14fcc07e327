"""An attacker for large games, which knows that the team replans."""

import heapq
import math
from collections.abc import Iterator

from rmop_ros.mission import Mission
from rmop_ros.online.fallback import Replanner, Walks, rest_of
from rmop_ros.online.game import Decision, Game, State
from rmop_ros.search import (
    DecisionLimits,
    Effort,
    default_workers,
    robots_of,
    visitors,
    warm_up,
    worst_losses,
)

FORECAST_SHARE = 0.25
REPLY = 400  # iterations for the team's answer to one attack
TOLL = 0.002
LOSSES_A_MOMENT = 128
DELAYS = (0, 1, 2, 3, 5, 7, 10, 14, 20, 28)  # steps from now at which attacks are tried

# The reward left if nobody replans, the state after the attack, its victims, and the team's walks.
Option = tuple[float, State, tuple[int, ...], Walks]


class LookaheadAttacker:
    """Forecasts the team's walks, and tries its losses at each moment against a replanning team.

    It strikes when no later moment promises more harm.
    """

    def __init__(self, mission: Mission, limits: DecisionLimits) -> None:
        self._game = Game(mission)
        self._limits = limits
        self._replanner = Replanner(self._game)
        self._forecast: Walks = {}
        warm_up()

    def choose(self, state: State) -> tuple[int, ...]:
        effort, game = self._limits.effort(), self._game
        attacks = game.attacks_left(state)
        robots = game.contributors(state) if attacks else []
        if len(robots) <= attacks:
            return tuple(robots)
        seed, starts = self._limits.seed_at(state.step) + 1, [rest_of(self._forecast, state)]
        part = effort.part(FORECAST_SHARE, FORECAST_SHARE)
        self._forecast = self._replanner.search(state, starts, part, seed, default_workers()).walks
        # The next try goes to the moment that has done most harm, with a small toll for each try.
        queue = [(0.0, n, math.inf, 0, moment) for n, moment in enumerate(self._moments(state))]
        least, victims, done = math.inf, tuple[int, ...](), part.iterations or 0
        while queue and (least == math.inf or effort.used(done) < 1):
            _, order, lowest, tries, moment = heapq.heappop(queue)
            unanswered, after, lost, walks = next(moment, (math.inf, state, (), {}))
            if unanswered >= least:
                continue
            reply = self._replanner.search(after, [walks], Effort(iterations=REPLY), seed, 1)
            reward, done = max(unanswered, reply.total), done + REPLY
            if reward < least:
                least, victims = reward, lost if after.step == state.step else ()
            lowest = min(lowest, reward)
            heapq.heappush(queue, (lowest * (1 + TOLL * tries), order, lowest, tries + 1, moment))
        return victims

    def _moments(self, state: State) -> Iterator[Iterator[Option]]:
        """The options now, and at some later steps of the forecast."""
        walks = self._forecast
        for delay in range(DELAYS[-1] + 1):
            moves = Decision.following(walks, 0.0).moves
            if delay in DELAYS:
                yield self._losses_at(state, walks)
            if not moves:
                return
            state = self._game.advance(state, moves)
            walks = rest_of(walks, state)

    def _losses_at(self, state: State, walks: Walks) -> Iterator[Option]:
        """The losses at one moment, the most harmful to the forecast first."""
        scorer, robots = self._game.mission.scorer, list(walks)
        paid = {robot: self._game.paid(state, robot, walk) for robot, walk in walks.items()}
        ahead, masks = visitors(scorer, list(paid.values()))
        found, _, _ = worst_losses(
            masks,
            scorer.chain_gains(ahead, state.visited),
            len(robots),
            min(self._game.attacks_left(state), len(robots)),
            count=LOSSES_A_MOMENT,
            work=400_000,
        )
        for mask in found.masks.tolist():
            lost = tuple(robots[place] for place in robots_of(mask))
            kept = state.visited.union(*(paid[robot] for robot in robots if robot not in lost))
            yield scorer.value(kept), self._game.attack(state, lost), lost, walks
