"""The report's text, as HTML: its figures, its losses, its log and its two tables."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

from rmop_ros.fleet.protocol.events import EventKind
from rmop_ros.mission.outcome import kept_reward
from rmop_ros.report.fates import Fate
from rmop_ros.report.scene import colour
from rmop_ros.report.story import Story
from rmop_ros.report.words import cost_unit, log_lines, number, percent, readings_text

_LOOKS = {
    "served": "Served",
    "forfeited": "Lost with its robot",
    "cancelled": "Cancelled",
    "passed": "Only passed",
    "missed": "Missed",
    "open": "Not yet served",
}
_IN_THE_TABLE = (EventKind.COLLECTED, EventKind.DELIVERED)


def figures(story: Story, expected: Mapping[str, Any] | None) -> str:
    mission, outcome, planned = story.mission, story.outcome, story.planned
    kept = "Worst case" if planned else "Reward kept" if story.complete else "Reward so far"
    values = {kept: number(outcome.reward)}
    if planned:
        whole = kept_reward(mission, outcome.paths, (), outcome.mode, outcome.schedule)
        values["With no loss"] = number(whole)
    elif story.timeline.floors:
        values["First floor"] = number(story.timeline.floors[0][1])
    if expected:
        values["Expected reward"] = number(expected["reward"])
    values["Reward on the map"] = number(mission.reward(mission.index))
    for title, fates in (
        ("Sites served", [fate for fate in story.fates if fate.look != "cancelled"]),
        ("Required sites served", [fate for fate in story.fates if fate.required]),
    ):
        if fates:
            values[title] = f"{sum(fate.status == 'served' for fate in fates)} of {len(fates)}"
    if not planned:
        values["Robots lost"] = f"{len(outcome.attacks)} of {len(mission.robots)}"
    if outcome.stranded:
        values["Stranded"] = str(len(outcome.stranded))
    values["Losses planned for"] = str(mission.alpha)
    return "".join(f"<div><dt>{k}</dt><dd>{value}</dd></div>" for k, value in values.items())


def losses(story: Story) -> str:
    if story.planned or not story.lost:
        return ""
    items = (
        f'<li><p>{escape(story.loss_account(name))}</p><button data-time="{time}" '
        f'data-robot="{story.mission.robot_index[name]}" aria-label="Show the loss of {name}">'
        "Show</button></li>"
        for name, time in sorted(story.timeline.losses.items(), key=lambda loss: loss[1])
    )
    return f'<section id="losses"><h2>Losses</h2><ul>{"".join(items)}</ul></section>'


def log(story: Story) -> str:
    lines = log_lines(story.mission, (e for e in story.events if e.kind not in _IN_THE_TABLE))
    items = "".join(
        f'<li class="{"alarm" * line.is_alarm}"><time>{line.when}</time>'
        f"<span>{escape(line.text)}</span></li>"
        for line in lines
    )
    return f'<section id="events"><h2>Events</h2><ol id="log">{items}</ol></section>' * bool(lines)


def robot_table(story: Story, expected: Mapping[str, Any] | None) -> str:
    chances = expected["survival"] if expected else {}
    rows = [_robot_row(story, name, chances.get(name)) for name in story.mission.robot_index]
    return _table(rows)


def site_table(story: Story) -> str:
    return _table([_site_row(story, fate) for fate in story.fates])


_Cell = tuple[str, str]  # a class, and HTML


def _table(rows: Iterable[Mapping[str, _Cell]]) -> str:
    """A column with nothing in it is left out. On a phone, each cell shows its `data-title`."""
    rows = list(rows)
    titles = [title for title in (rows[0] if rows else ()) if any(row[title][1] for row in rows)]

    def cell(title: str, kind: str, content: str) -> str:
        if title == titles[0]:
            return f'<th scope="row">{content}</th>'
        label = f' data-title="{title}"' * (kind != "words")
        return f'<td class="{kind}"{label}>{content}</td>'

    head = "".join(f'<th class="{"number" * (rows[0][t][0] == "number")}">{t}</th>' for t in titles)
    body = "\n".join(f"<tr>{''.join(cell(t, *row[t]) for t in titles)}</tr>" for row in rows)
    return f"<table><thead><tr>{head}</tr></thead><tbody>\n{body}\n</tbody></table>"


def _fate(story: Story, name: str) -> str:
    if story.planned:
        return "lost in the worst case" if name in story.lost else "–"
    if not story.outcome.paths.get(name):
        return "never heard"
    if name in story.lost:
        when = story.when_lost(name)
        return f"lost {when}" if when.startswith("at") else when
    if name in story.outcome.stranded:
        return "stranded"
    has_finished = any(e.kind is EventKind.DONE and e.robot == name for e in story.events)
    if not (story.complete or has_finished):
        return "under way"
    return f"finished {late}" if (late := story.lateness(name)) else "survived"


def _robot_row(story: Story, name: str, survival: float | None) -> dict[str, _Cell]:
    mission, path = story.mission, story.outcome.paths.get(name, ())
    others = {
        vertex
        for other in story.outcome.paths.keys() - {name}
        for vertex in story.paying(other, other in story.lost)
    }
    own = story.paying(name)
    alone = mission.reward(others.union(own)) - mission.reward(others)
    stops = escape(" → ".join(path))
    if len(path) > 6:
        ends = escape(f"{path[0]} → … → {path[-1]}")
        stops = f"<details><summary>{ends}</summary>{stops}</details>"
    is_bad = name in story.lost or name in story.outcome.stranded or story.lateness(name)
    box = (
        f'<input type="checkbox" checked style="accent-color:{colour(mission.robot_index[name])}">'
    )
    load = sum(mission.vertices[mission.index[site]].load for site in set(own))
    cost = number(story.spent(name)) + story.budget_text(name)
    return {
        "Robot": ("", f"<label>{box}{name}</label>"),
        "Fate": ("lost" if is_bad else "", _fate(story, name)),
        "Chance of coming home": ("number", "" if survival is None else percent(survival)),
        "Moves": ("number", str(max(len(path) - 1, 0))),
        f"Cost ({cost_unit(mission)})": ("number", cost),
        "Load": ("number", number(load) if load else ""),
        "Path's reward": ("number", number(mission.reward(own))),
        "Only it reached": ("number", number(round(alone, 9))),
        "Path": ("path", stops),
    }


def _site_row(story: Story, fate: Fate) -> dict[str, _Cell]:
    mission = story.mission
    site = mission.vertices[mission.index[fate.site]]
    status = "Planned" if story.planned and fate.status == "served" else _LOOKS[fate.look]
    look = "collected" if fate.look == "served" else fate.look
    said = readings_text(fate.readings), fate.note, fate.reason
    risk = max(site.risk_for(robot.medium) for robot in mission.robots)
    return {
        "Site": (
            "",
            escape(fate.site) + ' <em class="required">required</em>' * bool(fate.required),
        ),
        "Status": ("", f'<i class="site {look}"></i>{status}'),
        "Robot": ("", fate.robot),
        "Time": ("number", "" if fate.time is None else mission.time_text(fate.time)),
        "Reward": ("number", number(mission.scorer.singles[mission.index[fate.site]])),
        "Load": ("number", number(site.load) if site.load else ""),
        "Risk": ("number", percent(risk) if risk else ""),
        "Readings and remarks": ("words", escape("; ".join(filter(None, said)))),
    }
