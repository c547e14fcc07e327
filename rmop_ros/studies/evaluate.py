"""The distribution of a plan's reward under its mission's risks, fixed or with replanning."""

import math
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from rmop_ros.errors import InputError
from rmop_ros.exporters.routes import Tour
from rmop_ros.mission import Mission, mission_to_text
from rmop_ros.mission.outcome import kept_vertices
from rmop_ros.mission.rules import Itinerary, Rules
from rmop_ros.mission.scoring import ElementScorer
from rmop_ros.studies.pool import Pool, Record
from rmop_ros.studies.runs import read

if TYPE_CHECKING:
    from rmop_ros.continuous import Decision, Policy, Situation

PERCENTS = (1, 5, 25, 50, 75, 95, 99)
NEVER = 1 << 14  # more trips than any robot makes


@dataclass(frozen=True)
class Evaluation:
    """A reward for each trial, each vertex's chance of paying, and each robot's of finishing."""

    mission: Mission
    rewards: NDArray[np.float64]
    chances: NDArray[np.float64]
    survival: NDArray[np.float64]

    def to_dict(self) -> dict[str, Any]:
        """As `rmop evaluate --json` prints it. The `interval` is that of the mean."""
        mission, trials, mean = self.mission, len(self.rewards), float(self.rewards.mean())
        factor = 1.959964
        if trials < 1000:
            from scipy.special import stdtrit

            factor = float(stdtrit(trials - 1, 0.975))
        half = factor * float(self.rewards.std(ddof=1)) / math.sqrt(trials)
        quantiles = np.percentile(self.rewards, PERCENTS, method="inverted_cdf").tolist()
        is_site = (mission.scorer.singles > 0) | [bool(v.required) for v in mission.vertices]
        return {
            "trials": trials,
            "mean": mean,
            "interval": [mean - half, mean + half],
            "quantiles": dict(zip(map(str, PERCENTS), quantiles, strict=True)),
            "sites": {
                mission.vertices[n].id: float(self.chances[n])
                for n in np.flatnonzero(is_site).tolist()
            },
            "survival": dict(zip(mission.robot_index, self.survival.tolist(), strict=True)),
        }


def itineraries(mission: Mission, routes: Sequence[Tour]) -> list[Itinerary]:
    """Each robot's itinerary, with the waits that its schedule shows. All must keep the rules."""
    given, plan = {route.robot: route for route in routes}, []
    for robot in mission.robots:
        rules, route = Rules.of(mission, robot.name), given.get(robot.name)
        if route is None or not route.path:
            plan.append(Itinerary.passing([rules.start.vertex]))
            continue
        walk, holds = [mission.index[name] for name in route.path], []
        for place, (vertex, entry) in enumerate(zip(walk, route.schedule, strict=True)):
            is_last, launches = place + 1 == len(walk), entry.recharges or not place
            busy = mission.vertices[vertex].service * (entry.serves and not entry.recharges)
            busy += robot.landing_time if is_last else robot.takeoff_time * launches
            holds.append(max(entry.leave - busy - 1e-7, 0.0))
        serves, recharges = zip(*((e.serves, e.recharges) for e in route.schedule), strict=True)
        plan.append(Itinerary(tuple(walk), serves, recharges, tuple(holds)))
        if fault := rules.fault(plan[-1]):
            raise InputError(f"{robot.name}: {fault}")
    return plan


def fixed(mission: Mission, plan: Sequence[Itinerary], trials: int, seed: int) -> Evaluation:
    """Trials in which every robot keeps to its route. The chances are exact."""
    random, size = np.random.default_rng(seed), len(mission.vertices)
    # For each robot and vertex, the first of its trips that delivers it.
    first = np.full((len(plan), size), NEVER, np.int16)
    finished = np.zeros((len(plan), trials), np.int16)  # how many trips each robot ends
    missed, survival = np.ones(size), []
    for robot, itinerary in enumerate(plan):
        rules = Rules.of(mission, robot)
        odds = rules.survivals(itinerary)
        levels, own = sorted(set(odds), reverse=True), np.zeros(size)
        for vertex, entry, chance in zip(
            itinerary.walk, rules.schedule(itinerary), odds, strict=True
        ):
            if mission.work.pays(vertex, entry.serves) and first[robot, vertex] == NEVER:
                first[robot, vertex], own[vertex] = levels.index(chance), chance
        finished[robot] = np.searchsorted(-np.array(levels), -random.random(trials))
        missed *= 1 - own
        survival.append(odds[-1])
    return Evaluation(mission, _rewards(mission, first, finished), 1 - missed, np.array(survival))


