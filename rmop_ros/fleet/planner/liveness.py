"""Who is alive. All times are those at which the planner heard something, never a robot's own."""

from __future__ import annotations

import math
from dataclasses import dataclass

from rmop_ros.fleet.planner.fleet_state import RobotView
from rmop_ros.fleet.planner.forecast import Forecast
from rmop_ros.fleet.planner.search_inputs import has_time_limits, slowed
from rmop_ros.fleet.protocol.clock import MissionClock
from rmop_ros.fleet.protocol.messages import Condition, Hindrance, Phase, RobotState, RobotStatus
from rmop_ros.fleet.protocol.status_store import StatusStore
from rmop_ros.fleet.settings import PlannerSettings
from rmop_ros.mission.rules import Rules

REDISCOVERY = 4.0  # s that DDS may take to find a restarted node, if one announcement is lost
LATENESS = 1.25  # a robot is overdue once an unheard stretch has taken this many times as long
_PACE_STEP = 0.02  # a pace is rounded up to this, as each new one makes the search start afresh


@dataclass
class _Contact:
    forecast: Forecast  # of its newest status
    heard_at: float = -math.inf  # any new status
    in_touch_at: float = -math.inf  # one that showed the link to work as far as it must
    adversary_heard_at: float = -math.inf
    anchor: RobotStatus | None = None  # in which it last made progress
    stalled: float = 0.0  # s of driving since then


