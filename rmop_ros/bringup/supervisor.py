"""Runs one mission on this machine, from its nodes' description to its outcome."""

from __future__ import annotations

import json
import logging
import os
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from rmop_ros.bringup.description import NodeSpec
from rmop_ros.bringup.loopback import private_network
from rmop_ros.bringup.processes import NodeProcesses
from rmop_ros.bringup.signals import leave_if_signalled
from rmop_ros.errors import InputError
from rmop_ros.fleet.messages import awaits_a_node
from rmop_ros.mission.outcome import Loss, Outcome
from rmop_ros.nodes import topics

if TYPE_CHECKING:
    from rmop_ros.nodes.console import Console

_MOST_RESTARTS = 3
_RECORDER_PATIENCE = 30.0  # s
_PLANNER_PATIENCE = 60.0  # s
_MEETING_PATIENCE = 15.0  # s for the nodes to find each other, and one more for each
_POLL = 0.05  # s

_log = logging.getLogger(__name__)


class NodeFailure(RuntimeError):
    """A node that the mission cannot do without has ended."""


def run_mission(
    nodes: Sequence[NodeSpec], folder: Path, domain: int | None = None, signals: Sequence[int] = ()
) -> Outcome:
    """Run `nodes`, the planner first among them, keeping their working files in `folder`.

    `signals` is the list of `orderly_signals`.
    """
    outcome_file, journal = folder / "outcome.json", folder / "journal.json"
    files = {"outcome_file": str(outcome_file), "journal": str(journal)}
    planner = replace(nodes[0], parameters={**nodes[0].parameters, **files})
    with (
        private_network(folder, len(nodes), domain) as environment,
        NodeProcesses(folder, environment) as processes,
    ):
        _log.info(
            "%d nodes are starting. To watch them, set ROS_DOMAIN_ID=%s and "
            "ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST.",
            len(nodes),
            environment["ROS_DOMAIN_ID"],
        )
        for spec in (planner, *nodes[1:]):
            processes.start(spec)
        restarts, patience = 0, _MEETING_PATIENCE + len(nodes)
        met_by = time.monotonic() + patience
        while not outcome_file.exists():
            time.sleep(_POLL)
            leave_if_signalled(signals)
            for spec, status in processes.reap():
                if outcome_file.exists():
                    _check_recorder(spec, status)
                elif spec.respawn and status < 0 and restarts < _MOST_RESTARTS:
                    restarts += 1
                    _log.warning("%s; starting it again", _ending(spec, status))
                    processes.start(spec)
                elif spec.robot and status <= 0 and not journal.exists():
                    _log.warning("%s; the mission starts without it", _ending(spec, status))
                    _retire(spec.robot, planner.namespace, environment, signals)
                elif status > 0 or spec.respawn or not journal.exists():
                    raise (InputError if status == 2 else NodeFailure)(_ending(spec, status))
                else:
                    _log.warning("%s; the mission goes on", _ending(spec, status))
            if time.monotonic() > met_by and not journal.exists() and not outcome_file.exists():
                # Announcing endpoints again cannot help a node that has hung.
                reason = _awaited(planner.namespace, environment, signals)
                if reason and not journal.exists():
                    _log.warning("the planner is still %s; starting the team again", reason)
                    processes.restart([s for s in nodes[1:] if s.executable != "recorder"])
                    patience *= 2  # or the machine is just slow
                met_by = time.monotonic() + patience
            # A planner that has yet to start or resume the run would wait for them for ever.
            is_awaiting = restarts or not journal.exists()
            has_robots = any(spec.robot for spec, _ in processes.running)
            if is_awaiting and not has_robots and not outcome_file.exists():
                raise NodeFailure("every robot's node has ended")
        _await_recorder(processes, signals)
    document = json.loads(outcome_file.read_text())
    attacks = [Loss(attack["step"], attack["robot"]) for attack in document["attacks"]]
    return Outcome(**{**document, "attacks": attacks})


@contextmanager
def _operator(
    namespace: str, environment: Mapping[str, str], signals: Sequence[int]
) -> Iterator[Console]:
    """An operator's console on the run's network, once it has heard the planner or given up."""
    from rmop_ros.nodes.console import open_console

    own = dict(os.environ)
    try:
        os.environ.clear()
        os.environ.update(environment)
        with open_console(namespace) as console:
            console.wait_until(lambda: console.state or signals, _PLANNER_PATIENCE)
            leave_if_signalled(signals)
            yield console
    finally:
        os.environ.clear()
        os.environ.update(own)


def _awaited(namespace: str, environment: Mapping[str, str], signals: Sequence[int]) -> str:
    """In words, the nodes that the planner has yet to hear; empty if none."""
    with _operator(namespace, environment, signals) as console:
        return console.state.reason if console.state and awaits_a_node(console.state) else ""


def _retire(
    robot: str, namespace: str, environment: Mapping[str, str], signals: Sequence[int]
) -> None:
    """Tell the planner not to wait for a robot."""
    with _operator(namespace, environment, signals) as console:
        success, message = console.call(topics.RETIRE, _PLANNER_PATIENCE, robot)
    if not success:
        _log.warning("%s", message)


def _ending(spec: NodeSpec, status: int) -> str:
    node = f"the node of {spec.robot}" if spec.robot else f"the {spec.executable} node"
    return f"{node} was ended by signal {-status}" if status < 0 else f"{node} exited with {status}"


def _check_recorder(spec: NodeSpec, status: int) -> None:
    if spec.executable == "recorder" and status:
        _log.warning("%s, so the bag may be incomplete", _ending(spec, status))


def _await_recorder(processes: NodeProcesses, signals: Sequence[int]) -> None:
    deadline = time.monotonic() + _RECORDER_PATIENCE
    while any(spec.executable == "recorder" for spec, _ in processes.running):
        leave_if_signalled(signals)
        if time.monotonic() > deadline:
            _log.warning("the recorder did not hear the mission end")
            return
        time.sleep(_POLL)
        for spec, status in processes.reap():
            _check_recorder(spec, status)
