"""A robot's account of its activity."""

from __future__ import annotations

import math

from rmop_ros.fleet.protocol.messages import Hindrance, Pose, RobotState, RobotStatus
from rmop_ros.fleet.robot.activity import Activity
from rmop_ros.fleet.robot.planner_session import PlannerSession

_ROOM_FOR_A_TEAMMATE = 0.5  # m


def misplacement(activity: Activity, name: str, radius: float) -> str:
    """How a robot that has yet to set out is not at its start; empty if it is, or may be."""
    pose = None if activity.log.is_placed else activity.monitor.driver.pose()
    if pose is None:
        return ""
    start = activity.mission.vertices[activity.here]
    others = sum(
        robot.start == start.id and robot.name != name for robot in activity.mission.robots
    )
    gap = math.dist(pose[:2], (start.x, start.y))
    if gap <= max(radius, activity.monitor.arrival_radius) + others * _ROOM_FOR_A_TEAMMATE:
        return ""
    return f"its pose, ({pose.x:.1f}, {pose.y:.1f}), is {gap:.1f} m from its start {start.id}"


def describe(
    name: str, activity: Activity, session: PlannerSession, now: float, *, released: bool
) -> RobotStatus:
    """The whole status of a robot that is still under way, but for its number."""
    log, stops, pose = activity.log, activity.route.stops, activity.monitor.driver.pose()
    state = (
        RobotState.WORKING if activity.job else RobotState.MOVING if stops else RobotState.WAITING
    )
    if state is not RobotState.WAITING and (
        not released or activity.hindrance is not Hindrance.NONE
    ):
        state = RobotState.HOLDING
    # Work that is still to do where it stands is a stop like any other.
    ahead = [(log.path[-1], True)] if activity.job else []
    ahead += [(activity.mission.vertices[stop.vertex].id, stop.serves) for stop in stops]
    return RobotStatus(
        mission_digest=session.digest,
        run_id=session.run_id,
        robot=name,
        incarnation=session.incarnation,
        sequence=0,
        state=state,
        path=tuple(log.path),
        reason=activity.reason,
        pose=pose or Pose(0.0, 0.0),
        pose_known=pose is not None,
        waypoints=tuple(vertex for vertex, _ in ahead),
        spent=activity.spending.total,
        blocked=tuple(log.blocked),
        epoch=session.epoch,
        plan_version=session.plan_version,
        phase=session.phase,
        hindrance=activity.hindrance,
        arrivals=tuple(log.arrivals),
        departures=tuple(log.departures),
        serves=tuple(log.serves),
        will_serve=tuple(serves for _, serves in ahead),
        route_revision=activity.route.revision,
        on_last_route=activity.route.is_last,
        clock=activity.clock.read(now),
        clock_rate=activity.clock.rate,
        busy_until=activity.busy_until(now),
        left=activity.left,
        battery=activity.spending.battery.charge,
        crowded=tuple(log.crowded),
        failed_work=tuple(log.failed_work),
        sortie=session.sortie,
        readings=tuple(log.readings),
        pace=activity.spending.time.factor,
        late=activity.lateness,
        radius=activity.monitor.driver.radius,
    )
