"""The online game: the team replans after every step, and keeps what a lost robot had collected."""

from rmop_ros.online.game import Attacker, Decision, Game, Policy, State
from rmop_ros.online.players import make_attacker, make_policy, play
from rmop_ros.search import DecisionLimits

__all__ = [
    "Attacker",
    "Decision",
    "DecisionLimits",
    "Game",
    "Policy",
    "State",
    "make_attacker",
    "make_policy",
    "play",
]
