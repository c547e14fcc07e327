"""The planner's messages: what each holds, and when it is due. None is ever read back."""

from __future__ import annotations

import heapq
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import compress
from typing import Any, NamedTuple

from rmop_ros.fleet.planner.docks import must_queue
from rmop_ros.fleet.planner.fleet_state import FleetState, RobotView
from rmop_ros.fleet.planner.floor_history import FloorHistory
from rmop_ros.fleet.planner.journal import Journal
from rmop_ros.fleet.planner.modes.base import Dispatcher
from rmop_ros.fleet.planner.start_conditions import Waiting
from rmop_ros.fleet.protocol.events import EventLog
from rmop_ros.fleet.protocol.messages import (
    MissionState,
    Orders,
    Phase,
    Plan,
    RobotState,
    RobotSummary,
    changed,
)
from rmop_ros.fleet.protocol.status_store import lost_step, paid_places, served, to_serve
from rmop_ros.fleet.settings import PlannerSettings

_NEIGHBOURS = 4


@dataclass(frozen=True)
class Output:
    """To be handled in this order: nothing may be published that the journal lacks."""

    journal: Journal | None = None
    events: EventLog | None = None
    orders: Mapping[str, Orders] = field(default_factory=dict)
    plan: Plan | None = None
    state: MissionState | None = None


class Repeater:
    """A message goes out when it holds news, and again at each heartbeat."""

    def __init__(self, period: float) -> None:
        self.news: object = None
        self._period, self._next = period, -math.inf

    def is_due(self, news: object, now: float) -> bool:
        """If so, it is taken as sent."""
        if now < self._next and news == self.news:
            return False
        self.news, self._next = news, now + self._period
        return True


class Run(NamedTuple):
    """Whose messages they are, and how that run stands."""

    digest: str
    sortie: int
    run_id: int
    epoch: int
    phase: Phase
    score: float


