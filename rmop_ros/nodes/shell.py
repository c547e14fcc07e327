"""What all nodes share: a clock for the state machines, a worker thread and a clean exit."""

from __future__ import annotations

import gc
import os
import queue
import secrets
import signal
import sys
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any, NoReturn

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from rmop_ros.drivers.mailbox import Mailbox
from rmop_ros.errors import InputError
from rmop_ros.fleet.protocol.messages import from_message
from rmop_ros.nodes.convert import to_message
from rmop_ros.nodes.endpoints import Endpoint, Patience, RenewablePublisher, RenewableSubscription
from rmop_ros.nodes.last_resort import exit_at_the_latest
from rmop_ros.nodes.parameters import S, declare
from rmop_ros.nodes.releases import strangers
from rmop_ros.nodes.topics import Topic

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks

_LONGEST_WAIT = 0.2  # s; signals are noticed only between waits
_LONGEST_LEAP = 1.0  # s; a node's own stall, or a jump of /clock, is not its peers' silence
_CLOCK_PATIENCE = 5.0  # s
_SHUTDOWN_PATIENCE = 4  # s; ros2 launch sends SIGTERM after 5
_SWITCH_INTERVAL = 0.001  # s that a search in Python may keep the executor waiting, at each call


def new_nonce() -> int:
    return 1 + secrets.randbelow(2**32 - 1)


