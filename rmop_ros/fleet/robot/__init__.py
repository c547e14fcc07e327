"""A robot's state machine, and its parts."""

from rmop_ros.fleet.robot.agent import RobotAgent

__all__ = ["RobotAgent"]
