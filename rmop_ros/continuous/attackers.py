"""The attackers that do not search."""

import math
import random
from collections.abc import Sequence
from itertools import pairwise

from rmop_ros.continuous.game import Game
from rmop_ros.continuous.journey import Journey
from rmop_ros.errors import InputError
from rmop_ros.mission import Loss, Mission
from rmop_ros.search import DecisionLimits


class ScriptedAttacker:
    """Disables given robots at given times, however many they are."""

    def __init__(self, script: Sequence[Loss]) -> None:
        self._script = script

    def intend(self, game: Game) -> Sequence[Loss]:
        targets = {game.mission.robots[robot].name for robot in game.targets}
        return [loss for loss in self._script if loss.robot in targets]


class NoAttacker(ScriptedAttacker):
    """Leaves the team alone."""

    def __init__(self, mission: Mission, limits: DecisionLimits) -> None:
        super().__init__(())


class RandomAttacker(ScriptedAttacker):
    """Disables `alpha` robots drawn at random, each at a random instant of its first route."""

    def __init__(self, mission: Mission, limits: DecisionLimits) -> None:
        super().__init__(())
        self._random: random.Random | None = random.Random(limits.seed)

    def intend(self, game: Game) -> Sequence[Loss]:
        if chance := self._random:
            busy = [robot for robot in game.targets if game.journeys[robot].finish > game.clock]
            self._random, self._script = (
                None,
                [
                    Loss(
                        0,
                        game.mission.robots[r].name,
                        chance.uniform(game.clock, game.journeys[r].finish),
                    )
                    for r in chance.sample(busy, min(game.losses_left, len(busy)))
                ],
            )
        return super().intend(game)


class RiskAttacker:
    """Chance itself: robots fail by the mission's risks, however many of them that is."""

    def __init__(self, mission: Mission, limits: DecisionLimits) -> None:
        require_risk(mission)
        self._random = random.Random(limits.seed)

    def intend(self, game: Game) -> Sequence[Loss]:
        # A failure has no memory, so each robot's luck can be drawn anew from now on.
        losses = []
        for robot in game.targets:
            time = draw_failure(game.journeys[robot], game.clock, self._random)
            if time is not None:
                losses.append(Loss(0, game.mission.robots[robot].name, time))
        return losses


def require_risk(mission: Mission) -> None:
    """Refuse a mission on which chance could never lose a robot."""
    if not mission.has_risk:
        raise InputError("the risk attacker needs a mission with `risk` or `failure_rate`")


def draw_failure(journey: Journey, clock: float, chance: random.Random) -> float | None:
    """When a robot that is sound at `clock` fails, or None if it finishes its journey."""
    luck = -math.log(1 - chance.random())
    for (start, low), (end, high) in pairwise(journey.hazards(clock)):
        if low <= luck < high:
            return start + (end - start) * (luck - low) / (high - low)
    return None
