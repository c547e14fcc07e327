"""Plays a bag onto live topics, under a namespace that no robot listens to."""

from __future__ import annotations

import math
import time
from pathlib import Path
from typing import Any, NoReturn

from rclpy.exceptions import InvalidTopicNameException, NoTypeSupportImportedException
from rclpy.time import Time

from rmop_ros.fleet.protocol.messages import from_message
from rmop_ros.nodes import topics
from rmop_ros.nodes.convert import to_message
from rmop_ros.nodes.shell import FleetNode, run_node
from rmop_ros.recording.definitions import decoder, is_current
from rmop_ros.recording.reader import Bag
from rmop_ros.recording.records import Channel, Record
from rmop_ros.recording.runs import FLEET_KINDS

CLOCK = topics.Topic("/clock", "rosgraph_msgs/msg/Clock")

# All in seconds of the wall clock.
_DISCOVERY = 1.5  # for subscribers that are already running to find the new topics
_CLOCK_PERIOD = 0.025
_FAREWELL = 1.0
_QUEUE = 100  # messages a topic; a subscriber that falls behind a fast play loses none of these
_LATCHED_TYPES = {topic.type for topic in topics.COMMANDS}


class PlaybackNode(FleetNode):
    def __init__(self, path: Path, fleet: str, into: str, rate: float, wait: bool) -> None:
        # Remapping rules meant for other nodes must not redirect the played commands.
        super().__init__("rmop_playback", use_global_arguments=False)
        bag, prefix = Bag(path), into.rstrip("/")
        self._rate = rate
        self._clock_publisher = self.publisher(CLOCK)
        self._outputs: dict[str, Any] = {}
        self._types: dict[str, str] = {}
        for _ in bag.messages(lambda channel: self._advertise(channel, prefix)):
            pass
        self._records = bag.messages(lambda c: self._types.get(c.topic) == c.type)
        self._next = next(self._records, None)
        self._bag_start = self._bag_time = self._next.time if self._next else 0
        self._awaited = f"{prefix}{fleet}/{topics.STATE.name}" if wait else ""
        self._start = time.monotonic() + _DISCOVERY
        self._clock_sent_at = -math.inf
        self.get_logger().info(
            f"playing {len(self._outputs)} topics at {rate:g}x; the fleet's namespace is "
            f"{prefix + fleet or '/'}" + (f"; waiting for a subscriber to {self._awaited}" * wait)
        )
        if not prefix:
            self.get_logger().warning("playing under the recorded names, which real robots obey")

    def tick(self, now: float) -> float:
        wall = time.monotonic()
        if self._awaited and not self.count_subscribers(self._awaited):
            self._start = wall + _DISCOVERY
            return 0.1
        self._awaited = ""
        if self._next is None:
            self.exit_after(_FAREWELL)
            return _FAREWELL
        if wall < self._start:
            return self._start - wall
        # A clock that ran ahead of what is published would make those messages look stale.
        reached = int(
            min(self._bag_start + (wall - self._start) * self._rate * 1e9, self._next.time)
        )
        if wall - self._clock_sent_at >= _CLOCK_PERIOD:
            self._clock_sent_at, self._bag_time = wall, max(self._bag_time, reached)
            stamp = Time(nanoseconds=self._bag_time).to_msg()
            self._clock_publisher.publish(CLOCK.message_class()(clock=stamp))
        while self._next is not None and time.monotonic() < wall + _CLOCK_PERIOD:
            due = self._start + (self._next.time - self._bag_start) / 1e9 / self._rate
            if due > wall:
                return min(due - wall, _CLOCK_PERIOD)
            self._play(self._next)
            self._next = next(self._records, None)
        return 0.0

    def _play(self, record: Record) -> None:
        """Publish a message, as this release lays it out if another release recorded it."""
        topic, type_name, definition, _ = record.channel
        message: Any = record.data
        kind = FLEET_KINDS.get(type_name)
        if kind and not is_current(type_name, definition):
            try:
                recorded = decoder(type_name, definition)(record.data)
                header = recorded.header
                stamp = Time(seconds=header.stamp.sec, nanoseconds=header.stamp.nanosec).to_msg()
                message = to_message(from_message(kind, recorded), stamp, header.frame_id)
            except Exception:  # the library's generated code raises many kinds for damaged data
                self.complain(f"leaving out messages on {topic} that cannot be decoded")
                return
        self._outputs[topic].publish(message)

    def _advertise(self, channel: Channel, prefix: str) -> bool:
        """Make a channel's publisher. False, so that this first reading keeps no message."""
        name = f"/{channel.topic.lstrip('/')}"
        if channel.topic in self._outputs or name == CLOCK.name:
            return False
        latched = channel.latched or channel.type in _LATCHED_TYPES
        topic = topics.Topic(prefix + name, channel.type, latched)
        try:
            if "/msg/" not in topic.type:
                raise ValueError(topic.type)
            publisher = self.create_publisher(
                topic.message_class(), topic.name, topic.qos(depth=_QUEUE)
            )
        except (
            AttributeError,
            ImportError,
            ValueError,
            InvalidTopicNameException,
            NoTypeSupportImportedException,
        ):
            self.complain(f"leaving out {channel.topic}: {channel.type} cannot be published here")
        else:
            self._outputs[channel.topic], self._types[channel.topic] = publisher, channel.type
        return False


def publish(bag: Path, fleet: str, into: str, rate: float, wait: bool) -> NoReturn:
    """Play the whole bag beneath the namespace `into`, and exit. `fleet` is the recorded one."""
    run_node(lambda: PlaybackNode(bag, fleet, into, rate, wait))
