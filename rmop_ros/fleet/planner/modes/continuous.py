"""Continuous: every robot holds a whole route, which the planner improves while it drives."""

from __future__ import annotations

import enum
import math
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from rmop_ros import plugins
from rmop_ros.continuous.players import POLICIES, make_policy
from rmop_ros.continuous.situation import Routes, Situation
from rmop_ros.fleet.planner.fleet_state import FleetState, RobotView
from rmop_ros.fleet.planner.floor_history import Proof
from rmop_ros.fleet.planner.modes.base import Dispatcher, Submit, waypoints_of
from rmop_ros.fleet.planner.modes.members import Fork
from rmop_ros.fleet.protocol.messages import Condition, Route, Stage, from_plain, to_plain
from rmop_ros.fleet.protocol.status_store import to_serve
from rmop_ros.fleet.settings import PlannerSettings
from rmop_ros.mission import Mission

if TYPE_CHECKING:
    from rmop_ros.fleet.planner.modes.safe_orders import Round, SafeOrders

_DELIVERY = 0.2  # s allowed for an order to reach its robot
_QUICK_ROUNDS = 4  # without a pause, while the policy wants more than can be ordered safely
_MOST_SKIPS = 16  # of a robot's next sites; it is told of the others as it comes nearer
_FIRST_GUESS = 0.5  # s that a search takes, until one has been timed


class _Result(enum.Enum):
    """What has come of a round of searching."""

    ANSWERED = enum.auto()  # all that the policy wanted is ordered; the next round is a routine one
    HELD_BACK = enum.auto()  # some orders are not safe yet, so the next round comes at once
    EXHAUSTED = enum.auto()  # all robots stand by, and there is nothing more to send them for


@dataclass(frozen=True)
class _Asked:
    """What a search was given."""

    fleet: FleetState
    forks: dict[int, Fork]
    trouble: object
    is_all_idle: bool
    may_be_stopped: bool  # not two in a row, or constant trouble would let none finish
    stop: threading.Event = field(default_factory=threading.Event)


