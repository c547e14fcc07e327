"""What a robot is doing: it drives to the stops of its route, works there, and logs both."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from rmop_ros.fleet.driver import Cause, Driver, Goal, Point, Progress, Result
from rmop_ros.fleet.protocol.clock import SLACK, MissionClock
from rmop_ros.fleet.protocol.messages import BlockedEdge, Hindrance, Route
from rmop_ros.fleet.robot.driver_monitor import DriverMonitor
from rmop_ros.fleet.robot.energy import Battery, Spending
from rmop_ros.fleet.robot.move import Move
from rmop_ros.fleet.robot.recovery import Remedy, after_failure, must_turn_back
from rmop_ros.fleet.robot.route_follower import RouteFollower, Stop
from rmop_ros.fleet.robot.travel_log import TravelLog
from rmop_ros.fleet.robot.work import Job, Worker
from rmop_ros.fleet.settings import RobotSettings
from rmop_ros.mission import Mission
from rmop_ros.mission.graph import Arc
from rmop_ros.mission.rules import Standing

_HINDRANCES = {
    Cause.WAY_BLOCKED: Hindrance.BLOCKED,
    Cause.OCCUPIED: Hindrance.OCCUPIED,
    Cause.OWN_FAULT: Hindrance.FAULT,
}


class Activity:
    def __init__(
        self, mission: Mission, name: str, driver: Driver, worker: Worker, settings: RobotSettings
    ) -> None:
        robot = mission.robots[mission.robot_index[name]]
        battery = Battery(settings.battery_minimum, settings.battery_range or robot.budget)
        self.clock = MissionClock(settings.speedup)
        self.log = TravelLog([robot.start])
        self.spending = Spending(robot.budget, battery)
        self.route = RouteFollower(mission, name, self.spending)
        self.monitor = DriverMonitor(driver, settings.arrival_radius)
        self.move: Move | None = None
        self.job: Job | None = None
        self.reason = ""
        self.due = math.inf  # when the present move, work or wait is known to end
        self._worker, self._settings = worker, settings
        self._waits_until = -math.inf
        self._once_back: Callable[[], None] = lambda: None

    @property
    def mission(self) -> Mission:
        return self.route.rules.mission

    @property
    def here(self) -> int:
        """The vertex last reached."""
        return self.mission.index[self.log.path[-1]]

    @property
    def is_idle(self) -> bool:
        return not (self.move or self.job or self.route.stops)

    @property
    def is_home(self) -> bool:
        is_between = self.move is not None and self.move.has_left
        return self.route.is_home(self.here) and not (is_between and self.route.has_a_home)

    @property
    def hindrance(self) -> Hindrance:
        """What has stopped it, while it waits for its next try."""
        if self.move and self.move.failures and not self.monitor.goal:
            return _HINDRANCES[self.move.failures[-1]]
        return Hindrance.BLOCKED if math.isfinite(self._waits_until) else Hindrance.NONE

    @property
    def left(self) -> float:
        """The planned cost that it can afford, counted from the vertex last reached."""
        behind = self.move.cost - self.move.cost_ahead if self.move else 0.0
        return max(self.spending.left + behind, 0.0)

    @property
    def lateness(self) -> float:
        """Seconds after its deadline at which it got home or ended its last work; 0 if in time."""
        late = self.log.departures[-1] - self.route.rules.deadline
        return late if self.is_idle and late > 2 * SLACK else 0.0

    def busy_until(self, now: float) -> float:
        """When, on the mission's clock, it expects to end its work or to reach its next stop."""
        if self.job:
            return self.job.expected_end(now)
        seconds = 0.0
        if self.move:
            seconds = self.move.seconds_ahead
        elif self.route.stops:
            seconds = self.route.rules.move_seconds(self.here, self.route.stops[0].vertex)
        seconds = seconds * self.spending.time.factor if math.isfinite(seconds) else 0.0
        return self.clock.read(now) + seconds

    def order(self, route: Route) -> None:
        """Follow a route, unless it parts from where the robot has been, or is bound to go."""
        travelled = tuple(self.log.path[route.first_index :])
        if not travelled or route.vertices[: len(travelled)] != travelled:
            return
        index = self.mission.index
        here, *stops = [Stop(index[w.vertex], w.serves) for w in route.waypoints][
            len(travelled) - 1 :
        ]
        if self.move and [stop.vertex for stop in stops[:1]] != [index[self.move.target]]:
            return
        if here.serves and not (self.move or self.job or self.log.serves[-1]):
            stops.insert(0, here)
        self.route.follow(stops, is_last=route.last)

    def recall(self, now: float) -> None:
        self._end_job(now)
        self.route.go_home(keep=1 if self.move else 0, or_to_the_start=True)
        self.reason = self.route.reason = "recalled"

    def hold(self, now: float) -> None:
        self.monitor.hold(now)
        self.due = math.inf
        if self.job:
            self.job.cancel(now)

    def stop_for_good(self, now: float) -> None:
        # All that it has driven is charged, and a vertex that it has just reached counts.
        if self.move and self.monitor.goal and self._poll(self.move, now).result is Result.REACHED:
            self._arrive(self.move, now)
        self.monitor.abandon(now)
        self._end_job(now)
        self.route.go_home(keep=0)
        self.due = math.inf

    def advance(self, now: float) -> bool:
        """Carry on. True when a move or a job has just ended, so that the next may begin."""
        self.monitor.release(now)
        if now < self._waits_until:
            self.due = self._waits_until
            return False
        self.due, self._waits_until = math.inf, -math.inf
        if not (self.move or self.job or self._set_out(now)):
            return False
        if self.job:
            return self._work(self.job, now)
        assert self.move is not None
        return self._drive(self.move, now)

    def _standing(self, now: float) -> Standing:
        return Standing(self.here, self.spending.total, self.clock.read(now))

    def _wait(self, delays: int, now: float) -> None:
        self.due = self._waits_until = now + delays * self._settings.retry_delay / self.clock.rate

    def _set_out(self, now: float) -> bool:
        revision, stop = self.route.revision, self.route.choose(self._standing(now))
        if self.route.try_again(self.here):
            self._wait(8, now)
            stop = None
        if self.route.revision != revision:
            self.reason = self.route.reason
        if stop is None:
            self.monitor.settle(now)
            return False
        if stop.vertex == self.here:
            self.monitor.settle(now)
            return self._begin_job(self.route.arrive(self.here)) or self._set_out(now)
        self.move = Move(self.route.rules, self.here, stop.vertex)
        self.log.leave(self.clock.read(now))
        return True

    def _onward(self, move: Move) -> Sequence[Point]:
        stops, rules = self.route.stops, self.route.rules
        if move.returning or len(stops) < 2 or stops[0].serves:
            return ()
        first, second = stops[0].vertex, stops[1].vertex
        is_a_move = first != second and math.isfinite(rules.graph.cost(first, second))
        return rules.shape(first, second) if is_a_move else ()

    def _poll(self, move: Move, now: float) -> Progress:
        progress, seconds = self.monitor.poll(now)
        pose = self.monitor.driver.pose()
        self.spending.driving_time += seconds
        self.spending.total += move.note(progress.distance, seconds * self.clock.rate, pose)
        return progress

    def _drive(self, move: Move, now: float) -> bool:
        goal: Goal | None = self.monitor.goal
        if goal is None:
            rate = self.clock.rate
            goal = move.begin_try(self.spending.rest_of_budget, rate, self._onward(move))
            self.monitor.go(goal, move.ground_speed * rate, now)
        progress = self._poll(move, now)
        arc = self.here, self.mission.index[move.target]
        if progress.result is Result.REACHED:
            self._arrive(move, now)
        elif move.is_beyond(goal):
            self._stop(f"its budget ran out {move.place}", now)
        elif progress.result is Result.FAILED:
            self._recover(move, arc, progress, now)
        elif must_turn_back(move, arc, self.route, self.spending):
            reason = f"turned back from {move.target}: its budget would not last"
            self.spending.cost.note(move.cost - move.cost_ahead, move.driven * move.price)
            self._turn_back(move, reason, lambda: self.route.skip_leg(reason), now)
        else:
            self.reason = progress.reason or (
                self.route.reason if move.is_untroubled else self.reason
            )
            self.due = now + progress.time_left
            return False
        return True

    def _arrive(self, move: Move, now: float) -> None:
        self.move = None
        if move.returning:
            self._once_back()
            return
        spent = move.driven * move.price
        self.spending.total += max(move.cost - spent, 0.0)
        if move.is_untroubled:
            self.spending.cost.note(move.cost, max(move.cost, spent))
            self.spending.time.note(move.cost / move.speed, move.seconds)
        stop = self.route.arrive(self.here)
        self.log.arrive(move.target, self.clock.read(now))
        self.reason = self.route.reason
        if self._begin_job(stop):
            self.monitor.settle(now)

    def _recover(self, move: Move, arc: Arc, failure: Progress, now: float) -> None:
        remedy, delays = after_failure(move, arc, failure.cause, self.route, self.spending)
        heading, why = move.destination[0], failure.reason or "blocked"
        if remedy is Remedy.TRY_AGAIN:
            self.reason = f"held {move.place}: {why}"
            self._wait(delays, now)
            return
        if not move.returning:
            evidence = self.log.crowded if failure.cause is Cause.OCCUPIED else self.log.blocked
            evidence.append(BlockedEdge(move.source, move.target))
        if remedy is Remedy.STOP:
            self._stop(f"cannot get to {heading}, and stands {move.place}: {why}", now)
            return
        reason = f"cannot get from {move.source} to {move.target}: {why}"
        for_good = remedy is Remedy.GIVE_UP_FOR_GOOD
        self._turn_back(move, reason, lambda: self.route.give_up(arc, for_good=for_good), now)

    def _turn_back(self, move: Move, reason: str, then: Callable[[], None], now: float) -> None:
        self.monitor.abandon(now)
        self.reason = self.route.reason = reason
        self._once_back = then
        move.turn_back()
        if not move.has_left:
            self._arrive(move, now)

    def _stop(self, reason: str, now: float) -> None:
        """It can go no farther. It keeps its move, as it stands somewhere along that."""
        self.monitor.abandon(now)
        self.route.go_home(keep=0)
        self.reason, self._waits_until = reason, math.inf

    @property
    def has_stopped(self) -> bool:
        return self._waits_until == math.inf

    def _begin_job(self, stop: Stop) -> bool:
        if stop.serves:
            site = self.mission.vertices[stop.vertex]
            self.job = Job(site, self._worker, self.clock, self._settings.work_patience)
        return stop.serves

    def _work(self, job: Job, now: float) -> bool:
        progress = job.poll(now)
        if progress.result is Result.DRIVING and self.route.must_leave(self._standing(now)):
            job.cancel(now)
            progress = Progress(Result.FAILED, reason="the robot had to leave for its deadline")
        if progress.result is Result.DRIVING:
            self.reason = progress.reason or f"working at {job.site.id}"
            self.due = now + progress.time_left
            return False
        self.job, self.reason = None, ""
        self.log.departures[-1] = self.clock.read(now)
        if progress.result is Result.REACHED:
            self.log.serves[-1] = True
            self.log.readings += [self._worker.reading] if self._worker.reading else []
        else:
            self.log.failed_work.append(job.site.id)
            why = progress.reason or "no reason was given"
            self.reason = self.route.reason = f"the work at {job.site.id} failed: {why}"
        return True

    def _end_job(self, now: float) -> None:
        if self.job:
            self.job.cancel(now)
            self.job, self.log.departures[-1] = None, self.clock.read(now)
