"""The online study: each team's player against each attacker, on sparse grids and a tunnel."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path
from statistics import fmean, stdev
from typing import Any

from rmop_ros.mission import Mission, Outcome, generators, mission_to_text
from rmop_ros.online import make_attacker, make_policy, play
from rmop_ros.online.players import POLICIES
from rmop_ros.report.study_plots import Panel, Record, plot_panels
from rmop_ros.studies.pool import Pool
from rmop_ros.studies.runs import Run

MEAN_REWARDS = (4, 6, 8, 10)  # one grid each
ATTACKERS = ("mcts", "random")
FIGURES = {"scattered": "pairings", "one start": "pairings_one_start", "tunnel": "pairings_tunnel"}


def game(mission: Mission, policy: str, attacker: str, **limits: Any) -> Outcome:
    """One game between two named players."""
    players = make_policy(policy, mission, **limits), make_attacker(attacker, mission, **limits)
    return play(mission, *players)


def run(trials: int, tunnel: Mission, seed: int, pool: Pool, **limits: Any) -> list[Record]:
    """A record for each game."""
    labels, runs = [], []
    for setting, grid, mission in _missions(seed, tunnel):
        text = mission_to_text(mission, "json")
        for policy, attacker, trial in product(POLICIES, ATTACKERS, range(trials)):
            pairing = {"setting": setting, "grid": grid, "player": policy, "attacker": attacker}
            labels.append({**pairing, "trial": trial})
            runs.append(Run(text, "online", policy, seed + trial, attacker, limits))
    results = zip(labels, pool.run_all(runs), strict=True)
    return [{**label, "reward": result["reward"]} for label, result in results]


def _missions(seed: int, tunnel: Mission) -> Iterator[tuple[str, int | None, Mission]]:
    for grid, mean_reward in enumerate(MEAN_REWARDS, 1):
        mission = generators.grid(seed + grid - 1, mean_reward=mean_reward)
        yield "scattered", grid, mission
        together = [replace(robot, start=mission.robots[0].start) for robot in mission.robots]
        yield "one start", grid, mission.replace(robots=together)
    yield "tunnel", None, tunnel


def _title(setting: str, grid: int | None) -> str:
    return "Tunnel" if grid is None else f"Grid {grid}, {setting}"


def summary(records: list[Record]) -> Iterator[list[str]]:
    """For each setting and attacker, each player's mean reward, and the lead of `paper`."""
    for setting, attacker in product(FIGURES, ATTACKERS):
        games = [r for r in records if (r["setting"], r["attacker"]) == (setting, attacker)]
        kept = {name: [r["reward"] for r in games if r["player"] == name] for name in POLICIES}
        leads = [two - one for two, one in zip(kept["paper"], kept["naive"], strict=True)]
        error = f" ± {stdev(leads) / len(leads) ** 0.5:.1f}" if len(leads) > 1 else ""
        means = (f"{fmean(rewards):.1f}" for rewards in kept.values())
        yield [setting, attacker, *means, f"{fmean(leads):+.1f}{error}"]


def plot(records: list[Record], folder: Path) -> Iterator[Path]:
    """Draw the paper's figure for each setting, and yield its file."""
    for setting, name in FIGURES.items():
        games = [record for record in records if record["setting"] == setting]
        panels = [
            Panel(
                _title(setting, grid), [r for r in games if r["grid"] == grid], "attacker", "reward"
            )
            for grid in dict.fromkeys(record["grid"] for record in games)
        ]
        plot_panels(panels, folder / f"{name}.png")
        yield folder / f"{name}.png"
