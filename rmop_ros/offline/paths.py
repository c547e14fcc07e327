"""Paths and schedules as users give them, turned into itineraries."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from rmop_ros.errors import InputError
from rmop_ros.files import describe
from rmop_ros.mission import Mission
from rmop_ros.mission.limits import within_budget
from rmop_ros.mission.rules import Itinerary, Rules

Paths = Mapping[str, Sequence[str]]


def as_given(mission: Mission, paths: Paths, schedule: Any, place: str) -> list[Itinerary]:
    """An itinerary for each robot, legal or not. One that has no path stays at its start.

    Of a `schedule`, only `serves` is read. Without one, a robot does the work that fits its path.
    """
    for key, given in (("path", paths), ("schedule", {} if schedule is None else schedule)):
        if not isinstance(given, Mapping):
            raise InputError(f"{place}: expected a {key} for each robot, found {describe(given)}")
        for name in given.keys() - mission.robot_index.keys():
            raise InputError(f"{place}: unknown robot {describe(name)}")
    plan = []
    for robot in mission.robots:
        where, path = f"{place}: {robot.name}", paths.get(robot.name, [robot.start])
        if not isinstance(path, list | tuple):
            raise InputError(f"{where}: expected a list of vertices, found {describe(path)}")
        walk = mission.vertex_numbers(path, where)
        if schedule and robot.name in schedule:
            serves = _serves(schedule[robot.name], len(walk), where)
            has_work = mission.work.has_work[walk]
            plan.append(Itinerary(tuple(walk), tuple((has_work & serves).tolist())))
        else:
            wanted = set(np.flatnonzero(mission.scorer.singles > 0).tolist())
            plan.append(Rules.of(mission, robot.name).itinerary(walk, wanted=wanted))
    return plan


def itineraries(mission: Mission, paths: Paths, schedule: Any, place: str) -> list[Itinerary]:
    """`as_given`, once they are known to keep the rules. A robot that has no path goes home."""
    plan = as_given(mission, paths, schedule, place)
    for number, robot in enumerate(mission.robots):
        rules = Rules.of(mission, number)
        if robot.name not in paths:
            plan[number] = Itinerary.passing(rules.way_home(rules.start.vertex))
        if fault := _fault(rules, plan[number]):
            raise InputError(f"{place}: {robot.name}: {fault}")
    return plan


def _serves(entries: Any, count: int, place: str) -> Any:
    if not isinstance(entries, list | tuple) or len(entries) != count:
        raise InputError(f"{place}: the schedule needs {count} entries, one a vertex of the path")
    flags = [
        e.get("serves") if isinstance(e, Mapping) else getattr(e, "serves", 0) for e in entries
    ]
    for number, flag in enumerate(flags):
        if not isinstance(flag, bool | np.bool_):
            raise InputError(f"{place}: schedule[{number}]: serves: expected true or false")
    return np.array(flags, dtype=bool)


def _fault(rules: Rules, itinerary: Itinerary) -> str:
    """Which rule an itinerary breaks; empty if none."""
    mission, walk = rules.mission, itinerary.walk
    robot, sites = mission.robots[rules.robot], [mission.vertices[vertex] for vertex in walk]
    if walk[:1] != (rules.start.vertex,):
        return f"the path must begin at {robot.start!r}"
    if not rules.may_finish_at(walk[-1]):
        return f"the path must finish at {' or '.join(map(repr, robot.ends))}"
    for source, target in pairwise(site.id for site in sites):
        if math.isinf(mission.cost(source, target)):
            return f"no edge leads from {source!r} to {target!r}"
        if math.isinf(mission.cost(source, target, robot.name)):
            return f"the edge from {source!r} to {target!r} needs an ability that it lacks"
    if not within_budget(cost := rules.walk_cost(walk), rules.budget):
        return f"the path costs {cost:g}, over the budget of {rules.budget:g}"
    entries = rules.schedule(itinerary)
    for site, serves, entry in zip(sites, itinerary.serves, entries, strict=True):
        if serves and not entry.serves:
            if lacking := sorted(set(site.needs) - set(robot.abilities)):
                return f"the work at {site.id!r} needs {', '.join(lacking)}"
            return f"it comes to {site.id!r} at {entry.arrive:g} s, after the window has closed"
    if not within_budget(entries[-1].leave, rules.deadline):
        return f"it finishes at {entries[-1].leave:g} s, past the deadline of {rules.deadline:g} s"
    return ""
