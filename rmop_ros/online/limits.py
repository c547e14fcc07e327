"""What a player may spend on one decision."""

from rmop_ros.search import DecisionLimits

__all__ = ["DecisionLimits"]
