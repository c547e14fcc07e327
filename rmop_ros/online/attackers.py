"""The attackers that do not search."""

import math
import random
from collections.abc import Sequence

from rmop_ros.mission import Loss, Mission
from rmop_ros.mission.outcome import check_script
from rmop_ros.online.game import Game, State
from rmop_ros.search import DecisionLimits


class NoAttacker:
    """Disables nobody."""

    def __init__(self, mission: Mission, limits: DecisionLimits) -> None:
        pass

    def choose(self, state: State) -> tuple[int, ...]:
        return ()


class ScriptedAttacker:
    """Disables given robots at given steps."""

    def __init__(self, mission: Mission, script: Sequence[Loss]) -> None:
        check_script(mission, script)
        self._steps = {mission.robot_index[loss.robot]: loss.step for loss in script}

    def choose(self, state: State) -> tuple[int, ...]:
        return tuple(robot for robot, step in self._steps.items() if step == state.step)


class RandomAttacker:
    """The paper's RandomMove: every set of robots that it may disable, or none, is as likely."""

    def __init__(self, mission: Mission, limits: DecisionLimits) -> None:
        self._game = Game(mission)
        self._limits = limits

    def choose(self, state: State) -> tuple[int, ...]:
        rng = random.Random(self._limits.seed_at(state.step))
        robots = self._game.movers(state)
        sizes = range(min(self._game.attacks_left(state), len(robots)) + 1)
        [size] = rng.choices(sizes, [math.comb(len(robots), size) for size in sizes])
        return tuple(sorted(rng.sample(robots, size)))
