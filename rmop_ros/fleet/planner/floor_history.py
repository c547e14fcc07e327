"""The floors that the planner has announced, and why one has fallen if it has."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from rmop_ros.fleet.planner.fleet_state import FleetState
from rmop_ros.fleet.protocol.edits import in_words
from rmop_ros.fleet.protocol.messages import Phase, RobotState


class Proof(NamedTuple):
    floor: float
    basis: FleetState  # in which it holds
    short: Collection[str] = ()  # the robots that no longer do what the last floor counted on
    is_a_step: bool = False  # so it is listed even if the floor stays the same


class FloorHistory:
    def __init__(self) -> None:
        self.floors: tuple[float, ...] = ()
        self.times: tuple[float, ...] = ()
        self.drops: tuple[str, ...] = ()
        self.proof: Proof | None = None  # the latest of this process

    def record(self, proof: Proof, cause: str = "") -> None:
        """`cause` replaces the causes of a fall that the proof shows."""
        floor, clock = proof.floor, proof.basis.clock
        if self.floors and floor < self.floors[-1]:
            cause = cause or "; ".join(self._causes(proof)) or "robots fell short of their routes"
            fall = f"at {clock:.1f} s from {self.floors[-1]:.10g} to {floor:.10g}"
            self.drops += (f"the floor fell {fall}: {cause}",)
        if proof.is_a_step or self.floors[-1:] != (floor,):
            self.floors, self.times = (*self.floors, floor), (*self.times, clock)
        self.proof = proof

    def _causes(self, proof: Proof) -> list[str]:
        fleet, before, alpha = (
            proof.basis,
            self.proof and self.proof.basis,
            proof.basis.mission.alpha,
        )
        if fleet.recalled:
            return ["the operator recalled the team"]
        causes = [] if before else ["the planner was restarted"]
        if len(fleet.lost) > alpha:
            causes.append(f"more robots are lost ({len(fleet.lost)}) than alpha ({alpha})")
        if before:
            edits = fleet.edits[len(before.edits) :]
            causes += [f"the operator chose to {in_words(edit)}" for edit in edits]
            closed = [edge for edge in fleet.closed if edge not in before.closed]
            causes += sorted(  # each once, though it is closed both ways
                f"the way from {edge.source} to {edge.target} is closed, as {fleet.closed[edge]}"
                for edge in {frozenset(vars(e).values()): e for e in reversed(closed)}.values()
            )
        for status in (fleet.robot(name).status for name in proof.short):
            told = "" if status.state is RobotState.WORKING else status.reason  # not of its work
            told = "the operator paused it" if status.phase is Phase.PAUSED else told
            why = told or "it is later, or has less left to spend, than planned"
            causes.append(f"{status.robot} falls short: {why}")
        back = sorted(before.lost - fleet.lost) if before else []
        return causes or [f"{name} is back, and could be lost again" for name in back]
