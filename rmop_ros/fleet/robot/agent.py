"""A robot's state machine: the planner's messages in, and statuses out."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from rmop_ros.errors import InputError
from rmop_ros.fleet.driver import Driver, RouteDriver
from rmop_ros.fleet.protocol.edits import closed_moves, edited
from rmop_ros.fleet.protocol.messages import (
    BlockedEdge,
    Change,
    Condition,
    Edit,
    Hindrance,
    MissionState,
    Orders,
    Phase,
    Plan,
    RobotState,
    RobotStatus,
    RobotSummary,
    Route,
    awaits_a_node,
    changed,
    successor,
)
from rmop_ros.fleet.robot.activity import Activity
from rmop_ros.fleet.robot.planner_session import PlannerSession
from rmop_ros.fleet.robot.reporter import Reporter
from rmop_ros.fleet.robot.status import describe, misplacement
from rmop_ros.fleet.robot.whole_routes import WholeRouteActivity
from rmop_ros.fleet.robot.work import Worker
from rmop_ros.fleet.settings import RobotSettings
from rmop_ros.mission import Mission

_LATEST_START = 10.0  # s after the release until which a robot with a route still leaves at time 0


class Ending(NamedTuple):
    state: RobotState
    reason: str
    clock: float
    step: int


class RobotAgent:
    """`nonce` is a random number from 1 to 2**32 - 1 that tells this process from others."""

    def __init__(
        self,
        mission: Mission,
        name: str,
        driver: Driver,
        settings: RobotSettings,
        nonce: int,
        worker: Worker | None = None,
        sortie: int = 0,
        charger: Worker | None = None,
    ) -> None:
        self.name, self.driver, self.settings = name, driver, settings
        kind = WholeRouteActivity if isinstance(driver, RouteDriver) else Activity
        self.activity = kind(mission, name, driver, settings, worker, charger)
        self.session = PlannerSession(mission.digest, sortie, nonce)
        self.ending: Ending | None = None
        self.warning = ""  # for the robot's log
        self.acted_at = -math.inf
        self._reporter = Reporter(settings.heartbeat_period)
        self._confirmed: RobotStatus | None = None
        self._edits: tuple[Edit, ...] = ()
        self._obstructed: tuple[BlockedEdge, ...] = ()
        self._recalled, self._has_slot = False, True
        self._misplaced = ""

    def hear(self, message: Orders | Plan | MissionState, now: float) -> None:
        session = self.session
        if isinstance(message, Plan):
            self._hear_plan(message, now)
        elif isinstance(message, MissionState):
            self._hear_state(message, now)
        else:
            self._hear_state(message.state, now, own=True)
            self._hear_plan(message.plan, now)
            if message.skip and session.is_current(message.state):
                index = self.activity.mission.index
                self.activity.skip({index[site] for site in message.skip if site in index})
            session.has_own_orders |= session.recognised and message.state.run_id == session.run_id

    def hear_battery(self, charge: float) -> None:
        self.activity.spending.note_charge(charge, self.acted_at)

    def act(self, now: float, may_go_on: Callable[[float], bool] = lambda now: True) -> bool:
        """Act on what was heard. True if a move or a job has ended.

        `may_go_on` is asked between any two moves, however fast they are.
        """
        activity, phase, has_advanced, self.acted_at = self.activity, self.session.phase, False, now
        activity.observe(now)
        if not activity.is_heard:
            return False
        if activity.loss and self.session.recognised:
            self.end(RobotState.DISABLED, activity.loss, now)
        elif phase is Phase.ABORTING:
            self._stop("the mission was aborted", now)
        elif phase.over:
            self.end(RobotState.RETIRED, "the mission ended without it", now)
        if phase >= Phase.RUNNING and self.driver.pose() and not self._misplacement():
            activity.log.is_placed = True  # from now on it may also make way for others
        activity.is_dock_full = not self._has_slot and self._hears_planner(now)
        while (is_free := may_go_on(now)) and self.may_move(now) and activity.advance(now):
            has_advanced = True
        if not (self.is_released(now) and is_free) or self.is_lost:
            activity.hold(now)
        elif self.ending:
            activity.monitor.release(now)  # one that is done may still make way for others
        if self.is_released(now) and not self.ending and self.has_finished:
            self._stop(activity.reason, now)
        if not self.ending:
            activity.hand_over(now)
        return has_advanced

    def status(self, now: float) -> RobotStatus:
        """Its whole story so far."""
        status = changed(
            describe(self.name, self.activity, self.session, now, released=self.is_released(now)),
            hears_planner=self._hears_planner(now),
            edits_known=len(self._edits),
        )
        if self.ending:
            state, reason, clock, step = self.ending
            status = changed(status, state=state, reason=reason, clock=clock, lost_step=step)
        if why := self._misplacement():
            nothing = dict.fromkeys(("path", "arrivals", "departures", "serves", "recharges"), ())
            return changed(status, hindrance=Hindrance.MISPLACED, reason=why, **nothing)
        return status

    def report(
        self, status: RobotStatus, now: float, *, urgent: bool = False
    ) -> RobotStatus | None:
        """What to send of a status: nothing, unless it holds news or a heartbeat is due."""
        if not (self._reporter.has_spoken or self.driver.ready()) or not self.activity.is_heard:
            return None
        # The planner must not count on an order that the vehicle has yet to take.
        if self.activity.is_confirmed or self._confirmed is None:
            self._confirmed = status
        return self._reporter.offer(self._confirmed, now, urgent=urgent)

    def next_tick(self, now: float) -> float:
        """Seconds until it has something to do, should nothing be heard meanwhile."""
        activity, wait = self.activity, self.settings.heartbeat_period
        if self._reporter.next_heartbeat > now:
            wait = self._reporter.next_heartbeat - now
        # A simulation that knows when it arrives needs no watching, and a machine may run many.
        is_certain = self.driver.simulated and math.isfinite(activity.due)
        is_busy = activity.monitor.driving or activity.job or isinstance(self.driver, RouteDriver)
        if is_busy and not is_certain:
            wait = min(wait, self.driver.poll_period)
        return wait if self.ending else min(wait, max(activity.due, self.acted_at) - now)

    def end(self, state: RobotState, reason: str, now: float, step: int | None = None) -> None:
        """Stop for good. A robot that is done can still be disabled; other endings are final."""
        if self.ending and (self.is_lost or state is not RobotState.DISABLED):
            return
        activity = self.activity
        activity.stop_for_good(now)
        step = len(activity.log.path) - 1 if step is None else step
        self.ending = Ending(state, reason, activity.clock.read(now), step if state.lost else 0)
        if state.lost:
            activity.hold(now)
            self.driver.disable(now)

    @property
    def is_lost(self) -> bool:
        return self.ending is not None and self.ending.state.lost

    @property
    def has_finished(self) -> bool:
        activity = self.activity
        if activity.has_stopped or not activity.is_idle:
            return activity.has_stopped
        # Nobody can send it out again from where there is no link, nor help it home.
        is_beyond_help = not (activity.is_home and activity.mission.vertices[activity.here].link)
        return activity.route.is_last or (activity.route.self_guided and is_beyond_help)

    def is_released(self, now: float) -> bool:
        """Whether the mission runs, and the robot hears its planner or needs none."""
        needs_no_planner = self.activity.route.self_guided or self._recalled
        is_running = self.session.phase is Phase.RUNNING
        return is_running and (needs_no_planner or self._hears_planner(now))

    def may_move(self, now: float) -> bool:
        return not (self.ending or self._misplacement()) and self.is_released(now)

    def _hear_plan(self, plan: Plan, now: float) -> None:
        session, activity = self.session, self.activity
        if not self._hear_planner(plan, now) or plan.version <= session.plan_version:
            return
        own = (self.name, session.incarnation)
        route = next((r for r in plan.routes if (r.robot, r.incarnation) == own), None)
        if route is not None and not set(route.vertices) <= activity.mission.index.keys():
            self.warning = "ignoring a plan that names vertices which are not in the mission"
            return
        if route is not None:
            session.run_id, session.recognised = plan.run_id, True
        elif not session.recognised:
            return
        session.plan_version, mode = plan.version, session.mode
        if self.ending or activity.route.is_last:
            return
        if mode.in_lockstep and isinstance(self.driver, RouteDriver):
            self.warning = "its driver needs whole routes: use the mode offline or continuous"
            self.end(RobotState.RETIRED, self.warning, now)
        elif route is None and not mode.replans:
            self.end(RobotState.RETIRED, "the mission was planned without it", now)
        elif route and not (mode.by_the_clock and self._is_outdated(route, now)):
            activity.order(route)
            activity.route.self_guided = not mode.in_lockstep
            self._start_clock(plan.clock, now)  # the release may have overtaken its route

    def _is_outdated(self, route: Route, now: float) -> bool:
        activity = self.activity
        return route.replaces != activity.route.revision or activity.is_too_late_for(route, now)

    def _hear_state(self, state: MissionState, now: float, *, own: bool = False) -> None:
        """A state that is the robot's `own` comes in its orders, and lacks what it knows."""
        session = self.session
        if not self._hear_planner(state, now) or state.sequence < session.sequence:
            return
        summary = next((s for s in state.robots if s.robot == self.name), None)
        if summary is None:
            return
        is_ours = summary.incarnation == session.incarnation
        session.run_id = session.run_id or state.run_id
        session.is_unmet = awaits_a_node(state) or not is_ours
        session.planner_has_a_plan = bool(state.plan_version)
        self._apply(state.edits, state.obstructed)
        if is_ours:
            self._has_slot = summary.has_slot or not self._needs_slots
            session.recognised = session.recognised or bool(state.run_id)
        elif summary.incarnation and not session.recognised and not own:
            self._take_over(summary, state, now)
        elif summary.incarnation > session.incarnation and state.run_id and session.recognised:
            self.end(RobotState.RETIRED, "another process has taken its name", now)
        if session.mode.by_the_clock:
            self._reporter.acknowledge(summary if is_ours else None)
        if summary.condition is Condition.RETIRED:
            self.end(RobotState.RETIRED, "retired by the operator", now)
        if state.recalled and session.recognised and not (self._recalled or self.ending):
            self._recalled = True
            self.activity.recall(now)

    def _hear_planner(self, message: Plan | MissionState, now: float) -> bool:
        self.warning = self.session.objection(message) or self.warning
        if not self.session.hear(message, now):
            return False
        self._start_clock(message.clock, now)
        return True

    def _start_clock(self, planners_clock: float, now: float) -> None:
        clock = self.activity.clock
        if clock.running or not (self.session.phase is Phase.RUNNING or planners_clock > 0):
            return
        # A lost packet must not make a robot late for a route that is planned to the second.
        is_early = planners_clock <= _LATEST_START * clock.rate
        if is_early and self.activity.route.revision:
            clock.advance_to(0.0, now)
        elif not is_early or self.session.mode.replans or self.ending:
            clock.advance_to(planners_clock, now)

    def _apply(self, edits: tuple[Edit, ...], obstructed: tuple[BlockedEdge, ...]) -> None:
        """Take in the operator's edits, and the moves that disabled robots stand in."""
        edits = max(self._edits, edits, key=len)
        if (len(edits), obstructed) == (len(self._edits), self._obstructed):
            return
        try:
            mission = edited(self.activity.mission, edits[len(self._edits) :])
            ends = (mission.vertex_numbers((e.source, e.target), "obstructed") for e in obstructed)
            closed = closed_moves(mission, edits).union((source, target) for source, target in ends)
        except InputError as error:
            self.warning = f"ignoring the planner's edits: {error}"
            return
        changed = {e.vertex for e in edits[len(self._edits) :] if e.change is Change.REWARD}
        sites = (mission.index[site] for site in changed)
        self.activity.skip({site for site in sites if not mission.vertices[site].reward})
        self._edits, self._obstructed = edits, obstructed
        self.driver.context = replace(self.driver.context, mission=mission)
        self.activity.route.revise_mission(mission, closed)

    def _take_over(self, summary: RobotSummary, state: MissionState, now: float) -> None:
        """The planner knows an earlier process of this robot: go on from its last report."""
        session, activity = self.session, self.activity
        if session.incarnation >> 32 <= summary.incarnation >> 32:
            session.incarnation = successor(session.incarnation, summary.incarnation)
        if summary.condition is Condition.MISPLACED:  # until a pose says otherwise
            self._misplaced = summary.reason
        if not summary.path or not set(summary.path) <= activity.mission.index.keys():
            return
        activity.log.restore(summary)
        # What the earlier process spent after its last report is unknown, so assume the most.
        activity.spending.total = summary.committed
        if summary.condition is Condition.DISABLED:
            self.end(RobotState.DISABLED, summary.reason, now, summary.lost_step)
        elif summary.condition.finished:
            self.end(RobotState[summary.condition.name], summary.reason, now)
        elif state.plan_version and not session.mode.in_lockstep:
            self.end(RobotState.RETIRED, "restarted, and cannot know how far it had come", now)

    def _stop(self, reason: str, now: float) -> None:
        """End its mission where it stands, and say where that is if it is not at its end."""
        if self.ending:
            return
        activity = self.activity
        activity.stop_for_good(now)
        if activity.move and activity.move.has_left and not activity.has_stopped:
            reason = f"{reason}; it stands {activity.move.place}"
        elif not (activity.is_home or activity.has_stopped or self.session.phase is Phase.ABORTING):
            why = activity.route.why_not_home(activity.here)
            reason = f"stopped at {activity.log.path[-1]}: {why}"
        if activity.lateness:
            self.warning = f"finished {activity.lateness:.1f} s after its deadline"
            reason = f"{reason}; {self.warning}" if reason else self.warning
        self.end(RobotState.DONE if activity.is_home else RobotState.STRANDED, reason, now)

    @property
    def _needs_slots(self) -> bool:
        """Whether the next dock at which it recharges can be full."""
        docks = (stop.vertex for stop in self.activity.ahead if stop.recharges)
        dock = next(docks, None) if self.activity.route.rules.spec.recharges else None
        return dock is not None and self.activity.mission.vertices[dock].slots is not None

    def _hears_planner(self, now: float) -> bool:
        return now - self.session.heard_at <= self.settings.planner_timeout

    def _misplacement(self) -> str:
        if self.driver.pose() is not None:  # a pose that is lost again mends nothing
            self._misplaced = misplacement(self.activity, self.name, self.settings.start_radius)
        return self._misplaced
