"""Holding a share of each robot's range back, for a world that is harder than the plan."""

from dataclasses import replace
from numbers import Real

from rmop_ros.errors import InputError
from rmop_ros.files import describe
from rmop_ros.mission.model import Mission
from rmop_ros.mission.parts import Robot
from rmop_ros.mission.range import Range
from rmop_ros.mission.rules import Rules


def with_reserve(mission: Mission, reserve: float) -> Mission:
    """The mission with a share of each budget and endurance held back.

    Where the clock matters, the same share of each robot's speed is held back too. Less is held
    back from a robot that could otherwise not get to its end.
    """
    if not (isinstance(reserve, Real) and 0 <= reserve < 1):
        raise InputError(f"reserve: expected a share from 0 to below 1, found {describe(reserve)}")
    if not reserve:
        return mission
    team = [Rules.of(mission, robot) for robot in range(len(mission.robots))]
    has_windows, kept = any(vertex.window for vertex in mission.vertices), 1 - reserve
    if not mission.flows:
        slowed = (_slowed(r, kept) if has_windows or r.spec.deadline else r.spec for r in team)
        return mission.replace(
            robots=[_cut(*pair, kept) for pair in zip(team, slowed, strict=True)]
        )
    # Costs stay as they are only if the flows and all the robots are slowed alike.
    robots = [replace(rules.spec, speed=kept * rules.speed) for rules in team]
    is_timed = has_windows or any(robot.deadline for robot in robots)
    if is_timed and all(map(_can_finish, team, robots)):
        flows = {medium: (kept * x, kept * y) for medium, (x, y) in mission.flows.items()}
    else:
        flows, robots = dict(mission.flows), list(mission.robots)
    robots = [_cut(*pair, kept) for pair in zip(team, robots, strict=True)]
    return mission.replace(robots=robots, flows=flows)


def _can_finish(rules: Rules, robot: Robot) -> bool:
    reach = Range(robot, rules.graph, robot.budget, rules.ends, rules.mission.docks)
    return reach.can_finish(rules.start)


def _slowed(rules: Rules, kept: float) -> Robot:
    robot = rules.spec
    slowest = float(rules.costs_home[rules.start.vertex]) / robot.deadline if robot.deadline else 0
    options = (replace(robot, speed=max(kept * rules.speed, least)) for least in (0, slowest))
    return next((option for option in options if _can_finish(rules, option)), robot)


def _cut(rules: Rules, robot: Robot, kept: float) -> Robot:
    """With less budget and endurance: by the whole share, or down to what its way home needs."""
    cost, seconds = (float(values[rules.start.vertex]) for values in rules.range.home)
    seconds = seconds * rules.speed / (robot.speed or 1) + robot.takeoff_time + robot.landing_time
    for least_cost, least_seconds in ((0.0, 0.0), (cost, seconds)):
        budget, endurance = min(robot.budget, max(kept * robot.budget, least_cost)), robot.endurance
        if endurance is not None:
            endurance = min(endurance, max(kept * endurance, least_seconds))
        if _can_finish(rules, option := replace(robot, budget=budget, endurance=endurance)):
            return option
    return robot
