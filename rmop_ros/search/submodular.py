"""The robust search for submodular rewards, by additive stand-ins.

Put the vertices in any order and weigh each by what it adds to those before it: the weights never
overstate a set, and are exact for every prefix. Each round orders the plan's own vertices first,
lets the compiled search improve the plan under these weights, and judges by the true reward.
"""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import chain

import numpy as np

from rmop_ros.mission.graph import Floats
from rmop_ros.mission.scoring import FunctionScorer, residual
from rmop_ros.search.annealing.chain import Chain, Found, pose
from rmop_ros.search.effort import Effort
from rmop_ros.search.instance import Instance, Stops, Trip
from rmop_ros.search.losses import QUICK, rank, reward_left, worst_loss
from rmop_ros.search.single.cost_benefit import extend

ROUND = 300  # iterations under one set of weights


def search_submodular(
    instance: Instance,
    start: Sequence[Stops],
    effort: Effort,
    seed: int,
    workers: int,
    report: Callable[[float], None] | None,
) -> list[Stops]:
    """The best routes found from `start`."""
    lanes = effort.lanes(workers)
    if isinstance(instance.scorer, FunctionScorer):
        lanes = workers = 1  # a user's function need not be safe on threads
    part = effort.part(0.9, 1 / lanes)
    routes = list(map(_fitting_part, instance.trips, start))
    first = Found(rank(instance, instance.itineraries(routes)), routes)
    with ThreadPoolExecutor(workers) as threads:
        searches = [_Search(instance, first, seed, lane) for lane in range(lanes)]
        best = max(threads.map(lambda search: search.run(part, report), searches))
    return _fill(instance, best.stops, effort)


def _fitting_part(trip: Trip, stops: Stops) -> Stops:
    """The stops, less as many of the last as keep them from fitting."""
    while len(stops) > 2 and not trip.fits(stops):
        stops = [*stops[:-2], trip.end]
    return stops


def _fill(instance: Instance, plan: Sequence[Stops], effort: Effort) -> list[Stops]:
    """Let each robot add what it still can to the others' reward."""
    routes, paid = list(plan), instance.paid(instance.itineraries(plan))
    for robot, trip in enumerate(instance.trips):
        # Online, a robot that has a move to make can wait for the next step's search.
        if instance.first_move_is_safe and effort.expired and len(routes[robot]) > 2:
            continue
        others = chain(*paid[:robot], *paid[robot + 1 :])
        routes[robot] = extend(residual(instance.scorer, others), trip, routes[robot])
        paid[robot] = trip.paid_at(routes[robot])
    return routes


class _Search:
    def __init__(self, instance: Instance, start: Found, *seed: int) -> None:
        self._instance = instance
        self._rng = np.random.default_rng([part % 2**64 for part in seed])
        self._problem = pose(instance, instance.scorer.singles)
        self._chain = Chain(self._problem, start.stops, *seed)
        self._wanted = np.flatnonzero(self._problem.reachers)
        self._bad_losses: list[tuple[int, ...]] = []
        self._best = start

    def run(self, effort: Effort, report: Callable[[float], None] | None) -> Found:
        current, done, longest = self._best, 0, 0.0
        while (used := effort.used(done)) < 1 and effort.seconds_left > longest:
            began = time.monotonic()
            self._problem.weights[: self._instance.scorer.size] = self._weights(current.stops)
            if effort.expired:
                break
            self._chain.restart(current.stops)
            cooling = self._rng.uniform(used, 1), 1.0
            self._chain.run(effort.at_most(ROUND), cooling)
            done += ROUND
            stops = self._chain.best.stops if self._rng.random() < 0.5 else self._chain.current()
            slack = -0.01 * (1 - used) * current.rank[0] * math.log(1 - self._rng.random())
            current = self._judge(stops, current.rank[0] - slack) or current
            self._best = max(self._best, current)
            longest = max(time.monotonic() - began, 0.9 * longest)  # a round cannot be cut short
            if report:
                report(self._best.rank[0])
        return self._best

    def _judge(self, stops: list[Stops], needed: float) -> Found | None:
        """The plan with its true rank, unless some loss leaves less than `needed`."""
        instance = self._instance
        plan = instance.itineraries(stops)
        paid = instance.paid(plan)
        if any(reward_left(instance.scorer, paid, lost) < needed for lost in self._bad_losses):
            return None
        attack = worst_loss(instance.scorer, paid, instance.alpha, QUICK)
        if attack.lost not in self._bad_losses:
            self._bad_losses = [attack.lost, *self._bad_losses[:7]]
        if attack.reward < needed:
            return None
        return Found(rank(instance, plan, attack), stops)

    def _weights(self, plan: Sequence[Stops]) -> Floats:
        """Chain weights: most of the plan's vertices first, then the rest, the richer sooner."""
        instance, rng = self._instance, self._rng
        size = instance.scorer.size
        visits = np.zeros(size)
        fixed = np.zeros(size, dtype=bool)
        for trip, stops in zip(instance.trips, plan, strict=True):
            visits[trip.paid_at(stops)] += 1
            fixed[list(trip.held)] = True
        if not visits.any():
            return instance.scorer.singles
        # Vertices sent to the back, around one of them, lose their weight to new rivals.
        centre = rng.choice(np.flatnonzero(visits))
        away = instance.tables.out[0, centre, :size]
        released = (away <= np.quantile(away[visits > 0], rng.random() ** 2)) & ~fixed
        released &= rng.random(size) < rng.uniform(0.3, 1.5)
        kept = np.flatnonzero((visits > 0) & ~released)
        kept = kept[np.argsort(-visits[kept] - rng.random(len(kept)) * rng.choice([1, 10]))]
        rest = np.setdiff1d(self._wanted, kept)
        gains = instance.scorer.gains(kept.tolist(), rest)
        weights = np.zeros(size)
        if rng.random() < 0.5:  # hopeful: as if the new vertices did not overlap each other
            weights[kept], weights[rest] = instance.scorer.chain_gains(kept), gains
        else:
            order = np.concatenate(
                [kept, rest[np.argsort(-gains * rng.uniform(0.5, 1, len(rest)))]]
            )
            weights[order] = instance.scorer.chain_gains(order)
        return weights
