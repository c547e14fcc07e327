"""`plan` and `worst_case`: missions and names in, results out."""

import math
import threading
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from numbers import Integral

from rmop_ros.errors import InputError
from rmop_ros.files import describe
from rmop_ros.mission import Mission
from rmop_ros.mission.limits import within_budget
from rmop_ros.offline.exact import check_size, solve_exactly
from rmop_ros.offline.guarantee import guarantee
from rmop_ros.offline.names import PLANNERS
from rmop_ros.offline.result import Plan, WorstCase
from rmop_ros.search import (
    QUICK,
    Choice,
    Effort,
    Instance,
    PaperPlanners,
    Walk,
    WorstLoss,
    check_limits,
    check_name,
    default_workers,
    improve,
    naive_greedy,
    rank,
    warm_up,
    worst_loss,
)

EXACT_SECONDS = 60.0

Paths = Mapping[str, Sequence[str]]


def default_seconds(mission: Mission, planner: str) -> float:
    """The time limit when no limit is given."""
    return EXACT_SECONDS if planner == "exact" else min(60.0, max(2.0, len(mission.vertices) / 100))


def plan(
    mission: Mission,
    planner: str = "robust",
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    warm_start: Plan | Paths | None = None,
    workers: int | None = None,
    subroutine: str = "gcb",
    depth: int = 2,
    relax: float = 1.0,
    progress: Callable[[float], None] | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    """Plan a path for each robot, to keep most after the worst loss of `mission.alpha` robots.

    `time_limit`, in seconds, and `iterations` bound the robust search; with `iterations` and `seed`
    its result is repeatable. It never returns less than `warm_start`. `progress` is called from the
    search's threads with the worst case of good plans as they are found. Setting `stop` makes it
    return its best plan so far. `subroutine`, `depth` and `relax` configure Algorithm 1 and SGA.
    """
    check_name("planner", planner, PLANNERS)
    check_limits(time_limit, iterations)
    choice = Choice(subroutine, depth, relax)
    if relax != 1 and planner not in ("paper", "sga"):
        raise InputError("relax: only the paper and sga planners may exceed the budgets")
    if workers is not None and not (isinstance(workers, Integral) and 1 <= workers <= 256):
        raise InputError(f"workers: expected 1 to 256, found {workers!r}")
    if warm_start is not None and planner not in ("robust", "exact"):
        raise InputError("warm start: only the robust and exact planners take one")
    given = warm_start.paths if isinstance(warm_start, Plan) else warm_start
    starts = [] if given is None else [feasible_walks(mission, given, "warm start")]
    if time_limit is None and (iterations is None or planner == "exact"):
        time_limit = default_seconds(mission, planner)

    instance = Instance.of(mission, relax)
    papers = PaperPlanners(instance, choice)
    upper_bound = None
    if planner in ("sga", "naive"):
        walks = papers.sequential() if planner == "sga" else naive_greedy(instance)
        bound = guarantee(instance, walks, None, f"Theorem 2 is not about the {planner} planner")
    elif planner == "paper":
        walks = papers.algorithm_1()
        bound = guarantee(instance, walks, *choice.factor(instance))
    else:
        if planner == "exact":
            check_size(instance)
        warm_up()
        effort = Effort(time_limit, iterations, stop or threading.Event())
        starts += [papers.algorithm_1(), papers.sequential()]
        bound = guarantee(instance, starts[-2], *choice.factor(instance))
        starts.sort(key=lambda start: rank(instance, start), reverse=True)
        threads = workers or default_workers()
        searching = effort.at_most(iterations or 20_000) if planner == "exact" else effort
        walks = improve(instance, starts, searching, seed, threads, progress)
        if planner == "exact":
            walks, upper_bound = solve_exactly(instance, walks, effort)
            starts.append(walks)
            walks = improve(instance, [walks], effort.at_most(2_000), seed, threads)  # breaks ties
        walks, attack = _best_of(instance, walks, starts)
    if planner not in ("robust", "exact"):
        attack = worst_loss(mission.scorer, walks, mission.alpha)

    after_losses = [
        _named(
            mission, attack if k == mission.alpha else worst_loss(mission.scorer, walks, k, QUICK)
        )
        for k in range(_losses_shown(mission) + 1)
    ]
    paths = {
        robot.name: [mission.vertices[vertex].id for vertex in walk]
        for robot, walk in zip(mission.robots, walks, strict=True)
    }
    worst = after_losses[mission.alpha]
    return Plan(paths, after_losses[0].reward, worst, after_losses, planner, bound, upper_bound)


def _losses_shown(mission: Mission) -> int:
    """All but the last robot; for a large team, whose attacks are dear, a few past `alpha`."""
    team = len(mission.robots)
    return team - 1 if team <= 12 else min(team - 1, mission.alpha + 3)


def _best_of(
    instance: Instance, found: list[Walk], starts: Sequence[list[Walk]]
) -> tuple[list[Walk], WorstLoss]:
    """The search's plan, unless a thorough attack shows a start to be better."""
    best, attack = found, worst_loss(instance.scorer, found, instance.alpha)
    for start in starts:
        if rank(instance, start) > rank(instance, best, attack):  # a quick attack only overrates
            other = worst_loss(instance.scorer, start, instance.alpha)
            if rank(instance, start, other) > rank(instance, best, attack):
                best, attack = start, other
    return best, attack


def worst_case(mission: Mission, paths: Paths, alpha: int | None = None) -> WorstCase:
    """The loss of `alpha` robots, by default the mission's, that leaves least of any paths."""
    count = mission.alpha if alpha is None else alpha
    if not (isinstance(count, Integral) and 0 <= count <= len(mission.robots)):
        raise InputError(f"alpha: expected 0 to {len(mission.robots)} losses, found {count!r}")
    return _named(mission, worst_loss(mission.scorer, _walks(mission, paths, "paths"), count))


def _named(mission: Mission, attack: WorstLoss) -> WorstCase:
    lost = tuple(mission.robots[robot].name for robot in attack.lost)
    return WorstCase(attack.reward, lost, attack.exact)


def _walks(mission: Mission, paths: Paths, place: str) -> list[Walk]:
    """Paths by index. A robot that has none stays at its start."""
    if not isinstance(paths, Mapping):
        raise InputError(f"{place}: expected a path for each robot, found {describe(paths)}")
    for name, path in paths.items():
        if name not in mission.robot_index:
            raise InputError(f"{place}: unknown robot {describe(name)}")
        if not isinstance(path, list | tuple):
            raise InputError(
                f"{place}: {name}: expected a list of vertices, found {describe(path)}"
            )
        for vertex in path:
            if str(vertex) not in mission.index:
                raise InputError(f"{place}: {name}: unknown vertex {describe(vertex)}")
    return [[mission.index[str(v)] for v in paths.get(r.name, [r.start])] for r in mission.robots]


def feasible_walks(mission: Mission, paths: Paths, place: str) -> list[Walk]:
    """Paths by index, once they are known to keep the rules. A robot that has none goes home."""
    walks = _walks(mission, paths, place)
    for number, robot in enumerate(mission.robots):
        if robot.name not in paths and robot.end is not None:
            walks[number] = mission.graph.route(walks[number][0], mission.index[robot.end])
        path = [mission.vertices[vertex].id for vertex in walks[number]]
        where = f"{place}: {robot.name}"
        if path[:1] != [robot.start]:
            raise InputError(f"{where}: the path must begin at {robot.start!r}")
        if robot.end not in (None, path[-1]):
            raise InputError(f"{where}: the path must finish at {robot.end!r}")
        for source, target in pairwise(path):
            if not math.isfinite(mission.cost(source, target)):
                raise InputError(f"{where}: no edge leads from {source!r} to {target!r}")
        if not within_budget(cost := mission.path_cost(path), robot.budget):
            raise InputError(
                f"{where}: the path costs {cost:g}, over the budget of {robot.budget:g}"
            )
    return walks
