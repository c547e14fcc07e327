"""Moves and cheapest routes, by vertex index."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rmop_ros.mission.parts import Point, Rounding

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Arc = tuple[int, int]
Tree = tuple[Floats, Ints]  # each vertex's cost, and its neighbour on the way to the root


def flow_factor(dx: Any, dy: Any, flow: tuple[Any, Any], speed: float = 1.0) -> Floats:
    """What a flow multiplies the cost of each straight piece by; infinite where it closes it.

    The robot has `speed` through its medium, and steers so as to stay on its line.
    """
    length = np.hypot(dx, dy)
    with np.errstate(divide="ignore", invalid="ignore"):
        along = (flow[0] * dx + flow[1] * dy) / length
        across = (flow[0] * dy - flow[1] * dx) / length
        over_ground = along + np.sqrt(speed**2 - across**2)
        factor = np.where(over_ground > 1e-12 * speed, speed / over_ground, math.inf)
    return np.where(length > 0, factor, 1.0)


def sum_along(towards_root: NDArray[Any], roots: Any, steps: Any = 1) -> NDArray[Any]:
    """For each vertex, the sum of the `steps` between it and the root of its tree.

    Each row is a tree. A vertex's step is the move between it and its neighbour towards the root.
    """
    rows, roots = np.arange(len(towards_root))[:, None], np.asarray(roots)[:, None]
    is_root = np.arange(towards_root.shape[1]) == roots
    nearer = np.where((towards_root < 0) | is_root, roots, towards_root)
    sums = np.where(is_root, 0, steps)
    for _ in range(nearer.shape[1].bit_length()):  # each pass doubles the moves counted
        if (nearer == roots).all():
            break
        sums, nearer = sums + sums[rows, nearer], nearer[rows, nearer]
    return np.asarray(sums)


class Graph(ABC):
    """A move joins two vertices; a route is the cheapest sequence of moves."""

    has_edges: bool
    direct = False  # whether every route is a single move
    metric = True  # whether leaving a stop out of a route never costs more

    def __init__(self, size: int) -> None:
        self.size = size
        self._tree_to = lru_cache(maxsize=512)(self._search_back)

    @abstractmethod
    def cost(self, source: int, target: int) -> float:
        """The cost of one move; infinite if there is no such move."""

    @abstractmethod
    def neighbours(self, source: int) -> tuple[Ints, Floats]:
        """The vertices one move away, and what each move costs."""

    @abstractmethod
    def costs_from(self, source: int) -> Floats:
        """The cost of the route from `source` to each vertex."""

    @abstractmethod
    def trees_from_each(self, sources: range, limit: float) -> Tree:
        """`costs_from`, a row a source, and the vertex before each on its route.

        Costs above `limit` may come back infinite.
        """

    @abstractmethod
    def without(self, blocked: Iterable[Arc]) -> "Graph":
        """This graph less the moves `(source, target)`, each in that direction only."""

    @property
    @abstractmethod
    def symmetric(self) -> bool:
        """Whether every route is known to cost the same both ways."""

    @abstractmethod
    def _search_back(self, target: int) -> Tree: ...

    def costs_to(self, target: int) -> Floats:
        """The cost of the route from each vertex to `target`."""
        return self._tree_to(target)[0]

    def moves_to(self, target: int) -> Ints:
        """How many moves the route from each vertex to `target` has."""
        return np.asarray(sum_along(self._tree_to(target)[1][None], [target])[0])

    def moves_from(self, source: int) -> Ints:
        """How many moves the route from `source` to each vertex has."""
        previous = self.trees_from_each(range(source, source + 1), math.inf)[1]
        return np.asarray(sum_along(previous, [source])[0])

    def costs_from_each(self, sources: range, limit: float) -> Floats:
        """`costs_from`, a row a source. Costs above `limit` may come back infinite."""
        return self.trees_from_each(sources, limit)[0]

    def route(self, source: int, target: int) -> list[int]:
        """The vertices passed, both ends included; empty if there is no way."""
        # One tree a target: a robot that asks again on its way gets the rest of the same route.
        costs, onward = self._tree_to(target)
        if not math.isfinite(costs[source]):
            return []
        route = [source]
        while route[-1] != target:
            route.append(int(onward[route[-1]]))
        return route


class OpenGraph(Graph):
    """Every pair of vertices is one move apart, by a straight line or at a matrix's cost.

    A route passes other vertices where the direct move is blocked or, with `shortcuts`, dearer.
    A `flow` is given as a share of the robot's speed.
    """

    has_edges = False

    def __init__(
        self,
        positions: Floats,
        matrix: Floats | None = None,
        rounding: Rounding | None = None,
        shortcuts: bool = False,
        blocked: frozenset[Arc] = frozenset(),
        flow: Point | None = None,
    ) -> None:
        super().__init__(len(positions))
        self._positions, self._matrix, self._rounding = positions, matrix, rounding
        self._shortcuts, self._blocked, self._flow = shortcuts, blocked, flow
        self.direct = not (shortcuts or blocked)
        self.metric = shortcuts or (matrix is None and rounding is None)
        self._closed: dict[tuple[int, bool], list[int]] = {}  # by vertex, and whether into it
        for source, target in sorted(blocked):
            self._closed.setdefault((source, False), []).append(target)
            self._closed.setdefault((target, True), []).append(source)

    def __reduce__(self) -> tuple[Any, ...]:
        costs = self._positions, self._matrix, self._rounding
        return OpenGraph, (*costs, self._shortcuts, self._blocked, self._flow)

    def cost(self, source: int, target: int) -> float:
        if (source, target) in self._blocked:
            return math.inf
        cost = self._still_cost(source, target)
        if self._flow is None:
            return cost
        # `flow_factor` for one move, which is many times quicker without numpy.
        (x, y), (to_x, to_y), (fx, fy) = self._points[source], self._points[target], self._flow
        dx, dy = to_x - x, to_y - y
        if not (length := math.hypot(dx, dy)):
            return cost
        square = 1 - ((fx * dy - fy * dx) / length) ** 2
        over_ground = (fx * dx + fy * dy) / length + math.sqrt(square) if square >= 0 else 0.0
        return cost / over_ground if over_ground > 1e-12 else math.inf

    @cached_property
    def _points(self) -> list[list[float]]:
        return list(self._positions.tolist())

    def _still_cost(self, source: int, target: int) -> float:
        if self._matrix is not None:
            return float(self._matrix[source, target])
        if self._rounding is not None:
            line = np.hypot(*(self._positions[source] - self._positions[target]))
            return float(self._rounding.apply(line))
        return math.dist(self._points[source], self._points[target])

    def move_costs(self, vertex: int, inward: bool = False) -> Floats:
        """The cost of the move from `vertex` to each other one, or if `inward` the other way."""
        if self._matrix is not None:
            costs = (self._matrix[:, vertex] if inward else self._matrix[vertex]).copy()
        else:
            costs = np.hypot(*(self._positions - self._positions[vertex]).T)
            costs = costs if self._rounding is None else self._rounding.apply(costs)
        if self._flow is not None:
            dx, dy = (self._positions - self._positions[vertex]).T * (-1 if inward else 1)
            factors = flow_factor(dx, dy, self._flow)
            costs = np.where(factors < math.inf, costs * np.minimum(factors, 1e100), math.inf)
        costs[self._closed.get((vertex, inward), [])] = math.inf
        return np.asarray(costs)

    def neighbours(self, source: int) -> tuple[Ints, Floats]:
        costs = self.move_costs(source)
        targets = np.flatnonzero(np.isfinite(costs) & (np.arange(self.size) != source))
        return targets, costs[targets]

    def costs_from(self, source: int) -> Floats:
        return self.move_costs(source) if self.direct else self._search(source, inward=False)[0]

    def trees_from_each(self, sources: range, limit: float) -> Tree:
        if self._shortcuts:
            costs, previous = self._all_routes
            return costs[sources], previous[sources]
        trees = [self._search(source, inward=False) for source in sources]
        return np.array([tree[0] for tree in trees]), np.array([tree[1] for tree in trees])

    def costs_from_each(self, sources: range, limit: float) -> Floats:
        if self.direct:
            return np.array([self.move_costs(source) for source in sources])
        return super().costs_from_each(sources, limit)

    def route(self, source: int, target: int) -> list[int]:
        if self.direct:
            if source == target:
                return [source]
            return (
                [source, target] if not self._flow or self.cost(source, target) < math.inf else []
            )
        return super().route(source, target)

    def without(self, blocked: Iterable[Arc]) -> Graph:
        gone = self._blocked.union(arc for arc in blocked if arc[0] != arc[1])
        if gone == self._blocked:
            return self
        costs = self._positions, self._matrix, self._rounding
        return OpenGraph(*costs, self._shortcuts, gone, self._flow)

    @cached_property
    def symmetric(self) -> bool:
        mirrored = self._matrix is None or bool(np.array_equal(self._matrix, self._matrix.T))
        mirrored = mirrored and self._flow is None
        return mirrored and all((b, a) in self._blocked for a, b in self._blocked)

    def _search_back(self, target: int) -> Tree:
        return self._search(target, inward=True)

    def _search(self, root: int, inward: bool) -> Tree:
        """Dijkstra's search, a row at a time, among the vertices whose direct move may not do."""
        costs, nearer = self.move_costs(root, inward), np.full(self.size, root)
        pending = np.full(self.size, self._shortcuts)
        pending[root] = False
        for vertex in self._closed.get((root, inward), []):
            by_way_of = self.move_costs(vertex, not inward) + np.where(pending, math.inf, costs)
            nearer[vertex] = by_way_of.argmin()
            costs[vertex], pending[vertex] = by_way_of.min(), True
        while len(waiting := np.flatnonzero(pending)) > 1:
            vertex = int(waiting[costs[waiting].argmin()])
            pending[vertex] = False
            onward = costs[vertex] + self.move_costs(vertex, inward)
            cheaper = pending & (onward < costs)
            costs[cheaper], nearer[cheaper] = onward[cheaper], vertex
        return costs, nearer

    @cached_property
    def _all_routes(self) -> Tree:
        from scipy.sparse.csgraph import floyd_warshall

        # SciPy reads a cost at or near 0 in a dense matrix as no move, unless it is masked.
        moves = np.array([self.move_costs(vertex) for vertex in range(self.size)])
        costs, previous = floyd_warshall(
            np.ma.masked_invalid(np.maximum(moves, 1e-300)), return_predecessors=True
        )
        return np.where(costs < 1e-200, 0.0, costs), previous


