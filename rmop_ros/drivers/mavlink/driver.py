"""Keeps a whole route in the autopilot, launches it, and reports how far the vehicle has come."""

from __future__ import annotations

import math

from pymavlink.dialects.v20 import common as mavlink

from rmop_ros.drivers.mavlink.autopilot import Autopilot, Firmware
from rmop_ros.drivers.mavlink.connection import Connection
from rmop_ros.drivers.mavlink.control import AIRBORNE, Control
from rmop_ros.drivers.mavlink.program import Flight, Program
from rmop_ros.drivers.mavlink.tracker import Sample, Tracker
from rmop_ros.drivers.mavlink.upload import Upload
from rmop_ros.drivers.settings import MavlinkSettings
from rmop_ros.errors import InputError
from rmop_ros.fleet.driver import (
    DriverContext,
    Leg,
    Point,
    Pose,
    Result,
    RouteDriver,
    RouteProgress,
    Visit,
)
from rmop_ros.projection import to_metres

_IDLE_POLL, _UPLOAD_POLL = 0.05, 0.004  # s; each item of an upload waits for a poll
_OWN_PAD = 30.0  # m from a route's end within which an aircraft lands where it took off
_LOWEST, _SEPARATION = 30.0, 5.0  # m; the first aircraft's height, and that between two
_SPEED_REPEATS = 3
_DISCOVERY = 5.0  # s in which a silent autopilot is no news


