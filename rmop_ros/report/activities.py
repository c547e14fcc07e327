"""What a robot did when, and what was left in its battery: the rows of a timeline."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from rmop_ros.report.story import Story
from rmop_ros.report.timeline import Series
from rmop_ros.report.words import number


class Activity(NamedTuple):
    kind: str  # "wait", "drive", "drive silent", "work", "unfinished" or "recharge"
    begin: float
    end: float
    vertex: str
    text: str  # what follows the robot's name


def activities(story: Story, name: str) -> list[Activity]:
    """In order of time. Whatever lies between two others is waiting."""
    mission, timeline, path = story.mission, story.timeline, story.outcome.paths.get(name, ())
    vertices = [mission.vertices[mission.index[vertex]] for vertex in path]
    arrivals, departures = timeline.arrivals.get(name, ()), timeline.departures.get(name, ())
    has_gaps = story.outcome.mode == "continuous"
    found = []
    for place, (leave, arrive) in enumerate(zip(departures, arrivals[1:], strict=False)):
        here, there = vertices[place : place + 2]
        is_silent = has_gaps and not (here.link and there.link)
        text = f"drives to {there.id}" + " out of contact" * is_silent
        found.append(Activity("drive" + " silent" * is_silent, leave, arrive, there.id, text))
    if name in story.lost and not story.planned and arrivals:
        found += _last_activities(story, name, arrivals[-1])
    for place, begin, end in (timeline.work or {}).get(name, ()):
        site = vertices[place]
        text = f"works at {site.id}" + f", and takes on a load of {number(site.load)}" * (
            site.load > 0
        )
        found.append(Activity("work", begin, end, site.id, text))
    for trip, (place, begin, end) in enumerate(timeline.recharges.get(name, ()), 2):
        text = f"recharges at {path[place]} for trip {trip}"
        found.append(Activity("recharge", begin, end, path[place], text))
    if name in story.lost and not story.planned and path:
        found.append(Activity("", timeline.losses[name], timeline.losses[name], "", ""))
    return list(_with_waits(found, "".join(path[:1])))


def _with_waits(busy: list[Activity], place: str) -> Iterator[Activity]:
    now = 0.0
    for activity in sorted(busy, key=lambda activity: (activity.begin, activity.end)):
        if activity.begin > now + 1e-6:
            yield Activity("wait", now, activity.begin, place, f"waits at {place}")
        if activity.kind:
            yield activity
        now, place = max(now, activity.end), activity.vertex


def _last_activities(story: Story, name: str, arrived: float) -> list[Activity]:
    """From a lost robot's last vertex to its loss."""
    here, lost_at = story.outcome.paths[name][-1], story.timeline.losses[name]
    move, event = story.last_move(name), story.endings.get(name)
    found = []
    if move:
        text = f"drives towards {move.target}"
        found.append(Activity("drive", move.leave, move.stop, move.target, text))
    elif event and event.activity == "working":
        text = f"begins work at {here}, and does not finish"
        found.append(
            Activity("unfinished", max(story.work_began(event), arrived), lost_at, here, text)
        )
    return found


def charge(story: Story, name: str) -> Series:
    """The share of a trip's budget or endurance that is left, whichever is less, over time.

    It is empty for a robot with neither an endurance nor recharges.
    """
    mission, timeline = story.mission, story.timeline
    robot, path = mission.robots[mission.robot_index[name]], story.outcome.paths.get(name, ())
    arrivals, departures = timeline.arrivals.get(name, ()), timeline.departures.get(name, ())
    if not (robot.recharges or robot.endurance) or not departures:
        return []
    recharges = {stop.place: stop for stop in timeline.recharges.get(name, ())}
    spent, launch, series = 0.0, None, [(0.0, 1.0)]

    def left(now: float) -> tuple[float, float]:
        seconds = 0.0 if launch is None else now - launch
        shares = spent / (robot.budget or math.inf), seconds / (robot.endurance or math.inf)
        return now, round(max(1.0 - max(shares), 0.0), 4)

    for place, move in enumerate(pairwise(path[: len(arrivals)])):
        if stop := recharges.get(place):
            series += [(stop.begin, series[-1][1]), (stop.end, 1.0)]
            spent, launch = 0.0, None
        launch = departures[place] - robot.takeoff_time if launch is None else launch
        series.append(left(departures[place]))
        spent += mission.cost(*move, name)
        series.append(left(arrivals[place + 1]))
    return series
