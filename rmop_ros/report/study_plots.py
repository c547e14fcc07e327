"""Charts for `rmop sweep` and `rmop study`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rmop_ros.files import PathLike
from rmop_ros.mission import Mission, Outcome
from rmop_ros.report.plots import draw_mission, draw_path, save_figure

if TYPE_CHECKING:
    from rmop_ros.offline.sweep import Row

Record = dict[str, Any]

COLOURS = {"robust": "#0072b2", "paper": "#e69f00", "sga": "#009e73", "naive": "#999999"}


@dataclass(frozen=True)
class Panel:
    """A group of bars for each value of the records' `x`, a bar for each `player`."""

    title: str
    records: Sequence[Record]
    x: str
    y: str
    y_label: str = ""
    log: bool = False


def plot_panels(panels: Sequence[Panel], file: PathLike) -> None:
    """Means, with one standard deviation over the trials."""
    figure, cells = _grid(len(panels), 5.5, 3.6)
    for axes, panel in zip(cells, panels, strict=True):
        groups = list(dict.fromkeys(record[panel.x] for record in panel.records))
        players = list(dict.fromkeys(record["player"] for record in panel.records))
        width = 0.8 / len(players)
        for place, player in enumerate(players):
            own = [record for record in panel.records if record["player"] == player]
            samples = [[r[panel.y] for r in own if r[panel.x] == group] for group in groups]
            axes.bar(
                np.arange(len(groups)) + width * (place + 0.5) - 0.4,
                [np.mean(sample) for sample in samples],
                width,
                yerr=[np.std(sample) for sample in samples],
                error_kw={"linewidth": 0.7},
                color=COLOURS[player],
                label=player,
                log=panel.log,
            )
        axes.set_xticks(range(len(groups)), map(str, groups))
        axes.set(title=panel.title, xlabel=panel.x, ylabel=panel.y_label or panel.y)
    handles, labels = cells[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=4, frameon=False)
    save_figure(figure, file)


def plot_robot_by_robot(mission: Mission, outcome: Outcome, file: PathLike) -> None:
    """A map for each robot, with its path and the step at which it was lost."""
    figure, cells = _grid(len(mission.robots), 5.5, 4.5)
    lost = {loss.robot: loss.step for loss in outcome.attacks}
    for axes, (name, path) in zip(cells, outcome.paths.items(), strict=True):
        draw_mission(axes, mission)
        draw_path(axes, mission, name, path, name in lost)
        axes.set_title(f"{name}, lost at step {lost[name]}" if name in lost else name)
    figure.suptitle(f"The team kept {outcome.reward:g}")
    save_figure(figure, file)


def plot_sweep(
    rows: Sequence["Row"], file: PathLike, trade: Sequence[tuple[float, float]] = ()
) -> None:
    """What each plan keeps as the losses grow; a ring marks the number that it was made for.

    `trade` has the floor and the expected reward of some plans, for a second chart.
    """
    figure, [axes, *others] = _grid(2 if trade else 1, 7.5, 4.8)
    for other in others:
        other.plot(*zip(*trade, strict=True), "o-", color="black")
        other.set(xlabel="floor", ylabel="expected reward")
    for row in rows:
        rewards = [case.reward for case in row.after_losses]
        colour = colormaps["viridis"](0.9 * row.alpha / max(1, len(rows) - 1))
        axes.plot(rewards, ".-", color=colour, label=str(row.alpha))
        axes.plot(row.alpha, rewards[row.alpha], "o", color=colour, markersize=10, fillstyle="none")
    axes.set_xticks(range(len(rows)))
    axes.set(xlabel="actual losses", ylabel="reward left after the worst loss", ylim=(0, None))
    figure.legend(title="planned\nalpha", loc="outside right center", frameon=False)
    save_figure(figure, file)


def _grid(count: int, width: float, height: float) -> tuple[Figure, list[Axes]]:
    columns = math.ceil(math.sqrt(count))
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(columns * width, rows * height + 0.3), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, place + 1) for place in range(count)]
