"""An attacker that searches for the worst victims and moments, against a team that replans.

A loss between two deliveries forfeits the same whenever it comes, and the later it is noticed the
less the team can do. So a robot is only ever struck just before a delivery: in mid-move, or at the
end of its work.
"""

import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from rmop_ros import search
from rmop_ros.continuous.attackers import ScriptedAttacker
from rmop_ros.continuous.game import Game, play_out
from rmop_ros.continuous.robust import RobustPolicy
from rmop_ros.mission import Loss, Mission
from rmop_ros.search import DecisionLimits, Effort

JUST_BEFORE = 1e-3  # s
FIRST_SECONDS = 5.0  # for the first decision, if no limit is given
LATER_SHARE = 0.25  # of the iterations, for a later decision
ITERATIONS_A_TRY = 4  # what a try counts for, when iterations bound the search
LEAST_TRIES = 12
MOST_SETS = 256  # of victims
MOMENTS = (0.05, 0.1, 0.2, 0.35, 0.5, 0.7, 0.9)  # as shares of the time that is left
REPLY, CLOSE_REPLY = 150, 1500  # iterations for the team's answer, at first and in the end
# The shares of the effort by which the sets, the moments and the single changes have been tried.
STAGES = 0.45, 0.6, 0.8

Strikes = tuple[tuple[int, float], ...]  # robots, and when each is lost


class WorstAttacker:
    """Tries every set of victims at once, then the worst sets later, then one change at a time."""

    def __init__(self, mission: Mission, limits: DecisionLimits) -> None:
        self._limits = limits
        self._team = RobustPolicy(mission, limits, workers=1)
        self._intended: Strikes | None = None

    def intend(self, game: Game) -> Sequence[Loss]:
        effort = self._limits.effort()
        if self._intended is None and self._limits == DecisionLimits(self._limits.seed):
            effort = Effort(FIRST_SECONDS)
        if effort.iterations is not None:
            share = 1 if self._intended is None else LATER_SHARE
            least = LEAST_TRIES * ITERATIONS_A_TRY
            effort = effort.at_most(max(round(share * effort.iterations), least))
        seed = self._limits.seed_at(round(1000 * game.clock)) + 1
        self._intended = _Search(game, self._team, effort, seed).worst(self._intended or ())
        return _losses(game, self._intended)


@dataclass
class _Trial:
    reward: float  # that the team was seen to keep; a better answer can only raise it
    iterations: int


