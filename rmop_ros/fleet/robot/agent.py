"""A robot's state machine: plans, mission states and attacks in; statuses out."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

from rmop_ros.errors import InputError
from rmop_ros.fleet.driver import Driver
from rmop_ros.fleet.protocol.edits import closed_moves, edited
from rmop_ros.fleet.protocol.messages import (
    UNKNOWN,
    Attack,
    Condition,
    Edit,
    FailureKind,
    Hindrance,
    MissionState,
    Orders,
    Phase,
    Plan,
    RobotState,
    RobotStatus,
    RobotSummary,
    awaits_a_node,
    successor,
)
from rmop_ros.fleet.robot.injuries import Injuries
from rmop_ros.fleet.robot.journey import Journey
from rmop_ros.fleet.robot.link import PlannerLink
from rmop_ros.fleet.robot.reporter import Reporter
from rmop_ros.fleet.robot.status import describe, misplacement
from rmop_ros.fleet.robot.work import Waiter, Worker
from rmop_ros.fleet.settings import RobotSettings
from rmop_ros.mission import Mission

_LATEST_START = 10.0  # s after the release until which a robot with a route still leaves at time 0
_JUST_AFTER = 1e-9  # s; rounding must not leave a simulated move a hair short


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
    ) -> None:
        self.name = name
        self.journey = Journey(mission, name, driver, worker or Waiter(settings.speedup), settings)
        self.link = PlannerLink(mission.digest, sortie, nonce)
        self.warning = ""  # the latest thing that it refused to do
        self._driver, self._settings = driver, settings
        self._injuries = Injuries(name)
        self._reporter = Reporter(settings.heartbeat_period)
        self._edits: tuple[Edit, ...] = ()
        self._recalled = False
        self._misplaced = ""
        self._acted_at = -math.inf
        self._ending: Ending | None = None
        self._parting: RobotStatus | None = None  # made as it drove out of contact, and yet to go

    @property
    def phase(self) -> Phase:
        return self.link.phase

    def hear_orders(self, orders: Orders, now: float) -> None:
        self.hear_state(orders.state, now, own=True)
        self.hear_plan(orders.plan, now)
        self.link.has_own_orders |= self.link.recognised and orders.state.run_id == self.link.run_id

    def hear_plan(self, plan: Plan, now: float) -> None:
        link, journey = self.link, self.journey
        if not self._hear_planner(plan, now) or plan.version <= link.plan_version:
            return
        own = (self.name, link.incarnation)
        route = next((r for r in plan.routes if (r.robot, r.incarnation) == own), None)
        if route is not None and not set(route.vertices) <= journey.mission.index.keys():
            self.warning = "ignoring a plan with vertices that the mission lacks"
            return
        if route is not None:
            link.run_id, link.recognised = plan.run_id, True
        elif not link.recognised:
            return
        link.plan_version = plan.version
        if self._ending or journey.ways.is_last:
            return
        if route is None and not link.mode.replans:
            self._end(RobotState.RETIRED, "the mission was planned without it", now)
        elif route and not (link.mode.by_the_clock and route.replaces != journey.ways.revision):
            journey.order(route)
            journey.ways.self_guided = not link.mode.in_lockstep

    def hear_state(self, state: MissionState, now: float, *, own: bool = False) -> None:
        """A state that is the robot's `own` comes in its orders, and lacks what it knows."""
        link = self.link
        if not self._hear_planner(state, now) or state.sequence < link.sequence:
            return
        summary = next((s for s in state.robots if s.robot == self.name), None)
        if summary is None:
            return
        link.run_id = link.run_id or state.run_id
        link.is_unmet = awaits_a_node(state) or summary.incarnation != link.incarnation
        link.planner_has_a_plan = bool(state.plan_version)
        self._apply(state.edits)
        if summary.incarnation == link.incarnation:
            link.recognised = link.recognised or bool(state.run_id)
        elif summary.incarnation and not link.recognised and not own:
            self._take_over(summary, state, now)
        elif summary.incarnation > link.incarnation and state.run_id and link.recognised:
            self._end(RobotState.RETIRED, "another process has taken its name", now)
        if link.mode.by_the_clock:
            self._reporter.acknowledge(summary if summary.incarnation == link.incarnation else None)
        if summary.condition is Condition.RETIRED:
            self._end(RobotState.RETIRED, "retired by the operator", now)
        if state.recalled and link.recognised and not (self._recalled or self._ending):
            self._recalled = True
            self.journey.recall(now)

    def hear_attack(self, attack: Attack, now: float) -> None:
        is_ours = not self.link.run_id or attack.run_id in (0, self.link.run_id)
        if is_ours and attack.mission_digest == self.link.digest:
            self._catch_up(now)
            if now >= self._injuries.mute_until:
                self._injuries.hear(attack)

    def hear_battery(self, charge: float) -> None:
        self.journey.spending.battery.note(charge, self.journey.spending.total)

    def tick(self, now: float) -> RobotStatus | None:
        """Act on what was heard. Returns a status when there is news, or a heartbeat is due."""
        self._catch_up(now)
        self._act(now)
        parting, self._parting = self._parting, None
        if now < self._injuries.mute_until:
            return None
        if self._is_out_of_contact:
            return parting and self._reporter.offer(parting, now, urgent=True)
        if not self._reporter.has_spoken and not self._driver.ready():
            return None
        return self._reporter.offer(self._status(now), now)

    def beacon(self, now: float) -> RobotStatus | None:
        """What teammates would sense of it while it has no link, if a heartbeat is due."""
        is_unheard = self._is_out_of_contact and now >= self._injuries.mute_until
        return self._reporter.offer(self._status(now), now) if is_unheard else None

    def next_tick(self, now: float) -> float:
        """Seconds until `tick` has something to do, should nothing be heard meanwhile."""
        journey, wait = self.journey, self._settings.heartbeat_period
        if self._reporter.next_heartbeat > now:
            wait = self._reporter.next_heartbeat - now
        # A simulation that knows when it arrives needs no watching, and a machine may run many.
        is_certain = self._driver.simulated and math.isfinite(journey.due)
        if (journey.wheels.driving or journey.job) and not is_certain:
            wait = min(wait, self._driver.poll_period)
        return min(wait, self._next_event() - now)

    def _next_event(self) -> float:
        failure = self.journey.clock.moment_of(self._injuries.next_time(self.link.run_id))
        # News of a failure can come after its time, and a driver's clock must not run backwards.
        return math.inf if self._ending else max(min(self.journey.due, failure), self._acted_at)

    def _catch_up(self, now: float) -> None:
        """Act at each moment that was due since the last tick.

        A simulated robot then keeps its schedule exactly, however late its process is woken.
        """
        while self._driver.simulated and (moment := self._next_event() + _JUST_AFTER) < now:
            moment = math.nextafter(moment, math.inf)
            if not self._act(moment) and self._next_event() < moment + self._driver.poll_period:
                return

    def _act(self, now: float) -> bool:
        """True if a move or a job has ended."""
        journey, has_advanced, self._acted_at = self.journey, False, now
        if self.phase is Phase.ABORTING:
            self._stop("the mission was aborted", now)
        elif self.phase.over:
            self._end(RobotState.RETIRED, "the mission ended without it", now)
        self._take_injuries(now)
        if self.phase >= Phase.RUNNING and self._driver.pose() and not self._misplacement():
            journey.log.is_placed = True  # from now on it may also make way for others
        while self._may_move(now):
            self._note_parting(now)
            if not journey.advance(now):
                break
            has_advanced = True
            self._take_injuries(now)  # between any two moves, however fast they are
        is_broken = self._injuries.is_stuck or (self._ending and self._ending.state.lost)
        if not self._is_released(now) or is_broken:
            journey.hold(now)
        elif self._ending:
            journey.wheels.release(now)  # one that is done may still make way for others
        if self._is_released(now) and not self._ending and self._has_finished:
            self._take_injuries(now)
            self._stop(journey.reason, now)
        return has_advanced

    @property
    def _has_finished(self) -> bool:
        journey = self.journey
        if journey.has_stopped or not journey.is_idle:
            return journey.has_stopped
        # Nobody can send it out again from where there is no link, nor help it home.
        is_beyond_help = not (journey.is_home and journey.mission.vertices[journey.here].link)
        return journey.ways.is_last or (journey.ways.self_guided and is_beyond_help)

    def _hear_planner(self, message: Plan | MissionState, now: float) -> bool:
        self._catch_up(now)
        self.warning = self.link.objection(message) or self.warning
        is_deaf = now < self._injuries.mute_until or self._is_out_of_contact
        if (is_deaf and not message.phase.over) or not self.link.hear(message, now):
            return False
        clock = self.journey.clock
        if not clock.running and (message.phase is Phase.RUNNING or message.clock > 0):
            # A lost packet must not make a robot late for a route that is planned to the second.
            is_on_time = self.journey.ways.revision and message.clock <= _LATEST_START * clock.rate
            clock.advance_to(0.0 if is_on_time else message.clock, now)
        return True

    def _apply(self, edits: tuple[Edit, ...]) -> None:
        if len(edits) <= len(self._edits):
            return
        try:
            mission = edited(self.journey.mission, edits[len(self._edits) :])
        except InputError as error:
            self.warning = f"ignoring the planner's edits: {error}"
            return
        self._edits = edits
        self._driver.context = replace(self._driver.context, mission=mission)
        self.journey.ways.revise_mission(mission, closed_moves(mission, edits))

    def _take_over(self, summary: RobotSummary, state: MissionState, now: float) -> None:
        """The planner knows an earlier process of this robot: go on from its last report."""
        link, journey = self.link, self.journey
        if link.incarnation >> 32 <= summary.incarnation >> 32:
            link.incarnation = successor(link.incarnation, summary.incarnation)
        if summary.condition is Condition.MISPLACED:  # until a pose says otherwise
            self._misplaced = summary.reason
        if not summary.path or not set(summary.path) <= journey.mission.index.keys():
            return
        journey.log.restore(summary)
        # What the earlier process spent after its last report is unknown, so assume the most.
        journey.spending.total = summary.committed
        if summary.condition is Condition.DISABLED:
            self._end(RobotState.DISABLED, summary.reason, now, summary.lost_step)
        elif summary.condition.finished:
            self._end(RobotState[summary.condition.name], summary.reason, now)
        elif state.plan_version and not link.mode.in_lockstep:
            self._end(RobotState.RETIRED, "restarted, and cannot know how far it had come", now)

    def _take_injuries(self, now: float) -> None:
        link, journey, injuries = self.link, self.journey, self._injuries
        if not link.recognised:
            return
        is_over = self._ending or self._has_finished
        moves = math.inf if is_over or link.mode.in_lockstep else len(journey.log.path) - 1
        clock = journey.clock.read(now) if journey.clock.running and not is_over else -math.inf
        for failure in injuries.take_due(link.run_id, moves, clock + 1e-9):
            if not (self._driver.simulated or self._settings.allow_attacks):
                self.warning = "ignoring an attack, as allow_attacks is false"
            elif failure.kind is FailureKind.DROPOUT:
                injuries.mute_until = max(injuries.mute_until, now + failure.duration)
            elif failure.kind is FailureKind.STUCK:
                injuries.is_stuck = True
                journey.hold(now)
                self._driver.disable(now)
            else:
                step = failure.step if failure.time == UNKNOWN else None
                self._end(RobotState.DISABLED, "attacked", now, step)
                if failure.kind is FailureKind.CRASH:
                    injuries.mute_until = math.inf

    def _stop(self, reason: str, now: float) -> None:
        """End its mission where it stands, and say where that is if it is not at its end."""
        if self._ending:
            return
        journey = self.journey
        journey.stop_for_good(now)
        if journey.move and journey.move.has_left and not journey.has_stopped:
            reason = f"{reason}; it stands {journey.move.place}"
        elif not (journey.is_home or journey.has_stopped or self.phase is Phase.ABORTING):
            reason = f"stopped at {journey.log.path[-1]}: {journey.ways.why_not_home(journey.here)}"
        self._end(RobotState.DONE if journey.is_home else RobotState.STRANDED, reason, now)

    def _end(self, state: RobotState, reason: str, now: float, step: int | None = None) -> None:
        """Stop for good. Only an attack changes a final state: it can hit a robot that is done."""
        if self._ending and (self._ending.state.lost or state is not RobotState.DISABLED):
            return
        journey = self.journey
        journey.stop_for_good(now)
        step = len(journey.log.path) - 1 if step is None else step
        self._ending = Ending(state, reason, journey.clock.read(now), step if state.lost else 0)
        if state.lost:
            journey.hold(now)
            self._driver.disable(now)

    def _hears_planner(self, now: float) -> bool:
        return now - self.link.heard_at <= self._settings.planner_timeout

    def _is_released(self, now: float) -> bool:
        needs_no_planner = self.journey.ways.self_guided or self._recalled
        return self.phase is Phase.RUNNING and (needs_no_planner or self._hears_planner(now))

    def _may_move(self, now: float) -> bool:
        if self._ending or self._injuries.is_stuck or self._misplacement():
            return False
        return self._is_released(now)

    def _misplacement(self) -> str:
        if self._driver.pose() is not None:  # a pose that is lost again mends nothing
            self._misplaced = misplacement(self.journey, self.name, self._settings.start_radius)
        return self._misplaced

    @property
    def _loses_links(self) -> bool:
        is_simulated = self._driver.simulated or self._settings.simulate_links
        is_away = self.journey.clock.running and self.journey.ways.self_guided
        return is_simulated and is_away and self.link.mode.by_the_clock

    @property
    def _is_out_of_contact(self) -> bool:
        if not self._loses_links or (self._ending and not self._ending.state.lost):
            return False
        journey, mission = self.journey, self.journey.mission
        heading = [mission.index[journey.move.target]] if journey.move else []
        return not all(mission.vertices[vertex].link for vertex in [journey.here, *heading])

    def _note_parting(self, now: float) -> None:
        """A robot that only passes a vertex with a link delivers there all the same."""
        journey = self.journey
        if self._loses_links and not journey.move and not self._is_out_of_contact:
            heading = journey.ways.stops[:1]
            if any(not journey.mission.vertices[stop.vertex].link for stop in heading):
                self._parting = self._status(now)

    def _status(self, now: float) -> RobotStatus:
        status = replace(
            describe(self.name, self.journey, self.link, now, released=self._is_released(now)),
            hears_planner=self._hears_planner(now),
            attacks_heard=self._injuries.attacks_heard,
            steps_cleared=self._injuries.steps_cleared,
            edits_known=len(self._edits),
        )
        if self._injuries.is_stuck and status.waypoints and self._is_released(now):
            status = replace(status, state=RobotState.MOVING, hindrance=Hindrance.NONE)
        if self._ending:
            state, reason, clock, step = self._ending
            status = replace(status, state=state, reason=reason, clock=clock, lost_step=step)
        if why := self._misplacement():
            nothing = dict.fromkeys(("path", "arrivals", "departures", "serves"), ())
            return replace(status, hindrance=Hindrance.MISPLACED, reason=why, **nothing)  # type: ignore[arg-type]
        return status
