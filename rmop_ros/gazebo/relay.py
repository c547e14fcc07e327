"""Gazebo's half of our bridge: a script for Gazebo's own Python, which has no rmop_ros.

Gazebo's libraries and ROS's cannot share a process, so the halves talk in lines of text.

    relay.py poses NAME...      prints NAME NANOSECONDS X Y Z QX QY QZ QW SPEED TURN_RATE
    relay.py commands NAME...   reads `drive NAME SPEED TURN_RATE`, and `until SECONDS`, which
                                lets the world run to this time and no further
    relay.py check              prints ok if Gazebo's bindings are installed

The first two are separate processes because a request holds Python's interpreter lock, and so
blocks the thread that would deliver both a pose and the request's answer.
"""

from __future__ import annotations

import importlib
import os
import pkgutil
import re
import sys
import threading
from functools import partial
from typing import Any

_CONTROL = "/world/rmop/control"
_PATIENCE = 1000  # ms for an answer, after which the request is sent again


def _library(name: str) -> str:
    """Before Jetty, a library's name ends in its version, as in gz.transport13."""
    modules = pkgutil.iter_modules(importlib.import_module("gz").__path__)
    return "gz." + max(each.name for each in modules if re.fullmatch(rf"{name}\d*", each.name))


def _message(file: str, name: str) -> Any:
    return getattr(importlib.import_module(f"{_library('msgs')}.{file}_pb2"), name)


def _report(name: str, odometry: Any) -> None:
    stamp, at, turn = odometry.header.stamp, odometry.pose.position, odometry.pose.orientation
    numbers = stamp.sec * 10**9 + stamp.nsec, at.x, at.y, at.z, turn.x, turn.y, turn.z, turn.w
    words = name, *numbers, odometry.twist.linear.x, odometry.twist.angular.z
    os.write(1, f"{' '.join(map(str, words))}\n".encode())


def report_poses(node: Any, names: list[str]) -> None:
    odometry = _message("odometry", "Odometry")
    for name in names:
        node.subscribe(odometry, f"/model/{name}/world_odometry", partial(_report, name))
    threading.Event().wait()


def pass_commands(node: Any, names: list[str]) -> None:
    twist = _message("twist", "Twist")
    control, boolean = _message("world_control", "WorldControl"), _message("boolean", "Boolean")
    wheels = {name: node.advertise(f"/model/{name}/cmd_vel", twist) for name in names}
    for line in sys.stdin:
        verb, *words = line.split()
        if verb == "drive":
            command = twist()
            command.linear.x, command.angular.z = float(words[1]), float(words[2])
            wheels[words[0]].publish(command)
            continue
        request = control(pause=False)
        limit = request.run_to_sim_time
        limit.sec, limit.nsec = divmod(round(float(words[0]) * 1e9), 10**9)
        while not node.request(_CONTROL, request, control, boolean, _PATIENCE)[0]:
            pass  # the server is still loading the world


def main(role: str, *names: str) -> None:
    transport = importlib.import_module(_library("transport"))
    if role == "check":
        _message("twist", "Twist")
        print("ok")
    else:
        {"poses": report_poses, "commands": pass_commands}[role](transport.Node(), list(names))


if __name__ == "__main__":
    main(*sys.argv[1:])
