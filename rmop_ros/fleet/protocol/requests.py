"""What a standing fleet is asked, and what it answers. Fields are as in action/."""

from __future__ import annotations

import enum
from dataclasses import dataclass, replace
from itertools import zip_longest

from rmop_ros.fleet.protocol.events import Event
from rmop_ros.fleet.protocol.messages import UNKNOWN, Edit, Track
from rmop_ros.fleet.protocol.results import RunResult
from rmop_ros.mission import Loss, Outcome
from rmop_ros.mission.schedule import ScheduleEntry


class Error(enum.IntEnum):
    NONE = 0
    BAD_MISSION = 1
    BUSY = 2
    NO_ROBOTS = 3
    ABORTED = 4


@dataclass(frozen=True)
class Request:
    mission_text: str
    source: str = ""
    mode: str = ""
    skip_collected: bool = False


@dataclass(frozen=True)
class Report:
    """The result of RunMission."""

    error_code: Error = Error.NONE
    error_msg: str = ""
    reward: float = 0.0
    tracks: tuple[Track, ...] = ()
    floors: tuple[float, ...] = ()
    floor_times: tuple[float, ...] = ()
    floor_drops: tuple[str, ...] = ()
    mode: str = ""
    duration: float = UNKNOWN
    edits: tuple[Edit, ...] = ()
    events: tuple[Event, ...] = ()

    @staticmethod
    def of(outcome: Outcome, error: Error = Error.NONE, message: str = "") -> Report:
        floors = (*outcome.floors,), (*outcome.floor_times,), (*outcome.floor_drops,)
        duration = UNKNOWN if outcome.duration is None else outcome.duration
        report = Report(error, message, outcome.reward, tracks_of(outcome), *floors)
        return replace(report, mode=outcome.mode, duration=duration)

    def with_history(self, result: RunResult) -> Report:
        tracks = tuple(replace(t, late=result.late.get(t.robot, 0.0)) for t in self.tracks)
        return replace(self, tracks=tracks, edits=result.edits, events=result.events)

    @property
    def outcome(self) -> Outcome | None:
        """None if the mission never began."""
        if not self.tracks:
            return None
        losses = [
            Loss(track.lost_step, track.robot, None if track.lost_time < 0 else track.lost_time)
            for track in self.tracks
            if track.lost
        ]
        schedule = {
            t.robot: [
                ScheduleEntry(*entry)
                for entry in zip_longest(
                    t.arrivals, t.departures, t.serves, t.recharges, fillvalue=False
                )
            ]
            for t in self.tracks
        }
        return Outcome(
            paths={track.robot: list(track.path) for track in self.tracks},
            attacks=sorted(losses, key=lambda loss: (loss.time or 0.0, loss.step)),
            reward=self.reward,
            mode=self.mode,
            floors=self.floors,
            stranded=tuple(track.robot for track in self.tracks if track.stranded),
            schedule=schedule if any(schedule.values()) or self.duration >= 0 else None,
            duration=None if self.duration < 0 else self.duration,
            floor_drops=self.floor_drops,
            floor_times=self.floor_times,
        )


@dataclass(frozen=True)
class Preview:
    """The result of PlanMission."""

    error_code: Error = Error.NONE
    error_msg: str = ""
    mission_text: str = ""
    tracks: tuple[Track, ...] = ()
    reward: float = 0.0
    worst_case: float = 0.0


def tracks_of(outcome: Outcome) -> tuple[Track, ...]:
    losses, tracks = {loss.robot: loss for loss in outcome.attacks}, []
    for name, path in outcome.paths.items():
        entries, loss = (outcome.schedule or {}).get(name, ()), losses.get(name)
        track = Track(
            name,
            tuple(path),
            arrivals=tuple(float(entry.arrive) for entry in entries),
            departures=tuple(float(entry.leave) for entry in entries),
            serves=tuple(bool(entry.serves) for entry in entries),
            recharges=tuple(entry.recharges for entry in entries),
            stranded=name in outcome.stranded,
            lost=loss is not None,
            lost_step=loss.step if loss else 0,
            lost_time=UNKNOWN if loss is None or loss.time is None else loss.time,
        )
        tracks.append(track)
    return tuple(tracks)
