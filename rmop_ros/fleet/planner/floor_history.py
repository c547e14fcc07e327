"""The floor that the planner has announced, and why it has fallen if it has."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from rmop_ros.fleet.protocol.edits import in_words
from rmop_ros.fleet.protocol.messages import MissionState, Phase


class FloorHistory:
    def __init__(self, alpha: int) -> None:
        self.floors: list[float] = []
        self.times: list[float] = []
        self.drops: list[str] = []
        self._alpha = alpha
        self._basis: MissionState | None = None  # from which the floor was last proven

    @property
    def floor(self) -> float:
        return self.floors[-1] if self.floors else 0.0

    def record(self, floor: float, basis: MissionState, short: Collection[str] = ()) -> None:
        """Announce the floor that holds in `basis`. The robots `short` are behind the plan."""
        if floor < self.floor:
            causes = "; ".join(self._causes(basis, short)) or "robots fell short of their routes"
            when = f"at {basis.clock:.1f} s from {self.floor:.10g} to {floor:.10g}"
            self.drops.append(f"the floor fell {when}: {causes}")
        self.floors.append(floor)
        self.times.append(basis.clock)
        self._basis = basis

    def revise(self, floor: float, basis: MissionState, short: Collection[str] = ()) -> None:
        """As `record`, but a floor that stays the same is not listed again."""
        if floor != self.floor or not self.floors:
            self.record(floor, basis, short)
        self._basis = basis

    def memory(self) -> dict[str, Any]:
        return {
            "floors": [*self.floors],
            "floor_times": [*self.times],
            "floor_drops": [*self.drops],
        }

    def restore(self, memory: dict[str, Any]) -> None:
        self.floors = [float(floor) for floor in memory["floors"]]
        self.times = list(memory.get("floor_times", [0.0] * len(self.floors)))
        self.drops = list(memory.get("floor_drops", []))

    def _causes(self, state: MissionState, short: Collection[str]) -> list[str]:
        if state.phase >= Phase.ABORTING and state.phase is not Phase.FINISHED:
            return ["the operator aborted the mission"]
        if state.recalled:
            return ["the operator recalled the team"]
        before = self._basis
        causes = [] if before else ["the planner was restarted"]
        lost = sum(summary.condition.lost for summary in state.robots)
        if lost > self._alpha:
            causes.append(f"more robots are lost ({lost}) than alpha ({self._alpha})")
        if before:
            causes += [
                f"the operator chose to {in_words(e)}" for e in state.edits[len(before.edits) :]
            ]
            closed = {*state.blocked, *state.crowded} - {*state.reopened}
            closed -= {*before.blocked, *before.crowded} - {*before.reopened}
            causes += sorted(f"the way from {e.source} to {e.target} is closed" for e in closed)
        for summary in state.robots:
            if summary.robot in short:
                told = "" if summary.working else summary.reason  # at work, it tells of the work
                why = told or "it is later, or has less left to spend, than planned"
                causes.append(f"{summary.robot} falls short: {why}")
        pairs = zip(before.robots, state.robots, strict=True) if before else ()
        back = [new.robot for old, new in pairs if old.condition.lost and not new.condition.lost]
        return causes or [f"{name} is back, and could be lost again" for name in back]
