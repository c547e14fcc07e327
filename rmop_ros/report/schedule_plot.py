"""A timeline with a row for each robot: when it drives, waits, works and recharges."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from rmop_ros.mission import Mission
from rmop_ros.report.activities import activities, charge
from rmop_ros.report.scene import colour
from rmop_ros.report.story import Story

Style = dict[str, Any]

DEADLINE: Style = {"marker": "|", "markersize": 16, "markeredgewidth": 2, "color": "k"}
WAITING: Style = {"facecolor": "white", "hatch": "////", "linewidth": 0.6}
UNFINISHED: Style = {"facecolor": "white", "linestyle": ":", "linewidth": 1}
RECHARGING: Style = {"facecolor": "#bfe8d6", "edgecolor": "#0b8a6b", "linewidth": 0.8}
BATTERY: Style = {"facecolor": "#0b8a6b30", "edgecolor": "#0b8a6b", "linewidth": 0.7}
LETTERS = 125  # that fit across the timeline
_TICKS = 1, 5, 15, 60, 300, 900, 1800, 3600, 7200, 10800, 21600, 43200  # s


def has_batteries(mission: Mission) -> bool:
    return any(robot.recharges or robot.endurance for robot in mission.robots)


def draw_schedule(axes: Axes, story: Story) -> list[tuple[str, Any]]:
    """Returns a label and a handle for each symbol that it has drawn."""
    mission, names = story.mission, list(story.outcome.schedule or ())
    rows = {name: activities(story, name) for name in names}
    deadlines = {name: mission.robots[mission.robot_index[name]].deadline for name in names}
    last = max((activity.end for row in rows.values() for activity in row), default=0) or 1
    # A far deadline would squeeze the rest into a corner.
    span = max([last, *(time for time in deadlines.values() if time and time < 2 * last)])
    unit, seconds = ("h", 3600) if span > 5 * 3600 else ("min", 60) if span > 300 else ("s", 1)
    height = 0.4 if has_batteries(mission) else 0.6
    for row, name in enumerate(names):
        own = colour(mission.robot_index[name])
        for kind, thickness, style in (
            ("drive", 0.12, {"color": own, "linewidth": 0}),
            ("wait", height, WAITING | {"edgecolor": own}),
            ("work", height, {"color": own, "linewidth": 0.6}),
            ("unfinished", height, UNFINISHED | {"edgecolor": own}),
            ("recharge", height, RECHARGING),
        ):
            spans = [(a.begin, a.end - a.begin) for a in rows[name] if a.kind.startswith(kind)]
            bars = [(begin / seconds, length / seconds) for begin, length in spans]
            axes.broken_barh(bars, (row - thickness / 2, thickness), **style)
        for kind, begin, end, vertex, _ in rows[name]:
            if kind == "work" and (end - begin) * LETTERS >= span * (len(vertex) + 1):
                text: Style = {"ha": "center", "va": "center", "color": "w", "size": 7}
                axes.text((begin + end) / 2 / seconds, row, vertex, parse_math=False, **text)
        if levels := charge(story, name):
            times, shares = np.array(levels).T
            axes.fill_between(times / seconds, row + 0.68, row + 0.68 - 0.42 * shares, **BATTERY)
        if (deadline := deadlines[name]) is not None:
            axes.plot(deadline / seconds, row, **DEADLINE)
        if name in story.lost:
            lost_at = story.timeline.losses[name] / seconds
            axes.plot(lost_at, row, "X", color=own, mec="k", markersize=11)
    axes.set_yticks(range(len(names)), names)
    bottom = len(names) - (0.25 if has_batteries(mission) else 0.5)
    axes.set(xlim=(0, 1.02 * span / seconds), ylim=(bottom, -0.5))
    axes.set_xlabel("time of day" if mission.start_time else f"time ({unit})")
    if start := mission.start_time:
        step = next((step for step in _TICKS if 10 * step >= span), 86400 * (span // 864000 + 1))
        ticks = np.arange(
            -(3600 * start.hour + 60 * start.minute + start.second) % step, span, step
        )
        axes.set_xticks(ticks / seconds, [mission.time_text(float(tick)) for tick in ticks])
    kinds = {activity.kind for row in rows.values() for activity in row}
    entries = (
        ("work", "work" in kinds, Patch(color="0.4")),
        ("waiting", "wait" in kinds, Patch(edgecolor="0.4", **WAITING)),
        ("work cut short", "unfinished" in kinds, Patch(edgecolor="0.4", **UNFINISHED)),
        ("recharging", "recharge" in kinds, Patch(**RECHARGING)),
        ("battery left", has_batteries(mission), Patch(**BATTERY)),
        ("deadline", any(deadlines.values()), Line2D([], [], ls="", **DEADLINE)),
    )
    return [(label, handle) for label, is_drawn, handle in entries if is_drawn]