class Liveness:
    def __init__(self, store: StatusStore, settings: PlannerSettings) -> None:
        self.store, self.settings = store, settings
        self.clock = MissionClock(1.0)
        self.retired: set[str] = set()
        self.paces: dict[str, float] = {}
        self._mode, mission = store.mode, store.mission
        self._contacts = {
            name: _Contact(Forecast(Rules.of(mission, name), store.blank(name)))
            for name in mission.robot_index
        }
        self._paced = mission, self.paces, mission  # the first, slowed by the second
        self._has_gaps = self._mode.by_the_clock and not all(v.link for v in mission.vertices)
        self._needs_paces = has_time_limits(mission)
        self._awaits_the_absent = False

    def hear(self, status: RobotStatus, epoch: int, now: float, committed: float = 0.0) -> None:
        """`committed` is what the robot has spent once it has carried out all of its orders."""
        before, whole = self.store.statuses.get(status.robot), self.store.whole(status)
        if whole is None or (before and not _continues(before, whole, committed)):
            return
        if not self.store.record(whole):
            return
        contact = self._contacts[status.robot]
        if before is None or self._has_progressed(contact.anchor, whole):
            contact.anchor, contact.stalled = whole, 0.0
        elif _should_be_moving(before) and _should_be_moving(whole):
            contact.stalled += now - contact.heard_at
        contact.heard_at = now
        is_linked = status.hears_planner and status.epoch == epoch
        if before is None or is_linked or self._needs_no_planner(before, status):
            contact.in_touch_at = now
        if status.attacks_heard != (before.attacks_heard if before else 0):
            contact.adversary_heard_at = now
        if not status.state.final:
            self.learn_timing(status, now)

    def learn_timing(self, status: RobotStatus, now: float) -> None:
        """The robots give their paces, the clock's rate and, to a restarted planner, the time."""
        if not self.clock.running:
            self.clock.rate = status.clock_rate
        if status.clock:
            self.clock.advance_to(status.clock, now)
        known = self.paces.get(status.robot, 1.0)
        if self._needs_paces and not known - 2 * _PACE_STEP < status.pace <= known:
            pace = math.ceil(status.pace / _PACE_STEP) * _PACE_STEP
            self.paces = {**self.paces, status.robot: pace}

    def begin(self, now: float, *, resumed: bool, await_the_absent: bool) -> None:
        """A planner that resumes a run starts every timeout afresh."""
        self._awaits_the_absent = await_the_absent
        for contact in self._contacts.values():
            contact.adversary_heard_at = now
            if resumed:
                contact.in_touch_at = now + REDISCOVERY

    def views(self, epoch: int, now: float) -> tuple[RobotView, ...]:
        mission = self.store.mission
        if self._paced[0] is not mission or self._paced[1] is not self.paces:
            self._paced = mission, self.paces, slowed(mission, self.paces)
        return tuple(self._view(name, epoch, now) for name in self._contacts)

    def _view(self, name: str, epoch: int, now: float) -> RobotView:
        contact, settings, paced = self._contacts[name], self.settings, self._paced[2]
        rules, status = contact.forecast.rules, self.store.statuses.get(name)
        if rules.mission is not paced or (status and status is not contact.forecast.status):
            rules = rules if rules.mission is paced else Rules.of(paced, name)
            contact.forecast = Forecast(rules, status or contact.forecast.status)
        status, condition = contact.forecast.status, self._condition(contact, now)
        in_doubt = condition.lost and self._is_in_doubt(contact, condition, now)
        is_unheard = now - contact.adversary_heard_at > settings.adversary_timeout
        is_in_the_game = settings.wait_for_adversary and not (condition.lost or is_unheard)
        return RobotView(
            name,
            condition,
            status,
            contact.forecast,
            collected=self.store.collected(name),
            is_current=status.epoch == epoch,
            in_doubt=in_doubt,
            may_return=in_doubt
            or (condition is Condition.SILENT and self._may_drive(contact, now)),
            in_contact=not (condition is Condition.ACTIVE and self._is_beyond_links(contact, now)),
            silence=max(now - max(contact.heard_at, contact.in_touch_at), 0.0),
            steps_cleared=status.steps_cleared if is_in_the_game else math.inf,
        )

    def _condition(self, contact: _Contact, now: float) -> Condition:
        status = contact.forecast.status
        if status.state.final and status.path:
            return Condition[status.state.name]
        if status.robot in self.retired:
            return Condition.RETIRED
        if not status.path:
            return Condition.MISPLACED if status.robot in self.store.statuses else Condition.ABSENT
        if self._overdue(contact, now) > 0:
            return Condition.SILENT
        is_stuck = contact.stalled > self.settings.progress_timeout
        return Condition.STUCK if is_stuck else Condition.ACTIVE

    def _is_beyond_links(self, contact: _Contact, now: float) -> bool:
        """Whether, by its last status, it should now be where the mission has no link."""
        if not (self._has_gaps and self.clock.running and contact.forecast.status.waypoints):
            return False
        return bool(contact.forecast.gap(within=(now - contact.heard_at) * self.clock.rate))

    def _is_in_doubt(self, contact: _Contact, condition: Condition, now: float) -> bool:
        settings = self.settings
        if condition is Condition.STUCK:
            stalled = contact.stalled + now - contact.heard_at
            return stalled <= settings.progress_timeout + settings.rejoin_timeout
        if condition is Condition.SILENT:
            is_recent = self._overdue(contact, now) <= settings.rejoin_timeout
            return is_recent and not self._is_away(contact)
        if condition is Condition.ABSENT and self._awaits_the_absent:
            brief = settings.heartbeat_timeout + settings.rejoin_timeout
            patience = brief if self._mode.replans else settings.report_timeout
            return now - contact.in_touch_at <= patience
        return False

    def _is_away(self, contact: _Contact) -> bool:
        """Offline, silence is normal, but only once a robot may have set out."""
        return not self._mode.replans and bool(contact.forecast.status.run_id)

    def _overdue(self, contact: _Contact, now: float) -> float:
        """For how many seconds it has been silent without excuse; negative if it has one."""
        settings, rate = self.settings, self.clock.rate
        timeout = settings.report_timeout if self._is_away(contact) else settings.heartbeat_timeout
        overdue = now - contact.in_touch_at - timeout
        if overdue > 0 and self._has_gaps and self.clock.running:
            overdue -= LATENESS * contact.forecast.seconds_unheard(timeout * rate) / rate
        return overdue

    def _may_drive(self, contact: _Contact, now: float) -> bool:
        """A robot with a whole route drives on through an outage, and may be heard at its end."""
        settings, route = self.settings, contact.forecast.seconds_to_finish / self.clock.rate
        patience = LATENESS * route + settings.heartbeat_timeout + settings.rejoin_timeout
        return self._mode.by_the_clock and now - contact.in_touch_at <= patience

    def _needs_no_planner(self, before: RobotStatus, status: RobotStatus) -> bool:
        is_self_guided = status.on_last_route or not self._mode.in_lockstep
        has_orders = bool(before.waypoints or status.waypoints)
        return is_self_guided and has_orders and status.phase is Phase.RUNNING

    def _has_progressed(self, since: RobotStatus | None, status: RobotStatus) -> bool:
        if since is None or (since.path, since.blocked) != (status.path, status.blocked):
            return True
        if since.state is not RobotState.MOVING and status.state is RobotState.MOVING:
            return True  # it has only now set out
        enough = self.settings.progress_distance
        # A driver may know no pose, and a lift takes time with hardly any length.
        driven = 0.0 if status.pose_known else status.spent - since.spent
        nearer = (since.busy_until - since.clock) - (status.busy_until - status.clock)
        moved = math.dist(since.pose[:2], status.pose[:2])
        return not status.waypoints or max(moved, driven) >= enough or nearer >= 1.0


def _should_be_moving(status: RobotStatus) -> bool:
    is_at_fault = status.hindrance is Hindrance.FAULT and status.phase is Phase.RUNNING
    return status.state is RobotState.MOVING or is_at_fault


def _continues(before: RobotStatus, status: RobotStatus, committed: float) -> bool:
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
    return status.spent >= max(before.spent, committed)
