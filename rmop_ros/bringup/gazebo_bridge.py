"""ROS's half of our bridge to Gazebo, as a program. `gazebo/relay.py` is the other half.

It carries the topics that `bridge.yaml` lists. Beyond ros_gz_bridge, it makes the world wait for
slow nodes, and stops a robot whose node has died. Its arguments are the robots' names. With
RMOP_GAZEBO_POSES set, it writes every true pose to that file, as `NAME SECONDS X Y`.
"""

from __future__ import annotations

import os
import sys
import threading
import time
from collections.abc import Sequence
from functools import partial
from typing import Any

import rclpy
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock

from rmop_ros.gazebo.pacing import Pacer
from rmop_ros.nodes import topics
from rmop_ros.nodes.shell import SubscriptionEventCallbacks

_COMMAND_LIFE = 0.15  # simulated s that a robot may drive on one command
_HEARTBEAT_LIFE = 1.2  # simulated s; well within the nodes' timeouts


class Bridge:
    def __init__(self, node: Any, names: Sequence[str]) -> None:
        self._pacer, self._lock = Pacer(), threading.Lock()
        self._clock = node.create_publisher(Clock, "/clock", 1)
        self._poses = {name: node.create_publisher(Odometry, f"{name}/odom", 1) for name in names}
        quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
        subscribe = partial(node.create_subscription, event_callbacks=quiet)
        heartbeats = [("", topics.STATE)]
        for name in names:
            subscribe(Twist, f"{name}/cmd_vel", partial(self._drive, name), 1)
            heartbeats += [(name, topics.STATUS.of(name)), (name, topics.NEARBY.of(name))]
        for name, topic in heartbeats:
            hear = partial(self._hear_heartbeat, name)
            subscribe(topic.message_class(), topic.name, hear, topic.qos(reliable=False), raw=True)
        node.create_timer(0.25, self._stop_waiting)

    def follow_poses(self) -> None:
        """Publish what the relay reports, for as long as it runs."""
        tick, odometry = Clock(), Odometry()
        odometry.header.frame_id, odometry.header.stamp = "map", tick.clock
        at, turn = odometry.pose.pose.position, odometry.pose.pose.orientation
        twist = odometry.twist.twist
        with open(os.environ.get("RMOP_GAZEBO_POSES") or os.devnull, "w", buffering=1) as log:
            for line in sys.stdin:
                name, nanoseconds, *words = line.split()
                tick.clock.sec, tick.clock.nanosec = divmod(int(nanoseconds), 10**9)
                at.x, at.y, at.z, turn.x, turn.y, turn.z, turn.w = map(float, words[:7])
                twist.linear.x, twist.angular.z = map(float, words[7:])
                odometry.child_frame_id = f"{name}/base_link"
                self._poses[name].publish(odometry)
                if (seconds := int(nanoseconds) / 1e9) > self._pacer.now:
                    self._clock.publish(tick)
                    with self._lock:
                        self._pacer.now = seconds
                        self._release()
                log.write(f"{name} {seconds} {at.x:.4f} {at.y:.4f}\n")
        os._exit(1)

    def _drive(self, name: str, twist: Any) -> None:
        with self._lock:
            print("drive", name, twist.linear.x, twist.angular.z, flush=True)
            if twist.linear.x or twist.angular.z:
                self._pacer.expect(("command", name), _COMMAND_LIFE)
            else:
                self._pacer.forget(("command", name))
            self._release()

    def _hear_heartbeat(self, name: str, message: bytes) -> None:
        with self._lock:
            self._pacer.expect(("heartbeat", name), _HEARTBEAT_LIFE)
            self._release()

    def _stop_waiting(self) -> None:
        with self._lock:
            for kind, name in self._pacer.give_up(time.monotonic()):
                if kind == "command":  # Gazebo's wheels would turn for ever
                    print("drive", name, 0, 0, flush=True)
            self._release()

    def _release(self) -> None:
        if (limit := self._pacer.next_limit(time.monotonic())) is not None:
            print("until", limit, flush=True)


def main(names: Sequence[str]) -> None:
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("rmop_bridge", start_parameter_services=False)
    threading.Thread(target=Bridge(node, names).follow_poses, daemon=True).start()
    rclpy.spin(node)


if __name__ == "__main__":
    main(sys.argv[1:])
