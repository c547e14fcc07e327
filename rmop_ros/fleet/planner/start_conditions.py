"""What a planner waits for before a run begins."""

from __future__ import annotations

from typing import NamedTuple

from rmop_ros.fleet.planner.fleet_state import FleetState
from rmop_ros.fleet.planner.journal import Journal
from rmop_ros.fleet.protocol.messages import Condition, Wait
from rmop_ros.fleet.protocol.status_store import StatusStore
from rmop_ros.fleet.settings import PlannerSettings


class Waiting(NamedTuple):
    kind: Wait = Wait.NOTHING
    reason: str = ""


def is_resumable(store: StatusStore, journal: Journal) -> bool:
    """Whether some robot shows that the journal's run is still going on."""
    processes = {(status.robot, status.incarnation) for status in store.statuses.values()}
    is_known = any((old.robot, old.incarnation) in processes for old in journal.statuses)
    return is_known or journal.run_id == store.run_id


def before_the_start(
    fleet: FleetState,
    settings: PlannerSettings,
    waited: float,
    journal: Journal | None,
    recorded: bool,
) -> Waiting:
    """`waited` is the time since the first robot was heard, and `recorded` the recorder's word."""
    heard = {
        r.name: r for r in fleet.robots if r.is_current and r.condition is not Condition.SILENT
    }
    misplaced = [robot for robot in heard.values() if robot.condition is Condition.MISPLACED]
    expected = (robot.name for robot in fleet.robots if robot.condition is not Condition.RETIRED)
    missing = [name for name in expected if name not in heard]
    statuses = [robot.status for robot in fleet.robots if robot.status.incarnation]
    if settings.wait_for_adversary and not all(status.attacks_heard for status in statuses):
        missing.append("the adversary")
    if not recorded:
        missing.append("the recorder")
    is_patient = len(heard) == len(misplaced) or waited < settings.start_timeout
    warnings = [f"{robot.name} is misplaced: {robot.status.reason}" for robot in misplaced]
    unheard = [old.robot for old in journal.statuses if old.robot not in heard] if journal else []
    if missing and is_patient:
        return Waiting(Wait.NODES, "; ".join([f"waiting for {', '.join(missing)}", *warnings]))
    if misplaced and is_patient:
        return Waiting(Wait.OPERATOR, "; ".join(warnings))
    if any(status.run_id for status in statuses):
        return Waiting()
    if unheard:
        news = f"the journal has an unfinished run with {', '.join(unheard)}"
        return Waiting(
            Wait.OPERATOR, f"{news}: call resume to go on with it, or start for a new one"
        )
    return (
        Waiting()
        if settings.autostart
        else Waiting(Wait.OPERATOR, "ready for the operator's start")
    )
