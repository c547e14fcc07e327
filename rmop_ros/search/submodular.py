"""The robust search for submodular rewards, by additive stand-ins.

Put the vertices in any order and weigh each by what it adds to those before it: the weights never
overstate a set, and are exact for every prefix. Each round orders the plan's own vertices first,
lets the compiled search improve the plan under these weights, and judges by the true reward.
"""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import chain

import numpy as np

from rmop_ros.mission.graph import Floats
from rmop_ros.mission.rules import Itinerary
from rmop_ros.mission.scoring import FunctionScorer, residual
from rmop_ros.search.annealing.chain import Chain, Found
from rmop_ros.search.annealing.population import break_ties
from rmop_ros.search.annealing.problem import to_arrays
from rmop_ros.search.drafts import Draft, Route, part_of, plan_of
from rmop_ros.search.effort import Effort
from rmop_ros.search.instance import Instance
from rmop_ros.search.losses import QUICK, reward_left, worst_loss
from rmop_ros.search.objectives import Prospect
from rmop_ros.search.single.cost_benefit import extend
from rmop_ros.search.trip import Trip

ROUND = 300  # iterations under one set of weights


def search_submodular(
    instance: Instance,
    start: Draft,
    effort: Effort,
    seed: int,
    workers: int,
    report: Callable[[float], None] | None,
) -> list[Itinerary]:
    """The best plan found from `start`."""
    lanes = effort.lanes(workers)
    if isinstance(instance.scorer, FunctionScorer):
        lanes = workers = 1  # a user's function need not be safe on threads
    part = effort.part(0.9, 1 / lanes)
    searches = [_Search(instance, start, seed, lane) for lane in range(lanes)]
    with ThreadPoolExecutor(workers) as threads:
        best = max(threads.map(lambda search: search.run(part, report), searches))
    draft = best.draft
    if not (instance.has_days or instance.tables.with_risk):
        draft = _fill(instance, draft, effort)
    plans = [plan_of(instance, draft)]
    if instance.first_move_is_safe:
        return plans[0]
    plans.append(plan_of(instance, searches[0].break_ties(draft, effort.part(0.6, 0.06))))
    return max(plans, key=instance.rank)


def _fill(instance: Instance, draft: Draft, effort: Effort) -> Draft:
    """Let each robot add what it still can to the others' reward. Each has one trip."""
    routes = [own[0].stops for own in draft]
    paid = instance.paid(instance.itineraries(routes))
    for robot, trip in enumerate(instance.trips):
        # Online, a robot that has a move to make can wait for the next step's search.
        if instance.first_move_is_safe and effort.expired and len(routes[robot]) > 2:
            continue
        others = chain(*paid[:robot], *paid[robot + 1 :])
        routes[robot] = extend(residual(instance.scorer, others), trip, routes[robot])
        paid[robot] = trip.paid_at(routes[robot])
    return [[Route(stops)] for stops in routes]


def _chances(trip: Trip, routes: Sequence[Route]) -> dict[int, float]:
    """Each vertex that pays a robot, with the chance that it is delivered."""
    chances: dict[int, float] = {}
    for route in reversed(routes):
        chances |= dict.fromkeys(trip.paid(part_of(trip, route)), route.survival)
    return chances


class _Search:
    def __init__(self, instance: Instance, start: Draft, *seed: int) -> None:
        self._instance = instance
        self._rng = np.random.default_rng([part % 2**64 for part in seed])
        self._problem = to_arrays(instance, instance.scorer.singles)
        self._chain = Chain(self._problem, start, *seed)
        self._wanted = np.flatnonzero(self._problem.can_visit.any(axis=0))
        self._bad_losses: list[tuple[int, ...]] = []
        first = self._judge(self._chain.best, -math.inf)
        assert first is not None
        self._best = first

    def run(self, effort: Effort, report: Callable[[float], None] | None) -> Found:
        current, done, longest = self._best, 0, 0.0
        while (used := effort.used(done)) < 1 and effort.seconds_left > longest:
            began = time.monotonic()
            self._problem.weights[: self._instance.scorer.size] = self._weights(current.draft)
            if effort.expired:
                break
            self._chain.restart(current.draft)
            cooling = self._rng.uniform(used, 1), 1.0
            self._chain.run(effort.at_most(ROUND), cooling)
            done += ROUND
            found = self._chain.best if self._rng.random() < 0.5 else self._chain.current()
            needed = self._aim(current) * (1 + 0.01 * (1 - used) * math.log(1 - self._rng.random()))
            if found.rank.required > current.rank.required or current.rank.bounds < 0:
                needed = -math.inf
            judged = self._judge(found, needed)
            if judged and judged.rank[:2] >= current.rank[:2]:
                current = judged
            self._best = max(self._best, current)
            longest = max(time.monotonic() - began, 0.9 * longest)  # a round cannot be cut short
            if report:
                report(self._aim(self._best))
        return self._best

    def break_ties(self, draft: Draft, effort: Effort) -> Draft:
        """The plan with backups where they fit and its work shared, under one set of weights."""
        scorer, visits = self._instance.scorer, self._visits(draft)
        order = np.argsort(-visits, kind="stable")[: np.count_nonzero(visits)]
        weights, rest = np.zeros(scorer.size), np.setdiff1d(self._wanted, order)
        weights[order], weights[rest] = (
            scorer.chain_gains(order),
            scorer.gains(order.tolist(), rest),
        )
        self._problem.weights[: scorer.size] = weights
        self._chain.restart(draft)
        return break_ties(self._problem, self._chain, effort).draft

    def _aim(self, found: Found) -> float:
        return found.rank.expected if self._problem.expected else found.rank.worst

    def _judge(self, found: Found, needed: float) -> Found | None:
        """The plan with its true rank, unless the objective's value is less than `needed`."""
        instance, scorer = self._instance, self._instance.scorer
        chances = list(map(_chances, instance.trips, found.draft))
        paid = [list(own) for own in chances]
        known = () if self._problem.expected else self._bad_losses
        if any(reward_left(scorer, paid, lost) < needed for lost in known):
            return None
        attack = worst_loss(scorer, paid, instance.alpha, QUICK)
        if attack.lost not in self._bad_losses:
            self._bad_losses = [attack.lost, *self._bad_losses[:7]]
        prospects = [
            Prospect(own, routes[-1].survival if trip.shift else 1.0, 0.0, 0.0)
            for own, routes, trip in zip(chances, found.draft, instance.trips, strict=True)
        ]
        rank = instance.objective.rank(
            scorer, instance.alpha, instance.required, prospects, attack, with_mean=False
        )
        judged = replace(
            found, rank=rank._replace(finish=found.rank.finish, travel=found.rank.travel)
        )
        return judged if self._aim(judged) >= needed else None

    def _visits(self, draft: Draft) -> Floats:
        visits = np.zeros(self._instance.scorer.size)
        for trip, routes in zip(self._instance.trips, draft, strict=True):
            visits[list(_chances(trip, routes))] += 1
        return visits

    def _weights(self, draft: Draft) -> Floats:
        """Chain weights: most of the plan's vertices first, then the rest, the richer sooner."""
        instance, rng = self._instance, self._rng
        size = instance.scorer.size
        visits, fixed = self._visits(draft), np.zeros(size, dtype=bool)
        for trip in instance.trips:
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
