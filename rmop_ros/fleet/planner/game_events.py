"""The events of a continuous game, told by the same code that tells those of a fleet."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from rmop_ros.continuous import Attacker, Decision, Itinerary, Policy, Situation, play
from rmop_ros.fleet.planner.event_history import EventHistory
from rmop_ros.fleet.planner.fleet_state import FleetState, RobotView
from rmop_ros.fleet.planner.forecast import Forecast
from rmop_ros.fleet.protocol import modes
from rmop_ros.fleet.protocol.events import Event
from rmop_ros.fleet.protocol.messages import Condition, Phase, Pose, RobotState, RobotStatus
from rmop_ros.fleet.protocol.status_store import paid_places
from rmop_ros.mission import Loss, Mission, Outcome
from rmop_ros.mission.rules import Rules, Stop


def play_with_events(
    mission: Mission,
    policy: Policy,
    attacker: Attacker | Sequence[Loss] = (),
    watch: Callable[[Situation, Decision], None] = lambda situation, decision: None,
) -> tuple[Outcome, tuple[Event, ...]]:
    """As `continuous.play`. The events of each stretch are noticed at the decision that ends it."""
    decisions: list[tuple[Situation, Decision]] = []

    def note(situation: Situation, decision: Decision) -> None:
        decisions.append((situation, decision))
        watch(situation, decision)

    outcome = play(mission, policy, attacker, watch=note)
    history, floors = EventHistory(modes.CONTINUOUS), tuple[float, ...]()
    losses = {mission.robot_index[loss.robot]: loss.time or 0.0 for loss in outcome.attacks}
    routes: dict[int, Itinerary] = {}  # each robot's last
    for number, (situation, decision) in enumerate(decisions, 1):
        members, is_last = situation.following(decision.routes).members, number == len(decisions)
        for robot, member in members.items():  # work that has begun is no part of its route
            begun = Stop(
                member.vertex,
                bool(mission.work.has_work[member.vertex]) and member.vertex in member.underway,
            )
            routes[robot] = Itinerary.of([begun]).then(member.routes[-1])
        views = []
        for robot in range(len(mission.robots)):
            clock = min(situation.clock, losses.get(robot, math.inf))
            status = _status(Rules.of(mission, robot), outcome, routes[robot], clock)
            if robot in members and not (is_last and robot not in losses):
                condition = Condition.ACTIVE
            else:
                condition = Condition.DISABLED if robot in losses else Condition.DONE
            collected = situation.delivered.intersection(paid_places(mission, status).values())
            forecast = Forecast(Rules.of(mission, robot), status)
            views.append(RobotView(status.robot, condition, status, forecast, collected))
        floors += (decision.floor,)
        fleet = FleetState(mission, tuple(views), situation.clock, floors=floors)
        history.observe(fleet, Phase.FINISHED if is_last else Phase.RUNNING, ())
    return outcome, history.events


def _status(rules: Rules, outcome: Outcome, route: Itinerary, clock: float) -> RobotStatus:
    """What the robot would report at `clock`, when it holds `route` or has begun it since."""
    mission, name = rules.mission, rules.spec.name
    entries = [entry for entry in (outcome.schedule or {})[name] if entry.arrive <= clock]
    path, last = tuple(outcome.paths[name][: len(entries)]), entries[-1]
    here, is_there = mission.index[path[-1]], clock <= last.leave
    done = [entry.leave <= clock for entry in entries]
    paid = {
        vertex
        for vertex, entry in zip(path, entries, strict=True)
        if entry.serves and entry.leave <= clock
    }
    ahead = route.rest(_progress(mission, path, route))
    if ahead.walk[:1] == (here,) and not (
        is_there and (ahead.recharges[0] or (ahead.serves[0] and path[-1] not in paid))
    ):
        ahead = ahead.rest(1)
    spent, (x, y), state = (
        mission.path_cost(path, name),
        mission.positions[here],
        RobotState.WAITING,
    )
    if ahead.walk and not is_there:
        share = min((clock - last.leave) / (rules.move_seconds(here, ahead.walk[0]) or 1.0), 1.0)
        shape = np.array(rules.shape(here, ahead.walk[0]))
        marks = np.cumsum([0.0, *(math.dist(a, b) for a, b in pairwise(shape))])
        x, y = (np.interp(share * marks[-1], marks, shape[:, axis]) for axis in (0, 1))
        spent, state = spent + share * rules.graph.cost(here, ahead.walk[0]), RobotState.MOVING
    elif ahead.walk:
        is_working = ahead.walk[0] == here and ahead.serves[0] and ahead.holds[0] <= clock
        state = RobotState.WORKING if is_working else RobotState.HOLDING
        state = RobotState.RECHARGING if ahead.walk[0] == here and ahead.recharges[0] else state
    status = RobotStatus(
        "", 1, name, 1, 0, state, path, pose=Pose(float(x), float(y)), pose_known=True
    )
    return replace(
        status,
        waypoints=tuple(mission.vertices[vertex].id for vertex in ahead.walk),
        will_serve=ahead.serves,
        arrivals=tuple(entry.arrive for entry in entries),
        departures=tuple(min(entry.leave, clock) for entry in entries),
        serves=tuple(entry.serves and over for entry, over in zip(entries, done, strict=True)),
        recharges=tuple(
            entry.recharges and over for entry, over in zip(entries, done, strict=True)
        ),
        spent=spent,
        clock=clock,
        route_revision=1,
    )


def _progress(mission: Mission, path: Sequence[str], route: Itinerary) -> int:
    """The place in `route` of the path's last vertex; 0 if the robot has yet to get to it."""
    walk = tuple(mission.index[vertex] for vertex in path)
    counts = range(min(len(walk), len(route.walk)), 0, -1)
    return next((count - 1 for count in counts if walk[-count:] == route.walk[:count]), 0)
