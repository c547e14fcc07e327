"""When things happened in a mission, in steps or in seconds."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from rmop_ros.fleet.protocol.events import Event, EventKind
from rmop_ros.mission import Mission, Outcome

Series = list[tuple[float, float]]  # times and values


class Pickup(NamedTuple):
    """A vertex that pays a robot: when it is collected, and from when a loss cannot forfeit it."""

    vertex: str
    collected: float
    safe: float


class Work(NamedTuple):
    """Work at a site, or a stop to recharge."""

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
    recharges: Mapping[str, Sequence[Work]] = field(default_factory=dict)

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
        recharges: dict[str, list[Work]] = {name: [] for name in schedule}
        for name, entries in schedule.items():
            robot, launch = mission.robots[mission.robot_index[name]], 0.0
            for place, (stop, entry) in enumerate(zip(outcome.paths[name], entries, strict=False)):
                vertex = mission.vertices[mission.index[stop]]
                ready = entry.arrive + robot.stop_time if place else launch
                if entry.serves and vertex.has_work:
                    begin = max(ready, vertex.window[0] if vertex.window else 0.0)
                    ready = min(begin + vertex.service, entry.leave)
                    work[name].append(Work(place, min(begin, ready), ready))
                if entry.recharges:  # its turn at the dock is the time just before it takes off
                    end = max(entry.leave - robot.takeoff_time * (place + 1 < len(entries)), ready)
                    recharges[name].append(Work(place, max(end - robot.recharge_time, ready), end))
        last = {name: entries[-1].leave if entries else 0.0 for name, entries in schedule.items()}
        return cls(
            "s",
            {name: [entry.arrive for entry in entries] for name, entries in schedule.items()},
            {name: [entry.leave for entry in entries[:-1]] for name, entries in schedule.items()},
            {a.robot: last[a.robot] if a.time is None else a.time for a in outcome.attacks},
            list(zip(outcome.floor_times or [0.0], outcome.floors, strict=False)),
            work,
            recharges=recharges,
        )

    def told_by(self, mission: Mission, outcome: Outcome, events: Iterable[Event]) -> "Timeline":
        """With the planner's record of when work ended and robots were lost, and of their costs."""
        losses, spent = dict(self.losses), dict(self.spent)
        work = {name: list(done) for name, done in (self.work or {}).items()}
        for event in events:
            name, path = event.robot, outcome.paths.get(event.robot, ())
            if event.kind in (EventKind.LOST, EventKind.DONE, EventKind.STRANDED):
                spent[name] = event.spent
            if self.unit != "s":
                continue
            if event.kind is EventKind.LOST and name in losses:
                losses[name] = event.time
            elif event.kind is EventKind.COLLECTED and event.vertex in mission.index:
                service = mission.vertices[mission.index[event.vertex]].service
                self._move(work.get(name, []), path, event, service)
        done = None if self.work is None else work
        return replace(self, losses=losses, spent=spent, work=done)

    def _move(self, stops: list[Work], path: Sequence[str], event: Event, seconds: float) -> None:
        """Let the last of `stops` that can be the event's end at its time."""
        arrivals = self.arrivals.get(event.robot, ())
        for number, (place, _, _) in reversed(list(enumerate(stops))):
            if path[place] == event.vertex and arrivals[place] <= event.time:
                stops[number] = Work(place, max(event.time - seconds, arrivals[place]), event.time)
                return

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
        # Likewise, `unloading` is when it next hands over its load.
        contact = unloading = math.inf
        docked = {stop.place for stop in self.recharges.get(robot, ())}
        if stops and robot not in self.losses:
            contact = unloading = done.get(len(stops) - 1, stops[-1][1])
        for place, (stop, arrival) in reversed(list(enumerate(stops))):
            vertex = mission.vertices[mission.index[stop]]
            contact = arrival if vertex.link else contact
            unloading = arrival if place in docked else unloading
            if self.work is None or place in done or not vertex.has_work:
                time = done.get(place, arrival)
                delivery = max(time, unloading if vertex.load else contact)
                safe = {"offline": math.inf, "online": time}.get(outcome.mode, delivery)
                found.append(Pickup(stop, time, safe))
        return found[::-1]

    def rewards(self, mission: Mission, outcome: Outcome) -> Series:
        """What the team holds at each moment, under the mode's rule."""
        return self._values(mission, outcome, with_carried=outcome.mode != "continuous")

    def collected(self, mission: Mission, outcome: Outcome) -> Series:
        """What is delivered at each moment, together with what live robots carry."""
        return self._values(mission, outcome, with_carried=True)

    def _values(self, mission: Mission, outcome: Outcome, with_carried: bool) -> Series:
        """Exact at every change. Between two losses, what is held only grows."""
        spans = []  # from when and until when each vertex is held
        for robot in outcome.paths:
            lost_at = self.losses.get(robot, math.inf)
            for vertex, collected, safe in self.pickups(mission, outcome, robot):
                spans.append((safe, math.inf, mission.index[vertex]))
                spans += [(collected, lost_at, mission.index[vertex])] * with_carried
        spans.sort()
        values, cuts = {}, sorted({0.0, *self.losses.values()})
        for begin, end in zip(cuts, [*cuts[1:], math.inf], strict=True):
            held = {site for since, until, site in spans if since <= begin < until}
            new: dict[int, float] = {}
            for since, until, site in spans:
                if begin < since < min(end, until) and site not in held:
                    new.setdefault(site, since)
            gains = mission.scorer.chain_gains(np.array(list(new), dtype=np.int64), held)
            values[begin] = base = mission.scorer.value(held)
            values |= zip(new.values(), (base + np.cumsum(gains)).tolist(), strict=True)
        series = [(time, float(f"{value:.10g}")) for time, value in values.items()]
        changes = [next(same) for _, same in groupby(series, key=lambda point: point[1])]
        last = self.moments[-1]
        return changes + [(last, changes[-1][1])] * (last > changes[-1][0])
