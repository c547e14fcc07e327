"""Fly exported files in ArduPilot's simulator, as their checklists say, and keep the track."""

import json
import math
import re
import time
from typing import NamedTuple

import numpy as np
from pymavlink import mavutil
from pymavlink.dialects.v20 import ardupilotmega as mav

from rmop_ros.projection import to_metres

MISSION, FENCE = mav.MAV_MISSION_TYPE_MISSION, mav.MAV_MISSION_TYPE_FENCE
PATIENCE = 900  # s of the real clock


class Flight(NamedTuple):
    """Times count from the launch. `places` are in the mission's metres."""

    times: np.ndarray
    places: np.ndarray
    heights: np.ndarray
    breaches: int
    said: list

    def stays(self, point, radius):
        """The first and last second of each stay within `radius` of a point."""
        near = np.linalg.norm(self.places - point, axis=1) <= radius
        edges = np.flatnonzero(np.diff(np.r_[False, near, False])).reshape(-1, 2)
        return [(self.times[first], self.times[last - 1]) for first, last in edges]


def launch_of(file, mission):
    """The mission's second at which the checklist says to launch."""
    text = " ".join(file.with_suffix(".txt").read_text().split())
    found = re.search(r"Launch at (?:the start|(\d+):(\d\d)(?::(\d\d))?)", text)
    hours, minutes, seconds = (int(part or 0) for part in found.groups())
    start = mission.start_time
    return (
        3600 * hours
        + 60 * minutes
        + seconds
        - (3600 * start.hour + 60 * start.minute if start else 0)
    )


def fly(start, file, origin):
    """Fly a .plan with the parameters beside it. `start` is that of `simulators`."""
    plan = json.loads(file.read_text())
    flies = plan["mission"]["vehicleType"] == mav.MAV_TYPE_QUADROTOR
    home = plan["mission"]["plannedHomePosition"]
    parameters = dict(line.split(",") for line in file.with_suffix(".param").read_text().split())
    simulator = start("drone" if flies else "boat", *home[:2], **parameters)
    mavutil.os.environ["MAVLINK20"] = "1"
    mavutil.set_dialect("ardupilotmega")
    link = mavutil.mavlink_connection(f"tcp:127.0.0.1:{simulator.ports[0]}", retries=60)
    try:
        vehicle = _Vehicle(link)
        items = [(i["frame"], i["command"], *i["params"]) for i in plan["mission"]["items"]]
        vehicle.upload(MISSION, [(0, 16, 0, 0, 0, 0, *home), *items])
        corners = [
            (0, 5001 if zone["inclusion"] else 5002, len(zone["polygon"]), 0, 0, 0, *corner, 0)
            for zone in plan["geoFence"]["polygons"]
            for corner in zone["polygon"]
        ]
        vehicle.upload(FENCE, corners)
        return vehicle.run(flies, origin)
    finally:
        link.close()
        simulator.kill()


class _Vehicle:
    def __init__(self, link):
        self.link, self.said, self.clock = link, [], 0.0
        self.give_up = time.monotonic() + PATIENCE
        self.next("HEARTBEAT")
        wanted = {33: 2, 42: 1, 162: 1}  # position, mission and fence, in Hz
        while self.clock < 15:  # it takes no upload until it has booted
            for number, rate in wanted.items():
                self.command(mav.MAV_CMD_SET_MESSAGE_INTERVAL, number, 1e6 / rate)
            self.next("HEARTBEAT")

    def next(self, *kinds):
        while True:
            assert time.monotonic() < self.give_up, self.said
            message = self.link.recv_match(blocking=True, timeout=1)
            kind = message and message.get_type()
            if kind == "STATUSTEXT":
                self.said.append((self.clock, message.text))
            elif kind == "GLOBAL_POSITION_INT":
                self.clock = message.time_boot_ms / 1000
            if kind in kinds:
                return message

    def command(self, command, *values):
        self.link.mav.command_long_send(1, 1, command, 0, *values, *[0] * (7 - len(values)))

    def upload(self, kind, items):
        for _ in range(20):  # its time-out for an item is short when time runs fast
            self.link.mav.mission_count_send(1, 1, len(items), kind)
            while (
                asked := self.next("MISSION_REQUEST", "MISSION_ACK")
            ).get_type() != "MISSION_ACK" or asked.type == mav.MAV_MISSION_INVALID_SEQUENCE:
                if asked.get_type() == "MISSION_REQUEST":
                    frame, command, *values, north, east, up = items[asked.seq]
                    values = [math.nan if value is None else value for value in values]
                    place = round(north * 1e7), round(east * 1e7), up
                    self.link.mav.mission_item_int_send(
                        1, 1, asked.seq, frame, command, 0, 1, *values, *place, kind
                    )
            if asked.type != mav.MAV_MISSION_OPERATION_CANCELLED:
                break
        assert asked.type == mav.MAV_MISSION_ACCEPTED, (asked, self.said)

    def run(self, flies, origin):
        while not self.next("HEARTBEAT").base_mode & mav.MAV_MODE_FLAG_SAFETY_ARMED:
            assert self.clock < 200, self.said
            if self.clock > 45:
                self.link.set_mode("GUIDED" if flies else "HOLD")
                self.command(mav.MAV_CMD_COMPONENT_ARM_DISARM, 1)
                self.command(mav.MAV_CMD_MISSION_START) if flies else None
        if not flies:
            self.link.set_mode("AUTO")
        track, breaches, launch = [], None, None
        while True:
            message = self.next(
                "GLOBAL_POSITION_INT", "MISSION_CURRENT", "FENCE_STATUS", "HEARTBEAT"
            )
            kind = message.get_type()
            if kind == "GLOBAL_POSITION_INT" and launch is not None:
                track.append(
                    (
                        self.clock - launch,
                        message.lon / 1e7,
                        message.lat / 1e7,
                        message.relative_alt / 1e3,
                    )
                )
                assert self.link.flightmode == "AUTO", self.said
            elif kind == "FENCE_STATUS":  # sent only while the fence is on
                breaches = message.breach_count
            elif kind == "HEARTBEAT":
                if launch is None and self.link.flightmode == "AUTO":
                    launch = self.clock
                if not message.base_mode & mav.MAV_MODE_FLAG_SAFETY_ARMED:
                    break
            elif kind == "MISSION_CURRENT" and not flies and message.mission_state == 5:
                break
        track = np.array(track)
        said = [(at - launch, text) for at, text in self.said]
        return Flight(track[:, 0], to_metres(track[:, 1:3], origin), track[:, 3], breaches, said)
