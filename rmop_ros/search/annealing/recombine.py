"""New plans from the routes that all chains have passed through.

Where no robot is lost, a plan is worth the sites that its routes cover. A chain often holds one
very good route beside poor ones, and another chain holds the route that would go with it.
"""

from collections import deque
from collections.abc import Iterable

import numpy as np
from scipy.sparse import csr_matrix

from rmop_ros.mission.graph import Floats, Ints
from rmop_ros.search.annealing.arrays import Problem, Routes
from rmop_ros.search.drafts import Draft, Route

MOST_STOPS = 400_000  # in the pool, which then begins afresh
MOST_STARTS = 96
ROUNDS = 2  # in each of which every robot may exchange its route

Snapshot = tuple[np.ndarray, Ints]  # a plan's `Routes.stops` and `Routes.sizes`


def snapshot(routes: Routes) -> Snapshot:
    """A copy of a plan's stops."""
    return routes.stops[:, : routes.sizes.max()].copy(), routes.sizes.copy()


def is_team_orienteering(problem: Problem) -> bool:
    """Whether there are several routes, and each fits whichever others it is put with."""
    is_plain = not (problem.alpha or problem.has_days or problem.risky or problem.lockstep)
    return is_plain and len(problem.ends) > 1


class RoutePool:
    """Distinct routes for each kind of robot, and the plans that they came from."""

    def __init__(self, problem: Problem, start: Draft) -> None:
        self._weights = problem.weights + problem.bonus * (problem.required > 0)
        self._weights[problem.held[:, 1]] = 0.0
        self._ends = [(own[0].stops[0], own[0].stops[-1]) for own in start]
        limits = problem.boldest, problem.budgets, problem.capacities, problem.deadlines
        timing = problem.clocks, problem.paces, problem.stop_times
        traits = np.column_stack([self._ends, *limits, *timing, problem.can_visit])
        kinds: dict[bytes, int] = {}
        self._kinds = [kinds.setdefault(row.tobytes(), len(kinds)) for row in traits]
        self._numbers: list[dict[bytes, int]] = [{} for _ in kinds]  # by a route's inner stops
        self._plans: dict[tuple[int, ...], None] = {}  # a route's number for each robot
        self._size = 0

    def add(self, trails: Iterable[deque[Snapshot]]) -> None:
        """Take the plans out of these trails, and keep their routes."""
        if self._size > MOST_STOPS:
            self._numbers, self._plans, self._size = [{} for _ in self._numbers], {}, 0
        for stops, sizes in (trail.popleft() for trail in trails for _ in range(len(trail))):
            plan = []
            for kind, row, size in zip(self._kinds, stops, sizes.tolist(), strict=True):
                known, count = self._numbers[kind], len(self._numbers[kind])
                plan.append(known.setdefault(row[1 : size - 1].tobytes(), count))
                self._size += size * (plan[-1] == count)
            self._plans[tuple(plan)] = None

    def best_plans(self, count: int, work: float) -> list[Draft]:
        """Up to `count` plans, the best first, for about so many multiplications.

        From each of many earlier plans, the robots take turns to choose the route that adds most
        to those of the others. Routes may overlap; a site then stays with the first.
        """
        if not self._plans:
            return []
        tables = [self._table(known) for known in self._numbers]
        own = [tables[kind] for kind in self._kinds]
        plans = np.array(list(self._plans))
        effort = ROUNDS * sum(table.nnz + table.shape[1] for table in own)
        wanted = int(min(max(work / effort, 1), MOST_STARTS, len(plans)))
        chosen = plans[np.linspace(len(plans) - 1, 0, wanted).astype(int)].T.copy()
        visits = sum(table[row].toarray() for table, row in zip(own, chosen, strict=True))
        weights = self._weights.astype(np.float32)
        for _ in range(ROUNDS):
            for table, row in zip(own, chosen, strict=True):
                visits -= table[row].toarray()
                row[:] = (table @ (weights * (visits == 0)).T).argmax(axis=0)
                visits += table[row].toarray()
        values: Floats = (self._weights * (visits > 0)).sum(axis=1)
        _, distinct = np.unique(-values, return_index=True)
        return [self._draft(own, chosen[:, place]) for place in distinct[:count]]

    def _table(self, known: dict[bytes, int]) -> csr_matrix:
        """A row for each route, whose entries are its stops in order."""
        stops = np.frombuffer(b"".join(known), dtype=np.uint32)
        firsts = np.cumsum([0, *map(len, known)]) // stops.itemsize
        entries = np.ones(len(stops), dtype=np.float32), stops.astype(np.int32), firsts
        return csr_matrix(entries, shape=(len(known), len(self._weights)))

    def _draft(self, tables: list[csr_matrix], numbers: Ints) -> Draft:
        draft, taken = [], set[int]()
        for table, number, (start, end) in zip(tables, numbers, self._ends, strict=True):
            stops = table.indices[table.indptr[number] : table.indptr[number + 1]].tolist()
            draft.append([Route([start, *(stop for stop in stops if stop not in taken), end])])
            taken.update(stops)
        return draft