class MavlinkDriver(RouteDriver):
    def __init__(self, context: DriverContext) -> None:
        super().__init__(context)
        settings = self._settings = context.node.declare_settings(MavlinkSettings, "mavlink")
        self.arrival_radius = settings.goal_tolerance
        self._autopilot = Autopilot(Connection(settings.address, settings.baud), settings.system)
        self._control = Control(self._autopilot, may_arm=settings.may_arm)
        self._pose: Pose | None = None
        self._running: Program | None = None  # the one that the vehicle's present item is in
        self._length: int | None = None  # of the autopilot's mission
        self._problem, self._complain_from = "it has not been polled", math.inf
        self._was_heard, self._restarts = False, 0
        self._pad: Point = (0.0, 0.0)  # where it last took off
        self.begin(context)

    def begin(self, context: DriverContext) -> None:
        super().begin(context)
        mission = context.mission
        if mission.origin is None:
            raise InputError("parameter driver: mavlink needs a mission with an origin")
        if not mission.robots[mission.robot_index[context.robot]].ends:
            raise InputError(
                f"parameter driver: mavlink needs {context.robot} to have an end in the mission, "
                "so that its autopilot always holds a route home"
            )
        self._origin = mission.origin
        self._tracker: Tracker | None = None
        self._offer: tuple[Leg, ...] | None = None
        self._upload: Upload | None = None
        self._forks_at = self._speed_repeats = 0  # the former is the leg on which the offer came
        self._leaves: int | None = None  # the leg from whose end it is to go on
        self._is_under_way = self._is_stopped = self._is_switching = False
        self._loss = self._hindrance = self._note = ""

    def pose(self) -> Pose | None:
        return self._pose

    def ready(self) -> bool:
        return not self._problem

    def follow(self, route: tuple[Leg, ...], now: float) -> None:
        self._offer, self._upload = route, None
        self._forks_at = self._tracker.leg if self._tracker else 0

    def leave(self, now: float) -> None:
        self._leaves = self._tracker.leg if self._tracker else None

    def stop(self, now: float) -> None:
        self._is_stopped, self._leaves = True, None

    def resume(self, now: float) -> None:
        self._is_stopped = False

    def close(self) -> None:
        """A vehicle that is under way drives on home. A boat at its end is left out of AUTO."""
        autopilot, firmware = self._autopilot, self._autopilot.firmware
        if firmware and self._running and autopilot.is_armed and not self._is_under_way:
            self._control.set_mode(firmware.hold, math.inf)
        autopilot.connection.close()

    def poll_route(self, now: float) -> RouteProgress:
        autopilot = self._autopilot
        autopilot.listen(now)
        is_heard = bool(autopilot.is_heard(now) and autopilot.firmware and autopilot.fix)
        if is_heard:
            self._steer(now)
        self._was_heard, self._problem = is_heard, self._why_not_ready(now, is_heard)
        self._complain_from = min(self._complain_from, now + _DISCOVERY)
        if self._problem and now >= self._complain_from:
            self.context.node.complain(self._problem)
        self.poll_period = _UPLOAD_POLL if self._upload and is_heard else _IDLE_POLL
        tracker, is_out_of_hand = self._tracker, self._loss or self._control.takeover
        result = Result.DRIVING if self._is_under_way else Result.REACHED
        return RouteProgress(
            Result.FAILED if self._loss else result,
            tracker.program.route if tracker else (),
            tuple(tracker.visits) if tracker else (),
            is_heard,
            is_pending=bool(self._offer or self._is_stopping) and not is_out_of_hand,
            is_hindered=bool(self._hindrance),
            reason=self._loss or self._hindrance or self._note,
            charge=autopilot.charge if is_heard else None,
        )

    @property
    def _firmware(self) -> Firmware:
        assert self._autopilot.firmware
        return self._autopilot.firmware

    @property
    def _is_stopping(self) -> bool:
        """A vehicle that is at its end already, or landing there, is left to it."""
        if not (self._is_stopped and self._is_under_way and self._tracker):
            return False
        program, autopilot = self._tracker.program, self._autopilot
        is_ending = program.vertex_index(len(program.route) - 1) < autopilot.index < program.end
        return autopilot.is_armed and autopilot.mode != self._firmware.hold and not is_ending

    def _why_not_ready(self, now: float, is_heard: bool) -> str:
        autopilot, connection = self._autopilot, self._autopilot.connection
        if not autopilot.has_heartbeat(now):
            cause = f" ({connection.problem})" if connection.problem else ""
            return f"no autopilot is heard on {connection.address}{cause}"
        if autopilot.firmware is None:
            return f"the autopilot on {connection.address} is not ArduPilot's Rover or Copter"
        if not is_heard:
            return "the autopilot has no position yet"
        if not (autopilot.is_armed or autopilot.may_arm):
            if autopilot.is_due("checks", now, _DISCOVERY):  # it then says what is wrong
                autopilot.command(now, mavlink.MAV_CMD_RUN_PREARM_CHECKS)
            return f"the autopilot will not arm yet: {autopilot.refusal() or 'its checks fail'}"
        return self._control.takeover

    def _steer(self, now: float) -> None:
        autopilot, control, fix = self._autopilot, self._control, self._autopilot.fix
        assert fix is not None
        [[x, y]] = to_metres([fix.longitude, fix.latitude], self._origin).tolist()
        self._pose = Pose(x, y, math.radians(90 - fix.heading))
        sample, takeover = Sample(now, fix.time, (x, y), autopilot.index), control.takeover
        has_restarted, self._restarts = autopilot.restarts > self._restarts, autopilot.restarts
        control.watch(was_unheard=not self._was_heard)
        self._hindrance = control.takeover
        if self._is_under_way and not self._loss:
            if has_restarted:
                self._loss = "its autopilot has restarted"
            elif not autopilot.is_armed:
                self._note_disarming(sample, takeover)
            elif not control.takeover:
                self._track(sample)
                self._speed_repeats = _SPEED_REPEATS if takeover else self._speed_repeats
        if control.takeover:
            self._offer = self._offer if self._is_switching or not self._is_under_way else None
            return
        if self._is_stopping:
            control.set_mode(self._firmware.hold, now)
        if self._loss:
            return
        if self._offer:
            self._hand_over(self._offer, sample)
        elif self._tracker and not self._is_stopped:
            self._drive(self._tracker, sample) if self._is_under_way else self._launch(sample)

    def _track(self, sample: Sample) -> None:
        tracker, upload = self._tracker, self._upload
        assert tracker is not None
        if self._is_switching and upload and upload.program.item(sample.item):
            visits, self._running = tracker.visits[tracker.leg :], upload.program
            tracker = self._tracker = Tracker(
                upload.program, self.arrival_radius, visits, tracker.last
            )
            self._offer = self._upload = self._leaves = None
            self._is_switching, self._speed_repeats = False, _SPEED_REPEATS
        if tracker.is_landing and sample.item == 1:  # it is down, and its next heartbeat says so
            return
        tracker.note(sample)
        self._loss, program = tracker.fault, tracker.program
        if sample.item == program.end - 1 and not program.flight and not self._loss:
            tracker.leave(sample.now)
            self._is_under_way = False
        elif tracker.is_adrift(sample.place) and sample.item == program.vertex_index(tracker.leg):
            self._hindrance = f"it has drifted away from {program.route[tracker.leg].vertex}"

    def _note_disarming(self, sample: Sample, takeover: str) -> None:
        """A copter disarms itself once it has landed, and then forgets its present item."""
        autopilot, tracker = self._autopilot, self._tracker
        assert tracker and autopilot.fix
        flight = tracker.program.flight
        is_there = flight and math.dist(sample.place, flight.landing_spot) <= self.arrival_radius
        is_down = is_there and not takeover and autopilot.mode == self._firmware.auto
        if is_down and (tracker.is_landing or not self._was_heard):
            tracker.note(sample._replace(item=tracker.program.end - 2))
            if not tracker.fault:
                tracker.leave(sample.now)
                self._is_under_way = False
                return
        cause = takeover or autopilot.failsafe()
        self._loss = "it has been disarmed on its way" + (
            f", after {cause}" if takeover else f": {cause}" * bool(cause)
        )

    def _hand_over(self, route: tuple[Leg, ...], sample: Sample) -> None:
        """Upload the route, and switch to it if the vehicle has not passed where it forks."""
        autopilot, tracker, now = self._autopilot, self._tracker, sample.now
        if tracker and self._is_under_way:
            is_past = sample.item > tracker.program.vertex_index(tracker.leg)
            if tracker.leg != self._forks_at or is_past:
                self._offer, self._upload, self._is_switching = None, None, False
                return
        elif self._upload and self._upload.program.route[0].shape[1:]:  # it has ended meanwhile
            self._offer = self._upload = None
            return
        is_in_use = autopilot.is_armed and self._running is not None
        if not is_in_use and autopilot.mode == self._firmware.auto:
            self._control.set_mode(self._firmware.guided, now)  # or arming would set it going
            return
        upload = self._upload = self._upload or self._begin_upload(route, sample, is_in_use)
        upload.advance(now)
        self._length, self._note = upload.length, upload.refusal
        if upload.refusal:
            self._offer = self._upload = None
        elif upload.is_done and tracker and self._is_under_way:
            self._is_switching = True
            self._go_to(upload.program.entry(tracker.program, sample.item), now)
        elif upload.is_done:
            self._tracker = Tracker(upload.program, self.arrival_radius, [Visit(now)], sample)
            self._offer = self._upload = self._leaves = None

    def _begin_upload(self, route: tuple[Leg, ...], sample: Sample, is_in_use: bool) -> Upload:
        flight, fix = None, self._autopilot.fix
        if self._firmware.flies and fix:
            takes_off = not (self._autopilot.is_armed and fix.height > AIRBORNE)
            self._pad = sample.place if takes_off and not self._is_under_way else self._pad
            end = route[-1].shape[-1]
            spot = self._pad if math.dist(self._pad, end) <= _OWN_PAD else end
            flight = Flight(self._height(), takes_off and not self._is_under_way, spot)
        program = Program(route, flight, sets_out=not self._is_under_way)
        if is_in_use and self._running and program.end > self._running.first:
            program.first = self._running.end
        self._running = self._running if is_in_use else None
        return Upload(self._autopilot, program, self._origin, self._length if is_in_use else None)

    def _height(self) -> float:
        robots, name = self.context.mission.robots, self.context.robot
        aircraft = [r.name for r in robots if r.name == name or r.medium not in ("water", "ground")]
        return self._settings.altitude or _LOWEST + _SEPARATION * aircraft.index(name)

    def _launch(self, sample: Sample) -> None:
        autopilot, control, tracker, now = self._autopilot, self._control, self._tracker, sample.now
        assert tracker is not None
        if self._leaves != 0 or tracker.visits[0].left is not None:
            return
        item, is_auto = tracker.program.item(sample.item), autopilot.mode == self._firmware.auto
        if not autopilot.is_armed:
            if control.set_mode(self._firmware.guided, now):  # a copter does not arm in AUTO
                self._hindrance = control.arm(now)
        elif item is None or (item.leg > 1 and not is_auto):
            self._go_to(tracker.program.first, now)
        elif control.start(now):
            tracker.leave(now)
            tracker.last, self._running = sample, tracker.program
            self._is_under_way, self._leaves, self._speed_repeats = True, None, _SPEED_REPEATS

    def _drive(self, tracker: Tracker, sample: Sample) -> None:
        program, now = tracker.program, sample.now
        if not self._control.set_mode(self._firmware.auto, now):
            self._speed_repeats = _SPEED_REPEATS  # entering AUTO resets its speed
        elif self._leaves == tracker.leg and sample.item == program.vertex_index(tracker.leg):
            if tracker.is_staying and program.route[tracker.leg].stay:
                self._go_to(sample.item + 1, now)
        elif self._speed_repeats and not tracker.is_staying:
            self._repeat_speed(program.route[tracker.leg].speed, now)

    def _repeat_speed(self, speed: float, now: float) -> None:
        """Nothing that it streams shows its set speed, so the command goes a few times."""
        if self._autopilot.is_due("speed", now, 0.2):
            self._speed_repeats -= 1
            self._autopilot.send(mavlink.MAV_CMD_DO_CHANGE_SPEED, 1, speed, -1)

    def _go_to(self, index: int, now: float) -> None:
        self._autopilot.command(now, mavlink.MAV_CMD_DO_SET_MISSION_CURRENT, index)
