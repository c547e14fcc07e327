"""The default policy: a fallback plan improved at every step, and minimax once it is in reach."""

import copy
import time
from dataclasses import replace

from rmop_ros.mission import Mission
from rmop_ros.mission.scoring import rounded_floor
from rmop_ros.online.board import Boards
from rmop_ros.online.exact.kernels import Memory
from rmop_ros.online.exact.solver import Solver, TooLarge, new_memory
from rmop_ros.online.exact.solver import warm_up as warm_up_solver
from rmop_ros.online.fallback import Fallback, Replanner, Walks, rest_of
from rmop_ros.online.game import Decision, Game, State
from rmop_ros.search import DecisionLimits, Effort, default_workers, warm_up

PLAN_SHARE = 0.4  # of a decision's effort, when the solver runs too
NODES_AN_ITERATION = 60  # the solver's nodes that take as long as an iteration of the plan search
MOST_TABLED_PRIZES = 8


class RobustPolicy:
    """Never gives up a reward that it has proven: a new strategy must prove at least as much."""

    def __init__(self, mission: Mission, limits: DecisionLimits) -> None:
        self._game = Game(mission)
        self._limits = limits
        self._replanner = Replanner(self._game)
        self._boards = Boards(self._game)
        self._solver: Solver | None = None
        self._memory: Memory | None = new_memory()  # which each solver takes over
        self._last: tuple[State, Decision] | None = None
        self._by_solver = False  # whether the last floor rests on the solver's strategy
        warm_up()
        warm_up_solver()
        start = self._game.start()
        _ = self._replanner.tables(start).near
        self._plans: list[Walks] = self._replanner.papers_plans(start) or [{}]
        self._plans = [self._plan(start, Effort(iterations=0), 0.0).walks]
        rehearsal = Effort(iterations=2)  # one for each lane, so that no code is left to load
        self._plan(start, rehearsal, 0.0)
        self._overrun = (time.monotonic() - rehearsal.began) / 2  # s from a search's end to moves

    def decide(self, state: State) -> Decision:
        effort = self._limits.effort()
        if effort.seconds is None:
            return self._decide(state, effort)
        seconds = max(effort.seconds / 10, 0.98 * effort.seconds - 1.3 * self._overrun)
        decision = self._decide(state, replace(effort, seconds=seconds))
        self._overrun = max(time.monotonic() - effort.began - seconds, 0.8 * self._overrun)
        return decision

    def fork(self) -> "RobustPolicy":
        """A copy to ask what-if questions of, or to go on with. Neither affects the other."""
        twin = copy.copy(self)
        twin._replanner, twin._boards = copy.copy(self._replanner), copy.copy(self._boards)
        twin._solver = twin._memory = None
        if self._solver and self._by_solver:  # the floor rests on what it has proven
            twin._solver = self._solver.fork()
            twin._memory = twin._solver.memory
        return twin

    def _decide(self, state: State, effort: Effort) -> Decision:
        promised = self._promise(state)
        solver = self._solver_for(state)
        plan = self._plan(state, effort.part(PLAN_SHARE, 1) if solver else effort, promised)
        plan = self._replanner.with_idle_robots_sent(state, plan)
        decision = Decision.following(plan.walks, plan.floor)
        floor = max(plan.floor, promised)
        if solver:
            floor = self._prove_more(solver, state, floor, effort)
        self._by_solver = floor > plan.floor + _rounding(floor)
        if self._by_solver:
            decision = self._follow_solver(state, plan, floor)
        self._last = state, replace(decision, floor=floor)
        self._plans = [plan.walks]
        decision = replace(decision, floor=max(rounded_floor(floor), self._game.reward(state)))
        object.__setattr__(decision, "proven_for", state)
        return decision

    def _promise(self, state: State) -> float:
        """The last floor, if all has gone by the rules since; else 0."""
        if self._last is None or len(state.lost) > self._game.mission.alpha:
            return 0.0
        before, decision = self._last
        expected = self._game.advance(before, decision.moves)
        slack = [expected.spent[r] - state.spent[r] for r in self._game.live(state)]
        as_expected = (
            (state.blocked, state.barred) == (expected.blocked, expected.barred)
            and state.lost >= expected.lost
            and state.visited >= expected.visited
            and state.stopped <= expected.stopped
            and all(state.positions[r] == expected.positions[r] for r in self._game.live(state))
            and min(slack, default=0.0) >= -1e-11
        )
        if as_expected and self._by_solver:
            assert self._solver is not None
            if state.lost != expected.lost:
                self._solver.idle = 0
            as_expected = self._solver.covers(state) and self._solver.keeps(state, decision.floor)
        return decision.floor if as_expected else 0.0

    def _plan(self, state: State, effort: Effort, promised: float) -> Fallback:
        starts = [rest_of(walks, state) if self._last else walks for walks in self._plans]
        known = [self._replanner.assess(state, walks) for walks in starts]
        held = max(known, key=lambda plan: (plan.floor, plan.total))
        starts.insert(0, starts.pop(known.index(held)))
        if not self._by_solver:  # a large team's proof can be weaker than last step's
            held = replace(held, floor=max(held.floor, promised))
        seed = self._limits.seed_at(state.step)
        found = self._replanner.search(state, starts, effort, seed, default_workers())
        gain, margin = found.floor - held.floor, _rounding(held.floor)
        if gain > margin or (gain >= -margin and found.total > held.total + margin):
            return found
        # Changing between equal plans on free moves could go on for ever.
        stalled = self._last is not None and self._last[0].spent == state.spent
        equal = gain >= -margin and found.total >= held.total - margin
        return replace(found, floor=held.floor) if equal and not stalled else held

    def _solver_for(self, state: State) -> Solver | None:
        if self._solver is None or not self._solver.covers(state):
            board = self._boards.at(state, self._replanner.tables(state))
            try:
                self._solver = Solver(self._game, state, board, MOST_TABLED_PRIZES, self._memory)
                self._memory = self._solver.memory
            except TooLarge:
                self._solver = None
        elif not self._by_solver:
            self._solver.idle = 0
        return self._solver

    def _prove_more(self, solver: Solver, state: State, floor: float, effort: Effort) -> float:
        first_node = solver.nodes

        def go_on() -> bool:
            return effort.used((solver.nodes - first_node) // NODES_AN_ITERATION) < 1

        return solver.raise_floor(state, floor, go_on)[0]

    def _follow_solver(self, state: State, plan: Fallback, floor: float) -> Decision:
        assert self._solver is not None
        liked = Decision.following(plan.walks, floor).moves
        moves, routes = self._solver.moves(state, floor, liked), dict(plan.walks)
        for robot, target in moves.items():
            if liked.get(robot) != target:
                routes[robot] = [state.positions[robot], target]
        for robot in routes.keys() - moves.keys():
            routes[robot] = self._game.way_home(state, robot)
        return Decision.following(routes, floor)


def _rounding(reward: float) -> float:
    return 1e-11 * abs(reward)
