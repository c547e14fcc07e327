"""When things happened in a mission, in steps or in seconds."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from rmop_ros.mission import Mission, Outcome

# A chart shows no more, and some reward models are slow to evaluate.
MAX_REWARD_SAMPLES = 500

Series = list[tuple[float, float]]  # times and values


class Pickup(NamedTuple):
    """A vertex that pays a robot: when it is collected, and from when a loss cannot forfeit it."""

    vertex: str
    collected: float
    safe: float


class Work(NamedTuple):
    place: int  # in the robot's path
    begin: float
    end: float


@dataclass(frozen=True)
class Timeline:
    unit: str  # "step" or "s"
    arrivals: Mapping[str, Sequence[float]]  # a time for each vertex of each robot's path
    departures: Mapping[str, Sequence[float]]  # a time for each move
    losses: Mapping[str, float]
    floors: Sequence[tuple[float, float]]  # times and values
    work: Mapping[str, Sequence[Work]] | None = None  # finished; None if nothing tells of work
    tracks: Mapping[str, Sequence[tuple[float, float, float]]] = field(default_factory=dict)
    spent: Mapping[str, float] = field(default_factory=dict)  # as the robots themselves said
    reasons: Mapping[str, str] = field(default_factory=dict)  # why robots are stranded

    @classmethod
    def of(cls, mission: Mission, outcome: Outcome) -> "Timeline":
        """In seconds if time matters to the mission or its mode, and otherwise in steps."""
        is_timed = any(vertex.has_work for vertex in mission.vertices) or any(
            robot.speed is not None or robot.deadline is not None for robot in mission.robots
        )
        if outcome.schedule and (is_timed or outcome.duration is not None):
            return cls.of_schedule(mission, outcome)
        return cls.of_steps(outcome)

    @classmethod
    def of_steps(cls, outcome: Outcome) -> "Timeline":
        """Every move takes one step."""
        moves = {name: max(len(path) - 1, 0) for name, path in outcome.paths.items()}
        return cls(
            "step",
            {name: range(len(path)) for name, path in outcome.paths.items()},
            {name: range(count) for name, count in moves.items()},
            # A plan shows the whole path of the robots that it supposes lost.
            {loss.robot: max(loss.step, moves.get(loss.robot, 0)) for loss in outcome.attacks},
            list(enumerate(outcome.floors)),
        )

    @classmethod
    def of_schedule(cls, mission: Mission, outcome: Outcome) -> "Timeline":
        """The mission's own seconds. A loss with no time comes at the end of its robot's path."""
        schedule = {name: (outcome.schedule or {}).get(name, ()) for name in outcome.paths}
        work: dict[str, list[Work]] = {name: [] for name in schedule}
        for name, entries in schedule.items():
            for place, (stop, entry) in enumerate(zip(outcome.paths[name], entries, strict=False)):
                vertex = mission.vertices[mission.index[stop]]
                if entry.serves and vertex.has_work:
                    begin = max(entry.arrive, vertex.window[0] if vertex.window else 0.0)
                    end = min(begin + vertex.service, entry.leave)
                    work[name].append(Work(place, min(begin, end), end))
        last = {name: entries[-1].leave if entries else 0.0 for name, entries in schedule.items()}
        return cls(
            "s",
            {name: [entry.arrive for entry in entries] for name, entries in schedule.items()},
            {name: [entry.leave for entry in entries[:-1]] for name, entries in schedule.items()},
            {a.robot: last[a.robot] if a.time is None else a.time for a in outcome.attacks},
            list(zip(outcome.floor_times or [0.0], outcome.floors, strict=False)),
            work,
        )

    @property
    def moments(self) -> list[float]:
        arrivals = (time for times in self.arrivals.values() for time in times)
        finishes = (work.end for done in (self.work or {}).values() for work in done)
        return sorted({0.0, *arrivals, *finishes, *self.losses.values()})

    def pickups(self, mission: Mission, outcome: Outcome, robot: str) -> list[Pickup]:
        """What a robot collects, under the mode's rule."""
        done = {work.place: work.end for work in (self.work or {}).get(robot, ())}
        stops = list(zip(outcome.paths.get(robot, ()), self.arrivals.get(robot, ()), strict=False))
        found = []
        # Walking back, `contact` is when the robot is next heard. At the end, one that lives is.
        contact = math.inf
        if stops and robot not in self.losses:
            contact = done.get(len(stops) - 1, stops[-1][1])
        for place, (stop, arrival) in reversed(list(enumerate(stops))):
            vertex = mission.vertices[mission.index[stop]]
            contact = arrival if vertex.link else contact
            if self.work is None or place in done or not vertex.has_work:
                time = done.get(place, arrival)
                safe = {"offline": math.inf, "online": time}.get(outcome.mode, max(time, contact))
                found.append(Pickup(stop, time, safe))
        return found[::-1]

    def rewards(self, mission: Mission, outcome: Outcome) -> Series:
        """What the team holds at each moment, under the mode's rule."""
        return self._values(mission, outcome, with_carried=outcome.mode != "continuous")

    def collected(self, mission: Mission, outcome: Outcome) -> Series:
        """What is delivered at each moment, together with what live robots carry."""
        return self._values(mission, outcome, with_carried=True)

    def _values(self, mission: Mission, outcome: Outcome, with_carried: bool) -> Series:
        moments = self.moments
        stride = -(-len(moments) // MAX_REWARD_SAMPLES)
        pickups = [
            (pickup, self.losses.get(robot, math.inf))
            for robot in outcome.paths
            for pickup in self.pickups(mission, outcome, robot)
        ]
        series = []
        for now in sorted({*moments[::stride], moments[-1], *self.losses.values()}):
            held = (
                vertex
                for (vertex, collected, safe), lost_at in pickups
                if safe <= now or (with_carried and collected <= now < lost_at)
            )
            series.append((now, mission.reward(held)))
        return series
