"""Thirty robots online, each a process: memory over time, and the replanning after a SIGKILL.

    python benchmarks/fleet.py [--duration 600] [--robots 30]

Linux only. Exits with 1 if memory grows or a replanning is late.
"""

import argparse
import statistics
import sys
import time
from collections import defaultdict, deque
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

import psutil
from rclpy.serialization import deserialize_message
from running import FLAT, running, stamp

from rmop_ros.fleet.protocol.messages import Condition, MissionState
from rmop_ros.mission.generators import tunnel
from rmop_ros.nodes import topics
from rmop_ros.nodes.operator import Operator

TIMEOUT, DECISION, ALLOWANCE = 3.0, 0.5, 0.1  # s
KILLS = 6
BUDGET = 1200  # m


@dataclass
class Replanning:
    victim: str
    survivors: int
    since_kill: float  # s until the last survivor had its new orders
    noticing: float  # s from the victim's last heartbeat until the planner said that it was lost
    deciding: float  # s from then until the plan was sent
    delivering: float  # s from then until the last survivor had it


class Observer:
    """Keeps messages undecoded until a replanning is over, so as not to slow it."""

    def __init__(self, console: Operator, robots: list[str]) -> None:
        self.console = console
        self.wrongly_lost: set[str] = set()
        self._killed: set[str] = set()
        self._heard: dict[topics.Topic, deque[bytes]] = defaultdict(lambda: deque(maxlen=100))
        for topic in (topics.PLAN, topics.STATE, *map(topics.STATUS.of, robots)):
            keep, qos = partial(self._keep, topic), topic.qos(depth=20, reliable=topic.latched)
            console.node.create_subscription(topic.message_class(), topic.name, keep, qos, raw=True)

    def listen(self, seconds: float) -> MissionState:
        self.console.wait_until(self._note_losses, seconds)
        assert self.console.state is not None
        if self.console.state.phase.over:
            raise SystemExit("the mission ended before the benchmark")
        return self.console.state

    def kill(self, victim: str, process: psutil.Process) -> Replanning:
        self._killed.add(victim)
        killed_at = time.time()
        process.kill()
        self.listen(2 * (TIMEOUT + DECISION))
        plans = (plan for plan in self._read(topics.PLAN) if stamp(plan) > killed_at)
        plan = next((p for p in plans if victim not in [r.robot for r in p.routes]), None)
        if plan is None:
            raise SystemExit(f"no new plan followed the loss of {victim}")
        # A robot sends a status the moment that it takes a plan, and all share this clock.
        informed_at = max(
            min(
                (stamp(s) for s in statuses if s.plan_version >= plan.version),
                default=float("inf"),
            )
            for statuses in (self._read(topics.STATUS.of(route.robot)) for route in plan.routes)
        )
        last_heartbeat = stamp(self._read(topics.STATUS.of(victim))[-1])
        called_at = min(
            stamp(state)
            for state in self._read(topics.STATE)
            for summary in state.robots
            if summary.robot == victim and stamp(state) > killed_at
            if summary.condition == Condition.SILENT
        )
        moments = last_heartbeat, called_at, stamp(plan), informed_at
        stages = (later - earlier for earlier, later in pairwise(moments))
        return Replanning(victim, len(plan.routes), informed_at - killed_at, *stages)

    def _keep(self, topic: topics.Topic, data: bytes) -> None:
        self._heard[topic].append(data)

    def _read(self, topic: topics.Topic) -> list[Any]:
        return [deserialize_message(data, topic.message_class()) for data in self._heard[topic]]

    def _note_losses(self) -> None:
        robots = self.console.state.robots if self.console.state else ()
        self.wrongly_lost |= {s.robot for s in robots if s.condition.lost} - self._killed


def hold(observer: Observer, nodes: dict[str, psutil.Process], duration: float) -> bool:
    """Sample memory for `duration` seconds, with kills evenly between. True if all is well."""
    began, replannings = time.monotonic(), []
    spent = {name: sum(process.cpu_times()[:2]) for name, process in nodes.items()}
    sizes: dict[tuple[str, int], list[float]] = defaultdict(list)  # MB, by node and fifth
    while (elapsed := time.monotonic() - began) < duration:
        for name, process in nodes.items():
            sizes[name, int(5 * elapsed / duration)].append(process.memory_info().rss / 1e6)
        state = observer.listen(1.0)
        if len(replannings) < min(KILLS, int((KILLS + 1) * elapsed / duration)):
            victim = next(s.robot for s in state.robots if s.condition is Condition.ACTIVE)
            replannings.append(observer.kill(victim, nodes.pop(victim)))

    print(f"{elapsed:.0f} s, {state.step} steps, score {state.score:g}")
    print(f"Robots wrongly called lost: {len(observer.wrongly_lost)}\n")
    print("| Process | MB, second fifth | MB, last fifth | Ratio | Share of a core |")
    print("|---|---|---|---|---|")
    means = {name: [statistics.mean(sizes[name, fifth]) for fifth in (1, 4)] for name in nodes}
    growth = {name: late / early for name, (early, late) in means.items()}
    worst = max(nodes.keys() - {"planner"}, key=growth.__getitem__)
    for label, name in (("planner", "planner"), ("robot that grew most", worst)):
        load = (sum(nodes[name].cpu_times()[:2]) - spent[name]) / elapsed
        early, late = means[name]
        print(f"| {label} | {early:.1f} | {late:.1f} | {growth[name]:.3f} | {load:.1%} |")
    limit = TIMEOUT + DECISION + ALLOWANCE
    print(
        f"\nThe limit is {limit:g} s: {TIMEOUT:g} timeout, {DECISION:g} decision, {ALLOWANCE:g}.\n"
    )
    print("| Killed | Survivors | s | Share of the limit | Noticing | Deciding | Delivering |")
    print("|---|---|---|---|---|---|---|")
    for row in replannings:
        times = row.since_kill, row.since_kill / limit, row.noticing, row.deciding, row.delivering
        print(f"| {row.victim} | {row.survivors} |", *(f"{value:.3f} |" for value in times))
    in_time = bool(replannings) and all(row.since_kill <= limit for row in replannings)
    return in_time and max(growth.values()) <= FLAT and not observer.wrongly_lost


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--duration", type=float, default=600, help="seconds; at least 60")
    parser.add_argument("--robots", type=int, default=30, help=f"more than {KILLS}")
    given = parser.parse_args()
    if given.duration < 60 or given.robots <= KILLS:
        parser.error("too short a run, or too small a team")
    mission = tunnel(vertices=1000, robots=given.robots, alpha=KILLS, budget=BUDGET)
    speedup = BUDGET / max(given.duration, 600)  # the mission outlasts the benchmark
    planner, began = {"heartbeat_timeout": TIMEOUT, "time_limit": DECISION}, time.monotonic()
    with running(mission, planner, mode="online", speedup=speedup) as (console, nodes):
        observer = Observer(console, list(mission.robot_index))
        if not console.wait_until(lambda: console.state and console.state.plan_version, 900):
            raise SystemExit("the mission did not start")
        print(f"{given.robots} robots had their first plan after {time.monotonic() - began:.0f} s")
        sys.exit(0 if hold(observer, nodes, given.duration) else 1)


if __name__ == "__main__":
    main()
