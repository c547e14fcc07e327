"""`plan` and `worst_case`: missions and names in, results out."""

import threading
from collections.abc import Callable
from numbers import Integral
from typing import Any

from rmop_ros import plugins
from rmop_ros.errors import InputError
from rmop_ros.files import describe
from rmop_ros.mission import Mission
from rmop_ros.mission.model import TRIP_FIELDS, check_mission
from rmop_ros.mission.rules import Rules
from rmop_ros.mission.schedule import Schedule
from rmop_ros.offline.left_out import left_out
from rmop_ros.offline.names import PLANNERS
from rmop_ros.offline.paths import Paths, as_given, itineraries
from rmop_ros.offline.planners import Answer, Request, answer
from rmop_ros.offline.result import Plan, WorstCase
from rmop_ros.search import (
    QUICK,
    Choice,
    DecisionLimits,
    Instance,
    WorstLoss,
    default_workers,
    whole_mission,
    worst_loss,
)

EXACT_SECONDS = 60.0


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
    check_mission(mission)
    mission.refuse([*TRIP_FIELDS, "required"], "the planner")
    plugins.check("planner", planner, PLANNERS)
    if time_limit is None and (iterations is None or planner == "exact"):
        time_limit = default_seconds(mission, planner)
    limits, choice = DecisionLimits(seed, iterations, time_limit), Choice(subroutine, depth, relax)
    if relax != 1 and planner not in ("paper", "sga"):
        raise InputError("relax: only the paper and sga planners may exceed the budgets")
    if workers is not None and not (isinstance(workers, Integral) and 1 <= workers <= 256):
        raise InputError(f"workers: expected 1 to 256, found {workers!r}")
    if progress is not None and not callable(progress):
        raise InputError(f"progress: expected a function, found {describe(progress)}")
    if stop is not None and not hasattr(stop, "is_set"):
        raise InputError(f"stop: expected a threading.Event, found {describe(stop)}")
    starts = []
    if warm_start is not None:
        if planner not in ("robust", "exact"):
            raise InputError("warm start: only the robust and exact planners take one")
        starts.append(itineraries(mission, *_with_schedule(warm_start), "warm start"))
    instance, threads = whole_mission(mission, relax), workers or default_workers()
    request = Request(
        mission, instance, limits, choice, starts, threads, progress, stop or threading.Event()
    )
    return _result(mission, instance, planner, answer(planner, request))


def worst_case(
    mission: Mission,
    paths: Plan | Paths,
    alpha: int | None = None,
    *,
    schedule: Schedule | None = None,
) -> WorstCase:
    """The loss of `alpha` robots, by default the mission's, that leaves least of any paths.

    A plan's schedule, or `schedule`, says where work is done. Without either, each robot does the
    richest work that fits its path.
    """
    check_mission(mission)
    count = mission.alpha if alpha is None else alpha
    if not (isinstance(count, Integral) and 0 <= count <= len(mission.robots)):
        raise InputError(f"alpha: expected 0 to {len(mission.robots)} losses, found {count!r}")
    walks, own = _with_schedule(paths)
    given = as_given(mission, walks, own if schedule is None else schedule, "paths")
    paid = [Rules.of(mission, robot).paid(itinerary) for robot, itinerary in enumerate(given)]
    return _named(mission, worst_loss(mission.scorer, paid, int(count)))


def _with_schedule(given: Plan | Paths) -> tuple[Paths, Any]:
    """The paths and the schedule of a plan, of its JSON, or of bare paths."""
    if isinstance(given, Plan):
        return given.paths, given.schedule
    if isinstance(given, dict) and isinstance(given.get("paths"), dict):
        return given["paths"], given.get("schedule")
    return given, None


def _result(mission: Mission, instance: Instance, planner: str, found: Answer) -> Plan:
    scorer, paid = mission.scorer, instance.paid(found.plan)
    worst = found.worst or worst_loss(scorer, paid, mission.alpha)
    after_losses = [
        _named(mission, worst if count == mission.alpha else worst_loss(scorer, paid, count, QUICK))
        for count in range(_losses_shown(mission) + 1)
    ]
    by_name = dict(zip(mission.robot_index, found.plan, strict=True))
    return Plan(
        paths={name: [mission.vertices[v].id for v in own.walk] for name, own in by_name.items()},
        reward=after_losses[0].reward,
        worst_case=after_losses[mission.alpha],
        after_losses=after_losses,
        planner=planner,
        guarantee=found.guarantee,
        upper_bound=found.upper_bound,
        schedule={name: Rules.of(mission, name).schedule(own) for name, own in by_name.items()},
        left_out=left_out(mission, instance, (vertex for own in paid for vertex in own)),
    )


def _losses_shown(mission: Mission) -> int:
    """All but the last robot; for a large team, whose attacks are dear, a few past `alpha`."""
    team = len(mission.robots)
    return team - 1 if team <= 12 else min(team - 1, mission.alpha + 3)


def _named(mission: Mission, worst: WorstLoss) -> WorstCase:
    lost = tuple(mission.robots[robot].name for robot in worst.lost)
    return WorstCase(worst.reward, lost, worst.exact)
