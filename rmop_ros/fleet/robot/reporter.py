"""When a robot sends its status, and how much of it."""

from __future__ import annotations

import math

from rmop_ros.fleet.protocol.messages import Pose, RobotStatus, RobotSummary, changed

_OVERLAP = 8  # vertices sent again, for a recorder that has missed what the planner has not
_WAYPOINTS_SHOWN = 2  # teammates steer by them
_WHOLE_FINAL_STATUSES = 5  # final statuses that tell the whole story, for a recorder that came late
_GAUGES = "spent", "trip_spent", "left", "battery", "clock", "busy_until", "attacks_heard", "pace"


class Reporter:
    def __init__(self, period: float) -> None:
        self.next_heartbeat = -math.inf
        self._period = period
        self._sequence = self._final_statuses = 0
        self._last_news: RobotStatus | None = None
        self._acknowledged: RobotSummary | None = None

    @property
    def has_spoken(self) -> bool:
        return bool(self._sequence)

    def acknowledge(self, summary: RobotSummary | None) -> None:
        """Leave out from now on what `summary` shows the planner to know; None for nothing."""
        self._acknowledged = summary

    def offer(self, status: RobotStatus, now: float, *, urgent: bool = False) -> RobotStatus | None:
        """The status to send, if it holds news or a heartbeat is due."""
        news = _without_gauges(status)
        if not urgent and now < self.next_heartbeat and news == self._last_news:
            return None
        self._last_news, self.next_heartbeat = news, now + self._period
        self._sequence += 1
        self._final_statuses += status.state.final
        status = changed(status, sequence=self._sequence)
        is_whole = status.state.final and self._final_statuses <= _WHOLE_FINAL_STATUSES
        if self._acknowledged is None or is_whole:
            return status
        return _shortened(status, self._acknowledged)


def _shortened(status: RobotStatus, known: RobotSummary) -> RobotStatus:
    cut = max(min(known.path_offset + len(known.path), len(status.path)) - _OVERLAP, 0)
    shown = _WAYPOINTS_SHOWN if known.route_revision == status.route_revision else None
    return changed(
        status,
        path_offset=cut,
        path=status.path[cut:],
        arrivals=status.arrivals[cut:],
        departures=status.departures[cut:],
        serves=status.serves[cut:],
        recharges=status.recharges[cut:],
        will_recharge=status.will_recharge[:shown],
        holds=status.holds[:shown],
        readings=tuple(each for each in status.readings if each.site in status.path[cut:]),
        waypoints=status.waypoints[:shown],
        will_serve=status.will_serve[:shown],
        waypoints_omitted=len(status.waypoints) - len(status.waypoints[:shown]),
    )


def _without_gauges(status: RobotStatus) -> RobotStatus:
    """Less the fields that change all the time, and can wait for a heartbeat."""
    gauges = dict.fromkeys(_GAUGES, 0)
    return changed(status, reason="", pose=Pose(0, 0), **gauges)
