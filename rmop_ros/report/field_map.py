"""Maps of the surveyed field and of its uncertainty, before a run and after it."""

from __future__ import annotations

import base64
import io
import math
from collections.abc import Sequence
from dataclasses import replace
from html import escape
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from rmop_ros.mission import MutualInformation
from rmop_ros.mission.field import estimate
from rmop_ros.report.story import Story
from rmop_ros.report.words import number

_CELLS = 70  # along the longer side


def field_section(story: Story) -> str:
    """The report's HTML; empty unless the mission has the information model."""
    if not isinstance(story.mission.reward_model, MutualInformation):
        return ""
    maps = FieldMaps(story, story.mission.reward_model)
    buffer = io.BytesIO()
    maps.figure().savefig(buffer, format="png", dpi=110)
    before, after = (number(float(spread.mean())) for spread in maps.spreads)
    verb = "would fall" if story.planned else "fell"
    text = f"Over the mapped ground, the mean standard deviation {verb} from {before} to {after}."
    if maps.means[1] is None and not story.planned:
        text += " The robots reported no readings of the field, so its estimate has not changed."
    source = f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}"
    return (
        f'<section id="field"><h2>{escape(maps.quantity or "The field")}</h2><p>{text}</p>'
        f'<img src="{source}" alt="Maps of the field before and after the survey"></section>'
    )


class FieldMaps:
    """`means` and `spreads` hold a grid for before and one for after; a mean may be unknown."""

    def __init__(self, story: Story, model: MutualInformation) -> None:
        mission = story.mission
        served = [fate for fate in story.fates if fate.status == "served"]
        names = [name for fate in served for name in fate.readings]
        self.quantity = model.quantity or "".join(names[:1])
        self._earlier = np.reshape(model.prior, (-1, 2))
        self._new = mission.positions[[mission.index[fate.site] for fate in served]]
        corners = np.vstack([mission.positions, *(polygon.outline for polygon in mission.area)])
        pitch = (float(np.ptp(corners, axis=0).max()) or model.length_scale) / _CELLS
        low, high = corners.min(axis=0) - 3 * pitch, corners.max(axis=0) + 3 * pitch
        self.x, self.y = np.meshgrid(
            *(np.arange(a, b, pitch) for a, b in zip(low, high, strict=True))
        )
        points = np.c_[self.x.ravel(), self.y.ravel()]
        rows = [
            (*place, fate.readings[self.quantity])
            for place, fate in zip(self._new, served, strict=True)
            if math.isfinite(fate.readings.get(self.quantity, math.nan))
        ]
        mean, spread = estimate(model, points)
        self.means = [mean if model.readings else None, None]
        self.means[1] = estimate(model, points, rows)[0] if rows else None
        # The uncertainty depends only on where samples are taken, so a plan has it too.
        blind = replace(model, readings=())
        self.spreads = [spread, estimate(blind, points, np.c_[self._new, 0 * self._new[:, 0]])[1]]

    def figure(self) -> Figure:
        rows: list[tuple[str, Sequence[Any], str]] = [
            ("estimate", self.means, "viridis"),
            ("standard deviation", self.spreads, "magma_r"),
        ]
        rows = [row for row in rows if any(grid is not None for grid in row[1])]
        height = float(np.clip(4 * self.x.shape[0] / self.x.shape[1], 1.8, 4)) + 0.5
        figure = Figure(figsize=(9, height * len(rows)), layout="constrained")
        panels = figure.subplots(len(rows), 2, squeeze=False, sharex=True, sharey=True)
        for pair, (label, grids, colours) in zip(panels, rows, strict=True):
            known = np.concatenate([grid for grid in grids if grid is not None])
            for axes, grid, when in zip(pair, grids, ("Before", "After"), strict=True):
                axes.set(title=f"{when}: {label}", aspect="equal")
                if grid is None:
                    axes.text(0.5, 0.5, "no readings", ha="center", transform=axes.transAxes)
                    continue
                scale = {"vmin": known.min(), "vmax": known.max(), "cmap": colours}
                mesh = axes.pcolormesh(self.x, self.y, grid.reshape(self.x.shape), **scale)
                axes.plot(
                    *self._earlier.T,
                    "s",
                    color="0.7",
                    mec="k",
                    ms=3,
                    mew=0.4,
                    scalex=False,
                    scaley=False,
                )
                if when == "After":
                    axes.plot(*self._new.T, "o", color="w", mec="k", ms=3.5, mew=0.5)
            figure.colorbar(mesh, ax=pair, shrink=0.8)
        figure.supxlabel("Metres. Squares are earlier samples, and dots are this survey's.", size=9)
        return figure
