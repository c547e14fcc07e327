"""Reward models evaluated by vertex index, with the marginal gains that planners ask for."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from decimal import ROUND_FLOOR, Context
from functools import cached_property, lru_cache

import numpy as np

from rmop_ros.errors import InputError
from rmop_ros.files import as_number
from rmop_ros.mission.graph import Floats, Ints
from rmop_ros.mission.limits import MAX_COVERAGE_CELLS, MAX_GAUSSIAN_VERTICES
from rmop_ros.mission.parts import Vertex
from rmop_ros.mission.rewards import Coverage, MutualInformation, RewardModel, SetFunction

_DIGITS = 10
_DOWNWARDS = Context(prec=_DIGITS, rounding=ROUND_FLOOR)


def _tidy(reward: float) -> float:
    """The short decimal that a sum stands for, if only rounding keeps them apart."""
    if float(reward).is_integer():
        return reward
    short = float(f"{reward:.{_DIGITS}g}")
    return short if abs(short - reward) <= 1e-13 * abs(reward) else reward


def rounded_floor(reward: float) -> float:
    """A proven reward as it is announced: short, and never above the same sum in another order."""
    reward = _tidy(float(reward))
    return reward if reward.is_integer() else float(_DOWNWARDS.create_decimal(repr(reward)))


def _distinct(vertices: Iterable[int]) -> Ints:
    return np.array(sorted(set(vertices)), dtype=np.int64)


class Scorer(ABC):
    """A monotone submodular function of vertex indices."""

    size: int

    @abstractmethod
    def value(self, visited: Iterable[int]) -> float:
        """What the vertices are worth together."""

    @abstractmethod
    def gains(self, visited: Iterable[int], candidates: Ints) -> Floats:
        """What each candidate would add to `visited`."""

    @cached_property
    def singles(self) -> Floats:
        """What each vertex is worth alone."""
        return self.gains((), np.arange(self.size))

    def chain_gains(self, order: Ints, visited: Iterable[int] = ()) -> Floats:
        """What each vertex adds to `visited` and to those before it in `order`."""
        base, vertices = list(visited), order.tolist()
        values = [self.value(base + vertices[:count]) for count in range(len(vertices) + 1)]
        return np.asarray(np.maximum(np.diff(values), 0.0))

    def last_gains(self) -> Floats:
        """What each vertex adds to all the others."""
        everything = set(range(self.size))
        whole = self.value(everything)
        return np.array([whole - self.value(everything - {v}) for v in range(self.size)])

    def value_less(self, visited: Iterable[int]) -> Callable[[Ints], float]:
        """What `visited` is worth less some of its vertices, as a function of those."""
        whole = frozenset(map(int, visited))
        return lambda dropped: self.value(whole.difference(dropped.tolist()))


class ElementScorer(Scorer):
    """A sum of weighted elements, each of which pays once if any visited vertex covers it."""

    weights: Floats

    @abstractmethod
    def elements(self, visited: Iterable[int]) -> Ints:
        """The distinct elements that the vertices cover."""

    def value(self, visited: Iterable[int]) -> float:
        return _tidy(math.fsum(self.weights[self.elements(visited)].tolist()))

    def without(self, collected: Iterable[int]) -> "ElementScorer":
        """A copy in which the elements that are covered already pay nothing."""
        rest = copy.copy(self)
        vars(rest).pop("singles", None)
        rest.weights = self._unpaid(collected)
        return rest

    def _unpaid(self, visited: Iterable[int]) -> Floats:
        unpaid = self.weights.copy()
        unpaid[self.elements(visited)] = 0.0
        return unpaid


class AdditiveScorer(ElementScorer):
    """Each vertex is its own element."""

    def __init__(self, weights: Floats) -> None:
        self.size = len(weights)
        self.weights = weights

    def elements(self, visited: Iterable[int]) -> Ints:
        return _distinct(visited)

    def gains(self, visited: Iterable[int], candidates: Ints) -> Floats:
        return self._unpaid(visited)[candidates]

    def chain_gains(self, order: Ints, visited: Iterable[int] = ()) -> Floats:
        return self.gains(visited, order)

    def last_gains(self) -> Floats:
        return self.weights


class CoverageScorer(ElementScorer):
    """The elements are the cells of a square grid whose centres a sensing disc holds."""

    def __init__(self, positions: Floats, model: Coverage) -> None:
        from scipy.sparse import csr_matrix

        self.size = len(positions)
        cell = model.cell or model.radius / 8
        reach = math.ceil(model.radius / cell) + 1
        if self.size * (2 * reach) ** 2 > MAX_COVERAGE_CELLS:
            raise InputError(
                f"reward_model: cell: {cell:g} m gives more than the limit of "
                f"{MAX_COVERAGE_CELLS:,} cells over all vertices; choose a larger cell"
            )
        steps = np.arange(-reach, reach + 1)
        window = (
            steps[:, None] + 1j * steps
        ).ravel()  # complex, so that one sort finds equal cells
        discs = []
        for x, y in positions / cell:
            centres = window + complex(math.floor(x) + 0.5, math.floor(y) + 0.5)
            discs.append(centres[np.abs(centres - complex(x, y)) <= model.radius / cell])
        cells, columns = np.unique(np.concatenate(discs), return_inverse=True)
        offsets = np.cumsum([0, *map(len, discs)])
        self._cell_area = cell * cell
        self.weights = np.full(len(cells), self._cell_area)
        self._covers = csr_matrix(
            (np.ones(len(columns)), columns, offsets), shape=(self.size, len(cells))
        )
        self._discs = np.split(columns, offsets[1:-1])

    def elements(self, visited: Iterable[int]) -> Ints:
        covered = np.zeros(len(self.weights), dtype=bool)
        for vertex in visited:
            covered[self._discs[vertex]] = True
        return np.flatnonzero(covered)

    def value(self, visited: Iterable[int]) -> float:
        return _tidy(int(np.count_nonzero(self.weights[self.elements(visited)])) * self._cell_area)

    def gains(self, visited: Iterable[int], candidates: Ints) -> Floats:
        return np.asarray((self._covers @ self._unpaid(visited))[candidates])

    def chain_gains(self, order: Ints, visited: Iterable[int] = ()) -> Floats:
        unpaid, gains = self._unpaid(visited), np.zeros(len(order))
        for place, vertex in enumerate(order.tolist()):
            gains[place] = unpaid[self._discs[vertex]].sum()
            unpaid[self._discs[vertex]] = 0.0
        return gains

    def last_gains(self) -> Floats:
        alone = np.bincount(self._covers.indices, minlength=len(self.weights)) == 1
        return np.asarray(self._covers @ (self.weights * alone))


class GaussianScorer(Scorer):
    """Half the log-determinant of I + K / noise over the visited vertices.

    K is the covariance that the earlier samples leave.
    """

    def __init__(self, positions: Floats, model: MutualInformation) -> None:
        self.size = len(positions)
        if self.size > MAX_GAUSSIAN_VERTICES:
            raise InputError(
                f"reward_model: mutual information is limited to {MAX_GAUSSIAN_VERTICES:,} "
                f"vertices, and the mission has {self.size:,}"
            )

        def covariance(first: Floats, second: Floats) -> Floats:
            pairs = zip(first.T / model.length_scale, second.T / model.length_scale, strict=True)
            squared = sum((a[:, None] - b) ** 2 for a, b in pairs)
            return np.asarray(model.variance / model.noise * np.exp(-squared / 2))

        self._matrix = np.eye(self.size) + covariance(positions, positions)
        if model.prior:
            earlier = np.array(model.prior)
            factor = np.linalg.cholesky(np.eye(len(earlier)) + covariance(earlier, earlier))
            explained = np.linalg.solve(factor, covariance(earlier, positions))
            self._matrix -= explained.T @ explained

    def _factor(self, chosen: Ints) -> Floats:
        return np.asarray(np.linalg.cholesky(self._matrix[np.ix_(chosen, chosen)]))

    def value(self, visited: Iterable[int]) -> float:
        return float(np.log(np.diag(self._factor(_distinct(visited)))).sum())

    def gains(self, visited: Iterable[int], candidates: Ints) -> Floats:
        from scipy.linalg import solve_triangular

        chosen = _distinct(visited)
        left = self._matrix[candidates, candidates]
        if len(chosen) and len(candidates):
            cross = self._matrix[np.ix_(chosen, candidates)]
            explained = solve_triangular(
                self._factor(chosen), cross, lower=True, check_finite=False
            )
            left = left - (explained**2).sum(axis=0)
        left[np.isin(candidates, chosen)] = 1.0
        return np.asarray(0.5 * np.log(np.maximum(left, 1.0)))

    def chain_gains(self, order: Ints, visited: Iterable[int] = ()) -> Floats:
        base = _distinct(visited)
        new, gains = ~np.isin(order, base), np.zeros(len(order))
        pivots = np.diag(self._factor(np.concatenate([base, order[new]])))
        gains[new] = np.log(np.maximum(pivots[len(base) :], 1.0))
        return gains

    def last_gains(self) -> Floats:
        return np.asarray(-0.5 * np.log(np.diag(np.linalg.inv(self._matrix))))

    def value_less(self, visited: Iterable[int]) -> Callable[[Ints], float]:
        from scipy.linalg.lapack import dpotri

        chosen = _distinct(visited)
        if not len(chosen):
            return lambda dropped: 0.0
        factor = self._factor(chosen)
        whole, inverse = np.log(np.diag(factor)).sum(), dpotri(factor, lower=True)[0]
        inverse += np.tril(inverse, -1).T

        # By Jacobi's identity, only the few dropped rows of the inverse need a determinant.
        def value(dropped: Ints) -> float:
            rows = np.searchsorted(chosen, dropped)
            return float(whole + np.linalg.slogdet(inverse[rows[:, None], rows])[1] / 2)

        return value


class FunctionScorer(Scorer):
    """A user's function of vertex ids."""

    def __init__(self, ids: Sequence[str], model: SetFunction) -> None:
        self.size = len(ids)
        self._ids = ids
        self._function = model.function
        self._remembered = lru_cache(maxsize=4096)(self._call)

    def _call(self, visited: frozenset[int]) -> float:
        value = self._function(frozenset(self._ids[vertex] for vertex in visited))
        return _tidy(as_number(value, "reward_model: the function's result"))

    def value(self, visited: Iterable[int]) -> float:
        return self._remembered(frozenset(visited))

    def gains(self, visited: Iterable[int], candidates: Ints) -> Floats:
        base = frozenset(visited)
        values = np.array([self.value(base | {vertex}) for vertex in candidates.tolist()])
        return np.asarray(np.maximum(values - self.value(base), 0.0))


