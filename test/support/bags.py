"""Bags laid out as `ros2 bag record` lays them out, written without the product's own code."""

import sqlite3
from contextlib import closing
from functools import cache
from pathlib import Path
from typing import NamedTuple

import yaml
import zstandard
from click.testing import CliRunner
from mcap.reader import make_reader
from mcap.writer import CompressionType, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from rmop_ros.cli.main import rmop

KEPT = Path(__file__).resolve().parents[1] / "recording/bags"
REEF = KEPT / "reef.yaml"
OFFLINE, ONLINE = KEPT / "offline_1", KEPT / "online_1"
OFFLINE_OUTCOME = {
    "paths": {
        "r1": ["dock", "007", "Récif 2", "wreck"],
        "r2": ["dock", "007", "Récif 2", "wreck"],
        "r3": ["dock", "kelp", "cove"],
    },
    "attacks": [{"step": 2, "robot": "r3"}],
    "reward": 19,
}
ONLINE_OUTCOME = {
    "paths": {
        "r1": ["dock", "007"],
        "r2": ["dock", "007", "Récif 2", "wreck"],
        "r3": ["dock", "kelp", "cove", "kelp", "dock"],
    },
    "attacks": [{"step": 1, "robot": "r1"}],
    "reward": 31,
}


class Entry(NamedTuple):
    topic: str
    type: str
    time: int
    data: bytes
    definition: str = ""

    def decoded(self):
        return types_of(self.type, self.definition).deserialize_cdr(self.data, self.type)

    def changed(self, **fields):
        message = self.decoded()
        vars(message).update(fields)
        data = types_of(self.type, self.definition).serialize_cdr(message, self.type)
        return self._replace(data=bytes(data))


@cache
def types_of(type_name, definition):
    store = get_typestore(Stores.EMPTY)
    store.register(get_types_from_msg(definition, type_name))
    return store


def run(*words, status=0):
    result = CliRunner().invoke(rmop, [*map(str, words)], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def essence(document):
    return {key: document[key] for key in ("paths", "attacks", "reward")}


@cache
def entries(bag=OFFLINE):
    (file,) = bag.glob("*.mcap")
    with file.open("rb") as stream:
        return tuple(
            Entry(channel.topic, schema.name, message.log_time, message.data, schema.data.decode())
            for schema, channel, message in make_reader(stream).iter_messages(log_time_order=False)
        )


def moved(found, namespace):
    return [entry._replace(topic=namespace + entry.topic) for entry in found]


def write_mcap(file, found, compression="none", **options):
    options = {"chunk_size": 4096, "compression": CompressionType[compression.upper()], **options}
    with open(file, "wb") as stream:
        writer, channels = Writer(stream, **options), {}
        writer.start("ros2")
        for entry in found:
            if entry.topic not in channels:
                schema = writer.register_schema(entry.type, "ros2msg", entry.definition.encode())
                channels[entry.topic] = writer.register_channel(entry.topic, "cdr", schema)
            writer.add_message(channels[entry.topic], entry.time, entry.data, entry.time)
        writer.finish()
    return file


def write_sqlite(file, found, definitions=True):
    topics = list({entry.topic: entry for entry in found}.values())
    numbers = {entry.topic: number for number, entry in enumerate(topics, 1)}
    with closing(sqlite3.connect(file)) as database, database:
        database.executescript(
            "CREATE TABLE topics(id INTEGER PRIMARY KEY, name, type, serialization_format,"
            " offered_qos_profiles);"
            "CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id, timestamp, data);"
        )
        rows = [(entry.topic, entry.type) for entry in topics]
        database.executemany("INSERT INTO topics VALUES (NULL, ?, ?, 'cdr', '')", rows)
        if definitions:
            columns = "topic_type, encoding, encoded_message_definition"
            database.execute(f"CREATE TABLE message_definitions({columns})")
            rows = {entry.type: entry.definition for entry in topics}.items()
            database.executemany("INSERT INTO message_definitions VALUES (?, 'ros2msg', ?)", rows)
        rows = [(numbers[entry.topic], entry.time, entry.data) for entry in found]
        database.executemany("INSERT INTO messages VALUES (NULL, ?, ?, ?)", rows)
    return file


def write_bag(folder, found, storage="mcap", *, version=9, parts=1, compress=""):
    """`compress` is rosbag2's mode, file or message."""
    folder.mkdir()
    if compress == "message":
        found = [entry._replace(data=zstandard.compress(entry.data)) for entry in found]
    names, size = [], -(-len(found) // parts)
    for part in range(parts):
        share = found[part * size : (part + 1) * size]
        if storage == "mcap":
            file = write_mcap(folder / f"run_{part}.mcap", share)
        else:
            file = write_sqlite(folder / f"run_{part}.db3", share, definitions=version >= 8)
        if compress == "file":
            Path(f"{file}.zstd").write_bytes(zstandard.compress(file.read_bytes()))
            file.unlink()
        names.append(file.name + ".zstd" * (compress == "file"))
    qos = [{"history": "keep_last", "durability": "volatile"}] if version == 9 else "- history: 1"
    information = {
        "version": version,
        "storage_identifier": storage,
        "message_count": len(found),
        "relative_file_paths": names,
        "compression_format": "zstd" if compress else "",
        "compression_mode": compress.upper(),
        "topics_with_message_count": [
            {"topic_metadata": {"name": topic, "type": kind, "offered_qos_profiles": qos}}
            for topic, kind in sorted({entry[:2] for entry in found})
        ],
    }
    text = yaml.safe_dump({"rosbag2_bagfile_information": information})
    (folder / "metadata.yaml").write_text(text)
    return folder
