"""Planners or policies side by side, on the same missions and seeds."""

import inspect
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from rmop_ros.errors import InputError
from rmop_ros.files import as_flag, as_number
from rmop_ros.mission import Mission, generators, mission_to_text
from rmop_ros.studies.pool import Pool, Record
from rmop_ros.studies.runs import Run


class Case(NamedTuple):
    """One mission with one seed, which every player gets."""

    mission: str
    seed: int
    text: str


def generated(recipe: str, seed: int) -> Mission:
    """The mission of a recipe such as `ocean` or `ocean:robots=6,alpha=2`."""
    kind, _, rest = recipe.partition(":")
    if kind not in generators.__all__:
        raise InputError(f"--generate: {kind!r} is not {', '.join(generators.__all__)}")
    make, settings = getattr(generators, kind), dict[str, Any]()
    known = {name: p.default for name, p in inspect.signature(make).parameters.items()}
    for name, _, text in (part.strip().partition("=") for part in rest.split(",") if part.strip()):
        if name not in known or name == "seed":
            raise InputError(f"--generate {kind}: {name!r} is not {', '.join(list(known)[1:])}")
        place = f"--generate {kind}: {name}"
        value = as_flag(text, place) if isinstance(known[name], bool) else as_number(text, place)
        settings[name] = int(value) if isinstance(value, float) and value.is_integer() else value
    if "robots" in settings and "alpha" in known:
        settings.setdefault("alpha", settings["robots"] // 3)
    try:
        mission: Mission = make(seed, **settings)
    except InputError as error:
        raise InputError(f"--generate {recipe}: {error}") from None
    return mission


def cases_of(missions: Mapping[str, Mission], recipes: Sequence[str], seeds: range) -> list[Case]:
    """Each mission with each seed. A recipe gives a new mission for each."""
    texts = {name: mission_to_text(mission, "json") for name, mission in missions.items()}
    cases = [Case(name, seed, text) for name, text in texts.items() for seed in seeds]
    for recipe in dict.fromkeys(recipes):
        name = f"generated {recipe}"
        cases += [Case(name, s, mission_to_text(generated(recipe, s), "json")) for s in seeds]
    return cases


def run(
    cases: Sequence[Case],
    players: Sequence[str],
    mode: str,
    attacker: str,
    settings: Mapping[str, Any],
    pool: Pool,
) -> list[Record]:
    """A record for each player in each case."""
    pairs = [(case, player) for case in cases for player in players]
    results = pool.run(
        [Run(c.text, mode, player, c.seed, attacker, settings) for c, player in pairs]
    )
    return [
        {"mission": case.mission, "seed": case.seed, "planner": player, **result}
        for (case, player), result in zip(pairs, results, strict=True)
    ]


def interval(values: Sequence[float]) -> list[float] | None:
    """Student's 95% interval for their mean; None for a single value."""
    if len(values) < 2:
        return None
    half = stdtrit(len(values) - 1, 0.975) * np.std(values, ddof=1) / math.sqrt(len(values))
    return [float(np.mean(values) - half), float(np.mean(values) + half)]


def means(records: Sequence[Record], players: Sequence[str], metric: str) -> Iterator[Record]:
    """Each player's mean, over the runs that did not fail."""
    for player in players:
        own = [record for record in records if record["planner"] == player]
        done = [record for record in own if "error" not in record]
        values = [record[metric] for record in done]
        yield {
            "planner": player,
            "runs": len(done),
            "failed": len(own) - len(done),
            "mean": float(np.mean(values)) if done else None,
            "interval": interval(values),
            "seconds": float(np.mean([record["seconds"] for record in done])) if done else None,
        }


def leads(records: Sequence[Record], player: str, baseline: str, metric: str) -> list[float]:
    """The player's result less the baseline's, in each case that both finished."""
    results = {(r["mission"], r["seed"], r["planner"]): r[metric] for r in records if metric in r}
    return [
        value - results[mission, seed, baseline]
        for (mission, seed, name), value in results.items()
        if name == player and (mission, seed, baseline) in results
    ]


def differences(records: Sequence[Record], players: Sequence[str], metric: str) -> Iterator[Record]:
    """Each later player against the first, pair by pair."""
    for player in players[1:]:
        values = leads(records, player, players[0], metric)
        signs = np.sign(np.round(values, 9))
        yield {
            "planner": player,
            "baseline": players[0],
            "pairs": len(values),
            "mean": float(np.mean(values)) if values else None,
            "interval": interval(values),
            **{
                key: int((signs == sign).sum())
                for key, sign in (("better", 1), ("equal", 0), ("worse", -1))
            },
        }
