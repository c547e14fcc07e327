"""One round of continuous replanning, cut to the orders that are safe over a bad link.

Any of the orders may be lost, so the floor must hold whichever of them arrive. And a robot that has
gone silent may be driving on, so it must hold both if that robot is lost and if it is not.
"""

from __future__ import annotations

import threading
from collections.abc import Collection
from dataclasses import dataclass, replace

from rmop_ros.continuous.checked import CheckedPolicy
from rmop_ros.continuous.floors import floor, safe_orders
from rmop_ros.continuous.game import check_decision
from rmop_ros.continuous.robust import RobustPolicy
from rmop_ros.continuous.situation import Policy, Routes, Situation

Loads = dict[int, list[frozenset[int]]]  # by robot, what each route that it may hold collects


@dataclass(frozen=True)
class Round:
    orders: Routes
    floor: float
    short: list[int]  # robots that no longer collect what the last floor counted on
    is_complete: bool  # nothing that the policy wanted is held back


class SafeOrders:
    def __init__(self, policy: Policy) -> None:
        self._policy = policy
        self._is_shared_out = False
        self._proof: tuple[Situation, Loads] | None = None  # on which the floor rests
        self._soloist = 0

    def first(self, opening: Situation) -> Round:
        """Nobody leaves before all have their first routes, so no order can be missing."""
        decision = CheckedPolicy(self._policy).replan(opening)
        self._remember(opening.following(decision.routes))
        return Round(decision.routes, decision.floor, [], True)

    def next(
        self, situation: Situation, doubted: Collection[int], promised: float, stop: threading.Event
    ) -> Round:
        """`situation` has the `doubted` robots as members that cannot be changed."""
        self._share_out_the_time()
        short, proven = self._short(situation), floor(situation)
        if short or not self._still_holds(situation):
            promised = min(promised, proven)
        members = {r: member for r, member in situation.members.items() if r not in doubted}
        losses = max(situation.losses_left - len(doubted), 0)
        likely = replace(situation, members=members, losses_left=losses, promised=promised)
        wanted = _best_first(likely, self._changes(likely, stop))
        # A search that was stopped has been overtaken, and its orders would delay the next.
        orders = safe_orders(situation, wanted, promised) if wanted and not stop.is_set() else {}
        is_complete = len(orders) == len(wanted)
        if not (is_complete or _is_a_gain(likely, orders)):
            orders = {}
        # After a loss, what is safe goes out at once, and the rest is left to the next round.
        is_urgent = orders and self._proof and len(members) < len(self._proof[0].members)
        if not (is_complete or stop.is_set() or is_urgent):
            solo = self._changes(
                self._solo(likely.offering(orders), [*wanted.keys() - orders.keys()]), stop
            )
            orders = {**orders, **safe_orders(situation.offering(orders), solo, promised)}
        after = situation.offering(orders)
        self._remember(after)
        # While orders are held back, deliveries make room for them instead of a higher floor.
        banked = situation.mission.scorer.value(situation.delivered)
        now_proven = (floor(after) if orders else proven) if is_complete else banked
        return Round(orders, max(promised, now_proven), short, is_complete)

    def _share_out_the_time(self) -> None:
        """A round searches twice and proves its orders safe, in the time of one decision."""
        if isinstance(self._policy, RobustPolicy) and not self._is_shared_out:
            limits, self._is_shared_out = self._policy.limits, True
            if (seconds := limits.effort().seconds) is not None:
                self._policy.limits = replace(limits, time_limit=seconds / 3)

    def _changes(self, situation: Situation, stop: threading.Event) -> Routes:
        if not situation.changeable:
            return {}
        decision = self._policy.replan(situation, stop)
        check_decision(situation, decision)
        return {
            robot: route
            for robot, route in decision.routes.items()
            # One that no plan can bring home finds its own way.
            if route != situation.members[robot].routes[-1]
            and situation.rules(robot)[0].may_finish_at(route.walk[-1])
        }

    def _solo(self, situation: Situation, robots: list[int]) -> Situation:
        """With one of the `robots` changeable, each in its turn: one order cannot half arrive."""
        self._soloist = min(
            (robot for robot in robots if robot > self._soloist), default=min(robots)
        )
        members = {
            r: replace(m, changeable=r == self._soloist) for r, m in situation.members.items()
        }
        return replace(situation, members=members)

    def _remember(self, situation: Situation) -> None:
        self._proof = situation, _loads(situation)

    def _short(self, situation: Situation) -> list[int]:
        counted, loads = self._proof[1] if self._proof else {}, _loads(situation)
        return [
            robot
            for robot in counted.keys() & loads.keys()
            if not all(
                any(old <= load | situation.delivered for old in counted[robot])
                for load in loads[robot]
            )
        ]

    def _still_holds(self, situation: Situation) -> bool:
        """Whether each robot that has gone with something undelivered is one of the losses."""
        if self._proof is None:
            return False
        before, counted = self._proof
        gone = counted.keys() - situation.members.keys()
        losses = sum(
            not any(old <= situation.delivered for old in counted[robot]) for robot in gone
        )
        return (
            before.mission is situation.mission
            and losses + situation.losses_left <= before.losses_left
        )


def _loads(situation: Situation) -> Loads:
    members = situation.members.items()
    return {r: [situation.pending(r, route) for route in member.routes] for r, member in members}


def _best_first(situation: Situation, routes: Routes) -> Routes:
    """In the order of what each adds to the team's reward by itself."""
    loads = {robot: choices[-1] for robot, choices in _loads(situation).items()}

    def total(changed: int) -> float:
        others = (load for robot, load in loads.items() if robot != changed)
        own = situation.pending(changed, routes[changed])
        return situation.mission.scorer.value(situation.delivered.union(own, *others))

    return {robot: routes[robot] for robot in sorted(routes, key=total, reverse=True)}


def _is_a_gain(situation: Situation, orders: Routes) -> bool:
    def rank(of: Situation) -> tuple[float, float]:
        everything = of.delivered.union(*(loads[-1] for loads in _loads(of).values()))
        return floor(of), of.mission.scorer.value(everything)

    return bool(orders) and rank(situation.following(orders)) > rank(situation)
