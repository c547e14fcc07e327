"""A standing recorder's bags: each in a new folder, and nothing kept once it is closed."""

import gc
import tracemalloc

import pytest

from rmop_ros.errors import InputError
from rmop_ros.recording.reader import Bag
from rmop_ros.recording.session import Session, next_mission_folder
from rmop_ros.recording.writer import BagWriter


def record(folder):
    session = Session(BagWriter(next_mission_folder(folder)), lambda: 1, pytest.fail)
    session.add("/rmop/state", "rmop_ros/msg/MissionState", True, bytes(100_000))
    session.close()
    return session.directory


def test_a_bag_comes_after_all_that_the_folder_holds(tmp_path):
    (tmp_path / "mission_0007").mkdir()
    (tmp_path / "mission_notes.txt").write_text("")
    bags = [record(tmp_path), record(tmp_path)]
    assert [bag.name for bag in bags] == ["mission_0008", "mission_0009"]
    assert [len(list(Bag(bag).messages())) for bag in bags] == [1, 1]


def test_a_folder_that_cannot_hold_bags_is_named(tmp_path):
    (tmp_path / "file").write_text("")
    with pytest.raises(InputError, match="file: cannot hold bags"):
        next_mission_folder(tmp_path / "file")


def test_closed_bags_leave_nothing_in_memory(tmp_path):
    record(tmp_path)
    tracemalloc.start()
    for _ in range(10):
        record(tmp_path)
    gc.collect()
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < 100_000
