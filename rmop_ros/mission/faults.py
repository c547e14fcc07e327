"""Which rule a user's route breaks, in words."""

import math
from itertools import pairwise
from typing import TYPE_CHECKING

from rmop_ros.mission.itinerary import Itinerary
from rmop_ros.mission.limits import within_budget

if TYPE_CHECKING:
    from rmop_ros.mission.rules import Rules


def fault(rules: "Rules", itinerary: Itinerary) -> str:
    """The first rule that an itinerary from the robot's start breaks; empty if none."""
    return (
        _fault_of_walk(rules, itinerary)
        or _fault_of_stops(rules, itinerary)
        or _fault_of_trips(rules, itinerary)
    )


def _fault_of_walk(rules: "Rules", itinerary: Itinerary) -> str:
    mission, robot, walk = rules.mission, rules.spec, itinerary.walk
    if walk[:1] != (rules.start.vertex,):
        return f"the path must begin at {robot.start!r}"
    if not rules.may_finish_at(walk[-1]):
        return f"the path must finish at {' or '.join(map(repr, robot.ends))}"
    for move in pairwise(walk):
        source, target = (mission.vertices[vertex].id for vertex in move)
        if math.isinf(mission.graph.cost(*move)):
            return f"no edge leads from {source!r} to {target!r}"
        if math.isinf(mission.still_travel(rules.robot).cost(*move)):
            return f"the edge from {source!r} to {target!r} needs an ability that it lacks"
        if math.isinf(rules.travel.cost(*move)):
            return f"the flow is too fast for it to go from {source!r} to {target!r}"
    return ""


def _fault_of_stops(rules: "Rules", itinerary: Itinerary) -> str:
    robot = rules.spec
    for stop, step in zip(itinerary.stops(), rules.follow(itinerary), strict=True):
        site = rules.mission.vertices[stop.vertex]
        if stop.serves and not step.entry.serves:
            if lacking := sorted(set(site.needs) - set(robot.abilities)):
                return f"the work at {site.id!r} needs {', '.join(lacking)}"
            if not within_budget(step.arrived.trip.load + site.load, rules.range.capacity):
                return f"the load at {site.id!r} is more than its capacity has room for"
            arrival = step.entry.arrive
            return f"it comes to {site.id!r} at {arrival:g} s, after the window has closed"
        if stop.recharges and not step.entry.recharges:
            if not site.dock:
                return f"it recharges at {site.id!r}, which is not a dock"
            return f"it recharges more than the {robot.recharges} times that it may"
    return ""


def _fault_of_trips(rules: "Rules", itinerary: Itinerary) -> str:
    trips, endurance = rules.trips(itinerary), rules.range.endurance
    for number, trip in enumerate(trips, 1):
        name = f"trip {number}" if len(trips) > 1 else "the path"
        if not within_budget(trip.cost, rules.budget):
            return f"{name} costs {trip.cost:g}, over the budget of {rules.budget:g}"
        if not within_budget(seconds := trip.landed - trip.launch, endurance):
            return f"{name} takes {seconds:g} s, over the endurance of {endurance:g} s"
    finish = rules.schedule(itinerary)[-1].leave
    if not within_budget(finish, rules.deadline):
        return f"it finishes at {finish:g} s, past the deadline of {rules.deadline:g} s"
    return ""
