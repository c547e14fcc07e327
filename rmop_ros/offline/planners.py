"""The planners: each answers a request with an itinerary for every robot."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from rmop_ros import plugins
from rmop_ros.mission import Mission
from rmop_ros.mission.model import TRIP_FIELDS
from rmop_ros.mission.rules import Itinerary
from rmop_ros.offline.exact import check_size, solve_exactly
from rmop_ros.offline.guarantee import guarantee
from rmop_ros.offline.names import PLANNERS
from rmop_ros.offline.paths import itineraries
from rmop_ros.offline.result import Guarantee
from rmop_ros.search import (
    Choice,
    DecisionLimits,
    Effort,
    Instance,
    PaperPlanners,
    WorstLoss,
    expected_greedy,
    improve,
    naive_greedy,
    warm_up,
    worst_loss,
)

FLOOR_SHARE = 0.35  # of the effort, to reach `min_floor` before the expected reward is raised
GREEDY_UP_TO = (
    20_000  # robots times vertices; above it, the greedy plan takes too long to start from
)


@dataclass(frozen=True)
class Request:
    """The arguments of `plan`, checked."""

    mission: Mission
    instance: Instance
    limits: DecisionLimits
    choice: Choice
    warm_starts: Sequence[list[Itinerary]]
    workers: int
    progress: Callable[[float], None] | None
    stop: threading.Event


@dataclass(frozen=True)
class Answer:
    """A plan, with its worst loss if the planner has worked that out."""

    plan: list[Itinerary]
    guarantee: Guarantee
    worst: WorstLoss | None = None
    upper_bound: float | None = None


def answer(planner: str, request: Request) -> Answer:
    """What the planner of that name, or a user's `package.module:Class`, makes of a request."""
    found = plugins.find("planner", planner, PLANNERS)
    if planner in PLANNERS:
        result: Answer = found(request)
        return result
    paths = plugins.make("planner", planner, {}, "plan", request.mission, request.limits).plan()
    return _unproven(request, itineraries(request.mission, paths, None, planner), planner)


def paper(request: Request) -> Answer:
    """Algorithm 1."""
    plan = PaperPlanners(request.instance, request.choice).algorithm_1()
    return Answer(plan, _theorem_2(request, plan))


def sga(request: Request) -> Answer:
    """Sequential greedy assignment, which expects no loss."""
    return _unproven(request, PaperPlanners(request.instance, request.choice).sequential(), "sga")


def naive(request: Request) -> Answer:
    """The paper's baseline."""
    return _unproven(request, naive_greedy(request.instance), "naive")


def greedy(request: Request) -> Answer:
    """A sequential greedy on the expected reward."""
    return _unproven(request, expected_greedy(request.instance, request.choice), "greedy")


def robust(request: Request) -> Answer:
    """The search on the objective itself, from the paper's plans."""
    effort, starts, bound = _prepare(request)
    instance, objective = request.instance, request.instance.objective
    if objective.name == "expected":
        if len(instance.trips) * instance.scorer.size <= GREEDY_UP_TO and not instance.has_days:
            starts.append(expected_greedy(instance, request.choice))
        if objective.min_floor:
            cautious = replace(instance, objective=replace(objective, name="worst"))
            part = effort.part(FLOOR_SHARE, FLOOR_SHARE)
            starts.append(
                _improve(replace(request, instance=cautious, progress=None), starts, part)
            )
            effort = effort.part(1, 1 - FLOOR_SHARE)
        starts.sort(key=instance.rank, reverse=True)
        bound = replace(bound, fraction=None, note="it is about the worst case")
    plan, worst = _best_of(request.instance, _improve(request, starts, effort), starts)
    return Answer(plan, bound, worst)


def exact(request: Request) -> Answer:
    """A short search, then a proof or a better plan from the MILP."""
    request.mission.refuse(
        [*TRIP_FIELDS, "required"], "the exact planner", "use the robust planner"
    )
    check_size(request.instance)
    effort, starts, bound = _prepare(request)
    found = _improve(request, starts, effort.at_most(effort.iterations or 20_000))
    proven, upper_bound = solve_exactly(request.instance, found, effort)
    with_ties_broken = _improve(request, [proven], effort.at_most(2_000))
    plan, worst = _best_of(request.instance, with_ties_broken, [*starts, proven])
    return Answer(plan, bound, worst, upper_bound)


def _prepare(request: Request) -> tuple[Effort, list[list[Itinerary]], Guarantee]:
    """The running clock, the plans to start from with the best first, and Algorithm 1's bound."""
    warm_up()
    effort = Effort(request.limits.time_limit, request.limits.iterations, request.stop)
    papers = PaperPlanners(request.instance, request.choice)
    first = papers.algorithm_1()
    starts = [*request.warm_starts, first, papers.sequential()]
    starts.sort(key=request.instance.rough_rank, reverse=True)
    return effort, starts, _theorem_2(request, first)


def _improve(
    request: Request, starts: Sequence[list[Itinerary]], effort: Effort
) -> list[Itinerary]:
    seed = int(request.limits.seed)
    return improve(request.instance, starts, effort, seed, request.workers, request.progress)


def _best_of(
    instance: Instance, found: list[Itinerary], starts: Sequence[list[Itinerary]]
) -> tuple[list[Itinerary], WorstLoss]:
    """The search's plan, unless a thorough attack shows a start to be better."""
    best, worst = found, worst_loss(instance.scorer, instance.paid(found), instance.alpha)
    rank = instance.rank(best, worst)
    for start in starts:
        if instance.rough_rank(start) > rank:
            other = worst_loss(instance.scorer, instance.paid(start), instance.alpha)
            if instance.rank(start, other) > rank:
                best, worst, rank = start, other, instance.rank(start, other)
    return best, worst


def _theorem_2(request: Request, plan: list[Itinerary]) -> Guarantee:
    return guarantee(request.instance, plan, *request.choice.factor(request.instance))


def _unproven(request: Request, plan: list[Itinerary], planner: str) -> Answer:
    note = f"Theorem 2 is not about the {planner} planner"
    return Answer(plan, guarantee(request.instance, plan, None, note))
