"""Several chains cooled together, on several threads; the weaker half goes at each stage."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from rmop_ros.search.annealing.arrays import Problem
from rmop_ros.search.annealing.chain import Chain, Found
from rmop_ros.search.effort import Effort
from rmop_ros.search.instance import Stops

STAGES = 6
JOINING_STAGE = 3  # from which a thread whose chain is weak takes up a strong one's plan
MOST_CHAINS = 32
TRIAL_SHARE = 0.01  # of the time, in which the search's speed is measured
LONGEST_TRIAL = 0.05  # s
CHAIN_NEEDS = 12  # iterations, times the plan's stops to the power of 1.5
TIE_BREAKING_SHARE = 0.04

Report = Callable[[float], None] | None


def search(
    problem: Problem,
    starts: Sequence[Sequence[Stops]],
    effort: Effort,
    seed: int,
    workers: int,
    report: Report = None,
    *,
    lean: bool = True,
) -> Found:
    """The best plan found from the starts. It is no worse than the first of them.

    A `lean` plan has no stop that adds to neither its worst case nor its total.
    """
    first = Chain(problem, starts[0], seed, 0)
    lanes = effort.lanes(workers)
    count = _population(first, effort, lanes)
    chains = [first]
    for n in range(1, count):  # each start is filled once, and later chains copy the result
        start = starts[n] if n < len(starts) else chains[n % len(starts)].best
        chains.append(Chain(problem, start, seed, n))
    best, share = first.best, (1 - TIE_BREAKING_SHARE) / STAGES
    with ThreadPoolExecutor(workers) as threads:
        for stage in range(STAGES):
            part = effort.part(share / (1 - share * stage), share / len(chains))
            groups = [chains[n::workers] for n in range(workers)]
            list(threads.map(partial(_cool, effort=part, stage=stage, report=report), groups))
            chains.sort(key=lambda chain: chain.best, reverse=True)
            best = max(best, chains[0].best)
            strong = len(chains) if stage == 0 else max(1, len(chains) // 2)
            chains = chains[: max(lanes, strong)]
            if stage >= JOINING_STAGE:
                for place in range(strong, len(chains)):
                    chains[place].restart(chains[place - strong].best)
    first.restart(best)
    first.run(effort.part(1, TIE_BREAKING_SHARE), (1, 1), break_ties=True)
    if lean:
        first.tidy()
        return first.best
    best = max(best, first.best)
    if all(len(route) > 2 for route in best.stops):  # no robot is about to stop
        return best
    first.restart(best.stops)  # fills every route, but may also reorder a safe first stop away
    return first.best if first.best.rank[:2] >= best.rank[:2] else best


def _population(first: Chain, effort: Effort, lanes: int) -> int:
    """As many chains as can each be cooled properly: small plans gain more from variety."""
    iterations = effort.iterations
    if iterations is None:
        trial = Effort(min(TRIAL_SHARE * effort.seconds_left, LONGEST_TRIAL), None, effort.stop)
        done = first.run(trial, (0, 0))
        speed = done / max(time.monotonic() - trial.began, 1e-6)
        iterations = round(min(speed * lanes * effort.seconds_left, 1e12))
    count, stops = lanes, sum(map(len, first.best.stops))
    while count < MOST_CHAINS and iterations / count > CHAIN_NEEDS * stops**1.5:
        count *= 2
    return count


def _cool(chains: Sequence[Chain], effort: Effort, stage: int, report: Report) -> None:
    """One thread's chains, through one stage."""
    for index, chain in enumerate(chains):
        turn = effort.part(1 / (len(chains) - index), 1)
        chain.run(turn, (stage / STAGES, (stage + 1) / STAGES), report=report)
