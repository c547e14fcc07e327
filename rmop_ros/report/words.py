"""Numbers, lists and events in the words that the commands, the console and the report share."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from rmop_ros.fleet.protocol.events import Event, EventKind
from rmop_ros.mission import Edge, Mission

_MOST_NAMES = 12
_ROUTINE = (EventKind.ROUTE, EventKind.FLOOR)  # the map and the chart show these
_UNHEARD = ("silent", "absent")  # causes of a loss that the robot did not report


class Line(NamedTuple):
    """One event in a log. `when` is `time` as text."""

    time: float
    when: str
    text: str
    is_alarm: bool


def number(value: float) -> str:
    if not math.isfinite(value):
        return "–"
    return f"{value:,.2f}".rstrip("0").rstrip(".") if abs(value) >= 1 else f"{value:.3g}"


def percent(chance: float) -> str:
    return f"{100 * chance:.3g}%"


def sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:].rstrip('.')}."


def listed(names: Sequence[str]) -> str:
    """As `a, b and c`. A long list ends in how many more there are."""
    if len(names) > _MOST_NAMES:
        names = [*names[: _MOST_NAMES - 1], f"{len(names) - _MOST_NAMES + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def cost_unit(mission: Mission) -> str:
    """Costs are metres, unless the mission gives its own."""
    has_own = any(  # an importer may write out each edge's length
        not math.isclose(edge.cost, _length(mission, edge), rel_tol=0.01, abs_tol=0.01)
        for edge in mission.edges or ()
        if edge.cost is not None
    )
    return "cost units" if has_own or mission.distances is not None else "m"


def _length(mission: Mission, edge: Edge) -> float:
    first, last = (mission.positions[mission.index[end]] for end in (edge.source, edge.target))
    return sum(math.dist(a, b) for a, b in pairwise([first, *edge.via, last]))


def readings_text(readings: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {value:.6g}" for name, value in readings.items())


def is_unheard(loss: Event) -> bool:
    """Whether the loss's time and place are only the last that the planner heard."""
    return loss.cause in _UNHEARD


def loss_time(mission: Mission, loss: Event) -> str:
    """As `at 68 s`, or as `last heard at 15.2 s, given up at 248 s`."""
    when, noticed = mission.time_text(loss.time), mission.time_text(loss.noticed)
    if loss.cause == "absent":
        return "never heard"
    return f"last heard at {when}, given up at {noticed}" if is_unheard(loss) else f"at {when}"


def log_lines(mission: Mission, events: Iterable[Event]) -> list[Line]:
    """The events that people want to read, in the order in which they happened."""
    lines = [_line(mission, event) for event in events if event.kind not in _ROUTINE]
    return sorted(lines, key=lambda line: line.time)


def _line(mission: Mission, event: Event) -> Line:
    text = event.text.rstrip(".")
    if event.kind is EventKind.LOST and event.cause == "silent":
        text += f" (given up at {mission.time_text(event.noticed)})"
    if event.names:
        text += f": {readings_text(dict(zip(event.names, event.values, strict=False)))}"
    if event.note and event.note not in text:
        text += f" ({event.note})"
    # A robot's or a site's name keeps its own spelling at the start of a sentence.
    is_name = text.split(" ")[0].removesuffix("'s") in (event.robot, event.vertex, *event.sites)
    text = f"{text}." if is_name else sentence(text)
    time = event.time if math.isfinite(event.time) else 0.0
    return Line(time, mission.time_text(time), text, event.is_alarm)
