"""What the operator's standard tools show: RViz markers, paths and diagnostics."""

from __future__ import annotations

import colorsys
import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import Point, PoseStamped
from nav_msgs.msg import Path
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from rmop_ros.fleet.protocol.messages import UNKNOWN, Condition, MissionState, Phase, Pose, Route
from rmop_ros.mission import Mission
from rmop_ros.nodes import topics
from rmop_ros.nodes.convert import pose_message
from rmop_ros.nodes.shell import FleetNode

_PERIOD = 0.45  # s; just under the planner's heartbeat, so that none is skipped
_ALL_MARKERS_PERIOD = 20.0  # s; for a viewer that has missed one, or joins a bag half-way
_DISCOVERY = 3.0  # s in which a new viewer may still miss a message
_GREY, _GOLD, _RED, _WHITE = (0.5, 0.5, 0.5), (1.0, 0.75, 0.1), (0.9, 0.1, 0.1), (1.0, 1.0, 1.0)

Colour = tuple[float, float, float]
XY = Sequence[float]


class Display:
    """Publishes only what has changed, and only to topics that someone listens to."""

    _mission: Mission
    _unit: float  # m; sizes follow the map's

    def __init__(self, node: FleetNode) -> None:
        self._node = node
        self._maps, self._markers = node.publisher(topics.MAP), node.publisher(topics.MARKERS)
        self._diagnostics = node.publisher(topics.DIAGNOSTICS)
        self._paths: dict[str, Any] = {}
        self._shown_at = self._all_shown_at = self._joined_at = -math.inf
        self._viewers = 0
        self._shown: dict[tuple[str, int], object] = {}  # what each marker was last made from
        self._ways: dict[str, list[str]] = {}  # each robot's last path

    def show(
        self, mission: Mission, state: MissionState, routes: Sequence[Route], now: float
    ) -> None:
        if not self._paths or mission is not self._mission:
            self._turn_to(mission)
        elif now - self._shown_at < _PERIOD and not state.phase.over:
            return
        self._shown_at = now
        ahead = _ways_ahead(state, routes)
        if self._diagnostics.get_subscription_count():
            self._diagnostics.publish(self._diagnose(state))
        publishers = self._markers, *self._paths.values()
        viewers, self._viewers = self._viewers, sum(p.get_subscription_count() for p in publishers)
        self._joined_at = now if self._viewers > viewers else self._joined_at
        is_stale = now - self._all_shown_at > _ALL_MARKERS_PERIOD
        if now - self._joined_at < _DISCOVERY or is_stale or state.phase.over:
            self._shown, self._ways, self._all_shown_at = {}, {}, now
        # RViz keeps a marker until it is deleted, also one of an earlier mission's robots.
        clearing = [] if self._shown else [Marker(header=self._header(), action=Marker.DELETEALL)]
        if self._markers.get_subscription_count() and (markers := self._team(state, ahead)):
            self._markers.publish(MarkerArray(markers=clearing + markers))
        for name, publisher in self._paths.items():
            if publisher.get_subscription_count() and ahead[name] != self._ways.get(name):
                self._ways[name] = ahead[name]
                header, line = self._header(), self._line(ahead[name])
                steps = [PoseStamped(header=header, pose=pose_message(Pose(*xy))) for xy in line]
                publisher.publish(Path(header=header, poses=steps))

    def _turn_to(self, mission: Mission) -> None:
        self._mission, node, self._shown, self._ways = mission, self._node, {}, {}
        self._unit = (float(np.ptp(mission.positions, axis=0).max()) or 1.0) / 100
        for name in self._paths.keys() - mission.robot_index.keys():
            self._paths[name].publish(Path(header=self._header()))
            node.destroy_publisher(self._paths.pop(name))
        for name in mission.robot_index.keys() - self._paths.keys():
            self._paths[name] = node.publisher(topics.PATH.of(name))
        self._maps.publish(self._map())

    def _header(self) -> Any:
        return Header(stamp=self._node.get_clock().now().to_msg(), frame_id=self._node.frame_id)

    def _line(self, walk: Sequence[str]) -> list[XY]:
        mission = self._mission
        shapes = (mission.shape(u, v)[1:] for u, v in pairwise(walk) if u != v)
        start = [mission.positions[mission.index[vertex]] for vertex in walk[:1]]
        return [*start, *(point for shape in shapes for point in shape)]

    def _marker(
        self, group: str, number: int, kind: int, size: float, colour: Colour, points: Iterable[XY]
    ) -> Any:
        marker = Marker(header=self._header(), ns=group, id=number, type=kind)
        marker.scale.x = marker.scale.y = marker.scale.z = size * self._unit
        marker.color = ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=1.0)
        marker.points = [Point(x=float(x), y=float(y)) for x, y in points]
        if len(marker.points) < (2 if kind in (Marker.LINE_STRIP, Marker.LINE_LIST) else 1):
            marker.action = Marker.DELETE  # RViz reports an empty list as an error
        return marker

    def _label(self, group: str, number: int, text: str, colour: Colour, at: XY) -> Any:
        marker = self._marker(group, number, Marker.TEXT_VIEW_FACING, 3, colour, ())
        marker.action, marker.text = Marker.ADD, text
        marker.pose = pose_message(Pose(at[0], at[1] + 3 * self._unit))
        return marker

    def _map(self) -> Any:
        mission = self._mission
        shapes = (mission.shape(edge.source, edge.target) for edge in mission.edges or ())
        sites = self._marker("sites", 0, Marker.SPHERE_LIST, 1.2, _GREY, mission.positions)
        most = max(vertex.reward for vertex in mission.vertices) or 1.0
        for vertex in mission.vertices:
            share = vertex.reward / most
            r, g, b = (low + (high - low) * share for low, high in zip(_GREY, _GOLD, strict=True))
            sites.colors.append(ColorRGBA(r=r, g=g, b=b, a=1.0))
        edges = self._marker("edges", 0, Marker.LINE_LIST, 0.15, _GREY, _segments(shapes))
        walls = self._marker("walls", 0, Marker.LINE_LIST, 0.3, _WHITE, _segments(mission.walls))
        return MarkerArray(markers=[sites, edges, walls])

    def _team(self, state: MissionState, ahead: Mapping[str, list[str]]) -> list[Any]:
        def is_new(group: str, number: int, *content: object) -> bool:
            old, self._shown[group, number] = self._shown.get((group, number)), content
            return old != content

        corner = (self._mission.positions[:, 0].mean(), self._mission.positions[:, 1].max())
        score = f"{state.phase.name.lower()}: score {state.score:g}, floor {state.floor:g}"
        markers = [self._label("score", 0, score, _WHITE, corner)] * is_new("score", 0, score)
        for number, summary in enumerate(state.robots):
            colour = colorsys.hsv_to_rgb(0.08 + 0.8 * number / len(state.robots), 0.7, 1.0)
            for group, width, walk in (
                ("travelled", 0.6, summary.path),
                ("planned", 0.25, ahead[summary.robot]),
            ):
                if is_new(group, number, walk):
                    kind, line = Marker.LINE_STRIP, self._line(walk)
                    markers.append(self._marker(group, number, kind, width, colour, line))
            if summary.pose_known and is_new("robots", number, summary.pose, summary.condition):
                name, at = summary.robot, summary.pose[:2]
                if summary.condition.lost or summary.condition is Condition.STRANDED:
                    name, colour = f"{name} ({summary.condition.name.lower()})", _RED
                markers.append(self._marker("robots", number, Marker.CUBE_LIST, 2, colour, [at]))
                markers.append(self._label("names", number, name, colour, at))
        return markers

    def _diagnose(self, state: MissionState) -> Any:
        lost = sum(summary.condition.lost for summary in state.robots)
        waiting = state.phase is Phase.WAITING
        stranded = [s.robot for s in state.robots if s.condition is Condition.STRANDED]
        notes = [
            state.reason,
            *(f"{name} is stranded" for name in stranded),
            *state.floor_drops[-1:],
        ]
        note = "; ".join(filter(None, notes))
        level = DiagnosticStatus.WARN if lost or note else DiagnosticStatus.OK
        if lost > self._mission.alpha and not waiting:
            level = DiagnosticStatus.ERROR
        values = {"step": state.step, "score": state.score, "floor": state.floor, "lost": lost}
        entries = [self._entry("mission", level, state.phase.name, note, values)]
        for summary in state.robots:
            level = DiagnosticStatus.OK
            if summary.condition.lost:
                is_awaited = waiting and summary.condition is not Condition.MISPLACED
                level = DiagnosticStatus.STALE if is_awaited else DiagnosticStatus.ERROR
            elif summary.robot in stranded:
                level = DiagnosticStatus.WARN
            values = {"spent": summary.spent, "budget": summary.budget, "silence": summary.silence}
            if summary.battery != UNKNOWN:
                values["battery"] = summary.battery
            condition = summary.condition.name
            entries.append(self._entry(summary.robot, level, condition, summary.reason, values))
        return DiagnosticArray(header=self._header(), status=entries)

    def _entry(self, name: str, level: Any, word: str, why: str, values: dict[str, float]) -> Any:
        return DiagnosticStatus(
            level=level,
            name=f"{self._node.get_name()}: {name}",
            hardware_id=name,
            message=word.lower() + (f": {why}" if why else ""),
            values=[KeyValue(key=key, value=f"{value:g}") for key, value in values.items()],
        )


def _ways_ahead(state: MissionState, routes: Sequence[Route]) -> dict[str, list[str]]:
    """For each robot, its last vertex, its orders, and what the planner has in mind after them."""
    outlooks = {route.robot: route.outlook for route in routes}
    ways = {}
    for summary in state.robots:
        way = [*summary.path[-1:], *summary.waypoints]
        outlook = outlooks.get(summary.robot, ())
        if way and way[-1] in outlook[:2]:
            way += outlook[outlook.index(way[-1]) + 1 :]
        ways[summary.robot] = way if summary.condition is Condition.ACTIVE else []
    return ways


def _segments(lines: Iterable[Sequence[XY]]) -> list[XY]:
    return [end for line in lines for segment in pairwise(line) for end in segment]
