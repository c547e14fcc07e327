"""Which plan is better. Every search and policy ranks plans by one `Objective`."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

from rmop_ros.errors import InputError
from rmop_ros.files import describe
from rmop_ros.mission.rules import Itinerary, RouteState, Rules
from rmop_ros.mission.scoring import Scorer
from rmop_ros.search.expected import QUICK_OUTCOMES, expected_reward
from rmop_ros.search.losses import QUICK, WorstLoss, mean_after_losses, reward_left, worst_loss
from rmop_ros.search.names import OBJECTIVES


class Rank(NamedTuple):
    """A plan's merits, the weightiest first. More is better in each, so ranks compare as tuples."""

    bounds: float  # minus how far it falls short of `min_floor` and `min_survival`
    required: float  # minus the visits that required sites lack
    expected: float  # 0 unless it is the objective
    worst: float
    total: float  # the reward with no loss
    mean: float  # over all losses of `alpha` robots
    finish: float  # minus the time at which the last robot finishes
    travel: float  # minus the cost of all moves

    @staticmethod
    def of(values: Iterable[float]) -> "Rank":
        """With the values rounded, so that sums in another order tie."""
        return Rank(*(float(f"{value:.12g}") + 0.0 for value in values))


class Prospect(NamedTuple):
    """What one robot brings about, unless it is attacked."""

    chances: Mapping[int, float]  # for each vertex that pays it, the chance that it delivers that
    survival: float
    finish: float
    travel: float

    @staticmethod
    def of(
        rules: Rules, itinerary: Itinerary, route_state: RouteState, carried: Iterable[int] = ()
    ) -> "Prospect":
        """That of a robot which follows an itinerary, and delivers at the end of each trip."""
        entries, walk = rules.schedule(itinerary, route_state), itinerary.walk
        survivals = rules.survivals(itinerary, route_state) if rules.mission.has_risk else None
        chances: dict[int, float] = {}
        for place, (vertex, entry) in enumerate(zip(walk, entries, strict=True)):
            if rules.mission.work.pays(vertex, entry.serves):
                chances.setdefault(vertex, survivals[place] if survivals else 1.0)
        for vertex in carried:
            chances.setdefault(vertex, survivals[0] if survivals else 1.0)
        survival = survivals[-1] if survivals else 1.0
        return Prospect(chances, survival, entries[-1].leave, rules.walk_cost(walk))


@dataclass(frozen=True)
class Objective:
    """What a plan is for: the `worst` case or the `expected` reward, within two bounds.

    The worst case must reach `min_floor`, and each robot's chance of finishing `min_survival`.
    """

    name: str = "worst"
    min_floor: float = 0.0
    min_survival: float = 0.0

    def __post_init__(self) -> None:
        if self.name not in OBJECTIVES:
            raise InputError(f"objective: expected worst or expected, found {describe(self.name)}")
        floor, survival = self.min_floor, self.min_survival
        if not (isinstance(floor, Real) and 0 <= floor < math.inf):
            raise InputError(f"min_floor: expected a reward, 0 or more, found {describe(floor)}")
        if not (isinstance(survival, Real) and 0 <= survival <= 1):
            raise InputError(f"min_survival: expected 0 to 1, found {describe(survival)}")

    @property
    def weighs_risk(self) -> bool:
        """Whether the mission's chances of a loss play any part."""
        return self.name == "expected" or self.min_survival > 0

    def rank(
        self,
        scorer: Scorer,
        alpha: int,
        required: Mapping[int, int],
        prospects: Sequence[Prospect],
        attack: WorstLoss | None = None,
        *,
        with_mean: bool = True,
    ) -> Rank:
        """The rank of the robots' prospects. Without an `attack`, a quick one is made."""
        chances = [prospect.chances for prospect in prospects]
        paid = [list(own) for own in chances]
        worst = (attack or worst_loss(scorer, paid, alpha, QUICK)).reward
        short = max(0.0, self.min_floor * (1 - 1e-12) - worst)
        unsafe = sum(max(0.0, self.min_survival * (1 - 1e-9) - p.survival) for p in prospects)
        total, is_expected = reward_left(scorer, paid, ()), self.name == "expected"
        return Rank.of(
            (
                -short - unsafe * 1e3 * (1 + self.min_floor),
                -sum(unmet(required, paid).values()),
                expected_reward(scorer, chances, QUICK_OUTCOMES).reward if is_expected else 0.0,
                worst,
                total,
                mean_after_losses(scorer, paid, alpha) if with_mean and alpha else total,
                -max((prospect.finish for prospect in prospects), default=0.0),
                -math.fsum(prospect.travel for prospect in prospects),
            )
        )


def unmet(required: Mapping[int, int], paid: Iterable[Iterable[int]]) -> dict[int, int]:
    """The required vertices that pay too few robots, with how many more each needs."""
    visits = Counter(vertex for own in paid for vertex in own) if required else Counter[int]()
    return {v: count - visits[v] for v, count in required.items() if count > visits[v]}
