"""Which robots may recharge, where a dock has only so many slots."""

from __future__ import annotations

import math
from collections import defaultdict

from rmop_ros.fleet.planner.fleet_state import FleetState, RobotView
from rmop_ros.fleet.protocol.clock import SLACK
from rmop_ros.fleet.protocol.messages import RobotState


def must_queue(fleet: FleetState) -> set[str]:
    """The robots that will find their next dock full, if all go on as they expect to.

    They are told ahead of time, since asking on arrival would make an exact plan late.
    """
    vertices, full = fleet.mission.vertices, set[str]()
    if not any(vertices[dock].slots for dock in fleet.mission.docks):
        return full
    turns = filter(None, (_next_turn(r) for r in fleet.robots if r.is_active or r.in_doubt))
    ends: dict[int, list[float]] = defaultdict(list)  # by dock, when each of its slots is free
    for begin, seconds, dock, name in sorted(turns):
        taken = ends[dock] = sorted(ends[dock])
        is_used_up = len(taken) >= (vertices[dock].slots or math.inf)
        if is_used_up and (free := taken.pop(0)) > begin + 4 * SLACK and begin >= 0:
            begin = free
            full.add(name)
        taken.append(max(begin, 0.0) + seconds)
    return full


def _next_turn(robot: RobotView) -> tuple[float, float, int, str] | None:
    """When its next recharge begins, how long it takes, and where. One under way is put at -1 s."""
    if not robot.status.path:
        return None
    status, rules, route = robot.status, robot.forecast.rules, robot.forecast.itinerary
    if status.state is RobotState.RECHARGING:
        is_overdue = status.busy_until <= status.clock
        return -1.0, math.inf if is_overdue else status.busy_until, route.walk[0], robot.name
    if not any(route.recharges):
        return None
    place, seconds = route.recharges.index(True), rules.spec.recharge_time
    landed = rules.after_finish(robot.forecast.steps[place].worked).clock
    return max(landed, route.holds[place] - seconds), seconds, route.walk[place], robot.name
