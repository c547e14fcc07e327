"""What a move takes for each kind of robot: its cost, its seconds and its hazard."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rmop_ros.mission.graph import Arc, EdgeGraph, Floats, Graph, OpenGraph, flow_factor
from rmop_ros.mission.parts import Edge, Point, Robot, Rounding, Vertex

__all__ = ["Network", "TravelProfile", "flow_factor"]

_KEPT_GRAPHS = 16  # with blocked moves


class Way(NamedTuple):
    """One direction of an edge, as one kind of robot takes it."""

    cost: float
    via: tuple[Point, ...]
    risk: float


class _Kind(NamedTuple):
    """What decides a robot's moves and their costs. A field that decides nothing is left empty."""

    abilities: frozenset[str]
    medium: str | None = None
    flow: Point | None = None  # as a share of the robot's speed


class Network:
    """A mission's ways. It makes a graph once for all robots that have the same moves and costs."""

    def __init__(
        self,
        vertices: Sequence[Vertex],
        edges: Sequence[Edge] | None,
        *,
        directed: bool,
        flows: Mapping[str, Point],
        distances: Floats | None,
        rounding: Rounding | None,
        shortcuts: bool,
    ) -> None:
        self.vertices, self._edges, self._directed, self._flows = vertices, edges, directed, flows
        self._lines = distances, rounding, shortcuts
        self._needs = frozenset(need for edge in edges or () for need in edge.needs)
        self._by_medium = any(e.costs or isinstance(e.risk, Mapping) for e in edges or ())
        self._ways: dict[_Kind, dict[Arc, Way]] = {}
        self._graphs: dict[_Kind, Graph] = {}
        self._blocked_graphs: dict[tuple[_Kind, frozenset[Arc]], Graph] = {}
        self._profiles: dict[tuple[object, ...], TravelProfile] = {}

    @cached_property
    def any_robot(self) -> "TravelProfile":
        """Every edge, whatever it needs, in still conditions."""
        return TravelProfile(self, _Kind(self._needs))

    def profile(self, robot: Robot) -> "TravelProfile":
        """The robot's profile, which like robots share."""
        speed, flow = robot.speed or 1.0, self._flows.get(robot.medium or "", (0.0, 0.0))
        kind = _Kind(
            self._needs.intersection(robot.abilities),
            robot.medium if self._by_medium else None,
            (flow[0] / speed, flow[1] / speed) if any(flow) else None,
        )
        key = kind, speed, robot.stop_time, robot.failure_rate, robot.medium
        return self._profiles.setdefault(key, TravelProfile(self, *key))

    def graph(self, kind: _Kind, blocked: frozenset[Arc] = frozenset()) -> Graph:
        """The moves of one kind of robot, less the blocked ones."""
        if kind not in self._graphs:
            self._graphs[kind] = self._make_graph(kind)
        if not blocked:
            return self._graphs[kind]
        recent = self._blocked_graphs
        graph = recent.pop((kind, blocked), None) or self._graphs[kind].without(blocked)
        recent[kind, blocked] = graph
        for key in list(recent)[:-_KEPT_GRAPHS]:
            recent.pop(key, None)
        return graph

    def ways(self, kind: _Kind) -> dict[Arc, Way]:
        """The edges open to one kind of robot. Of parallel ones, it takes the cheapest."""
        if kind not in self._ways:
            ways: dict[Arc, Way] = {}
            for arc, way in self._all_ways(kind):
                known = ways.get(arc)
                if known is None or (way.cost, way.risk) < (known.cost, known.risk):
                    ways[arc] = way
            self._ways[kind] = ways
        return self._ways[kind]

    def point(self, vertex: int) -> Point:
        """Where a vertex is."""
        return self.vertices[vertex].x, self.vertices[vertex].y

    def _make_graph(self, kind: _Kind) -> Graph:
        if self._edges is None:
            positions = np.array([(vertex.x, vertex.y) for vertex in self.vertices])
            return OpenGraph(positions, *self._lines, flow=kind.flow)
        return EdgeGraph(len(self.vertices), {arc: w.cost for arc, w in self.ways(kind).items()})

    def _all_ways(self, kind: _Kind) -> Iterator[tuple[Arc, Way]]:
        index = {vertex.id: number for number, vertex in enumerate(self.vertices)}
        for edge in self._edges or ():
            source, target = index[edge.source], index[edge.target]
            if source == target or not kind.abilities.issuperset(edge.needs):
                continue
            forward, back = self._costs(
                edge, [self.point(source), *edge.via, self.point(target)], kind
            )
            risk = edge.risk_for(kind.medium)
            if forward < math.inf:
                yield (source, target), Way(forward, edge.via, risk)
            if back < math.inf and not (self._directed or edge.one_way):
                yield (target, source), Way(back, edge.via[::-1], risk)

    @staticmethod
    def _costs(edge: Edge, points: list[Point], kind: _Kind) -> tuple[float, float]:
        """Forward and back; infinite where the way is closed."""
        if given := edge.costs.get(kind.medium or ""):
            forward, back = (math.inf if cost is None else cost for cost in given)
            return forward, back
        cost = edge.cost
        if cost is None:
            cost = math.fsum(math.dist(a, b) for a, b in pairwise(points))
        if kind.flow is None:
            return cost, cost
        dx, dy = np.diff(points, axis=0).T
        lengths = np.hypot(dx, dy)
        if not lengths.any():
            return cost, cost
        scale = cost / float(lengths.sum())
        felt = (float(flow_factor(s * dx, s * dy, kind.flow) @ lengths) for s in (1, -1))
        forward, back = (length * scale if length < math.inf else length for length in felt)
        return forward, back


