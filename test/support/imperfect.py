"""Small missions that go wrong on imperfect robots, and a driver that makes them go wrong."""

import math
from dataclasses import dataclass, replace

from rmop_ros.fleet.driver import Driver, Progress, Result
from rmop_ros.fleet.protocol.messages import Pose
from rmop_ros.fleet.settings import Settings, setting
from rmop_ros.mission import Edge, Mission, Robot, Vertex

DRIVER = "support.imperfect:ClumsyDriver"


def line(robots, rewards=(0, 1, 100), step=5, alpha=0):
    """The vertices a, b, c and so on, in a row."""
    vertices = [Vertex("abcdef"[n], n * step, 0, reward) for n, reward in enumerate(rewards)]
    edges = [Edge(u.id, v.id) for u, v in zip(vertices, vertices[1:], strict=False)]
    return Mission(vertices, robots, alpha, edges)


ONE_SITE = line([Robot("r1", "b", 100), Robot("r2", "a", 100)], (0, 0, 10), alpha=1)
TIGHT = line([Robot("r1", "a", 12.5)])
SPARE = line([Robot("r1", "a", 10), Robot("r2", "a", 100)])
DOOR = line([Robot("r1", "a", 100, "a")], (0, 1, 9))
OPEN_DOOR = DOOR.replace(edges=None, vertices=[*DOOR.vertices[:2], replace(DOOR.vertices[2], y=3)])
FAR = line([Robot("r1", "a", 50, "a")], (0, 1, 9), step=10)
PAID_DOCK = line([Robot("r1", "a", 25, "a")], (5, 10), step=10)
TWO_WAYS = Mission(
    [Vertex("a", 0, 0), Vertex("side", -1, 3), Vertex("b", 10, 0, 10)],
    [Robot("r1", "a", 42, "a")],
    edges=[Edge("a", "b"), Edge("a", "side"), Edge("side", "b")],
)


@dataclass(frozen=True)
class Faults(Settings):
    excess: float = setting(1.0, "Factor on the distance that it reports.")
    failing: str = setting("", "The move that fails, as SOURCE>TARGET; the source may be empty.")
    failures: int = setting(1, "How many times.")
    after: float = setting(0.5, "The share of the move after which it does.")
    offset: float = setting(0.0, "Metres from its start at which it stands.")


class ClumsyDriver(Driver):
    """For real nodes. It knows only what the first release gave a driver."""

    simulated = True

    def __init__(self, context):
        super().__init__(context)
        mission, self.faults = context.mission, context.node.declare_settings(Faults, "clumsy")
        self.at = mission.robots[mission.robot_index[context.robot]].start
        x, y = mission.positions[mission.index[self.at]]
        self.place, self.goal, self.since = (float(x), float(y) + self.faults.offset), None, None
        self.failures = self.faults.failures

    def pose(self):
        return Pose(*self.place)

    def go(self, goal, now):
        self.goal, self.driven, self.since, self.end = goal, 0.0, now, goal.shape[-1]
        move = f"{self.at}>{goal.vertex}"
        self.fails = self.failures > 0 and self.at != goal.vertex
        self.fails &= bool(self.faults.failing) and move.endswith(self.faults.failing)
        if self.fails:
            self.failures -= 1
            self.end = _towards(goal.shape[0], self.end, self.faults.after * goal.length)

    def poll(self, now):
        self._drive(now)
        distance = self.driven * self.faults.excess
        if self.place != self.end:
            return Progress(Result.DRIVING, distance)
        self.at = self.at if self.fails else self.goal.vertex
        return Progress(Result.FAILED if self.fails else Result.REACHED, distance, "a shut door")

    def stop(self, now):
        self._drive(now)
        self.since = None

    def resume(self, now):
        self.since = now

    def _drive(self, now):
        if self.goal and self.since is not None:
            allowed = self.goal.max_distance / self.faults.excess - self.driven + 1e-12
            place = _towards(
                self.place, self.end, min((now - self.since) * self.context.speed, allowed)
            )
            self.driven += math.dist(self.place, place)
            self.place, self.since = place, now


def _towards(a, b, metres):
    if metres >= (gap := math.dist(a, b)):
        return b
    return tuple(u + (v - u) * metres / gap for u, v in zip(a, b, strict=True))