def _rewards(mission: Mission, first: np.ndarray, finished: np.ndarray) -> NDArray[np.float64]:
    scorer = mission.scorer
    if not isinstance(scorer, ElementScorer):
        outcomes, which = np.unique(finished, axis=1, return_inverse=True)
        paid = (np.flatnonzero((first < ends[:, None]).any(axis=0)).tolist() for ends in outcomes.T)
        return np.array([scorer.value(vertices) for vertices in paid])[which.ravel()]
    # Elements that the same trips deliver stand or fall together, and there are few such groups.
    owners: dict[int, dict[int, int]] = {}
    for robot, row in enumerate(first):
        for trip in np.unique(row[row < NEVER]).tolist():
            for element in scorer.elements(np.flatnonzero(row == trip).tolist()).tolist():
                owners.setdefault(element, {}).setdefault(robot, trip)
    groups: dict[tuple[tuple[int, int], ...], float] = {}
    for element, trips in owners.items():
        groups[tuple(trips.items())] = (
            groups.get(tuple(trips.items()), 0.0) + scorer.weights[element]
        )
    rewards = np.zeros(finished.shape[1])
    for group, weight in groups.items():
        rewards += weight * np.any([finished[robot] > trip for robot, trip in group], axis=0)
    return rewards.round(9)


def replanned(
    mission: Mission,
    plan: Sequence[Itinerary],
    trials: int,
    seed: int,
    settings: Mapping[str, Any],
    pool: Pool,
) -> Evaluation:
    """Continuous games that begin with the plan, and in which the robust policy goes on."""
    text, seeds = (
        mission_to_text(mission, "json"),
        np.random.default_rng(seed).choice(2**31, trials, replace=False),
    )
    records = pool.run_all(
        [_Trial(text, tuple(plan), number, settings) for number in seeds.tolist()]
    )
    paid = np.bincount(
        [v for record in records for v in record["paid"]], minlength=len(mission.vertices)
    )
    survival = np.mean([record["finished"] for record in records], axis=0)
    return Evaluation(
        mission, np.array([r["reward"] for r in records], float), paid / trials, survival
    )


@dataclass(frozen=True)
class _Trial:
    text: str
    plan: tuple[Itinerary, ...]
    seed: int
    settings: Mapping[str, Any]

    @property
    def key(self) -> str:
        return str(self.seed)

    def __call__(self) -> Record:
        from rmop_ros import continuous

        mission = read(self.text)
        later = continuous.make_policy("robust", mission, seed=self.seed, **self.settings)
        attacker = continuous.make_attacker("risk", mission, seed=self.seed)
        outcome = continuous.play(mission, _Beginning(self.plan, later), attacker)
        lost, paid = {loss.robot for loss in outcome.attacks}, set()
        for name, entries in (outcome.schedule or {}).items():
            done = [entry.serves for entry in entries], [entry.recharges for entry in entries]
            paid.update(
                kept_vertices(mission, outcome.paths[name], name in lost, outcome.mode, *done)
            )
        return {
            "reward": outcome.reward,
            "paid": mission.vertex_numbers(paid, "paid"),
            "finished": [name not in lost for name in mission.robot_index],
        }


class _Beginning:
    """A policy whose first decision is a given plan."""

    def __init__(self, plan: Sequence[Itinerary], later: "Policy") -> None:
        self._plan, self._later = dict(enumerate(plan)), later

    def replan(self, situation: "Situation", stop: threading.Event | None = None) -> "Decision":
        from rmop_ros.continuous import Decision

        plan, self._plan = self._plan, {}
        return Decision(plan, 0.0) if plan else self._later.replan(situation, stop)
