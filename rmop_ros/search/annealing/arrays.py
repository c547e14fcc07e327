"""The arrays that the search's kernels work on.

A route is one trip. A robot has a route for each trip that it may make, in order, and each begins
where the last ended. A scenario is one loss of `alpha` robots.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rmop_ros.compiled import Random, integer
from rmop_ros.mission.graph import Flags, Floats, Ints
from rmop_ros.search.tables import NEIGHBOURS

Indices = NDArray[np.uint32]  # unsigned, so that numba need not check for counting from the end

ONE, NOBODY = integer(1), integer(-1)
# Places in a rank, as `objectives.Rank` has them. More is better in each.
BOUNDS, REQUIRED, EXPECTED, WORST, TOTAL, MEAN, FINISH, TRAVEL = range(8)
# Places in `Scenarios.sums`, which also has `REQUIRED`, `TOTAL` and `MEAN`.
EMPHASIS = 0
# Places in `Work.counts`.
POOL, SEEDS, TOUCHED, STAMP, LAST_CUT = range(5)
# Places in `Work.limits`.
READY, DUE, LONGEST, CURFEW, DELAY, STAKE, SPARE_HAZARD, FLOOR_WEIGHT = range(8)


class Problem(NamedTuple):
    """What never changes, and all threads share. Times are in seconds."""

    # For each profile of the tables.
    out: Floats  # [profile, from, to] cost
    into: Floats  # [profile, to, from] cost
    near: Indices  # [profile, vertex] the nearest vertices
    moves: NDArray[np.uint16]  # [profile, from, to], read only for a robot with a `stop_times`
    hazards: Floats  # [profile, from, to] of the edges and arrivals, read only if `risky`
    cautions: int  # profiles in a row that differ only in how far they go round risks
    symmetric: bool
    # For each vertex.
    weights: Floats
    required: Ints
    service: Floats
    opens: Floats
    closes: Floats
    load: Floats
    slots: Ints  # above 0 at a dock, and -1 at the index of a choice of ends
    docks: Ints
    required_sites: Indices
    # For each robot.
    firsts: Ints  # its first route; one more entry ends the last robot's
    reach: Indices  # the vertices of some worth that it can visit
    reach_sizes: Ints
    can_visit: Flags  # [robot, vertex]
    one_move_away: Flags  # [robot, vertex], read only in `lockstep`
    clocks: Floats  # when it can be on its way
    rests: Floats  # when it could begin to recharge where it is
    fresh: Flags  # whether it is as good as recharged
    grounded: Flags  # whether it must recharge before it moves
    ends: Ints
    boldest: Ints  # its profile that takes the cheapest ways
    takeoffs: Floats
    landings: Floats
    recharge_times: Floats
    failure_rates: Floats  # losses a second
    first_hazards: Floats  # of a robot whose route is fixed
    # For each route.
    owners: Ints  # one more entry is for the robot that is never lost
    budgets: Floats
    capacities: Floats
    deadlines: Floats  # for the arrival at its end
    endurances: Floats  # from leaving to arriving
    can_wait: Flags  # whether it has yet to be launched
    paces: Floats  # seconds for a unit of cost
    stop_times: Floats
    # The rest.
    held: Ints  # rows of a route, and a vertex that pays it whatever its stops
    booked: Floats  # rows of a dock, and when a fixed robot's turn there begins and ends
    alpha: int
    backups: Floats  # what one more visit adds to the mean over all losses, by the visits so far
    bonus: float  # for a required visit; it outweighs all reward
    last_opening: float
    min_floor: float
    most_hazard: float
    lockstep: bool  # a first stop one move away is reached before any loss
    timed: bool  # unless it is, budgets alone keep routes in time
    windowed: bool
    reorders_in_time: bool  # whether a shorter order may be later
    has_service: bool
    loaded: bool
    has_days: bool  # whether any robot recharges or has an endurance
    has_queues: bool
    risky: bool
    expected: bool  # the objective


class Routes(NamedTuple):
    """A plan. A route's first and last stops pay only through `held`."""

    stops: Indices
    legs: Floats  # the cost from each stop to the next
    sizes: Ints
    profiles: Ints
    lengths: Floats
    lateness: Floats  # in seconds; 0 for a route that keeps its windows and its deadline
    loads: Floats
    # These follow from the above and from the order of booking. `book` sets them.
    turns: Floats  # when the recharge before each route ends; -1 if there is none
    hazards: Floats  # from now to the end of each route
    survivals: Floats  # likewise; one more entry is for the robot that is never lost
    finishes: Floats  # for each robot


