"""The robust search from given starts, for any reward."""

from collections.abc import Callable, Sequence

import numpy as np

from rmop_ros.mission import Mission, Robot, Vertex
from rmop_ros.mission.scoring import AdditiveScorer
from rmop_ros.search.annealing.chain import pose
from rmop_ros.search.annealing.population import search
from rmop_ros.search.effort import Effort
from rmop_ros.search.instance import Instance, Walk
from rmop_ros.search.loss_search import worst_losses
from rmop_ros.search.losses import worst_loss
from rmop_ros.search.submodular import search_submodular


def improve(
    instance: Instance,
    starts: Sequence[Sequence[Walk]],
    effort: Effort,
    seed: int,
    workers: int,
    report: Callable[[float], None] | None = None,
) -> list[Walk]:
    """The best walks found. The best start comes first; the caller still compares against it."""
    plans = [[t.stops(w) for t, w in zip(instance.trips, walks, strict=True)] for walks in starts]
    if isinstance(instance.scorer, AdditiveScorer):
        problem = pose(instance, instance.scorer.weights)
        lean = not instance.first_move_is_safe  # online, a robot that stops cannot help later
        stops = search(problem, plans, effort, seed, workers, report, lean=lean).stops
    else:
        stops = search_submodular(instance, plans[0], effort, seed, workers, report)
    return [instance.travel.walk(route) for route in stops]


def warm_up() -> None:
    """Compile the kernels, or load them from the cache, before any clock runs."""
    sites = [Vertex(str(number), number, 0, 1) for number in range(3)]
    instance = Instance.of(Mission(sites, [Robot("a", "0", 2), Robot("b", "0", 2)], 1))
    walks = improve(instance, [[[0], [0]]], Effort(iterations=50), 0, 1)
    worst_loss(instance.scorer, walks, 1)
    worst_losses(np.array([1]), np.ones(1), 2, 1, count=1, work=0)
