"""What came of a mission, and each mode's rule for the reward kept."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from rmop_ros.errors import InputError
from rmop_ros.files import as_number
from rmop_ros.mission.file import plain
from rmop_ros.mission.model import Mission
from rmop_ros.mission.schedule import Schedule, schedule_from_dict, schedule_to_dict


@dataclass(frozen=True)
class Loss:
    """A robot lost at `step`, so after at most that many moves.

    In continuous mode `time` gives the mission's second, and a script's `step` is not read.
    """

    step: int
    robot: str
    time: float | None = None

    def __str__(self) -> str:
        """As a script spells it: `STEP:ROBOT`, or `SECONDS:ROBOT`."""
        return f"{self.step if self.time is None else plain(self.time)}:{self.robot}"


@dataclass(frozen=True)
class Outcome:
    """The vertices really reached, the robots lost and the reward kept.

    `floors` holds the reward that the policy had proven at each decision, if it proves one, and
    `floor_drops` says why whenever that fell. `stranded` names the robots that were not lost, yet
    stopped short of their end. A continuous outcome has a `schedule`, a `duration` in seconds, and
    in `floor_times` the second from which each floor held.
    """

    paths: Mapping[str, Sequence[str]]
    attacks: Sequence[Loss]
    reward: float
    mode: str = "online"
    floors: Sequence[float] = ()
    stranded: Sequence[str] = ()
    schedule: Schedule | None = None
    duration: float | None = None
    floor_drops: Sequence[str] = ()
    floor_times: Sequence[float] = ()

    def to_dict(self) -> dict[str, Any]:
        """The outcome as the commands print it."""
        document = {
            "paths": {name: list(path) for name, path in self.paths.items()},
            "attacks": [
                {"step": loss.step, "robot": loss.robot}
                | ({} if loss.time is None else {"time": plain(loss.time)})
                for loss in self.attacks
            ],
            "reward": plain(self.reward),
            "mode": self.mode,
            "floors": plain(self.floors),
            "stranded": list(self.stranded),
            "floor_drops": list(self.floor_drops),
        }
        if self.schedule is not None:
            document["schedule"] = schedule_to_dict(self.schedule)
        if self.duration is not None:
            document["duration"] = plain(self.duration)
        if self.floor_times:
            document["floor_times"] = plain(self.floor_times)
        return document

    @staticmethod
    def from_dict(document: Mapping[str, Any]) -> "Outcome":
        """The reverse of `to_dict`, for an outcome of this release or an earlier one."""
        schedule = document.get("schedule")
        return Outcome(
            paths=document["paths"],
            attacks=[Loss(a["step"], a["robot"], a.get("time")) for a in document["attacks"]],
            reward=document["reward"],
            mode=document.get("mode", "online"),
            floors=tuple(document.get("floors", ())),
            stranded=tuple(document.get("stranded", ())),
            schedule=None if schedule is None else schedule_from_dict(schedule),
            duration=document.get("duration"),
            floor_drops=tuple(document.get("floor_drops", ())),
            floor_times=tuple(document.get("floor_times", ())),
        )


def kept_vertices(
    mission: Mission,
    path: Sequence[str],
    is_lost: bool,
    mode: str,
    serves: Sequence[bool] | None = None,
    recharges: Sequence[bool] = (),
) -> list[str]:
    """The vertices of one robot's path that pay. Without `serves`, it did all the work on its way.

    A lost robot forfeits its whole path offline, and nothing online. In continuous mode it forfeits
    what it collected after its last vertex with a link, and the loads since it last `recharges`.
    """
    walk, work = [mission.index[vertex] for vertex in path], mission.work
    if is_lost and mode == "offline":
        return []
    reported = unloaded = len(walk)
    if is_lost and mode == "continuous":
        reported = max((n + 1 for n, v in enumerate(walk) if mission.vertices[v].link), default=0)
        unloaded = max((n + 1 for n, flag in enumerate(recharges) if flag), default=0)
    visits = zip(walk, [True] * len(path) if serves is None else serves, strict=False)
    return [
        mission.vertices[vertex].id
        for place, (vertex, served) in enumerate(visits)
        if work.pays(vertex, served) and place < (unloaded if work.load[vertex] else reported)
    ]


def kept_reward(
    mission: Mission,
    paths: Mapping[str, Sequence[str]],
    lost: Collection[str],
    mode: str,
    schedule: Schedule | None = None,
) -> float:
    """What the team keeps under the mode's rule. The `schedule` says which work was done."""
    kept = []
    for name, path in paths.items():
        entries = (schedule or {}).get(name)
        serves = None if entries is None else [entry.serves for entry in entries]
        recharges = [entry.recharges for entry in entries or ()]
        kept += kept_vertices(mission, path, name in lost, mode, serves, recharges)
    return mission.reward(kept)