class ResidualScorer(Scorer):
    """Another scorer, with some vertices collected already."""

    def __init__(self, scorer: Scorer, collected: Iterable[int]) -> None:
        self.size = scorer.size
        self._scorer = scorer
        self._collected = frozenset(collected)

    @cached_property
    def _banked(self) -> float:
        return self._scorer.value(self._collected)

    def value(self, visited: Iterable[int]) -> float:
        return self._scorer.value(self._collected.union(visited)) - self._banked

    def gains(self, visited: Iterable[int], candidates: Ints) -> Floats:
        return self._scorer.gains(self._collected.union(visited), candidates)

    def chain_gains(self, order: Ints, visited: Iterable[int] = ()) -> Floats:
        return self._scorer.chain_gains(order, self._collected.union(visited))

    def value_less(self, visited: Iterable[int]) -> Callable[[Ints], float]:
        value = self._scorer.value_less(self._collected.union(visited))
        is_open = np.ones(self.size, dtype=bool)
        is_open[list(self._collected)] = False
        return lambda dropped: value(dropped[is_open[dropped]]) - self._banked


def residual(scorer: Scorer, collected: Iterable[int]) -> Scorer:
    """What further visits add to `collected`."""
    if isinstance(scorer, ElementScorer):
        return scorer.without(collected)
    return ResidualScorer(scorer, collected)


def make_scorer(model: RewardModel, vertices: Sequence[Vertex], positions: Floats) -> Scorer:
    """The scorer of a reward model."""
    if isinstance(model, Coverage):
        return CoverageScorer(positions, model)
    if isinstance(model, MutualInformation):
        return GaussianScorer(positions, model)
    if isinstance(model, SetFunction):
        return FunctionScorer([vertex.id for vertex in vertices], model)
    return AdditiveScorer(np.array([vertex.reward for vertex in vertices]))
