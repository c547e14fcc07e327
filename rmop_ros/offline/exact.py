"""The proven optimum of a small additive mission: a MILP, with attacks added as they are found."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from rmop_ros.errors import InputError
from rmop_ros.mission.graph import Floats, Ints
from rmop_ros.mission.rules import Itinerary
from rmop_ros.mission.scoring import AdditiveScorer
from rmop_ros.search import (
    THOROUGH,
    Effort,
    Instance,
    Program,
    Stops,
    Trip,
    closed_costs,
    visitors,
    worst_loss,
    worst_losses,
)

MAX_REACH = 150
MAX_ARCS = 100_000
MAX_LABELS = 60_000  # partial routes, while listing all of one robot's
MAX_LISTED = 2_000


class _Label(NamedTuple):
    spent: float
    clock: float
    stops: Stops


@dataclass(frozen=True)
class _RobotModel:
    visits: dict[int, int]  # for each vertex, the variable that says whether it is visited
    read: Callable[[Floats], Stops]


def check_size(instance: Instance) -> None:
    """Refuse what the MILP cannot express or could not even load."""
    if not isinstance(instance.scorer, AdditiveScorer):
        raise InputError("the exact planner needs additive rewards; use the robust planner")
    sizes = [len(_reach(instance, trip)) for trip in instance.trips]
    if max(sizes) > MAX_REACH or sum(size * size for size in sizes) > MAX_ARCS:
        raise InputError(
            f"too large for the exact planner: {len(sizes)} robots have up to {max(sizes)} "
            f"vertices in reach, and its limits are {MAX_REACH} for one robot and {MAX_ARCS:,} "
            "for the sum of their squares; use the robust planner"
        )


def solve_exactly(
    instance: Instance, start: list[Itinerary], effort: Effort
) -> tuple[list[Itinerary], float]:
    """The best plan found, and an upper bound that equals its worst case if it is optimal."""
    scorer, team = instance.scorer, len(instance.trips)
    weights = scorer.singles
    reaches = [_reach(instance, trip) for trip in instance.trips]
    everything = [  # as if each robot visited all that it reaches
        [*reach.tolist(), *trip.paid_at([trip.start, trip.end])]
        for trip, reach in zip(instance.trips, reaches, strict=True)
    ]
    bound = worst_loss(scorer, everything, instance.alpha).reward
    best, value = start, worst_loss(scorer, instance.paid(start), instance.alpha).reward
    unit = float(weights.max()) or 1.0
    whole = bool((weights == np.round(weights)).all())

    program = Program()
    objective = program.real(bound / unit, gain=1)
    listed: dict[Trip, list[Stops] | None] = {}
    models = []
    for trip, reach in zip(instance.trips, reaches, strict=True):
        if trip not in listed:
            listed[trip] = _list_routes(trip, reach, effort)
        routes = listed[trip]
        if routes is None:
            models.append(_arc_model(program, trip, reach))
        else:
            models.append(_route_model(program, routes))

    known: set[tuple[int, ...]] = set()
    plan = start
    while bound > value + 1e-6 * unit and not effort.expired:
        visited, sets = visitors(scorer, instance.paid(plan))
        found = worst_losses(sets, weights[visited], instance.alpha, count=8, work=THOROUGH.steps)
        new = sorted(set(found.lost.members()) - known, key=lambda lost: lost[::-1])
        if not new:
            break
        known.update(new)
        for lost in new:
            survivors = {r: models[r] for r in range(team) if r not in lost}
            _add_attack(program, instance, objective, survivors, unit)
        solved = program.maximise(effort.seconds_left, stop=effort.stop)
        bound = min(bound, solved.bound * unit)
        if whole:
            bound = math.floor(bound + 1e-5 * unit) if 1e-5 * unit < 0.5 else bound
        if solved.values is None:
            break
        routes = [model.read(solved.values) for model in models]
        plan = instance.itineraries(routes)
        fits = all(trip.fits(stops) for trip, stops in zip(instance.trips, routes, strict=True))
        worst = worst_loss(scorer, instance.paid(plan), instance.alpha).reward
        if fits and worst > value:
            best, value = plan, worst
    return best, value if bound <= value + 1e-6 * unit else float(bound)


def _members(bits: int) -> list[int]:
    return [place for place in range(bits.bit_length()) if bits >> place & 1]


def _reach(instance: Instance, trip: Trip) -> Ints:
    if trip.travel.graph.metric:
        reach = trip.reach()
        return reach[instance.scorer.singles[reach] > 0]
    return trip.candidates()  # among rounded costs, any of them can be a short cut


def _add_attack(
    program: Program,
    instance: Instance,
    objective: int,
    survivors: dict[int, _RobotModel],
    unit: float,
) -> None:
    """Hold the objective to what the survivors collect."""
    weights = instance.scorer.singles / unit
    trips = [instance.trips[robot] for robot in survivors]
    certain = {vertex for trip in trips for vertex in trip.held}
    terms = {objective: 1.0}
    for vertex in sorted({v for model in survivors.values() for v in model.visits} - certain):
        collected = program.real(1)
        visits = [model.visits[vertex] for model in survivors.values() if vertex in model.visits]
        program.constrain({collected: 1, **dict.fromkeys(visits, -1)}, high=0)
        terms[collected] = -weights[vertex]
    program.constrain(terms, high=weights[sorted(certain)].sum())


def _list_routes(trip: Trip, reach: Ints, effort: Effort) -> list[Stops] | None:
    """A route for each set of vertices that cannot grow, or None if there are too many."""
    travel, vertices = trip.travel, [*reach.tolist(), trip.start]
    costs = travel.out[np.ix_(vertices, vertices)].tolist()
    home = travel.out[vertices, trip.end].tolist()
    least_home = home if travel.graph.metric else [0.0] * len(home)
    routes: dict[int, Stops] = {0: [trip.start, trip.end]}
    # By the set visited and the last stop, the ways there that no other beats in cost and time.
    layer = {(0, len(reach)): [_Label(0.0, trip.clock, [trip.start])]}
    labels, is_timed = 0, trip.is_timed
    while layer:
        longer: dict[tuple[int, int], list[_Label]] = {}
        for (visited, last), (spent, clock, stops) in _each_label(layer):
            for onward, cost in enumerate(costs[last][:-1]):
                if visited >> onward & 1 or spent + cost + least_home[onward] > trip.budget:
                    continue
                leave = trip.leaves(vertices[onward], clock + cost / trip.speed) if is_timed else 0
                if trip.is_in_time(leave + least_home[onward] / trip.speed):
                    label = _Label(spent + cost, leave, [*stops, vertices[onward]])
                    _keep_unbeaten(longer.setdefault((visited | 1 << onward, onward), []), label)
            if labels + len(longer) > MAX_LABELS or effort.expired:
                return None
        for (visited, last), (spent, clock, stops) in _each_label(longer):
            labels += 1
            finish = clock + home[last] / trip.speed
            if spent + home[last] <= trip.budget and trip.is_in_time(finish):
                routes.setdefault(visited, [*stops, trip.end])
        layer = longer
    outgrown = {visited ^ 1 << vertex for visited in routes for vertex in _members(visited)}
    maximal = [stops for visited, stops in routes.items() if visited not in outgrown]
    return maximal if len(maximal) <= MAX_LISTED else None


def _each_label(
    layer: dict[tuple[int, int], list[_Label]],
) -> Iterator[tuple[tuple[int, int], _Label]]:
    return ((key, label) for key, labels in layer.items() for label in labels)


def _keep_unbeaten(labels: list[_Label], new: _Label) -> None:
    if not any(old.spent <= new.spent and old.clock <= new.clock for old in labels):
        labels[:] = [old for old in labels if old.spent < new.spent or old.clock < new.clock]
        labels.append(new)


def _route_model(program: Program, routes: Sequence[Stops]) -> _RobotModel:
    """The robot picks one listed route."""
    chosen = [program.binary() for _ in routes]
    program.constrain(dict.fromkeys(chosen, 1), 1, 1)
    passing: dict[int, dict[int, float]] = {}
    for variable, stops in zip(chosen, routes, strict=True):
        for vertex in stops[1:-1]:
            passing.setdefault(vertex, {})[variable] = 1
    visits = {vertex: program.real(1) for vertex in passing}
    for vertex, terms in passing.items():
        program.constrain({**terms, visits[vertex]: -1}, 0, 0)
    return _RobotModel(visits, lambda values: routes[int(values[chosen].argmax())])


def _arc_model(program: Program, trip: Trip, reach: Ints) -> _RobotModel:
    """The robot picks arcs. A flow of spent cost rules out loops that leave out the start."""
    vertices = [trip.start, *reach.tolist(), trip.end]
    travel, last = trip.travel, len(vertices) - 1
    costs: Floats = travel.out[np.ix_(vertices, vertices)]
    costs[last, :] = trip.budget + 1  # nothing leaves the end
    least = costs if travel.graph.metric else closed_costs(costs)
    scale = trip.budget or 1.0
    nudge = 1e-3  # of the budget: added to every arc's flow, so that free loops fail too
    arcs: dict[tuple[int, int], int] = {}
    entering: list[dict[int, float]] = [{} for _ in vertices]
    leaving: list[dict[int, float]] = [{} for _ in vertices]
    balance: list[dict[int, float]] = [{} for _ in vertices]
    for tail, head in product(range(last), range(last + 1)):
        before, after = least[0, tail] * (tail > 0), least[head, last] * (head < last)
        if head in (0, tail) or before + costs[tail, head] + after > trip.budget:
            continue
        arc = arcs[tail, head] = program.binary()
        entering[head][arc] = leaving[tail][arc] = 1
        if tail == 0:
            balance[head][arc] = -costs[tail, head] / scale - nudge
            continue
        spent = program.real(1 + nudge * last)  # on leaving the tail by this arc
        most = (trip.budget - after - costs[tail, head]) / scale + nudge * last
        program.constrain({spent: 1, arc: -most}, high=0)
        program.constrain({spent: 1, arc: -before / scale}, low=0)
        balance[tail][spent] = 1
        balance[head].update({spent: -1, arc: -costs[tail, head] / scale - nudge})
    program.constrain(leaving[0], 1, 1)
    program.constrain({arc: costs[pair] / scale for pair, arc in arcs.items()}, high=1)
    visits = {vertices[inner]: program.real(1) for inner in range(1, last)}
    for inner in range(1, last):
        program.constrain({**entering[inner], visits[vertices[inner]]: -1}, 0, 0)
        program.constrain({**leaving[inner], visits[vertices[inner]]: -1}, 0, 0)
        program.constrain(balance[inner], 0, 0)

    if trip.is_timed:
        _keep_time(program, trip, vertices, arcs)

    def read(values: Floats) -> Stops:
        onward = {tail: head for (tail, head), arc in arcs.items() if values[arc] > 0.5}
        order = [0]
        while order[-1] != last:
            order.append(onward[order[-1]])
        return [vertices[index] for index in order]

    return _RobotModel(visits, read)


def _keep_time(
    program: Program, trip: Trip, vertices: Stops, arcs: dict[tuple[int, int], int]
) -> None:
    """Along each arc that is taken, work begins no sooner than the robot can come."""
    work, last = trip.travel.tables.work, len(vertices) - 1
    service = np.array([0.0, *work.service[vertices[1:-1]], 0.0])
    opens = np.array([trip.clock, *work.opens[vertices[1:-1]], 0.0])
    horizon = min(trip.deadline, opens.max() + service.sum() + trip.budget / trip.speed) or 1.0
    closes = np.minimum([trip.clock, *trip.closes[vertices[1:-1]], horizon], horizon)
    begins = [program.real(close / horizon) for close in closes]
    for (tail, head), arc in arcs.items():
        drive = trip.travel.out[vertices[tail], vertices[head]] / trip.speed
        gap, idle = (service[tail] + drive) / horizon, closes[tail] / horizon
        program.constrain({begins[head]: 1, begins[tail]: -1, arc: -gap - idle}, low=-idle)
        if head < last:
            program.constrain({begins[head]: 1, arc: -opens[head] / horizon}, low=0)
    program.constrain({begins[0]: 1}, low=trip.clock / horizon)
    usage = {
        arc: (service[a] + trip.travel.out[vertices[a], vertices[b]] / trip.speed) / horizon
        for (a, b), arc in arcs.items()
    }
    program.constrain(usage, high=1)  # implied by the rest, but far tighter on fractions
