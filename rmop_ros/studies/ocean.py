"""The offline study: one ocean of 96 sites, and new starts in every trial."""

import random
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from rmop_ros.mission import generators, mission_to_text
from rmop_ros.report.study_plots import Panel, Record, plot_panels
from rmop_ros.studies.pool import Pool
from rmop_ros.studies.runs import Run

PLANNERS = ("robust", "paper", "sga", "naive")
TEAMS = ((7, 4), (8, 4), (9, 5), (10, 6))  # robots and alpha, as in the paper
ALPHAS = range(1, 9)
SIZES = (24, 48, 96, 192, 384)
TEAM_SIZES = (4, 6, 8, 10, 12)
_KEYS = {
    "seconds": "seconds",
    "none": "reward",
    "worst": "worst_case",
    "random": "random_loss",
    "after_losses": "after_losses",
}


def run(trials: int, seed: int, pool: Pool, **limits: Any) -> list[Record]:
    """A record for each plan of each trial."""
    settings = {(96, 10, alpha) for alpha in ALPHAS} | {(96, *team) for team in TEAMS}
    settings |= {(size, 10, 3) for size in SIZES} | {(96, team, 3) for team in TEAM_SIZES}
    labels, runs = [], []
    for trial in range(trials):
        for vertices, robots, alpha in sorted(settings):
            ocean = generators.ocean(seed, vertices=vertices, robots=robots, alpha=alpha)
            rng = random.Random(f"{seed} {trial}")
            team = [replace(robot, start=rng.choice(ocean.vertices).id) for robot in ocean.robots]
            text = mission_to_text(ocean.replace(robots=team), "json")
            setting = {"trial": trial, "vertices": vertices, "robots": robots, "alpha": alpha}
            labels += [{**setting, "player": planner} for planner in PLANNERS]
            runs += [Run(text, "offline", name, seed + trial, settings=limits) for name in PLANNERS]
    results = zip(labels, pool.run_all(runs), strict=True)
    return [
        {**label, **{key: result[old] for key, old in _KEYS.items()}} for label, result in results
    ]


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
