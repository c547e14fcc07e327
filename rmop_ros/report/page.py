"""A mission's report: one HTML page that needs no network and no other file."""

import base64
import hashlib
import json
import math
from collections.abc import Sequence
from html import escape
from itertools import pairwise
from string import Template
from typing import Any

from rmop_ros.files import PathLike, write_atomically
from rmop_ros.mission import Mission, Outcome, Robot
from rmop_ros.mission.outcome import kept_reward, kept_vertices
from rmop_ros.report.scene import SHARED_SCRIPTS, SHARED_STYLE, Scene, asset, colour
from rmop_ros.report.timeline import Timeline

SCRIPTS = (*SHARED_SCRIPTS, "past_map.js", "schedule.js", "page.js")
RULES = {
    "offline": "Offline: a lost robot forfeits its whole path.",
    "online": "Online: what a robot collected before it was lost is kept.",
    "continuous": "Continuous: the team keeps what is delivered, and a lost robot's load is gone.",
}


def write_report(
    mission: Mission,
    outcome: Outcome,
    file: PathLike,
    *,
    timeline: Timeline | None = None,
    warnings: Sequence[str] = (),
    planned: bool = False,
) -> None:
    """Write the map with the paths, a time slider, reward and floor, and a table by robot.

    A `planned` outcome has not happened: it is a plan under its worst loss.
    """
    timeline = timeline or Timeline.of(mission, outcome)
    notes = [*_notes(mission, outcome, timeline), *warnings]
    script = "\n".join(asset(name) for name in SCRIPTS)
    data = json.dumps(_data(mission, outcome, timeline), separators=(",", ":"), allow_nan=False)
    page = Template(asset("page.html")).substitute(
        title=escape(mission.name or "Mission"),
        rule=("A plan, under its worst loss. " if planned else "") + RULES[outcome.mode],
        figures=_figures(mission, outcome, timeline, planned),
        warnings="".join(f'<p class="warning">{escape(text)}</p>' for text in notes),
        rows="\n".join(_row(mission, outcome, timeline, r, planned) for r in mission.robots),
        style=asset(SHARED_STYLE) + asset("page.css"),
        # No name in the mission can then close the script element, or open a comment in it.
        data=data.replace("<", "\\u003c"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    write_atomically(file, page)


def _notes(mission: Mission, outcome: Outcome, timeline: Timeline) -> list[str]:
    notes = [f"{drop[:1].upper()}{drop[1:].rstrip('.')}." for drop in outcome.floor_drops]
    for name in outcome.stranded:
        ends = " or ".join(mission.robots[mission.robot_index[name]].ends) or "its start"
        last = "".join(outcome.paths.get(name, ())[-1:])
        why = f": {timeline.reasons[name]}" if timeline.reasons.get(name) else ""
        notes.append(f"{name} is stranded after {last}, and did not reach {ends}{why}.")
    return notes


def _number(value: float) -> str:
    if not math.isfinite(value):
        return "–"
    return f"{value:,.2f}".rstrip("0").rstrip(".") if abs(value) >= 1 else f"{value:.3g}"


def _figures(mission: Mission, outcome: Outcome, timeline: Timeline, planned: bool) -> str:
    figures = {"Worst case" if planned else "Reward kept": _number(outcome.reward)}
    if planned:
        whole = kept_reward(mission, outcome.paths, (), outcome.mode, outcome.schedule)
        figures["With no loss"] = _number(whole)
    elif timeline.floors:
        figures["First floor"] = _number(timeline.floors[0][1])
    figures["Reward on the map"] = _number(mission.reward(mission.index))
    if not planned:
        figures["Robots lost"] = f"{len(outcome.attacks)} of {len(mission.robots)}"
    if outcome.stranded:
        figures["Stranded"] = str(len(outcome.stranded))
    figures["Losses planned for"] = str(mission.alpha)
    return "".join(f"<div><dt>{k}</dt><dd>{value}</dd></div>" for k, value in figures.items())


def _paying(mission: Mission, outcome: Outcome, robot: str, is_lost: bool) -> list[str]:
    entries = (outcome.schedule or {}).get(robot)
    serves = None if entries is None else [entry.serves for entry in entries]
    return kept_vertices(mission, outcome.paths.get(robot, ()), is_lost, outcome.mode, serves)


def _fate(outcome: Outcome, timeline: Timeline, robot: str, planned: bool) -> str:
    loss = next((loss for loss in outcome.attacks if loss.robot == robot), None)
    if planned:
        return "lost in the worst case" if loss else "–"
    if not outcome.paths.get(robot):
        return "never heard"
    if loss is None:
        return "stranded" if robot in outcome.stranded else "survived"
    if loss.time is not None:
        return f"lost at {loss.time:.1f} s"
    seconds = f" ({timeline.losses[robot]:.1f} s)" if timeline.unit == "s" else ""
    return f"lost at step {loss.step}{seconds}"


def _row(
    mission: Mission, outcome: Outcome, timeline: Timeline, robot: Robot, planned: bool
) -> str:
    path = outcome.paths.get(robot.name, ())
    lost = {loss.robot for loss in outcome.attacks}
    others = {
        vertex
        for name in outcome.paths.keys() - {robot.name}
        for vertex in _paying(mission, outcome, name, name in lost)
    }
    own = _paying(mission, outcome, robot.name, False)
    alone = mission.reward(others.union(own)) - mission.reward(others)
    fate = _fate(outcome, timeline, robot.name, planned)
    if robot.name in lost and outcome.mode == "continuous":
        delivered = _paying(mission, outcome, robot.name, True)
        fate += f", carrying {_number(round(mission.reward(own) - mission.reward(delivered), 9))}"
    cost = _number(timeline.spent.get(robot.name, mission.path_cost(path, robot.name)))
    if math.isfinite(robot.budget):
        cost += f" of {_number(robot.budget)}"
    accent = colour(mission.robot_index[robot.name])
    stops = escape(" → ".join(path))
    if len(path) > 6:
        ends = escape(f"{path[0]} → … → {path[-1]}")
        stops = f"<details><summary>{ends}</summary>{stops}</details>"
    is_bad = robot.name in lost or robot.name in outcome.stranded
    return (
        f'<tr><th scope="row"><label><input type="checkbox" checked style="accent-color:{accent}">'
        f"{escape(robot.name)}</label></th>"
        f'<td class="{"lost" if is_bad else ""}">{fate}</td>'
        f'<td class="number">{max(len(path) - 1, 0)}</td>'
        f'<td class="number">{cost}</td>'
        f'<td class="number">{_number(mission.reward(own))}</td>'
        f'<td class="number">{_number(round(alone, 9))}</td><td class="path">{stops}</td></tr>'
    )


def _data(mission: Mission, outcome: Outcome, timeline: Timeline) -> dict[str, Any]:
    scene, robots = Scene(mission), []
    for index, robot in enumerate(mission.robots):
        path = outcome.paths.get(robot.name) or [robot.start]
        robots.append(
            {
                "name": robot.name,
                "colour": colour(index),
                "path": [mission.index[vertex] for vertex in path],
                "shapes": [scene.shape(*move, robot.name) for move in pairwise(path)],
                "arrivals": list(timeline.arrivals.get(robot.name) or [0]),
                "departures": list(timeline.departures.get(robot.name, ())),
                "work": list((timeline.work or {}).get(robot.name, ())),
                "pickups": [
                    (mission.index[vertex], collected, safe if math.isfinite(safe) else None)
                    for vertex, collected, safe in timeline.pickups(mission, outcome, robot.name)
                ],
                "track": [
                    (time, *scene.rounded(at)) for time, *at in timeline.tracks.get(robot.name, ())
                ],
                "lostAt": timeline.losses.get(robot.name),
                "deadline": None if outcome.schedule is None else robot.deadline,
            }
        )
    carries = outcome.mode == "continuous" and not all(v.link for v in mission.vertices)
    return {
        **scene.to_dict(),
        "mode": outcome.mode,
        "carries": carries,
        "unit": timeline.unit,
        "end": max([timeline.moments[-1], *(t[-1][0] for t in timeline.tracks.values() if t)]),
        "robots": robots,
        "rewards": timeline.rewards(mission, outcome),
        "collected": timeline.collected(mission, outcome) if carries else [],
        "floors": [(time, value) for time, value in timeline.floors if math.isfinite(value)],
    }
