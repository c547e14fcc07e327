"""A mission and its robots as data for the page."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from rmop_ros.console.log import last_losses
from rmop_ros.fleet.protocol import modes
from rmop_ros.fleet.protocol.edits import closed_moves
from rmop_ros.fleet.protocol.events import Event, EventKind
from rmop_ros.fleet.protocol.messages import Condition, MissionState, Phase, RobotSummary, Track
from rmop_ros.mission import Mission
from rmop_ros.mission.outcome import kept_vertices
from rmop_ros.mission.rules import Rules
from rmop_ros.report.scene import Scene, colour
from rmop_ros.report.words import is_unheard, loss_time, number

_KEPT_SHAPES = 50_000


class Picture:
    def __init__(self, mission: Mission) -> None:
        self.mission = mission
        self._scene = Scene(mission)
        self._rules: dict[str, Rules] = {}
        self._shapes: dict[tuple[str, str, str | None], Any] = {}

    def scene(self) -> dict[str, Any]:
        """What stays the same while the mission is not edited."""
        mission = self.mission
        return {**self._scene.to_dict(), "name": mission.name, "alpha": mission.alpha}

    def of_state(
        self, state: MissionState, outlooks: Mapping[str, Sequence[str]], events: Sequence[Event]
    ) -> dict[str, Any]:
        """`outlooks` has the routes that the planner expects to order, where it orders less."""
        ids = list(self.mission.index)
        shut = {*state.blocked, *state.crowded} - {*state.reopened} | {*state.obstructed}
        closed = {(edge.source, edge.target) for edge in shut}
        closed |= {(ids[a], ids[b]) for a, b in closed_moves(self.mission, state.edits)}
        losses = last_losses(events)
        return {
            "robots": [
                self._robot(s, state, outlooks.get(s.robot, ()), losses.get(s.robot))
                for s in state.robots
            ],
            "sites": self._sites(state, events),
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
        robot = self.mission.robot_number(name)
        at = places[-1] if places else self._line([self.mission.robots[robot].start])[0]
        return {"name": name, "colour": colour(robot), "at": at}

    def _robot(
        self, robot: RobotSummary, state: MissionState, outlook: Sequence[str], loss: Event | None
    ) -> dict[str, Any]:
        mission, name = self.mission, robot.robot
        spec, trail = mission.robots[mission.robot_number(name)], self._line(robot.path, name)
        loss = loss if robot.condition.lost else None
        place = robot.pose[:2] if robot.pose_known else None
        place = (loss.x, loss.y) if loss and loss.place_known else place
        places = [self._scene.rounded(place)] if place and math.isfinite(sum(place)) else trail
        is_active = robot.condition is Condition.ACTIVE and not state.phase.over
        way = self._way_ahead(robot, state, outlook) if is_active else []
        is_waiting = state.phase is Phase.WAITING and robot.condition is Condition.ABSENT
        condition = "not yet heard" if is_waiting else self._condition(robot, state, loss)
        # With several trips, the budget bounds each of them and not what the day has cost.
        has_trips = bool(spec.recharges or spec.endurance)
        whole_trip = min(spec.budget, (spec.endurance or math.inf) * (spec.speed or 1.0))
        planned = robot.left / whole_trip if has_trips and robot.left >= 0 and whole_trip else -1
        charge = robot.battery if robot.battery >= 0 else min(planned, 1.0)
        return {
            **self._marker(name, places),
            "trail": trail + (places if loss else []),
            "ahead": self._line(way, name),
            "bends": max(len(self._line(way[:2], name)) - 2, 0),  # of its present move
            "lost": robot.condition.lost and not is_waiting,
            "lostAt": finite(loss.time) if loss else None,
            "troubled": robot.condition is Condition.STRANDED,
            "away": not robot.in_contact,
            "retirable": not (robot.condition.finished or state.phase.over)
            and robot.condition not in (Condition.RETIRED, Condition.DISABLED),
            "condition": condition,
            "note": "" if robot.reason in condition else robot.reason,
            "spent": finite(robot.spent),
            "budget": None if spec.recharges else finite(robot.budget),
            "battery": finite(charge) if charge >= 0 else None,
            "trip": f"{len(robot.recharged) + 1} of {spec.recharges + 1}" * bool(spec.recharges),
            "load": _load(robot.load, spec.capacity),
            "deadline": "" if spec.deadline is None else mission.time_text(spec.deadline),
            "silence": finite(robot.silence) if robot.incarnation and is_active else None,
            "work": _work(robot, is_active),
        }

    def _way_ahead(
        self, robot: RobotSummary, state: MissionState, outlook: Sequence[str]
    ) -> list[str]:
        mission, way = self.mission, [*robot.path[-1:], *robot.waypoints]
        if not (way and state.recalled):
            is_longer = way and way[-1] in outlook
            return [*way, *outlook[outlook.index(way[-1]) + 1 :]] if is_longer else way
        # A recalled robot finds its own way home, and reports only the next of its moves.
        if robot.robot not in self._rules:
            self._rules[robot.robot] = Rules.of(mission, robot.robot)
        rules, last = self._rules[robot.robot], mission.index[way[-1]]
        home = rules.way_home(last) if rules.ends else rules.graph.route(last, rules.start.vertex)
        return way + [mission.vertices[vertex].id for vertex in home[1:]]

    def _condition(self, robot: RobotSummary, state: MissionState, loss: Event | None) -> str:
        place, word = "".join(robot.path[-1:]), robot.condition.name.lower()
        if loss:
            when = loss_time(self.mission, loss)
            return f"lost: {when}" if is_unheard(loss) else f"lost: {word} {when}"
        if robot.condition.lost:
            return f"lost: {'never heard' if robot.condition is Condition.ABSENT else word}"
        if robot.condition.finished:
            return f"{word} at {place}"
        if state.phase is Phase.PAUSED:
            return "paused"
        if robot.recharging or robot.working:
            return f"{'recharging' if robot.recharging else 'working'} at {place}"
        if robot.waypoints:
            return f"heading for {robot.waypoints[0]}"
        return f"{'standing by' if robot.standing_by else 'waiting'} at {place}"

    def _sites(self, state: MissionState, events: Sequence[Event]) -> dict[str, list[int]]:
        """By their look; a later one takes the place of an earlier."""
        mission, pays = self.mission, self.mission.scorer.singles > 0
        order = "missed", "passed", "forfeited", "carried", "collected", "cancelled"
        looks: dict[str, set[str]] = {look: set() for look in order}
        delivered: set[str] = set()
        for event in events:
            if event.kind is EventKind.GIVEN_UP:
                looks["missed"].update(event.sites)
            elif event.kind in (EventKind.ROUTE, EventKind.TAKEN_OVER):
                looks["missed"].difference_update(event.sites)
            elif event.kind is EventKind.DELIVERED:
                delivered.update(event.sites)
            elif event.kind is EventKind.COLLECTED and event.cause != "carried":
                delivered.add(event.vertex)
            elif event.kind is EventKind.CANCELLED and event.vertex not in delivered:
                looks["cancelled"].add(event.vertex)
        if state.phase.over:
            looks["missed"] = {v.id for v in mission.vertices if pays[mission.index[v.id]]}
        on_board = {e.vertex for e in events if e.kind is EventKind.COLLECTED} - delivered
        for robot in state.robots:
            served = set(robot.served)
            serves = [vertex in served for vertex in robot.path]
            paying = set(kept_vertices(mission, robot.path, False, state.mode, serves))
            at_risk = paying & on_board if state.mode == "continuous" else set()
            if robot.condition.lost and not modes.BY_NAME[state.mode].replans:
                at_risk = paying
            looks["forfeited" if robot.condition.lost else "carried"] |= at_risk
            looks["collected"] |= paying - at_risk
            looks["carried"].update(robot.carried)
            looks["passed"].update(looks["missed"].intersection(robot.path))
        # An event can come before the state that has its site, and a site can get a reward again.
        sites = {
            k: {mission.index[v] for v in ids if v in mission.index} for k, ids in looks.items()
        }
        sites["cancelled"] = {site for site in sites["cancelled"] if not pays[site]}
        return {look: sorted(numbers) for look, numbers in sites.items()}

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


def _load(load: float, capacity: float | None) -> str:
    if capacity is None or not math.isfinite(capacity):
        return number(load) if load else ""
    return f"{number(load)} of {number(capacity)}"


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
