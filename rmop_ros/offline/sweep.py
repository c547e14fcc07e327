"""Plans for each `alpha` against each number of actual losses."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from rmop_ros.mission import Mission
from rmop_ros.mission.schedule import Schedule, schedule_to_dict
from rmop_ros.offline.paths import Paths
from rmop_ros.offline.planning import plan, worst_case
from rmop_ros.offline.result import Expected, Plan, WorstCase


@dataclass(frozen=True)
class Row:
    """The plan for `alpha` losses; `after_losses[k]` is what it keeps after the worst k."""

    alpha: int
    paths: Paths
    after_losses: list[WorstCase]
    schedule: Schedule
    unmet: Sequence[str] = ()
    expected: Expected | None = None

    def to_dict(self) -> dict[str, Any]:
        """The row as `rmop sweep --json` prints it."""
        return {
            "alpha": self.alpha,
            "paths": self.paths,
            "after_losses": [case.to_dict() for case in self.after_losses],
            "schedule": schedule_to_dict(self.schedule),
            "unmet": list(self.unmet),
            **({"expected": self.expected.to_dict()} if self.expected else {}),
        }


def sweep(mission: Mission, most: int, planner: str, **settings: Any) -> Iterator[Row]:
    """A row for each `alpha` from 0 to `most`. A search starts from the plan before it."""
    for alpha in range(most + 1):
        planned = plan(mission.replace(alpha=alpha), planner, **settings)
        if planner in ("robust", "exact"):
            settings["warm_start"] = planned
        cases = list(planned.after_losses[: most + 1])
        cases += [worst_case(mission, planned, k) for k in range(len(cases), most + 1)]
        yield Row(alpha, planned.paths, cases, planned.schedule, planned.unmet, planned.expected)


def trade(mission: Mission, steps: int, **settings: Any) -> list[Plan]:
    """Plans from the best floor to the best expected reward. None beats another in both.

    Between the two ends, up to `steps` plans raise the expected reward above evenly spaced floors.
    """
    plans = [plan(mission, **settings)]
    plans.append(plan(mission, objective="expected", warm_start=plans[0], **settings))
    highest, lowest = (own.worst_case.reward for own in plans)
    start = plans[0]
    for step in range(steps + 1 if lowest < highest and start.worst_case.exact else 0):
        floor = highest - step * (highest - lowest) / (steps + 1)
        start = plan(mission, objective="expected", min_floor=floor, warm_start=start, **settings)
        plans.append(start)

    def expected(own: Plan) -> float:
        return own.expected.reward if own.expected else own.reward

    unbeaten: list[Plan] = []
    for own in sorted(plans, key=lambda own: (own.worst_case.reward, expected(own)), reverse=True):
        if not unbeaten or expected(own) > expected(unbeaten[-1]):
            unbeaten.append(own)
    return unbeaten
