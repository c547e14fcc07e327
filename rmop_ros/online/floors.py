"""Which floor may be announced for a policy's decision."""

from numbers import Real

from rmop_ros.errors import InputError
from rmop_ros.files import describe
from rmop_ros.online.game import Decision, Game, State


def proven_floor(game: Game, state: State, decision: Decision) -> float:
    """The decision's floor, as far as it is proven. Raises InputError for illegal moves.

    Only `robust` proves anything about later steps. Any other policy is sure of no more than what
    its next moves collect.
    """
    if not isinstance(decision, Decision):
        raise InputError(f"policy: decide must return a Decision, found {describe(decision)}")
    after = game.advance(state, decision.moves)
    claimed = decision.floor or 0.0
    if not isinstance(claimed, Real) or claimed != claimed:
        raise InputError(f"policy: the floor must be a number, found {describe(claimed)}")
    return claimed if decision.proven_for == state else min(claimed, game.reward(after))
