"""The search for routes and for their worst loss, which every mode uses.

Other packages import these names from here, and nothing from the modules inside.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rmop_ros.search.effort import DecisionLimits, Effort, default_workers
from rmop_ros.search.names import SUBROUTINES

if TYPE_CHECKING:
    from rmop_ros.search.instance import Instance, Stops, Trip, closed_costs
    from rmop_ros.search.loss_search import worst_losses
    from rmop_ros.search.losses import (
        QUICK,
        THOROUGH,
        WorstLoss,
        proven_reward,
        rank,
        reward_left,
        robots_of,
        visitors,
        worst_loss,
    )
    from rmop_ros.search.milp import Program
    from rmop_ros.search.paper import PaperPlanners, naive_greedy
    from rmop_ros.search.robust import improve, warm_up
    from rmop_ros.search.single.choice import Choice
    from rmop_ros.search.tables import Tables, rehearsal_mission, whole_mission

__all__ = [
    "QUICK",
    "SUBROUTINES",
    "THOROUGH",
    "Choice",
    "DecisionLimits",
    "Effort",
    "Instance",
    "PaperPlanners",
    "Program",
    "Stops",
    "Tables",
    "Trip",
    "WorstLoss",
    "closed_costs",
    "default_workers",
    "improve",
    "naive_greedy",
    "proven_reward",
    "rank",
    "rehearsal_mission",
    "reward_left",
    "robots_of",
    "visitors",
    "warm_up",
    "whole_mission",
    "worst_loss",
    "worst_losses",
]
_ON_DEMAND = {
    "instance": ("Instance", "Stops", "Trip", "closed_costs"),
    "loss_search": ("worst_losses",),
    "losses": (
        "QUICK",
        "THOROUGH",
        "WorstLoss",
        "proven_reward",
        "rank",
        "reward_left",
        "robots_of",
        "visitors",
        "worst_loss",
    ),
    "milp": ("Program",),
    "paper": ("PaperPlanners", "naive_greedy"),
    "robust": ("improve", "warm_up"),
    "single.choice": ("Choice",),
    "tables": ("Tables", "rehearsal_mission", "whole_mission"),
}


def __getattr__(name: str) -> Any:
    # On demand, so that a robot's node, which plans nothing, never loads the compiler.
    for module, names in _ON_DEMAND.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
