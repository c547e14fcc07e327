"""Thirty robots in continuous mode, each a process: the answer to a loss, waiting, and traffic.

    python benchmarks/continuous_fleet.py [--duration 90] [--robots 30]

Linux only. Exits with 1 if an answer is late, a robot waits or a robot's traffic grows.
"""

import argparse
import statistics
import sys
from collections import defaultdict
from functools import partial
from typing import Any

from rclpy.serialization import deserialize_message
from running import FLAT, running, stamp

from rmop_ros.fleet.protocol.messages import Phase, RobotState
from rmop_ros.mission.generators import ocean
from rmop_ros.nodes import topics

LOSSES = 5
BUDGET = 150  # m
LIMIT = 1.0  # s

Heard = dict[topics.Topic, list[tuple[int, Any]]]  # each message, with its size in bytes


def listen(robots: int, duration: float) -> tuple[list[str], Heard]:
    mission = ocean(vertices=1000, robots=robots, alpha=LOSSES, budget=BUDGET)
    names = list(mission.robot_index)
    losses = [f"{BUDGET * (n + 1) / (LOSSES + 3)}:{names[n]}" for n in range(LOSSES)]
    raw: dict[topics.Topic, list[bytes]] = defaultdict(list)  # decoded later, so as not to slow it
    options = {"mode": "continuous", "speedup": BUDGET / duration, "losses": losses}
    with running(mission, {"heartbeat_timeout": 3.0}, **options) as (operator, _):
        own = (kind.of(name) for kind in (topics.STATUS, topics.ORDERS) for name in names)
        for topic in (topics.PLAN, *own):
            keep, qos = partial(lambda t, data: raw[t].append(data), topic), topic.qos(depth=50)
            kind = topic.message_class()
            operator.node.create_subscription(kind, topic.name, keep, qos, raw=True)
        if not operator.wait_until(lambda: operator.state and operator.state.phase.over, 900):
            raise SystemExit("the mission did not end")
        assert operator.state is not None
        state = operator.state
        print(
            f"First floor {state.floors[0]:g}, reward {state.score:g}",
            *state.floor_drops,
            "",
            sep="\n",
        )
    return names, {
        topic: [(len(data), deserialize_message(data, topic.message_class())) for data in messages]
        for topic, messages in raw.items()
    }


def answers(names: list[str], heard: Heard) -> list[float]:
    """For each loss, the seconds from the victim's word until every new route was acknowledged."""
    statuses = {name: [s for _, s in heard[topics.STATUS.of(name)]] for name in names}
    plans = [plan for _, plan in heard[topics.PLAN] if not any(r.last for r in plan.routes)]
    delays = []
    print("| Lost | New routes | s until sent | s until acknowledged |\n|---|--:|--:|--:|")
    for victim in names[:LOSSES]:
        lost_at = min(stamp(s) for s in statuses[victim] if s.state == RobotState.DISABLED)
        # A plan that is sent at once may be of a search that knew of no loss, unless none follows.
        earlier = (p for p in plans if stamp(p) <= lost_at + 0.2 and p.version < plans[-1].version)
        *_, old = earlier
        new = next(plan for plan in plans if plan.version > old.version)
        changed = [route.robot for route in new.routes if route not in old.routes]
        answered_at = max(
            min(stamp(s) for s in statuses[name] if s.plan_version >= new.version)
            for name in changed
        )
        delays.append(answered_at - lost_at)
        print(f"| {victim} | {len(changed)} | {stamp(new) - lost_at:.2f} | {delays[-1]:.2f} |")
    return delays


def traffic(names: list[str], heard: Heard) -> float:
    """The growth of the mean status, which is most of a robot's traffic, as its path grows."""
    moving = [
        (stamp(status), size, status.path_offset + len(status.path))
        for name in names[LOSSES:]
        for size, status in heard[topics.STATUS.of(name)]
        if status.state == RobotState.MOVING
    ]
    first, last = min(moving)[0], max(moving)[0]
    orders = [(stamp(m), size) for n in names[LOSSES:] for size, m in heard[topics.ORDERS.of(n)]]
    print("\n| Fifth | Vertices reached | Bytes a status | kB/s sent | kB/s received |")
    print("|---|--:|--:|--:|--:|")
    means, span = [], (last - first) / 5
    for fifth in (2, 4):  # a status repeats its last few vertices, and early on has fewer
        part = [entry for entry in moving if 0 <= entry[0] - first - fifth * span < span]
        received = sum(size for at, size in orders if 0 <= at - first - fifth * span < span)
        rates = (
            n / span / (len(names) - LOSSES) / 1e3 for n in (sum(e[1] for e in part), received)
        )
        means.append(statistics.mean(size for _, size, _ in part))
        reached = statistics.mean(length for *_, length in part)
        print(f"| {fifth + 1} | {reached:.0f} | {means[-1]:.0f} |", *(f"{r:.1f} |" for r in rates))
    return means[1] / means[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--duration", type=float, default=90, help="seconds")
    parser.add_argument("--robots", type=int, default=30, help=f"more than {LOSSES}")
    given = parser.parse_args()
    names, heard = listen(given.robots, given.duration)
    delays, growth = answers(names, heard), traffic(names, heard)
    waiting = sum(
        status.state == RobotState.HOLDING and status.phase == Phase.RUNNING
        for name in names
        for _, status in heard[topics.STATUS.of(name)]
    )
    print(f"\nStatuses of robots that stood with a route before them: {waiting}")
    sys.exit(0 if max(delays) <= LIMIT and growth <= FLAT and not waiting else 1)


if __name__ == "__main__":
    main()