class EdgeGraph(Graph):
    """Only the given arcs are moves."""

    has_edges = True

    def __init__(self, size: int, arcs: Mapping[Arc, float]) -> None:
        super().__init__(size)
        self._arcs = dict(sorted(arcs.items()))
        pairs = np.array(list(self._arcs), dtype=np.int64).reshape(-1, 2)
        self.offsets = np.searchsorted(pairs[:, 0], np.arange(self.size + 1))
        self.targets = pairs[:, 1].copy()
        self.costs = np.array(list(self._arcs.values()), dtype=np.float64)

    def __reduce__(self) -> tuple[Any, ...]:
        return EdgeGraph, (self.size, self._arcs)

    @cached_property
    def _forward(self) -> Any:
        from scipy.sparse import csr_matrix

        # Built from its arrays, the matrix keeps zero-cost arcs as stored zeros.
        return csr_matrix((self.costs, self.targets, self.offsets), shape=(self.size, self.size))

    @cached_property
    def _backward(self) -> Any:
        return self._forward.T.tocsr()

    def _search_back(self, target: int) -> Tree:
        from scipy.sparse.csgraph import dijkstra

        costs, onward = dijkstra(self._backward, indices=target, return_predecessors=True)
        return costs, onward

    def cost(self, source: int, target: int) -> float:
        return 0.0 if source == target else self._arcs.get((source, target), math.inf)

    def neighbours(self, source: int) -> tuple[Ints, Floats]:
        span = slice(self.offsets[source], self.offsets[source + 1])
        return self.targets[span], self.costs[span]

    def costs_from(self, source: int) -> Floats:
        return np.asarray(self.costs_from_each(range(source, source + 1), math.inf)[0])

    def trees_from_each(self, sources: range, limit: float) -> Tree:
        from scipy.sparse.csgraph import dijkstra

        costs, previous = dijkstra(
            self._forward, indices=list(sources), limit=limit, return_predecessors=True
        )
        return costs, previous

    def without(self, blocked: Iterable[Arc]) -> Graph:
        gone = self._arcs.keys() & blocked
        if not gone:
            return self
        return EdgeGraph(self.size, {a: cost for a, cost in self._arcs.items() if a not in gone})

    @cached_property
    def symmetric(self) -> bool:
        return all(self._arcs.get((b, a)) == cost for (a, b), cost in self._arcs.items())
