"""A robot's account of its activity."""

from __future__ import annotations

import math
from typing import TypeVar

from rmop_ros.fleet.protocol.messages import UNKNOWN, Hindrance, Pose, RobotState, RobotStatus
from rmop_ros.fleet.robot.activity import Activity
from rmop_ros.fleet.robot.planner_session import PlannerSession
from rmop_ros.fleet.robot.work import Recharge

_T = TypeVar("_T")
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
    log, ahead, pose = activity.log, activity.ahead, activity.monitor.driver.pose()
    launched = activity.trip.launched
    return RobotStatus(
        mission_digest=session.digest,
        run_id=session.run_id,
        robot=name,
        incarnation=session.incarnation,
        sequence=0,
        state=_state(activity, released=released),
        path=tuple(log.path),
        reason=activity.reason,
        pose=pose or Pose(0.0, 0.0),
        pose_known=pose is not None,
        waypoints=tuple(activity.mission.vertices[stop.vertex].id for stop in ahead),
        spent=activity.spending.total,
        blocked=tuple(log.blocked),
        epoch=session.epoch,
        plan_version=session.plan_version,
        phase=session.phase,
        hindrance=activity.hindrance,
        arrivals=tuple(log.arrivals),
        departures=tuple(log.departures),
        serves=tuple(log.serves),
        will_serve=tuple(stop.serves for stop in ahead),
        recharges=_unless_blank(log.recharges),
        will_recharge=_unless_blank([stop.recharges for stop in ahead]),
        holds=_unless_blank([stop.hold for stop in ahead]),
        trip_spent=activity.spending.of_trip,
        trip_began=UNKNOWN if launched is None else launched,
        load=activity.trip.load,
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


def _unless_blank(values: list[_T]) -> tuple[_T, ...]:
    """Most missions have no recharges and no holds, and need not send them."""
    return tuple(values) if any(values) else ()


def _state(activity: Activity, *, released: bool) -> RobotState:
    if activity.is_idle:
        return RobotState.WAITING
    if isinstance(activity.job, Recharge):  # a charger goes on through a pause
        return RobotState.RECHARGING
    if not released or activity.hindrance is not Hindrance.NONE:
        return RobotState.HOLDING
    if activity.is_waiting:
        return RobotState.QUEUEING if activity.is_queueing else RobotState.HOLDING
    return RobotState.WORKING if activity.job else RobotState.MOVING
