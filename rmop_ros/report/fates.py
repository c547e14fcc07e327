"""What became of each site: when it was served and by whom, or why it was not."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from rmop_ros.fleet.protocol.events import Event, EventKind
from rmop_ros.mission import Mission, Outcome
from rmop_ros.mission.outcome import kept_vertices
from rmop_ros.mission.rules import Rules
from rmop_ros.report.timeline import Timeline
from rmop_ros.report.words import listed


@dataclass(frozen=True)
class Fate:
    """`time` is the mission's second at which the site was served; None if that is not known.

    `look` is `served`, `forfeited`, `cancelled`, `passed`, `missed` or `open`. The last is for a
    site that a run which is still under way may yet serve.
    """

    site: str
    status: str  # "served" or "missed"
    look: str
    robot: str = ""
    time: float | None = None
    reason: str = ""
    required: int = 0
    readings: Mapping[str, float] = field(default_factory=dict)
    note: str = ""


def site_fates(
    mission: Mission,
    outcome: Outcome,
    events: Sequence[Event] = (),
    planned: bool = False,
    complete: bool = True,
) -> list[Fate]:
    """A row for each vertex that pays, is required or was cancelled. Required ones come first.

    `mission` has the operator's edits applied. A `planned` outcome is read without its losses, and
    one that is not `complete` is from a run whose end is not known.
    """
    judge = _Judge(mission, outcome, events, planned, complete)
    pays = mission.scorer.singles > 0
    sites = [
        vertex
        for vertex, has_value in zip(mission.vertices, pays, strict=True)
        if has_value or vertex.required or judge.told[EventKind.CANCELLED, vertex.id]
    ]
    return [judge.fate(vertex.id) for vertex in sorted(sites, key=lambda v: not v.required)]


class _Judge:
    def __init__(
        self,
        mission: Mission,
        outcome: Outcome,
        events: Sequence[Event],
        planned: bool,
        complete: bool,
    ) -> None:
        self._mission, self._outcome = mission, outcome
        self._planned, self._complete = planned, complete
        self.told: dict[tuple[EventKind, str], list[Event]] = defaultdict(list)
        for event in events:
            about_many = event.kind in (EventKind.GIVEN_UP, EventKind.LOST)
            for site in event.sites if about_many else (event.vertex,):
                self.told[event.kind, site].append(event)
            if event.kind is EventKind.LOST and event.activity == "working":
                self.told[EventKind.WORK_FAILED, event.vertex].append(event)
        self._kept: dict[str, list[str]] = defaultdict(list)  # robots, by site
        self._forfeited: dict[str, list[str]] = defaultdict(list)
        self._passed: dict[str, list[str]] = defaultdict(list)
        self._times: dict[tuple[str, str], float] = {}
        timeline = Timeline.of_schedule(mission, outcome) if outcome.schedule else None
        for name in outcome.paths:
            self._follow(name, timeline)
        for event in reversed(events):
            if event.kind is EventKind.COLLECTED:
                self._times[event.robot, event.vertex] = event.time

    def _follow(self, name: str, timeline: Timeline | None) -> None:
        mission, outcome = self._mission, self._outcome
        path, entries = outcome.paths[name], (outcome.schedule or {}).get(name)
        serves = None if entries is None else [entry.serves for entry in entries]
        recharges = [entry.recharges for entry in entries or ()]
        is_lost = not self._planned and any(loss.robot == name for loss in outcome.attacks)
        kept, paid = (
            set(kept_vertices(mission, path, lost, outcome.mode, serves, recharges))
            for lost in (is_lost, False)
        )
        for site in dict.fromkeys(path):
            visitors = self._kept if site in kept else self._forfeited
            (visitors if site in paid else self._passed)[site].append(name)
        for pickup in reversed(timeline.pickups(mission, outcome, name) if timeline else []):
            self._times[name, pickup.vertex] = pickup.collected

    def fate(self, site: str) -> Fate:
        required = self._mission.vertices[self._mission.index[site]].required
        robots = sorted(self._kept[site], key=lambda name: self._times.get((name, site), 0.0))
        time = self._times.get((robots[0], site)) if robots else None
        # Driving over a cancelled site does not serve it.
        cancelled = self._cancelled(site)
        if not robots or (cancelled and (time is None or time > cancelled.time)):
            look, reason = self._why_missed(site)
            return Fate(site, "missed", look, reason=reason, required=required)
        said = [e for e in self.told[EventKind.COLLECTED, site] if e.robot in robots]
        said.sort(key=lambda event: (not (event.names or event.note), event.robot != robots[0]))
        readings = dict(zip(said[0].names, said[0].values, strict=False)) if said else {}
        is_short = self._planned and len(robots) < required
        reason = f"served by {len(robots)} of the {required} robots required" * is_short
        note = said[0].note if said else ""
        return Fate(site, "served", "served", robots[0], time, reason, required, readings, note)

    def _cancelled(self, site: str) -> Event | None:
        """None too if the operator has given it a reward again."""
        events = self.told[EventKind.CANCELLED, site]
        is_worthless = self._mission.scorer.singles[self._mission.index[site]] <= 0
        return events[-1] if events and is_worthless else None

    def _why_missed(self, site: str) -> tuple[str, str]:
        at, told = self._mission.time_text, self.told
        if cancelled := self._cancelled(site):
            return "cancelled", f"the operator cancelled it at {at(cancelled.time)}"
        if robots := self._forfeited[site]:
            return "forfeited", f"collected by {listed(robots)}, but lost with it before delivery"
        reasons = [
            f"{e.robot} was lost during the work, at {at(e.time)}"
            if e.kind is EventKind.LOST
            else f"the work of {e.robot} failed at {at(e.time)}"
            for e in told[EventKind.WORK_FAILED, site][-1:]
        ]
        reasons += [f"{e.robot} may have collected it unheard" for e in told[EventKind.LOST, site]]
        reasons += [
            f"given up at {at(e.time)}: {e.cause}" for e in told[EventKind.GIVEN_UP, site][-1:]
        ]
        if not (reasons or self._complete):
            return "open", "not yet served when the record ends"
        passers = self._passed[site]
        reasons = reasons or [self._why_never_planned(site)]
        reasons += [f"{listed(passers)} only passed it"] * (bool(passers) and len(reasons) < 2)
        return "passed" if passers else "missed", "; ".join(reasons)

    def _why_never_planned(self, site: str) -> str:
        able, in_reach = self._reach
        number = self._mission.index[site]
        if not able[number]:
            return "no robot is able to serve it"
        if not in_reach[number]:
            return "no robot can serve it within its budget and the time allowed"
        for (kind, _), events in self.told.items():
            if events and kind in (EventKind.RECALLED, EventKind.ABORTING):
                end = "recalled" if kind is EventKind.RECALLED else "stopped"
                return f"the operator {end} the team at {self._mission.time_text(events[0].time)}"
        return "the team's budgets and time went to other sites"

    @cached_property
    def _reach(self) -> tuple[np.ndarray, np.ndarray]:
        team = [Rules.of(self._mission, name) for name in self._mission.robot_index]
        able = np.any([rules.able for rules in team], axis=0)
        return able, np.any([rules.in_reach(rules.start) for rules in team], axis=0)
