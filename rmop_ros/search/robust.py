"""The robust search from given starts, for any reward."""

from collections.abc import Callable, Sequence
from functools import cache

from rmop_ros.mission.rules import Itinerary
from rmop_ros.mission.scoring import AdditiveScorer
from rmop_ros.search import loss_search
from rmop_ros.search.annealing.population import search
from rmop_ros.search.annealing.problem import to_arrays
from rmop_ros.search.drafts import draft_of, going_home, plan_of
from rmop_ros.search.effort import Effort
from rmop_ros.search.instance import Instance, rehearsal_mission, whole_mission
from rmop_ros.search.single.cost_benefit import cost_benefit
from rmop_ros.search.submodular import search_submodular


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
    drafts = [draft_of(instance, plan) for plan in starts]
    if not drafts or instance.objective.min_survival:
        home = going_home(instance)
        drafts.insert(0, draft_of(instance, plan_of(instance, home)) if instance.has_days else home)
    if isinstance(instance.scorer, AdditiveScorer):
        problem = to_arrays(instance, instance.scorer.weights)
        return plan_of(instance, search(problem, drafts, effort, seed, workers, report).draft)
    return search_submodular(instance, drafts[0], effort, seed, workers, report)


@cache
def warm_up() -> None:
    """Compile the kernels, or load them from the cache, before any clock runs."""
    instance = whole_mission(rehearsal_mission())
    improve(instance, [], Effort(iterations=50), 0, 1)
    cost_benefit(instance.scorer, instance.trips[0])
    loss_search.warm_up()
