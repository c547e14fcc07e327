"""The planner's view of who is alive. All times are those of receipt, never a robot's own."""

from __future__ import annotations

import math
from dataclasses import dataclass

from rmop_ros.fleet.planner.forecast import Forecast
from rmop_ros.fleet.protocol.clock import MissionClock
from rmop_ros.fleet.protocol.messages import (
    Condition,
    Hindrance,
    Phase,
    Pose,
    RobotState,
    RobotStatus,
    RobotSummary,
)
from rmop_ros.fleet.protocol.status_store import StatusStore, served
from rmop_ros.fleet.settings import PlannerSettings
from rmop_ros.mission import Robot
from rmop_ros.mission.rules import Rules

REDISCOVERY = 4.0  # s that DDS may take to find a restarted node, if one announcement is lost
LATENESS = 1.25  # a robot is overdue once an unheard stretch has taken this many times as long


@dataclass
class Contact:
    heard_at: float = -math.inf  # any new status
    in_touch_at: float = -math.inf  # one that showed the link to work as far as it must
    adversary_heard_at: float = -math.inf
    anchor: Pose | None = None  # where it last made progress
    stalled: float = 0.0  # s of driving since then
    committed: float = 0.0
    retired: bool = False
    standing_by: bool = False
    forecast: Forecast | None = None  # of its newest status, once asked for


