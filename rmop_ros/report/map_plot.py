"""A mission's map in a picture: shore, zones, walls, edges, sites and starts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from rmop_ros.mission import Mission, Polygon
from rmop_ros.report.scene import risks

Style = dict[str, Any]

AREA: Style = {"facecolor": "#e1effa", "edgecolor": "#5b87a8", "linewidth": 0.7}
KEEP_OUT: Style = {
    "facecolor": "#e0685a30",
    "edgecolor": "#c0392b",
    "linewidth": 0.7,
    "hatch": "///",
}
START: Style = {"marker": "*", "markersize": 19, "color": "gold", "markeredgecolor": "k"}
END: Style = {"marker": "s", "markersize": 12, "color": "none", "markeredgecolor": "k"}
NO_LINK: Style = {"marker": "o", "markersize": 14, "color": "0.86", "markeredgewidth": 0}
RESTRICTED: Style = {"color": "0.55", "linestyle": ":", "linewidth": 1}
DOCK: Style = {"marker": "o", "markersize": 21, "color": "none", "mec": "#0b8a6b", "mew": 2}
REQUIRED: Style = {"marker": "D", "markersize": 11, "color": "none", "markeredgecolor": "k"}
LOAD: Style = {"marker": ".", "markersize": 3, "color": "k"}
RISK = "#b3122a"
FENCE: Style = {"facecolor": "none", "edgecolor": "#e8710a", "linestyle": "--", "linewidth": 1}
FEW_SITES = 15
_MARKS = ("dock", "dock", DOCK), ("required", "required", REQUIRED), ("load", "load", LOAD)
DENSE = 6  # edges a vertex, beyond which they would hide the map


def draw_mission(axes: Axes, mission: Mission) -> Any:
    """Returns the sites, for a colour bar."""
    for polygons, style in (
        (mission.area, AREA),
        (mission.keep_out, KEEP_OUT),
        (mission.fence, FENCE),
    ):
        for polygon in polygons:
            patch = PathPatch(_outline(polygon), zorder=0, **style)
            # A zone may reach far beyond the sites, and does not widen the view.
            axes.add_patch(patch) if style is AREA else axes.add_artist(patch)
    walls = [wall for wall in mission.walls if wall]
    axes.add_collection(LineCollection(walls, colors="0.15", linewidths=1))
    _draw_edges(axes, mission)
    rewards = mission.scorer.singles
    largest = min(90.0, 6_000 / len(rewards) + 4)
    unlinked = mission.positions[[not vertex.link for vertex in mission.vertices]]
    axes.plot(*unlinked.T, linestyle="", zorder=0.5, **NO_LINK | {"markersize": 1.7 * largest**0.5})
    sites = axes.scatter(
        mission.positions[:, 0],
        mission.positions[:, 1],
        s=largest * (0.2 + 0.8 * rewards / (rewards.max() or 1)),
        c=rewards,
        vmin=0,
        cmap="YlGn",
        edgecolors="0.45",
        linewidths=0.4,
        zorder=2,
    )
    for _, field, style in _MARKS:
        marked = mission.positions[[bool(getattr(vertex, field)) for vertex in mission.vertices]]
        axes.plot(*marked.T, linestyle="", zorder=4, **style)
    _draw_risks(axes, mission, largest)
    _draw_flows(axes, mission)
    _draw_starts_and_ends(axes, mission)
    _draw_names(axes, mission)
    axes.set(xlabel="x (m)", ylabel="y (m)")
    axes.set_aspect("equal", adjustable="datalim")
    return sites


def map_legend(mission: Mission) -> list[tuple[str, Any]]:
    """A label and a handle for each symbol that this mission's map has."""
    arrow: Style = {"marker": ">", "color": "0.45", "linewidth": 1, "markersize": 5}
    edges = mission.edges or ()
    entries = (
        ("start", True, _symbol(START | {"markersize": 13})),
        ("end", _ends(mission), _symbol(END | {"markersize": 8})),
        ("one way", _one_way(mission), Line2D([], [], **arrow)),
        ("needs an ability", any(e.needs for e in edges), Line2D([], [], **RESTRICTED)),
        ("no link", not all(v.link for v in mission.vertices), _symbol(NO_LINK)),
        ("keep out", mission.keep_out, Patch(**KEEP_OUT)),
        ("fence", mission.fence, Patch(**FENCE)),
        *(
            (
                label,
                mission.uses([field]),
                _symbol(style | {"markersize": min(style["markersize"], 9)}),
            )
            for label, field, style in _MARKS
        ),
        ("risk", mission.uses(["risk"]), Patch(color=RISK, alpha=0.3, linewidth=0)),
    )
    return [(label, handle) for label, is_drawn, handle in entries if is_drawn]


def _symbol(style: Style) -> Line2D:
    return Line2D([], [], linestyle="", **style)


