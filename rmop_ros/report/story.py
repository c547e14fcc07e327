"""One run as the command's table, the plot and the report all tell it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

from rmop_ros.fleet.protocol.events import Event, EventKind
from rmop_ros.mission import Mission, Outcome
from rmop_ros.mission.outcome import kept_vertices
from rmop_ros.mission.parts import Point
from rmop_ros.report.fates import Fate, site_fates
from rmop_ros.report.timeline import Timeline
from rmop_ros.report.words import is_unheard, listed, loss_time, number

_CAUSES = {
    "disabled": "was disabled",
    "stuck": "was given up as stuck",
    "retired": "was retired",
    "misplaced": "was not at its start, and was given up",
}


class LastMove(NamedTuple):
    """The part of a move that a robot drove before it was lost or stranded."""

    target: str
    shape: list[Point]
    leave: float
    stop: float


class Story:
    """A `planned` outcome has not happened: it is a plan under its worst loss.

    One that is not `complete` is from a record that ends before the mission does.
    """

    def __init__(
        self,
        mission: Mission,
        outcome: Outcome,
        events: Sequence[Event] = (),
        timeline: Timeline | None = None,
        *,
        planned: bool = False,
        complete: bool = True,
    ) -> None:
        self.mission, self.outcome, self.events = mission, outcome, events
        self.planned, self.complete = planned, complete
        self.timeline = (timeline or Timeline.of(mission, outcome)).told_by(
            mission, outcome, events
        )
        self.lost = {loss.robot: loss for loss in outcome.attacks}
        wanted = dict.fromkeys(outcome.stranded, EventKind.STRANDED)
        wanted |= dict.fromkeys(self.lost, EventKind.LOST)
        # The last word on each robot that did not finish; one may be lost, come back and be lost.
        self.endings = {e.robot: e for e in events if wanted.get(e.robot) is e.kind}

    @cached_property
    def fates(self) -> list[Fate]:
        return site_fates(self.mission, self.outcome, self.events, self.planned, self.complete)

    def paying(self, robot: str, is_lost: bool = False) -> list[str]:
        entries, path = (self.outcome.schedule or {}).get(robot), self.outcome.paths.get(robot, ())
        serves = None if entries is None else [entry.serves for entry in entries]
        recharges = [entry.recharges for entry in entries or ()]
        return kept_vertices(self.mission, path, is_lost, self.outcome.mode, serves, recharges)

    def spent(self, robot: str) -> float:
        if robot in self.timeline.spent:
            return self.timeline.spent[robot]
        return self.mission.path_cost(self.outcome.paths.get(robot, ()), robot)

    def trips(self, robot: str) -> int:
        return 1 + sum(entry.recharges for entry in (self.outcome.schedule or {}).get(robot, ()))

    def budget_text(self, robot: str, number: Callable[[float], str] = number) -> str:
        """What follows a robot's cost: its budget, which bounds each trip."""
        budget, trips = (
            self.mission.robots[self.mission.robot_index[robot]].budget,
            self.trips(robot),
        )
        if trips > 1:
            return f" in {trips} trips"
        return f" of {number(budget)}" if math.isfinite(budget) else ""

    def when_lost(self, robot: str) -> str:
        loss, event = self.lost[robot], self.endings.get(robot)
        if event and is_unheard(event):
            return loss_time(self.mission, event)
        if loss.time is not None:
            return f"at {self.mission.time_text(event.time if event else loss.time)}"
        time = event.time if event else None
        time = self.timeline.losses[robot] if self.timeline.unit == "s" else time
        seconds = "" if time is None else f" ({self.mission.time_text(time)})"
        return f"at step {loss.step}{seconds}"

    def lateness(self, robot: str) -> str:
        late = [e.seconds for e in self.events if e.kind is EventKind.LATE and e.robot == robot]
        return f"{number(round(late[-1], 1))} s after its deadline" if late else ""

    def last_move(self, robot: str) -> LastMove | None:
        event, path = self.endings.get(robot), self.outcome.paths.get(robot, ())
        if not (event and event.place_known and path and math.isfinite(event.x + event.y)):
            return None
        target = event.target if event.target in self.mission.index else path[-1]
        shape, here = self.mission.shape(path[-1], target, robot), (event.x, event.y)
        if event.activity not in ("moving", "holding", "") or math.dist(shape[0], here) < 1e-6:
            return None
        detours = [
            math.dist(a, here) + math.dist(here, b) - math.dist(a, b) for a, b in pairwise(shape)
        ]
        shape = [*shape[: detours.index(min(detours)) + 1], here]
        if self.timeline.unit != "s":
            return LastMove(target, shape, len(path) - 1, len(path) - 1)
        # It has been driving for as long as the event says, or else for as long as the way takes.
        length = list(accumulate(math.dist(a, b) for a, b in pairwise(shape)))[-1]
        speed = self.mission.robots[self.mission.robot_index[robot]].speed or 1.0
        seconds = event.seconds if event.activity == "moving" else length / speed
        arrived = self.timeline.arrivals[robot][-1]
        return LastMove(target, shape, max(event.time - seconds, arrived), max(event.time, arrived))

    def work_began(self, loss: Event) -> float:
        """The event counts from the robot's arrival, but work begins only when its window opens."""
        site = self.mission.index.get(loss.vertex)
        opens = 0.0 if site is None else float(self.mission.work.opens[site])
        return min(max(loss.time - loss.seconds, opens), loss.time)

    def loss_account(self, robot: str) -> str:
        """What it was doing, what went with it, who took over, and what was given up."""
        event = self.endings.get(robot)
        if event is None:
            return f"{robot} was lost {self.when_lost(robot)}. {self._what_went(robot, ())}"
        parts = self._how_lost(event), self._what_went(robot, event.sites), *self._aftermath(robot)
        return " ".join(parts)

    def _how_lost(self, loss: Event) -> str:
        at = self.mission.time_text
        if loss.cause == "absent":
            return f"{loss.robot} was never heard."
        worked = loss.time - self.work_began(loss)
        doing = {
            "moving": f"on its way from {loss.vertex} to {loss.target}",
            "working": f"{round(worked)} s into its work at {loss.vertex}"
            if worked > 0
            else f"waiting for the window of {loss.vertex}",
        }.get(loss.activity, f"{loss.activity} at {loss.vertex}" * bool(loss.vertex)).strip()
        place = f"at ({loss.x:.1f}, {loss.y:.1f}) m" * loss.place_known
        where = "".join(f", {part}" for part in (doing, place) if part)
        if is_unheard(loss):
            given_up = f"It stayed silent, and was given up at {at(loss.noticed)}."
            return f"{loss.robot} was last heard at {at(loss.time)}{where}. {given_up}"
        return f"{loss.robot} {_CAUSES.get(loss.cause, 'was lost')} at {at(loss.time)}{where}."

    def _what_went(self, robot: str, thought: Sequence[str]) -> str:
        mission = self.mission
        kept = set(self.paying(robot, is_lost=True))
        gone = [
            site
            for site in dict.fromkeys(self.paying(robot))
            if site not in kept and mission.scorer.singles[mission.index[site]] > 0
        ]
        worth = number(round(mission.reward([*kept, *gone]) - mission.reward(kept), 9))
        text = f"What it had collected at {listed(gone)}, worth {worth}, went with it." * bool(gone)
        if unheard := [site for site in thought if site not in (*gone, *kept)]:
            return f"{text} By its plan it may have collected {listed(unheard)}, unheard.".strip()
        return text or "Nothing is known to have gone with it."

    def _aftermath(self, robot: str) -> list[str]:
        """Sites can change hands many times, so this goes by how each of them ended."""
        fates = {fate.site: fate for fate in self.fates}
        taken: dict[str, dict[str, None]] = {}
        given_up: dict[str, dict[str, None]] = {}
        for event in self.events:
            is_taken = event.kind is EventKind.TAKEN_OVER and event.cause == robot
            is_dropped = event.kind is EventKind.GIVEN_UP and event.time >= self.endings[robot].time
            for fate in (fates[site] for site in event.sites if site in fates):
                if is_taken and fate.robot not in ("", robot):
                    taken.setdefault(fate.robot, {})[fate.site] = None
                elif is_taken and fate.look == "open":
                    taken.setdefault(event.robot, {})[fate.site] = None
                elif (
                    is_dropped
                    and fate.status == "missed"
                    and robot in f"{event.robot} {event.cause}".split()
                ):
                    given_up.setdefault(event.cause, {})[fate.site] = None
        return [
            *(f"{name} took over {listed([*sites])}." for name, sites in taken.items()),
            *(f"The team gave up {listed([*sites])}: {why}." for why, sites in given_up.items()),
        ]
