"""What the writer leaves on the disk, however it ends."""

import subprocess
import sys

import pytest

from rmop_ros.errors import InputError
from rmop_ros.recording.reader import Bag
from rmop_ros.recording.writer import BagWriter

pytestmark = pytest.mark.parametrize("storage", ["mcap", "sqlite3"])

WRITER = """
import os, resource, signal, sys
from rmop_ros.errors import InputError
from rmop_ros.recording.writer import BagWriter

bag = BagWriter(*sys.argv[1:3])
bag.add_topic("/count", "std_msgs/msg/String")
if sys.argv[3] == "full":
    resource.setrlimit(resource.RLIMIT_FSIZE, (2_000_000, 2_000_000))
try:
    for number in range(500):
        bag.write("/count", number, os.urandom(10_000))  # zeros would be compressed
        if number in (49, 99):
            bag.flush()
    if sys.argv[3] == "full":
        bag.flush()
except InputError as error:
    print(error, flush=True)
os.kill(os.getpid(), signal.SIGKILL)
"""


@pytest.mark.parametrize("end", ["kill", "full"])
@pytest.mark.slow
def test_all_that_was_flushed_outlasts_a_kill_or_a_full_disk(tmp_path, storage, end):
    command = [sys.executable, "-c", WRITER, str(tmp_path / "bag"), storage, end]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == -9, done.stderr
    assert ("bag: the bag cannot be written" in done.stdout) == (end == "full")
    times = [record.time for record in Bag(tmp_path / "bag").messages()]
    assert len(times) >= 100
    assert times == list(range(len(times)))


def test_an_empty_folder_serves_and_anything_else_is_left_alone(tmp_path, storage):
    BagWriter(tmp_path, storage).close()
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    for place in (tmp_path, tmp_path / "metadata.yaml"):
        with pytest.raises(InputError, match="never overwritten"):
            BagWriter(place, storage)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before
