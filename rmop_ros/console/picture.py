"""A mission and its robots as data for the page."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from rmop_ros.console.events import LOSSES
from rmop_ros.fleet.protocol import modes
from rmop_ros.fleet.protocol.edits import closed_moves
from rmop_ros.fleet.protocol.messages import Condition, MissionState, Phase, RobotSummary, Track
from rmop_ros.mission import Mission
from rmop_ros.mission.outcome import kept_vertices
from rmop_ros.report.scene import Scene, colour

_KEPT_SHAPES = 50_000


class Picture:
    def __init__(self, mission: Mission) -> None:
        self.mission = mission
        self._scene = Scene(mission)
        self._shapes: dict[tuple[str, str, str | None], Any] = {}

    def scene(self) -> dict[str, Any]:
        """What stays the same while the mission is not edited."""
        mission = self.mission
        return {**self._scene.to_dict(), "name": mission.name, "alpha": mission.alpha}

    def of_state(
        self, state: MissionState, outlooks: Mapping[str, Sequence[str]]
    ) -> dict[str, Any]:
        """`outlooks` has the routes that the planner expects to order, where it orders less."""
        ids = list(self.mission.index)
        shut = {*state.blocked, *state.crowded} - {*state.reopened}
        closed = {(edge.source, edge.target) for edge in shut}
        closed |= {(ids[a], ids[b]) for a, b in closed_moves(self.mission, state.edits)}
        return {
            "robots": [self._robot(s, state, outlooks.get(s.robot, ())) for s in state.robots],
            "sites": self._sites(state),
            "closed": [self._line(move) for move in sorted(closed)],
        }

    def of_plan(self, tracks: Sequence[Track]) -> dict[str, Any]:
        """As `of_state`, for robots that have yet to leave."""
        robots, sites = [], set()
        for track in tracks:
            ahead = self._line(track.path, track.robot)
            paying = kept_vertices(self.mission, track.path, False, "", track.serves or None)
            sites.update(self.mission.vertex_numbers(paying, track.robot))
            robots.append({**self._marker(track.robot, ahead[:1]), "trail": [], "ahead": ahead})
        return {"robots": robots, "sites": {"collected": sorted(sites)}, "closed": []}

    def _marker(self, name: str, places: Sequence[Any]) -> dict[str, Any]:
        number = self.mission.robot_number(name)
        at = places[-1] if places else self._line([self.mission.robots[number].start])[0]
        return {"name": name, "colour": colour(number), "at": at}

    def _robot(
        self, robot: RobotSummary, state: MissionState, outlook: Sequence[str]
    ) -> dict[str, Any]:
        trail = self._line(robot.path, robot.robot)
        is_placed = robot.pose_known and math.isfinite(sum(robot.pose))
        marker = self._marker(
            robot.robot, [self._scene.rounded(robot.pose[:2])] if is_placed else trail
        )
        is_active = robot.condition is Condition.ACTIVE and not state.phase.over
        way = [*robot.path[-1:], *robot.waypoints] if is_active else []
        if way and way[-1] in outlook:
            way += outlook[outlook.index(way[-1]) + 1 :]
        is_waiting = state.phase is Phase.WAITING and robot.condition is Condition.ABSENT
        return {
            **marker,
            "trail": trail,
            "ahead": self._line(way, robot.robot),
            "bends": max(len(self._line(way[:2], robot.robot)) - 2, 0),  # of its present move
            "lost": robot.condition.lost and not is_waiting,
            "troubled": robot.condition is Condition.STRANDED,
            "away": not robot.in_contact,
            "retirable": not (robot.condition.finished or state.phase.over)
            and robot.condition not in (Condition.RETIRED, Condition.DISABLED),
            "condition": "not yet heard" if is_waiting else _condition(robot, state),
            "note": "" if robot.reason == _condition(robot, state) else robot.reason,
            "spent": finite(robot.spent),
            "budget": finite(robot.budget),
            "battery": finite(robot.battery) if robot.battery >= 0 else None,
            "silence": finite(robot.silence) if robot.incarnation and is_active else None,
            "work": _work(robot, is_active),
        }

    def _sites(self, state: MissionState) -> dict[str, list[int]]:
        """By their look; a later one takes the place of an earlier."""
        looks: dict[str, list[str]] = {"forfeited": [], "carried": [], "collected": []}
        for robot in state.robots:
            served = set(robot.served)
            serves = [vertex in served for vertex in robot.path]
            is_forfeit = robot.condition.lost and not modes.BY_NAME[state.mode].replans
            paying = kept_vertices(self.mission, robot.path, False, state.mode, serves)
            looks["forfeited" if is_forfeit else "collected"] += paying
            looks["carried"] += robot.carried
        numbers = self.mission.vertex_numbers
        return {look: sorted({*numbers(ids, look)}) for look, ids in looks.items()}

    def _line(self, walk: Sequence[str], robot: str | None = None) -> list[Any]:
        if len(self._shapes) > _KEPT_SHAPES:
            self._shapes.clear()
        points = [self._scene.shape(walk[0], walk[0])[0]] if walk else []
        for source, target in pairwise(walk):
            if (key := (source, target, robot)) not in self._shapes:
                self._shapes[key] = self._scene.shape(*key)[1:]
            points += self._shapes[key]
        return points


def finite(value: float) -> float | None:
    """A number that JSON can hold, or None."""
    return value if math.isfinite(value) else None


def _condition(robot: RobotSummary, state: MissionState) -> str:
    place = "".join(robot.path[-1:])
    if robot.condition.lost:
        return f"lost: {LOSSES[robot.condition]}"
    if robot.condition.finished:
        return f"{robot.condition.name.lower()} at {place}"
    if state.phase is Phase.PAUSED:
        return "paused"
    if robot.working:
        return f"working at {place}"
    if robot.waypoints:
        return f"heading for {robot.waypoints[0]}"
    return f"{'standing by' if robot.standing_by else 'waiting'} at {place}"


def _work(robot: RobotSummary, is_active: bool) -> str:
    counts = {
        "done": len(robot.served),
        "to do": len(robot.will_serve) * is_active,
        "failed": len(robot.failed_work),
        "carried": len(robot.carried),
    }
    return ", ".join(
        f"{count} {word}".replace(" ", "\N{NO-BREAK SPACE}")
        for word, count in counts.items()
        if count
    )
