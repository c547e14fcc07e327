"""The activity of a robot whose vehicle holds its whole route, and drives it by itself.

The vehicle is the truth here. This keeps the robot's log from what the vehicle has done, and hands
it each change of route. A change that comes too late for the vehicle is undone.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from rmop_ros.fleet.driver import Leg, Progress, Result, RouteDriver, RouteProgress, Visit
from rmop_ros.fleet.protocol.messages import Hindrance
from rmop_ros.fleet.robot.activity import Activity
from rmop_ros.fleet.robot.move import Move
from rmop_ros.fleet.robot.work import Recharge, SiteJob, TimedWorker
from rmop_ros.mission.rules import Stop

_SPARE = 2.0  # mission s by which a vehicle's own hold outlasts the work


class Trip(NamedTuple):
    """A route as the vehicle gets it. It begins with the present move, or the present stay."""

    legs: tuple[Leg, ...]
    stops: list[Stop]
    first: int  # the place in the robot's path of its first vertex
    made_at: float  # mission s


class WholeRouteActivity(Activity):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        assert isinstance(self.monitor.driver, RouteDriver)
        self._driver = self.monitor.driver
        self._progress = RouteProgress(Result.REACHED, is_heard=False)
        self._held: Trip | None = None
        self._offer: Trip | None = None
        self._checked: object = None  # the situation for which it has last looked ahead
        self._is_landing = self._is_recalled = False
        self._is_undisturbed = False  # the present work takes only time, and was never interrupted
        self._observed_at = 0.0

    @property
    def is_heard(self) -> bool:
        """An autopilot is switched off while its battery is swapped."""
        return self._progress.is_heard or isinstance(self.job, Recharge)

    @property
    def is_confirmed(self) -> bool:
        return not (self._progress.is_pending or self._offer)

    @property
    def loss(self) -> str:
        return self._progress.reason if self._progress.result is Result.FAILED else ""

    @property
    def is_idle(self) -> bool:
        return super().is_idle and not self._is_landing

    @property
    def is_waiting(self) -> bool:
        return super().is_waiting or self._is_landing

    @property
    def hindrance(self) -> Hindrance:
        return Hindrance.FAULT if self._progress.is_hindered else super().hindrance

    def recall(self, now: float) -> None:
        self._is_recalled = True
        super().recall(now)

    def observe(self, now: float) -> None:
        progress = self._progress = self._driver.poll_route(now)
        if progress.charge is not None:
            self.spending.note_charge(progress.charge, now)
        if not progress.is_heard:
            return
        if self._offer and progress.route is self._offer.legs:
            self._held, self._offer = self._offer, None
        if self._held:
            self._log_visits(self._held, progress.visits, now)
        if self.move:
            self._note_move(self.move, now)
        if self._offer and not progress.is_pending:
            self._offer = None
            self._undo_change()
        self._observed_at = now

    def hand_over(self, now: float) -> None:
        if self._offer or self._is_landing or self._progress.is_hindered or not self.is_heard:
            return
        self._look_ahead(now)
        stops = self._this_trip()
        if (stops[1:] or self.move or self._is_under_way) and self._needs(stops, now):
            first = len(self.log.path) - (self.move is None)
            self._offer = Trip(self._legs(stops, now), stops, first, self.clock.read(now))
            self._driver.follow(self._offer.legs, now)

    def advance(self, now: float) -> bool:
        if self._is_landing and not self._is_under_way:
            self._is_landing = False
            return super()._land(now)
        if self._progress.is_hindered or self._progress.reason:
            self.reason = self._progress.reason
        if self._progress.is_hindered and isinstance(self.job, SiteJob):
            self.job.cancel(now)
            return False
        if self._is_landing:
            self._driver.leave(now)
        return not self._is_landing and super().advance(now)

    @property
    def _is_under_way(self) -> bool:
        return self._progress.result is Result.DRIVING

    def _depart(self, stop: Stop, now: float) -> bool:
        if self._held and self.is_confirmed and not self._needs(self._this_trip(), now):
            self._driver.leave(now)
        return False

    def _drive(self, move: Move, now: float) -> bool:
        self.reason = self._progress.reason or self.route.reason
        return False

    def _land(self, now: float) -> bool:
        self._is_landing = self.trip.launched is not None
        return self._is_landing

    def _log_visits(self, held: Trip, visits: tuple[Visit, ...], now: float) -> None:
        while (place := len(self.log.path) - held.first - (self.move is None)) < len(visits):
            visit = visits[place]
            if self.move:
                self._note_move(self.move, visit.arrived)
                self._arrive(self.move, visit.arrived)
                self._observed_at = visit.arrived
                self._is_undisturbed = isinstance(self._worker, TimedWorker)
            self._is_undisturbed &= not (self._progress.is_hindered or self.monitor.is_halted)
            self._stay_unheard(visit.left or now)
            if visit.left is None:
                return
            if isinstance(self.job, SiteJob):
                self.job.cancel(now)
                self._conclude(
                    self.job, self._verdict(held.stops[place], visit), self.clock.read(visit.left)
                )
            if place + 1 == len(held.stops):
                self.stay = self.stay and self.stay._replace(serves=False)
                self._held = None
                return
            self._leave_for(held.stops[place + 1 :], visit.left)

    def _verdict(self, stop: Stop, visit: Visit) -> Progress:
        """On work that the vehicle has left without being told to."""
        done = self.mission.work.ends(self.here, self.clock.read(visit.arrived))
        if self._is_undisturbed and stop.serves and visit.is_whole and math.isfinite(done):
            return Progress(Result.REACHED)
        return Progress(Result.FAILED, reason="the vehicle left before it was done")

    def _stay_unheard(self, until: float) -> None:
        """Work that takes only time has gone on since the last look, however long ago that was."""
        moment = self._observed_at
        while self._is_undisturbed and moment <= until and self._has_work_here:
            if not Activity.advance(self, moment):
                moment = math.nextafter(max(self.due, moment + 1e-6), math.inf)

    @property
    def _has_work_here(self) -> bool:
        return isinstance(self.job, SiteJob) or bool(self.stay and self.stay.serves)

    def _leave_for(self, rest: list[Stop], moment: float) -> None:
        self.stay, self._observed_at = None, moment
        self._launch(moment)
        self.move = Move(self.route.rules.without(()), self.here, rest[0].vertex)
        self.log.leave(self.clock.read(moment))
        stops = self.route.stops
        if stops[:1] and stops[0].vertex == self.here:
            del stops[0]
        if [stop.vertex for stop in stops[:1]] != [rest[0].vertex]:
            self._undo_change()

    def _undo_change(self) -> None:
        """Go back to the vehicle's own route, and then to the later trips."""
        if self._held is None or not self._is_under_way and not self.move:
            return
        rest = self._held.stops[len(self.log.path) - self._held.first :]
        stops = self.route.stops
        later = next((stops[n + 1 :] for n, stop in enumerate(stops) if stop.recharges), [])
        later = later if rest and rest[-1].recharges else []
        self.route.follow([*rest, *later], is_last=self.route.is_last)
        if self._is_recalled:
            self.route.go_home(keep=1 if self.move else 0)
            self.route.reason = "recalled"

    def _note_move(self, move: Move, moment: float) -> None:
        """An autopilot makes no detours, so the move is charged for how far along it has come."""
        is_free = not (self._progress.is_hindered or self.monitor.is_halted)
        seconds = max(moment - self._observed_at, 0.0) * is_free
        move.note(0.0, seconds * self.clock.rate, self._driver.pose())
        self.spending.total += move.note(move.along, 0.0, self._driver.pose())
        self.spending.driving_time += seconds

    def _first_stop(self) -> tuple[Stop, list[Stop]]:
        """Where the vehicle is or is heading, and the stops after that."""
        ahead = self.ahead
        if ahead and (self.move or ahead[0].vertex == self.here):
            return ahead[0], ahead[1:]
        return Stop(self.here), ahead

    def _this_trip(self) -> list[Stop]:
        first, others = self._first_stop()
        stops = [first, *others]
        # At a dock where it rests, its next trip begins after the recharge.
        ends = (n for n, stop in enumerate(stops) if stop.recharges and (n or self._is_under_way))
        return stops[: next(ends, len(stops)) + 1]

    def _look_ahead(self, now: float) -> None:
        """The vehicle does not wait at a vertex for the robot to check what comes next."""
        if self._checked == (len(self.log.path), self.move is None, self.route.revision):
            return
        first, _ = self._first_stop()
        if self.route.revision and not first.recharges:
            there = self._route_state(now)._replace(vertex=first.vertex)
            there = there._replace(clock=self._ready_to_leave(first, now))
            cost = self.move.cost_ahead if self.move else 0.0
            self.route.look_ahead(there, cost)
        self._checked = len(self.log.path), self.move is None, self.route.revision

    def _ready_to_leave(self, stop: Stop, now: float) -> float:
        """When it will have done all at the stop where it is, or is heading."""
        if self.job:
            return self.job.expected_end(now)
        return self._done(stop, self.busy_until(now) if self.move else self.clock.read(now))

    def _done(self, stop: Stop, arrival: float) -> float:
        work, clock = self.mission.work, max(arrival, 0.0 if stop.recharges else stop.hold)
        begins = max(clock, work.opens[stop.vertex])
        return float(begins + work.service[stop.vertex]) if stop.serves else clock

    def _needs(self, stops: list[Stop], now: float) -> bool:
        """Whether the route that the vehicle holds is no longer right."""
        if self._held is None:
            return True
        place = len(self.log.path) - self._held.first - (self.move is None)
        if self.move or self._held.stops[place + 1 :] != stops[1:]:
            return self._held.stops[place:] != stops
        since = max(self.log.arrivals[-1], self._held.made_at)
        ready = self._ready_to_leave(stops[0], now)
        is_busy = self._is_under_way and ready > self.clock.read(now) + _SPARE
        return is_busy and ready > since + self._held.legs[place].stay

    def _legs(self, stops: list[Stop], now: float) -> tuple[Leg, ...]:
        """Each stay is long enough for the earliest arrival. In contact, it is cut short."""
        rules, mission, clock = self.route.rules.without(()), self.mission, self.clock.read(now)
        is_timed = isinstance(self._worker, TimedWorker)
        patience = 0.0 if is_timed else self._settings.work_patience * self.clock.rate
        legs: list[Leg] = []
        for source, stop in zip([self.here, *(s.vertex for s in stops)], stops, strict=False):
            move = Move(rules, source, stop.vertex)
            clock += move.seconds_ahead if legs or not self.move else self.move.seconds_ahead
            done = self._done(stop, clock) if legs or self.move else self._ready_to_leave(stop, now)
            stay = (
                done - clock + _SPARE + patience * stop.serves
                if done > clock or stop.serves
                else 0.0
            )
            shape = move.shape if source != stop.vertex else move.shape[:1]
            legs.append(Leg(mission.vertices[stop.vertex].id, shape, move.ground_speed, stay))
            clock = done
        return tuple(legs)
