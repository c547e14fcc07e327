"""One line of annealing, driven from Python a stretch at a time."""

import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from rmop_ros.compiled import new_random
from rmop_ros.mission.graph import Flags, Floats
from rmop_ros.search.annealing import arrays
from rmop_ros.search.annealing.anneal import FINISH_PENALTY, anneal, polish, rank_plan
from rmop_ros.search.annealing.arrays import (
    EXPECTED,
    FINISH,
    MEAN,
    TOTAL,
    WORST,
    Heat,
    Problem,
    Routes,
)
from rmop_ros.search.annealing.recombine import Snapshot, snapshot
from rmop_ros.search.drafts import Draft, Route
from rmop_ros.search.effort import Effort
from rmop_ros.search.loss_search import worst_losses
from rmop_ros.search.objectives import Rank
from rmop_ros.search.robot_sets import RobotSets

ALL_SCENARIOS_UP_TO = 256
WORKING_SCENARIOS = 128
# The first and last temperature, in units of a typical stop's reward. Routes of more than ten stops
# begin hotter, as it takes more to change their shape.
HOT, HOTTEST, COLD = 0.55, 1.2, 0.035
FINISH_HOT, FINISH_COLD = 0.3, 0.003  # likewise, in units of a typical stop's seconds
SOFTNESS = 2.0  # of the minimum over scenarios, in temperatures
TRAVEL_PRICE = 0.15  # as a share of the plan's reward for each unit of budget
PRICE_FALL = 0.7  # the share of it that is gone when cold


@dataclass(frozen=True, order=True)
class Found:
    """A plan with its rank, by which it is ordered."""

    rank: Rank
    draft: Draft = field(compare=False)
    finishes: Floats = field(compare=False)  # for each robot