def parse_loss(text: str) -> Loss:
    """A scripted attack, from `STEP:ROBOT`."""
    step, _, robot = (part.strip() for part in text.partition(":"))
    if not (step.isascii() and step.isdigit() and len(step) < 10 and robot):
        raise InputError(f"attack {text!r}: expected STEP:ROBOT, such as 3:r1")
    return Loss(int(step), robot)


def parse_timed_loss(text: str) -> Loss:
    """A scripted loss of the continuous mode, from `SECONDS:ROBOT`."""
    seconds, _, robot = (part.strip() for part in text.rpartition(":"))
    try:
        time = as_number(seconds, "")
    except InputError:
        time = -1.0
    if time < 0 or not robot:
        raise InputError(f"loss {text!r}: expected SECONDS:ROBOT, such as 42.5:r1")
    return Loss(0, robot, time + 0.0)


def check_script(mission: Mission, script: Sequence[Loss], *, timed: bool = False) -> None:
    """Refuse scripted attacks on unknown robots, twice on one, or on more than `alpha`.

    A script for the continuous mode is `timed`: it gives seconds, where the others give steps.
    It may lose any number of robots, as bad luck can.
    """
    names = [loss.robot for loss in script]
    for loss in script:
        kinds = (loss.step, Integral), (loss.robot, str), (loss.time, Real | None)
        if not all(isinstance(value, kind) for value, kind in kinds):
            raise InputError(
                f"{loss!r}: expected a whole step, a robot's name, and seconds or None"
            )
        place = f"{'attack' if loss.time is None else 'loss'} {loss}"
        if timed and loss.time is None:
            raise InputError(f"{place}: the continuous mode has no steps; use --loss SECONDS:ROBOT")
        if not timed and loss.time is not None:
            raise InputError(
                f"{place}: only the continuous mode counts seconds; use --attack STEP:ROBOT"
            )
        if loss.robot not in mission.robot_index:
            raise InputError(
                f"{place}: unknown robot; the team is {', '.join(mission.robot_index)}"
            )
        if names.count(loss.robot) > 1:
            raise InputError(f"{place}: {loss.robot} is attacked twice")
        if loss.step < 0:
            raise InputError(f"{place}: steps begin at 0")
        if loss.time is not None and not 0 <= loss.time < math.inf:
            raise InputError(f"{place}: the time must be a finite number of seconds, from 0")
    if len(script) > mission.alpha and not timed:
        raise InputError(
            f"{len(script)} attacks are more than alpha, which is {mission.alpha}; to lose more "
            "robots, use --mode continuous with --loss SECONDS:ROBOT"
        )


def void_floor(mission: Mission, times: Sequence[float | None]) -> tuple[str, ...]:
    """What `floor_drops` says of losses at these times: nothing, unless they exceed `alpha`."""
    if len(times) <= mission.alpha:
        return ()
    known = sorted(time for time in times if time is not None)
    since = f" from {mission.time_text(known[mission.alpha])}" if len(known) == len(times) else ""
    return (
        f"the floor is void{since}, as more robots were lost than the {mission.alpha} that alpha "
        "allows for",
    )
