"""What one robot may do next, and when it arrives. Vertices are indices into the mission's list.

This is the one owner of the rules. The compiled searches hold twins, which tests compare with it.
"""

import math
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rmop_ros.mission.graph import Arc, Flags, Floats, Graph
from rmop_ros.mission.limits import tolerance, within_budget
from rmop_ros.mission.model import Mission
from rmop_ros.mission.parts import Point
from rmop_ros.mission.schedule import ScheduleEntry


class Standing(NamedTuple):
    """A robot at a vertex, with the cost that it has spent and the mission's time in seconds."""

    vertex: int
    spent: float = 0.0
    clock: float = 0.0


@dataclass(frozen=True)
class Itinerary:
    """Every vertex that a robot passes and, for each, whether it stops to do the work there."""

    walk: tuple[int, ...]
    serves: tuple[bool, ...]

    @staticmethod
    def passing(walk: Iterable[int]) -> "Itinerary":
        """A walk on which no work is done."""
        vertices = tuple(walk)
        return Itinerary(vertices, (False,) * len(vertices))

    def rest(self, place: int) -> "Itinerary":
        """The part from the walk's vertex number `place` on."""
        return Itinerary(self.walk[place:], self.serves[place:])


@dataclass(frozen=True, eq=False)
class Rules:
    """The rules for the mission's robot number `robot`.

    It makes none of the `blocked` moves, does no work at the `barred` vertices, and spends no
    more than `budget` in all. Make one with `Rules.of`, and keep it: it remembers its ways home.
    """

    mission: Mission
    robot: int
    budget: float
    blocked: frozenset[Arc] = frozenset()
    barred: frozenset[int] = frozenset()

    @staticmethod
    def of(mission: Mission, robot: int | str) -> "Rules":
        """The rules as the mission gives them, for a robot by number or by name."""
        number = mission.robot_number(robot) if isinstance(robot, str) else robot
        return Rules(mission, number, mission.robots[number].budget)

    def without(self, blocked: Iterable[Arc]) -> "Rules":
        """These rules, with just the given moves blocked."""
        moves = frozenset(blocked)
        return self if moves == self.blocked else replace(self, blocked=moves)

    def barring(self, vertices: Iterable[int]) -> "Rules":
        """These rules, with just the work at the given vertices left to others."""
        barred = frozenset(vertices)
        return self if barred == self.barred else replace(self, barred=barred)

    def with_budget(self, budget: float) -> "Rules":
        """These rules under another budget for the whole path."""
        return self if budget == self.budget else replace(self, budget=budget)

    @cached_property
    def graph(self) -> Graph:
        """The moves that are open to the robot. Robots with the same moves share it."""
        return self.mission.graph_for(self.mission.robots[self.robot].abilities, self.blocked)

    @cached_property
    def start(self) -> Standing:
        """Where it stands when the mission begins."""
        return Standing(self.mission.index[self.mission.robots[self.robot].start])

    @cached_property
    def ends(self) -> tuple[int, ...]:
        """Where it may finish; empty if anywhere."""
        return tuple(self.mission.index[end] for end in self.mission.robots[self.robot].ends)

    @cached_property
    def speed(self) -> float:
        """In units of cost a second."""
        return self.mission.robots[self.robot].speed or 1.0

    @cached_property
    def deadline(self) -> float:
        """When it must have finished; infinite if it has no deadline."""
        deadline = self.mission.robots[self.robot].deadline
        return math.inf if deadline is None else deadline

    @cached_property
    def able(self) -> Flags:
        """For each vertex, whether it can pay this robot, time apart."""
        abilities = set(self.mission.robots[self.robot].abilities)
        return np.array(
            [
                not vertex.has_work or (abilities.issuperset(vertex.needs) and n not in self.barred)
                for n, vertex in enumerate(self.mission.vertices)
            ]
        )

    @cached_property
    def costs_home(self) -> Floats:
        """The cost from each vertex to the nearest end; zeros if the robot may finish anywhere."""
        if not self.ends:
            return np.zeros(self.graph.size)
        return np.asarray(np.min([self.graph.costs_to(end) for end in self.ends], axis=0))

    def way_home(self, vertex: int) -> list[int]:
        """The walk from `vertex` to the nearest end, affordable or not; empty if there is none."""
        if self.may_finish_at(vertex):
            return [vertex]
        nearest = min(self.ends, key=lambda end: self.graph.costs_to(end)[vertex])
        return self.graph.route(vertex, nearest)

    def may_finish_at(self, vertex: int) -> bool:
        """Whether a path may end there."""
        return not self.ends or vertex in self.ends

    def shape(self, source: int, target: int) -> list[Point]:
        """The points that the robot follows on one move, both ends included."""
        vertices, name = self.mission.vertices, self.mission.robots[self.robot].name
        return self.mission.shape(vertices[source].id, vertices[target].id, name)

    def move_seconds(self, source: int, target: int) -> float:
        """How long one move takes; infinite if it is not open to the robot."""
        return self.graph.cost(source, target) / self.speed

    def after_move(self, standing: Standing, target: int) -> Standing:
        """On arrival at `target`, one move away, affordable or not."""
        cost = self.graph.cost(standing.vertex, target)
        return Standing(target, standing.spent + cost, standing.clock + cost / self.speed)

    def after_service(self, standing: Standing) -> Standing | None:
        """Once it has waited for the window and done the work where it stands, deadline apart.

        None if there is no work, if the robot is not able, or if the window has closed.
        """
        site = self.mission.vertices[standing.vertex]
        opens, closes = site.window or (0.0, math.inf)
        in_time = within_budget(standing.clock, closes)
        if not (site.has_work and self.able[standing.vertex] and in_time):
            return None
        return standing._replace(clock=max(standing.clock, opens) + site.service)

    def left(self, standing: Standing) -> float:
        """The cost that its budget and its deadline still allow, with the allowance for rounding.

        It is negative once either has been passed.
        """
        by_budget = self.budget + tolerance(self.budget) - standing.spent
        by_time = (self.deadline + tolerance(self.deadline) - standing.clock) * self.speed
        return min(by_budget, by_time) if math.isfinite(standing.spent) else -math.inf

    def can_finish(self, standing: Standing) -> bool:
        """Whether it can still get to an end within its budget and by its deadline."""
        return bool(self.costs_home[standing.vertex] <= self.left(standing))

    def can_move(self, standing: Standing, target: int) -> bool:
        """Whether it can make the move to `target`, and finish from there."""
        cost = self.graph.cost(standing.vertex, target)
        return bool(cost + self.costs_home[target] <= self.left(standing))

    def moves(self, standing: Standing) -> list[int]:
        """Every other vertex to which it `can_move`."""
        targets, costs = self.graph.neighbours(standing.vertex)
        return list(targets[costs + self.costs_home[targets] <= self.left(standing)].tolist())

    def can_serve(self, standing: Standing) -> bool:
        """Whether it can do the work where it stands, and finish afterwards."""
        after = self.after_service(standing)
        return after is not None and self.can_finish(after)

    def in_reach(self, standing: Standing, there: Floats | None = None) -> Flags:
        """For each vertex, whether the robot can go there, be paid, and finish.

        `there` replaces the costs of its routes to the vertices.
        """
        work = self.mission.work
        there = self.graph.costs_from(standing.vertex) if there is None else there
        arrival = standing.clock + there / self.speed
        finish = np.maximum(arrival, work.opens) + work.service + self.costs_home / self.speed
        return np.asarray(
            self.able
            & (there + self.costs_home <= self.left(standing))
            & (arrival <= work.closes + tolerance(work.closes))
            & (finish <= self.deadline + tolerance(self.deadline))
        )

    def schedule(self, itinerary: Itinerary, clock: float = 0.0) -> list[ScheduleEntry]:
        """When it comes to and leaves each vertex, if it is at the first at the time `clock`.

        Work for which it is not able, or comes too late, is left out.
        """
        entries: list[ScheduleEntry] = []
        for place, vertex in enumerate(itinerary.walk):
            if place:
                clock = entries[-1].leave + self.move_seconds(itinerary.walk[place - 1], vertex)
            served = itinerary.serves[place] and self.after_service(Standing(vertex, 0.0, clock))
            entries.append(ScheduleEntry(clock, served.clock if served else clock, bool(served)))
        return entries

    def paid(self, itinerary: Itinerary, clock: float = 0.0) -> list[int]:
        """The vertices that pay on the way, in order: those served, and those without work."""
        has_work = self.mission.work.has_work
        entries = zip(itinerary.walk, self.schedule(itinerary, clock), strict=True)
        return list(dict.fromkeys(v for v, entry in entries if entry.serves or not has_work[v]))

    def walk_cost(self, walk: Sequence[int]) -> float:
        """The cost of a walk's moves; infinite if one is not open to the robot."""
        return math.fsum(self.graph.cost(source, target) for source, target in pairwise(walk))

    def can_follow(self, itinerary: Itinerary, spent: float = 0.0, clock: float = 0.0) -> bool:
        """Whether it can do all of an itinerary from its first vertex, and finish from its last."""
        entries = self.schedule(itinerary, clock)
        spent += self.walk_cost(itinerary.walk)
        served = tuple(entry.serves for entry in entries) == tuple(itinerary.serves)
        return served and self.can_finish(Standing(itinerary.walk[-1], spent, entries[-1].leave))

    def itinerary(
        self, walk: Sequence[int], clock: float = 0.0, wanted: Container[int] | None = None
    ) -> Itinerary:
        """A walk with the work that fits on it, of the `wanted` sites or of all.

        Each site is served at the first pass that lets the robot end the walk by its deadline.
        """
        seconds = [self.move_seconds(source, target) for source, target in pairwise(walk)]
        still_to_drive = [*np.cumsum(seconds[::-1])[::-1].tolist(), 0.0]
        served: dict[int, int] = {}
        for place, vertex in enumerate(walk):
            clock += seconds[place - 1] if place else 0.0
            if vertex in served or (wanted is not None and vertex not in wanted):
                continue
            after = self.after_service(Standing(vertex, 0.0, clock))
            if after and within_budget(after.clock + still_to_drive[place], self.deadline):
                served[vertex], clock = place, after.clock
        return Itinerary(tuple(walk), tuple(served.get(v) == n for n, v in enumerate(walk)))
