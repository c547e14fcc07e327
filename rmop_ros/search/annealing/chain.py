"""One line of annealing, driven from Python a stretch at a time."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from rmop_ros.compiled import new_random
from rmop_ros.mission.graph import Floats, Ints
from rmop_ros.search.annealing import arrays
from rmop_ros.search.annealing.anneal import anneal, count_scenarios, polish
from rmop_ros.search.annealing.arrays import SURE, TOTAL, Heat, Problem, Routes
from rmop_ros.search.effort import Effort
from rmop_ros.search.instance import Instance, Stops
from rmop_ros.search.loss_search import worst_losses

ALL_SCENARIOS_UP_TO = 256
WORKING_SCENARIOS = 128
# The first and last temperature, in units of a typical stop's reward. Routes of more than ten stops
# begin hotter, as it takes more to change their shape.
HOT, HOTTEST, COLD = 0.55, 1.2, 0.035
SOFTNESS = 2.0  # of the minimum over scenarios, in temperatures
TRAVEL_PRICE = 0.15  # as a share of the plan's reward for each unit of budget
PRICE_FALL = 0.7  # the share of it that is gone when cold


@dataclass(frozen=True, order=True)
class Found:
    """A plan, ordered by worst case, then total reward, then less travel."""

    rank: tuple[float, float, float]
    stops: list[Stops] = field(compare=False)


def pose(instance: Instance, weights: Floats) -> Problem:
    """The instance as arrays, with an additive reward."""
    tables, trips = instance.tables, instance.trips
    reaches = [reach[weights[reach] > 0] for reach in (trip.reach() for trip in trips)]
    sizes = np.array([len(reach) for reach in reaches], dtype=np.int64)
    table = np.zeros((len(trips), sizes.max() + 2), dtype=np.uint32)
    reachers, holders, next_door = np.zeros((3, tables.out.shape[1]), dtype=np.int64)
    for robot, (trip, reach) in enumerate(zip(trips, reaches, strict=True)):
        table[robot, : len(reach)] = reach
        reachers[reach] |= 1 << robot
        holders[list(trip.held)] |= 1 << robot
        if instance.first_move_is_safe:
            next_door[trip.travel.next_door(trip.start)] |= 1 << robot
            next_door[list(trip.unable)] &= ~(1 << robot)
    # An end that is barely in reach, or out of it, must not make every plan infeasible.
    direct = np.array([trip.travel.out[trip.start, trip.end] for trip in trips])
    budgets, clocks, deadlines, speeds = np.array(
        [(trip.budget, trip.clock, trip.deadline, trip.speed) for trip in trips], dtype=np.float64
    ).T.copy()
    return Problem(
        out=tables.out,
        into=tables.into,
        near=tables.near,
        profiles=np.array([trip.travel.profile for trip in trips]),
        weights=np.pad(weights, (0, len(reachers) - len(weights))),
        budgets=np.maximum(budgets, direct),
        reach=table,
        reach_sizes=sizes,
        reachers=reachers,
        holders=holders,
        alpha=instance.alpha,
        symmetric=tables.symmetric,
        next_door=next_door,
        timed=any(trip.is_timed for trip in trips),
        windowed=tables.has_windows,
        service=tables.work.service,
        opens=tables.work.opens,
        closes=trips[0].closes,
        paces=1 / speeds,
        clocks=clocks,
        deadlines=np.maximum(deadlines, (clocks + direct / speeds) * (1 + 1e-14)),
    )


class Chain:
    """A current plan, the scenarios that judge it, and the best plan seen."""

    def __init__(self, problem: Problem, start: Sequence[Stops] | Found, *seed: int) -> None:
        self._problem = problem
        team, capacity = problem.reach.shape
        self._everyone = (1 << team) - 1 | 1 << SURE
        self._complete = math.comb(team, problem.alpha) <= ALL_SCENARIOS_UP_TO
        survivors = self._everyone ^ _first_losses(team, problem.alpha, self._complete)
        size = len(problem.weights)
        self._routes = arrays.new_routes(team, capacity)
        self._candidate = arrays.new_routes(team, capacity)
        self._scenarios = arrays.new_scenarios(survivors, size, team)
        self._work = arrays.new_work(new_random(*seed), team, capacity, size, len(survivors))
        self._stretch = 16
        self.restart(start)
        self._set_scales()

    def restart(self, plan: Sequence[Stops] | Found) -> None:
        """Go on from `plan`, and forget the best so far.

        Unless a chain found it, it is first trimmed and filled, which is dear for long routes.
        """
        self._load(plan.stops if isinstance(plan, Found) else plan)
        if not isinstance(plan, Found):
            self._polish(math.inf)
        self.best = self._judge(self._routes)

    def current(self) -> list[Stops]:
        """The plan that the chain stands on."""
        return _read(self._routes)

    def run(
        self,
        effort: Effort,
        cooling: tuple[float, float],
        *,
        break_ties: bool = False,
        report: Callable[[float], None] | None = None,
    ) -> int:
        """Anneal between two points of the schedule, from 0, hot, to 1, cold; count iterations."""
        done = 0
        enough = self._enough() if break_ties else math.inf
        while (used := effort.used(done)) < 1:
            heat = self._heat(cooling[0] + used * (cooling[1] - cooling[0]), enough)
            count = self._stretch
            if effort.iterations is not None:
                count = min(effort.iterations - done, 16 + effort.iterations // 40, 200)
            began = time.monotonic()
            self._anneal(heat, count)
            done += count
            # A stretch is short enough to meet the deadline, and long enough to hide Python.
            aim = min(0.004 if self._complete else 0.02, (effort.seconds or 1) / 6)
            self._stretch = max(4, min(2 * count, int(count * aim / (time.monotonic() - began))))
            if report:
                report(self.best.rank[0])
        return done

    def tidy(self) -> None:
        """Go back to the best plan, shed its needless stops and fill the room that this leaves."""
        for _ in range(20):
            self._load(self.best.stops)
            self._polish(self._enough())
            found = self._judge(self._routes)
            if found.rank[0] >= self._enough():
                self.best = found
                return
        self.restart(self.best.stops)  # losses outside the working set kept turning up

    def _enough(self) -> float:
        return self.best.rank[0] - 1e-11 * self.best.rank[1]

    def _polish(self, enough: float) -> None:
        softness = float(self._problem.weights.max()) + 1e-100
        polish(self._problem, self._routes, self._scenarios, self._work, softness, enough)

    def _load(self, plan: Sequence[Stops]) -> None:
        for robot, stops in enumerate(plan):
            inner = np.array(stops[1:-1], dtype=np.int64)
            route = [stops[0], *inner[self._problem.reachers[inner] >> robot & 1 == 1], stops[-1]]
            self._routes.stops[robot, : len(route)] = route
            self._routes.sizes[robot] = len(route)
            out = self._problem.out[self._problem.profiles[robot]]
            legs = self._routes.legs[robot, : len(route) - 1] = out[route[:-1], route[1:]]
            self._routes.lengths[robot] = legs.sum()
            self._routes.lateness[robot] = 0.0  # true of a chain's plan; polishing measures others

    def _set_scales(self) -> None:
        """Temperatures follow a typical stop's reward, so that no mission needs its own."""
        problem = self._problem
        weights = problem.weights[(self._scenarios.visitors != 0) & (problem.weights > 0)]
        self._reward_scale = float(weights.mean()) if len(weights) else 1.0
        self._hot = min(HOTTEST, HOT * max(1.0, self._routes.sizes.mean() / 10) ** 0.4)
        moving = problem.reach_sizes > 0
        self._reward_for_cost = float(weights.sum() / (problem.budgets[moving].sum() or math.inf))

    def _heat(self, cooled: float, enough: float) -> Heat:
        temperature = self._reward_scale * self._hot * (COLD / self._hot) ** cooled
        price = TRAVEL_PRICE * self._reward_for_cost * (1 - PRICE_FALL * cooled)
        price = price if enough == math.inf else price / 4
        return Heat(temperature, SOFTNESS * temperature, price, enough)

    def _anneal(self, heat: Heat, count: int) -> None:
        record = np.array(self.best.rank)
        anneal(
            self._problem,
            self._routes,
            self._scenarios,
            self._work,
            self._candidate,
            record,
            heat,
            count,
        )
        if tuple(record) != self.best.rank:
            self.best = max(self.best, self._judge(self._candidate))
        if not self._complete:
            self._admit_worst_losses(self._routes)

    def _judge(self, routes: Routes) -> Found:
        if self._complete:
            count_scenarios(self._problem, routes, self._scenarios)
        else:
            self._admit_worst_losses(routes)
        values = self._scenarios.kept.min(), self._scenarios.sums[TOTAL], -routes.lengths.sum()
        worst, total, travel = (float(f"{value:.12g}") for value in values)
        return Found((worst, total, travel), _read(routes))

    def _admit_worst_losses(self, routes: Routes) -> None:
        """Swap the mildest scenarios of the working set for the plan's worst losses."""
        problem, scenarios = self._problem, self._scenarios
        count_scenarios(problem, routes, scenarios)
        visited = np.flatnonzero((scenarios.visitors != 0) & (scenarios.visitors >> SURE == 0))
        found, _, _ = worst_losses(
            scenarios.visitors[visited],
            problem.weights[visited],
            len(problem.budgets),
            problem.alpha,
            count=16,
            work=400_000,
        )
        new = ~np.isin(self._everyone ^ found.masks, scenarios.survivors)
        _, first = np.unique(scenarios.survivors, return_index=True)
        mildness = np.full(len(scenarios.kept), math.inf)  # repeated scenarios go first
        mildness[first] = scenarios.kept[first]
        places = np.argsort(-mildness, kind="stable")[: new.sum()]
        scenarios.survivors[places] = self._everyone ^ found.masks[new]
        scenarios.kept[places] = scenarios.sums[TOTAL] - found.forfeits[new]


def _first_losses(team: int, alpha: int, complete: bool) -> Ints:
    if complete:
        losses = list(combinations(range(team), alpha))
    else:
        rng = np.random.default_rng(0)
        losses = [tuple(rng.permutation(team)[:alpha].tolist()) for _ in range(WORKING_SCENARIOS)]
    return np.array([sum(1 << robot for robot in lost) for lost in losses], dtype=np.int64)


def _read(routes: Routes) -> list[Stops]:
    return [stops[:size].tolist() for stops, size in zip(routes.stops, routes.sizes, strict=True)]
