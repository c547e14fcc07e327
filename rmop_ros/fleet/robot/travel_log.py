"""What a robot has done so far."""

from __future__ import annotations

from dataclasses import dataclass, field

from rmop_ros.fleet.protocol.messages import UNKNOWN, BlockedEdge, Reading, RobotSummary


@dataclass
class TravelLog:
    """The first five lists have an entry for each vertex reached. Times are the mission's."""

    path: list[str]
    arrivals: list[float] = field(default_factory=lambda: [0.0])
    departures: list[float] = field(default_factory=lambda: [0.0])
    serves: list[bool] = field(default_factory=lambda: [False])
    recharges: list[bool] = field(default_factory=lambda: [False])
    blocked: list[BlockedEdge] = field(default_factory=list)
    crowded: list[BlockedEdge] = field(default_factory=list)
    failed_work: list[str] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)
    is_placed: bool = False  # it was seen at its start, or has left it

    def leave(self, clock: float) -> None:
        self.departures[-1], self.is_placed = clock, True

    def arrive(self, vertex: str, clock: float) -> None:
        self.path.append(vertex)
        self.arrivals.append(clock)
        self.departures.append(clock)
        self.serves.append(False)
        self.recharges.append(False)

    def restore(self, summary: RobotSummary) -> None:
        """Go on from what the planner knows of an earlier process of this robot."""
        self.path, self.failed_work = list(summary.path), list(summary.failed_work)
        self.arrivals, self.departures = [UNKNOWN] * len(self.path), [UNKNOWN] * len(self.path)
        self.serves = [vertex in summary.served for vertex in self.path]
        docks, self.recharges = list(summary.recharged), [False]
        for vertex in self.path[1:]:
            self.recharges.append(docks[:1] == [vertex] and bool(docks.pop(0)))
        self.is_placed = len(self.path) > 1 or summary.committed > 0
