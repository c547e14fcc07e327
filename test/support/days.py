"""Flows, trips, slots, required sites and risks, written out anew from the manual's rules.

It reads only the fields of a mission and the JSON of a plan or an outcome.
"""

import math
import random
from itertools import combinations, pairwise, permutations, product

from rmop_ros.mission import Edge, InputError, Mission, Robot, Vertex

SLACK = 1e-6


def random_day(seed, sites=4, team=2, *, edges=False, links=False, risks=False, **fields):
    """A small mission that draws every field of a day."""
    rng = random.Random(seed)

    def sometimes(value, otherwise=None, chance=0.5):
        return value if rng.random() < chance else otherwise

    def place():
        return rng.uniform(0, 10), rng.uniform(0, 10)

    while True:
        slots = sometimes(1, chance=0.7)
        vertices = [
            Vertex(f"d{n}", *place(), dock=True, slots=slots, link=not (links and n and seed % 2))
            for n in range(2)
        ]
        for n in range(sites):
            opens = rng.uniform(0, 45)
            vertices.append(
                Vertex(
                    f"s{n}",
                    *place(),
                    reward=rng.randint(0, 9),
                    service=sometimes(rng.uniform(0.5, 3), 0, 0.7),
                    window=sometimes((opens, opens + rng.uniform(3, 20)), chance=0.3),
                    load=sometimes(rng.randint(1, 2), 0),
                    required=sometimes(rng.randint(1, 2), 0, 0.2),
                    link=not links or rng.random() < 0.5,
                    risk=sometimes(sometimes(0.2, {"water": 0.3}), 0, 0.4) if risks else 0,
                )
            )
        robots = [
            Robot(
                f"r{n}",
                sometimes("d0", rng.choice(vertices).id, 0.8),
                budget=rng.uniform(9, 20),
                end=rng.choice(["d0", "d0", "d1", ("d0", "d1"), None, "s0"]),
                speed=rng.choice([1, 1.5]),
                deadline=sometimes(rng.uniform(30, 70), chance=0.7),
                medium=rng.choice([None, "water", "air"]),
                endurance=sometimes(rng.uniform(12, 25)),
                capacity=sometimes(rng.randint(2, 3)),
                recharges=rng.randint(0, 1)
                if sites <= 4 and rng.random() < 0.3
                else 1 + (sites > 4),
                recharge_time=rng.uniform(4, 15),
                stop_time=sometimes(0.4, 0),
                takeoff_time=sometimes(0.7, 0),
                landing_time=sometimes(1.1, 0),
                failure_rate=sometimes(rng.uniform(10, 60), 0) if risks else 0,
            )
            for n in range(team)
        ]
        ways = None
        if edges:
            pairs = [pair for pair in combinations(vertices, 2) if rng.random() < 0.45]
            ways = [Edge(a.id, b.id, risk=sometimes(0.15, 0, 0.3) * risks) for a, b in pairs]
        flows = {"water": (0.4, 0.1), "air": (-0.3, sometimes(1.1, 0.5, 0.2))}
        try:
            return Mission(
                vertices, robots, min(team - 1, 1 + seed % 2), ways, flows=flows, **fields
            )
        except InputError:  # an end is out of reach
            continue


def move_cost(mission, robot, a, b):
    if a is b:
        return 0.0
    if mission.edges is not None and _edge(mission, a, b) is None:
        return math.inf
    length, speed = math.dist((a.x, a.y), (b.x, b.y)), robot.speed or 1
    fx, fy = mission.flows.get(robot.medium, (0, 0))
    dx, dy = (b.x - a.x) / length, (b.y - a.y) / length
    square = speed**2 - (fx * dy - fy * dx) ** 2
    ground = fx * dx + fy * dy + math.sqrt(square) if square >= 0 else 0
    return length * speed / ground if ground > 0 else math.inf


def _edge(mission, a, b):
    return next((e for e in mission.edges or () if {e.source, e.target} == {a.id, b.id}), None)


def _has_work(site):
    return bool(site.service or site.window or site.needs or site.load)


