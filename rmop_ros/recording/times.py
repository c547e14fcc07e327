"""When things happened in a recorded run."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace
from itertools import accumulate

from rmop_ros.fleet.protocol.messages import RobotState, RobotStatus
from rmop_ros.mission import Mission, Outcome
from rmop_ros.recording.runs import Run
from rmop_ros.recording.tracks import Sample, Trail
from rmop_ros.report.timeline import Timeline


class Times:
    """In the mission's seconds. The first release kept none, so its bags have the recorded ones."""

    def __init__(self, mission: Mission, run: Run, has_schedule: bool) -> None:
        self._mission, self._run, self._has_schedule = mission, run, has_schedule
        self._trails = {robot: Trail(mission) for robot in mission.robot_index}
        self._has_clocks = has_schedule or bool(run.state and run.state.clock > 0)
        self._first: float | None = None
        self._arrivals: dict[str, list[float]] = defaultdict(list)
        self._departures: dict[tuple[str, int], float] = {}
        self._losses: dict[str, float] = {}
        self._heard: dict[str, float] = {}

    def note(self, status: RobotStatus, stamp: int) -> None:
        time = status.clock if self._has_clocks else stamp / 1e9
        self._trails[status.robot].note(status, time)
        self._first = time if self._first is None else self._first
        arrivals = self._arrivals[status.robot]
        arrivals += [time] * (len(status.path) - len(arrivals))
        if self._has_clocks and len(status.arrivals) == len(arrivals):
            arrivals[:] = status.arrivals
            for move, left in enumerate(status.departures[: len(arrivals) - 1]):
                self._departures[status.robot, move] = left
        self._heard[status.robot] = time
        if status.state is RobotState.MOVING:
            self._departures.setdefault((status.robot, len(status.path) - 1), time)
        if status.state.lost:
            self._losses.setdefault(status.robot, time)

    def poses(self) -> dict[str, list[Sample]]:
        """Each robot's recorded poses, from the start of the mission."""
        return {robot: self._from_zero(trail.samples) for robot, trail in self._trails.items()}

    def timeline(self, outcome: Outcome) -> Timeline:
        timeline = (
            self._by_the_schedule(outcome) if self._has_schedule else self._by_the_bag(outcome)
        )
        tracks = {}
        for robot, trail in self._trails.items():
            times = timeline.arrivals[robot], timeline.departures[robot]
            if track := trail.track(
                robot, outcome.paths[robot], *times, self._from_zero(trail.samples)
            ):
                tracks[robot] = track
        return replace(timeline, tracks=tracks)

    def _by_the_schedule(self, outcome: Outcome) -> Timeline:
        timeline, state = Timeline.of_schedule(self._mission, outcome), self._run.state
        proven = zip(state.floor_times, state.floors, strict=False) if state else ()
        floors = [(time, floor) for time, floor in proven if math.isfinite(time)]
        losses = {robot: self._losses.get(robot, time) for robot, time in timeline.losses.items()}
        return replace(timeline, floors=floors, losses=losses)

    def _by_the_bag(self, outcome: Outcome) -> Timeline:
        run, zero = self._run, self._zero

        def seconds(time: float) -> float:
            return round(max(time - zero, 0), 3)

        arrivals, departures = {}, {}
        for robot, path in outcome.paths.items():
            times = [zero, *self._arrivals[robot][1:]][: len(path)]
            arrivals[robot] = [seconds(time) for time in accumulate(times, max)]
            departures[robot] = [
                seconds(self._departures.get((robot, move), time))
                for move, time in enumerate(times[:-1])
            ]
        losses = {}
        for loss in outcome.attacks:
            noticed = run.lost_since.get(loss.robot, run.ended or 0) / 1e9
            noticed = self._heard.get(loss.robot, 0.0) if self._has_clocks else noticed
            time = self._losses.get(loss.robot, noticed)
            losses[loss.robot] = max([seconds(time), *arrivals[loss.robot]])
        floors = [(seconds(time / 1e9), floor) for time, floor in run.floors]
        if self._has_clocks and run.state:
            floors = list(zip(run.state.floor_times, run.state.floors, strict=False))
        return Timeline("s", arrivals, departures, losses, floors)

    @property
    def _zero(self) -> float:
        if self._has_clocks:
            return 0.0
        began = self._run.began / 1e9 if self._run.began else self._first or 0.0
        return min([began, *self._departures.values()])

    def _from_zero(self, samples: list[Sample]) -> list[Sample]:
        zero = self._zero
        times = accumulate((round(max(time - zero, 0.0), 3) for time, _, _ in samples), max)
        return [(time, x, y) for time, (_, x, y) in zip(times, samples, strict=True)]
