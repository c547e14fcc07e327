"""The continuous game: its pace, and what it keeps against the worst attacker found."""

from collections.abc import Sequence
from itertools import combinations
from statistics import fmean

from games import game_missions
from reporting import Options, read_rows, run_parts, show

from rmop_ros.continuous import make_attacker, make_policy, play
from rmop_ros.mission import Loss, Mission, Outcome, load_mission
from rmop_ros.offline import plan

# In iterations, so that the figures do not depend on the machine.
DECISION, ATTACK = 10_000, 1500
PACED = ("ocean96_a3", "dock96_a2", "tunnel69")
GAPPED = ("cave102", "dock96_a2", "tunnel69_n8")
LARGE = ("tunnel69_n8", "cave102", "grid225_a2", "ocean96_a3")


def _best_known(options: Options) -> dict[str, float]:
    rows = read_rows(options, "missions/reference.csv")
    return {row["mission"]: float(row["best_known"]) for row in rows if row["best_known"]}


def _mission(options: Options, name: str) -> Mission:
    _best_known(options)  # skips the part if the folder is not there
    return load_mission(options.data / "missions" / f"{name}.json")


def _played(
    mission: Mission, attacker: str | Sequence[Loss] = (), seed: int = 0, iterations: int = DECISION
) -> Outcome:
    policy = make_policy("robust", mission, iterations=iterations)
    if isinstance(attacker, str):
        return play(mission, policy, make_attacker(attacker, mission, iterations=ATTACK, seed=seed))
    return play(mission, policy, attacker)


def generated(options: Options) -> None:
    """reward against the worst attacker on generated missions, beside a long offline search's"""
    show("mission", ["first floor", "kept", "offline", "% above it"])
    margins = []
    for name, mission in game_missions().items():
        outcome = _played(mission, "worst")
        offline = plan(mission, iterations=100_000).worst_case.reward
        margins.append(100 * (outcome.reward / offline - 1))
        show(name, [outcome.floors[0], outcome.reward, offline, margins[-1]])
    show("mean", ["", "", "", fmean(margins)])


def pace(options: Options) -> None:
    """time from start to finish with no loss, over the longest robot's own driving"""
    show("mission", ["duration", "longest robot", "ratio"])
    for name in PACED:
        mission = _mission(options, name)
        outcome = _played(mission)
        longest = max(
            mission.path_cost(outcome.paths[r.name]) / (r.speed or 1) for r in mission.robots
        )
        show(name, [outcome.duration, longest, outcome.duration / longest])


def large(options: Options) -> None:
    """reward against the worst attacker, with every link"""
    show("mission", ["first floor", "kept", "offline best known", "% above it"])
    known, margins = _best_known(options), []
    for name in LARGE:
        outcome = _played(_mission(options, name), "worst")
        margins.append(100 * (outcome.reward / known[name] - 1))
        show(name, [outcome.floors[0], outcome.reward, known[name], margins[-1]])
    show("mean", ["", "", "", fmean(margins)])


def links(options: Options) -> None:
    """reward where links have gaps, against the worst attacker and the mean of three random ones"""
    show("mission", ["first floor", "worst", "random", "offline best known", "% above it"])
    known, margins = _best_known(options), []
    for name in GAPPED:
        mission = _mission(options, f"timed/{name}_links")
        worst = _played(mission, "worst")
        chance = fmean(_played(mission, "random", seed).reward for seed in range(3))
        margins.append(100 * (worst.reward / known[name] - 1))
        show(f"{name}_links", [worst.floors[0], worst.reward, chance, known[name], margins[-1]])
    show("mean", ["", "", "", "", fmean(margins)])


def attacker(options: Options) -> None:
    """reward left by the worst attacker, and by the worst of all sets of victims at the start"""
    for name in ("ocean96_a1", "dock96_a2"):
        mission = _mission(options, name)
        sets = combinations(mission.robot_index, mission.alpha)
        attackers = ["worst", *([Loss(0, r, 0.0) for r in victims] for victims in sets)]
        worst, *at_once = (_played(mission, a, iterations=500).reward for a in attackers)
        show(name, [worst, min(at_once)])


if __name__ == "__main__":
    run_parts(__doc__, {part.__name__: part for part in (generated, pace, large, links, attacker)})
