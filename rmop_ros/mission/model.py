"""The mission, checked as a whole."""

import dataclasses
import hashlib
import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from rmop_ros.errors import InputError
from rmop_ros.files import as_flag, as_number, describe, lookalike
from rmop_ros.mission import limits
from rmop_ros.mission.graph import Arc, EdgeGraph, Floats, Graph, OpenGraph
from rmop_ros.mission.parts import (
    Edge,
    GeoOrigin,
    Point,
    Polygon,
    Robot,
    Rounding,
    Vertex,
    as_points,
    as_text,
    store_checked,
)
from rmop_ros.mission.rewards import Additive, RewardModel
from rmop_ros.mission.scoring import Scorer, make_scorer
from rmop_ros.mission.work import SiteWork

_Part = TypeVar("_Part")
_Arcs = dict[Arc, tuple[float, tuple[Point, ...]]]  # the cost and inner points of each move
_KEPT_GRAPHS = 16  # with blocked moves


def check_count(place: str, count: int, most: int) -> None:
    """Refuse a list that is past its limit."""
    if count > most:
        raise InputError(f"{place}: {count:,} is more than the limit of {most:,}")


def _as_list(value: Any, kind: type[_Part], place: str) -> tuple[_Part, ...]:
    if isinstance(value, str | dict) or not isinstance(value, Iterable):
        raise InputError(f"{place}: expected a list, found {describe(value)}")
    parts = tuple(value)
    for number, part in enumerate(parts):
        if not isinstance(part, kind):
            raise InputError(
                f"{place}[{number}]: expected a {kind.__name__}, found {describe(part)}"
            )
    return parts


def check_mission(mission: object) -> None:
    """Refuse what is not a mission, such as the name of its file."""
    if not isinstance(mission, Mission):
        raise InputError(
            f"mission: expected a Mission, as load_mission gives, found {describe(mission)}"
        )


