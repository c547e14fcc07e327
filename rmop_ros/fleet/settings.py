"""Each node's parameters, as dataclasses that describe and check themselves."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, fields
from typing import Any

from rmop_ros import plugins
from rmop_ros.errors import InputError
from rmop_ros.fleet.protocol import modes
from rmop_ros.offline.names import PLANNERS
from rmop_ros.online import players
from rmop_ros.search.names import AIMS, OBJECTIVES, changed

MODES = tuple(modes.BY_NAME)
POLICIES = tuple(players.POLICIES)
ATTACKERS = (*players.ATTACKERS, "worst", "risk")
FAILURES = ("disable", "crash", "dropout", "stuck", "mixed")


def setting(
    default: Any,
    description: str,
    *,
    minimum: float | None = None,
    above: float | None = None,
    maximum: float | None = None,
    choices: tuple[str, ...] | None = None,
    or_own: bool = False,
) -> Any:
    """A field whose type is that of its default: bool, int, float or str.

    With `or_own`, a `package.module:Class` may stand in for the `choices`.
    """
    limits = {"minimum": minimum, "above": above, "maximum": maximum, "choices": choices}
    return field(default=default, metadata={"description": description, "or_own": or_own, **limits})


def constraint(spec: Any) -> str:
    """A field's limits in words; empty if it has none."""
    limits = spec.metadata
    if limits["choices"]:
        return (
            "one of " + ", ".join(limits["choices"]) + " or package.module:Class" * limits["or_own"]
        )
    words = {"minimum": "at least", "above": "above", "maximum": "at most"}
    return " and ".join(f"{words[key]} {limits[key]:g}" for key in words if limits[key] is not None)


def checked(spec: Any, value: Any, name: str) -> Any:
    """`value` as the field's type. 50 passes for 50.0, and 50.0 for 50."""
    kind, limits = type(spec.default), spec.metadata
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if is_number and math.isfinite(value) and (kind is not int or value == int(value)):
        value = value if kind is bool else kind(value)
    if type(value) is not kind or (kind is float and not math.isfinite(value)):
        wanted = {bool: "true or false", int: "a whole number", float: "a finite number"}
        raise InputError(f"parameter {name}: {value!r} is not {wanted.get(kind, 'text')}")
    is_own = limits["or_own"] and plugins.is_reference(value)
    if (
        (limits["choices"] and not is_own and value not in limits["choices"])
        or (limits["minimum"] is not None and value < limits["minimum"])
        or (limits["above"] is not None and value <= limits["above"])
        or (limits["maximum"] is not None and value > limits["maximum"])
    ):
        raise InputError(f"parameter {name}: must be {constraint(spec)}, not {value!r}")
    return value


@dataclass(frozen=True)
class Settings:
    def __post_init__(self) -> None:
        for spec in fields(self):
            object.__setattr__(self, spec.name, checked(spec, getattr(self, spec.name), spec.name))


@dataclass(frozen=True)
class SearchSettings(Settings):
    seed: int = setting(0, "Seed of the search.", minimum=0)
    iterations: int = setting(-1, "Iterations of each search; -1 leaves it unset.", minimum=-1)
    time_limit: float = setting(-1.0, "Seconds for each search; -1 leaves it unset.", minimum=-1)

    def search_options(self) -> dict[str, Any]:
        return {
            "seed": self.seed,
            "iterations": self.iterations if self.iterations >= 0 else None,
            "time_limit": self.time_limit if self.time_limit >= 0 else None,
        }


