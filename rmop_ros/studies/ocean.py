"""The offline study: one ocean of 96 sites, and new starts in every trial."""

import random
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from statistics import fmean
from typing import Any

from rmop_ros.mission import Mission, generators
from rmop_ros.mission.outcome import kept_reward
from rmop_ros.offline.planning import plan
from rmop_ros.report.study_plots import Panel, Record, plot_panels
from rmop_ros.search import warm_up

PLANNERS = ("robust", "paper", "sga", "naive")
TEAMS = ((7, 4), (8, 4), (9, 5), (10, 6))  # robots and alpha, as in the paper
ALPHAS = range(1, 9)
SIZES = (24, 48, 96, 192, 384)
TEAM_SIZES = (4, 6, 8, 10, 12)


def run(trials: int, seed: int, tell: Callable[[str], None], **limits: Any) -> list[Record]:
    """A record for each plan of each trial."""
    settings = {(96, 10, alpha) for alpha in ALPHAS} | {(96, *team) for team in TEAMS}
    settings |= {(size, 10, 3) for size in SIZES} | {(96, team, 3) for team in TEAM_SIZES}
    warm_up()
    records: list[Record] = []
    for trial in range(trials):
        tell(f"Trial {trial + 1} of {trials}")
        for vertices, robots, alpha in sorted(settings):
            ocean = generators.ocean(seed, vertices=vertices, robots=robots, alpha=alpha)
            rng = random.Random(f"{seed} {trial}")
            team = [replace(robot, start=rng.choice(ocean.vertices).id) for robot in ocean.robots]
            setting = {"trial": trial, "vertices": vertices, "robots": robots, "alpha": alpha}
            measured = _measure(ocean.replace(robots=team), seed + trial, limits)
            records += [{**setting, **record} for record in measured]
    return records


def _measure(mission: Mission, seed: int, limits: dict[str, Any]) -> Iterator[Record]:
    for planner in PLANNERS:
        began = time.perf_counter()
        planned = plan(mission, planner, seed=seed, **limits)
        seconds = time.perf_counter() - began
        losses = combinations(planned.paths, mission.alpha)
        yield {
            "player": planner,
            "seconds": seconds,
            "none": planned.reward,
            "worst": planned.worst_case.reward,
            "random": fmean(
                kept_reward(mission, planned.paths, lost, "offline") for lost in losses
            ),
            "after_losses": [case.reward for case in planned.after_losses],
        }


def plot(records: list[Record], folder: Path) -> Iterator[Path]:
    """Draw the paper's figures, and yield their files."""

    def having(**setting: int) -> list[Record]:
        return [r for r in records if all(r[key] == value for key, value in setting.items())]

    ten = having(vertices=96, robots=10)
    fewer = [
        {**record, "losses": losses, "reward": record["after_losses"][losses]}
        for record in having(vertices=96, robots=7, alpha=4)
        for losses in range(5)
    ]
    kinds = [
        Panel(
            f"{robots} robots, alpha {alpha}",
            [
                {**record, "attack": attack, "reward": record[attack]}
                for record in having(vertices=96, robots=robots, alpha=alpha)
                for attack in ("none", "worst", "random")
            ],
            "attack",
            "reward",
        )
        for robots, alpha in TEAMS
    ]
    figures = {
        "attacks.png": [
            Panel("After the worst attack, 10 robots", ten, "alpha", "worst", "reward"),
            Panel("After a random attack, 10 robots", ten, "alpha", "random", "reward"),
        ],
        "fewer_attacks.png": [Panel("7 robots, planned for alpha 4", fewer, "losses", "reward")],
        "attack_kinds.png": kinds,
        "running_time.png": [
            Panel(
                "10 robots, alpha 3", having(robots=10, alpha=3), "vertices", "seconds", log=True
            ),
            Panel("96 sites, alpha 3", having(vertices=96, alpha=3), "robots", "seconds", log=True),
        ],
    }
    for name, panels in figures.items():
        plot_panels(panels, folder / name)
        yield folder / name
