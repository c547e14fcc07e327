"""Round differential-drive robots with inertia, noisy poses and late news of each other."""

import math
import random
from collections import deque
from dataclasses import dataclass, field
from itertools import combinations, pairwise

import shapely

from rmop_ros.drivers.steering.geometry import Walls
from rmop_ros.drivers.steering.limits import Limits
from rmop_ros.drivers.steering.pilot import Pilot
from rmop_ros.fleet.driver import Result, Teammate
from rmop_ros.fleet.protocol.messages import Pose

STEP = 0.05  # s
NOISE = 0.003  # m and rad
STANDING = 0.05  # m/s
HEARTBEAT = 4  # steps
BRAKING, TURNING = 2.0, 8.0  # m/s^2 and rad/s^2


@dataclass
class Body:
    """`moves` are shapes. It breaks down after `lost_after` moves; a `stuck` one keeps quiet."""

    pose: Pose
    moves: list = field(default_factory=list)
    lost_after: float = math.inf
    stuck: bool = False
    goes_home: bool = False
    speed: float = 0.0
    turn_rate: float = 0.0
    driven: float = 0.0
    ordered: float = 0.0  # s with a move to make
    standing: float = 0.0  # s of those in which it stood, or turned on the spot
    shape: tuple = ()
    misses: list = field(default_factory=list)  # m from each goal when it was called reached
    failures: list = field(default_factory=list)
    track: list = field(default_factory=list)

    @property
    def lost(self):
        return len(self.misses) >= self.lost_after

    @property
    def busy(self):
        return bool(self.moves or self.shape) and not self.lost and not self.stuck

    def move(self, speed, turn_rate):
        self.speed += min(max(speed - self.speed, -BRAKING * STEP), BRAKING * STEP)
        self.turn_rate += min(max(turn_rate - self.turn_rate, -TURNING * STEP), TURNING * STEP)
        x, y, yaw = self.pose
        way = self.speed * STEP
        self.pose = Pose(
            x + way * math.cos(yaw), y + way * math.sin(yaw), yaw + self.turn_rate * STEP
        )
        self.driven += abs(way)
        if self.shape:
            self.ordered += STEP
            self.standing += STEP * (self.speed < STANDING)
        self.track.append(self.pose[:2])


def through(*points):
    """Straight moves from each point to the next."""
    return list(pairwise(points))


def wall_distance(point, walls):
    least, p = math.inf, complex(*point)
    for a, b in ((complex(*a), complex(*b)) for wall in walls for a, b in pairwise(wall)):
        least = min(least, abs(a + (b - a) * min(max(((p - a) / (b - a)).real, 0), 1) - p))
    return least


def drive(bodies, walls=(), limits=None, seed=0, seconds=300, loss=0.1, delay=2):
    """Run until all are done, checking at each step that nothing touches. Returns the time."""
    limits, rng = limits or Limits(), random.Random(seed)
    pilots = [Pilot(f"r{n}", limits, Walls(walls)) for n in range(len(bodies))]
    heard = [{} for _ in bodies]
    in_flight = deque()
    solid = shapely.MultiLineString([list(wall) for wall in walls])
    shapely.prepare(solid)
    for tick in range(round(seconds / STEP)):
        now = tick * STEP
        while in_flight and in_flight[0][0] <= tick:
            _, listener, name, news = in_flight.popleft()
            heard[listener][name] = news, now
        for n, (body, pilot) in enumerate(zip(bodies, pilots, strict=True)):
            sensed = Pose(*(value + rng.gauss(0, NOISE) for value in body.pose))
            if not body.shape and body.moves and not body.lost and now > 1:
                body.shape = tuple(body.moves.pop(0))
                pilot.go(
                    body.shape,
                    body.moves[0] if body.moves else (),
                    retrace=True,
                    is_home=body.goes_home,
                )
            if (tick + n) % HEARTBEAT == 0:
                goal = body.shape[-1] if body.shape else None
                news = sensed, bool(body.shape), body.lost, goal, body.shape
                for other in range(len(bodies)):
                    if other != n and rng.random() >= loss:
                        in_flight.append((tick + delay, other, f"r{n}", news))
            if body.lost or body.stuck:
                body.move(0, 0)
                continue
            mates = [Teammate(k, *v[:4], now - at, v[4]) for k, (v, at) in heard[n].items()]
            speed, turn_rate = pilot.steer(sensed, mates, now)
            assert 0 <= speed <= limits.max_speed and abs(turn_rate) <= limits.max_turn_rate
            body.move(speed, turn_rate)
            if body.shape and pilot.result is not Result.DRIVING:
                if pilot.result is Result.REACHED:
                    body.misses.append(math.dist(body.pose[:2], body.shape[-1]))
                else:
                    body.failures.append(pilot.reason)
                body.shape = ()
            is_touching = shapely.dwithin(
                solid, shapely.Point(body.pose[:2]), limits.radius - NOISE
            )
            assert not is_touching, f"r{n} hit a wall at {now}"
        for a, b in combinations(bodies, 2):
            assert math.dist(a.pose[:2], b.pose[:2]) > 2 * limits.radius, f"a touch at {now}"
        if not any(body.busy for body in bodies):
            return now
    raise AssertionError(f"still driving after {seconds} s: {[p.reason for p in pilots]}")
