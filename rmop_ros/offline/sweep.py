"""Plans for each `alpha` against each number of actual losses."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from rmop_ros.mission import Mission
from rmop_ros.mission.schedule import Schedule, schedule_to_dict
from rmop_ros.offline.paths import Paths
from rmop_ros.offline.planning import plan, worst_case
from rmop_ros.offline.result import WorstCase


@dataclass(frozen=True)
class Row:
    """The plan for `alpha` losses; `after_losses[k]` is what it keeps after the worst k."""

    alpha: int
    paths: Paths
    after_losses: list[WorstCase]
    schedule: Schedule

    def to_dict(self) -> dict[str, Any]:
        """The row as `rmop sweep --json` prints it."""
        return {
            "alpha": self.alpha,
            "paths": self.paths,
            "after_losses": [case.to_dict() for case in self.after_losses],
            "schedule": schedule_to_dict(self.schedule),
        }


def sweep(mission: Mission, most: int, planner: str, **settings: Any) -> Iterator[Row]:
    """A row for each `alpha` from 0 to `most`. A search starts from the plan before it."""
    for alpha in range(most + 1):
        planned = plan(mission.replace(alpha=alpha), planner, **settings)
        if planner in ("robust", "exact"):
            settings["warm_start"] = planned
        cases = list(planned.after_losses[: most + 1])
        cases += [worst_case(mission, planned, k) for k in range(len(cases), most + 1)]
        yield Row(alpha, planned.paths, cases, planned.schedule)
