"""Runs a planner whose every tick takes half a second, as on a starved computer.

Arguments: the node's `python -m` command.
"""

import runpy
import sys
import time

from rmop_ros.fleet.planner.mission_queue import MissionQueue


def main(python, flag, module, *words):
    tick = MissionQueue.tick
    MissionQueue.tick = lambda queue, now: time.sleep(0.5) or tick(queue, now)
    sys.argv = [module, *words]
    runpy.run_module(module, run_name="__main__")


if __name__ == "__main__":
    main(*sys.argv[1:])
