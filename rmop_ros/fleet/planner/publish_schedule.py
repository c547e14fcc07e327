"""When the planner's messages are due, and each robot's own share of them."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

from rmop_ros.fleet.protocol.messages import MissionState, Orders, Plan, RobotStatus, RobotSummary


class Repeater:
    """A message goes out when it holds news, and again at each heartbeat."""

    def __init__(self, period: float) -> None:
        self._period = period
        self._news: object = None
        self._next = -math.inf

    def is_news(self, news: object) -> bool:
        return news != self._news

    def is_due(self, news: object, now: float) -> bool:
        """If so, it is taken as sent."""
        if now < self._next and not self.is_news(news):
            return False
        self._news, self._next = news, now + self._period
        return True


def orders_for_each(
    state: MissionState,
    plan: Plan,
    statuses: Mapping[str, RobotStatus],
    unanswered: Collection[str],
) -> dict[str, Orders]:
    """By robot, what it needs of the state and the plan. Nothing in it grows with the mission."""
    histories = ("floors", "floor_times", "floor_drops", "blocked", "reopened", "crowded")
    brief = replace(state, reason="", **dict.fromkeys(histories, ()))  # type: ignore[arg-type]
    routes = {route.robot: (route,) for route in plan.routes if route.robot in unanswered}
    orders = {}
    for summary in state.robots:
        name = summary.robot
        own = RobotSummary(
            name,
            summary.condition,
            incarnation=summary.incarnation,
            path_offset=len(summary.path),
            route_revision=summary.route_revision,
        )
        knows_edits = name in statuses and statuses[name].edits_known >= len(state.edits)
        orders[name] = Orders(
            replace(brief, robots=(own,), edits=() if knows_edits else state.edits),
            replace(plan, routes=routes.get(name, ())),
        )
    return orders
