"""Writes a standard rosbag2 that stays readable if the process is killed."""

from __future__ import annotations

import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rosbags import interfaces
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer, WriterError

from rmop_ros.errors import InputError
from rmop_ros.recording.definitions import installed_types

FORMAT_VERSION = 1
STORAGES = {"mcap": StoragePlugin.MCAP, "sqlite3": StoragePlugin.SQLITE3}


class BagWriter:
    """All methods raise InputError if the bag cannot be written."""

    def __init__(self, directory: str | Path, storage: str = "mcap") -> None:
        self.directory = Path(os.path.abspath(directory))
        self._is_mcap = storage == "mcap"
        self._connections: dict[str, interfaces.Connection] = {}
        self._unflushed = False
        if not self._is_mcap and set(str(self.directory)) & set("?#%"):
            # The library would take them for parts of a URI, and write somewhere else.
            raise InputError(f"{directory}: an SQLite bag's path cannot hold ?, # or %")
        with self._reporting():
            if self.directory.is_dir() and not any(self.directory.iterdir()):
                self.directory = self.directory.resolve()
                self.directory.rmdir()  # the library insists on making the folder itself
            if os.path.lexists(self.directory):
                raise InputError(f"{directory}: exists already, and a bag is never overwritten")
            # Version 9 changed how QoS is written, and Humble cannot read that.
            self._writer = Writer(self.directory, version=8, storage_plugin=STORAGES[storage])
            self._writer.set_custom_data("rmop_ros_format", str(FORMAT_VERSION))
            if self._is_mcap:  # within its chunks, which every reader of MCAP unpacks by itself
                self._writer.set_compression(CompressionMode.STORAGE, CompressionFormat.ZSTD)
            self._writer.open()

    def add_topic(self, topic: str, type_name: str, *, latched: bool = False) -> None:
        with self._reporting():
            self._connections[topic] = self._writer.add_connection(
                topic, type_name, typestore=installed_types(), offered_qos_profiles=[_qos(latched)]
            )

    def write(self, topic: str, nanoseconds: int, data: bytes | memoryview) -> None:
        with self._reporting():
            self._writer.write(self._connections[topic], nanoseconds, data)
        self._unflushed = True

    def flush(self) -> None:
        """Put all that was written on the disk.

        The library has no call for this, so it reaches into the storage; setup.py bounds the
        library's version for that reason.
        """
        if not self._unflushed:
            return
        storage: Any = self._writer.storage
        with self._reporting():
            if self._is_mcap:
                if storage.chunk.msgs:
                    storage.close_chunk()
                storage.bio.flush()
                os.fsync(storage.bio.fileno())
            else:
                storage.conn.commit()
        self._unflushed = False

    def close(self) -> None:
        """Write the index and metadata.yaml."""
        with self._reporting():
            self._writer.close()

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.Error, WriterError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"{self.directory}: the bag cannot be written: {cause}") from None


def _qos(latched: bool) -> interfaces.Qos:
    durability = interfaces.QosDurability
    unset = interfaces.QosTime(0, 0)
    return interfaces.Qos(
        history=interfaces.QosHistory.KEEP_LAST,
        depth=1,
        reliability=interfaces.QosReliability.RELIABLE,
        durability=durability.TRANSIENT_LOCAL if latched else durability.VOLATILE,
        deadline=unset,
        lifespan=unset,
        liveliness=interfaces.QosLiveliness.AUTOMATIC,
        liveliness_lease_duration=unset,
        avoid_ros_namespace_conventions=False,
    )
