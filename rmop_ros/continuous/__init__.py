"""The game in real time: robots drive whole routes, which the team improves while it can."""

from rmop_ros.continuous.floors import floor
from rmop_ros.continuous.game import Attacker, Game
from rmop_ros.continuous.players import make_attacker, make_policy, play
from rmop_ros.continuous.situation import Decision, Member, Policy, Situation
from rmop_ros.mission.rules import Itinerary

__all__ = [
    "Attacker",
    "Decision",
    "Game",
    "Itinerary",
    "Member",
    "Policy",
    "Situation",
    "floor",
    "make_attacker",
    "make_policy",
    "play",
]
