"""A robot's size and speeds. The whole team is taken to have the same."""

from __future__ import annotations

from dataclasses import dataclass

from rmop_ros.fleet.settings import Settings, setting


@dataclass(frozen=True)
class Limits(Settings):
    max_speed: float = setting(0.5, "m/s; a move that is planned slower is driven so.", above=0)
    max_turn_rate: float = setting(1.5, "rad/s.", above=0)
    max_acceleration: float = setting(1.0, "m/s^2 when speeding up; stops are at once.", above=0)
    goal_tolerance: float = setting(0.25, "Metres from a vertex that count as there.", above=0)
    occupied_tolerance: float = setting(
        0.9, "The same, when a teammate that does not make way stands on it.", minimum=0
    )
    radius: float = setting(0.2, "Metres from the turning centre that hold the robot.", above=0)
    clearance: float = setting(0.2, "Metres to leave between robots.", above=0)
    patience: float = setting(30.0, "Seconds without progress until a move fails.", above=0)

    @property
    def spacing(self) -> float:
        """The distance between centres at which robots pass each other."""
        return 2 * self.radius + self.clearance

    @property
    def closest(self) -> float:
        """The distance between centres at which a robot will not move any nearer."""
        return 2 * self.radius + self.clearance / 2

    @property
    def wall_spacing(self) -> float:
        """The distance from a wall at which a robot's centre passes it."""
        return self.radius + self.clearance / 4

    @property
    def parking_tolerance(self) -> float:
        """The distance from home that counts as there, when teammates fill all nearer places."""
        return self.occupied_tolerance + self.radius + self.spacing