class _Search:
    def __init__(self, game: Game, team: RobustPolicy, effort: Effort, seed: int) -> None:
        self._game, self._team, self._effort, self._seed = game, team, effort, seed
        self._trials: dict[Strikes, _Trial] = {}
        self._tries = 0
        self._chances = {robot: _chances(game, robot) for robot in game.targets}

    def worst(self, earlier: Strikes) -> Strikes:
        game = self._game
        if not game.losses_left or not any(self._chances.values()):
            return ()
        sets = self._victim_sets()
        earlier = tuple((robot, time) for robot, time in earlier if robot in self._chances)
        self._try(self._from(earlier) if earlier else self._together(sets[0], game.clock))
        self._try_all((self._together(victims, game.clock) for victims in sets), STAGES[0])
        self._try_all(self._later([[r for r, _ in s] for s in self._ranked()[:6]]), STAGES[1])
        self._try_all(self._changes(), STAGES[2])
        while (
            self._used() < 1
        ):  # a hasty answer flatters an attack, so the best are looked at again
            strikes = self._ranked()[0]
            if self._trials[strikes].iterations >= CLOSE_REPLY:
                break
            self._try(strikes, min(4 * self._trials[strikes].iterations, CLOSE_REPLY))
        return self._ranked()[0]

    def _used(self) -> float:
        return self._effort.used(self._tries * ITERATIONS_A_TRY)

    def _ranked(self) -> list[Strikes]:
        return sorted(self._trials, key=lambda strikes: self._trials[strikes].reward)

    def _try_all(self, candidates: Iterator[Strikes], until: float) -> None:
        for strikes in candidates:
            if self._used() >= until:
                return
            if strikes not in self._trials:
                self._try(strikes)

    def _try(self, strikes: Strikes, iterations: int = REPLY) -> None:
        """See what the team keeps, unless it keeps too much even without an answer."""
        game = self._game
        for robot, time in strikes:
            game = game.losing(robot, time)
        known = self._trials.get(strikes)
        least = min((trial.reward for trial in self._trials.values()), default=math.inf)
        if known is None and game.reward >= least:
            self._trials[strikes] = _Trial(game.reward, 0)
            return
        self._team.limits = DecisionLimits(self._seed + self._tries, max(iterations, REPLY))
        script = ScriptedAttacker(_losses(game, strikes))
        for game, situation, _ in play_out(self._game, self._team, script, reviews=0):  # noqa: B007
            is_settled = len(situation.changeable) == len(situation.members)
            if is_settled and not any(robot in situation.members for robot, _ in strikes):
                break
        self._tries += 1
        reward = max(game.reward, known.reward if known else 0.0)
        self._trials[strikes] = _Trial(reward, max(iterations, REPLY))

    def _victim_sets(self) -> list[list[int]]:
        """The sets of victims, by what their loss forfeits if the team does not answer."""
        game, robots = self._game, list(self._chances)
        scorer, delivered = game.mission.scorer, game.delivered(game.clock)
        loads = [sorted(set(game.journeys[r].delivered(math.inf)) - delivered) for r in robots]
        ahead, sets = search.visitors(scorer, loads)
        count = min(game.losses_left, len(robots))
        gains = np.asarray(scorer.chain_gains(ahead, delivered))
        found = search.worst_losses(sets, gains, count, count=MOST_SETS, work=2_000_000)
        return [[robots[n] for n in lost] for lost in found.lost.members()]

    def _chance(self, robot: int, since: float) -> float:
        """The robot's first chance from then on, or else its last."""
        chances = self._chances[robot] or [max(since, self._game.clock)]
        return next((time for time in chances if time >= since), chances[-1])

    def _from(self, strikes: Strikes) -> Strikes:
        return tuple(sorted((robot, self._chance(robot, time)) for robot, time in strikes))

    def _together(self, victims: Sequence[int], since: float) -> Strikes:
        """All at the first of their chances, which takes the team one answer to meet."""
        time = min(self._chance(robot, since) for robot in victims)
        return tuple((robot, time) for robot in sorted(victims))

    def _later(self, sets: Sequence[Sequence[int]]) -> Iterator[Strikes]:
        now, end = self._game.clock, self._game.end
        for victims in sets:
            for share in (0.0, *MOMENTS):
                yield self._from(tuple((robot, now + share * (end - now)) for robot in victims))

    def _changes(self) -> Iterator[Strikes]:
        """One of the worst attacks so far, with one other moment or one other victim."""
        chance = random.Random(self._seed)
        for _ in range(50 * len(self._chances)):
            strikes = dict(chance.choice(list(islice(self._ranked(), 3))))
            robot = chance.choice(sorted(strikes))
            time, spared = strikes.pop(robot), sorted(self._chances.keys() - strikes.keys())
            if chance.random() < 0.35:
                robot = chance.choice(spared)
            else:
                time = chance.choice(self._chances[robot] or [time])
            yield self._from((*strikes.items(), (robot, time)))


def _chances(game: Game, robot: int) -> list[float]:
    """The instants just before each of a robot's deliveries of any worth."""
    worth, delivered = game.mission.scorer.singles, game.delivered(game.clock)
    first: dict[int, float] = {}
    for time, vertex in game.journeys[robot].deliveries:
        if worth[vertex] > 0 and vertex not in delivered:
            first.setdefault(vertex, time)
    return sorted({max(time - JUST_BEFORE, (game.clock + time) / 2) for time in first.values()})


def _losses(game: Game, strikes: Strikes) -> list[Loss]:
    return [Loss(0, game.mission.robots[robot].name, time) for robot, time in strikes]
