"""Reads an MCAP file from front to back, past any damage.

The `rosbags` reader needs a file's index, which a crash leaves unwritten, and the `mcap` library
gives up a whole chunk, often the whole bag, for one missing byte. Healthy files come this way too:
trying a library first would keep all of this, and add a second path and a hand-over in mid-file.
"""

from __future__ import annotations

import io
import re
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from rmop_ros.recording.records import MAX_RECORD_BYTES, Channel, Record, Warn, decompress

MAGIC = b"\x89MCAP0\r\n"
SCHEMA, CHANNEL, MESSAGE, CHUNK = 3, 4, 5, 6

_HEAD = struct.Struct("<BQ")  # opcode, length
_MESSAGE = struct.Struct("<HIQQ")  # channel, sequence, log time, publish time
_CHUNK = struct.Struct("<QQQI")  # first and last time, size and CRC of the content
_FOOTER = struct.Struct("<BQQQI8s")  # opcode, length, start of the summary, ..., magic
_LIKELY_HEAD = re.compile(rb"(?=[\x03-\x06]...\0{5})", re.DOTALL)
_WINDOW = 1 << 16


def read_mcap(file: Path, warn: Warn) -> Iterator[Record]:
    size = file.stat().st_size
    reader = _Reader(warn)
    with file.open("rb") as stream:
        stream.seek(max(size - _FOOTER.size, 0))
        _, _, summary, _, _, magic = _FOOTER.unpack(stream.read().rjust(_FOOTER.size, b"\0"))
        if magic != MAGIC:
            warn("the file was not closed, or is cut short")
        else:
            size -= _FOOTER.size
            # The summary repeats the channels, whose first mention may be damaged.
            if len(MAGIC) < summary < size:
                yield from reader.read(stream, summary, size)
                size = summary
        yield from reader.read(stream, len(MAGIC), size)


class _Reader:
    def __init__(self, warn: Warn) -> None:
        self._warn = warn
        self._schemas: dict[int, tuple[str, str]] = {}
        self._channels: dict[int, Channel] = {}

    def read(
        self, stream: IO[bytes], start: int, end: int, nested: bool = False
    ) -> Iterator[Record]:
        for opcode, body in _records(stream, start, end, self._warn):
            try:
                if opcode == MESSAGE:
                    channel, _, time, _ = _MESSAGE.unpack_from(body)
                    yield Record(self._channels[channel], time, body[_MESSAGE.size :])
                elif opcode == CHUNK and not nested:
                    content = self._unpack_chunk(body)
                    yield from self.read(io.BytesIO(content), 0, len(content), nested=True)
                elif opcode == SCHEMA:
                    name, _, definition = _strings(body[2:])[:3]
                    self._schemas.setdefault(int.from_bytes(body[:2], "little"), (name, definition))
                elif opcode == CHANNEL:
                    self._add_channel(body)
            except (struct.error, KeyError, ValueError):
                self._warn("some records are damaged")

    def _add_channel(self, body: bytes) -> None:
        number, schema = struct.unpack_from("<HH", body)
        topic, _, metadata = _strings(body[4:])[:3]
        type_name, definition = self._schemas[schema] if schema else ("no type", "")
        self._channels.setdefault(number, Channel(topic, type_name, definition, metadata))

    def _unpack_chunk(self, body: bytes) -> bytes:
        *_, checksum = _CHUNK.unpack_from(body)
        (length,) = struct.unpack_from("<I", body, _CHUNK.size)
        after = _CHUNK.size + 4 + length
        method, content = body[_CHUNK.size + 4 : after].decode(), body[after + 8 :]
        if method in ("zstd", "lz4"):
            content = decompress(content, method, self._warn)
        elif method:
            raise ValueError(method)
        if checksum and zlib.crc32(content) != checksum:
            self._warn("a chunk fails its checksum")
        return content


def _strings(data: bytes) -> list[str]:
    """Consecutive fields that each begin with their length."""
    fields: list[str] = []
    at = 0
    while at + 4 <= len(data) and len(fields) < 3:
        end = at + 4 + int.from_bytes(data[at : at + 4], "little")
        fields.append(data[at + 4 : end].decode(errors="replace"))
        at = end
    return fields


def _records(stream: IO[bytes], at: int, end: int, warn: Warn) -> Iterator[tuple[int, bytes]]:
    while at < end:
        opcode, length = _head(stream, at, end)
        fits = at + _HEAD.size + length <= end
        # What is left of a last chunk still holds whole messages.
        if opcode and (fits or opcode == CHUNK):
            if SCHEMA <= opcode <= CHUNK:
                yield opcode, stream.read(min(length, end - at - _HEAD.size))
            at += _HEAD.size + length
        else:
            warn("some records are damaged")
            at = _next_record(stream, at + 1, end)


def _head(stream: IO[bytes], at: int, end: int) -> tuple[int, int]:
    """A record's opcode and length; zeros if no record can begin here."""
    if at + _HEAD.size > end:
        return 0, 0
    stream.seek(at)
    opcode, length = _HEAD.unpack(stream.read(_HEAD.size).ljust(_HEAD.size, b"\0"))
    is_known = opcode <= 0x0F or opcode >= 0x80  # the upper half is for private records
    return (opcode, length) if is_known and 0 < length <= MAX_RECORD_BYTES else (0, 0)


def _next_record(stream: IO[bytes], at: int, end: int) -> int:
    """The next place that looks like a record, and that is followed by another or by the end."""
    for start in range(at, end, _WINDOW):
        stream.seek(start)
        for match in _LIKELY_HEAD.finditer(stream.read(_WINDOW + _HEAD.size)):
            place = start + match.start()
            opcode, length = _head(stream, place, end)
            following = place + _HEAD.size + length
            if length >= _MESSAGE.size and (following == end or _head(stream, following, end)[0]):
                return place
    return end
