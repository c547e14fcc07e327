"""Continuous: every robot holds a whole route, which the planner improves while it drives."""

from __future__ import annotations

import math
import threading
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from rmop_ros import plugins
from rmop_ros.continuous.players import POLICIES, make_policy
from rmop_ros.continuous.situation import Policy, Situation
from rmop_ros.fleet.planner.liveness import Liveness
from rmop_ros.fleet.planner.modes.base import Dispatcher, Submit, View
from rmop_ros.fleet.planner.modes.members import Fork
from rmop_ros.fleet.planner.search_inputs import avoided_moves
from rmop_ros.fleet.protocol.messages import (
    Condition,
    MissionState,
    RobotSummary,
    Route,
    Stage,
    from_plain,
    to_plain,
)
from rmop_ros.fleet.settings import PlannerSettings
from rmop_ros.mission import Mission
from rmop_ros.mission.rules import Itinerary

if TYPE_CHECKING:
    from rmop_ros.fleet.planner.modes.safe_orders import Round, SafeOrders

_DELIVERY = 0.2  # s allowed for an order to reach its robot
_QUICK_ROUNDS = 4  # without a pause, while the policy wants more than can be ordered safely
_FIRST_GUESS = 0.5  # s that a search takes, until one has been timed


@dataclass(frozen=True)
class _Asked:
    """What a search was given, and when."""

    at: float
    state: MissionState
    forks: dict[int, Fork]
    trouble: object
    is_first: bool
    is_all_idle: bool
    may_be_stopped: bool  # not two in a row, or constant trouble would let none finish
    stop: threading.Event = field(default_factory=threading.Event)


