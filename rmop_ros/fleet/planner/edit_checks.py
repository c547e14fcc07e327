"""Which edits a running mission can take."""

from __future__ import annotations

from collections.abc import Sequence

from rmop_ros.errors import InputError
from rmop_ros.fleet.planner.liveness import Liveness
from rmop_ros.fleet.protocol.edits import MOST_EDITS, closed_moves, edited, in_words
from rmop_ros.fleet.protocol.messages import Change, Edit
from rmop_ros.mission.limits import within_budget
from rmop_ros.mission.rules import Rules


def check_edits(liveness: Liveness, edits: Sequence[Edit], now: float) -> None:
    """Raise InputError for edits that make no sense, rewrite the score or strand a robot."""
    store = liveness.store
    if not store.mode.replans:
        raise InputError(
            "an offline mission is planned once; only the modes that replan take edits"
        )
    if not 0 < len(edits) <= MOST_EDITS - len(store.edits):
        raise InputError(f"give at least one edit; a mission takes up to {MOST_EDITS} in all")
    mission, collected = edited(store.mission, edits), store.kept(lost=())
    for edit in edits:
        if edit.change is Change.REWARD and edit.vertex in collected:
            raise InputError(f"{in_words(edit)}: it has been collected already")
    before, after = (closed_moves(mission, [*store.edits, *more]) for more in ((), edits))
    for status in liveness.active(now) if after - before else ():
        rules = Rules.of(mission, status.robot)
        here, *ahead = (mission.index[v] for v in (status.path[-1], *status.waypoints[:1]))
        there = [here, *ahead][-1]  # a move that has begun is finished
        left = min(status.left - rules.graph.cost(here, there), 1e300)
        can_finish = [
            within_budget(rules.without(c).costs_home[there], left) for c in (before, after)
        ]
        if can_finish == [True, False]:
            closings = "; ".join(in_words(edit) for edit in edits if edit.change is Change.CLOSE)
            raise InputError(f"{closings}: {status.robot} could no longer get to its end")
