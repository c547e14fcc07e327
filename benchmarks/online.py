"""The online players against exact values, the offline plan and OpenSpiel."""

import resource
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean

import numpy as np
from reporting import references, run_parts, show

from rmop_ros.mission import Coverage, Loss, Mission, MutualInformation, generators, load_mission
from rmop_ros.online import Decision, State, make_attacker, make_policy, play
from rmop_ros.online.exact.attacker import ExactAttacker
from rmop_ros.online.mcts.players import TreeAttacker
from rmop_ros.search import DecisionLimits

LARGE = ("tunnel69_n8", "cave102", "grid225_a2", "ocean96_a3")


def _mission(data: Path, name: str) -> Mission:
    return load_mission(data / "missions" / f"{name}.json")


def small(data: Path) -> None:
    """% of the game's value kept against the exact attacker, 0.2 s a step"""
    fork = _mission(data, "fork")
    early = [Loss(0, robot.name) for robot in fork.robots[:2]]
    for label, attacker in (("both attacks at step 0", early), ("exact", ExactAttacker(fork))):
        policy = make_policy("robust", fork, time_limit=0.2)
        show(f"fork, {label}", [play(fork, policy, attacker).reward])
    show("mission", ["robust", "paper", "paper, 5,000 iterations", "seconds to solve"])
    rows = []
    for name, value in references(data, "game_value").items():
        mission, began = _mission(data, name), time.perf_counter()
        attacker = ExactAttacker(mission)
        seconds = time.perf_counter() - began
        policies = (
            make_policy("robust", mission, time_limit=0.2),
            make_policy("paper", mission, time_limit=0.2),
            make_policy("paper", mission, iterations=5000),
        )
        rows.append([100 * play(mission, p, attacker).reward / value for p in policies] + [seconds])
        show(name, rows[-1])
    show("mean", map(fmean, zip(*rows, strict=True)))


def _least_kept(mission: Mission, policy: str) -> float:
    attackers = (make_attacker(n, mission, time_limit=0.4) for n in ("lookahead", "mcts"))
    return min(
        play(mission, make_policy(policy, mission, time_limit=0.4), attacker).reward
        for attacker in attackers
    )


def large(data: Path) -> None:
    """reward against the more harmful of the lookahead and MCTS attackers, 0.4 s a step"""
    show("mission", ["robust", "paper", "offline best known", "% above it", "% above paper"])
    known, margins = references(data, "best_known"), []
    for name in LARGE:
        mission = _mission(data, name)
        ours, theirs = (_least_kept(mission, p) for p in ("robust", "paper"))
        margins.append([100 * (ours / other - 1) for other in (known[name], theirs)])
        show(name, [ours, theirs, known[name], *margins[-1]])
    show("mean", ["", "", "", *map(fmean, zip(*margins, strict=True))])


def speed(data: Path) -> None:
    """MCTS iterations a second from the start of tunnel69, on one core"""
    from openspiel_peer import iterations_a_second

    mission = _mission(data, "tunnel69")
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


def deadline(data: Path) -> None:
    """whole games of 20 robots on 1,000 vertices with alpha 5, 0.4 s a step"""
    show("mission", ["decisions", "longest, % of the limit", "peak MB"])
    for reward in ("additive", "coverage", "information"):
        for kind, budget in (("ocean", 150), ("tunnel", 600), ("grid", 40)):
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                figures = pool.submit(_time_decisions, kind, budget, reward).result()
            show(f"{kind}, {reward}", figures)


if __name__ == "__main__":
    run_parts(__doc__, {part.__name__: part for part in (deadline, small, large, speed)})
