"""One `rmop` command's time and peak memory, on Linux."""

import subprocess
import sys
import time
from typing import NamedTuple

# The kernel's rusage of a child starts from its parent's size; the child's own VmHWM does not.
PROGRAM = """
import atexit, sys
atexit.register(lambda: print(open("/proc/self/status").read(), file=sys.stderr))
from rmop_ros.cli.main import main
main()
"""


class Measurement(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def measure(*words: str, may_refuse: bool = False) -> Measurement:
    started = time.perf_counter()
    done = subprocess.run([sys.executable, "-c", PROGRAM, *words], capture_output=True, text=True)
    seconds = time.perf_counter() - started
    if done.returncode not in (0, 2 * may_refuse):
        raise SystemExit(done.stderr.partition("Name:\t")[0])
    kibibytes = int(done.stderr.rpartition("VmHWM:")[2].split()[0])
    return Measurement(seconds, kibibytes * 1024 / 1e6, done.stdout)
