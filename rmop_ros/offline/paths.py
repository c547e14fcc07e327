"""Paths and schedules as users give them, turned into itineraries."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from rmop_ros.errors import InputError
from rmop_ros.files import describe
from rmop_ros.mission import Mission
from rmop_ros.mission.limits import within_budget
from rmop_ros.mission.rules import Itinerary, Rules, Standing

Paths = Mapping[str, Sequence[str]]

MOST_CHOICES = 400  # of work along a path, that are compared at each vertex


def as_given(mission: Mission, paths: Paths, schedule: Any, place: str) -> list[Itinerary]:
    """An itinerary for each robot, legal or not. One that has no path stays at its start.

    Of a `schedule`, only `serves` is read. Without one, a robot does the richest work that fits.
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
            plan.append(_richest_work(Rules.of(mission, robot.name), walk))
    return plan


def itineraries(mission: Mission, paths: Paths, schedule: Any, place: str) -> list[Itinerary]:
    """`as_given`, once they are known to keep the rules. A robot that has no path goes home."""
    plan = as_given(mission, paths, schedule, place)
    for number, robot in enumerate(mission.robots):
        rules = Rules.of(mission, number)
        if robot.name not in paths:
            plan[number] = Itinerary.passing(rules.way_home(rules.start.vertex))
        if fault := rules.fault(plan[number]):
            raise InputError(f"{place}: {robot.name}: {fault}")
    return plan


def _richest_work(rules: Rules, walk: Sequence[int]) -> Itinerary:
    """A walk with the work that pays most, of the choices that no other beats in time and pay."""
    worth, has_work = rules.mission.scorer.singles, rules.mission.work.has_work
    wanted = {v for v in walk if has_work[v] and rules.able[v] and worth[v] > 0}
    eager = rules.itinerary(walk, wanted=wanted)
    if sum(eager.serves) == len(wanted):
        return eager
    drives = [0.0, *(rules.move_seconds(source, target) for source, target in pairwise(walk))]
    choices: list[tuple[float, float, dict[int, int]]] = [(0.0, 0.0, {})]  # clock, pay, places
    for place, vertex in enumerate(walk):
        choices = [(clock + drives[place], pay, served) for clock, pay, served in choices]
        still_to_drive = sum(drives[place + 1 :])
        for clock, pay, served in [*choices] if vertex in wanted else ():
            after = vertex not in served and rules.after_service(Standing(vertex, 0.0, clock))
            if after and within_budget(after.clock + still_to_drive, rules.deadline):
                choices.append((after.clock, pay + worth[vertex], served | {vertex: place}))
        unbeaten: list[tuple[float, float, dict[int, int]]] = []
        for choice in sorted(choices, key=lambda choice: (choice[0], -choice[1])):
            unbeaten += [choice] if not unbeaten or choice[1] > unbeaten[-1][1] else []
        choices = unbeaten[:: -1 - len(unbeaten) // MOST_CHOICES]  # the richest first
    places = choices[0][2]
    return Itinerary(tuple(walk), tuple(places.get(v) == n for n, v in enumerate(walk)))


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