class Scenarios(NamedTuple):
    """The losses in view, and what the current plan keeps after each."""

    alive: Floats  # [robot, scenario] 1 or 0; one more row is for the robot that is never lost
    kept: Floats
    emphasis: Floats  # each scenario's weight in the gains of the robot being routed
    exposed: Floats  # scratch: 1 where all visitors of one vertex are lost
    visitors: NDArray[np.uint16]  # [vertex] the routes that stop there, one a robot
    counts: Ints  # and how many they are
    visited: Flags  # [robot, vertex]
    sums: Floats
    safe: Ints  # for each robot, its first stop if that is safe, else -1


class Work(NamedTuple):
    """One thread's scratch space."""

    random: Random
    counts: Ints
    limits: Floats  # of the route being rebuilt
    rank: Floats
    place_of: Indices  # each vertex's place in that route, if it is long
    nearby: Indices  # some of its legs
    leaves: Floats  # when it leaves each place
    latest: Floats  # the last arrival at each place that adds no lateness
    late_before: Floats  # its lateness up to each place
    late_after: Floats  # and from each place on
    dirty: Flags  # vertices whose place in their route is new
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
    touched: Ints  # the routes that this iteration changes
    is_touched: Flags
    saved: Routes  # those routes as they were
    saved_kept: Floats
    saved_sums: Floats


class Heat(NamedTuple):
    """How a stretch of the search judges plans. Temperatures are in units of reward."""

    aim: int  # the place in the rank that it raises. It has to keep the places before that
    temperature: float
    softness: float  # of the minimum over scenarios
    travel_price: float  # reward for each unit of cost saved
    time_price: float  # and for each second, when the aim is to finish soon
    enough: float  # a worst case beyond which no second visits are made; else infinite


def new_routes(problem: Problem) -> Routes:
    """Room for a plan."""
    count, (team, capacity) = len(problem.budgets), problem.reach.shape
    return Routes(
        stops=np.zeros((count, capacity), dtype=np.uint32),
        legs=np.zeros((count, capacity)),
        sizes=np.zeros(count, dtype=np.int64),
        profiles=np.zeros(count, dtype=np.int64),
        lengths=np.zeros(count),
        lateness=np.zeros(count),
        loads=np.zeros(count),
        turns=np.full(count, -1.0),
        hazards=np.zeros(count),
        survivals=np.ones(count + 1),
        finishes=np.zeros(team),
    )


def new_scenarios(problem: Problem, lost: Flags) -> Scenarios:
    """Scenarios with nothing yet collected. `lost` has a row for each."""
    (count, team), size = lost.shape, len(problem.weights)
    return Scenarios(
        alive=np.ascontiguousarray(np.vstack([~lost.T, np.ones(count)])),
        kept=np.zeros(count),
        emphasis=np.zeros(count),
        exposed=np.zeros(count),
        visitors=np.zeros((size, team + 1), dtype=np.uint16),
        counts=np.zeros(size, dtype=np.int64),
        visited=np.zeros((team + 1, size), dtype=np.bool_),
        sums=np.zeros(8),
        safe=np.full(team, -1, dtype=np.int64),
    )


def new_work(problem: Problem, random: Random, scenarios: int) -> Work:
    """Scratch space."""
    count, capacity, size = len(problem.budgets), problem.reach.shape[1], len(problem.weights)
    limits = np.zeros(8)
    limits[CURFEW] = np.inf
    return Work(
        random=random,
        counts=np.zeros(5, dtype=np.int64),
        limits=limits,
        rank=np.zeros(8),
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
        touched=np.zeros(count, dtype=np.int64),
        is_touched=np.zeros(count, dtype=np.bool_),
        saved=new_routes(problem),
        saved_kept=np.zeros(scenarios),
        saved_sums=np.zeros(8),
    )