class Chain:
    """A current plan, the scenarios that judge it, and the best plan seen."""

    def __init__(self, problem: Problem, start: Draft | Found, *seed: int) -> None:
        self._problem = problem
        team = len(problem.ends)
        self._complete = math.comb(team, problem.alpha) <= ALL_SCENARIOS_UP_TO
        lost = _first_losses(team, problem.alpha, self._complete)
        self._routes, self._candidate = arrays.new_routes(problem), arrays.new_routes(problem)
        self._scenarios = arrays.new_scenarios(problem, lost)
        self._work = arrays.new_work(problem, new_random(*seed), len(lost))
        self._stretch = 16
        self.trail = deque[Snapshot](maxlen=0)  # given room, it receives the plans passed through
        self.restart(start)
        self._set_scales()

    def restart(self, plan: Draft | Found) -> None:
        """Go on from `plan`, and forget the best so far.

        Unless a chain found it, it is first trimmed and filled, which is dear for long routes.
        """
        self._load(plan)
        if not isinstance(plan, Found):
            self._polish(math.inf)
        self.best = self._judge(self._routes)

    def current(self) -> Found:
        """The plan that the chain stands on."""
        return self._judge(self._routes)

    def run(
        self,
        effort: Effort,
        cooling: tuple[float, float],
        *,
        aim: int | None = None,
        report: Callable[[float], None] | None = None,
    ) -> int:
        """Anneal between two points of the schedule, from 0, hot, to 1, cold; count iterations.

        With an `aim`, it raises that place of the rank, and keeps the best plan's earlier ones.
        """
        done, goal, problem = 0, self.best, self._problem
        if aim == FINISH:  # times now count, and no saving of them may cost a required visit
            timed = problem.timed or problem.has_service or problem.has_days
            problem = problem._replace(timed=timed, bonus=FINISH_PENALTY * problem.bonus)
        while (used := effort.used(done)) < 1:
            heat = self._heat(cooling[0] + used * (cooling[1] - cooling[0]), aim, goal)
            count = self._stretch
            if effort.iterations is not None:
                count = min(effort.iterations - done, 16 + effort.iterations // 40, 200)
            began = time.monotonic()
            self._anneal(problem, heat, goal.rank, count)
            done += count
            # A stretch is short enough to meet the deadline, and long enough to hide Python.
            span = min(0.004 if self._complete else 0.02, (effort.seconds or 1) / 6)
            self._stretch = max(4, min(2 * count, int(count * span / (time.monotonic() - began))))
            if report:
                report(self.best.rank.expected if problem.expected else self.best.rank.worst)
        return done

    def make_room(self) -> None:
        """Go back to the best plan, and shed the backups that its worst case does not need.

        New sites get the room first, and backups what is then left.
        """
        best = self.best
        self._load(best)
        self._polish(_enough(best.rank))
        self._polish(math.inf)
        self.best = max(best, self._judge(self._routes))

    def fill(self) -> None:
        """Go back to the best plan, and add every stop that fits and gains something."""
        best = self.best
        self._load(best)
        self._polish(math.inf)
        self.best = max(best, self._judge(self._routes))

    def _polish(self, enough: float) -> None:
        softness = float(self._problem.weights.max()) + 1e-100
        polish(self._problem, self._routes, self._scenarios, self._work, softness, enough)

    def _load(self, plan: Draft | Found) -> None:
        problem, routes = self._problem, self._routes
        for robot, own in enumerate(plan.draft if isinstance(plan, Found) else plan):
            first, end = problem.firsts[robot : robot + 2].tolist()
            unmade = [Route([int(problem.ends[robot])] * 2)] * (end - first - len(own))
            for number, route in zip(range(first, end), [*own, *unmade], strict=False):
                inner = np.array(route.stops[1:-1], dtype=np.int64)
                inner = inner[problem.can_visit[robot, inner]]
                last = route.stops[-1] if number + 1 < end else problem.ends[robot]
                stops = np.concatenate([route.stops[:1], inner, [last]])
                profile = routes.profiles[number] = problem.boldest[robot] + route.caution
                routes.stops[number, : len(stops)], routes.sizes[number] = stops, len(stops)
                legs = problem.out[profile, stops[:-1], stops[1:]]
                routes.legs[number, : len(legs)], routes.lengths[number] = legs, legs.sum()
                routes.lateness[number] = 0.0  # true of a chain's plan; polishing measures others
                routes.loads[number], routes.turns[number] = problem.load[inner].sum(), route.turn
                routes.survivals[number] = route.survival
        routes.hazards[:] = -np.log(np.maximum(routes.survivals[:-1], 1e-300))
        if isinstance(plan, Found):
            routes.finishes[:] = plan.finishes

    def _set_scales(self) -> None:
        """Temperatures follow a typical stop's reward, so that no mission needs its own."""
        problem, sizes = self._problem, self._routes.sizes
        weights = problem.weights[(self._scenarios.counts > 0) & (problem.weights > 0)]
        self._reward_scale = float(weights.mean()) if len(weights) else 1.0
        self._hot = min(HOTTEST, HOT * max(1.0, sizes.mean() / 10) ** 0.4)
        moving = problem.reach_sizes[problem.owners[:-1]] > 0
        moving &= (sizes > 2) | (not problem.has_days)
        self._reward_for_cost = float(weights.sum() / (problem.budgets[moving].sum() or math.inf))

    def _heat(self, cooled: float, aim: int | None, goal: Found) -> Heat:
        scale, problem = self._reward_scale, self._problem
        temperature = scale * self._hot * (COLD / self._hot) ** cooled
        price, softness = (
            TRAVEL_PRICE * self._reward_for_cost * (1 - PRICE_FALL * cooled),
            SOFTNESS * temperature,
        )
        if aim is None:
            main = EXPECTED if problem.expected else WORST
            return Heat(main, temperature, softness, price, 0.0, math.inf)
        if aim == TOTAL:
            return Heat(aim, temperature, softness, price / 4, 0.0, _enough(goal.rank))
        if aim == MEAN:
            share = float(problem.backups[min(1, problem.alpha)])
            return Heat(aim, share * temperature, 100 * scale, share * price / 4, 0.0, math.inf)
        team, stops = len(problem.ends), sum(len(r.stops) - 1 for own in goal.draft for r in own)
        seconds = float((goal.finishes - problem.rests).sum())
        temperature = scale * FINISH_HOT * (FINISH_COLD / FINISH_HOT) ** cooled / math.sqrt(team)
        price = 0.3 * scale * stops / (-goal.rank.travel or math.inf) / team
        return Heat(
            aim, temperature, softness, price, scale * stops / (seconds or math.inf), math.inf
        )

    def _anneal(self, problem: Problem, heat: Heat, goal: Rank, count: int) -> None:
        slack = 1e-11 * goal.total
        record = np.array([*self.best.rank, *(value - slack for value in goal)])
        anneal(
            problem, self._routes, self._scenarios, self._work, self._candidate, record, heat, count
        )
        if tuple(record[: len(goal)]) != self.best.rank:
            self.best = max(self.best, self._judge(self._candidate))
            if self.trail.maxlen:
                self.trail.append(snapshot(self._candidate))
        if self.trail.maxlen:
            self.trail.append(snapshot(self._routes))
        if not self._complete:
            self._admit_worst_losses(self._routes)

    def _judge(self, routes: Routes) -> Found:
        if not self._complete:
            self._admit_worst_losses(routes)
        problem, rank = self._problem, np.zeros(len(Rank._fields))
        rank_plan(problem, routes, self._scenarios, rank)
        cautions = (routes.profiles % problem.cautions).tolist()
        stops = [row[:size].tolist() for row, size in zip(routes.stops, routes.sizes, strict=True)]
        every = list(map(Route, stops, routes.turns.tolist(), cautions, routes.survivals.tolist()))
        firsts = problem.firsts.tolist()
        draft = [every[first:end] for first, end in zip(firsts, firsts[1:], strict=False)]
        return Found(Rank.of(rank.tolist()), draft, routes.finishes.copy())

    def _admit_worst_losses(self, routes: Routes) -> None:
        """Swap the mildest scenarios of the working set for the plan's worst losses."""
        problem, scenarios, team = self._problem, self._scenarios, len(self._problem.ends)
        rank_plan(problem, routes, scenarios, self._work.rank)
        counts = scenarios.counts
        at_risk = np.flatnonzero(
            (counts > 0) & (counts <= problem.alpha) & ~scenarios.visited[team]
        )
        rows, columns = np.nonzero(np.arange(problem.alpha) < counts[at_risk, None])
        robots = problem.owners[scenarios.visitors[at_risk[rows], columns]]
        visitors = RobotSets.of_pairs(rows, robots, len(at_risk), team)
        found = worst_losses(
            visitors, problem.weights[at_risk], problem.alpha, count=16, work=400_000
        )
        known, mildness = set[bytes](), scenarios.kept.copy()
        for place, lost in enumerate(scenarios.alive[:team].T == 0):
            if lost.tobytes() in known:
                mildness[place] = math.inf  # repeated scenarios go first
            known.add(lost.tobytes())
        worst = found.lost.table()
        is_new = np.array([lost.tobytes() not in known for lost in worst])
        places = np.argsort(-mildness, kind="stable")[: is_new.sum()]
        scenarios.alive[:team, places] = ~worst[is_new].T


def _enough(rank: Rank) -> float:
    return rank.worst - 1e-11 * rank.total


def _first_losses(team: int, alpha: int, complete: bool) -> Flags:
    if complete:
        losses = list(combinations(range(team), alpha))
    else:
        rng = np.random.default_rng(0)
        losses = [tuple(rng.permutation(team)[:alpha].tolist()) for _ in range(WORKING_SCENARIOS)]
    lost = np.zeros((len(losses), team), dtype=bool)
    lost[np.arange(len(losses))[:, None], np.array(losses, dtype=np.int64)] = True
    return lost
