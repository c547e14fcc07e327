"""Paths and schedules as users give them, turned into itineraries."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from rmop_ros.errors import InputError
from rmop_ros.files import describe
from rmop_ros.mission import Mission
from rmop_ros.mission.docks import Turn, overbooked, turns_of, with_holds
from rmop_ros.mission.rules import Itinerary, RouteState, Rules

Paths = Mapping[str, Sequence[str]]

MOST_CHOICES = 400  # of work along a path, that are compared at each vertex


def as_given(mission: Mission, paths: Paths, schedule: Any, place: str) -> list[Itinerary]:
    """An itinerary for each robot, legal or not. One that has no path stays at its start.

    A `schedule` says where a robot works and recharges, and when it leaves its start and docks.
    Without one, it does the richest work that fits.
    """
    for key, given in (("path", paths), ("schedule", {} if schedule is None else schedule)):
        if not isinstance(given, Mapping):
            raise InputError(f"{place}: expected a {key} for each robot, found {describe(given)}")
        for name in given.keys() - mission.robot_index.keys():
            raise InputError(f"{place}: unknown robot {describe(name)}")
    plan, booked = [], list[Turn]()
    for robot in mission.robots:
        where, path = f"{place}: {robot.name}", paths.get(robot.name, [robot.start])
        if not isinstance(path, list | tuple):
            raise InputError(f"{where}: expected a list of vertices, found {describe(path)}")
        rules, walk = Rules.of(mission, robot.name), mission.vertex_numbers(path, where)
        if schedule and robot.name in schedule:
            itinerary = _scheduled(rules, walk, schedule[robot.name], where)
        else:
            itinerary = _unscheduled(rules, walk)
        # Times that are missing, or that the mission has since outgrown, are worked out anew.
        if walk and not (any(itinerary.holds) and rules.can_follow(itinerary)):
            itinerary = replace(itinerary, holds=())
            itinerary = with_holds(rules, itinerary, RouteState(walk[0]), booked)
        plan.append(itinerary)
        booked += turns_of(rules, itinerary)
    return plan


def itineraries(mission: Mission, paths: Paths, schedule: Any, place: str) -> list[Itinerary]:
    """`as_given`, once they are known to keep the rules. A robot that has no path goes home."""
    plan, booked = as_given(mission, paths, schedule, place), list[Turn]()
    for number, robot in enumerate(mission.robots):
        rules = Rules.of(mission, number)
        if robot.name not in paths:
            plan[number] = with_holds(rules, rules.route_home(rules.start), rules.start, booked)
        if fault := rules.fault(plan[number]):
            raise InputError(f"{place}: {robot.name}: {fault}")
        booked += turns_of(rules, plan[number])
    if fault := overbooked(mission, booked):
        raise InputError(f"{place}: {fault}")
    return plan


def _scheduled(rules: Rules, walk: Sequence[int], entries: Any, place: str) -> Itinerary:
    if not isinstance(entries, list | tuple) or len(entries) != len(walk):
        raise InputError(
            f"{place}: the schedule needs {len(walk)} entries, one a vertex of the path"
        )

    def read(key: str, default: Any = None) -> list[Any]:
        return [
            e.get(key, default) if isinstance(e, Mapping) else getattr(e, key, default)
            for e in entries
        ]

    serves, recharges, work = read("serves"), read("recharges", False), rules.mission.work
    for key, flags in (("serves", serves), ("recharges", recharges)):
        for number, flag in enumerate(flags):
            if not isinstance(flag, bool | np.bool_):
                raise InputError(f"{place}: schedule[{number}]: {key}: expected true or false")
    serves = [bool(flag and work.has_work[v]) for v, flag in zip(walk, serves, strict=True)]
    holds = [0.0] * len(walk)
    for n, leave in enumerate(read("leave")):
        if (recharges[n] or (n == 0 and not serves[0])) and isinstance(leave, Real):
            takes_off = n + 1 < len(walk) and walk[n + 1] != walk[n]
            launch = float(leave) - takes_off * rules.spec.takeoff_time
            holds[n] = launch if 1e-9 < launch < math.inf else 0.0
    if serves[:1] == [True] and not recharges[0]:  # the work there tells when it launched
        leave = read("leave")[0]
        lost = rules.spec.takeoff_time + rules.spec.landing_time * (len(walk) == 1)
        launch = float(leave) - work.service[walk[0]] - lost if isinstance(leave, Real) else 0.0
        holds[0] = float(launch) if 1e-9 < launch < math.inf else 0.0
    return Itinerary(tuple(walk), tuple(serves), tuple(map(bool, recharges)), tuple(holds))


def _unscheduled(rules: Rules, walk: Sequence[int]) -> Itinerary:
    """The walk in one trip or, if that pays more or is too long, with a recharge at each dock."""
    worth, has_work = rules.mission.scorer.singles, rules.mission.work.has_work
    wanted = {
        v
        for v in walk
        if has_work[v] and rules.able[v] and (worth[v] > 0 or v in rules.mission.required)
    }
    if not walk:
        return Itinerary.passing(walk)
    options = [_richest_work(rules, walk, wanted)]
    docks = [n for n, v in enumerate(walk[1:-1], 1) if rules.mission.vertices[v].dock]
    if docks := docks[: rules.spec.recharges]:
        recharges = tuple(place in docks for place in range(len(walk)))
        day = replace(Itinerary.passing(walk), recharges=recharges)
        for place, vertex in enumerate(walk):
            more = replace(day, serves=(*day.serves[:place], True, *day.serves[place + 1 :]))
            if vertex in wanted and rules.can_follow(with_holds(rules, more, RouteState(walk[0]))):
                day, wanted = more, wanted - {vertex}
        options.append(day)
    return max(options, key=lambda own: (rules.can_follow(own), worth[rules.paid(own)].sum()))


class _Choice(NamedTuple):
    route_state: RouteState
    pay: float
    places: dict[int, int]  # where on the walk it serves each site


def _richest_work(rules: Rules, walk: Sequence[int], wanted: set[int]) -> Itinerary:
    """One trip with the work that pays most, of the choices that no other beats in time and pay."""
    eager, worth = rules.itinerary(walk, wanted=wanted), rules.mission.scorer.singles
    if sum(eager.serves) == len(wanted):
        return eager
    passing = [step.arrived.clock for step in rules.follow(Itinerary.passing(walk))]
    choices = [_Choice(RouteState(walk[0]), 0.0, {})]
    for place, vertex in enumerate(walk):
        choices = [c._replace(route_state=rules.after_move(c.route_state, vertex)) for c in choices]
        still_to_drive = passing[-1] - max(passing[place], rules.spec.takeoff_time)
        for route_state, pay, served in [*choices] if vertex in wanted else ():
            after = None if vertex in served else rules.after_service(route_state)
            if after and max(still_to_drive, 0.0) <= rules.range.spare(after)[1]:
                choices.append(_Choice(after, pay + worth[vertex], served | {vertex: place}))
        unbeaten, richest = list[_Choice](), dict[float, float]()
        for choice in sorted(choices, key=lambda choice: (choice.route_state.clock, -choice.pay)):
            if choice.pay > richest.get(choice.route_state.trip.load, -1.0):
                richest[choice.route_state.trip.load] = choice.pay
                unbeaten.append(choice)
        unbeaten.sort(key=lambda choice: choice.pay)
        choices = unbeaten[:: -1 - len(unbeaten) // MOST_CHOICES]  # the richest first
    places = choices[0].places
    return Itinerary(tuple(walk), tuple(places.get(v) == n for n, v in enumerate(walk)))