class Liveness:
    def __init__(self, store: StatusStore, settings: PlannerSettings) -> None:
        self.store = store
        self.settings = settings
        self.clock = MissionClock(1.0)
        self.contacts = {name: Contact() for name in store.mission.robot_index}
        self._mode = store.mode
        self._has_gaps = self._mode.by_the_clock and not all(v.link for v in store.mission.vertices)
        self._awaits_the_absent = False

    def hear(self, status: RobotStatus, epoch: int, now: float) -> None:
        before = self.store.statuses.get(status.robot)
        contact, whole = self.contacts[status.robot], self.store.whole(status)
        if whole is None or (before and not _continues(before, whole, contact)):
            return
        if not self.store.record(whole):
            return
        self._note_progress(contact, before, whole, now)
        contact.heard_at = now
        is_linked = status.hears_planner and status.epoch == epoch
        if before is None or is_linked or self._needs_no_planner(before, status):
            contact.in_touch_at = now
        if status.attacks_heard != (before.attacks_heard if before else 0):
            contact.adversary_heard_at = now
        if not status.state.final:
            self.set_clock(status, now)

    def set_clock(self, status: RobotStatus, now: float) -> None:
        """The robots give the clock its rate and, to a restarted planner, the time."""
        if not self.clock.running:
            self.clock.rate = status.clock_rate
        if status.clock:
            self.clock.advance_to(status.clock, now)

    def begin(self, now: float, *, resumed: bool, await_the_absent: bool) -> None:
        """A planner that resumes a run starts every timeout afresh."""
        self._awaits_the_absent = await_the_absent
        for contact in self.contacts.values():
            contact.adversary_heard_at = now
            if resumed:
                contact.in_touch_at = now + REDISCOVERY

    def condition(self, name: str, now: float) -> Condition:
        status, contact = self.store.statuses.get(name), self.contacts[name]
        if status is not None and status.state.final and status.path:
            return Condition[status.state.name]
        if contact.retired:
            return Condition.RETIRED
        if status is None:
            return Condition.ABSENT
        if not status.path:
            return Condition.MISPLACED
        if self._overdue(name, now) > 0:
            return Condition.SILENT
        if contact.stalled > self.settings.progress_timeout:
            return Condition.STUCK
        return Condition.ACTIVE

    def lost(self, now: float) -> set[str]:
        return {name for name in self.contacts if self.condition(name, now).lost}

    def active(self, now: float) -> list[RobotStatus]:
        names = (name for name in self.contacts if self.condition(name, now) is Condition.ACTIVE)
        return [self.store.statuses[name] for name in names]

    def forecast(self, name: str) -> Forecast:
        contact, status, mission = (
            self.contacts[name],
            self.store.statuses[name],
            self.store.mission,
        )
        old = contact.forecast
        if old is None or old.rules.mission is not mission:
            old = contact.forecast = Forecast(Rules.of(mission, name), status)
        if old.status is not status:
            old = contact.forecast = Forecast(old.rules, status)
        return old

    def is_beyond_links(self, name: str, now: float) -> bool:
        """Whether, by its last status, it should now be where the mission has no link."""
        if not (self._has_gaps and self.clock.running and self.store.statuses[name].waypoints):
            return False
        silence = now - self.contacts[name].heard_at
        return bool(self.forecast(name).gap(within=silence * self.clock.rate))

    def is_in_doubt(self, name: str, now: float) -> bool:
        """Whether a robot that is called lost may yet turn out not to be."""
        settings, contact, condition = self.settings, self.contacts[name], self.condition(name, now)
        if condition is Condition.STUCK:
            stalled = contact.stalled + now - contact.heard_at
            return stalled <= settings.progress_timeout + settings.rejoin_timeout
        if condition is Condition.SILENT:
            return self._overdue(name, now) <= settings.rejoin_timeout and not self._is_away(name)
        if condition is Condition.ABSENT and self._awaits_the_absent:
            patience = settings.heartbeat_timeout + settings.rejoin_timeout
            return now - contact.in_touch_at <= (
                patience if self._mode.replans else settings.report_timeout
            )
        return False

    def may_return(self, now: float) -> list[str]:
        """Lost robots that are still worth waiting for before the mission is called over."""
        return [
            n for n in self.contacts if self.is_in_doubt(n, now) or self._may_be_driving(n, now)
        ]

    def adversary_has_moved(self, step: int, now: float) -> bool:
        """Whether each robot has had the adversary's verdict on `step`, or never will."""
        return not self.settings.wait_for_adversary or all(
            status.steps_cleared > step
            or now - self.contacts[name].adversary_heard_at > self.settings.adversary_timeout
            or self.condition(name, now).lost
            for name, status in self.store.statuses.items()
        )

    def summaries(self, now: float) -> tuple[RobotSummary, ...]:
        return tuple(self._summary(robot, now) for robot in self.store.mission.robots)

    def _summary(self, robot: Robot, now: float) -> RobotSummary:
        name, condition = robot.name, self.condition(robot.name, now)
        status, contact = self.store.statuses.get(name), self.contacts[name]
        if status is None:
            return RobotSummary(name, condition, budget=robot.budget)
        is_active = condition is Condition.ACTIVE
        is_away = is_active and self.is_beyond_links(name, now)
        ahead = zip(status.waypoints, status.will_serve, strict=False)
        return RobotSummary(
            robot=name,
            condition=condition,
            reason=status.reason,
            incarnation=status.incarnation,
            path=status.path,
            waypoints=status.waypoints,
            spent=status.spent,
            committed=max(status.spent, contact.committed),
            budget=robot.budget,
            lost_step=self.store.lost_step(name) if condition.lost else 0,
            silence=max(now - max(contact.heard_at, contact.in_touch_at), 0.0),
            served=served(status),
            will_serve=tuple(vertex for vertex, serves in ahead if serves),
            failed_work=status.failed_work,
            carried=self._carried(name, now) if is_away else (),
            working=status.state is RobotState.WORKING,
            standing_by=is_active and contact.standing_by and not status.waypoints,
            in_contact=not is_away,
            pose=status.pose,
            pose_known=status.pose_known,
            left=status.left,
            battery=status.battery,
            route_revision=0 if status.waypoints_omitted else status.route_revision,
        )

    def _carried(self, name: str, now: float) -> tuple[str, ...]:
        forecast, mission, clock = self.forecast(name), self.store.mission, self.clock.read(now)
        passed = sum(entry.leave <= clock for entry in forecast.schedule)
        sites = (
            mission.vertices[v].id
            for v in sorted(forecast.paid(passed))
            if mission.scorer.singles[v] > 0
        )
        told = self.store.collected(name)
        return tuple(site for site in sites if site not in told)

    def _is_away(self, name: str) -> bool:
        """Offline, silence is normal, but only once a robot may have set out."""
        return not self._mode.replans and bool(self.store.statuses[name].run_id)

    def _overdue(self, name: str, now: float) -> float:
        """For how many seconds it has been silent without excuse; negative if it has one."""
        settings = self.settings
        timeout = settings.report_timeout if self._is_away(name) else settings.heartbeat_timeout
        overdue = now - self.contacts[name].in_touch_at - timeout
        if overdue > 0 and self._has_gaps and self.clock.running:
            rate = self.clock.rate
            overdue -= LATENESS * self.forecast(name).seconds_unheard(timeout * rate) / rate
        return overdue

    def _may_be_driving(self, name: str, now: float) -> bool:
        """A robot with a whole route drives on through an outage, and may be heard at its end."""
        if not self._mode.by_the_clock or self.condition(name, now) is not Condition.SILENT:
            return False
        settings, route = self.settings, self.forecast(name).seconds_to_finish / self.clock.rate
        patience = LATENESS * route + settings.heartbeat_timeout + settings.rejoin_timeout
        return now - self.contacts[name].in_touch_at <= patience

    def _needs_no_planner(self, before: RobotStatus, status: RobotStatus) -> bool:
        is_self_guided = status.on_last_route or not self._mode.in_lockstep
        return (
            is_self_guided
            and status.phase is Phase.RUNNING
            and bool(before.waypoints or status.waypoints)
        )

    def _note_progress(
        self, contact: Contact, before: RobotStatus | None, status: RobotStatus, now: float
    ) -> None:
        if (
            before is None
            or contact.anchor is None
            or not status.waypoints
            or (before.path, before.blocked) != (status.path, status.blocked)
            or math.dist(contact.anchor[:2], status.pose[:2]) >= self.settings.progress_distance
        ):
            contact.anchor, contact.stalled = status.pose, 0.0
        elif _should_be_moving(before) and _should_be_moving(status):
            contact.stalled += now - contact.heard_at


def _should_be_moving(status: RobotStatus) -> bool:
    is_at_fault = status.hindrance is Hindrance.FAULT and status.phase is Phase.RUNNING
    return status.state is RobotState.MOVING or is_at_fault


def _continues(before: RobotStatus, status: RobotStatus, contact: Contact) -> bool:
    """False for old news, and for a restarted robot that has yet to learn how far it had come."""
    is_same_process = status.incarnation == before.incarnation
    if is_same_process and not status.path:  # its pose has come, and belies its start
        return len(before.path) <= 1
    if status.path[: len(before.path)] != before.path:
        return False
    if is_same_process:
        return True
    if before.state.final:
        return status.state is before.state
    return status.spent >= max(before.spent, contact.committed)
