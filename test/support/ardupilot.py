"""ArduPilot's own simulator, where RMOP_ARDUPILOT names a checkout in which it has been built."""

import contextlib
import os
import socket
import subprocess
from pathlib import Path

import pytest

# The program, its physics, and the files of ArduPilot's own parameters for them.
KINDS = {
    "boat": ("ardurover", "motorboat", ("rover", "motorboat")),
    "drone": ("arducopter", "quad", ("copter",)),
}


def checkout():
    folder = Path(os.environ.get("RMOP_ARDUPILOT", "/nonexistent"))
    if not all((folder / "build/sitl/bin" / kind[0]).exists() for kind in KINDS.values()):
        pytest.skip("needs ArduPilot's simulator: set RMOP_ARDUPILOT to its checkout")
    if [name for _, name in socket.if_nameindex() if _is_up(name)] != ["lo"]:
        pytest.skip("ArduPilot's simulator listens on every address: run it under `unshare -n`")
    return folder


def _is_up(interface):
    shown = subprocess.run(["ip", "-o", "link", "show", "up", interface], capture_output=True)
    return bool(shown.stdout)


class Simulator:
    """One vehicle. `ports` are its two MAVLink ports, on TCP; it boots once the first is opened."""

    def __init__(self, stack, folder, kind, latitude, longitude, instance, speedup, parameters):
        program, model, names = KINDS[kind]
        source, folder = checkout(), folder / f"{kind}{instance}"
        folder.mkdir(parents=True)
        # No radio control is simulated. A battery that lasts keeps its failsafe out of the tests.
        parameters = {"FS_THR_ENABLE": 0, "LOG_BACKEND_TYPE": 0, "BATT_CAPACITY": 1e6, **parameters}
        (folder / "own.parm").write_text("".join(f"{k} {v}\n" for k, v in parameters.items()))
        files = [source / f"Tools/autotest/default_params/{name}.parm" for name in names]
        words = [source / "build/sitl/bin" / program, "--model", model, "--instance", instance]
        words += ["--home", f"{latitude},{longitude},100,0", "--speedup", speedup, "--wipe"]
        words += ["--defaults", ",".join(map(str, [*files, folder / "own.parm"]))]
        log = stack.enter_context((folder / "simulator.log").open("w"))
        self.process = subprocess.Popen(list(map(str, words)), cwd=folder, stdout=log, stderr=log)
        stack.callback(self.kill)
        self.ports = 5760 + 10 * instance, 5762 + 10 * instance

    def kill(self):
        self.process.kill()
        self.process.wait()


@contextlib.contextmanager
def simulators(folder, speedup=10):
    """Gives `start(kind, latitude, longitude, **parameters)`. All end with the block."""
    checkout()
    started = []
    with contextlib.ExitStack() as stack:

        def start(kind, latitude, longitude, **parameters):
            where = latitude, longitude, len(started)
            started.append(Simulator(stack, folder, kind, *where, speedup, parameters))
            return started[-1]

        yield start