@dataclass(frozen=True, eq=False, repr=False)
class Mission:
    """A graph with rewards, a team, and the number of robots `alpha` that may be lost.

    Without `edges`, every pair of vertices is joined, by a straight line or at the cost that the
    matrix `distances` gives. `walls`, `origin`, `area` and `keep_out` are for simulation,
    drawing and export only: the edges say where robots may go. `rounding` and `shortcuts` keep
    the published meaning of benchmarks.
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
    rounding: Rounding | None = None
    shortcuts: bool | None = None

    def __post_init__(self) -> None:
        walls = _as_list(self.walls, object, "walls")
        store_checked(
            self,
            vertices=_as_list(self.vertices, Vertex, "vertices"),
            robots=_as_list(self.robots, Robot, "robots"),
            edges=None if self.edges is None else _as_list(self.edges, Edge, "edges"),
            directed=as_flag(self.directed, "directed"),
            name=as_text(self.name, "name") if self.name != "" else "",
            walls=tuple(as_points(wall, f"walls[{n}]") for n, wall in enumerate(walls)),
            area=_as_list(self.area, Polygon, "area"),
            keep_out=_as_list(self.keep_out, Polygon, "keep_out"),
            shortcuts=None if self.shortcuts is None else as_flag(self.shortcuts, "shortcuts"),
        )
        self._check_lists()
        self._check_alpha()
        self._check_origin_and_rounding()
        self._check_distances()
        self._check_references()
        self._check_ends()
        if not isinstance(self.reward_model, RewardModel):
            raise InputError(
                "reward_model: expected Additive, Coverage, MutualInformation or SetFunction"
            )
        _ = self.scorer  # a model too large for this mission is refused now, not mid-run

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mission) or self.digest != other.digest:
            return False
        scenery = "name", "walls", "origin", "area", "keep_out"
        return all(getattr(self, key) == getattr(other, key) for key in scenery)

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        counts = f"{len(self.vertices)} vertices, {len(self.robots)} robots, alpha {self.alpha}"
        return f"Mission({self.name!r}, {counts})"

    def replace(self, **changes: Any) -> "Mission":
        """A checked copy with some fields changed."""
        known = [field.name for field in dataclasses.fields(self)]
        for key in changes.keys() - known:
            raise InputError(f"a mission has no field {key!r}; known: {', '.join(known)}")
        return dataclasses.replace(self, **changes)

    def cost(self, source: str, target: str, robot: str | None = None) -> float:
        """The cost of one move, for a robot or by any edge; infinite if there is no such move."""
        graph = self.graph if robot is None else self.graph_for(self._abilities(robot))
        return graph.cost(self.vertex_number(source), self.vertex_number(target))

    def path_cost(self, path: Sequence[str], robot: str | None = None) -> float:
        """The cost of a path's moves."""
        ids = [self.vertices[vertex].id for vertex in self.vertex_numbers(path, "path")]
        return math.fsum(self.cost(source, target, robot) for source, target in pairwise(ids))

    def reward(self, visited: Iterable[str]) -> float:
        """What the vertices are worth together."""
        return self.scorer.value(self.vertex_numbers(visited, "visited"))

    def shape(self, source: str, target: str, robot: str | None = None) -> list[Point]:
        """The points that a robot follows on one move, both ends included."""
        arc = first, last = self.vertex_number(source), self.vertex_number(target)
        arcs = self._arcs_for(self._edge_needs if robot is None else self._abilities(robot))
        return [self._point(first), *(arcs[arc][1] if arc in arcs else ()), self._point(last)]

    def vertex_number(self, vertex: str, place: str = "") -> int:
        """A vertex's place in `vertices`. The error for an unknown id begins with `place`."""
        name = str(vertex) if isinstance(vertex, str | int | np.integer) else ""
        if name not in self.index:
            cause = f"unknown vertex {describe(vertex)}{lookalike(name, self.index)}"
            raise InputError(f"{place}: {cause}" if place else cause)
        return self.index[name]

    def vertex_numbers(self, ids: Iterable[str], place: str) -> list[int]:
        """`vertex_number` for a list of ids."""
        if not isinstance(ids, Iterable):
            raise InputError(f"{place}: expected a list of vertices, found {describe(ids)}")
        return [self.vertex_number(vertex, place) for vertex in ids]

    def robot_number(self, name: str) -> int:
        """A robot's place in `robots`."""
        if not isinstance(name, str) or name not in self.robot_index:
            raise InputError(f"unknown robot {describe(name)}")
        return self.robot_index[name]

    def graph_for(self, abilities: Collection[str], blocked: frozenset[Arc] = frozenset()) -> Graph:
        """The moves open to a robot with these abilities, less the blocked ones.

        Robots share one graph unless they differ in an ability that some edge needs.
        """
        useful = self._edge_needs.intersection(abilities)
        if useful not in self._graphs:
            self._graphs[useful] = self._make_graph(useful)
        if not blocked:
            return self._graphs[useful]
        recent = self._blocked_graphs
        graph = recent.pop((useful, blocked), None) or self._graphs[useful].without(blocked)
        recent[useful, blocked] = graph
        for key in list(recent)[:-_KEPT_GRAPHS]:
            recent.pop(key, None)
        return graph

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
        """Moves and routes by vertex index, along every edge, whatever it needs."""
        return self.graph_for(self._edge_needs)

    @cached_property
    def work(self) -> SiteWork:
        """The vertices' work by index."""
        return SiteWork.of(self.vertices)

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
            None if self.edges is None else sorted(self._arcs_for(self._edge_needs).items()),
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
            "rounding": list(vars(self.rounding).values()) if self.rounding else [],
            "shortcuts": [self.shortcuts] if self._takes_shortcuts != self._is_road_matrix else [],
            # All of them, since a dearer parallel edge may be the only one open to a robot.
            "edges": sorted(
                ascii((e.source, e.target, e.cost, self.directed or e.one_way, e.via, e.needs))
                for e in edges or ()
            ),
        }
        return [(key, entries) for key, entries in content.items() if entries]

    def _point(self, vertex: int) -> Point:
        return self.vertices[vertex].x, self.vertices[vertex].y

    def _abilities(self, robot: str) -> tuple[str, ...]:
        return self.robots[self.robot_number(robot)].abilities

    @cached_property
    def _edge_needs(self) -> frozenset[str]:
        return frozenset(need for edge in self.edges or () for need in edge.needs)

    @cached_property
    def _graphs(self) -> dict[frozenset[str], Graph]:
        return {}

    @cached_property
    def _blocked_graphs(self) -> dict[tuple[frozenset[str], frozenset[Arc]], Graph]:
        return {}

    @cached_property
    def _arcs(self) -> dict[frozenset[str], _Arcs]:
        return {}

    @cached_property
    def _is_road_matrix(self) -> bool:
        """Whether `distances` holds more than the straight lines, rounded as TSPLIB does."""
        if self.distances is None:
            return False
        lines = OpenGraph(self.positions, rounding=Rounding("nearest"))
        return any((lines.move_costs(v) != row).any() for v, row in enumerate(self.distances))

    @property
    def _takes_shortcuts(self) -> bool:
        if self.distances is None:
            return False
        return self._is_road_matrix if self.shortcuts is None else self.shortcuts

    def _make_graph(self, abilities: frozenset[str]) -> Graph:
        if self.edges is None:
            return OpenGraph(self.positions, self.distances, self.rounding, self._takes_shortcuts)
        costs = {arc: cost for arc, (cost, _) in self._arcs_for(abilities).items()}
        return EdgeGraph(len(self.vertices), costs)

    def _arcs_for(self, abilities: Collection[str]) -> _Arcs:
        useful = self._edge_needs.intersection(abilities)
        if useful not in self._arcs:
            edges = (edge for edge in self.edges or () if useful.issuperset(edge.needs))
            self._arcs[useful] = self._cheapest_arcs(edges)
        return self._arcs[useful]

    def _cheapest_arcs(self, edges: Iterable[Edge]) -> _Arcs:
        """Of parallel edges, the cheapest serves."""
        arcs: _Arcs = {}
        for edge in edges:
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
        store_checked(self, alpha=int(alpha))

    def _check_origin_and_rounding(self) -> None:
        for key, kind in (("origin", GeoOrigin), ("rounding", Rounding)):
            if (value := getattr(self, key)) is not None and not isinstance(value, kind):
                raise InputError(f"{key}: expected a {kind.__name__}, found {describe(value)}")
        if self.rounding and not (self.edges is None and self.distances is None):
            raise InputError("rounding: it is for straight lines, not for edges or distances")
        if self.shortcuts and self.distances is None:
            raise InputError("shortcuts: it is for a matrix of distances, and there is none")

    def _check_distances(self) -> None:
        if self.distances is None:
            return
        size = len(self.vertices)
        if self.edges is not None:
            raise InputError("distances: a mission has edges or distances, not both")
        check_count("distances: rows", size, limits.MAX_MATRIX_VERTICES)
        try:
            matrix = np.array(self.distances, dtype=np.float64) + 0.0
        except (TypeError, ValueError, OverflowError):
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
        store_checked(self, distances=matrix)

    def _check_references(self) -> None:
        for number, robot in enumerate(self.robots):
            self.vertex_number(robot.start, f"robots[{number}] ({robot.name}): start")
            self.vertex_numbers(robot.ends, f"robots[{number}] ({robot.name}): end")
        for number, edge in enumerate(self.edges or ()):
            if edge.source not in self.index or edge.target not in self.index:
                self.vertex_number(edge.source, f"edges[{number}]: from")
                self.vertex_number(edge.target, f"edges[{number}]: to")

    def _check_ends(self) -> None:
        for number, robot in enumerate(self.robots):
            if robot.ends and (cause := self._why_no_end(robot)):
                ends = " or ".join(map(repr, robot.ends))
                raise InputError(
                    f"robots[{number}] ({robot.name}): end: {ends} is out of reach from "
                    f"{robot.start!r}: {cause}"
                )

    def _why_no_end(self, robot: Robot) -> str:
        def cheapest(graph: Graph) -> float:
            start = self.index[robot.start]
            return float(min(graph.costs_to(self.index[end])[start] for end in robot.ends))

        cost = cheapest(self.graph_for(robot.abilities))
        seconds = cost / (robot.speed or 1.0)
        if math.isinf(cost):
            if math.isinf(cheapest(self.graph)):
                return "no edges lead there"
            return "every way there has an edge that needs an ability which it lacks"
        if not limits.within_budget(cost, robot.budget):
            return f"the cheapest way costs {cost:g}, over the budget of {robot.budget:g}"
        if robot.deadline is not None and not limits.within_budget(seconds, robot.deadline):
            return f"the way takes {seconds:g} s, past the deadline of {robot.deadline:g} s"
        return ""
