"""Pictures of a mission and its paths."""

import io
import warnings
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from rmop_ros.errors import InputError
from rmop_ros.files import PathLike, write_atomically
from rmop_ros.mission import Loss, Mission, Outcome
from rmop_ros.mission.parts import Point
from rmop_ros.mission.schedule import Schedule
from rmop_ros.report.map_plot import draw_mission, map_legend
from rmop_ros.report.scene import colour
from rmop_ros.report.schedule_plot import draw_schedule, has_batteries
from rmop_ros.report.story import Story


def save_figure(figure: Figure, file: PathLike) -> None:
    """Write a figure in the format of the file's extension."""
    kind = Path(file).suffix.lower().lstrip(".")
    if kind not in ("png", "svg", "pdf"):
        raise InputError(f"{file}: a plot's file ends in .png, .svg or .pdf")
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format=kind, dpi=130)
    write_atomically(file, buffer.getvalue())


def plot_paths(
    mission: Mission,
    paths: Mapping[str, Sequence[str]],
    file: PathLike,
    lost: Collection[str] = (),
    title: str = "",
    schedule: Schedule | None = None,
) -> None:
    """Draw the mission with each robot's path; those of lost robots are dashed.

    Where time matters in the mission, a `schedule` is drawn beneath, with a row for each robot.
    """
    save_figure(paths_figure(mission, paths, lost, title, schedule), file)


def paths_figure(
    mission: Mission,
    paths: Mapping[str, Sequence[str]],
    lost: Collection[str] = (),
    title: str = "",
    schedule: Schedule | None = None,
) -> Figure:
    """The figure that `plot_paths` saves."""
    outcome = Outcome(paths, [Loss(0, name) for name in lost], 0.0, "offline", schedule=schedule)
    return story_figure(Story(mission, outcome, planned=True), title)


def story_figure(story: Story, title: str = "") -> Figure:
    """The map with each robot's path, to where it was lost, and a timeline if time matters."""
    mission, schedule = story.mission, story.outcome.schedule
    outlines = [point for part in mission.area for point in part.outline]
    width, height = np.ptp([*mission.positions, *outlines], axis=0) + 1e-9
    heights = [float(np.clip(0.7 + 7.5 * height / width, 4, 8))]
    is_timed = mission.work.has_work.any() or any(r.deadline or r.speed for r in mission.robots)
    if schedule and story.timeline.unit == "s" and (is_timed or has_batteries(mission)):
        heights.append(0.5 + min((0.5 if has_batteries(mission) else 0.3) * len(schedule), 8))
    figure = Figure(figsize=(9, sum(heights) + 0.5), layout="constrained")
    axes, *beneath = figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0]
    sites = draw_mission(axes, mission)
    if len({round(reward, 9) for reward in mission.scorer.singles} - {0}) > 1:
        figure.colorbar(sites, ax=axes, label="reward", shrink=0.6)
    entries = []
    for name, path in story.outcome.paths.items():
        is_lost, move = name in story.lost, story.last_move(name)
        line = draw_path(axes, mission, name, path, is_lost, move.shape if move else ())
        entries.append((name + " (lost)" * is_lost, line))
    entries += map_legend(mission)
    for timeline in beneath:
        entries += draw_schedule(timeline, story)
    labels, handles = zip(*entries, strict=True)
    figure.legend(handles, labels, loc="outside lower center", ncols=6, frameon=False, fontsize=9)
    axes.set_title(title or mission.name, parse_math=False, wrap=True)
    return figure


def draw_path(
    axes: Axes,
    mission: Mission,
    name: str,
    path: Sequence[str],
    lost: bool,
    last_move: Sequence[Point] = (),
) -> Any:
    """One path, to a dot or, if lost, a cross. Returns its line, for a legend."""
    robot = mission.robot_index[name]
    first = mission.positions[mission.index[path[0] if path else mission.robots[robot].start]]
    moves = (mission.shape(source, target, name)[1:] for source, target in pairwise(path))
    points = np.array([first, *(point for move in moves for point in move), *last_move])
    # Robust paths overlap on purpose: shift each a little, so that all stay in sight. Beside a
    # shore the shift must not put them on land.
    angle = 2 * np.pi * robot / len(mission.robots) + 0.5
    shift = 1 if mission.area or mission.keep_out else 3
    x, y = shift * np.cos(angle), shift * np.sin(angle)
    style: dict[str, Any] = {
        "color": colour(robot),
        "transform": offset_copy(axes.transData, axes.figure, x, y, "points"),  # type: ignore[arg-type]
    }
    (line,) = axes.plot(*points.T, linestyle="--" if lost else "-", zorder=3, **style)
    marker, size = ("X", 11) if lost else ("o", 5)
    if lost or (points[-1] != first).any():  # a dot would only hide the start
        axes.plot(*points[-1], marker, markeredgecolor="k", markersize=size, zorder=7, **style)
    return line
