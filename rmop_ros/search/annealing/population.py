"""Several chains cooled together, on several threads; the weaker half goes at each stage."""

import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from rmop_ros.search.annealing.arrays import FINISH, MEAN, TOTAL, Problem
from rmop_ros.search.annealing.chain import Chain, Found
from rmop_ros.search.annealing.recombine import RoutePool, is_team_orienteering
from rmop_ros.search.drafts import Draft, Route
from rmop_ros.search.effort import Effort
from rmop_ros.search.objectives import Rank

STAGES = 6
JOINING_STAGE = 3  # from which a thread whose chain is weak takes up a strong one's plan
MOST_CHAINS = 32
TRIAL_SHARE = 0.01  # of the time, in which the search's speed is measured
LONGEST_TRIAL = 0.05  # s
CHAIN_NEEDS = 12  # iterations, times the plan's stops to the power of 1.5
TEAM_DAY_NEEDS = 8  # times as many, where trips share their time and robots back each other up
TIE_BREAKING_SHARE = 0.06
VARIETY_NEEDS = 10_000  # iterations, before scattered starts and recombining pay
RECOMBINING_WORK = 400  # multiplications after a stage, for each iteration of the whole search
ADOPTING_SHARE = 0.25  # of the chains, which may take up a recombined plan after a stage
LONGEST_TRAIL = 500  # plans that a chain remembers of one stage

Report = Callable[[float], None] | None


