"""The mission, checked as a whole."""

import dataclasses
import hashlib
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from rmop_ros.errors import InputError
from rmop_ros.files import as_flag, as_number, describe, lookalike
from rmop_ros.mission import limits
from rmop_ros.mission.graph import Arc, EdgeGraph, Floats, Graph
from rmop_ros.mission.parts import (
    Edge,
    GeoOrigin,
    Point,
    Polygon,
    Robot,
    Vertex,
    as_points,
    as_text,
    settle,
)
from rmop_ros.mission.rewards import Additive, RewardModel
from rmop_ros.mission.scoring import Scorer, make_scorer


def check_count(place: str, count: int, most: int) -> None:
    """Refuse a list that is past its limit."""
    if count > most:
        raise InputError(f"{place}: {count:,} is more than the limit of {most:,}")


def _as_polygons(value: Iterable[Polygon], place: str) -> tuple[Polygon, ...]:
    polygons = tuple(value)
    for number, polygon in enumerate(polygons):
        if not isinstance(polygon, Polygon):
            raise InputError(f"{place}[{number}]: expected a Polygon, found {describe(polygon)}")
    return polygons


@dataclass(frozen=True, eq=False, repr=False)
class Mission:
    """A graph with rewards, a team, and the number of robots `alpha` that may be lost.

    Without `edges`, every pair of vertices is joined, by a straight line or at the cost that the
    matrix `distances` gives. `walls`, `origin`, `area` and `keep_out` are for simulation,
    drawing and export only: the edges say where robots may go.
    """

    vertices: Sequence[Vertex]
    robots: Sequence[Robot]
    alpha: int = 0
    edges: Sequence[Edge] | None = None
    directed: bool = False
    reward_model: RewardModel = field(default_factory=Additive)
    name: str = ""
    distances: Any = None
    walls: Sequence[Sequence[Point]] = ()
    origin: GeoOrigin | None = None
    area: Sequence[Polygon] = ()
    keep_out: Sequence[Polygon] = ()

    def __post_init__(self) -> None:
        settle(
            self,
            vertices=tuple(self.vertices),
            robots=tuple(self.robots),
            edges=None if self.edges is None else tuple(self.edges),
            directed=as_flag(self.directed, "directed"),
            name=as_text(self.name, "name") if self.name != "" else "",
            walls=tuple(as_points(wall, f"walls[{n}]") for n, wall in enumerate(self.walls)),
            area=_as_polygons(self.area, "area"),
            keep_out=_as_polygons(self.keep_out, "keep_out"),
        )
        self._check_lists()
        self._check_alpha()
        self._check_distances()
        self._check_references()
        self._check_ends()
        if not isinstance(self.reward_model, RewardModel):
            raise InputError(
                "reward_model: expected Additive, Coverage, MutualInformation or SetFunction"
            )
        _ = self.scorer  # a model too large for this mission is refused now, not mid-run

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Mission) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        counts = f"{len(self.vertices)} vertices, {len(self.robots)} robots, alpha {self.alpha}"
        return f"Mission({self.name!r}, {counts})"

    def replace(self, **changes: Any) -> "Mission":
        """A checked copy with some fields changed."""
        return dataclasses.replace(self, **changes)

    def cost(self, source: str, target: str) -> float:
        """The cost of one move; infinite if there is no such move."""
        return self.graph.cost(self.index[source], self.index[target])

    def path_cost(self, path: Sequence[str]) -> float:
        """The cost of a path's moves."""
        return math.fsum(self.cost(source, target) for source, target in pairwise(path))

    def reward(self, visited: Iterable[str]) -> float:
        """What the vertices are worth together."""
        return self.scorer.value(self.index[vertex] for vertex in visited)

    def shape(self, source: str, target: str) -> list[Point]:
        """The points that a robot follows on one move, both ends included."""
        first, last = self.index[source], self.index[target]
        via = self._arcs[first, last][1] if (first, last) in self._arcs else ()
        return [self._point(first), *via, self._point(last)]

    @cached_property
    def index(self) -> dict[str, int]:
        """Each vertex's place in `vertices`, by id."""
        return {vertex.id: number for number, vertex in enumerate(self.vertices)}

    @cached_property
    def robot_index(self) -> dict[str, int]:
        """Each robot's place in `robots`, by name."""
        return {robot.name: number for number, robot in enumerate(self.robots)}

    @cached_property
    def positions(self) -> Floats:
        """x and y in metres, a row a vertex."""
        return np.array([(vertex.x, vertex.y) for vertex in self.vertices])

    @cached_property
    def graph(self) -> Graph:
        """Moves and routes by vertex index."""
        if self.edges is None:
            return Graph(self.positions, self.distances)
        return EdgeGraph(self.positions, {arc: cost for arc, (cost, _) in self._arcs.items()})

    @cached_property
    def scorer(self) -> Scorer:
        """The reward model by vertex index."""
        return make_scorer(self.reward_model, self.vertices, self.positions)

    @cached_property
    def digest(self) -> str:
        """Identifies the problem, whatever its file's name, format or layout.

        Bags hold it, so what goes into it must never change for a mission of this format.
        """
        content = (
            self.alpha,
            [(v.id, v.x, v.y, v.reward) for v in self.vertices],
            [(r.name, r.start, r.budget, r.end, r.speed) for r in self.robots],
            None if self.edges is None else sorted(self._arcs.items()),
            type(self.reward_model).__name__,
            list(vars(self.reward_model).values()),
            *self._optional_content(),
        )
        matrix = b"" if self.distances is None else self.distances.astype("<f8").tobytes()
        return hashlib.sha256(ascii(content).encode() + matrix).hexdigest()[:16]

    def _optional_content(self) -> list[tuple[str, list[Any]]]:
        """The fields of time, abilities and links, for the digest: only those that are used."""
        edges = self.edges if any(edge.needs for edge in self.edges or ()) else None
        content: dict[str, list[Any]] = {
            "work": [(v.id, v.service, v.window, v.needs) for v in self.vertices if v.has_work],
            "no link": [v.id for v in self.vertices if not v.link],
            "deadlines": [(r.name, r.deadline) for r in self.robots if r.deadline is not None],
            "abilities": [(r.name, r.abilities) for r in self.robots if r.abilities],
            # All of them, since a dearer parallel edge may be the only one open to a robot.
            "edges": sorted(
                ascii((e.source, e.target, e.cost, self.directed or e.one_way, e.via, e.needs))
                for e in edges or ()
            ),
        }
        return [(key, entries) for key, entries in content.items() if entries]

    def _point(self, vertex: int) -> Point:
        return self.vertices[vertex].x, self.vertices[vertex].y

    @cached_property
    def _arcs(self) -> dict[Arc, tuple[float, tuple[Point, ...]]]:
        """Cost and inner points of each move. Of parallel edges, the cheapest serves."""
        arcs: dict[Arc, tuple[float, tuple[Point, ...]]] = {}
        for edge in self.edges or ():
            source, target = self.index[edge.source], self.index[edge.target]
            cost = edge.cost
            if cost is None:
                points = [self._point(source), *edge.via, self._point(target)]
                cost = math.fsum(math.dist(a, b) for a, b in pairwise(points))
            ways = [((source, target), edge.via)]
            if not (self.directed or edge.one_way):
                ways.append(((target, source), edge.via[::-1]))
            for arc, via in ways:
                if source != target and (arc not in arcs or cost < arcs[arc][0]):
                    arcs[arc] = cost, via
        return arcs

    def _check_lists(self) -> None:
        check_count("edges", len(self.edges or ()), limits.MAX_EDGES)
        for place, key, names, most in (
            ("vertices", "id", [vertex.id for vertex in self.vertices], limits.MAX_VERTICES),
            ("robots", "name", [robot.name for robot in self.robots], limits.MAX_ROBOTS),
        ):
            if not names:
                raise InputError(f"{place}: a mission needs at least one")
            check_count(place, len(names), most)
            first: dict[str, int] = {}
            for number, name in enumerate(names):
                if first.setdefault(name, number) != number:
                    raise InputError(
                        f"{place}[{number}]: {key}: {name!r} is repeated; "
                        f"{place}[{first[name]}] has it already"
                    )

    def _check_alpha(self) -> None:
        alpha, team = as_number(self.alpha, "alpha"), len(self.robots)
        if not alpha.is_integer() or not 0 <= alpha < team:
            raise InputError(
                f"alpha: must be a whole number from 0 to {team - 1}, "
                f"fewer than the {team} robots, found {alpha:g}"
            )
        settle(self, alpha=int(alpha))

    def _check_distances(self) -> None:
        if self.distances is None:
            return
        size = len(self.vertices)
        if self.edges is not None:
            raise InputError("distances: a mission has edges or distances, not both")
        check_count("distances: rows", size, limits.MAX_MATRIX_VERTICES)
        try:
            matrix = np.array(self.distances, dtype=np.float64) + 0.0
        except (TypeError, ValueError):
            matrix = np.empty(0)
        if matrix.shape != (size, size):
            raise InputError(f"distances: expected {size} rows of {size} numbers, one a vertex")
        np.fill_diagonal(matrix, 0.0)
        for row, column in np.argwhere(~((matrix >= 0) & (matrix <= limits.MAX_MAGNITUDE)))[:1]:
            raise InputError(
                f"distances[{row}][{column}]: must be from 0 to {limits.MAX_MAGNITUDE:g}, "
                f"found {matrix[row, column]:g}"
            )
        matrix.flags.writeable = False
        settle(self, distances=matrix)

    def _check_references(self) -> None:
        def check(place: str, vertex: str | None) -> None:
            if vertex is not None and vertex not in self.index:
                hint = lookalike(vertex, self.index)
                raise InputError(f"{place}: unknown vertex {describe(vertex)}{hint}")

        for number, robot in enumerate(self.robots):
            check(f"robots[{number}] ({robot.name}): start", robot.start)
            for end in robot.ends:
                check(f"robots[{number}] ({robot.name}): end", end)
        for number, edge in enumerate(self.edges or ()):
            check(f"edges[{number}]: from", edge.source)
            check(f"edges[{number}]: to", edge.target)

    def _check_ends(self) -> None:
        for number, robot in enumerate(self.robots):
            if robot.end is None:
                continue
            start = self.index[robot.start]
            cost = min(self.graph.costs_to(self.index[end])[start] for end in robot.ends)
            if not limits.within_budget(cost, robot.budget):
                cause = f"the cheapest way costs {cost:g}, over the budget of {robot.budget:g}"
                raise InputError(
                    f"robots[{number}] ({robot.name}): end: {robot.end!r} is out of reach from "
                    f"{robot.start!r}: {cause if math.isfinite(cost) else 'no edges lead there'}"
                )