class FleetNode(Node):
    """A node that `run_node` ticks after each event, until it is `done`."""

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        self.done, self.exit_status = False, 0
        self.frame_id = "map"
        self._simulated_time = bool(self.get_parameter("use_sim_time").value)
        self._clock_messages: list[Mailbox] = []
        self._elapsed = 0.0
        self._reading = self._read_clock()
        self._clock_moved_at = time.monotonic()
        self._exit_at = float("inf")
        self._complaints: dict[str, float] = {}
        self._endpoints: list[Endpoint] = []
        self._patience: dict[tuple[Topic, ...], Patience] = defaultdict(Patience)
        self._jobs: queue.Queue[tuple[Callable[[], Any], Future]] = queue.Queue()
        self._wake = self.create_guard_condition(lambda: None)
        self._worker: threading.Thread | None = None

    @property
    def busy(self) -> bool:
        return self._jobs.unfinished_tasks > 0

    def now(self) -> float:
        """Seconds of simulated or steady time since the node began; never runs backwards."""
        reading = self._read_clock()
        if reading != self._reading:
            self._clock_moved_at = time.monotonic()
        self._elapsed += min(max(reading - self._reading, 0.0), _LONGEST_LEAP)
        self._reading = reading
        return self._elapsed

    def read_clock_on_demand(self) -> None:
        """Read /clock in `now`, rather than wake for it: Gazebo sends it at every physics step."""
        clocks = (each for each in self.subscriptions if each.msg_type.__name__ == "Clock")
        self._clock_messages = [Mailbox(subscription) for subscription in clocks]

    def tick(self, now: float) -> float | None:
        """Do what is due. May return the seconds after which it wants the next tick."""
        return None

    def close(self) -> None:
        """The process is ending; the node can still publish."""

    def exit_after(self, seconds: float) -> None:
        """End soon, by the wall clock, as a simulator may have stopped its own."""
        self._exit_at = min(self._exit_at, time.monotonic() + seconds)

    def submit(self, job: Callable[[], Any]) -> Future:
        """Run `job` off the executor's thread, after those submitted before."""
        future: Future = Future()
        self._jobs.put((job, future))
        if self._worker is None:
            self._worker = threading.Thread(target=self._work, name="search", daemon=True)
            self._worker.start()
        return future

    def publisher(self, topic: Topic, namespace: str = "") -> Any:
        # Each watch for incompatible QoS slows every wait, and a subscriber has its own.
        events = PublisherEventCallbacks(use_default_callbacks=False)
        kind, name = topic.message_class(), namespace + topic.name
        return self.create_publisher(kind, name, topic.qos(), event_callbacks=events)

    def renewable_publisher(self, topic: Topic, namespace: str = "") -> RenewablePublisher:
        """A publisher that the mission depends on."""
        publisher = RenewablePublisher(self, topic, partial(self.publisher, topic, namespace))
        self._endpoints = [*self._open_endpoints(), publisher]
        return publisher

    def renewable_subscription(
        self, topic: Topic, hear: Callable[[Any], None], qos: Any, namespace: str = "", **more: Any
    ) -> Endpoint:
        """A subscription that the mission depends on."""
        kind, name = topic.message_class(), namespace + topic.name
        make = partial(self.create_subscription, kind, name, hear, qos, **more)
        self._endpoints = [*self._open_endpoints(), RenewableSubscription(self, topic, make)]
        return self._endpoints[-1]

    def renew_while(self, is_stuck: bool, *only: Topic) -> bool:
        """Announce the endpoints again, now and then, and look for a cause. True when it has."""
        if not self._patience[only].has_run_out(is_stuck):
            return False
        names = tuple(topic.name for topic in only) or ("",)
        endpoints = [each for each in self._open_endpoints() if each.topic.name.endswith(names)]
        for warning in strangers(self, {endpoint.full_name for endpoint in endpoints}):
            self.complain(warning)
        for endpoint in endpoints:
            endpoint.renew()
        return True

    def send(self, publisher: Any, value: Any) -> None:
        publisher.publish(to_message(value, self.get_clock().now().to_msg(), self.frame_id))

    def receiver(
        self,
        topic: Topic,
        kind: type,
        hear: Callable[[Any], None],
        trim: Callable[[Any], None] | None = None,
    ) -> Callable[[Any], None]:
        """A subscription's callback that converts for `hear`, and warns of what it cannot."""

        def receive(message: Any) -> None:
            if trim:
                trim(message)
            try:
                value: Any = from_message(kind, message)
            except ValueError as error:
                self.complain(f"ignoring a message on {topic.name}: {error}")
                return
            hear(value)

        return receive

    def listen(
        self,
        topic: Topic,
        kind: type,
        hear: Callable[[Any], None],
        namespace: str = "",
        trim: Callable[[Any], None] | None = None,
    ) -> Endpoint:
        """Call `hear` with each message as a `kind`, once `trim` has cut what it does not need."""
        receive = self.receiver(topic, kind, hear, trim)
        # A heartbeat that had to be sent again is worth less than the next one.
        qos = topic.qos(reliable=topic.latched)
        events = SubscriptionEventCallbacks(use_default_callbacks=topic.latched)
        return self.renewable_subscription(topic, receive, qos, namespace, event_callbacks=events)

    def declare_settings(self, kind: type[S], prefix: str = "") -> S:
        """Declare a settings class as parameters, as a driver does under its own prefix."""
        return declare(self, kind, prefix)

    def complain(self, text: str) -> None:
        """Warn, but of one thing no more than twice a minute."""
        now = time.monotonic()
        self._complaints = {t: at for t, at in self._complaints.items() if now - at < 30}
        if text not in self._complaints:
            self._complaints[text] = now
            self.get_logger().warning(text)

    def step(self) -> float:
        """Tick once, and return the seconds to wait for the next event."""
        wait = self.tick(self.now())
        if self._simulated_time and time.monotonic() - self._clock_moved_at > _CLOCK_PATIENCE:
            self.complain("use_sim_time is true, but /clock is silent or stands still")
        self.done = self.done or time.monotonic() >= self._exit_at
        return _LONGEST_WAIT if wait is None else min(max(wait, 1e-4), _LONGEST_WAIT)

    def _open_endpoints(self) -> list[Endpoint]:
        return [endpoint for endpoint in self._endpoints if not endpoint.is_closed]

    def _read_clock(self) -> float:
        if self._simulated_time:
            for mailbox in self._clock_messages:
                mailbox.deliver()
            return float(self.get_clock().now().nanoseconds) / 1e9
        return time.monotonic()

    def _work(self) -> None:
        while True:
            job, future = self._jobs.get()
            try:
                future.set_result(job())
            except Exception as error:  # raised again where the result is read
                future.set_exception(error)
            self._wake.trigger()
            self._jobs.task_done()


def run_node(make_node: Callable[[], FleetNode]) -> NoReturn:
    """Run a node until it is done or signalled. Exits with its status, or with 2 for bad input."""
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda number, frame: signals.append(number))
    sys.setswitchinterval(_SWITCH_INTERVAL)
    # rclpy's own handlers shut ROS down at once, and a robot could no longer be told to stop.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node, status = None, 0
    try:
        node = make_node()
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        try:
            while not signals and not node.done:
                executor.spin_once(timeout_sec=node.step())
        finally:
            node.close()
        status = node.exit_status
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr, flush=True)
        status = 2
    if node is not None and node.busy:
        os._exit(status)  # a compiled search cannot be interrupted, nor outlive the interpreter
    exit_at_the_latest(_SHUTDOWN_PATIENCE, status)
    if node is not None:
        node.destroy_node()
    rclpy.try_shutdown()
    gc.freeze()  # or the interpreter spends a second on garbage as it ends
    sys.exit(status)
