"""An online policy on real robots, which can be lost in mid-move.

The policy plays the paper's game, where a robot is lost only at a vertex. A loss in mid-move is a
loss just after that move, less the vertex that was not reached. So if the policy goes on as though
it had been reached, the team keeps the policy's floor less one vertex for each loss. That is the
floor announced; the policy is told the truth as soon as it can prove as much from there.
"""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from rmop_ros.mission import Mission
from rmop_ros.mission.graph import Ints
from rmop_ros.mission.limits import tolerance
from rmop_ros.mission.scoring import rounded_floor
from rmop_ros.online import Decision, Game, Policy, State
from rmop_ros.online.floors import proven_floor


@dataclass(frozen=True)
class Turn:
    """The game as it will stand once the robots have carried out their orders so far."""

    state: State
    finished: frozenset[int]  # of `state.stopped`, those that cannot be sent out again
    collected: frozenset[int]
    awaited: Mapping[int, frozenset[int]]  # by robot, the rest of `state.visited`
    is_early: bool  # some robots are still on their way
    floor: float = 0.0  # as last announced
    counted_lost: frozenset[int] = frozenset()  # the robots which that floor took to be lost


@dataclass(frozen=True)
class Ruling:
    decision: Decision  # its floor holds for losses at any instants
    short: frozenset[int]  # robots that did not do as they were told
    benched: frozenset[int] = frozenset()  # robots that are back, and must wait where they are


class MidMovePolicy:
    def __init__(self, mission: Mission, policy: Policy) -> None:
        from rmop_ros.online.robust import RobustPolicy

        self.game = Game(mission)
        self._policy = policy
        self._is_ours = type(policy) is RobustPolicy
        self._expected: State | None = None  # by the policy, after its last moves
        self._floor = 0.0
        self._left_out = frozenset[int]()  # the robots that the policy could not count on

    @property
    def counted_lost(self) -> frozenset[int]:
        """The robots that its floor takes to be lost, though some of them may be back."""
        return self._expected.lost if self._expected else frozenset()

    def decide(self, turn: Turn) -> Ruling | None:
        """None if moves can be given safely only once every robot has arrived."""
        state, expected = turn.state, self._expected
        with_everyone = replace(state, stopped=turn.finished)
        short = frozenset() if expected is None else self._short(state, expected)
        if expected is None and (ruling := self._without_the_returned(with_everyone, turn)):
            return ruling
        if expected is None or short or not self._is_only_losses(state, expected):
            self._floor = 0.0
            return Ruling(self._adopt(self._policy, with_everyone, turn), short)
        # A robot that is back could be lost again, so it waits until the floor can bear that.
        back, lost = expected.lost - state.lost, expected.lost | state.lost
        in_game = replace(state, lost=lost, stopped=expected.stopped - lost)
        has_missed = state.positions != expected.positions or not expected.visited <= state.visited
        has_newcomer = bool(back or self._left_out - turn.finished - state.lost)
        if not (has_missed or has_newcomer or turn.is_early):
            return Ruling(self._adopt(self._policy, in_game, turn), short)
        # Only `robust` proves anything about later steps.
        informed = cast(Any, self._policy).fork() if self._is_ours else self._policy
        decision = informed.decide(with_everyone)
        if informed is self._policy or self._proven(decision, with_everyone, turn) >= self._floor:
            return Ruling(self._adopt(informed, with_everyone, turn, decision), short)
        if turn.is_early:
            return None
        pretence = replace(in_game, visited=state.visited | expected.visited)
        floor = max(self._floor, self.game.mission.scorer.value(turn.collected))
        return Ruling(self._expect(pretence, self._policy.decide(pretence), floor), short, back)

    def _without_the_returned(self, state: State, turn: Turn) -> Ruling | None:
        """A new planner also keeps a robot that is back waiting, if the old floor needs that."""
        lost, back = state.lost | turn.counted_lost, turn.counted_lost - state.lost
        if not (back and self._is_ours and len(lost) <= self.game.mission.alpha):
            return None
        if self._proven(cast(Any, self._policy).fork().decide(state), state, turn) >= turn.floor:
            return None
        in_game = replace(state, lost=lost, stopped=state.stopped - lost)
        return Ruling(self._adopt(self._policy, in_game, turn), frozenset(), back)

    def _short(self, state: State, expected: State) -> frozenset[int]:
        return frozenset(
            robot
            for robot in set(self.game.live(expected)) - state.lost
            if state.positions[robot] != expected.positions[robot]
            or state.spent[robot] > expected.spent[robot] + tolerance(expected.spent[robot])
            or robot in state.stopped
        ) | {robot for robot, _ in state.barred - expected.barred}

    def _is_only_losses(self, state: State, expected: State) -> bool:
        is_within_alpha = len(state.lost | expected.lost) <= self.game.mission.alpha
        return is_within_alpha and state.blocked == expected.blocked

    def _adopt(
        self, policy: Policy, state: State, turn: Turn, decision: Decision | None = None
    ) -> Decision:
        self._policy, decision = policy, decision or policy.decide(state)
        self._left_out = turn.finished
        return self._expect(state, decision, max(self._floor, self._proven(decision, state, turn)))

    def _expect(self, state: State, decision: Decision, floor: float) -> Decision:
        homeward = {robot: self.game.way_home(state, robot)[1:2] for robot in self.game.live(state)}
        moves = {**{robot: way[0] for robot, way in homeward.items() if way}, **decision.moves}
        self._expected, self._floor = self.game.advance(state, moves), floor
        return replace(decision, moves=moves, floor=floor)

    def _proven(self, decision: Decision, state: State, turn: Turn) -> float:
        """What the decision keeps if the losses that are left come in mid-move."""
        scorer, losses = self.game.mission.scorer, self.game.attacks_left(state)
        floor, banked = proven_floor(self.game, state, decision), scorer.value(turn.collected)
        if not self._is_ours:  # it could leave the plan on which its floor rests
            return banked
        if losses:
            worths = scorer.gains(turn.collected, self._at_risk(decision, state, losses)).tolist()
            loads = [scorer.value(turn.collected | load) - banked for load in turn.awaited.values()]
            floor -= sum(heapq.nlargest(losses, worths)) + sum(heapq.nlargest(losses, loads))
        return max(rounded_floor(floor), banked)

    def _at_risk(self, decision: Decision, state: State, losses: int) -> Ints:
        """The vertices that a loss in mid-move could leave uncollected, now or at a later step."""
        game = self.game
        prospects = {
            robot: set(game.prospects(state, robot).tolist()) for robot in game.live(state)
        }
        comers = Counter(v for robot, v in decision.moves.items() if v in prospects[robot])
        safe = {vertex for vertex, count in comers.items() if count > losses}
        if losses == 1:  # a robot that stands by makes good the one vertex that is missed
            for robot in prospects.keys() - decision.moves.keys():
                safe |= prospects[robot] if len(game.way_home(state, robot)) == 1 else set()
        return np.array(sorted(set().union(*prospects.values()) - safe), dtype=np.int64)
