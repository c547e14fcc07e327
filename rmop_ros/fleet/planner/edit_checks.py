"""Which edits a running mission can take, and what the operator is told of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from rmop_ros.errors import InputError
from rmop_ros.fleet.planner.fleet_state import FleetState, RobotView
from rmop_ros.fleet.protocol.edits import MOST_EDITS, closed_moves, edited, in_words, settled
from rmop_ros.fleet.protocol.messages import Change, Edit
from rmop_ros.fleet.protocol.modes import Mode
from rmop_ros.mission.rules import Rules


def checked_edits(fleet: FleetState, mode: Mode, edits: Sequence[Edit]) -> list[Edit]:
    """Raises InputError for edits that make no sense, rewrite the score or strand a robot."""
    if not mode.replans:
        raise InputError(
            "an offline mission is planned once; only the modes that replan take edits"
        )
    if not 0 < len(edits) <= MOST_EDITS - len(fleet.edits):
        raise InputError(f"give at least one edit; a mission takes up to {MOST_EDITS} in all")
    mission, made = fleet.mission, []
    for edit in edits:
        made.append(replace(settled(mission, edit), time=fleet.clock))
        mission = edited(mission, made[-1:])
        if edit.change is Change.REWARD and mission.index[edit.vertex] in fleet.delivered:
            raise InputError(f"{in_words(edit)}: it has been collected already")
    before, after = (closed_moves(mission, [*fleet.edits, *more]) for more in ((), made))
    for robot in fleet.active if after - before else ():
        rules, there = Rules.of(mission, robot.name), robot.forecast.next_route_state
        there = there._replace(clock=0.0, trip=there.trip._replace(launched=None))  # late or not
        ways = [rules.without(closed).can_finish(there) for closed in (before, after)]
        if ways == [True, False]:
            closings = "; ".join(in_words(edit) for edit in edits if edit.change is Change.CLOSE)
            raise InputError(f"{closings}: {robot.name} could no longer get to its end")
    return made


def confirmation(fleet: FleetState, edits: Sequence[Edit]) -> str:
    """`fleet` has the edits."""

    def can_reach(robot: RobotView, site: str) -> bool:
        rules = Rules.of(fleet.mission, robot.name).without(fleet.avoided)
        is_in_reach = rules.in_reach(robot.forecast.next_route_state)[fleet.mission.index[site]]
        return is_in_reach and not robot.status.on_last_route

    wanted = [e.vertex for e in edits if e.change in (Change.ADD, Change.REWARD) and e.reward]
    too_far = [site for site in wanted if not any(can_reach(r, site) for r in fleet.active)]
    warning = f". But no robot can get to {', '.join(too_far)} and still finish" if too_far else ""
    return f"done: {'; '.join(map(in_words, edits))}{warning}"
