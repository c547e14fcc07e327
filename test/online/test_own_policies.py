"""A policy of the user's own cannot announce a floor that nothing proves."""

from dataclasses import replace

import pytest

from rmop_ros.errors import InputError
from rmop_ros.mission import generators
from rmop_ros.online import Decision, make_policy, play

GRID = generators.grid(3, vertices=25, robots=3, alpha=1, budget=5)


class Changed:
    def __init__(self, change):
        self.robust, self.change = make_policy("robust", GRID, iterations=20), change

    def decide(self, state):
        return self.change(state, self.robust.decide(state))


def test_a_claimed_floor_is_lowered_to_what_the_next_moves_collect():
    outcome = play(GRID, Changed(lambda _, decision: replace(decision, floor=1e9)))
    first = GRID.reward(vertex for path in outcome.paths.values() for vertex in path[:2])
    assert outcome.floors[0] == first < outcome.floors[-1] == outcome.reward


def test_a_policy_that_announces_the_floor_of_robust_cannot_leave_its_plan():
    with pytest.raises(InputError, match="must follow robust"):
        play(GRID, Changed(lambda state, decision: Decision({}, 0) if state.step else decision))


def test_a_floor_that_is_no_number_is_refused():
    with pytest.raises(InputError, match="must be a number"):
        play(GRID, Changed(lambda _, decision: replace(decision, floor=float("nan"))))