def search(
    problem: Problem,
    starts: Sequence[Draft],
    effort: Effort,
    seed: int,
    workers: int,
    report: Report = None,
) -> Found:
    """The best plan found from the starts. It is no worse than the first of them."""
    first = Chain(problem, starts[0], seed, 0)
    lanes = effort.lanes(workers)
    iterations = _iterations(first, effort, lanes)
    is_varied = is_team_orienteering(problem) and iterations >= VARIETY_NEEDS
    chains = [first]
    for n in range(1, _population(problem, first, iterations, lanes)):
        # Each start is filled once, and later chains copy the result.
        start = starts[n] if n < len(starts) else chains[n % len(starts)].best
        if is_varied and n >= 2 * lanes:
            start = _scattered(problem, first.best.draft, seed, n)
        chains.append(Chain(problem, start, seed, n))
    best, share = first.best, (1 - TIE_BREAKING_SHARE) / STAGES
    pool = RoutePool(problem, best.draft) if is_varied else None
    for chain in chains if pool else ():
        chain.trail = deque(maxlen=LONGEST_TRAIL)
    with ThreadPoolExecutor(workers) as threads:
        for stage in range(STAGES):
            if _has_everything(problem, best.rank):  # so all the rest goes to finishing soon
                part, chains = effort.part(1, (1 - share * stage) / lanes), chains[:lanes]
                for chain in chains:
                    chain.restart(best)
                list(threads.map(lambda c: c.run(part, (0, 1), aim=FINISH), chains))  # noqa: B023
                return max(chain.best for chain in chains)
            part = effort.part(share / (1 - share * stage), share / len(chains))
            groups = [chains[n::workers] for n in range(workers)]
            list(threads.map(partial(_cool, effort=part, stage=stage, report=report), groups))
            chains.sort(key=lambda chain: chain.best, reverse=True)
            best = max(best, chains[0].best)
            strong = len(chains) if stage == 0 else max(1, len(chains) // 2)
            if pool:
                pool.add(chain.trail for chain in chains)
            chains = chains[: max(lanes, strong)]
            if pool and stage > 0 and not effort.expired:
                count = max(1, int(ADOPTING_SHARE * len(chains)))
                _adopt(chains, pool.best_plans(count, RECOMBINING_WORK * iterations))
                best = max(best, chains[0].best)
            if stage >= JOINING_STAGE:
                for place in range(strong, len(chains)):
                    chains[place].restart(chains[place - strong].best)
    first.restart(best)
    if not problem.lockstep:
        return break_ties(problem, first, effort.part(1, TIE_BREAKING_SHARE))
    first.run(effort.part(1, TIE_BREAKING_SHARE), (1, 1), aim=TOTAL)
    best = max(best, first.best)
    if all(len(own[0].stops) > 2 for own in best.draft):  # no robot is about to stop for good
        return best
    first.restart(best.draft)  # fills every route, but may also reorder a safe first stop away
    return first.best if first.best.rank[:MEAN] >= best.rank[:MEAN] else best


def break_ties(problem: Problem, chain: Chain, effort: Effort) -> Found:
    """Raise the later places of the best plan's rank in turn: total, mean, finish and travel."""
    if not problem.expected:
        chain.run(effort.part(0.5, 0.5), (1, 1), aim=TOTAL)
        chain.make_room()
    if problem.alpha and not problem.expected:
        chain.restart(chain.best)
        chain.run(effort.part(0.4, 0.2), (0.8, 1), aim=MEAN)
    chain.restart(chain.best)
    chain.run(effort.part(1, 0.3), (0.3, 1), aim=FINISH)
    chain.fill()
    return chain.best


def _has_everything(problem: Problem, rank: Rank) -> bool:
    """Whether every vertex has all the visitors that could add to any reward."""
    if problem.lockstep or problem.risky or rank.bounds < 0:
        return False
    able = problem.can_visit.sum(axis=0) + np.bincount(
        problem.held[:, 1], minlength=len(problem.weights)
    )
    keeps = np.append(0.0, np.cumsum(problem.backups))[np.minimum(able, problem.alpha + 1)]
    lacking = np.maximum(problem.required - able, 0).sum()
    return bool(-rank.required <= lacking and rank.mean >= (problem.weights @ keeps) * (1 - 1e-11))


def _scattered(problem: Problem, like: Draft, seed: int, number: int) -> Draft:
    """A plan in which each robot goes to one site, drawn from all that it can reach.

    Chains that all grew from the greedy plan would seldom find a rich cluster far from it.
    """
    chance, draft = np.random.default_rng([seed % 2**64, number]), []
    for (route, *_), reach, size in zip(like, problem.reach, problem.reach_sizes, strict=True):
        sites = chance.choice(reach[:size], min(size, 1)).tolist()
        draft.append([Route([route.stops[0], *sites, route.stops[-1]])])
    return draft


def _adopt(chains: list[Chain], drafts: Sequence[Draft]) -> None:
    """Hand the plans to the weakest chains that they improve, and sort the chains again."""
    ranks = {chain.best.rank[:FINISH] for chain in chains}
    for chain, draft in zip(chains[::-1], drafts, strict=False):
        own, place = chain.best, chain.current()
        chain.restart(draft)
        if chain.best < own or chain.best.rank[:FINISH] in ranks:  # a copy adds no variety
            chain.restart(place)
            chain.best = own
    chains.sort(key=lambda chain: chain.best, reverse=True)


def _iterations(first: Chain, effort: Effort, lanes: int) -> int:
    """About how many the effort allows."""
    if effort.iterations is not None:
        return effort.iterations
    trial = Effort(min(TRIAL_SHARE * effort.seconds_left, LONGEST_TRIAL), None, effort.stop)
    done = first.run(trial, (0, 0))
    speed = done / max(time.monotonic() - trial.began, 1e-6)
    return round(min(speed * lanes * effort.seconds_left, 1e12))


def _population(problem: Problem, first: Chain, iterations: int, lanes: int) -> int:
    """As many chains as can each be cooled properly: small plans gain more from variety."""
    count, stops = lanes, sum(len(route.stops) for own in first.best.draft for route in own)
    needs = CHAIN_NEEDS * stops**1.5 * (TEAM_DAY_NEEDS if problem.has_days and problem.alpha else 1)
    while count < MOST_CHAINS and iterations / count > needs:
        count *= 2
    return count


def _cool(chains: Sequence[Chain], effort: Effort, stage: int, report: Report) -> None:
    """One thread's chains, through one stage."""
    for index, chain in enumerate(chains):
        turn = effort.part(1 / (len(chains) - index), 1)
        chain.run(turn, (stage / STAGES, (stage + 1) / STAGES), report=report)
