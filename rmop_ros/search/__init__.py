"""The search for routes and for their worst loss, which every mode uses.

Other packages import these names from here, and nothing from the modules inside.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rmop_ros.search.effort import DecisionLimits, Effort, default_workers
from rmop_ros.search.names import OBJECTIVES, SUBROUTINES

if TYPE_CHECKING:
    from rmop_ros.search.drafts import going_home, plan_of
    from rmop_ros.search.expected import expected_reward
    from rmop_ros.search.floor import proven_floor
    from rmop_ros.search.greedy import expected_greedy
    from rmop_ros.search.instance import Instance, rehearsal_mission, whole_mission
    from rmop_ros.search.loss_search import worst_losses
    from rmop_ros.search.losses import (
        QUICK,
        THOROUGH,
        WorstLoss,
        proven_reward,
        reward_left,
        visitors,
        worst_loss,
    )
    from rmop_ros.search.milp import Program
    from rmop_ros.search.objectives import Objective, Prospect, Rank, unmet
    from rmop_ros.search.paper import PaperPlanners, naive_greedy
    from rmop_ros.search.robust import improve, warm_up
    from rmop_ros.search.single.choice import Choice
    from rmop_ros.search.tables import Tables, closed_costs
    from rmop_ros.search.trip import Stops, Trip

__all__ = [
    "Choice",
    "DecisionLimits",
    "Effort",
    "Instance",
    "OBJECTIVES",
    "Objective",
    "PaperPlanners",
    "Program",
    "Prospect",
    "QUICK",
    "Rank",
    "SUBROUTINES",
    "Stops",
    "THOROUGH",
    "Tables",
    "Trip",
    "WorstLoss",
    "default_workers",
    "closed_costs",
    "expected_greedy",
    "going_home",
    "plan_of",
    "expected_reward",
    "improve",
    "naive_greedy",
    "proven_floor",
    "proven_reward",
    "rehearsal_mission",
    "reward_left",
    "unmet",
    "visitors",
    "warm_up",
    "whole_mission",
    "worst_loss",
    "worst_losses",
]
_ON_DEMAND = {
    "expected": ("expected_reward",),
    "floor": ("proven_floor",),
    "instance": ("Instance", "rehearsal_mission", "whole_mission"),
    "loss_search": ("worst_losses",),
    "losses": (
        "QUICK",
        "THOROUGH",
        "WorstLoss",
        "proven_reward",
        "reward_left",
        "visitors",
        "worst_loss",
    ),
    "milp": ("Program",),
    "objectives": ("Objective", "Prospect", "Rank", "unmet"),
    "paper": ("PaperPlanners", "naive_greedy"),
    "robust": ("improve", "warm_up"),
    "single.choice": ("Choice",),
    "tables": ("Tables", "closed_costs"),
    "greedy": ("expected_greedy",),
    "drafts": ("going_home", "plan_of"),
    "trip": ("Stops", "Trip"),
}


def __getattr__(name: str) -> Any:
    # On demand, so that a robot's node, which plans nothing, never loads the compiler.
    for module, names in _ON_DEMAND.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