class Outbox:
    def __init__(self, settings: PlannerSettings, mode: Dispatcher, floors: FloorHistory) -> None:
        self.is_plan_missed = False  # by somebody, as of the last heartbeat
        self._name, self._mode, self._floors, self._sequence = settings.mode, mode, floors, 0
        self._plans, self._states = (Repeater(settings.heartbeat_period) for _ in range(2))
        self._queueing: set[str] = set()
        self._personal: dict[str, object] = {}  # the news in each robot's last orders

    def due(self, run: Run, fleet: FleetState, waiting: Waiting, alarms: int) -> Output | None:
        dispatch, personal = self._mode.dispatch, self._mode.personal_news(fleet)
        conditions = [robot.condition for robot in fleet.robots]
        news = run.epoch, run.phase, conditions, alarms, len(fleet.edits), fleet.recalled
        self._queueing = must_queue(fleet)
        is_state_due = self._states.is_due((news, self._mode.turn, self._queueing), fleet.now)
        is_plan_due = self._is_plan_due(run, fleet)
        if not (is_plan_due or is_state_due or personal != self._personal):
            return None
        self._sequence += 2
        ours: dict[str, Any] = {"mission_digest": run.digest, "sortie": run.sortie}
        ours |= {"run_id": run.run_id, "epoch": run.epoch, "mode": self._name}
        ours |= {"phase": run.phase, "clock": fleet.clock, "sequence": self._sequence - 1}
        plan = Plan(
            version=dispatch.version, step=dispatch.planned_step, routes=dispatch.routes, **ours
        )
        ours["sequence"] += 1
        brief = MissionState(
            step=dispatch.step,
            stage=dispatch.stage,
            plan_version=dispatch.version,
            score=run.score,
            floor=fleet.floor,
            waits_for=waiting.kind,
            edits=fleet.edits,
            recalled=fleet.recalled,
            obstructed=fleet.obstructed,
            **ours,
        )
        orders = {
            name: self._orders(fleet.robot(name), fleet, brief, plan, own)
            for name, own in personal.items()
            if is_plan_due or is_state_due or own != self._personal.get(name)
        }
        self._personal = personal
        state = self._whole(brief, fleet, waiting.reason) if is_state_due else None
        return Output(orders=orders, plan=plan if is_plan_due else None, state=state)

    def _is_plan_due(self, run: Run, fleet: FleetState) -> bool:
        news = run.epoch, self._mode.dispatch.version, self._mode.dispatch.released
        is_news = news != self._plans.news
        if not self._mode.dispatch.routes or not self._plans.is_due(news, fleet.now):
            return False
        self.is_plan_missed = not is_news and self._mode.is_plan_missed(fleet)
        return is_news or self.is_plan_missed

    def _whole(self, brief: MissionState, fleet: FleetState, reason: str) -> MissionState:
        statuses = [robot.status for robot in fleet.robots]
        return changed(
            brief,
            reason=reason,
            robots=tuple(self._summary(robot, fleet) for robot in fleet.robots),
            floors=self._floors.floors,
            floor_times=self._floors.times,
            floor_drops=self._floors.drops,
            blocked=tuple(dict.fromkeys(edge for s in statuses for edge in s.blocked)),
            crowded=tuple(dict.fromkeys(edge for s in statuses for edge in s.crowded)),
            reopened=fleet.reopened,
        )

    def _summary(self, robot: RobotView, fleet: FleetState) -> RobotSummary:
        name, status, mission, dispatch = (
            robot.name,
            robot.status,
            fleet.mission,
            self._mode.dispatch,
        )
        budget = mission.robots[mission.robot_index[name]].budget
        if not status.incarnation:
            return RobotSummary(name, robot.condition, budget=budget)
        same = (
            "reason incarnation path waypoints spent failed_work pose pose_known left battery load"
        )
        carried = set(paid_places(mission, status).values()) if status.load else set()
        carried |= set() if robot.in_contact else robot.forecast.paid_by(fleet.clock)
        sites = (v for v in sorted(carried - robot.collected) if mission.scorer.singles[v])
        return RobotSummary(
            name,
            robot.condition,
            committed=max(status.spent, dispatch.committed.get(name, 0.0)),
            budget=budget,
            lost_step=lost_step(status) if robot.condition.lost else 0,
            silence=robot.silence,
            served=served(status),
            will_serve=to_serve(status),
            carried=tuple(mission.vertices[vertex].id for vertex in sites),
            working=status.state is RobotState.WORKING,
            standing_by=robot.is_active and name in dispatch.standing_by and not status.waypoints,
            in_contact=robot.in_contact,
            route_revision=0 if status.waypoints_omitted else status.route_revision,
            has_slot=name not in self._queueing,
            recharged=tuple(compress(status.path, status.recharges)),
            recharging=status.state in (RobotState.QUEUEING, RobotState.RECHARGING),
            **{key: getattr(status, key) for key in same.split()},
        )

    def _orders(
        self, robot: RobotView, fleet: FleetState, brief: MissionState, plan: Plan, more: Any
    ) -> Orders:
        """What one robot needs of the state and the plan. Nothing in it grows with the mission."""
        name, status, is_asked = (
            robot.name,
            robot.status,
            robot.name in self._mode.dispatch.unanswered,
        )
        own = RobotSummary(
            name,
            robot.condition,
            incarnation=status.incarnation,
            path_offset=len(status.path),
            route_revision=0 if status.waypoints_omitted else status.route_revision,
            has_slot=name not in self._queueing,
        )
        edits = () if status.edits_known >= len(brief.edits) else brief.edits
        routes = tuple(route for route in plan.routes if is_asked and route.robot == name)
        others = (other.status for other in fleet.robots if other is not robot)
        gaps = ((not s.pose_known, math.dist(s.pose[:2], status.pose[:2]), s.robot) for s in others)
        neighbours = tuple(sorted(gap[-1] for gap in heapq.nsmallest(_NEIGHBOURS, gaps)))
        state = changed(brief, robots=(own,), edits=edits)
        return Orders(state, changed(plan, routes=routes), neighbours, **more)
