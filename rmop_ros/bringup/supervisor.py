"""Runs one mission on this machine, from its nodes' description to its outcome."""

from __future__ import annotations

import json
import logging
import select
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from rmop_ros.bringup.loopback import private_network
from rmop_ros.bringup.processes import NodeProcesses
from rmop_ros.bringup.restarts import RECORDER_PATIENCE, RestartPolicy, Verdict, ending
from rmop_ros.bringup.signals import leave_if_signalled
from rmop_ros.bringup.spec import NodeSpec
from rmop_ros.errors import InputError
from rmop_ros.fleet.protocol.results import RunResult

_MEETING_PATIENCE = 15.0  # s for the nodes to find each other, and one more for each
_OUTCOME = "outcome.json"
_POLL = 0.05  # s

_log = logging.getLogger(__name__)


class NodeFailure(RuntimeError):
    """A node that the mission cannot do without has ended."""


def run_mission(
    nodes: Sequence[NodeSpec],
    folder: Path,
    domain: int | None = None,
    signals: Sequence[int] = (),
    has_console: bool = False,
    start_simulator: Callable[[NodeProcesses, Path], None] | None = None,
) -> RunResult:
    """Run `nodes`, the planner first among them, keeping their working files in `folder`.

    `signals` is the list of `orderly_signals`. The console runs for as long as the nodes do.
    """
    with (
        private_network(folder, len(nodes), domain) as environment,
        NodeProcesses(folder, environment) as processes,
    ):
        _log.info(
            "%d nodes are starting, with ROS_DOMAIN_ID=%s. To watch them: rmop status --domain %s",
            len(nodes),
            *[environment["ROS_DOMAIN_ID"]] * 2,
        )
        if start_simulator:
            start_simulator(processes, folder)
        if has_console:  # it is up before the nodes, as a short run could otherwise end first
            files = nodes[0].parameters["mission"], str(folder / _OUTCOME)
            words = "console", "--port", "0", "--of-run", *files
            console = processes.start_program("rmop_ros.cli", *words, stdout=subprocess.PIPE)
            print(_first_line(console, signals), file=sys.stderr, flush=True)
        return _Supervisor(nodes, folder, processes, signals).run()


def _first_line(process: subprocess.Popen, signals: Sequence[int]) -> str:
    assert process.stdout
    with process.stdout as answer:
        while not select.select([answer], [], [], _POLL)[0]:
            leave_if_signalled(signals)
        return str(answer.readline().decode().strip())


class _Supervisor:
    def __init__(
        self,
        nodes: Sequence[NodeSpec],
        folder: Path,
        processes: NodeProcesses,
        signals: Sequence[int],
    ) -> None:
        self._outcome_file, self._journal = folder / _OUTCOME, folder / "journal.json"
        files = {"outcome_file": str(self._outcome_file), "journal": str(self._journal)}
        self._planner = replace(nodes[0], parameters={**nodes[0].parameters, **files})
        self._team = nodes[1:]
        self._processes, self._signals = processes, signals
        self._policy = RestartPolicy(self._planner)
        self._has_restarted = False

    @property
    def _is_over(self) -> bool:
        return self._outcome_file.exists()

    @property
    def _has_begun(self) -> bool:
        return self._journal.exists() or self._is_over

    def run(self) -> RunResult:
        for spec in (self._planner, *self._team):
            self._processes.start(spec)
        patience = _MEETING_PATIENCE + 1 + len(self._team)
        met_by = time.monotonic() + patience
        while not self._is_over:
            self._attend()
            if time.monotonic() > met_by and not self._has_begun:
                if self._restart_if_unmet():
                    patience *= 2  # or the machine is just slow
                met_by = time.monotonic() + patience
            # A planner that has yet to start or resume the run would wait for them for ever.
            is_awaiting = self._has_restarted or not self._has_begun
            if is_awaiting and not self._is_running("robot") and not self._is_over:
                raise NodeFailure("every robot's node has ended")
        self._await_recorder()
        return RunResult.from_dict(json.loads(self._outcome_file.read_text()))

    def _attend(self) -> None:
        time.sleep(_POLL)
        leave_if_signalled(self._signals)
        if (missing := self._processes.missing()) and not self._is_over:
            raise NodeFailure(f"{missing}; see its output above")
        for spec, status in self._processes.reap():
            if not self._is_over:
                self._answer(spec, status)
            elif spec.executable == "recorder" and status:
                _log.warning("%s, so the bag may be incomplete", ending(spec, status))

    def _answer(self, spec: NodeSpec, status: int) -> None:
        verdict, news = self._policy.judge(spec, status, time.monotonic()), ending(spec, status)
        if verdict is Verdict.RESTART:
            _log.warning("%s; starting it again", news)
            self._has_restarted = True
            self._processes.start(spec)
        elif verdict is Verdict.FAIL or spec == self._planner:
            raise (InputError if status == 2 else NodeFailure)(news)
        elif self._has_begun:
            _log.warning("%s; the mission goes on", news)
        elif spec.robot:
            _log.warning("%s; the mission starts without it", news)
            if refusal := self._inquire(spec.robot):
                _log.warning("%s", refusal)
        else:  # the planner would wait for it
            raise NodeFailure(news)

    def _restart_if_unmet(self) -> bool:
        """Announcing endpoints again, as the nodes do, cannot help one that has hung."""
        reason = self._inquire()
        if not reason or self._has_begun:
            return False
        _log.warning("the planner is still %s; starting the team again", reason)
        self._processes.restart([spec for spec in self._team if spec.executable != "recorder"])
        return True

    def _inquire(self, *robot: str) -> str:
        words = "rmop_ros.bringup.inquiry", self._planner.namespace, *robot
        process = self._processes.start_program(*words, stdout=subprocess.PIPE)
        return _first_line(process, self._signals)

    def _is_running(self, executable: str) -> bool:
        return any(spec.executable == executable for spec, _ in self._processes.running)

    def _await_recorder(self) -> None:
        deadline = time.monotonic() + RECORDER_PATIENCE
        while self._is_running("recorder"):
            if time.monotonic() > deadline:
                _log.warning("the recorder did not hear the mission end")
                return
            self._attend()
