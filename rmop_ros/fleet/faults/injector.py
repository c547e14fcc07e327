"""Wraps a robot's agent, and makes it fail when the adversary says, or lose its link."""

from __future__ import annotations

import math
from dataclasses import replace

from rmop_ros.fleet.faults.failure_schedule import FailureSchedule
from rmop_ros.fleet.protocol.messages import (
    UNKNOWN,
    Attack,
    FailureKind,
    Hindrance,
    MissionState,
    Orders,
    Plan,
    RobotState,
    RobotStatus,
    changed,
)
from rmop_ros.fleet.robot import RobotAgent

_JUST_AFTER = 1e-9  # s; rounding must not leave a simulated move a hair short


class FaultInjector:
    """A real robot suffers nothing here unless its parameters allow it. It only refuses attacks."""

    def __init__(self, agent: RobotAgent) -> None:
        self.agent = agent
        self._schedule = FailureSchedule(agent.name)
        self._is_stuck = False
        self._mute_until = -math.inf
        self._last_words: RobotStatus | None = None  # made as it drove out of contact

    def hear(self, message: Orders | Plan | MissionState | Attack, now: float) -> None:
        self._catch_up(now)
        session, is_mute = self.agent.session, now < self._mute_until
        if isinstance(message, Attack):
            is_ours = not session.run_id or message.run_id in (0, session.run_id)
            if is_ours and message.mission_digest == session.digest and not is_mute:
                self._schedule.hear(message)
            return
        phase = message.state.phase if isinstance(message, Orders) else message.phase
        clock = self.agent.activity.clock
        if phase.over or not (is_mute or self._is_out_of_contact):
            was_running = clock.running
            self.agent.hear(message, now)
            if clock.running and not was_running and self.agent.driver.simulated:
                self._act(now)  # it leaves at the very moment that its clock starts

    def tick(self, now: float) -> RobotStatus | None:
        """Let the robot act. Returns a status when there is news, or a heartbeat is due."""
        self._catch_up(now)
        self._act(now)
        last_words, self._last_words = self._last_words, None
        if now < self._mute_until:
            return None
        if self._is_out_of_contact:
            return last_words and self.agent.report(last_words, now, urgent=True)
        return self.agent.report(self._status(now), now)

    def beacon(self, now: float) -> RobotStatus | None:
        """What teammates would sense of it while it has no link, if a heartbeat is due."""
        is_unheard = self._is_out_of_contact and now >= self._mute_until
        return self.agent.report(self._status(now), now) if is_unheard else None

    def next_tick(self, now: float) -> float:
        """Seconds until `tick` has something to do, should nothing be heard meanwhile."""
        return min(self.agent.next_tick(now), self._next_event() - now)

    def _next_event(self) -> float:
        agent = self.agent
        failure = agent.activity.clock.moment_of(self._schedule.next_time(agent.session.run_id))
        # News of a failure can come after its time, and a driver's clock must not run backwards.
        return math.inf if agent.ending else max(min(agent.activity.due, failure), agent.acted_at)

    def _catch_up(self, now: float) -> None:
        """Act at each moment that was due since the last tick.

        A simulated robot then keeps its schedule exactly, however late its process is woken.
        """
        driver = self.agent.driver
        while driver.simulated and (moment := self._next_event() + _JUST_AFTER) < now:
            moment = math.nextafter(moment, math.inf)
            if not self._act(moment) and self._next_event() < moment + driver.poll_period:
                return

    def _act(self, now: float) -> bool:
        has_advanced = self.agent.act(now, self._may_go_on)
        self._inject(now)  # a failure that was set for a later step hits a robot that is done
        return has_advanced

    def _may_go_on(self, now: float) -> bool:
        self._inject(now)
        activity = self.agent.activity
        # A robot that only passes a vertex with a link delivers there all the same.
        is_leaving = self._loses_links and not (activity.move or self._is_out_of_contact)
        if is_leaving and not self._is_stuck and self.agent.may_move(now):
            heading = activity.route.stops[:1]
            if any(not activity.mission.vertices[stop.vertex].link for stop in heading):
                self._last_words = self._status(now)
        # With nowhere left to go, being stuck does not keep it from ending a stop or a landing.
        return not (self._is_stuck and activity.ahead)

    def _inject(self, now: float) -> None:
        agent, activity, session = self.agent, self.agent.activity, self.agent.session
        if not session.recognised:
            return
        is_over = agent.ending or agent.has_finished
        moves = math.inf if is_over or session.mode.in_lockstep else len(activity.log.path) - 1
        clock = activity.clock.read(now) if activity.clock.running and not is_over else -math.inf
        for failure in self._schedule.take_due(session.run_id, moves, clock + 1e-9):
            if not (agent.driver.simulated or agent.settings.allow_attacks):
                agent.warning = "ignoring an attack, as allow_attacks is false"
            elif failure.kind is FailureKind.DROPOUT:
                self._mute_until = max(self._mute_until, now + failure.duration)
            elif failure.kind is FailureKind.STUCK:
                self._is_stuck = True
                activity.hold(now)
                agent.driver.disable(now)
            else:
                step = failure.step if failure.time == UNKNOWN else None
                agent.end(RobotState.DISABLED, "attacked", now, step)
                if failure.kind is FailureKind.CRASH:
                    self._mute_until = math.inf

    @property
    def _loses_links(self) -> bool:
        agent = self.agent
        is_simulated = agent.driver.simulated or agent.settings.simulate_links
        is_away = agent.activity.clock.running and agent.activity.route.self_guided
        return is_simulated and is_away and agent.session.mode.by_the_clock

    @property
    def _is_out_of_contact(self) -> bool:
        if not self._loses_links or (self.agent.ending and not self.agent.is_lost):
            return False
        activity, mission = self.agent.activity, self.agent.activity.mission
        heading = [mission.index[activity.move.target]] if activity.move else []
        return not all(mission.vertices[vertex].link for vertex in [activity.here, *heading])

    def _status(self, now: float) -> RobotStatus:
        agent, schedule = self.agent, self._schedule
        status = replace(
            agent.status(now),
            attacks_heard=schedule.attacks_heard,
            steps_cleared=schedule.steps_cleared,
        )
        # A stuck robot does not know that it is: the planner has to find that out.
        if self._is_stuck and status.waypoints and agent.may_move(now):
            return changed(status, state=RobotState.MOVING, hindrance=Hindrance.NONE)
        return status
