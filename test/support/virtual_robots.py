"""Robots for the virtual fleet, as awkward as real ones, and the truth about what they did."""

import math
from collections import Counter
from dataclasses import dataclass, field

from rmop_ros.fleet.driver import Cause, Driver, DriverContext, Progress, Result
from rmop_ros.fleet.protocol.messages import Pose
from rmop_ros.fleet.robot.work import TimedWorker


@dataclass
class Terrain:
    """A way is a frozenset of two vertex ids."""

    blocked: set = field(default_factory=set)  # ways on which every try fails
    flaky: Counter = field(default_factory=Counter)  # by way, how many more tries fail
    crowded: Counter = field(default_factory=Counter)  # likewise, for a teammate in the way
    fails_at: float = 0.5  # the share of a way after which a try fails
    detours: dict = field(default_factory=dict)  # by way, the factor on its length
    barren: Counter = field(default_factory=Counter)  # by site, how many more times its work fails


@dataclass
class Body:
    """What a robot really did. It outlasts the robot's processes, and they cannot read it."""

    place: tuple
    at: str = ""  # the vertex last reached
    arrivals: list = field(default_factory=list)
    served: list = field(default_factory=list)
    spent: float = 0.0
    spent_on_detours: float = 0.0
    cost_per_metre: float = 1.0
    moving: bool = False
    working: bool = False
    excess: float = 1.0  # the factor on all that it drives
    is_disoriented: bool = False  # it has lost its pose
    false_arrivals: int = 0  # how many more times its driver claims a vertex from half-way
    sortie: int = 0
    is_blind: bool = False  # its driver never knows a pose
    drain_at_rest: float | None = None  # of a full charge, each second; None without a battery
    wrong_ways: list = field(default_factory=list)  # one-way edges that it drove back along
    recharges: list = field(default_factory=list)  # each dock, begin and end, and `spent` by then

    def begin(self, sortie, start):
        self.sortie, self.at, self.arrivals, self.served = sortie, start, [], []
        self.recharges = []
        self.spent = self.spent_on_detours = 0.0


class Wheels(Driver):
    """Drives straight at the robot's speed, and writes the truth into a `Body`."""

    simulated = True
    arrival_radius = 0.1

    def __init__(self, mission, name, body, terrain):
        super().__init__(DriverContext(mission, name, 1.0))
        self.body, self.terrain, self.goal = body, terrain, None
        self.heading = None

    def begin(self, context):
        super().begin(context)
        self.goal, self.heading, self.body.moving = None, None, False

    def pose(self):
        return None if self.body.is_disoriented or self.body.is_blind else Pose(*self.body.place)

    def go(self, goal, now):
        mission, name = self.context.mission, self.context.robot
        body, terrain = self.body, self.terrain
        way, there = frozenset((body.at, goal.vertex)), goal.shape[-1]
        self.goal, self.origin, self.distance, self.failure = goal, body.place, 0.0, None
        self.end, self.factor = there, body.excess * terrain.detours.get(way, 1.0)
        here = tuple(mission.positions[mission.index[body.at]])
        if goal.vertex == body.at and self.heading and math.dist(here, body.place) > 1e-6:
            body.wrong_ways += [self.heading] * math.isinf(
                mission.cost(self.heading, body.at, name)
            )
        if goal.vertex == body.at and self.heading:  # in a flow, the way back has its own price
            back = mission.cost(self.heading, body.at, name)
            length = math.dist(mission.positions[mission.index[self.heading]], here)
            if math.isfinite(back) and length:
                body.cost_per_metre = back / length
        if goal.vertex != body.at:
            self.heading = goal.vertex
            cost = mission.cost(body.at, goal.vertex, name)
            if math.isfinite(cost):  # or a restarted process believes that it is elsewhere
                body.cost_per_metre = cost / math.dist(here, there)
            if way in terrain.blocked or terrain.flaky[way] > 0:
                terrain.flaky[way] -= 1
                self.failure = Cause.WAY_BLOCKED
            elif terrain.crowded[way] > 0:
                terrain.crowded[way] -= 1
                self.failure = Cause.OCCUPIED
            if self.failure or body.false_arrivals:
                body.false_arrivals -= not self.failure
                self.end = _between(here, there, terrain.fails_at)
        self.length = math.dist(self.origin, self.end) * self.factor
        speed = mission.robots[mission.robot_index[name]].speed or 1.0
        self.speed = speed / body.cost_per_metre if body.cost_per_metre else 1e6
        self.resume(now)

    def poll(self, now):
        self._drive(now)
        body = self.body
        if self.distance < self.length and not body.is_disoriented:
            left = min(self.length, self.goal.max_distance) - self.distance
            return Progress(Result.DRIVING, self.distance, time_left=left / self.speed)
        goal, self.goal, body.moving = self.goal, None, False
        if body.is_disoriented:
            return Progress(Result.FAILED, self.distance, "no pose", cause=Cause.OWN_FAULT)
        if self.failure:
            return Progress(Result.FAILED, self.distance, "rubble", cause=self.failure)
        if goal.vertex != body.at and self.end == goal.shape[-1]:
            body.at = goal.vertex
            body.arrivals.append(goal.vertex)
        return Progress(Result.REACHED, self.distance)

    def stop(self, now):
        self._drive(now)
        self.body.moving = False

    def resume(self, now):
        self.since, self.body.moving = now, self.goal is not None

    def _drive(self, now):
        body = self.body
        if self.goal and body.moving and not body.is_disoriented:
            reached = self.distance + (now - self.since) * self.speed
            reached = min(reached, self.length, self.goal.max_distance)
            cost = (reached - self.distance) * body.cost_per_metre
            body.spent += cost
            body.spent_on_detours += cost * (1 if self.failure else 1 - 1 / self.factor)
            self.distance, self.since = reached, now
            body.place = _between(
                self.origin, self.end, reached / self.length if self.length else 1
            )


class Hands(TimedWorker):
    """Takes a site's `service` over its work, which may then turn out to have failed."""

    def __init__(self, body, terrain):
        super().__init__(1.0)
        self.body, self.terrain = body, terrain

    def begin(self, site, now):
        super().begin(site, now)
        self.site, self.body.working = site.id, True

    def poll(self, now):
        progress = super().poll(now)
        if progress.result is Result.DRIVING:
            return progress
        self.body.working = False
        if self.terrain.barren[self.site] > 0:
            self.terrain.barren[self.site] -= 1
            return Progress(Result.FAILED, reason="the sampler jammed")
        self.body.served.append(self.site)
        return progress

    def cancel(self, now):
        super().cancel(now)
        self.body.working = False


class Charger(TimedWorker):
    """`clock` gives the time on which all processes' recharges can be compared."""

    def __init__(self, body, clock):
        super().__init__(1.0)
        self.body, self.clock = body, clock

    def begin(self, site, now):
        super().begin(site, now)
        self.dock, self.began = site.id, now

    def poll(self, now):
        progress = super().poll(now)
        if progress.result is Result.REACHED and self.dock:
            times = self.clock(self.began), self.clock(now)
            self.body.recharges.append((self.dock, *times, self.body.spent))
            self.dock = None
        return progress


def _between(a, b, share):
    return b if share >= 1 else (a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share)
