"""The online players against exact values, the offline plan and OpenSpiel."""

import resource
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import fmean

import numpy as np
from games import game_missions
from reporting import Options, run_parts, show

from rmop_ros.mission import Coverage, Loss, Mission, MutualInformation, generators
from rmop_ros.offline import plan
from rmop_ros.online import Decision, DecisionLimits, State, make_attacker, make_policy, play
from rmop_ros.online.exact.attacker import ExactAttacker
from rmop_ros.online.mcts.players import TreeAttacker


def small(options: Options) -> None:
    """% of the game's value kept against the exact attacker on 12 grids, 5,000 iterations a step"""
    rows = []
    for seed in range(12):
        mission = generators.grid(seed, vertices=49, robots=4, alpha=2, budget=5)
        attacker = ExactAttacker(mission)
        policies = (make_policy(name, mission, iterations=5000) for name in ("robust", "paper"))
        kept = (play(mission, policy, attacker).reward for policy in policies)
        rows.append([100 * reward / attacker.game_value for reward in kept])
    show("", ["robust", "paper"])
    show("mean", map(fmean, zip(*rows, strict=True)))
    show("least", map(min, zip(*rows, strict=True)))


def _least_kept(mission: Mission, policy: str) -> float:
    attackers = (make_attacker(n, mission, iterations=20_000) for n in ("lookahead", "mcts"))
    return min(
        play(mission, make_policy(policy, mission, iterations=10_000), attacker).reward
        for attacker in attackers
    )


def large(options: Options) -> None:
    """reward against the more harmful of the lookahead and MCTS attackers"""
    show("mission", ["robust", "paper", "offline", "% above paper", "% above offline"])
    margins = []
    for name, mission in game_missions().items():
        ours, theirs = (_least_kept(mission, policy) for policy in ("robust", "paper"))
        offline = plan(mission, iterations=100_000).worst_case.reward
        margins.append([100 * (ours / other - 1) for other in (theirs, offline)])
        show(name, [ours, theirs, offline, *margins[-1]])
    show("mean", ["", "", "", *map(fmean, zip(*margins, strict=True))])


def speed(options: Options) -> None:
    """MCTS iterations a second from the start of the bundled tunnel, on one core"""
    from openspiel_peer import iterations_a_second

    mission = generators.tunnel()
    attacker, iterations = TreeAttacker(mission, DecisionLimits(iterations=500_000)), 500_000
    began = time.perf_counter()
    attacker.choose(attacker.search.game.start())
    ours, theirs = iterations / (time.perf_counter() - began), iterations_a_second(mission, 5000)
    show("ours, OpenSpiel, ratio", [round(ours), round(theirs), ours / theirs])


def _time_decisions(kind: str, budget: float, reward: str) -> list[float]:
    mission = getattr(generators, kind)(vertices=1000, robots=20, alpha=5, budget=budget)
    if reward != "additive":
        reach = 1.5 * np.ptp(mission.positions[:, 0]) / 1000**0.5  # neighbours overlap
        model = Coverage if reward == "coverage" else MutualInformation
        mission = mission.replace(reward_model=model(reach))
    policy = make_policy("robust", mission, time_limit=0.4)
    script = [Loss(2 * number + 1, robot.name) for number, robot in enumerate(mission.robots[:5])]
    shares: list[float] = []

    class Timed:
        def decide(self, state: State) -> Decision:
            began = time.perf_counter()
            decision = policy.decide(state)
            shares.append(100 * (time.perf_counter() - began) / 0.4)
            return decision

    play(mission, Timed(), script)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    return [len(shares), max(shares), round(peak)]


def deadline(options: Options) -> None:
    """whole games of 20 robots on 1,000 vertices with alpha 5, 0.4 s a step"""
    show("mission", ["decisions", "longest, % of the limit", "peak MB"])
    for reward in ("additive", "coverage", "information"):
        for kind, budget in (("ocean", 150), ("tunnel", 600), ("grid", 40)):
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                figures = pool.submit(_time_decisions, kind, budget, reward).result()
            show(f"{kind}, {reward}", figures)


if __name__ == "__main__":
    run_parts(__doc__, {part.__name__: part for part in (deadline, small, large, speed)})
