"""After `compile_all`, no mission waits for the compiler."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

EVERY_KIND_OF_MISSION = """
from numba.core import event
from support.oracles import KINDS, random_mission
from support.timed import random_timed_mission
from rmop_ros import continuous, kernels
from rmop_ros.mission import Coverage, Rounding
from rmop_ros.offline import plan
from rmop_ros.online import make_attacker, make_policy, play

assert not kernels.are_compiled()
steps = []
kernels.compile_all(lambda done, total: steps.append(done / total))
assert kernels.are_compiled()
assert steps == sorted(steps) and (steps[0], steps[-1]) == (0, 1) and len(set(steps)) > 50

with event.install_recorder("numba:compile") as compiled:
    for kind in KINDS:
        timed = random_timed_mission(1, kind)
        plan(timed, iterations=50)
        plan(timed, "exact", iterations=1)
        continuous.play(timed, continuous.make_policy("robust", timed, iterations=20))
        games = [random_timed_mission(1, kind, clocks=False), random_mission(1, kind)]
        games.append(games[1].replace(reward_model=Coverage(2)))
        if kind == "open":
            games.append(random_mission(1, kind, ends=False, rounding=Rounding("up")))
        for game in games:
            for pair in (("robust", "exact"), ("paper", "mcts"), ("naive", "lookahead")):
                policy = make_policy(pair[0], game, iterations=20)
                play(game, policy, make_attacker(pair[1], game, iterations=20))
    plan(random_mission(1, "open", size=40, team=16, alpha=5), iterations=50)
late = {(e.data["dispatcher"].py_func.__name__) for _, e in compiled.buffer}
assert not late, late
"""


@pytest.mark.slow
def test_nothing_is_left_to_compile(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    program = [sys.executable, "-c", EVERY_KIND_OF_MISSION]
    done = subprocess.run(
        program, cwd=Path(__file__).parent, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
