"""What planning returns."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from rmop_ros.mission import Loss, Outcome
from rmop_ros.mission.file import plain
from rmop_ros.mission.schedule import Schedule, schedule_to_dict


@dataclass(frozen=True)
class WorstCase:
    """The reward left once the robots `lost` are gone. Unless `exact`, a worse loss may exist."""

    reward: float
    lost: tuple[str, ...]
    exact: bool

    def to_dict(self) -> dict[str, Any]:
        """The worst case as the commands print it."""
        return {"reward": plain(self.reward), "lost": list(self.lost), "exact": self.exact}


@dataclass(frozen=True)
class Guarantee:
    """Theorem 2: the plan's worst case is at least `fraction` of the optimum's.

    `note` says which optimum or, when `fraction` is None, why the bound is void.
    """

    reward_curvature: float
    team_curvature: float
    eta: float | None
    fraction: float | None
    note: str


@dataclass(frozen=True)
class Expected:
    """The mean reward under the mission's risks, and each robot's chance of finishing.

    `error` is the standard error of the reward where that is an estimate, and else 0.
    """

    reward: float
    survival: Mapping[str, float]
    error: float = 0.0

    def to_dict(self) -> dict[str, Any]:
        """As the commands print it."""
        estimate = {"error": self.error} if self.error else {}
        return {"reward": plain(self.reward), "survival": plain(self.survival), **estimate}


@dataclass(frozen=True)
class Plan:
    """A path for each robot. `reward` is with no loss; `after_losses[k]` is after the worst k.

    `schedule` has an entry for each vertex of each path. `left_out` gives the reason for each site
    that pays no robot. Only the exact planner gives an `upper_bound` on any plan's worst case.
    `unmet` has the required sites that pay too few robots. `expected` is there if the mission has
    any risk.
    """

    paths: Mapping[str, list[str]]
    reward: float
    worst_case: WorstCase
    after_losses: Sequence[WorstCase]
    planner: str
    guarantee: Guarantee
    upper_bound: float | None = None
    schedule: Schedule = field(default_factory=dict)
    left_out: Mapping[str, str] = field(default_factory=dict)
    unmet: Sequence[str] = ()
    expected: Expected | None = None

    @property
    def optimal(self) -> bool:
        """Whether no plan has a better worst case, as far as was proven."""
        return self.upper_bound is not None and self.upper_bound <= self.worst_case.reward

    def worst_outcome(self) -> Outcome:
        """The plan as an outcome in which its worst loss comes at the end of the paths."""
        losses = [Loss(len(self.paths[name]) - 1, name) for name in self.worst_case.lost]
        kept = self.worst_case.reward
        return Outcome(self.paths, losses, kept, "offline", [kept], schedule=self.schedule or None)

    def to_dict(self) -> dict[str, Any]:
        """The plan as `rmop plan --json` prints it."""
        return {
            "paths": {name: list(path) for name, path in self.paths.items()},
            "reward": plain(self.reward),
            "worst_case": self.worst_case.to_dict(),
            "after_losses": [case.to_dict() for case in self.after_losses],
            "planner": self.planner,
            "guarantee": asdict(self.guarantee),
            "upper_bound": plain(self.upper_bound),
            "optimal": self.optimal,
            "schedule": schedule_to_dict(self.schedule),
            "left_out": dict(self.left_out),
            "unmet": list(self.unmet),
            **({"expected": self.expected.to_dict()} if self.expected else {}),
        }
