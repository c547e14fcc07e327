"""Which runs a bag holds: a bag may have several fleets, and each fleet several missions."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any

from rmop_ros.errors import InputError
from rmop_ros.fleet.protocol.events import EventLog, History
from rmop_ros.fleet.protocol.messages import (
    Attack,
    MissionInfo,
    MissionState,
    Orders,
    Phase,
    Plan,
    RobotStatus,
    from_message,
)
from rmop_ros.recording.definitions import decoder
from rmop_ros.recording.reader import Bag
from rmop_ros.recording.records import Record

PACKAGE = "rmop_ros/msg/"
FLEET_KINDS = {
    PACKAGE + kind.__name__: kind
    for kind in (Attack, EventLog, MissionInfo, MissionState, Orders, Plan, RobotStatus)
}


@dataclass
class Run:
    """What the planner said of one run. Times are the bag's, in ns."""

    namespace: str  # "" for the root
    digest: str
    sortie: int = 0
    run_id: int = 0
    info: MissionInfo | None = None
    state: MissionState | None = None  # the newest
    began: int | None = None
    ended: int | None = None
    planned: dict[int, int] = field(default_factory=dict)  # when each step's plan came
    history: History = field(default_factory=History)
    lost_since: dict[str, int] = field(default_factory=dict)

    @property
    def floors(self) -> list[tuple[int, float]]:
        """Each floor from the time of its plan; the state tells of it a heartbeat later."""
        floors = self.state.floors if self.state else ()
        times = accumulate((self.planned.get(step, 0) for step in range(len(floors))), max)
        return list(zip(times, floors, strict=True))

    def hear(self, state: MissionState, time: int) -> None:
        if self.state and (state.epoch, state.sequence) <= (self.state.epoch, self.state.sequence):
            return
        self.state = state
        if self.began is None and state.phase >= Phase.RUNNING:
            self.began = time
        if self.ended is None and state.phase.over:
            self.ended = time
        for step in range(len(self.planned), len(state.floors)):  # if the bag lacks a plan
            self.planned.setdefault(step, time)
        lost = (summary.robot for summary in state.robots if summary.condition.lost)
        self.lost_since = {robot: self.lost_since.get(robot, time) for robot in lost}


def decoded(bag: Bag, *kinds: type) -> Iterator[tuple[Record, Any]]:
    """The bag's messages of some of the fleet's kinds, as plain values."""
    by_type = {PACKAGE + kind.__name__: kind for kind in kinds}
    for record in bag.messages(lambda channel: channel.type in by_type):
        channel = record.channel
        decode = decoder(channel.type, channel.definition)
        try:
            value: Any = from_message(by_type[channel.type], decode(record.data))
        except Exception:  # the library's generated code raises many kinds for damaged data
            bag.warn(f"some messages on {channel.topic} cannot be decoded")
            continue
        yield record, value


def fleet_of(topic: str) -> str:
    """The namespace of a planner's topic."""
    return f"/{topic.lstrip('/')}".rpartition("/")[0].removesuffix("/rmop")


def choose_run(bag: Bag, namespace: str | None, number: int | None) -> Run:
    """The run that the user means; `number` counts a fleet's runs from 1."""
    runs = _find_runs(bag)
    if not runs:
        has_ours = any(kind.startswith(PACKAGE) for _, kind in bag.counts)
        lack = "nothing from the planner (rmop/mission, rmop/state)"
        lack = lack if has_ours else "no rmop_ros topics"
        raise InputError(f"{bag.path}: the bag has {lack}. {bag.contents()}")
    fleets = list(dict.fromkeys(run.namespace or "/" for run in runs))
    fleet = fleets[0] if namespace is None else f"/{namespace.strip('/')}"
    if fleet not in fleets or (namespace is None and len(fleets) > 1):
        raise InputError(
            f"{bag.path}: the bag's fleets are in {', '.join(fleets)}; choose one with --namespace"
        )
    runs = [run for run in runs if (run.namespace or "/") == fleet]
    runs = [run for run in runs if run.run_id] or runs
    if number is None and len(runs) > 1:
        bag.warn(f"the bag holds {len(runs)} runs; this is the first, and --run N gives another")
    if (number or 1) > len(runs):
        raise InputError(f"{bag.path}: --run {number}: the bag holds only {len(runs)}")
    return runs[(number or 1) - 1]


def _find_runs(bag: Bag) -> list[Run]:
    runs: dict[tuple[str, str, int, int], Run] = {}
    newest: dict[tuple[str, str, int], MissionInfo] = {}
    for record, value in decoded(bag, MissionInfo, MissionState, Plan, EventLog):
        key = fleet_of(record.channel.topic), value.mission_digest, value.sortie
        if not value.mission_digest:  # a standing planner that has had no mission yet
            continue
        if isinstance(value, Plan):
            if run := runs.get((*key, value.run_id)):
                run.planned.setdefault(value.step, record.time)
            continue
        run_id = 0 if isinstance(value, MissionInfo) else value.run_id
        if (*key, run_id) not in runs:
            runs[(*key, run_id)] = Run(*key, run_id, newest.get(key))
        if isinstance(value, MissionState):
            runs[(*key, run_id)].hear(value, record.time)
        elif isinstance(value, EventLog):
            runs[(*key, run_id)].history.hear(value)
        else:
            newest[key] = value
    for run in runs.values():
        # A recorder that joins late gets the latched messages in any order.
        run.info = run.info or newest.get((run.namespace, run.digest, run.sortie))
    return list(runs.values())
