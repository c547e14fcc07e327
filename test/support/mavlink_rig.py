"""A robot with the mavlink driver, on a radio that can fail, to a stand-in or to ArduPilot."""

import contextlib
import random
import socket
import time

from pymavlink.dialects.v20 import common as m
from support.autopilot import MODES, Autopilot
from support.lone_robot import LoneRobot

from rmop_ros.drivers import find_driver
from rmop_ros.fleet.driver import DriverContext
from rmop_ros.projection import to_degrees, to_metres

STEP = 0.1  # s


class Node:
    """All that the driver asks of its node."""

    def __init__(self, **parameters):
        self.parameters, self.complaints = parameters, []

    def declare_settings(self, kind, prefix):
        return kind(**self.parameters)

    def complain(self, text):
        self.complaints += [text] * (text not in self.complaints)


class Radio:
    """Carries packets between a UDP port on loopback and a vehicle."""

    def __init__(self, stack, loss=0.0, seed=0):
        self.is_cut, self.loss, self.random = False, loss, random.Random(seed)
        self._port, self._peer = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)), None
        self._port.bind(("127.0.0.1", 0))
        self._port.setblocking(False)
        self.address = f"udpout:127.0.0.1:{self._port.getsockname()[1]}"

    def carry(self, vehicle, seconds):
        upwards = []
        with contextlib.suppress(BlockingIOError):
            while True:
                packet, self._peer = self._port.recvfrom(4096)
                upwards.append(packet)
        for packet in self._survivors(
            vehicle.exchange(b"".join(self._survivors(upwards)), seconds)
        ):
            if self._peer:
                self._port.sendto(packet, self._peer)

    def _survivors(self, packets):
        return [p for p in packets if not self.is_cut and self.random.random() >= self.loss]


class RealVehicle:
    """ArduPilot's simulator, with the stand-in's methods. Its second port is the pilot's."""

    def __init__(self, stack, start, kind, origin, place=0j, **parameters):
        longitude, latitude = to_degrees([place.real, place.imag], origin)[0]
        self.simulator = start(kind, latitude, longitude, **parameters)
        self.kind, self.origin, self.modes, self.time = kind, origin, MODES[kind], 0.0
        self.place, self.height, self.velocity, self.mode, self.is_armed = place, 0.0, 0j, "", False
        self._radio, self._pilot = (stack.enter_context(_connect(p)) for p in self.simulator.ports)
        self.codec, self._due = m.MAVLink(self, 255, 190), 0.0
        self.codec.robust_parsing = True
        self.texts = []

    def kill(self):
        self.simulator.kill()

    def write(self, data):
        self._pilot.sendall(data)

    def switch(self, mode):
        self.command(m.MAV_CMD_DO_SET_MODE, 1, self.modes[mode])

    def command(self, command, *parameters):
        self.codec.command_long_send(1, 1, command, 0, *(*parameters, *[0] * 7)[:7])

    def exchange(self, data, seconds):
        """With `seconds`, it waits until the simulator has run for so much longer."""
        self._radio.sendall(data)
        self._due, deadline = self._due + seconds, time.monotonic() + 60
        self._look()
        while self.time < self._due:
            assert time.monotonic() < deadline, "the simulator stands still"
            time.sleep(0.001)
            self._look()
        self._due = max(self._due, self.time - 1)  # rather than hurry when it has fallen behind
        return list(filter(None, [_read(self._radio)]))

    def _look(self):
        for message in self.codec.parse_buffer(_read(self._pilot)) or ():
            kind = message.get_type()
            if kind == "HEARTBEAT" and message.get_srcSystem() == 1:
                names = {number: name for name, number in self.modes.items()}
                self.mode, self.is_armed = names.get(message.custom_mode), message.base_mode > 127
                if not self.time:
                    self.command(m.MAV_CMD_SET_MESSAGE_INTERVAL, 33, 1e6 * STEP)
            elif kind == "STATUSTEXT":
                self.texts.append(message.text)
            elif kind == "GLOBAL_POSITION_INT":
                self.time, self.height = message.time_boot_ms / 1000, message.relative_alt / 1000
                self.velocity = complex(message.vy, message.vx) / 100
                if message.lat:
                    degrees = [message.lon / 1e7, message.lat / 1e7]
                    self.place = complex(*to_metres(degrees, self.origin)[0])


def _connect(port):
    deadline = time.monotonic() + 60
    while True:
        try:
            return socket.create_connection(("127.0.0.1", port))
        except ConnectionRefusedError:
            assert time.monotonic() < deadline, f"the simulator does not listen on {port}"
            time.sleep(0.02)


def _read(port):
    try:
        return port.recv(30000, socket.MSG_DONTWAIT)
    except BlockingIOError:
        return b""


class Rig(LoneRobot):
    """`track` has the vehicle's true place and speed at each step of the mission's clock."""

    def __init__(
        self, stack, mission, kind, simulator=None, loss=0.0, seed=0, robot=None, **driver
    ):
        self.radio, self.track = Radio(stack, loss, seed), []
        if simulator:
            self.vehicle = RealVehicle(stack, simulator, kind, mission.origin)
        else:
            self.vehicle = Autopilot(kind, mission.origin)
        self.log = Node(
            **{"address": self.radio.address, "may_arm": True, "altitude": 10, **driver}
        )
        self.driver = find_driver("mavlink")(DriverContext(mission, "r1", 1.0, self.log))
        stack.callback(self.driver.close)
        super().__init__(mission, self.driver, step=STEP, **(robot or {}))
        self.each_tick = self._carry

    def launch(self, stops, last=True):
        """As a planner does: it waits for the robot, and then for its answer to the plan."""
        self.run_until(lambda: True)
        self.order(stops, last).run_until(lambda: self.status.plan_version)
        return self.start()

    def near(self, vertex, metres=6):
        """The mission's seconds at which the vehicle truly was at a vertex."""
        place = complex(*self.mission.positions[self.mission.index[vertex]])
        return [clock for clock, at, _ in self.track if abs(at - place) <= metres]

    def _carry(self, now):
        before = self.vehicle.time
        self.radio.carry(self.vehicle, STEP)
        if isinstance(self.vehicle, RealVehicle):  # the node's clock is the simulator's
            self.now = max(now + self.vehicle.time - before - STEP, now - STEP + 1e-3)
        clock = self.agent.activity.clock.read(self.now)
        if self.track and clock > self.track[-1][0] + 1:  # this process was not run for a while
            self.track.append((self.track[-1][0], self.vehicle.place, 0.0))
        self.track.append((clock, self.vehicle.place, abs(self.vehicle.velocity)))
