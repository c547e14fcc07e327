"""Bags from other writers, and damaged ones."""

import random
import shutil
import sqlite3
from contextlib import closing

import pytest
import zstandard
from support import bags
from support.bags import OFFLINE_OUTCOME, Entry, entries, essence, write_bag
from support.mutations import ROUNDS

from rmop_ros.errors import InputError
from rmop_ros.fleet.protocol.messages import RobotStatus
from rmop_ros.recording.reader import Bag
from rmop_ros.recording.replay import replay
from rmop_ros.recording.runs import FLEET_KINDS, decoded

STORAGES = ["mcap", "sqlite3"]


def assert_whole(bag, **options):
    result = replay(bag, **options)
    assert essence(result.to_dict()) == OFFLINE_OUTCOME
    assert (result.recorded_reward, result.differences, result.warnings) == (19, [], [])


def read(path):
    bag = Bag(path)
    return [(r.channel.topic, r.channel.type, r.time, r.data) for r in bag.messages()], bag.warnings


def single_file(folder, storage, **options):
    if storage == "sqlite3":
        return bags.write_sqlite(folder / "one.db3", entries())
    if storage == "unchunked":
        return bags.write_mcap(folder / "one.mcap", entries(), use_chunking=False)
    return bags.write_mcap(
        folder / "one.mcap", entries(), storage.replace("mcap", "none"), **options
    )


@pytest.mark.parametrize("storage", STORAGES)
@pytest.mark.parametrize("version", range(4, 10))
def test_each_version_of_the_metadata(tmp_path, storage, version):
    assert_whole(write_bag(tmp_path / "bag", entries(), storage, version=version))


@pytest.mark.parametrize("storage", STORAGES)
@pytest.mark.parametrize("compress", ["", "file", "message"])
def test_a_split_and_compressed_bag_gives_every_message_in_order(tmp_path, storage, compress):
    bag = write_bag(tmp_path / "bag", entries(), storage, parts=12, compress=compress)
    assert read(bag) == ([entry[:4] for entry in entries()], [])
    assert_whole(bag)


@pytest.mark.parametrize("storage", ["mcap", "zstd", "lz4", "unchunked", "sqlite3"])
def test_a_bare_storage_file(tmp_path, storage):
    assert_whole(single_file(tmp_path, storage))


def test_a_bag_named_by_its_metadata_or_in_a_folder_with_odd_characters(tmp_path):
    bag = write_bag(tmp_path / "bag", entries(), "sqlite3").rename(tmp_path / "été #1? 50%")
    assert_whole(bag / "metadata.yaml")


def test_definitions_as_rosbag2_copies_them_with_their_comments(tmp_path):
    def with_comments(entry):
        if not entry.type.startswith("rmop_ros"):
            return entry
        fields, rule, others = entry.definition.partition("=" * 80)
        lines = [f"{line}    # m; see [this]\n" for line in fields.splitlines() if line]
        return entry._replace(definition="".join(["# A title.\n\n", *lines, rule, others]))

    assert_whole(write_bag(tmp_path / "bag", [*map(with_comments, entries())]))


def test_a_later_release_may_add_a_field(tmp_path):
    def extended(entry):
        if not entry.type.endswith("RobotStatus"):
            return entry
        data = entry.data[:4] + bytes(8) + entry.data[4:]
        return entry._replace(definition="float64 battery\n" + entry.definition, data=data)

    assert_whole(write_bag(tmp_path / "bag", [*map(extended, entries())]))


def test_a_field_that_the_bag_lacks_reads_as_its_default(tmp_path):
    def shortened(entry):
        if not entry.type.endswith("RobotStatus"):
            return entry
        definition = entry.definition.replace("bool hears_planner\n", "")
        assert definition != entry.definition
        data = bags.types_of(entry.type, definition).serialize_cdr(entry.decoded(), entry.type)
        return entry._replace(definition=definition, data=bytes(data))

    bag = write_bag(tmp_path / "bag", [*map(shortened, entries())])
    assert {status.hears_planner for _, status in decoded(Bag(bag), RobotStatus)} == {True}
    assert_whole(bag)


@pytest.mark.parametrize("source", [bags.OFFLINE, bags.ONLINE], ids=["offline", "online"])
def test_a_first_release_bag_without_definitions_gives_the_same_messages(tmp_path, source):
    bare = Bag(bags.write_sqlite(tmp_path / "one.db3", entries(source), definitions=False))
    found, wanted = (
        [value for _, value in decoded(bag, *FLEET_KINDS.values())] for bag in (bare, Bag(source))
    )
    assert (repr(found), bare.warnings) == (repr(wanted), [])


@pytest.mark.parametrize("storage", STORAGES)
def test_a_namespace_and_other_topics_mixed_in(tmp_path, storage):
    mixed = []
    for entry in bags.moved(entries(), "/site/a"):
        mixed += [entry, Entry("/scan", "acme/msg/Scan", entry.time, b"\0\1" * 50, "no such = [")]
    assert_whole(write_bag(tmp_path / "bag", mixed, storage))


def test_a_bag_with_none_of_our_topics_lists_what_it_holds(tmp_path):
    found = [Entry("/scan", "acme/msg/Scan", time, b"\0\1") for time in range(3)]
    with pytest.raises(InputError, match=r"(?s)bag: .* no rmop_ros .*/scan \(acme/msg/Scan\): 3"):
        replay(write_bag(tmp_path / "bag", found))


