"""Limits on size, and the one comparison of a cost with a budget."""

from typing import Any, TypeVar

from numpy.typing import NDArray

_Amount = TypeVar("_Amount", float, NDArray[Any])

MAX_VERTICES = 10_000  # the planners hold a cost for every pair: 800 MB here
MAX_EDGES = 200_000
MAX_ROBOTS = 256
MAX_RECHARGES = 100
MAX_MAGNITUDE = 1e12  # sums of costs and rewards keep their precision
MAX_MATRIX_VERTICES = 2_000
MAX_GAUSSIAN_VERTICES = 2_000
MAX_COVERAGE_CELLS = 20_000_000


def tolerance(budget: _Amount) -> _Amount:
    """What rounding may add to a sum of costs or times."""
    return 1e-9 + 1e-12 * abs(budget)


def within_budget(cost: float, budget: float) -> bool:
    """Whether `cost` is affordable, rounding apart."""
    return cost <= budget + tolerance(budget)
