"""Planning up front, for a team that loses the whole path of each robot lost."""

from typing import TYPE_CHECKING, Any

from rmop_ros.offline.result import Expected, Guarantee, Plan, WorstCase

if TYPE_CHECKING:
    from rmop_ros.offline.planning import plan, worst_case

__all__ = ["Expected", "Guarantee", "Plan", "WorstCase", "plan", "worst_case"]


def __getattr__(name: str) -> Any:
    # On demand, so that a robot node, which plans nothing, never loads the compiler.
    if name not in ("plan", "worst_case"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from rmop_ros.offline import planning

    return getattr(planning, name)
