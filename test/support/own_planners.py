"""Planners as a user might write them, faults included."""

import os
import time
from pathlib import Path


class Nearest:
    """Each robot takes the site whose number is the seed. It notes each call, and chatters."""

    def __init__(self, mission, limits):
        self.mission, self.seed = mission, limits.seed

    def plan(self):
        print("planning")
        with open(Path(os.environ["CALLS"]), "a") as calls:
            calls.write(f"{self.seed} {os.getpid()}\n")
        self.misbehave()
        site = self.mission.vertices[1 + self.seed % 3].id
        return {robot.name: [robot.start, site] for robot in self.mission.robots}

    def misbehave(self):
        pass


class Idle(Nearest):
    def plan(self):
        return {}


class Raises(Nearest):
    def misbehave(self):
        if self.seed == 1:
            raise KeyError("reef")


class Interrupted(Nearest):
    def misbehave(self):
        if len(Path(os.environ["CALLS"]).read_text().splitlines()) == 3:
            raise KeyboardInterrupt


class Dies(Nearest):
    def misbehave(self):
        if self.seed == 1:
            os._exit(9)


class DiesOnce(Nearest):
    def misbehave(self):
        mark = Path(os.environ["CALLS"] + ".died")
        if self.seed == 1 and not mark.exists():
            mark.write_text(str(time.time()))
            os._exit(9)
