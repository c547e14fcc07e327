"""What a planner waits for before a run begins."""

from __future__ import annotations

from typing import NamedTuple

from rmop_ros.fleet.planner.journal import Journal
from rmop_ros.fleet.planner.liveness import Liveness
from rmop_ros.fleet.protocol.messages import Condition, Wait


class Waiting(NamedTuple):
    kind: Wait = Wait.NOTHING
    reason: str = ""


PREPARING = Waiting(Wait.SEARCH, "preparing the search")


def answering(liveness: Liveness, epoch: int) -> list[str]:
    """Robots whose newest status is known to be no older than this planner."""
    return [name for name, status in liveness.store.statuses.items() if status.epoch == epoch]


def is_resumable(liveness: Liveness, journal: Journal) -> bool:
    """Whether some robot shows that the journal's run is still going on."""
    statuses = liveness.store.statuses
    return journal.run_id == liveness.store.run_id or any(
        old.robot in statuses and statuses[old.robot].incarnation == old.incarnation
        for old in journal.statuses
    )


def before_the_start(
    liveness: Liveness,
    epoch: int,
    now: float,
    waited: float,
    journal: Journal | None,
    recorded: bool,
) -> Waiting:
    """`waited` is the time since the first robot was heard, and `recorded` the recorder's word."""
    settings, statuses = liveness.settings, liveness.store.statuses
    conditions = {name: liveness.condition(name, now) for name in answering(liveness, epoch)}
    misplaced = [name for name in conditions if conditions[name] is Condition.MISPLACED]
    heard = [name for name in conditions if conditions[name] is not Condition.SILENT]
    missing = [name for name, c in liveness.contacts.items() if not (c.retired or name in heard)]
    if settings.wait_for_adversary and not all(s.attacks_heard for s in statuses.values()):
        missing.append("the adversary")
    if not recorded:
        missing.append("the recorder")
    is_patient = len(heard) == len(misplaced) or waited < settings.start_timeout
    warnings = [f"{name} is misplaced: {statuses[name].reason}" for name in misplaced]
    unheard = [old.robot for old in journal.statuses if old.robot not in heard] if journal else []
    if missing and is_patient:
        return Waiting(Wait.NODES, "; ".join([f"waiting for {', '.join(missing)}", *warnings]))
    if misplaced and is_patient:
        return Waiting(Wait.OPERATOR, "; ".join(warnings))
    if liveness.store.run_id:
        return Waiting()
    if unheard:
        advice = "call resume to go on with it, or start for a new one"
        return Waiting(
            Wait.OPERATOR, f"the journal has an unfinished run with {', '.join(unheard)}: {advice}"
        )
    return (
        Waiting()
        if settings.autostart
        else Waiting(Wait.OPERATOR, "ready for the operator's start")
    )