@pytest.mark.parametrize(
    ("name", "topic", "count"),
    [
        ("talker_v4_sqlite3", "/topic (std_msgs/msg/String): 10", 20),
        ("file_compression", "/topic (std_msgs/msg/String): 383", 775),
        ("cdr_test_v7_mcap", "/array_topic (test_msgs/msg/Arrays): 4", 7),
        ("services_v8_sqlite3", "/test_topic1 (test_msgs/msg/Strings): 1", 10),
    ],
)
def test_bags_that_rosbag2_itself_wrote(shared, name, topic, count):
    messages, warnings = read(shared / "data/bags" / name)
    assert (len(messages), warnings) == (count, [])
    with pytest.raises(InputError) as caught:
        replay(shared / "data/bags" / name)
    assert topic in str(caught.value)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("absent", None, "no such bag"),
        ("old.bag", b"#ROSBAG V2.0\n", "ROS 1"),
        ("notes.txt", b"hello", "not a bag"),
        ("empty.mcap", b"", "no messages"),
        ("empty.db3", b"", "empty"),
    ],
)
def test_what_is_no_bag(tmp_path, name, content, cause):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"(?s){name}: .*{cause}"):
        replay(tmp_path / name)


def test_a_folder_of_bags_names_them(tmp_path):
    write_bag(tmp_path / "monday", entries())
    with pytest.raises(InputError, match="holds the bags monday"):
        replay(tmp_path)


@pytest.mark.parametrize("text", [None, "", "a: [", "rosbag2_bagfile_information: 3", "\0"])
def test_lost_or_damaged_metadata_costs_only_a_warning(tmp_path, text):
    bag = write_bag(tmp_path / "bag", entries(), parts=2)
    (bag / "metadata.yaml").unlink()
    if text is not None:
        (bag / "metadata.yaml").write_text(text)
    result = replay(bag)
    assert essence(result.to_dict()) == OFFLINE_OUTCOME
    assert ["metadata.yaml" in warning for warning in result.warnings] == [True]


def test_a_missing_part_is_named_and_the_later_statuses_make_up_for_it(tmp_path):
    bag = write_bag(tmp_path / "bag", entries(), parts=5)
    (bag / "run_2.mcap").unlink()
    result = replay(bag)
    assert essence(result.to_dict()) == OFFLINE_OUTCOME
    assert "run_2.mcap: listed in metadata.yaml, but missing" in result.warnings


@pytest.mark.parametrize("storage", ["mcap", "zstd", "lz4", "unchunked", "sqlite3"])
def test_a_file_cut_short_gives_its_beginning_with_a_warning(tmp_path, storage):
    file = single_file(tmp_path, storage, repeat_schemas=False, repeat_channels=False)
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    messages, warnings = read(file)
    assert messages == [entry[:4] for entry in entries()[: len(messages)]]
    assert len(messages) > 0.2 * len(entries())
    assert warnings
    result = replay(file)
    assert (result.complete, result.recorded_reward) == (False, None)
    for robot, path in result.outcome.paths.items():
        assert path == OFFLINE_OUTCOME["paths"][robot][: len(path)]


def test_a_compressed_file_cut_short(tmp_path):
    file = bags.write_mcap(tmp_path / "one.mcap", entries() * 10)
    packed = zstandard.compress(file.read_bytes())
    (tmp_path / "one.mcap.zstd").write_bytes(packed[:-20])
    messages, warnings = read(tmp_path / "one.mcap.zstd")
    assert len(messages) > 5 * len(entries())
    assert "one.mcap.zstd: compressed data is cut short or damaged" in warnings


@pytest.mark.parametrize("storage", ["mcap", "zstd", "unchunked", "sqlite3"])
def test_reading_goes_on_after_a_hole(tmp_path, storage):
    file = single_file(tmp_path, storage)
    data = bytearray(file.read_bytes())
    middle = len(data) // 2 // 4096 * 4096
    data[middle : middle + 4096] = bytes(4096)
    file.write_bytes(data)
    result = replay(file)
    assert essence(result.to_dict()) == OFFLINE_OUTCOME
    assert result.warnings


def test_an_sqlite_bag_left_with_a_write_ahead_log_is_read_and_not_changed(tmp_path):
    file = bags.write_sqlite(tmp_path / "one.db3", entries())
    crashed = tmp_path / "crashed"
    crashed.mkdir()
    with closing(sqlite3.connect(file)) as database:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("INSERT INTO messages VALUES (NULL, 1, 5, x'00')")
        database.commit()
        for part in tmp_path.glob("one.db3*"):
            shutil.copy(part, crashed)
    before = {part: part.read_bytes() for part in crashed.iterdir()}
    assert len(read(crashed)[0]) == len(entries()) + 1
    assert {part: part.read_bytes() for part in crashed.iterdir()} == before


@pytest.mark.parametrize("storage", ["mcap", "zstd", "unchunked", "sqlite3"])
def test_random_damage_gives_an_outcome_or_a_clear_error(tmp_path, storage):
    file = single_file(tmp_path, storage)
    whole, outcomes = file.read_bytes(), 0
    for seed in range(ROUNDS // 6):
        chance, data = random.Random(seed), bytearray(whole)
        for _ in range(chance.choice([1, 10, 100])):
            at = chance.randrange(len(data))
            data[at : at + chance.choice([1, 1, 1, 8])] = chance.choice(
                [b"\xff", chance.randbytes(1)]
            )
        file.write_bytes(data)
        try:
            result = replay(file)
        except InputError as error:
            assert file.name in str(error), seed
            continue
        outcomes += 1
        if essence(result.to_dict()) != OFFLINE_OUTCOME:
            assert result.warnings or result.differences, seed
    assert outcomes
