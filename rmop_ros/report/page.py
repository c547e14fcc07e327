"""A mission's report: one HTML page that needs no network and no other file."""

import base64
import hashlib
import json
import math
from collections.abc import Mapping, Sequence
from html import escape
from itertools import pairwise
from string import Template
from typing import Any

from rmop_ros.files import PathLike, write_atomically
from rmop_ros.fleet.protocol.events import EventKind
from rmop_ros.report import tables
from rmop_ros.report.activities import activities, charge
from rmop_ros.report.field_map import field_section
from rmop_ros.report.scene import SHARED_KEY, SHARED_SCRIPTS, SHARED_STYLE, Scene, asset, colour
from rmop_ros.report.story import Story
from rmop_ros.report.words import listed, sentence

SCRIPTS = (*SHARED_SCRIPTS, "past_map.js", "schedule.js", "page.js")
RULES = {
    "offline": "Offline: a lost robot forfeits its whole path.",
    "online": "Online: what a robot collected before it was lost is kept.",
    "continuous": "Continuous: the team keeps what is delivered, and a lost robot's load is gone.",
}


def write_report(
    story: Story,
    file: PathLike,
    warnings: Sequence[str] = (),
    expected: Mapping[str, Any] | None = None,
) -> None:
    """`expected` is a plan's expected reward and each robot's survival, as in its JSON."""
    mission = story.mission
    script = "\n".join(asset(name) for name in SCRIPTS)
    data = json.dumps(_data(story), separators=(",", ":"), allow_nan=False)
    rule = "A plan, under its worst loss. " * story.planned + RULES[story.outcome.mode]
    if mission.start_time:
        rule += f" The mission starts on {mission.start_time:%Y-%m-%d at %H:%M}."
    notes = [*_notes(story), *warnings]
    page = Template(asset("page.html")).substitute(
        title=escape(mission.name or "Mission"),
        rule=rule,
        figures=tables.figures(story, expected),
        warnings="".join(f'<p class="warning">{escape(text)}</p>' for text in notes),
        losses=tables.losses(story),
        key=asset(SHARED_KEY),
        robots=tables.robot_table(story, expected),
        sites=tables.site_table(story),
        field=field_section(story),
        log=tables.log(story),
        style=asset(SHARED_STYLE) + asset("page.css"),
        # No name in the mission can then close the script element, or open a comment in it.
        data=data.replace("<", "\\u003c"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    write_atomically(file, page)


def _notes(story: Story) -> list[str]:
    mission, outcome = story.mission, story.outcome
    notes = []
    if unmet := [f.site for f in story.fates if f.required and (f.reason and f.look != "open")]:
        notes.append(f"These required sites are not served as required: {listed(unmet)}.")
    if not story.events:  # or else they are in its log
        notes += map(sentence, outcome.floor_drops)
    for name in outcome.stranded:
        ends = " or ".join(mission.robots[mission.robot_index[name]].ends) or "its start"
        last, event = "".join(outcome.paths.get(name, ())[-1:]), story.endings.get(name)
        why = event.cause if event else story.timeline.reasons.get(name)
        notes.append(f"{name} is stranded after {last}, and did not reach {ends}")
        notes[-1] += f": {why}." if why else "."
    if len(outcome.attacks) > mission.alpha:
        notes.append("More robots were lost than were planned for, so the floor does not hold.")
    return notes


def _data(story: Story) -> dict[str, Any]:
    mission, outcome, timeline = story.mission, story.outcome, story.timeline
    scene = Scene(mission)
    robots = [_robot(story, scene, name) for name in mission.robot_index]
    carries = outcome.mode == "continuous" and not all(
        vertex.link and not vertex.load for vertex in mission.vertices
    )
    ends = [timeline.moments[-1], *(robot["arrivals"][-1] for robot in robots)]
    if timeline.unit == "s":
        ends += [outcome.duration or 0.0, *(t[-1][0] for t in timeline.tracks.values() if t)]
    end = max(ends)
    # The last floor can be proven a moment after the last robot has finished.
    floors = [(min(time, end), value) for time, value in timeline.floors if math.isfinite(value)]
    return {
        **scene.to_dict(),
        "mode": outcome.mode,
        "carries": carries,
        "unit": timeline.unit,
        "end": end,
        "robots": robots,
        "unserved": _unserved(story, end),
        "rewards": timeline.rewards(mission, outcome),
        "collected": timeline.collected(mission, outcome) if carries else [],
        "floors": floors,
    }


def _unserved(story: Story, end: float) -> list[tuple[int, str, float]]:
    """Each site that was not served, its look, and from when it has that look."""
    since: dict[str, float] = {}
    for event in story.events if story.timeline.unit == "s" else ():
        if event.kind in (EventKind.GIVEN_UP, EventKind.CANCELLED):
            since |= dict.fromkeys((*event.sites, event.vertex), min(event.time, end))
    return [
        (story.mission.index[fate.site], fate.look, since.get(fate.site, end))
        for fate in story.fates
        if fate.look in ("cancelled", "passed", "missed")
    ]


def _robot(story: Story, scene: Scene, name: str) -> dict[str, Any]:
    mission, outcome, timeline = story.mission, story.outcome, story.timeline
    robot = mission.robots[mission.robot_index[name]]
    path = list(outcome.paths.get(name) or [robot.start])
    shapes = [scene.shape(*move, name) for move in pairwise(path)]
    arrivals = list(timeline.arrivals.get(name) or [0])
    departures = list(timeline.departures.get(name, ()))
    track = list(timeline.tracks.get(name, ()))
    if move := story.last_move(name):
        path.append(move.target)
        shapes.append(scene.rounded(move.shape))
        departures.append(move.leave)
        arrivals.append(move.stop)
        if track:  # it ends where and when the loss's event says
            track = [*(pose for pose in track if pose[0] < move.stop), (move.stop, *move.shape[-1])]
    is_timed = timeline.unit == "s"
    return {
        "name": name,
        "colour": colour(mission.robot_index[name]),
        "path": [mission.index[vertex] for vertex in path],
        "shapes": shapes,
        "arrivals": arrivals,
        "departures": departures,
        "stopsShort": move is not None,
        "activities": activities(story, name) if is_timed else [],
        "charge": charge(story, name) if is_timed else [],
        "pickups": [
            (mission.index[vertex], collected, safe if math.isfinite(safe) else None)
            for vertex, collected, safe in timeline.pickups(mission, outcome, name)
        ],
        "track": [(time, *scene.rounded(at)) for time, *at in track],
        "lostAt": timeline.losses.get(name),
        "deadline": None if outcome.schedule is None else robot.deadline,
    }