def _chance(risk, robot):
    return 1 - (risk if isinstance(risk, float) else risk.get(robot.medium or "ground", 0))


def check(mission, result, lost=()):
    """Assert that a plan or an outcome keeps every rule.

    Gives, for each robot, the chance that it delivers each vertex that pays it, and its survival.
    """
    sites, turns, found = {v.id: v for v in mission.vertices}, [], {}
    for robot in mission.robots:
        path, times = (
            [sites[v] for v in result["paths"][robot.name]],
            result["schedule"][robot.name],
        )
        is_lost, speed = robot.name in lost, robot.speed or 1
        assert path[0].id == robot.start and len(times) == len(path) and times[0]["arrive"] == 0
        assert is_lost or not robot.ends or path[-1].id in robot.ends
        assert times[-1]["leave"] <= (robot.deadline or math.inf) + SLACK
        assert sum(entry.get("recharges", False) for entry in times) <= robot.recharges
        chances, on_board, survival, launch, cost, load = {}, [], 1.0, None, 0.0, 0.0
        for n, (site, entry) in enumerate(zip(path, times, strict=True)):
            free, is_last, recharges = entry["arrive"], n + 1 == len(path), entry.get("recharges")
            if n and site is not path[n - 1]:
                step = move_cost(mission, robot, path[n - 1], site)
                assert math.isclose(free, times[n - 1]["leave"] + step / speed, abs_tol=SLACK)
                launch = times[n - 1]["leave"] - robot.takeoff_time if launch is None else launch
                edge = _edge(mission, path[n - 1], site)
                survival *= _chance(site.risk, robot) * _chance(edge.risk if edge else 0.0, robot)
                cost, free = cost + step, free + robot.stop_time
            if entry["serves"]:
                opens, closes = site.window or (0, math.inf)
                if launch is None:  # it may have waited on the ground
                    free += robot.takeoff_time
                    if not (recharges or is_last):
                        free = entry["leave"] - site.service
                    launch = max(free, opens) - robot.takeoff_time
                assert free <= closes + SLACK and set(site.needs) <= set(robot.abilities)
                free, load = max(free, opens) + site.service, load + site.load
            on_board += [site.id] * (entry["serves"] or not _has_work(site))
            if is_last and is_lost:
                break
            if recharges or is_last:
                if launch is not None:
                    free += robot.landing_time
                    assert free - launch <= (robot.endurance or math.inf) + SLACK
                    survival *= math.exp(-robot.failure_rate * (free - launch) / 3600)
                assert cost <= robot.budget + SLACK and load <= (robot.capacity or math.inf)
                if launch is not None or is_last:
                    chances, on_board = dict.fromkeys(on_board, survival) | chances, []
                launch, cost, load = None, 0.0, 0.0
            takeoff = robot.takeoff_time * (
                launch is None and not is_last and path[n + 1] is not site
            )
            if recharges:
                assert site.dock
                turns.append((site, free, entry["leave"] - takeoff, robot.recharge_time))
                free += robot.recharge_time
            assert entry["leave"] >= free + takeoff - SLACK
        found[robot.name] = chances, survival
    for dock in {turn[0] for turn in turns if turn[0].slots == 1}:
        assert _can_queue([turn[1:] for turn in turns if turn[0] is dock], 0)
    return found


def _can_queue(stays, free):
    """Whether one slot can serve every stay, in some order."""
    for n, (arrives, leaves, length) in enumerate(stays):
        done = max(free, arrives) + length
        if done <= leaves + SLACK and _can_queue(stays[:n] + stays[n + 1 :], done):
            return True
    return not stays


def merits(mission, paid):
    """Required sites, the worst case, the reward with no loss and the mean over all losses."""
    lacking = sum(max(0, v.required - sum(v.id in own for own in paid)) for v in mission.vertices)
    left = [
        mission.reward(set().union(*survivors))
        for survivors in combinations(paid, len(paid) - mission.alpha)
    ]
    return -lacking, min(left), mission.reward(set().union(*paid)), sum(left) / len(left)