class ContinuousDispatcher(Dispatcher):
    def __init__(self, liveness: Liveness, submit: Submit) -> None:
        super().__init__(liveness, submit)
        self._safe_orders = submit(self._prepare)
        self._offers: dict[str, tuple[Route, int]] = {}  # unanswered, with the plan's version
        self._asked: _Asked | None = None
        self._next_search = -math.inf
        self._search_seconds = _FIRST_GUESS
        self._barren_rounds = 0  # in a row without an order
        self._idle_rounds = 0  # in a row that found nothing for a team that stands by

    @staticmethod
    def check(mission: Mission, settings: PlannerSettings) -> None:
        plugins.check("continuous policy", settings.policy, POLICIES)

    def make_policy(self, mission: Mission) -> Policy:
        return make_policy(self._settings.policy, mission, **self._settings.search_options())

    @property
    def ready(self) -> bool:
        return self._safe_orders.done() and self._safe_orders.result() is not None

    @property
    def unanswered(self) -> Collection[str]:
        return self._offers.keys()

    def memory(self) -> dict[str, Any]:
        # Until the robots leave, the adversary may still be waiting for all of the first routes.
        offers = [route for route, _ in self._offers.values()] if self.released else self.routes
        return {**super().memory(), "offers": [to_plain(route) for route in offers]}

    def restore(self, memory: dict[str, Any]) -> None:
        super().restore(memory)
        self.routes = tuple(from_plain(Route, route) for route in memory["offers"])
        self._offers = {route.robot: (route, self.version) for route in self.routes}

    def _prepare(self) -> SafeOrders:
        from rmop_ros.fleet.planner.modes.safe_orders import SafeOrders

        return SafeOrders(self.make_policy(self._reserved[1]))

    def _advance(self, now: float, epoch: int, view: View) -> None:
        liveness = self._liveness
        self._count_moves()
        self._collect_answers(epoch)
        active = liveness.active(now)
        for status in active:
            liveness.contacts[status.robot].standing_by = bool(status.route_revision)
        if not self.released:
            self.released = any(status.clock for status in liveness.store.statuses.values())
        if self.version and not self.released:
            self.released = not self._awaits_answers(now) and liveness.adversary_has_moved(0, now)
            self.stage = Stage.MOVE if self.released else Stage.ATTACK
            return
        trouble, asked = self._trouble(now), self._asked
        if self._search is not None and asked is not None:
            if not self._search.done():
                if trouble != asked.trouble and asked.may_be_stopped:
                    asked.stop.set()
                return
            result, self._search = self._search.result(), None
            self._hand_out(result, asked, now, is_current=trouble == asked.trouble)
            return
        is_due = now >= self._next_search or asked is None or trouble != asked.trouble
        has_work = any(not status.on_last_route for status in active) or (
            asked and trouble != asked.trouble
        )
        if asked and trouble != asked.trouble:
            self._barren_rounds = 0
        if self.ready and is_due and has_work:
            self._ask(now, epoch, view)

    def _collect_answers(self, epoch: int) -> None:
        for name, (route, version) in list(self._offers.items()):
            status = self._liveness.store.statuses[name]
            has_heard = status.epoch == epoch and status.plan_version >= version
            if has_heard or (status.incarnation, status.route_revision) != (
                route.incarnation,
                route.replaces,
            ):
                del self._offers[name]

    def _awaits_answers(self, now: float) -> bool:
        return any(status.robot in self._offers for status in self._liveness.active(now))

    def _trouble(self, now: float) -> object:
        """What calls for a search at once when it changes."""
        liveness, statuses = self._liveness, self._liveness.store.statuses
        robots = [
            (
                liveness.condition(name, now),
                liveness.is_in_doubt(name, now),
                s.failed_work,
                s.hindrance,
            )
            for name, s in statuses.items()
        ]
        is_all_idle = not self._awaits_answers(now) and not any(
            s.waypoints for s in liveness.active(now)
        )
        awaited = is_all_idle and liveness.may_return(now)
        return robots, self.closures.news(now), len(liveness.store.edits), is_all_idle, awaited

    def _ask(self, now: float, epoch: int, view: View) -> None:
        liveness, mission = self._liveness, self._planning_mission
        self.closures.review(now)
        is_first = not self.released
        lead = 0.0 if is_first else (self._search_seconds + _DELIVERY) * liveness.clock.rate
        state = view()
        horizon, members, forks, doubted, losses = state.clock + lead, {}, {}, [], 0
        for robot, summary in enumerate(state.robots):
            name = summary.robot
            is_doubted = bool(summary.path) and liveness.is_in_doubt(name, now) and not is_first
            if summary.condition is not Condition.ACTIVE and not is_doubted:
                losses += self._is_a_loss(summary)
                continue
            forecast = liveness.forecast(name)
            status, offer = forecast.status, self._offers.get(name)
            is_reachable = (
                status.epoch == epoch and summary.in_contact and not status.waypoints_omitted
            )
            can_change = is_reachable and not (is_doubted or offer or status.on_last_route)
            changeable_from = horizon if can_change or is_first else None
            forks[robot] = Fork.after(forecast, changeable_from)
            members[robot] = forks[robot].member(mission, changeable_from, offer and offer[0])
            doubted += [robot] * is_doubted
        delivered = frozenset(mission.index[vertex] for vertex in liveness.store.kept(lost=()))
        blocked = avoided_moves(mission, state)
        situation = Situation(
            mission, horizon, delivered, max(mission.alpha - losses, 0), members, blocked
        )
        is_all_idle = not self._awaits_answers(now) and all(
            member.changeable and not liveness.store.statuses[state.robots[robot].robot].waypoints
            for robot, member in members.items()
        )
        may_be_stopped = not (is_first or (self._asked and self._asked.stop.is_set()))
        trouble = self._trouble(now)
        asked = _Asked(now, state, forks, trouble, is_first, is_all_idle, may_be_stopped)
        self._asked = asked
        rollout, promised = self._safe_orders.result(), self.promise.floor
        if is_first:
            self.stage, opening = Stage.DECIDE, _as_opening(situation)
            self._search = self._submit(lambda: rollout.first(opening))
        else:
            self._search = self._submit(
                lambda: rollout.next(situation, doubted, promised, asked.stop)
            )

    def _is_a_loss(self, summary: RobotSummary) -> bool:
        """One that has never taken part may yet come, and then `alpha` must still be whole."""
        status = self._liveness.store.statuses.get(summary.robot)
        has_had_a_route = summary.robot in self._offers or bool(status and status.route_revision)
        is_for_good = summary.condition in (Condition.DISABLED, Condition.RETIRED)
        return summary.condition.lost and (has_had_a_route or is_for_good)

    def _hand_out(self, result: Round, asked: _Asked, now: float, *, is_current: bool) -> None:
        team, orders = self._mission.robots, dict(result.orders)
        self.promise.revise(result.floor, asked.state, [team[robot].name for robot in result.short])
        self._next_search = now + self._settings.replan_period
        if asked.is_first:
            orders = {r: orders.get(r, fork.forecast.itinerary) for r, fork in asked.forks.items()}
            sources = self._line_up(
                {team[robot].name: route.walk for robot, route in orders.items()}
            )
            orders = {r: orders[self._mission.robot_index[sources[team[r].name]]] for r in orders}
            self._next_search = now + _DELIVERY if len(orders) < len(team) else self._next_search
        elif not asked.stop.is_set():
            self._search_seconds = now - asked.at
        is_spent = is_current and asked.is_all_idle and not (orders or asked.is_first)
        self._idle_rounds = self._idle_rounds + 1 if is_spent else 0
        self._barren_rounds = 0 if orders else self._barren_rounds + 1
        if not result.is_complete and (is_spent or self._barren_rounds < _QUICK_ROUNDS):
            self._next_search = now + _DELIVERY
        is_final = is_spent and (result.is_complete or self._idle_rounds > len(team))
        self.is_closing = (
            is_final
            and not self._liveness.may_return(now)
            and not self.closures.give_a_last_chance(now)
        )
        if self.is_closing:
            orders = {robot: fork.forecast.itinerary for robot, fork in asked.forks.items()}
        if orders:
            self.version += 1
            routes = {route.robot: route for route in self.routes}
            for robot, itinerary in orders.items():
                route = routes[team[robot].name] = self._route(asked.forks[robot], itinerary)
                self._offers[route.robot] = route, self.version
            self.routes = tuple(routes.values())

    def _route(self, fork: Fork, itinerary: Itinerary) -> Route:
        status = fork.forecast.status
        return Route(
            robot=status.robot,
            incarnation=status.incarnation,
            first_index=len(status.path) - 1,
            waypoints=self._waypoints(fork.joined(itinerary)),
            last=self.is_closing,
            replaces=status.route_revision,
        )


def _as_opening(situation: Situation) -> Situation:
    """Exactly as the game begins if all is as the mission says, for the offline plan comes then."""
    opening = Situation.opening(situation.mission)
    is_as_written = (
        situation.mission.alpha == situation.losses_left
        and not situation.blocked
        and all(
            robot in situation.members and situation.members[robot].budget >= member.budget
            for robot, member in opening.members.items()
        )
    )
    return opening if is_as_written else situation
