"""The console's end of the fleet: one thread that does all the talking to ROS."""

from __future__ import annotations

import contextlib
import queue
import re
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import Any

from rmop_ros.console.watch import Watch
from rmop_ros.errors import InputError
from rmop_ros.fleet.protocol.events import EventLog
from rmop_ros.fleet.protocol.messages import Edit, MissionInfo, MissionState, Plan, from_message
from rmop_ros.fleet.protocol.requests import Preview, Request
from rmop_ros.fleet.protocol.results import RunResult
from rmop_ros.mission import Mission
from rmop_ros.nodes import topics
from rmop_ros.nodes.operator import NoAnswer, Operator, open_operator

_PATIENCE = 4.0  # s for the planner to be found, and again for its answer
_Step = Callable[[], bool]  # run until it returns true


class Link:
    """A `server.Fleet`. Its commands may be given from any thread."""

    def __init__(self, operator: Operator) -> None:
        self.watch = Watch()
        self._operator = operator
        self._jobs: queue.SimpleQueue[tuple[Callable[[Future], None], Future]] = queue.SimpleQueue()
        self._open_goals: list[_Step] = []
        self._follow(topics.MISSION, MissionInfo, self.watch.hear_mission)
        self._follow(topics.PLAN, Plan, self.watch.hear_plan)
        self._follow(topics.EVENTS, EventLog, self.watch.hear_events)
        self._is_over = False
        self._shown: MissionState | None = None

    def call(self, command: str, robot: str) -> Future[str]:
        return self._ask(lambda: self._operator.call(f"rmop/{command}", _PATIENCE, robot))

    def edit(self, edit: Edit) -> Future[str]:
        return self._ask(lambda: self._operator.edit([edit], _PATIENCE))

    def preview(self, request: Request) -> Future[Preview]:
        def begin(answer: Future[Preview]) -> None:
            goal = self._operator.preview(request, _PATIENCE)

            def step() -> bool:
                if report := goal.report:
                    _reply(answer, not report.error_code, report, report.error_msg)
                return answer.done()

            self._open_goals.append(step)

        return self._later(begin)

    def robots(self) -> Future[set[str]]:
        """The fleet's robots whose nodes are running. An idle one publishes nothing."""

        def look(answer: Future[set[str]]) -> None:
            node = self._operator.node
            fleet = re.escape(node.get_namespace().rstrip("/"))
            nodes = node.get_node_names_and_namespaces()
            places = [place for name, place in nodes if name == topics.ROBOT_NODE]
            # A node may run in a namespace that is not its robot's name.
            suffix = f"/{topics.STATUS.name}"
            statuses = (t for t, _ in node.get_topic_names_and_types() if t.endswith(suffix))
            places += [t.removesuffix(suffix) for t in statuses if node.count_publishers(t)]
            found = (re.fullmatch(rf"{fleet}/(\w+)", place) for place in places)
            answer.set_result({match[1] for match in found if match})

        return self._later(look)

    def end(self, mission: Mission, result: RunResult) -> Future[None]:
        """Show the run as over, whether or not the planner's last messages have come."""

        def show(answer: Future[None]) -> None:
            self._is_over = True
            self.watch.hear_end(mission, result)
            answer.set_result(None)

        return self._later(show)

    def submit(self, request: Request) -> Future[str]:
        """Answers once the fleet has taken the mission. A later failure goes to the log."""

        def begin(answer: Future[str]) -> None:
            before, goal = self._sortie, self._operator.submit(request, _PATIENCE)

            def step() -> bool:
                report = goal.report
                failure = report.error_msg if report and report.error_code else ""
                if not answer.done() and (report or self._sortie != before):
                    _reply(answer, not failure, f"the fleet has taken {request.source}", failure)
                elif failure and not (report and report.outcome):
                    self.watch.tell(f"The mission did not start: {failure}")
                return report is not None

            self._open_goals.append(step)

        return self._later(begin)

    def run(self, stop: threading.Event) -> None:
        while not stop.is_set():
            self._operator.wait_until(lambda: self._attend() or stop.is_set(), 1.0)
            while not self._jobs.empty():
                job, answer = self._jobs.get()
                # A command that the operator was told had timed out must not arrive later.
                if answer.set_running_or_notify_cancel():
                    try:
                        job(answer)
                    except NoAnswer as error:
                        answer.set_exception(InputError(str(error)))

    @property
    def _sortie(self) -> int:
        return self._operator.state.sortie if self._operator.state else 0

    def _attend(self) -> bool:
        """Pass on what has come in. True if a command waits."""
        if (state := self._operator.state) and state is not self._shown and not self._is_over:
            self._shown = state
            self.watch.hear_state(state)
        self._open_goals = [step for step in self._open_goals if not step()]
        return not self._jobs.empty()

    def _later(self, job: Callable[[Future], None]) -> Future:
        answer: Future = Future()
        self._jobs.put((job, answer))
        return answer

    def _ask(self, call: Callable[[], tuple[bool, str]]) -> Future[str]:
        def job(answer: Future[str]) -> None:
            success, message = call()
            _reply(answer, success, message, message)

        return self._later(job)

    def _follow(self, topic: topics.Topic, kind: type, hear: Callable[[Any], None]) -> None:
        def receive(message: Any) -> None:
            with contextlib.suppress(ValueError):  # a constant of a later release
                hear(from_message(kind, message))

        node = self._operator.node
        node.create_subscription(topic.message_class(), topic.name, receive, topic.qos())


def _reply(answer: Future, success: bool, result: Any, refusal: str) -> None:
    if success:
        answer.set_result(result)
    else:
        answer.set_exception(InputError(refusal))


@contextlib.contextmanager
def open_link(namespace: str = "/", domain: int | None = None) -> Iterator[Link]:
    with open_operator(namespace, domain) as operator:
        link, stop = Link(operator), threading.Event()
        thread = threading.Thread(target=link.run, args=(stop,), name="ros")
        thread.start()
        try:
            yield link
        finally:
            stop.set()
            thread.join()
