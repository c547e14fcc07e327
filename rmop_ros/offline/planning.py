"""`plan` and `worst_case`: missions and names in, results out."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from numbers import Integral
from typing import Any

from rmop_ros import plugins
from rmop_ros.errors import InputError
from rmop_ros.files import describe
from rmop_ros.mission import Mission
from rmop_ros.mission.docks import Turn, overbooked, turns_of, with_holds
from rmop_ros.mission.model import check_mission
from rmop_ros.mission.reserve import with_reserve
from rmop_ros.mission.rules import Itinerary, Rules
from rmop_ros.mission.schedule import Schedule
from rmop_ros.offline.left_out import left_out
from rmop_ros.offline.names import BLIND_TO_RISK, PLANNERS
from rmop_ros.offline.paths import Paths, as_given, itineraries
from rmop_ros.offline.planners import Answer, Request, answer
from rmop_ros.offline.result import Expected, Plan, WorstCase
from rmop_ros.search import (
    QUICK,
    Choice,
    DecisionLimits,
    Instance,
    Objective,
    Prospect,
    WorstLoss,
    default_workers,
    expected_reward,
    going_home,
    plan_of,
    unmet,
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
    objective: str = "worst",
    min_floor: float = 0.0,
    min_survival: float = 0.0,
    reserve: float = 0.0,
) -> Plan:
    """Plan a path for each robot, to keep most after the worst loss of `mission.alpha` robots.

    `time_limit`, in seconds, and `iterations` bound the robust search; with `iterations` and `seed`
    its result is repeatable. It never returns less than `warm_start`. `progress` is called from the
    search's threads with the worst case of good plans as they are found. Setting `stop` makes it
    return its best plan so far. `subroutine`, `depth` and `relax` configure Algorithm 1 and SGA.

    With the `objective` "expected", it raises the expected reward under the mission's risks. The
    worst case must reach `min_floor`, and each robot's chance of finishing `min_survival`. The
    share `reserve` of each trip's cost and time is held back.
    """
    check_mission(mission)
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
    aim, reserved, starts = (
        Objective(objective, min_floor, min_survival),
        with_reserve(mission, reserve),
        [],
    )
    if planner in BLIND_TO_RISK and aim.weighs_risk:
        raise InputError(f"the {planner} planner takes no account of risks; use robust or greedy")
    if planner == "greedy":
        aim = Objective("expected", min_floor, min_survival)
    if warm_start is not None:
        if planner not in ("robust", "exact"):
            raise InputError("warm start: only the robust and exact planners take one")
        starts.append(itineraries(reserved, *_with_schedule(warm_start), "warm start"))
    instance, threads = whole_mission(reserved, relax, aim), workers or default_workers()
    if min_survival:
        _check_survival(reserved, instance, plan_of(instance, going_home(instance)))
    request = Request(
        reserved, instance, limits, choice, starts, threads, progress, stop or threading.Event()
    )
    found = answer(planner, request)
    if reserve:
        found = replace(found, plan=_at_true_speed(mission, found.plan))
    if instance.has_days and relax == 1:
        _check_queues(mission, found.plan)
    _check_survival(mission, instance, found.plan)
    result = _result(mission, instance, planner, found)
    if result.worst_case.reward < min_floor * (1 - 1e-9):
        raise InputError(
            f"min_floor: no plan was found that keeps {min_floor:g} after the worst loss; "
            f"the best keeps {result.worst_case.reward:.10g}"
        )
    if min_floor and not result.worst_case.exact:
        raise InputError("min_floor: the worst case of so large a team could not be proven")
    return result


def _check_survival(mission: Mission, instance: Instance, found: list[Itinerary]) -> None:
    least = instance.objective.min_survival
    for robot, own in zip(mission.robots, found, strict=True) if least else ():
        if (chance := Rules.of(mission, robot.name).survival(own)) < least * (1 - 1e-9):
            raise InputError(
                f"min_survival: no route was found on which {robot.name} finishes with a chance of "
                f"{least:g}; the best has {math.floor(chance * 1e4) / 1e4:g}"
            )


def _check_queues(mission: Mission, found: list[Itinerary]) -> None:
    """Robots that must recharge merely to get home may be more than a dock can serve in time."""
    turns: list[Turn] = []
    for robot, own in zip(mission.robots, found, strict=True):
        rules = Rules.of(mission, robot.name)
        turns += turns_of(rules, own)
        if fault := rules.fault(own) or overbooked(mission, turns):
            raise InputError(
                f"no plan was found that gets every robot to its end through the queues at the "
                f"docks; for {robot.name}, {fault}"
            )


def _at_true_speed(mission: Mission, found: list[Itinerary]) -> list[Itinerary]:
    """Routes that were planned with a reserve, without the waits that slower robots would need."""
    team = [Rules.of(mission, robot) for robot in range(len(found))]
    turns, routes = list(map(turns_of, team, found)), list(found)
    for robot, rules in enumerate(team):
        others = [turn for n, own in enumerate(turns) if n != robot for turn in own]
        if any(found[robot].recharges) and not mission.work.opens.any():
            routes[robot] = with_holds(rules, found[robot], rules.start, others)
            turns[robot] = turns_of(rules, routes[robot])
    return routes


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
        unmet=tuple(mission.vertices[vertex].id for vertex in unmet(mission.required, paid)),
        expected=_expected(mission, by_name)
        if mission.has_risk or instance.objective.weighs_risk
        else None,
    )


def _expected(mission: Mission, plan: dict[str, Itinerary]) -> Expected:
    team = {name: Rules.of(mission, name) for name in plan}
    prospects = {name: Prospect.of(rules, plan[name], rules.start) for name, rules in team.items()}
    reward, error = expected_reward(mission.scorer, [own.chances for own in prospects.values()])
    return Expected(reward, {name: own.survival for name, own in prospects.items()}, error)


def _losses_shown(mission: Mission) -> int:
    """All but the last robot; for a large team, whose attacks are dear, a few past `alpha`."""
    team = len(mission.robots)
    return team - 1 if team <= 12 else min(team - 1, mission.alpha + 3)


def _named(mission: Mission, worst: WorstLoss) -> WorstCase:
    lost = tuple(mission.robots[robot].name for robot in worst.lost)
    return WorstCase(worst.reward, lost, worst.exact)
