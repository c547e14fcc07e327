"""The mission, checked as a whole."""

import dataclasses
import hashlib
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from rmop_ros.errors import InputError
from rmop_ros.files import as_flag, as_number, describe, lookalike
from rmop_ros.mission import limits
from rmop_ros.mission.clock import as_start_time, time_of_day
from rmop_ros.mission.graph import Floats, Graph, OpenGraph
from rmop_ros.mission.itinerary import RouteState
from rmop_ros.mission.parts import (
    ByMedium,
    Edge,
    GeoOrigin,
    Point,
    Polygon,
    Robot,
    Rounding,
    Vertex,
    as_flow,
    as_points,
    as_text,
    by_medium,
    store_checked,
)
from rmop_ros.mission.range import Range
from rmop_ros.mission.rewards import Additive, RewardModel
from rmop_ros.mission.scoring import Scorer, make_scorer
from rmop_ros.mission.travel import Network, TravelProfile
from rmop_ros.mission.work import SiteWork

_Part = TypeVar("_Part")

# The fields that make a robot's day more than one trip at a steady speed.
TRIP_FIELDS = (
    "recharges",
    "endurance",
    "capacity",
    "load",
    "stop_time",
    "takeoff_time",
    "landing_time",
)
# Fields that came after the digest was fixed. It holds each only where a part sets it.
_LATER_FIELDS = {
    "vertices": ("dock", "slots", "load", "required", "risk"),
    "robots": ("medium", "recharge_time", "failure_rate", *(f for f in TRIP_FIELDS if f != "load")),
    "edges": ("risk", "costs"),
}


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
    matrix `distances` gives. The edges say where robots may go. `walls`, `origin`, `area` and
    `keep_out` play no part in plans or scores. A fleet's planner reads them to join an added site
    to the graph, and to see which ways a wreck closes, and tells the robots the result.
    `rounding` and `shortcuts` keep
    the published meaning of benchmarks. `flows` gives the velocity of water or air, and
    `start_time` says when the mission's seconds begin. `fence` is a geofence for export, which
    binds aircraft too.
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
    flows: Mapping[str, Point] = ByMedium()
    start_time: datetime | None = None
    fence: Sequence[Polygon] = ()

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
            fence=_as_list(self.fence, Polygon, "fence"),
            shortcuts=None if self.shortcuts is None else as_flag(self.shortcuts, "shortcuts"),
            flows=by_medium(self.flows, "flows", as_flow),
        )
        if self.start_time is not None:
            store_checked(self, start_time=as_start_time(self.start_time, "start_time"))
        self._check_lists()
        self._check_alpha()
        self._check_origin_and_rounding()
        self._check_distances()
        self._check_references()
        self._check_day()
        self._check_ends()
        if not isinstance(self.reward_model, RewardModel):
            raise InputError(
                "reward_model: expected Additive, Coverage, MutualInformation or SetFunction"
            )
        _ = self.scorer  # a model too large for this mission is refused now, not mid-run

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mission) or self.digest != other.digest:
            return False
        scenery = "name", "walls", "origin", "area", "keep_out", "fence"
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
        graph = self.graph if robot is None else self.travel(robot).graph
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
        travel = self._network.any_robot if robot is None else self.travel(robot)
        return travel.shape(self.vertex_number(source), self.vertex_number(target))

    def time_text(self, seconds: float) -> str:
        """One of the mission's seconds for people: a time of day, if it has a `start_time`."""
        if self.start_time is None:
            return f"{seconds:.1f}".removesuffix(".0") + " s"
        return time_of_day(self.start_time, seconds)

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

    def travel(self, robot: int | str) -> TravelProfile:
        """What each move takes for a robot, by number or by name. Like robots share one profile."""
        is_number = isinstance(robot, int | np.integer) and 0 <= robot < len(self.robots)
        number = int(robot) if is_number else self.robot_number(robot)  # type: ignore[arg-type]
        return self._network.profile(self.robots[number])

    def travel_of(self, robot: Robot) -> TravelProfile:
        """The same for a robot that need not be in the team."""
        return self._network.profile(robot)

    def still_travel(self, robot: int) -> TravelProfile:
        """`travel` as it would be with no flow."""
        return self._network.profile(dataclasses.replace(self.robots[robot], medium=None))

    def uses(self, fields: Iterable[str]) -> list[str]:
        """Those of the fields of flows, trips, required sites and risk that the mission sets."""
        return [name for name in fields if name in self._later_fields]

    def refuse(self, fields: Iterable[str], who: str, advice: str = "") -> None:
        """Raise an error if the mission sets one of these fields, which `who` cannot honour."""
        for name in self.uses(fields):
            raise InputError(f"{who} cannot handle `{name}`" + (f"; {advice}" if advice else ""))

    @cached_property
    def has_risk(self) -> bool:
        """Whether the mission gives any chance of a loss."""
        return bool(self.uses(("risk", "failure_rate")))

    @cached_property
    def required(self) -> dict[int, int]:
        """For each required vertex, by index, how many robots it must pay."""
        return {n: vertex.required for n, vertex in enumerate(self.vertices) if vertex.required}

    @cached_property
    def docks(self) -> tuple[int, ...]:
        """The vertices at which robots can recharge, by index."""
        return tuple(number for number, vertex in enumerate(self.vertices) if vertex.dock)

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
        """Moves and routes by vertex index, along every edge and with no flow."""
        return self._network.any_robot.graph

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
        ways = self._network.any_robot.ways.items()
        content = (
            self.alpha,
            [(v.id, v.x, v.y, v.reward) for v in self.vertices],
            [(r.name, r.start, r.budget, r.end, r.speed) for r in self.robots],
            None if self.edges is None else sorted((arc, (w.cost, w.via)) for arc, w in ways),
            type(self.reward_model).__name__,
            [value for value in vars(self.reward_model).values() if value not in ((), "")],
            *self._optional_content(),
            *self._later_fields.items(),
        )
        matrix = b"" if self.distances is None else self.distances.astype("<f8").tobytes()
        return hashlib.sha256(ascii(content).encode() + matrix).hexdigest()[:16]

    def _optional_content(self) -> list[tuple[str, list[Any]]]:
        """The fields of time, abilities and links, for the digest: only those that are used."""
        edges = self.edges if any(e.needs or e.costs or e.risk for e in self.edges or ()) else None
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

    @cached_property
    def _later_fields(self) -> dict[str, list[Any]]:
        """Each of the later fields that is set, with where it is set and to what."""
        content: dict[str, list[Any]] = {}
        for kind, names in _LATER_FIELDS.items():
            parts: Sequence[Any] = getattr(self, kind) or []
            for name in names if parts else ():
                default = getattr(type(parts[0]), name)
                for number, part in enumerate(parts):
                    if (value := getattr(part, name)) != default:
                        where = (part.source, part.target, part.cost) if kind == "edges" else number
                        content.setdefault(name, []).append(ascii((where, value)))
        if self.flows:
            content["flows"] = list(self.flows.items())
        if self.start_time:
            content["start_time"] = [self.start_time.isoformat()]
        return {name: sorted(entries) for name, entries in content.items()}

    @cached_property
    def _network(self) -> Network:
        return Network(
            self.vertices,
            self.edges,
            directed=self.directed,
            flows=self.flows,
            distances=self.distances,
            rounding=self.rounding,
            shortcuts=self._takes_shortcuts,
        )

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

    def _check_day(self) -> None:
        for number, robot in enumerate(self.robots):
            if robot.recharges and not self.docks:
                raise InputError(
                    f"robots[{number}] ({robot.name}): recharges: the mission has no dock; "
                    "give a vertex `dock: true`"
                )
        most = max(math.inf if r.capacity is None else r.capacity for r in self.robots)
        for number, vertex in enumerate(self.vertices):
            if not limits.within_budget(vertex.load, most):
                raise InputError(
                    f"vertices[{number}] ({vertex.id!r}): load: {vertex.load:g} is more than any "
                    f"robot can carry; the largest capacity is {most:g}"
                )

    def _check_ends(self) -> None:
        for number, robot in enumerate(self.robots):
            if robot.ends and (cause := self._why_no_end(number)):
                ends = " or ".join(map(repr, robot.ends))
                raise InputError(
                    f"robots[{number}] ({robot.name}): end: {ends} is out of reach from "
                    f"{robot.start!r}: {cause}"
                )

    def _why_no_end(self, number: int) -> str:
        robot = self.robots[number]
        start, ends = self.index[robot.start], [self.index[end] for end in robot.ends]
        reach = Range(robot, self.travel(number).graph, robot.budget, ends, self.docks)
        if reach.can_finish(RouteState(start)):
            return ""

        def is_cut_off(graph: Graph) -> bool:
            return all(math.isinf(graph.costs_to(end)[start]) for end in ends)

        cost, seconds = (float(values[start]) for values in reach.home)
        seconds += robot.takeoff_time + robot.landing_time
        if is_cut_off(self.graph):
            return "no edges lead there"
        if is_cut_off(self.still_travel(number).graph):
            return "every way there has an edge that needs an ability which it lacks"
        if math.isinf(cost):
            return (
                f"on every way there, the flow of the {robot.medium} is faster than its speed of "
                f"{robot.speed or 1:g} allows"
            )
        docks = ", and recharging at docks does not get it there" if robot.recharges else ""
        if not limits.within_budget(cost, robot.budget):
            return f"the cheapest way costs {cost:g}, over the budget of {robot.budget:g}{docks}"
        if not limits.within_budget(seconds, reach.endurance):
            return (
                f"the way takes {seconds:g} s, over the endurance of {reach.endurance:g} s{docks}"
            )
        return f"the way takes {seconds:g} s, past the deadline of {reach.deadline:g} s"
