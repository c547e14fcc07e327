"""Starts described nodes as child processes, and sees to it that none outlives its parent."""

from __future__ import annotations

import ctypes
import importlib.util
import os
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from rmop_ros.bringup.spec import NodeSpec, parameter_file, thread_limit
from rmop_ros.errors import InputError

_PR_SET_PDEATHSIG = 1
_STANDARD_ERROR = 2
_SEARCHERS = ("planner", "adversary")
_NEEDED = ("rclpy", "rmop_ros.msg", "std_srvs", "nav_msgs", "visualization_msgs", "diagnostic_msgs")


def require_ros() -> None:
    """Say what is missing, if the nodes cannot run here."""
    if missing := [name for name in _NEEDED if importlib.util.find_spec(name) is None]:
        raise InputError(
            f"this command needs ROS 2, and Python cannot find {', '.join(missing)}. Either build "
            "rmop_ros with colcon in a ROS 2 workspace and source it, or install it with pip on "
            "x86-64 Linux, for which ROS 2 wheels exist. `rmop plan` and `rmop play` need no ROS."
        )


class NodeProcesses:
    """A context manager that ends every process it started. Use it from the main thread."""

    def __init__(self, folder: Path, environment: Mapping[str, str]) -> None:
        self.running: list[tuple[NodeSpec, subprocess.Popen]] = []
        self._folder = folder
        self._programs: list[subprocess.Popen] = []
        self._needed: list[tuple[str, subprocess.Popen]] = []
        self.environment = {
            "ROS_LOG_DIR": str(folder / "log"),
            "RCUTILS_CONSOLE_OUTPUT_FORMAT": "[{name}] {message}",
            **thread_limit(),
            **environment,
        }

    def __enter__(self) -> NodeProcesses:
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()

    def start(
        self, spec: NodeSpec, *, output: int = _STANDARD_ERROR, prefix: Sequence[str] = ()
    ) -> subprocess.Popen:
        """Start a node. `prefix` is a command that executes the node in its place."""
        command = [*prefix, sys.executable, "-m", f"rmop_ros.nodes.{spec.executable}", "--ros-args"]
        command += ["-r", f"__ns:={spec.namespace}", "-r", f"__node:={spec.name}"]
        command += ["--params-file", parameter_file(self._folder, spec.parameters)]
        # A robot has wheels to stop and a recorder a bag to close; a search might not listen.
        last_signal = signal.SIGKILL if spec.executable in _SEARCHERS else signal.SIGTERM
        process = self._spawn(command, self.environment, last_signal, stdout=output, stderr=output)
        self.running.append((spec, process))
        return process

    def start_program(self, module: str, *words: str, **options: Any) -> subprocess.Popen:
        """Run a Python module on the nodes' network, as `start_command` runs any command."""
        command = [sys.executable, "-m", module, *words]
        return self.start_command(command, self.environment, **options)

    def start_command(
        self, command: list[str], environment: Mapping[str, str], needed_as: str = "", **pipes: int
    ) -> subprocess.Popen:
        """Run a command that ends with the nodes. With `needed_as`, `missing` reports its end."""
        process = self._spawn(command, environment, signal.SIGKILL, **pipes)
        self._programs.append(process)
        if needed_as:
            self._needed.append((needed_as, process))
        return process

    def missing(self) -> str:
        """Which of the needed commands has ended, and how; empty if none has."""
        ended = [(name, p.returncode) for name, p in self._needed if p.poll() is not None]
        return "; ".join(f"{name} ended with status {status}" for name, status in ended)

    def _spawn(
        self, command: list[str], environment: Mapping[str, str], last_signal: int, **pipes: int
    ) -> subprocess.Popen:
        parent, prctl = os.getpid(), ctypes.CDLL(None).prctl

        def end_with_parent() -> None:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)  # not the parent's handler, until exec
            prctl(_PR_SET_PDEATHSIG, last_signal)
            if os.getppid() != parent:
                os._exit(1)

        return subprocess.Popen(
            command,
            env=environment,
            cwd=self._folder,  # a checkout as the working folder would hide the built messages
            stdin=pipes.get("stdin", subprocess.DEVNULL),
            stdout=pipes.get("stdout", _STANDARD_ERROR),
            stderr=pipes.get("stderr", _STANDARD_ERROR),
            start_new_session=True,  # Ctrl-C reaches the parent alone, which ends them in order
            preexec_fn=end_with_parent,
        )

    def restart(self, specs: Sequence[NodeSpec]) -> None:
        """Kill the running nodes among these, and start them afresh."""
        for entry in [entry for entry in self.running if entry[0] in specs]:
            self.running.remove(entry)
            entry[1].kill()
            entry[1].wait()
            self.start(entry[0])

    def reap(self) -> list[tuple[NodeSpec, int]]:
        """The nodes that have ended since the last call, with their exit statuses."""
        ended = [(spec, process) for spec, process in self.running if process.poll() is not None]
        self.running = [entry for entry in self.running if entry not in ended]
        return [(spec, process.returncode) for spec, process in ended]

    def stop(self, patience: float = 10.0) -> None:
        """Ask all to end, and kill those that have not after `patience` seconds."""
        deadline = time.monotonic() + patience
        children = [*(process for _, process in self.running), *self._programs]
        try:
            for process in children:
                process.terminate()
                process.send_signal(signal.SIGCONT)
            for process in children:
                process.wait(max(deadline - time.monotonic(), 0.0))
        except subprocess.TimeoutExpired:
            pass
        finally:
            for process in children:
                process.kill()
                process.wait()
            self.running, self._programs, self._needed = [], [], []