def _outline(polygon: Polygon) -> Path:
    """A hole is left unfilled if it winds against the outline."""
    rings = []
    for number, ring in enumerate((polygon.outline, *polygon.holes)):
        x, y = np.array(ring).T
        is_anticlockwise = x @ np.roll(y, -1) > y @ np.roll(x, -1)
        points = ring if is_anticlockwise == (number == 0) else ring[::-1]
        rings.append(Path([*points, points[0]], closed=True))
    return Path.make_compound_path(*rings)


def _one_way(mission: Mission) -> list[tuple[str, str]]:
    moves = [(edge.source, edge.target) for edge in mission.edges or ()]
    return [(a, b) for a, b in dict.fromkeys(moves) if np.isinf(mission.cost(b, a))]


def _draw_edges(axes: Axes, mission: Mission) -> None:
    edges = mission.edges or ()
    if len(edges) > DENSE * len(mission.vertices):
        edges = [edge for edge in edges if edge.needs or edge.via] if not mission.area else []
    at = dict(zip(mission.index, mission.positions.tolist(), strict=True))
    for has_needs, style in ((False, {"color": "0.8", "linewidth": 1}), (True, RESTRICTED)):
        shapes = [[at[e.source], *e.via, at[e.target]] for e in edges if bool(e.needs) == has_needs]
        axes.add_collection(LineCollection(shapes, zorder=1, **style))
    if arrows := [_middle(mission.shape(*move)) for move in _one_way(mission)]:
        head: Style = {"headwidth": 7, "headlength": 9, "headaxislength": 8, "minshaft": 0.01}
        size: Style = {"units": "inches", "scale_units": "inches", "scale": 9, "width": 0.012}
        axes.quiver(*np.array(arrows).T, angles="xy", pivot="mid", color="0.45", **head, **size)


def _draw_risks(axes: Axes, mission: Mission, size: float) -> None:
    """Darker is riskier."""
    edges = mission.edges or ()
    for parts in (mission.vertices, edges) if mission.uses(["risk"]) else ():
        chances = np.array(risks(mission, parts))
        (risky,) = chances.nonzero()
        colours = [to_rgba(RISK, min(0.12 + chance, 0.6)) for chance in chances[risky]]
        if parts is not edges:
            x, y = mission.positions[risky].T
            axes.scatter(x, y, s=4 * size, c=colours, linewidths=0, zorder=0.7)
        elif len(edges) <= DENSE * len(mission.vertices):
            shapes = [mission.shape(edges[n].source, edges[n].target) for n in risky.tolist()]
            axes.add_collection(LineCollection(shapes, colors=colours, linewidths=4, zorder=0.7))


def _draw_flows(axes: Axes, mission: Mission) -> None:
    flows = [(medium, flow) for medium, flow in (mission.flows or {}).items() if any(flow)]
    for row, (medium, (x, y)) in enumerate(flows):
        speed, corner = float(np.hypot(x, y)), np.array([20, -18 - 26 * row])
        name = {"water": "current", "air": "wind"}.get(medium, medium)
        place: Style = {"xycoords": "axes fraction", "textcoords": "offset points", "zorder": 8}
        turn = float(np.degrees(np.arctan2(y, x)))
        axes.annotate(
            "→", (0, 1), tuple(corner), rotation=turn, ha="center", va="center", size=18, **place
        )
        axes.annotate(
            f"{name} {speed:.2g} m/s", (0, 1), tuple(corner + (16, 0)), va="center", size=9, **place
        )


def _middle(shape: Sequence[Sequence[float]]) -> tuple[float, ...]:
    """The middle of a shape's longest stretch, and its direction there."""
    points = np.array(shape)
    steps = np.diff(points, axis=0)
    lengths = np.linalg.norm(steps, axis=1)
    longest = lengths.argmax()
    return *(points[longest] + steps[longest] / 2), *(steps[longest] / (lengths[longest] or 1))


def _ends(mission: Mission) -> set[str]:
    return {end for robot in mission.robots for end in robot.ends if end != robot.start}


def _draw_starts_and_ends(axes: Axes, mission: Mission) -> None:
    starts, ends = {robot.start for robot in mission.robots}, _ends(mission)
    for names, style in (
        (ends, END),
        (starts, START | {"markersize": 19 if len(starts) < 5 else 13}),
    ):
        points = mission.positions[[mission.index[name] for name in sorted(names)]]
        axes.plot(*points.T, linestyle="", zorder=6, **style)


def _draw_names(axes: Axes, mission: Mission) -> None:
    """Those of the starts and ends, and of the sites, where they are few."""
    homes = {robot.start for robot in mission.robots} | _ends(mission)
    sites = {vertex.id for vertex in mission.vertices if vertex.reward}
    named = (homes if len(homes) < 5 else set()) | (sites if len(sites) <= FEW_SITES else set())
    box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "alpha": 0.8, "linewidth": 0}
    for name in sorted(named):
        axes.annotate(
            name[:24],
            mission.positions[mission.index[name]],
            (9, 9) if name in homes else (6, 5),
            size=10 if name in homes else 8,
            textcoords="offset points",
            bbox=box,
            parse_math=False,
            zorder=8,
        )
