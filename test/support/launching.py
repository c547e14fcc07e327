"""Runs launch files with `ros2 launch`, where that is installed."""

import contextlib
import os
import shutil
import signal
import subprocess
from importlib.util import find_spec
from pathlib import Path

import pytest
from support.node_fleet import PATIENCE, wait_for

from rmop_ros.bringup.loopback import private_network

LAUNCH_FILES = Path(__file__).resolve().parents[2] / "launch"
needs_launch = pytest.mark.skipif(
    not (find_spec("launch_ros") and shutil.which("ros2")), reason="launch_ros is not installed"
)


class Launch:
    """One `ros2 launch`, in a process group of its own as under a terminal."""

    def __init__(self, name, arguments, folder, environment):
        self._log = folder / f"{name}-{len(list(folder.glob('*.log')))}.log"
        words = [f"{key}:={value}" for key, value in arguments.items()]
        with open(self._log, "wb") as log:
            self.process = subprocess.Popen(
                ["ros2", "launch", LAUNCH_FILES / f"{name}.launch.py", *words],
                cwd=folder,
                env=environment,
                stdout=log,
                stderr=log,
                start_new_session=True,
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )

    @property
    def output(self):
        return self._log.read_text()

    def wait_for(self, text):
        wait_for(lambda: text in self.output or self.process.poll() is not None, repr(text))
        assert text in self.output

    def interrupt(self):
        os.killpg(self.process.pid, signal.SIGINT)

    def finish(self):
        """The exit status, once it has ended by itself and left no process behind."""
        status = self.process.wait(PATIENCE)
        with pytest.raises(ProcessLookupError):
            os.killpg(self.process.pid, 0)
        assert "Traceback" not in self.output
        return status

    def kill(self):
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


@contextlib.contextmanager
def launcher(folder):
    """Yields `launch(name, **arguments)`. All share one loopback domain, `launch.environment`."""
    with contextlib.ExitStack() as stack:

        def launch(name, **arguments):
            started = Launch(name, arguments, folder, launch.environment)
            stack.callback(started.kill)
            return started

        launch.environment = stack.enter_context(private_network(folder, participants=12))
        launch.environment |= {"ROS_HOME": str(folder / "home"), "PYTHONUNBUFFERED": "1"}
        yield launch
