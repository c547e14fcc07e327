"""A robot's account of its journey."""

from __future__ import annotations

import math

from rmop_ros.fleet.protocol.messages import Hindrance, Pose, RobotState, RobotStatus
from rmop_ros.fleet.robot.journey import Journey
from rmop_ros.fleet.robot.link import PlannerLink

_ROOM_FOR_A_TEAMMATE = 0.5  # m


def misplacement(journey: Journey, name: str, radius: float) -> str:
    """How a robot that has yet to set out is not at its start; empty if it is, or may be."""
    pose = None if journey.log.is_placed else journey.wheels.driver.pose()
    if pose is None:
        return ""
    start = journey.mission.vertices[journey.here]
    others = sum(robot.start == start.id and robot.name != name for robot in journey.mission.robots)
    gap = math.dist(pose[:2], (start.x, start.y))
    if gap <= max(radius, journey.wheels.arrival_radius) + others * _ROOM_FOR_A_TEAMMATE:
        return ""
    return f"its pose, ({pose.x:.1f}, {pose.y:.1f}), is {gap:.1f} m from its start {start.id}"


def describe(
    name: str, journey: Journey, link: PlannerLink, now: float, *, released: bool
) -> RobotStatus:
    """The whole status of a robot that is still under way, but for its number."""
    log, stops, pose = journey.log, journey.ways.stops, journey.wheels.driver.pose()
    state = (
        RobotState.WORKING if journey.job else RobotState.MOVING if stops else RobotState.WAITING
    )
    if state is not RobotState.WAITING and (
        not released or journey.hindrance is not Hindrance.NONE
    ):
        state = RobotState.HOLDING
    # Work that is still to do where it stands is a stop like any other.
    ahead = [(log.path[-1], True)] if journey.job else []
    ahead += [(journey.mission.vertices[stop.vertex].id, stop.serves) for stop in stops]
    return RobotStatus(
        mission_digest=link.digest,
        run_id=link.run_id,
        robot=name,
        incarnation=link.incarnation,
        sequence=0,
        state=state,
        path=tuple(log.path),
        reason=journey.reason,
        pose=pose or Pose(0.0, 0.0),
        pose_known=pose is not None,
        waypoints=tuple(vertex for vertex, _ in ahead),
        spent=journey.spending.total,
        blocked=tuple(log.blocked),
        epoch=link.epoch,
        plan_version=link.plan_version,
        phase=link.phase,
        hindrance=journey.hindrance,
        arrivals=tuple(log.arrivals),
        departures=tuple(log.departures),
        serves=tuple(log.serves),
        will_serve=tuple(serves for _, serves in ahead),
        route_revision=journey.ways.revision,
        on_last_route=journey.ways.is_last,
        clock=journey.clock.read(now),
        clock_rate=journey.clock.rate,
        busy_until=journey.busy_until(now),
        left=journey.left,
        battery=journey.spending.battery.charge,
        crowded=tuple(log.crowded),
        failed_work=tuple(log.failed_work),
        sortie=link.sortie,
    )
