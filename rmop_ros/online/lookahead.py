"""An attacker for large games, which knows that the team replans."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rmop_ros.mission import Mission
from rmop_ros.mission.graph import Floats
from rmop_ros.online.fallback import Replanner, Walks, rest_of
from rmop_ros.online.game import Decision, Game, State
from rmop_ros.search import (
    DecisionLimits,
    Effort,
    default_workers,
    visitors,
    warm_up,
    worst_losses,
)

FORECAST_SHARE, SURVEY_SHARE = 0.15, 0.7  # of a decision, by which each part has ended
QUICK_REPLY, CAREFUL_REPLY = 400, 1200  # iterations for the team's answer to one attack
DELAYS = (0, 1, 2, 3, 5, 7, 10, 14, 20, 28)  # steps from now at which attacks are tried
LOSSES_A_MOMENT = 256
WORTH_A_WAIT = 0.005  # the share by which a later attack must be better, as forecasts can be wrong


@dataclass
class _Option:
    """Some robots lost at one moment of the forecast."""

    moment: State
    lost: tuple[int, ...]
    walks: Walks  # the team's best answer so far
    reward: float  # what that keeps
    traits: Floats
    replies: int = 0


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

        def appeal(option: _Option) -> float:
            return option.reward * (1 + WORTH_A_WAIT * (option.moment.step > state.step))

        tried, done = [], part.iterations or 0
        for option in _most_promising(list(self._options(state))):
            self._reply(option, QUICK_REPLY, seed)
            tried.append(option)
            if effort.used(done := done + QUICK_REPLY) >= SURVEY_SHARE:
                break
        # A quick reply understates what the team recovers, so the best attacks get a second look.
        while effort.used(done) < 1 and (best := min(tried, key=appeal)).replies < 4:
            self._reply(best, CAREFUL_REPLY, seed)
            done += CAREFUL_REPLY
        best = min([option for option in tried if option.replies > 1] or tried, key=appeal)
        return best.lost if best.moment.step == state.step else ()

    def _reply(self, option: _Option, iterations: int, seed: int) -> None:
        after, effort = self._game.attack(option.moment, option.lost), Effort(None, iterations)
        reply = self._replanner.search(after, [option.walks], effort, seed + option.replies, 1)
        if reply.total >= option.reward:
            option.walks, option.reward = reply.walks, reply.total
        option.replies += 1

    def _options(self, state: State) -> Iterator[_Option]:
        """The losses now, and at some later steps of the forecast."""
        walks = self._forecast
        for delay in range(DELAYS[-1] + 1):
            moves = Decision.following(walks, 0.0).moves
            if delay in DELAYS and (moves or not delay):
                yield from self._losses_at(state, walks, DELAYS.index(delay))
            if not moves:
                return
            state = self._game.advance(state, moves)
            walks = rest_of(walks, state)

    def _losses_at(self, state: State, walks: Walks, moment: int) -> Iterator[_Option]:
        """The losses at one moment that would do most harm if nobody replanned."""
        game, scorer, robots = self._game, self._game.mission.scorer, list(walks)
        ahead, sets = visitors(scorer, [game.paid(state, r, walk) for r, walk in walks.items()])
        gains, banked = scorer.chain_gains(ahead, state.visited), game.reward(state)
        attacks = min(game.attacks_left(state), len(robots))
        found = worst_losses(sets, gains, attacks, count=LOSSES_A_MOMENT, work=400_000)
        loads = np.zeros(len(state.positions))
        loads[robots] = gains @ sets.table()
        total = banked + float(gains.sum())
        for places, forfeit in zip(found.lost.members(), found.forfeits.tolist(), strict=True):
            lost = [robots[place] for place in places]
            # What the team's recovery may depend on, each scaled by how much it plausibly does.
            traits = np.zeros(3 + len(DELAYS) + len(loads))
            traits[:3] = 0.05 * total, 0.3 * gains.sum(), 0.3 * forfeit
            traits[3 + moment] = 0.02 * total
            traits[-len(loads) :][lost] = 0.25 * loads[lost]
            yield _Option(state, tuple(lost), walks, total - forfeit, traits)


def _most_promising(options: list[_Option]) -> Iterator[_Option]:
    """Each next option to try, by what the team recovered in those before it.

    The recovery is fitted to the traits by Bayesian linear regression. The next try goes to the
    option whose forecast reward is least, less one standard deviation.
    """
    unanswered = np.array([option.reward for option in options])
    traits = np.array([option.traits for option in options])
    weights, spread = np.zeros(traits.shape[1]), np.eye(traits.shape[1])
    noise = (0.01 * unanswered.max()) ** 2 + 1e-200
    is_open = np.ones(len(options), dtype=bool)
    while is_open.any():
        doubt = np.sqrt(np.maximum(((traits @ spread) * traits).sum(axis=1), 0.0))
        hopes = np.where(is_open, unanswered + np.maximum(traits @ weights - doubt, 0.0), np.inf)
        chosen = int(hopes.argmin())
        yield options[chosen]
        surprise = options[chosen].reward - unanswered[chosen] - traits[chosen] @ weights
        pull = spread @ traits[chosen]
        variance = traits[chosen] @ pull + noise
        weights += pull * surprise / variance
        spread -= np.outer(pull, pull) / variance
        is_open[chosen] = False
        is_open &= unanswered < options[chosen].reward  # replanning can only add
