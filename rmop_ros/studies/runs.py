"""One run of a planner or a policy, as a job that any process can do."""

import hashlib
import inspect
import math
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, lru_cache
from importlib import import_module, metadata
from itertools import combinations
from pathlib import Path
from statistics import fmean
from typing import Any

from rmop_ros import plugins
from rmop_ros.mission import Mission, mission_from_text
from rmop_ros.mission.outcome import kept_reward
from rmop_ros.offline.names import BLIND_TO_RISK

Record = dict[str, Any]

MOST_LOSSES = 1_000  # sets of `alpha` robots, up to which the mean over all of them is taken


@dataclass(frozen=True)
class Run:
    """A `player` on a mission's `text`. An `attacker` is for the modes in which it replans."""

    text: str
    mode: str
    player: str
    seed: int
    attacker: str = "none"
    settings: Mapping[str, Any] = field(default_factory=dict)  # keywords, such as `iterations`

    @property
    def key(self) -> str:
        """Names the run in a journal. It changes with the release, and with a user's own code."""
        code = [_version(name) for name in (self.player, self.attacker)]
        content = self.text, self.mode, self.player, self.seed, self.attacker, code
        return hashlib.sha256(ascii((content, sorted(self.settings.items()))).encode()).hexdigest()

    def __call__(self) -> Record:
        mission = read(self.text)
        return self._plan(mission) if self.mode == "offline" else self._play(mission)

    def _plan(self, mission: Mission) -> Record:
        from rmop_ros.offline import plan

        if not plugins.is_reference(self.player):
            _warm_up()
        settings = dict(self.settings)
        if self.player in BLIND_TO_RISK:  # a baseline plans as it always does, and is judged alike
            settings.pop("objective", None)
        began = time.perf_counter()
        # One thread each, so that runs side by side do not take time from one another.
        planned = plan(mission, self.player, seed=self.seed, workers=1, **settings)
        seconds, document = time.perf_counter() - began, planned.to_dict()
        record = {
            "reward": planned.reward,
            "worst_case": planned.worst_case.reward,
            "exact": planned.worst_case.exact,
            "expected": (document.get("expected") or {"reward": planned.reward})["reward"],
            "unmet": len(document.get("unmet") or ()),
            "seconds": seconds,
            "after_losses": [case.reward for case in planned.after_losses],
        }
        if math.comb(len(mission.robots), mission.alpha) <= MOST_LOSSES:
            record["random_loss"] = fmean(
                kept_reward(mission, planned.paths, lost, "offline", planned.schedule)
                for lost in combinations(planned.paths, mission.alpha)
            )
        return record

    def _play(self, mission: Mission) -> Record:
        game = import_module(f"rmop_ros.{self.mode}")
        limits = {key: self.settings.get(key) for key in ("iterations", "time_limit")}
        policy = game.make_policy(self.player, mission, seed=self.seed, **self.settings)
        attacker = game.make_attacker(self.attacker, mission, seed=self.seed, **limits)
        began = time.perf_counter()
        outcome = game.play(mission, policy, attacker)
        return {
            "reward": outcome.reward,
            "floor": outcome.floors[0],
            "lost": len(outcome.attacks),
            "seconds": time.perf_counter() - began,
        }


@lru_cache(maxsize=4)
def read(text: str) -> Mission:
    """The mission, which a worker keeps for its next run."""
    return mission_from_text(text)


@cache
def _warm_up() -> None:
    from rmop_ros.search import warm_up

    warm_up()


@cache
def _version(name: str) -> str:
    if plugins.is_reference(name):
        with suppress(OSError, TypeError):
            source = Path(inspect.getfile(plugins.find("player", name, {}))).read_bytes()
            return hashlib.sha256(source).hexdigest()
    with suppress(metadata.PackageNotFoundError):
        return metadata.version("rmop_ros")
    return ""