def expected_reward(mission, team):
    """By every combination of the trips on which robots fail."""
    fates = []
    for chances in team:
        levels = [1.0, *sorted(set(chances.values()), reverse=True), 0.0]
        fates.append(
            [({v for v in chances if chances[v] >= a}, a - b) for a, b in pairwise(levels)]
        )
    return sum(
        mission.reward(set().union(*(kept for kept, _ in fate))) * math.prod(p for _, p in fate)
        for fate in product(*fates)
    )


def _trip(mission, robot, stops, ready):
    """When a trip through the stops ends, and its chance; None if it breaks a rule.

    The first and the last are only left and reached. It launches as late as does no harm.
    """
    if len(stops) == 2 and stops[0] is stops[1]:
        return ready, 1.0
    costs = [move_cost(mission, robot, a, b) for a, b in pairwise(stops)]
    if sum(costs) > robot.budget or sum(v.load for v in stops[1:-1]) > (robot.capacity or math.inf):
        return None
    clock, waited, delay, chance = ready + robot.takeoff_time, 0.0, math.inf, 1.0
    for n, ((before, site), cost) in enumerate(zip(pairwise(stops), costs, strict=True), 2):
        if site is not before:
            clock += cost / (robot.speed or 1) + robot.stop_time
            chance *= _chance(site.risk, robot)
        if n < len(stops):
            opens, closes = site.window or (0, math.inf)
            if clock > closes:
                return None
            delay, waited = min(delay, waited + closes - clock), waited + max(0, opens - clock)
            clock = max(clock, opens) + site.service
    seconds = clock + robot.landing_time - ready - min(delay, waited)
    if seconds > (robot.endurance or math.inf):
        return None
    return clock + robot.landing_time, chance * math.exp(-robot.failure_rate * seconds / 3600)


def _days(mission, robot):
    """Every day with at most one recharge: its first trip, its dock, and its second trip."""
    sites, start = mission.vertices[2:], mission.vertices[mission.index[robot.start]]
    for count in range(len(sites) + 1):
        for order in permutations(sites, count):
            for end in [mission.vertices[mission.index[end]] for end in robot.ends] or [None]:
                yield [start, *order, end or (start, *order)[-1]], None, None
                for dock, split in product(
                    mission.vertices[:2] * robot.recharges, range(count + 1)
                ):
                    last = end or (dock, *order[split:])[-1]
                    yield [start, *order[:split], dock], dock, [dock, *order[split:], last]


def best_plans(mission):
    """For two robots on straight lines: what each delivers, and the finish, of every legal plan."""
    options = []
    for robot in mission.robots:
        own = {}
        for first, dock, second in _days(mission, robot):
            one = _trip(mission, robot, first, 0.0)
            two = one and (
                _trip(mission, robot, second, one[0] + robot.recharge_time)
                if dock
                else (one[0], 1.0)
            )
            if two and two[0] <= (robot.deadline or math.inf):
                chances = dict.fromkeys(_paying(second or first), one[1] * two[1])
                chances |= dict.fromkeys(_paying(first), one[1])
                key = frozenset(chances.items()), dock and dock.slots and (dock, one[0], *second)
                if key not in own or two[0] < own[key][1]:
                    own[key] = chances, two[0], dock, one[0], second, robot
        options.append(list(own.values()))
    for pair in product(*options):
        finish = max(option[1] for option in pair)
        if pair[0][2] and pair[0][2] is pair[1][2] and pair[0][2].slots:
            finish = min(_finish_in_turn(mission, *order) for order in (pair, pair[::-1]))
        if finish < math.inf:
            yield [option[0] for option in pair], finish


def _paying(stops):
    return [v.id for n, v in enumerate(stops) if 0 < n < len(stops) - 1 or not _has_work(v)]


def _finish_in_turn(mission, first, second):
    robot, turn = second[5], max(second[3], first[3] + first[5].recharge_time)
    trip = _trip(mission, robot, second[4], turn + robot.recharge_time)
    return max(first[1], trip[0]) if trip and trip[0] <= (robot.deadline or math.inf) else math.inf