class ContinuousDispatcher(Dispatcher):
    def __init__(self, mission: Mission, settings: PlannerSettings, submit: Submit) -> None:
        super().__init__(mission, settings, submit)
        self._rounds = submit(self._prepare)
        self._asked: _Asked | None = None
        self._next_search, self._search_seconds = -math.inf, _FIRST_GUESS
        self._rounds_without_orders = self._rounds_at_rest = 0  # in a row

    @staticmethod
    def check(mission: Mission, settings: PlannerSettings) -> None:
        plugins.check("continuous policy", settings.policy, POLICIES)

    @property
    def ready(self) -> bool:
        return self._rounds.done() and self._rounds.result() is not None

    def personal_news(self, fleet: FleetState) -> dict[str, Any]:
        delivered, index = fleet.delivered, fleet.mission.index
        ahead = {robot.name: to_serve(robot.status)[:_MOST_SKIPS] for robot in fleet.robots}
        return {n: {"skip": (*(s for s in ahead[n] if index[s] in delivered),)} for n in ahead}

    def memory(self) -> dict[str, Any]:
        # Until the robots leave, the adversary may still be waiting for all of the first routes.
        offers = self._offers.values() if self.dispatch.released else self.dispatch.routes
        return {**super().memory(), "offers": [to_plain(route) for route in offers]}

    def restore(self, memory: dict[str, Any], committed: Mapping[str, float]) -> None:
        super().restore(memory, committed)
        routes = tuple(from_plain(Route, route) for route in memory["offers"])
        self._set(routes=routes, unanswered={r.robot: self.dispatch.version for r in routes})

    @property
    def _offers(self) -> dict[str, Route]:
        return {r.robot: r for r in self.dispatch.routes if r.robot in self.dispatch.unanswered}

    def _prepare(self) -> SafeOrders:
        from rmop_ros.fleet.planner.modes.safe_orders import SafeOrders

        options = self._settings.plan_options()
        return SafeOrders(make_policy(self._settings.policy, self._planning_mission, **options))

    def _advance(self, fleet: FleetState) -> None:
        self._count_moves(fleet)
        self._collect_answers(fleet)
        if not self.dispatch.released and any(robot.status.clock for robot in fleet.robots):
            self._set(released=True)
        if self.dispatch.version and not self.dispatch.released:
            released = not self._awaits_answers(fleet) and fleet.adversary_has_moved(0)
            self._set(released=released, stage=Stage.MOVE if released else Stage.ATTACK)
            return
        trouble, asked = self._trouble(fleet), self._asked
        has_news = asked is not None and trouble != asked.trouble
        if has_news:
            self._rounds_without_orders = 0
            self._set(is_settled=False)
        if self._search is not None and asked is not None:
            if not self._search.done():
                if has_news and (asked.may_be_stopped or _gone(fleet) > _gone(asked.fleet)):
                    asked.stop.set()
                return
            found, self._search = self._search.result(), None
            if self.dispatch.released and self.dispatch.stage is not Stage.DECIDE:
                self._hand_out(found, asked, fleet, is_current=not has_news)
            else:
                self._hand_out_the_first(found, asked, fleet)
        elif self.ready:
            can_change = any(not robot.status.on_last_route for robot in fleet.active)
            if has_news or (can_change and fleet.now >= self._next_search):
                self._ask(fleet, trouble)

    def _collect_answers(self, fleet: FleetState) -> None:
        def has_answered(route: Route) -> bool:
            robot, version = fleet.robot(route.robot), self.dispatch.unanswered[route.robot]
            holds = robot.status.incarnation, robot.status.route_revision
            has_heard = robot.is_current and robot.status.plan_version >= version
            return has_heard or holds != (route.incarnation, route.replaces)

        open_offers = (name for name, route in self._offers.items() if not has_answered(route))
        self._set(
            unanswered={name: self.dispatch.unanswered[name] for name in open_offers},
            standing_by=frozenset(r.name for r in fleet.robots if r.status.route_revision),
        )

    def _awaits_answers(self, fleet: FleetState) -> bool:
        return any(fleet.robot(name).is_active for name in self.dispatch.unanswered)

    def _trouble(self, fleet: FleetState) -> object:
        """What calls for a search at once when it changes."""
        robots = [
            (r.condition, r.in_doubt, r.status.failed_work, r.status.hindrance)
            for r in fleet.robots
        ]
        is_busy = self._awaits_answers(fleet) or any(r.status.waypoints for r in fleet.active)
        changes = fleet.avoided, fleet.can_retry, len(fleet.edits), fleet.paces
        return robots, changes, is_busy, is_busy or fleet.awaited

    def _ask(self, fleet: FleetState, trouble: object) -> None:
        mission, offers, is_first = self._planning_mission, self._offers, not self.dispatch.released
        lead = 0.0 if is_first else (self._search_seconds + _DELIVERY) * fleet.clock_rate
        horizon, members, forks, doubted, losses = fleet.clock + lead, {}, {}, [], 0
        for number, robot in enumerate(fleet.robots):
            status, offer = robot.status, offers.get(robot.name)
            is_doubted = bool(status.path) and robot.in_doubt and not is_first
            if not (robot.is_active or is_doubted):
                losses += _is_a_loss(robot, offer)
                continue
            is_reachable = robot.is_current and robot.in_contact and not status.waypoints_omitted
            can_change = is_reachable and not (is_doubted or offer or status.on_last_route)
            changeable_from = horizon if can_change or is_first else None
            forks[number] = Fork.after(robot.forecast, changeable_from)
            members[number] = forks[number].member(mission, offer)
            doubted += [number] * is_doubted
        losses_left = max(mission.alpha - losses, 0)
        situation = Situation(
            mission, horizon, fleet.delivered, losses_left, members, fleet.avoided
        )
        is_all_idle = not self._awaits_answers(fleet) and all(
            member.changeable and not fleet.robots[robot].status.waypoints
            for robot, member in members.items()
        )
        may_be_stopped = not (is_first or (self._asked and self._asked.stop.is_set()))
        self._asked = asked = _Asked(fleet, forks, trouble, is_all_idle, may_be_stopped)
        rounds: SafeOrders = self._rounds.result()
        self._set(stage=Stage.DECIDE if is_first else Stage.MOVE)
        if is_first:
            self._search = self._submit(lambda: rounds.first(_as_opening(situation)))
        else:
            self._search = self._submit(
                lambda: rounds.next(situation, doubted, fleet.floor, asked.stop)
            )

    def _hand_out_the_first(self, found: Round, asked: _Asked, fleet: FleetState) -> None:
        forks, index = asked.forks, fleet.mission.robot_index
        routes = {
            fleet.robots[r].name: found.orders.get(r, f.forecast.itinerary)
            for r, f in forks.items()
        }
        sources = self._line_up(fleet, {name: route.walk for name, route in routes.items()})
        is_everyone = len(routes) == len(fleet.robots)
        self._next_search = fleet.now + (self._settings.replan_period if is_everyone else _DELIVERY)
        self._set(proof=Proof(found.floor, asked.fleet), stage=Stage.ATTACK)
        self._offer({index[name]: routes[source] for name, source in sources.items()}, forks)

    def _hand_out(
        self, found: Round, asked: _Asked, fleet: FleetState, *, is_current: bool
    ) -> None:
        if not asked.stop.is_set():
            self._search_seconds = fleet.now - asked.fleet.now
        result = self._judge(
            found, is_at_rest=is_current and asked.is_all_idle and not found.orders
        )
        pause = _DELIVERY if result is _Result.HELD_BACK else self._settings.replan_period
        self._next_search = fleet.now + pause
        is_over = result is _Result.EXHAUSTED and not fleet.awaited
        self._set(
            proof=Proof(found.floor, asked.fleet, [fleet.robots[r].name for r in found.short]),
            is_settled=is_current and result is not _Result.HELD_BACK,
            wants_retry=is_over,
            is_closing=is_over and not fleet.can_retry,
        )
        last = {robot: fork.forecast.itinerary for robot, fork in asked.forks.items()}
        self._offer(last if self.dispatch.is_closing else found.orders, asked.forks)

    def _judge(self, found: Round, *, is_at_rest: bool) -> _Result:
        self._rounds_at_rest = self._rounds_at_rest + 1 if is_at_rest else 0
        self._rounds_without_orders = 0 if found.orders else self._rounds_without_orders + 1
        # A round that holds orders back tries one robot alone, and each must have had its turn.
        if is_at_rest and (found.is_complete or self._rounds_at_rest > len(self._mission.robots)):
            return _Result.EXHAUSTED
        is_worth_hurrying = is_at_rest or self._rounds_without_orders < _QUICK_ROUNDS
        return (
            _Result.HELD_BACK if is_worth_hurrying and not found.is_complete else _Result.ANSWERED
        )

    def _offer(self, orders: Routes, forks: Mapping[int, Fork]) -> None:
        routes, version = {}, self.dispatch.version + 1
        for robot, itinerary in orders.items():
            status, last = forks[robot].forecast.status, self.dispatch.is_closing
            routes[status.robot] = Route(
                *(status.robot, status.incarnation, len(status.path) - 1),
                waypoints=waypoints_of(self._mission, forks[robot].joined(itinerary)),
                last=last,
                replaces=status.route_revision,
            )
        if routes:
            unanswered = {**self.dispatch.unanswered, **dict.fromkeys(routes, version)}
            routes = {route.robot: route for route in self.dispatch.routes} | routes
            self._set(routes=tuple(routes.values()), version=version, unanswered=unanswered)


def _gone(fleet: FleetState) -> int:
    """How many robots have said that they are lost. That happens only once to each."""
    return sum(robot.status.state.lost for robot in fleet.robots)


def _is_a_loss(robot: RobotView, offer: Route | None) -> bool:
    """One that has never taken part may yet come, and then `alpha` must still be whole."""
    is_for_good = robot.condition in (Condition.DISABLED, Condition.RETIRED)
    return robot.condition.lost and bool(offer or robot.status.route_revision or is_for_good)


def _as_opening(situation: Situation) -> Situation:
    """Exactly as the game begins if all is as the mission says, for the offline plan comes then."""
    opening, members = Situation.opening(situation.mission), situation.members
    is_whole = all(
        r in members and members[r].budget >= m.budget for r, m in opening.members.items()
    )
    is_as_written = situation.mission.alpha == situation.losses_left and not situation.blocked
    return opening if is_whole and is_as_written else situation
