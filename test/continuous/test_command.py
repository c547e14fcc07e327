"""`rmop play --mode continuous`."""

import json

import pytest
from support.bags import run
from support.continuous_checker import check

from rmop_ros.mission import load_mission

PLAY = ("play", "yard", "--mode", "continuous", "--iterations", 20)


def test_a_scripted_game_is_repeatable_and_its_json_stands_alone():
    first, second = (run(*PLAY, "--loss", "7.5:r1", "--seed", 3, "--json").stdout for _ in "12")
    document = json.loads(first)
    check(load_mission("yard"), document)
    assert [(loss["robot"], loss["time"]) for loss in document["attacks"]] == [("r1", 7.5)]
    assert first == second


def test_it_is_told_in_seconds_and_drawn(tmp_path):
    views = ("--report", tmp_path / "a.html", "--plot", tmp_path / "a.png")
    assert "at 7.5 s" in run(*PLAY, "--loss", "7.5:r1", *views).stdout
    assert "lost at 7.5 s" in (tmp_path / "a.html").read_text()
    assert (tmp_path / "a.png").stat().st_size


@pytest.mark.parametrize(
    "flags, cause",
    [
        (("--attack", "1:r1"), "use --loss"),
        (("--loss", "soon:r1"), "SECONDS:ROBOT"),
        (("--loss", "1:r1", "--mode", "online"), "use --attack"),
        (("--policy", "paper"), "robust, naive"),
        (("--attacker", "mcts"), "none, random, worst"),
    ],
)
def test_flags_of_another_mode_are_refused(flags, cause):
    assert cause in run(*PLAY, *flags, status=2).stderr