@dataclass(frozen=True)
class PlannerSettings(SearchSettings):
    mission: str = setting(
        "", "Mission file, or the name of a bundled mission; required unless standing."
    )
    mode: str = setting(
        "offline", "Plan once, replan at every step, or replan on the move.", choices=MODES
    )
    planner: str = setting("robust", "The offline planner.", choices=tuple(PLANNERS), or_own=True)
    policy: str = setting(
        "robust", "The policy of the modes that replan.", choices=POLICIES, or_own=True
    )
    reserve: float = setting(
        0.0, "Share of each budget that plans leave for detours.", minimum=0, maximum=0.9
    )
    autostart: bool = setting(True, "Start without a call to the start service.")
    start_timeout: float = setting(
        30.0, "Seconds from the first robot heard until the start without the rest.", minimum=0
    )
    heartbeat_period: float = setting(0.5, "Seconds between mission states.", above=0)
    heartbeat_timeout: float = setting(
        3.0, "Seconds of unexpected silence after which a robot is lost.", above=0
    )
    report_timeout: float = setting(
        3600.0, "Offline: seconds of silence after which a robot is given up.", above=0
    )
    progress_timeout: float = setting(
        60.0, "Seconds of driving without progress after which a robot is lost.", above=0
    )
    progress_distance: float = setting(0.25, "Metres that count as progress.", above=0)
    rejoin_timeout: float = setting(
        30.0, "Seconds that the mission's end waits for a lost robot to return.", minimum=0
    )
    wait_for_adversary: bool = setting(False, "Give an adversary node its turn before each step.")
    adversary_timeout: float = setting(
        10.0, "Seconds after which a silent adversary loses its turn.", above=0
    )
    wait_for_recorder: bool = setting(False, "Start only once the recorder node is ready.")
    journal: str = setting(
        "auto", "File that lets a restarted planner resume: a path, auto (in ROS_HOME) or none."
    )
    outcome_file: str = setting("", "File that receives the outcome as JSON; empty for none.")
    frame_id: str = setting("map", "The frame of the mission's coordinates.")
    standing: bool = setting(False, "Stay up, and take missions through the actions.")
    replan_period: float = setting(
        2.0, "Continuous: seconds between searches while all goes as planned.", above=0
    )
    reopen_after: float = setting(
        60.0, "Seconds after which a move that robots gave up may be tried again.", above=0
    )
    objective: str = setting(
        AIMS["objective"],
        "Raise the worst case, or the expected reward. Not online.",
        choices=OBJECTIVES,
    )
    min_floor: float = setting(
        AIMS["min_floor"], "The least reward after the worst loss. Not online.", minimum=0
    )
    min_survival: float = setting(
        AIMS["min_survival"],
        "The least chance of finishing for each robot. Not online.",
        minimum=0,
        maximum=1,
    )

    def plan_options(self) -> dict[str, Any]:
        """`search_options`, and those of the team's aims that are not at their defaults."""
        return self.search_options() | changed(vars(self), AIMS)


@dataclass(frozen=True)
class RobotSettings(Settings):
    robot: str = setting("", "Name in the mission; empty for the last part of the namespace.")
    fleet_namespace: str = setting("", "The planner's namespace; empty for the node's parent.")
    mission: str = setting("", "The only mission to obey; empty to take the planner's.")
    driver: str = setting("sim", "sim, cmd_vel, nav2, mavlink or package.module:Class.")
    speedup: float = setting(
        1.0, "Factor on the mission's clock, and on the sim driver's speed.", above=0
    )
    allow_attacks: bool = setting(False, "Obey attacks with a real driver; sim always does.")
    heartbeat_period: float = setting(0.2, "Seconds between statuses.", above=0)
    planner_timeout: float = setting(
        3.0, "Online: seconds of the planner's silence after which the robot holds.", above=0
    )
    frame_id: str = setting("map", "The frame of the mission's coordinates.")
    standing: bool = setting(False, "Stay up for the planner's next mission.")
    simulate_links: bool = setting(
        False, "Continuous: lose contact where the mission has no link; sim always does."
    )
    start_radius: float = setting(
        3.0,
        "Metres from its start within which it must stand, plus 0.5 for each teammate there.",
        above=0,
    )
    arrival_radius: float = setting(
        0.0,
        "Metres from a vertex within which an arrival counts; 0 for the driver's own.",
        minimum=0,
    )
    retry_delay: float = setting(
        1.0, "Mission seconds before a failed move is tried again.", minimum=0
    )
    work_action: str = setting(
        "", "The Work action that serves a site; empty to wait out the site's service."
    )
    work_patience: float = setting(
        30.0, "Seconds beyond a site's service after which work is overdue.", minimum=0
    )
    recharge_action: str = setting(
        "", "The Recharge action that a dock serves; empty to wait out the recharge_time."
    )
    battery_topic: str = setting("", "A sensor_msgs/BatteryState topic to follow; empty for none.")
    battery_minimum: float = setting(
        0.2, "Share of a full charge that must be left at the end.", minimum=0, maximum=0.9
    )
    battery_full: float = setting(
        0.95, "Share of a full charge at which a recharge is over.", above=0, maximum=1
    )
    battery_range: float = setting(
        0.0, "Budget units that a full charge drives; 0 for the robot's budget.", minimum=0
    )


@dataclass(frozen=True)
class AdversarySettings(SearchSettings):
    mission: str = setting("", "Mission file; empty to take the planner's.")
    attacker: str = setting("worst", "How victims are chosen.", choices=ATTACKERS, or_own=True)
    attacks: str = setting("", "STEP:ROBOT pairs, with commas between; they replace the attacker.")
    failure: str = setting("disable", "What happens to a victim.", choices=FAILURES)
    dropout_duration: float = setting(8.0, "Seconds that a drop-out lasts.", above=0)
    heartbeat_period: float = setting(0.5, "Seconds between attack messages.", above=0)
    losses: str = setting(
        "", "Continuous: SECONDS:ROBOT pairs, with commas between; they replace the attacker."
    )