@dataclass(frozen=True, eq=False)
class TravelProfile:
    """What each move takes for one kind of robot. Vertices are indices.

    A move takes its cost divided by `speed`. The robot then loses `stop_time` seconds at the
    vertex. Hazards add up along a path, and the chance of surviving them is exp(-hazard).
    """

    _network: Network
    _kind: _Kind
    speed: float = 1.0
    stop_time: float = 0.0
    failure_rate: float = 0.0  # losses an hour
    medium: str | None = None

    @cached_property
    def graph(self) -> Graph:
        """The moves open to the robot, with their costs in its medium's flow."""
        return self._network.graph(self._kind)

    @property
    def ways(self) -> Mapping[Arc, Way]:
        """The edges that it may take; none on a mission of straight lines."""
        return self._network.ways(self._kind)

    def without(self, blocked: frozenset[Arc]) -> Graph:
        """Its graph, less some moves."""
        return self._network.graph(self._kind, blocked)

    def cost(self, source: int, target: int) -> float:
        """The cost of one move; infinite if it is not open to the robot."""
        return self.graph.cost(source, target)

    def seconds(self, source: int, target: int) -> float:
        """How long one move takes."""
        return self.cost(source, target) / self.speed

    def hazard(self, source: int, target: int) -> float:
        """The hazard of one move: its time, its edge and the arrival."""
        return self.time_hazard(self.seconds(source, target)) + self.place_hazard(source, target)

    def time_hazard(self, seconds: float) -> float:
        """The hazard of so long on a trip."""
        return self.failure_rate * seconds / 3600 if self.failure_rate else 0.0

    def place_hazard(self, source: int, target: int) -> float:
        """The hazard of a move's edge and of the arrival, however long they take."""
        if source == target:
            return 0.0
        way, arrival = self.ways.get((source, target)), self._network.vertices[target]
        survival = (1 - (way.risk if way else 0.0)) * (1 - arrival.risk_for(self.medium))
        return -math.log(survival) if survival else math.inf

    def shape(self, source: int, target: int) -> list[Point]:
        """The points that the robot follows on one move, both ends included."""
        way, point = self.ways.get((source, target)), self._network.point
        return [point(source), *(way.via if way else ()), point(target)]
