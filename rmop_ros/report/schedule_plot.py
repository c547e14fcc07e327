"""A timeline with a row for each robot: when it drives, waits and works."""

from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from rmop_ros.mission import Mission
from rmop_ros.mission.schedule import Schedule

DEADLINE: dict[str, Any] = {"marker": "|", "markersize": 16, "markeredgewidth": 2, "color": "k"}
WAITING: dict[str, Any] = {"facecolor": "white", "hatch": "////", "linewidth": 0.6}
LETTERS = 125  # that fit across the timeline


def draw_schedule(
    axes: Axes,
    mission: Mission,
    paths: Mapping[str, Sequence[str]],
    schedule: Schedule,
    lost: Collection[str],
    colours: Mapping[str, Any],
) -> None:
    deadlines = {name: mission.robots[mission.robot_index[name]].deadline for name in schedule}
    last = max((entry.leave for entries in schedule.values() for entry in entries), default=0) or 1
    # A far deadline would squeeze the rest into a corner.
    span = max([last, *(time for time in deadlines.values() if time and time < 2 * last)])
    unit, seconds = ("h", 3600) if span > 5 * 3600 else ("min", 60) if span > 300 else ("s", 1)
    for row, (name, entries) in enumerate(schedule.items()):
        driving = [(left.leave, came.arrive) for left, came in pairwise(entries)]
        waiting, working = [], []
        for vertex, (arrive, leave, serves) in zip(paths[name], entries, strict=True):
            service = mission.vertices[mission.index[vertex]].service if serves else 0
            begins = max(leave - service, arrive)
            waiting += [(arrive, begins)] if begins > arrive + 1e-6 else []
            working += [(begins, leave)] if serves else []
            if serves and (leave - begins) * LETTERS >= span * (len(vertex) + 1):
                where = (begins + leave) / 2 / seconds, row
                axes.text(
                    *where, vertex, ha="center", va="center", color="w", size=7, parse_math=False
                )
        colour = colours[name]
        for spans, height, style in (
            (driving, 0.12, {"color": colour, "linewidth": 0}),
            (waiting, 0.6, WAITING | {"edgecolor": colour}),
            (working, 0.6, {"color": colour, "linewidth": 0.6}),
        ):
            bars = [(begin / seconds, (end - begin) / seconds) for begin, end in spans]
            axes.broken_barh(bars, (row - height / 2, height), **style)
        if (deadline := deadlines[name]) is not None:
            axes.plot(deadline / seconds, row, **DEADLINE)
        if name in lost and entries:
            axes.plot(entries[-1].leave / seconds, row, "X", color=colour, mec="k", markersize=11)
    axes.set_yticks(range(len(schedule)), list(schedule))
    axes.set(xlim=(0, 1.02 * span / seconds), ylim=(len(schedule) - 0.5, -0.5))
    axes.set_xlabel(f"time ({unit})")


def schedule_legend(mission: Mission) -> list[tuple[str, Any]]:
    """A label and a handle for each symbol that this mission's timeline may have."""
    entries = (
        ("work", mission.work.has_work.any(), Patch(color="0.4")),
        ("waiting", any(v.window for v in mission.vertices), Patch(edgecolor="0.4", **WAITING)),
        ("deadline", any(r.deadline for r in mission.robots), Line2D([], [], ls="", **DEADLINE)),
    )
    return [(label, handle) for label, is_drawn, handle in entries if is_drawn]
