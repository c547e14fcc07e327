"""Where the robots really drove, from the poses in their statuses."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from rmop_ros.fleet.protocol.messages import RobotStatus
from rmop_ros.mission import Mission
from rmop_ros.mission.parts import Point

Sample = tuple[float, float, float]  # a time, x and y

MOST_SAMPLES = 2000  # for each robot, however long the bag
_ON_COURSE = 0.002  # of the map's span: less than a line is wide


class Trail:
    """One robot's poses, less those at which it stood still."""

    def __init__(self, mission: Mission) -> None:
        self.samples: list[Sample] = []
        self.has_strayed = False  # from the mission's moves
        self._mission = mission
        self._tolerance = _ON_COURSE * (float(np.ptp(mission.positions, axis=0).max()) or 1.0)
        self._pitch = 0.0  # m between the samples that are kept

    def note(self, status: RobotStatus, time: float) -> None:
        here, samples = status.pose[:2], self.samples
        if not (status.pose_known and status.path and math.isfinite(time + sum(here))):
            return
        # The newest is always kept, and gives way to the next unless it has come far enough.
        if len(samples) > 1:
            is_standing = samples[-2][1:] == samples[-1][1:] == here
            if is_standing or math.dist(samples[-2][1:], samples[-1][1:]) < self._pitch:
                samples.pop()
        samples.append((time, *here))
        if len(samples) > MOST_SAMPLES:
            samples[:] = [*samples[:-1:2], samples[-1]]
            self._pitch = sum(math.dist(a[1:], b[1:]) for a, b in pairwise(samples)) / len(samples)
        if not self.has_strayed and (status.waypoints or not status.state.final):
            target = (*status.waypoints, status.path[-1])[0]
            move = self._mission.shape(status.path[-1], target, status.robot)
            self.has_strayed = _distance(here, move) > self._tolerance

    def track(
        self,
        robot: str,
        path: Sequence[str],
        arrivals: Sequence[float],
        departures: Sequence[float],
        samples: list[Sample],
    ) -> list[Sample]:
        """The line to draw; empty if the path says it all. `samples` are by the same clock."""
        if self.has_strayed or not (samples and path and arrivals):
            return samples
        last = self._mission.shape(path[-1], path[-1])[0]
        if math.dist(samples[-1][1:], last) <= self._tolerance:
            return []
        # It stopped in mid-move. Its moves are truer than its poses, which may be far apart.
        track: list[Sample] = []
        for move, leave, arrive in zip(pairwise(path), departures, arrivals[1:], strict=False):
            shape = self._mission.shape(*move, robot)
            lengths = [0.0, *accumulate(math.dist(a, b) for a, b in pairwise(shape))]
            times = leave + (arrive - leave) * np.array(lengths) / (lengths[-1] or 1.0)
            track += [(time, *point) for time, point in zip(times.tolist(), shape, strict=True)]
        return [*(track or [(0.0, *last)]), *(s for s in samples if s[0] > arrivals[-1])]


def _distance(point: Point, line: Sequence[Point]) -> float:
    def to_segment(a: complex, b: complex) -> float:
        along = ((here - a) / (b - a)).real if a != b else 0.0
        return abs(here - a - min(max(along, 0.0), 1.0) * (b - a))

    here = complex(*point)
    return min(to_segment(complex(*a), complex(*b)) for a, b in pairwise(line))
