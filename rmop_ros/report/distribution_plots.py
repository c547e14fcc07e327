"""Charts for `rmop compare` and `rmop evaluate`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from rmop_ros.files import PathLike
from rmop_ros.mission import Mission
from rmop_ros.report.plots import save_figure

BLUE, ORANGE = "#0072b2", "#d55e00"
Sample = tuple[Sequence[float], Sequence[float] | None]  # values, and the interval of their mean


def _plain(text: str) -> str:
    return text.replace("$", r"\$")  # which would begin a formula


def plot_comparison(
    results: Mapping[str, Sample], leads: Mapping[str, Sample], metric: str, file: PathLike
) -> None:
    """A dot for each run, and for each player's lead over the first in each pair of runs."""
    figure = Figure(figsize=(10 if leads else 6, 1.6 + 0.6 * len(results)), layout="constrained")
    names, random = list(results), np.random.default_rng(0)
    panels = [(results, metric), (leads, f"difference from {names[0]} in the same case")]
    cells = figure.subplots(1, 1 + bool(leads), sharey=True, squeeze=False)[0]
    for axes, (samples, label) in zip(cells, panels, strict=False):
        for name, (values, interval) in samples.items():
            row = names.index(name)
            axes.plot(
                values, row + random.uniform(-0.2, 0.2, len(values)), ".", color=BLUE, alpha=0.4
            )
            axes.plot(interval or (), [row, row] if interval else (), color=ORANGE, linewidth=3)
            axes.plot(
                [np.mean(values)] if values else (), [row] if values else (), "D", color=ORANGE
            )
        axes.set_xlabel(_plain(label))
    if leads:
        cells[1].axvline(0, color="grey", linewidth=1)
    cells[0].set_yticks(range(len(names)), map(_plain, names))
    cells[0].set_ylim(len(names) - 0.5, -0.5)
    figure.suptitle("Each run, and the mean with its 95% interval")
    save_figure(figure, file)


def plot_evaluation(
    mission: Mission,
    paths: Mapping[str, Sequence[str]],
    rewards: np.ndarray,
    summary: Mapping[str, Any],
    file: PathLike,
) -> None:
    """How often each reward comes, and a map of each site's chance."""
    figure = Figure(figsize=(11, 4.4), layout="constrained")
    left, right = figure.subplots(1, 2)
    left.hist(rewards, 40, weights=np.full(len(rewards), 100 / len(rewards)), color=BLUE)
    mean, low = summary["mean"], summary["quantiles"]["5"]
    left.axvline(mean, color=ORANGE, label=f"mean {mean:.4g}")
    left.axvline(low, color=ORANGE, linestyle=":", label=f"5% quantile {low:.4g}")
    left.set(xlabel="reward", ylabel="% of trials", title=f"{len(rewards):,} trials")
    left.legend(frameon=False)
    for ring in (ring for part in mission.area for ring in (part.outline, *part.holes)):
        right.fill(*np.transpose(ring), fill=False, color="#9ecae1")
    for robot, path in paths.items():
        line = [
            p for move in zip(path, path[1:], strict=False) for p in mission.shape(*move, robot)
        ]
        right.plot(*np.reshape(line, (-1, 2)).T, color="#bbbbbb", linewidth=1, zorder=1)
    places = mission.positions[[mission.index[name] for name in summary["sites"]]]
    dots = right.scatter(*places.T, c=list(summary["sites"].values()), vmin=0, vmax=1, zorder=2)
    figure.colorbar(dots, ax=right, label="chance that the site is delivered")
    right.set(
        aspect="equal", xlabel="x (m)", ylabel="y (m)", title="The sites, and the planned routes"
    )
    save_figure(figure, file)
