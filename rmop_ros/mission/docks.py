"""Waiting at docks: for a turn to recharge, and for windows that have yet to open."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from rmop_ros.mission.itinerary import Itinerary, RouteState
from rmop_ros.mission.model import Mission
from rmop_ros.mission.rules import Rules, Step

OVERLAP = 1e-7  # s by which two turns may overlap, for rounding
LONG_WAIT = 120.0  # s; a shorter wait on the way is not worth a later launch
WINDOW_SHARE = 0.5  # of what is left of a window, that a later launch may use up for comfort


class Turn(NamedTuple):
    """When a robot takes one of a dock's slots."""

    dock: int
    begins: float
    ends: float


def turns_of(rules: Rules, itinerary: Itinerary, start: float | RouteState = 0.0) -> list[Turn]:
    """A robot's turns at docks that have slots. Each is the last of its stay before it launches."""
    if not any(itinerary.recharges):
        return []
    vertices, length = rules.mission.vertices, rules.spec.recharge_time
    return [
        Turn(step.left.vertex, launch_of(step) - length, launch_of(step))
        for step in rules.follow(itinerary, start)
        if step.entry.recharges and vertices[step.left.vertex].slots and length
    ]


def first_free(mission: Mission, wanted: Turn, booked: Iterable[Turn]) -> Turn:
    """The wanted turn, put off until a slot is free for all of it."""
    slots, length = mission.vertices[wanted.dock].slots, wanted.ends - wanted.begins
    others = [turn for turn in booked if turn.dock == wanted.dock]
    while slots:
        rivals = [
            t for t in others if min(t.ends, wanted.ends) - max(t.begins, wanted.begins) > OVERLAP
        ]
        moments = (max(turn.begins, wanted.begins) + OVERLAP for turn in rivals)
        if all(sum(t.begins <= moment < t.ends for t in rivals) < slots for moment in moments):
            break
        begins = min(turn.ends for turn in rivals)
        wanted = Turn(wanted.dock, begins, begins + length)
    return wanted


def overbooked(mission: Mission, turns: Iterable[Turn]) -> str:
    """Which dock has more robots than slots, in words; empty if none."""
    booked: list[Turn] = []
    for turn in turns:
        if first_free(mission, turn, booked) != turn:
            dock = mission.vertices[turn.dock]
            when = mission.time_text(turn.begins)
            return f"from {when}, more robots recharge at {dock.id!r} than its {dock.slots} slots"
        booked.append(turn)
    return ""


def with_holds(
    rules: Rules, itinerary: Itinerary, start: RouteState, booked: Iterable[Turn] = ()
) -> Itinerary:
    """The itinerary, with each launch put off for a free slot, and to spare the robot a wait.

    It then waits at its start or at a dock, and not at a site whose window has yet to open. A hold
    at a dock with slots is kept if no better turn is free.
    """
    mission, others = rules.mission, list(booked)
    places = [place for place, recharges in enumerate(itinerary.recharges) if recharges]
    if not (places or mission.work.opens.any()):
        return itinerary
    if start.trip.launched is None and places[:1] != [0]:
        places.insert(0, 0)
    for place, end in zip(places, [*places[1:], len(itinerary.walk) - 1], strict=False):
        given, itinerary = itinerary.holds[place], _holding(itinerary, place, 0.0)
        steps = rules.follow(itinerary.first(end + 1), start)[place:]
        soonest, (needed, best) = launch_of(steps[0]), _delays(rules, steps)
        launch = soonest + best
        if itinerary.recharges[place]:

            def free(ends: float, dock: int = itinerary.walk[place]) -> float:
                wanted = Turn(dock, ends - rules.spec.recharge_time, ends)
                return first_free(mission, wanted, others).ends

            if free(launch) > launch:
                is_kept = given >= soonest + needed - OVERLAP and free(given) == given
                launch = free(soonest + needed)
                launch = min(launch, given) if is_kept else launch
        # A robot that came early would otherwise take another's turn, or wait on its battery.
        has_turn = mission.vertices[itinerary.walk[place]].slots and itinerary.recharges[place]
        is_fixed = has_turn or (rules.spec.endurance is not None and mission.work.opens.any())
        itinerary = _holding(itinerary, place, launch if launch > soonest or is_fixed else 0.0)
    return itinerary


def _holding(itinerary: Itinerary, place: int, hold: float) -> Itinerary:
    return replace(itinerary, holds=(*itinerary.holds[:place], hold, *itinerary.holds[place + 1 :]))


def launch_of(step: Step) -> float:
    """When the robot sets out from a vertex at which it has rested."""
    for route_state in (step.left,) if step.entry.recharges else (step.worked, step.left):
        if route_state.trip.launched is not None:
            return route_state.trip.launched
    return step.left.clock


def _delays(rules: Rules, steps: list[Step]) -> tuple[float, float]:
    """How much later one trip must launch to keep its endurance, and how much later is best."""
    work, launch = rules.mission.work, launch_of(steps[0])
    waited, slack = 0.0, math.inf
    share = 1.0 if rules.spec.failure_rate else WINDOW_SHARE  # a wait on the way is a risk
    for step in steps[steps[0].entry.recharges :]:
        if step.entry.serves:
            vertex = step.worked.vertex
            begins = step.worked.clock - work.service[vertex]
            waited += max(0.0, begins - rules.after_launch(step.arrived).clock)
            slack = min(slack, waited + share * max(0.0, work.closes[vertex] - begins))
    waited = waited if waited > OVERLAP else 0.0
    over = rules.after_finish(steps[-1].worked).clock - launch - rules.range.endurance
    needed = max(0.0, min(over, waited))
    best = min(waited, slack)
    is_worth_it = best >= LONG_WAIT or rules.spec.failure_rate > 0
    return float(needed), float(max(needed, best) if is_worth_it else needed)
