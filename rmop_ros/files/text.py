"""Text in the encodings that editors and spreadsheets save."""

import codecs
import logging

from rmop_ros.errors import InputError
from rmop_ros.files.disk import PathLike, read_bytes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: PathLike, encoding: str | None = None) -> str:
    """A file's text, with plain newlines. Unmarked text that is not UTF-8 is Windows-1252."""
    return decode(read_bytes(path), path, encoding)


def decode(data: bytes, path: PathLike, encoding: str | None = None) -> str:
    """`read_text` for the content of a file, which errors call `path`."""
    known = encoding or _marked_encoding(data)
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        raise InputError(f"{path}: unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        if known:
            raise InputError(f"{path}: not valid {known}: {error}") from None
        text = _legacy_text(data)
        if "\0" not in text:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            logging.getLogger("rmop_ros").warning(
                "%s: line %d: not UTF-8, so read as Windows-1252", path, line
            )
    if "\0" in text:
        raise InputError(f"{path}: binary data, not a text file")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def is_binary(data: bytes) -> bool:
    """Whether it has zero bytes that no encoding explains."""
    return b"\0" in data and _marked_encoding(data) is None


def _legacy_text(data: bytes) -> str:
    """Windows-1252; but in a file that is mostly UTF-8, only the stray bytes are."""
    text = data.decode("utf-8", errors="surrogateescape")
    valid = text.encode("utf-8", errors="ignore").decode()
    strays, letters = len(text) - len(valid), len(valid) - len(valid.encode("ascii", "ignore"))
    if letters < strays:
        return data.decode("cp1252", errors="replace")
    return text.translate(
        {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
    )


def _marked_encoding(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:200]
    for zeros, others, name in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        if head[zeros::2].count(0) > len(head) / 4 and head[others::2].count(0) < len(head) / 20:
            return name
    return None
