"""The recorded losses, inflicted on another policy or another `alpha`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from rmop_ros import continuous, online, plugins
from rmop_ros.continuous import players
from rmop_ros.continuous.attackers import ScriptedAttacker
from rmop_ros.errors import InputError
from rmop_ros.files import as_number
from rmop_ros.fleet.planner.search_inputs import with_team
from rmop_ros.fleet.protocol import modes
from rmop_ros.fleet.protocol.messages import MissionInfo
from rmop_ros.fleet.settings import PLANNERS, POLICIES, PlannerSettings
from rmop_ros.mission import Loss, Mission, Outcome
from rmop_ros.mission.outcome import kept_reward
from rmop_ros.mission.reserve import with_reserve

_SEARCH = ("seed", "iterations", "time_limit", "reserve")
_NAMES = {"offline": PLANNERS, "online": POLICIES, "continuous": players.POLICIES}


@dataclass(frozen=True)
class Alternative:
    """What to do differently. None keeps what the recorded run had."""

    policy: str | None = None  # offline, this names the planner
    alpha: int | None = None
    seed: int | None = None
    iterations: int | None = None
    time_limit: float | None = None

    def settings(self, info: MissionInfo | None, mode: str) -> PlannerSettings:
        """The recorded planner's search parameters, with these changes."""
        recorded, role = recorded_parameters(info), search_role(mode)
        if self.policy is not None:
            plugins.check(f"the run is {mode}; {role}", self.policy, _NAMES[mode])
        elif plugins.is_reference(recorded.get(role)):
            # A bag is data, and must not choose the code that runs.
            raise InputError(
                f"the run used a {role} of your own; to run it, give --policy {recorded[role]}"
            )
        values: dict[str, Any] = {}
        for spec in fields(PlannerSettings):
            if spec.name in (*_SEARCH, role) and (text := recorded.get(spec.name)) is not None:
                is_text = isinstance(spec.default, str)
                values[spec.name] = text if is_text else as_number(text, f"recorded {spec.name}")
        if info:
            values["seed"] = info.seed
        if self.iterations is not None or self.time_limit is not None:
            values.update(iterations=-1, time_limit=-1.0)
        changes = {
            role: self.policy,
            "seed": self.seed,
            "iterations": self.iterations,
            "time_limit": self.time_limit,
        }
        values.update({name: value for name, value in changes.items() if value is not None})
        return PlannerSettings(mode=mode, **values)

    def mission(self, mission: Mission, settings: PlannerSettings) -> Mission:
        """The problem that the other search is given."""
        if self.alpha is not None:
            if self.alpha >= len(mission.robots):
                raise InputError(
                    f"alpha: must be below the {len(mission.robots)} robots of the run"
                )
            mission = mission.replace(alpha=self.alpha)
        return with_reserve(mission, settings.reserve)


def recorded_parameters(info: MissionInfo | None) -> dict[str, str]:
    return dict(zip(info.parameter_names, info.parameter_values, strict=False)) if info else {}


def search_role(mode: str) -> str:
    """The parameter that names a mode's search."""
    return "policy" if modes.BY_NAME[mode].replans else "planner"


def search_name(settings: PlannerSettings) -> str:
    return str(getattr(settings, search_role(settings.mode)))


def what_if(mission: Mission, settings: PlannerSettings, real: Outcome) -> Outcome:
    """The outcome had the same robots been lost at the same moments, however many they are."""
    other = _GAMES[settings.mode](mission, settings, real)
    # A robot that never came did not collect even its start.
    paths = {name: path if real.paths[name] else [] for name, path in other.paths.items()}
    schedule = other.schedule and {n: other.schedule.get(n, ())[: len(paths[n])] for n in paths}
    lost = [loss.robot for loss in other.attacks]
    reward = kept_reward(mission, paths, lost, other.mode, schedule)
    return replace(other, paths=paths, schedule=schedule, reward=reward)


def _offline(mission: Mission, settings: PlannerSettings, real: Outcome) -> Outcome:
    from rmop_ros.offline import plan

    came = [name for name, path in real.paths.items() if path]
    planned = plan(with_team(mission, came), settings.planner, **settings.plan_options())
    paths = {name: list(planned.paths.get(name, ())) for name in mission.robot_index}
    losses = []
    for loss in real.attacks:  # a robot whose path is shorter is lost at its end, as in a run
        del paths[loss.robot][loss.step + 1 :]
        losses.append(replace(loss, step=max(len(paths[loss.robot]) - 1, 0)))
    schedule = planned.schedule if mission.work.has_work.any() else None
    return Outcome(paths, losses, 0.0, "offline", (planned.worst_case.reward,), schedule=schedule)


def _online(mission: Mission, settings: PlannerSettings, real: Outcome) -> Outcome:
    policy = online.make_policy(settings.policy, mission, **settings.search_options())
    return online.play(mission, policy, _RecordedAttacker(mission, real.attacks))


def _continuous(mission: Mission, settings: PlannerSettings, real: Outcome) -> Outcome:
    policy = continuous.make_policy(settings.policy, mission, **settings.plan_options())
    return continuous.play(mission, policy, ScriptedAttacker(real.attacks))


_GAMES = {"offline": _offline, "online": _online, "continuous": _continuous}


class _RecordedAttacker:
    """Unlike a script, a recording may hold more losses than `alpha`."""

    def __init__(self, mission: Mission, losses: Sequence[Loss]) -> None:
        self._steps = {mission.robot_index[loss.robot]: loss.step for loss in losses}

    def choose(self, state: Any) -> tuple[int, ...]:
        return tuple(robot for robot, step in self._steps.items() if step == state.step)
