"""The arrays that the search's kernels work on.

A set of robots is a bit mask. A scenario is the mask of the robots that survive one loss.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rmop_ros.compiled import Random, integer
from rmop_ros.mission.graph import Floats, Ints
from rmop_ros.search.tables import NEIGHBOURS

Indices = NDArray[np.uint32]  # unsigned, so that numba need not check for counting from the end

ONE, NOBODY = integer(1), integer(-1)
# A robot that is never lost, and visits the first stops that are safe. Real ones number 60 at most.
SURE = 61
# Places in `Scenarios.sums`.
TOTAL, SURVIVAL = 0, 1
# Places in `Work.counts`.
POOL, SEEDS, TOUCHED, STAMP, LAST_CUT = range(5)


class Problem(NamedTuple):
    """What never changes, and all threads share."""

    out: Floats  # [profile, from, to] cost
    into: Floats  # [profile, to, from] cost
    near: Indices  # [profile, vertex] the nearest vertices
    profiles: Ints  # for each robot
    weights: Floats
    budgets: Floats
    reach: Indices  # for each robot, the vertices of some worth that it can visit
    reach_sizes: Ints
    reachers: Ints  # for each vertex, the robots with it in reach
    holders: Ints  # for each vertex, the robots that it pays whatever their stops
    alpha: int
    symmetric: bool
    next_door: Ints  # online, for each vertex, the robots that get there before any loss
    timed: bool  # unless it is, the rest is not read
    windowed: bool
    service: Floats  # for each vertex, in seconds
    opens: Floats
    closes: Floats
    paces: Floats  # for each robot, seconds for a unit of cost
    clocks: Floats  # when it sets out
    deadlines: Floats


class Routes(NamedTuple):
    """A plan. A route's first and last stops are fixed, and pay only through `holders`."""

    stops: Indices
    legs: Floats  # the cost from each stop to the next
    sizes: Ints
    lengths: Floats
    lateness: Floats  # in seconds; 0 for a route that keeps its windows and its deadline


class Scenarios(NamedTuple):
    """The losses in view, and what the current plan keeps after each."""

    survivors: Ints
    kept: Floats
    visitors: Ints  # for each vertex, the robots that stop there
    emphasis: Floats  # each scenario's weight in the gains of the robot being routed
    sums: Floats
    safe: Ints  # for each robot, its first stop if that is safe, else -1


class Work(NamedTuple):
    """One thread's scratch space."""

    random: Random
    counts: Ints
    place_of: Indices  # each vertex's place in the route being rebuilt, if that is long
    nearby: Indices  # some of its legs
    leaves: Floats  # when it leaves each place
    latest: Floats  # the last arrival at each place that adds no lateness
    late_before: Floats  # its lateness up to each place
    late_after: Floats  # and from each place on
    dirty: NDArray[np.bool_]  # vertices whose place in their route is new
    seeds: Indices  # vertices near which a change happened
    stamps: Ints  # marks the vertices already offered to the pool
    pool: Indices  # candidates, each with its gain, its detour and the leg that it would split
    gains: Floats
    detours: Floats
    waits: Floats
    places: Indices
    spare: Indices
    bypasses: Floats  # for each vertex, the cost between the stops before and after it
    bypassed: Ints  # and which stops those were
    order: Ints
    saved: Routes  # the touched routes as they were
    saved_kept: Floats


class Heat(NamedTuple):
    """How a stretch of the search judges plans. Temperatures are in units of reward."""

    temperature: float
    softness: float  # of the minimum over scenarios
    travel_price: float  # reward for each unit of cost saved
    enough: float  # a worst case that only has to be kept, while ties are broken; else infinite


def new_routes(team: int, capacity: int) -> Routes:
    """Room for a plan."""
    stops = np.zeros((team, capacity), dtype=np.uint32)
    sizes = np.zeros(team, dtype=np.int64)
    return Routes(stops, np.zeros((team, capacity)), sizes, np.zeros(team), np.zeros(team))


def new_scenarios(survivors: Ints, size: int, team: int) -> Scenarios:
    """Scenarios, with nothing yet collected."""
    count = len(survivors)
    return Scenarios(
        survivors=survivors.copy(),
        kept=np.zeros(count),
        visitors=np.zeros(size, dtype=np.int64),
        emphasis=np.zeros(count),
        sums=np.zeros(2),
        safe=np.full(team, -1, dtype=np.int64),
    )


def new_work(random: Random, team: int, capacity: int, size: int, scenarios: int) -> Work:
    """Scratch space for `size` vertices."""
    return Work(
        random=random,
        counts=np.zeros(5, dtype=np.int64),
        place_of=np.zeros(size, dtype=np.uint32),
        nearby=np.zeros(2 * NEIGHBOURS + 4, dtype=np.uint32),
        leaves=np.zeros(capacity),
        latest=np.zeros(capacity),
        late_before=np.zeros(capacity),
        late_after=np.zeros(capacity),
        dirty=np.zeros(size, dtype=np.bool_),
        seeds=np.zeros(256, dtype=np.uint32),
        stamps=np.zeros(size, dtype=np.int64),
        pool=np.zeros(size + 2, dtype=np.uint32),
        gains=np.zeros(size + 2),
        detours=np.zeros(size + 2),
        waits=np.zeros(size + 2),
        places=np.zeros(size + 2, dtype=np.uint32),
        spare=np.zeros(32, dtype=np.uint32),
        bypasses=np.zeros(size),
        bypassed=np.full(size, -1, dtype=np.int64),
        order=np.zeros(team, dtype=np.int64),
        saved=new_routes(team, capacity),
        saved_kept=np.zeros(scenarios),
    )
