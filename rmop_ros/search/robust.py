"""The robust search from given starts, for any reward."""

from collections.abc import Callable, Sequence
from functools import cache

from rmop_ros.mission.rules import Itinerary
from rmop_ros.mission.scoring import AdditiveScorer
from rmop_ros.search import loss_search
from rmop_ros.search.annealing.chain import pose
from rmop_ros.search.annealing.population import search
from rmop_ros.search.effort import Effort
from rmop_ros.search.instance import Instance
from rmop_ros.search.submodular import search_submodular
from rmop_ros.search.tables import rehearsal_mission, whole_mission


def improve(
    instance: Instance,
    starts: Sequence[Sequence[Itinerary]],
    effort: Effort,
    seed: int,
    workers: int,
    report: Callable[[float], None] | None = None,
) -> list[Itinerary]:
    """The best plan found: an itinerary for each trip, which is empty for a fixed one.

    The starts need not fit any more, and there may be none. The best comes first; the caller
    still compares the result with it. A robot that cannot get to its end gets the way there.
    """
    trips = instance.trips
    plans = [[t.stops(own) for t, own in zip(trips, plan, strict=True)] for plan in starts]
    plans = plans or [[[trip.start, trip.end] for trip in trips]]
    if isinstance(instance.scorer, AdditiveScorer):
        problem = pose(instance, instance.scorer.weights)
        lean = not instance.first_move_is_safe  # in lockstep, a robot that stops cannot help later
        stops = search(problem, plans, effort, seed, workers, report, lean=lean).stops
    else:
        stops = search_submodular(instance, plans[0], effort, seed, workers, report)
    return instance.itineraries(stops)


@cache
def warm_up() -> None:
    """Compile the kernels, or load them from the cache, before any clock runs."""
    improve(whole_mission(rehearsal_mission()), [], Effort(iterations=50), 0, 1)
    loss_search.warm_up()
