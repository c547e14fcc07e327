"""What a robot is doing: it drives to the stops of its route, and works or recharges there."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence

from rmop_ros.fleet.driver import Cause, Driver, Point, Progress, Result
from rmop_ros.fleet.protocol.clock import SLACK, MissionClock
from rmop_ros.fleet.protocol.messages import BlockedEdge, Hindrance, Route
from rmop_ros.fleet.robot.driver_monitor import DriverMonitor
from rmop_ros.fleet.robot.energy import Battery, Spending
from rmop_ros.fleet.robot.move import Move
from rmop_ros.fleet.robot.recovery import Remedy, after_failure, must_turn_back
from rmop_ros.fleet.robot.route_follower import RouteFollower, has_tasks
from rmop_ros.fleet.robot.travel_log import TravelLog
from rmop_ros.fleet.robot.work import Job, Recharge, SiteJob, TimedWorker, Worker
from rmop_ros.fleet.settings import RobotSettings
from rmop_ros.mission import Mission
from rmop_ros.mission.graph import Arc
from rmop_ros.mission.rules import RouteState, Stop, TripState

_HINDRANCES = {
    Cause.WAY_BLOCKED: Hindrance.BLOCKED,
    Cause.OCCUPIED: Hindrance.OCCUPIED,
    Cause.OWN_FAULT: Hindrance.FAULT,
}


class Activity:
    """Without a `worker` or a `charger`, it waits out the time that the mission gives for that."""

    def __init__(
        self,
        mission: Mission,
        name: str,
        driver: Driver,
        settings: RobotSettings,
        worker: Worker | None,
        charger: Worker | None,
    ) -> None:
        robot = mission.robots[mission.robot_index[name]]
        battery = Battery(settings.battery_minimum, settings.battery_range or robot.budget)
        self.clock = MissionClock(settings.speedup)
        self.log = TravelLog([robot.start])
        self.spending = Spending(robot.budget, battery)
        self.route = RouteFollower(mission, name, self.spending)
        self.monitor = DriverMonitor(driver, settings.arrival_radius)
        self.trip = TripState()
        self.move: Move | None = None
        self.job: Job | None = None
        self.stay: Stop | None = None  # what it has yet to begin at the vertex where it stands
        self.is_dock_full = False  # as the planner says of the dock that it needs next
        self.reason = ""
        self.due = math.inf  # when the present move, job or wait is known to end
        self._worker = worker or TimedWorker(settings.speedup)
        self._charger, self._settings = charger, settings
        self._waits_until = -math.inf  # for the next try of a move
        self._ready_at = 0.0  # mission s; the end of a simulated stop, take-off or landing
        self._allowance = 0.0  # mission s for those, which a real driver spends within a move
        self._once_back: Callable[[], None] = lambda: None

    @property
    def is_heard(self) -> bool:
        """Whether the node knows what its vehicle is doing."""
        return True

    @property
    def is_confirmed(self) -> bool:
        """Whether the vehicle has taken all that it has been told."""
        return True

    @property
    def loss(self) -> str:
        """Why the vehicle can never go on; empty if it can."""
        return ""

    @property
    def mission(self) -> Mission:
        return self.route.rules.mission

    @property
    def here(self) -> int:
        """The vertex last reached."""
        return self.mission.index[self.log.path[-1]]

    @property
    def ahead(self) -> list[Stop]:
        """All that it has yet to do. What remains where it stands is one stop, the first."""
        here, stops = self.here, [*([self.stay] if self.stay else []), *self.route.stops]
        if self.job:
            is_recharge = isinstance(self.job, Recharge)
            stops.insert(0, Stop(here, not is_recharge, is_recharge))
        while len(stops) > 1 and stops[0].vertex == stops[1].vertex:
            stops[:2] = [Stop(*map(max, stops[0], stops[1]))]  # type: ignore[arg-type]
        return stops

    @property
    def is_idle(self) -> bool:
        return not (self.move or self.job or self.stay or self.route.stops or self._ready_at)

    @property
    def is_waiting(self) -> bool:
        """Whether it stands at a vertex as planned: for a hold, a stop, a take-off or a landing."""
        return not (self.move or self.job) and bool(self.stay or self._ready_at)

    @property
    def is_queueing(self) -> bool:
        is_next = self.stay and self.stay.recharges and not (self.stay.serves or self.job)
        return bool(is_next) and self.trip.launched is None and not self._ready_at

    @property
    def is_home(self) -> bool:
        is_between = self.move is not None and self.move.has_left
        return self.route.is_home(self.here) and not (is_between and self.route.has_a_home)

    @property
    def has_stopped(self) -> bool:
        return self._waits_until == math.inf

    @property
    def hindrance(self) -> Hindrance:
        """What has stopped it, while it waits for its next try."""
        if self.move and self.move.failures and not self.monitor.goal:
            return _HINDRANCES[self.move.failures[-1]]
        return Hindrance.BLOCKED if math.isfinite(self._waits_until) else Hindrance.NONE

    @property
    def left(self) -> float:
        """The planned cost that this trip can still afford, from the vertex last reached."""
        behind = self.move.cost - self.move.cost_ahead if self.move else 0.0
        return 0.0 if self.trip.must_recharge else max(self.spending.left + behind, 0.0)

    @property
    def lateness(self) -> float:
        """Seconds after its deadline at which it got home or ended its last work; 0 if in time."""
        late = self.log.departures[-1] - self.route.rules.deadline
        return late if self.is_idle and late > 2 * SLACK else 0.0

    def busy_until(self, now: float) -> float:
        """When, on the mission's clock, it expects to end its job or to reach its next stop."""
        if self.job:
            return self.job.expected_end(now)
        seconds = 0.0
        if self.move:
            seconds = self.move.seconds_ahead
        elif self.route.stops and not self.stay:
            seconds = self.route.rules.move_seconds(self.here, self.route.stops[0].vertex)
        seconds = seconds * self.spending.time.factor if math.isfinite(seconds) else 0.0
        return max(self.clock.read(now), self._ready_at) + seconds

    def order(self, route: Route) -> None:
        """Follow a route, unless it parts from where the robot has been, or is bound to go."""
        travelled = tuple(self.log.path[route.first_index :])
        if not travelled or route.vertices[: len(travelled)] != travelled:
            return
        index, rest = self.mission.index, route.waypoints[len(travelled) - 1 :]
        here, *stops = [Stop(index[w.vertex], w.serves, w.recharges, w.hold) for w in rest]
        if self.move and [stop.vertex for stop in stops[:1]] != [index[self.move.target]]:
            return
        is_served = self.log.serves[-1] or isinstance(self.job, SiteJob)
        is_charged = self.log.recharges[-1] or isinstance(self.job, Recharge)
        here = here._replace(
            serves=here.serves and not is_served, recharges=here.recharges and not is_charged
        )
        if has_tasks(here) and not self.move:
            stops.insert(0, here)
        self.stay = None
        self.route.follow(stops, is_last=route.last)

    def is_too_late_for(self, route: Route, now: float) -> bool:
        """Whether the route counts on a hold, at a vertex already reached, that it cannot keep."""
        reached = route.waypoints[: max(len(self.log.path) - route.first_index, 0)]
        has_begun = self.log.serves[-1] or (isinstance(self.job, SiteJob) and self.job.has_begun)
        if has_begun and any(w.hold and not w.recharges for w in reached[-1:]):
            return True
        return any(0 < w.hold < self.clock.read(now) - SLACK for w in reached)

    def skip(self, sites: Collection[int]) -> None:
        """The work at these sites is no longer needed. Work that has begun is finished."""

        def without_work(stop: Stop) -> Stop:
            if stop.vertex not in sites or not stop.serves:
                return stop
            return stop._replace(serves=False, hold=stop.hold if stop.recharges else 0.0)

        self.stay = self.stay and without_work(self.stay)
        self.route.stops = [*map(without_work, self.route.stops)]
        if isinstance(self.job, SiteJob) and self.here in sites and not self.job.has_begun:
            self.job = None

    def recall(self, now: float) -> None:
        self.route.go_home(keep=1 if self.move else 0, or_to_the_start=True)
        if self.is_home or not isinstance(self.job, Recharge):  # it may need the charge
            self._end_job(now)
        self.stay = None
        self.reason = self.route.reason = "recalled"

    def hold(self, now: float) -> None:
        self.monitor.hold(now)
        self.due = math.inf
        if isinstance(self.job, SiteJob):
            self.job.cancel(now)

    def stop_for_good(self, now: float) -> None:
        # All that it has driven is charged, and a vertex that it has just reached counts.
        if self.move and self.monitor.goal and self._poll(self.move, now).result is Result.REACHED:
            self._arrive(self.move, now)
        self.monitor.abandon(now)
        self._end_job(now)
        self.route.go_home(keep=0)
        self.stay, self._ready_at, self.due = None, 0.0, math.inf

    def observe(self, now: float) -> None:
        """Take in what the vehicle has done by itself."""

    def hand_over(self, now: float) -> None:
        """Give the vehicle what it needs to go on by itself."""

    def advance(self, now: float) -> bool:
        """Carry on. True when one thing has just begun or ended, so that the next may follow."""
        self.monitor.release(now)
        until = self.clock.moment_of(self._ready_at) if self._ready_at else self._waits_until
        if now < until:
            self.due = until
            return False
        if self._ready_at and self.trip.launched is None:  # it has landed
            self.log.departures[-1] = self.clock.read(now)
        self.due, self._waits_until, self._ready_at = math.inf, -math.inf, 0.0
        if self.job:
            return self._work(self.job, now)
        if self.move:
            return self._drive(self.move, now)
        return self._begin_stay(self.stay, now) if self.stay else self._set_out(now)

    def _route_state(self, now: float) -> RouteState:
        return RouteState(self.here, self.spending.of_trip, self.clock.read(now), self.trip)

    def _wait(self, delays: int, now: float) -> None:
        self.due = self._waits_until = now + delays * self._settings.retry_delay / self.clock.rate

    def _lose(self, seconds: float, now: float) -> None:
        """The plan allows so long for a stop, a take-off or a landing."""
        if seconds and self.monitor.driver.simulated:
            self._ready_at = self.clock.read(now) + seconds
        else:
            self._allowance += seconds

    def _launch(self, now: float) -> bool:
        """Begin a trip. False if it is on one."""
        if self.trip.launched is not None:
            return False
        self.trip, self._allowance = self.trip._replace(launched=self.clock.read(now)), 0.0
        self._lose(self.route.rules.spec.takeoff_time, now)
        return True

    def _land(self, now: float) -> bool:
        """End its trip, and hand over its load. False if it is on none."""
        if self.trip.launched is None:
            return False
        self.trip = self.route.rules.after_finish(self._route_state(now)).trip
        self.log.departures[-1] = self.clock.read(now)
        self._lose(self.route.rules.spec.landing_time, now)
        return True

    def _set_out(self, now: float) -> bool:
        revision, stop = self.route.revision, self.route.choose(self._route_state(now))
        if is_retrying := self.route.try_again(self.here):
            self._wait(8, now)
        if self.route.revision != revision:
            self.reason = self.route.reason
        if stop is None or is_retrying:
            self.monitor.settle(now)
            return self.is_home and not is_retrying and self._land(now)
        if stop.vertex != self.here:
            return self._depart(stop, now)
        self.monitor.settle(now)
        self.stay = self.route.arrive(self.here)
        return True

    def _depart(self, stop: Stop, now: float) -> bool:
        if not self._launch(now):
            self.move = Move(self.route.rules, self.here, stop.vertex)
            self.log.leave(self.clock.read(now))
        return True

    def _begin_stay(self, stay: Stop, now: float) -> bool:
        """It holds, and then works. Where it recharges, it works first and holds last."""
        site = self.mission.vertices[stay.vertex]
        if not stay.recharges and stay.hold and now < self.clock.moment_of(stay.hold):
            self.due = self.clock.moment_of(stay.hold)
            self.reason = f"waiting at {site.id} until {self.mission.time_text(stay.hold)}"
            return False
        if stay.serves:
            if not self._launch(now):
                self.job = self._site_job(stay.vertex)
                self.stay = stay._replace(serves=False) if stay.recharges else None
        elif not stay.recharges or not self.route.reach.may_recharge():
            self.stay, self.reason = None, self.route.reason
        elif not self._land(now):
            battery, rules = self.spending.battery, self.route.rules
            # Its plan has booked the dock for the seconds before its hold.
            turn = self.clock.moment_of(stay.hold - rules.spec.recharge_time if site.slots else 0)
            if now < turn or self.is_dock_full:
                self.reason = f"waiting for its turn at {site.id}"
                self.due = turn if now < turn else math.inf
                return False
            self.job = Recharge(rules, site, self._charger, battery, self.clock, self._settings)
            self.stay = stay._replace(recharges=False) if stay.hold else None
        return True

    def _site_job(self, vertex: int) -> SiteJob:
        return SiteJob(self.mission, vertex, self._worker, self.clock, self._settings.work_patience)

    def _work(self, job: Job, now: float) -> bool:
        progress = job.poll(now)
        if progress.result is Result.DRIVING and self._must_leave(job, now):
            progress = job.cut_short(now)
        if progress.result is Result.DRIVING:
            self.reason, self.due = progress.reason, now + progress.time_left
            return False
        self._conclude(job, progress, self.clock.read(now))
        return True

    def _must_leave(self, job: Job, now: float) -> bool:
        here = self._route_state(now)
        if isinstance(job, Recharge):
            here = here._replace(spent=0.0, trip=TripState(recharged=self.trip.recharged + 1))
        return self.route.must_leave(here)

    def _conclude(self, job: Job, progress: Progress, clock: float) -> None:
        self.job, self.reason, self.log.departures[-1] = None, "", clock
        is_done, why = progress.result is Result.REACHED, progress.reason or "no reason was given"
        if isinstance(job, Recharge) and is_done:
            self.spending.note_recharge()
            self.log.recharges[-1], self.trip = True, TripState(recharged=self.spending.recharged)
        elif isinstance(job, Recharge):
            self.stay = None
            self.route.give_up_recharging()
            self.reason = self.route.reason = f"recharging at {job.site.id} failed: {why}"
        elif is_done:
            self.log.serves[-1] = True
            self.log.readings += [self._worker.reading] if self._worker.reading else []
            self.trip = self.trip._replace(load=self.trip.load + job.site.load)
        else:
            self.log.failed_work.append(job.site.id)
            self.reason = self.route.reason = f"the work at {job.site.id} failed: {why}"

    def _end_job(self, now: float) -> None:
        if self.job:
            self.job.cancel(now)
            self.job, self.log.departures[-1] = None, self.clock.read(now)

    def _onward(self, move: Move) -> Sequence[Point]:
        stops, rules = self.route.stops, self.route.rules
        if move.returning or len(stops) < 2 or has_tasks(stops[0]):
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
        goal = self.monitor.goal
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
            self.spending.time.note(move.cost / move.speed, move.seconds - self._allowance)
        stop = self.route.arrive(self.here)
        self.log.arrive(move.target, self.clock.read(now))
        self.reason, self._allowance = self.route.reason, 0.0
        self._lose(self.route.rules.spec.stop_time, now)
        if has_tasks(stop):
            self.stay = stop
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
