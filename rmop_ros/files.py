"""Reading and writing users' files."""

import codecs
import json
import logging
import math
import os
import re
import secrets
import sys
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from rmop_ros.errors import InputError

MAX_FILE_BYTES = 64 << 20
MAX_NESTING = 32
MAX_VALUES = 3_000_000  # a YAML alias counts as all that it stands for

PathLike = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_NOT_FINITE = re.compile(r"[+-]?\.?(inf|infinity|nan)", re.IGNORECASE)
_CLOCK = re.compile(r"(?:(\d{1,9}):(?=\d\d:))?(\d{1,9}):([0-5]\d(?:\.\d{1,9})?)", re.ASCII)
_SPAN = re.compile(r"(\d{1,12}(?:\.\d{0,12})?|\.\d{1,12})\s*([a-z]+)\.?\s*", re.ASCII)
_SECONDS_IN = {
    unit: seconds
    for seconds, units in (
        (1, "s sec secs second seconds"),
        (60, "m min mins minute minutes"),
        (3600, "h hr hrs hour hours"),
        (86400, "d day days"),
    )
    for unit in units.split()
}
_FLAGS = {"true": True, "yes": True, "on": True, "1": True}
_FLAGS |= {"false": False, "no": False, "off": False, "0": False}


def config_directory() -> Path:
    """The package's `config` folder, in a checkout or under an install prefix."""
    package = Path(__file__).resolve().parent
    folders = [package.parent / "config"]
    folders += [prefix / "share/rmop_ros/config" for prefix in (*package.parents, Path(sys.prefix))]
    for folder in folders:
        if (folder / "missions").is_dir():
            return folder
    raise InputError("share/rmop_ros/config is missing from this installation; reinstall rmop_ros")


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Write the whole file or leave the old one as it was."""
    data = content.encode() if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    draft = target.parent / f".rmop-{secrets.token_hex(6)}.tmp"
    try:
        if Path(path).is_char_device() or Path(path).is_fifo():  # renaming would replace the device
            Path(path).write_bytes(data)
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with open(draft, "xb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            if target.is_file():
                draft.chmod(target.stat().st_mode)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def read_bytes(path: PathLike) -> bytes:
    """A file's content, up to the size limit."""
    try:
        with open(path, "rb") as stream:
            data = stream.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
    return data


def read_text(path: PathLike, encoding: str | None = None) -> str:
    """A file's text, with plain newlines. Unmarked text that is not UTF-8 is Windows-1252."""
    data = read_bytes(path)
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


def read_document(path: PathLike) -> Any:
    """A YAML or JSON file, as `parse_document` gives it."""
    return parse_document(read_text(path), str(path))


def parse_document(text: str, source: str) -> Any:
    """YAML or JSON as dicts, lists, None and scalars.

    Numbers stay text, so that the id `007` is not 7; `as_number` converts them where one is meant.
    """
    from rmop_ros.yaml_reader import parse_yaml

    # Counting the separators is far quicker than parsing up to the limit.
    if sum(map(text.count, (",", ": ", "- "))) > MAX_VALUES:
        raise InputError(f"{source}: larger than the limit of {MAX_VALUES:,} values")
    is_named_json = source.lower().endswith("json")
    if not text.lstrip().startswith(("{", "[")):
        try:
            return parse_yaml(text, source)
        except InputError:
            if not is_named_json:
                raise
            raise InputError(f"{source}: not valid JSON: it begins {describe(text)}") from None
    try:
        return _parse_json(text, source)
    except json.JSONDecodeError as error:
        problem = f"{source}: line {error.lineno}, column {error.colno}: {error.msg}"
    if not is_named_json:
        return parse_yaml(text, source)  # YAML's flow style opens as JSON does
    raise InputError(problem)


def _parse_json(text: str, source: str) -> Any:
    def mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        result: dict[str, Any] = {}
        for key, value in pairs:
            if key in result:
                raise InputError(f"{source}: the key {describe(key)} is repeated in one object")
            result[key] = value
        return result

    too_deep = InputError(f"{source}: nested deeper than the limit of {MAX_NESTING} levels")
    try:
        document = json.loads(
            text, parse_int=str, parse_float=str, parse_constant=str, object_pairs_hook=mapping
        )
    except RecursionError:
        raise too_deep from None
    level = [document]
    for _ in range(MAX_NESTING):
        level = [
            child
            for parent in level
            for child in (parent.values() if isinstance(parent, dict) else parent)
            if isinstance(child, dict | list)
        ]
    if level:
        raise too_deep
    return document


def describe(value: Any) -> str:
    """A user's value, short enough to quote in a message."""
    if value is None:
        return "nothing"
    if isinstance(value, dict | list):
        return "a mapping" if isinstance(value, dict) else "a list"
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def lookalike(name: str, known: Iterable[str]) -> str:
    """A hint for a message, if a known name differs only in case, padding or Unicode form."""

    def bare(text: str) -> str:
        return unicodedata.normalize("NFKC", text).strip().casefold()

    for other in known:
        if bare(other) == bare(name):
            if unicodedata.normalize("NFKC", other) == unicodedata.normalize("NFKC", name):
                return f"; it is spelled {ascii(name)} here, and {ascii(other)} where it is defined"
            return f"; did you mean {describe(other)}?"
    return ""


def as_number(value: Any, place: str) -> float:
    """A finite number, from a number or its text."""
    if isinstance(value, str):
        value = value.strip()
        if _NOT_FINITE.fullmatch(value):
            raise InputError(f"{place}: must be a finite number, not {value}")
        readable = len(value) < 400 and _NUMBER.fullmatch(value) is not None
    else:
        readable = not isinstance(value, bool) and hasattr(value, "__float__")
    if not readable:
        raise InputError(f"{place}: expected a number, found {describe(value)}")
    try:
        number = float(value)
    except (OverflowError, TypeError):
        number = math.inf
    if not math.isfinite(number):
        raise InputError(f"{place}: must be a finite number, not {describe(value)}")
    return number


def as_duration(value: Any, place: str) -> float:
    """Seconds, from `90`, `90 s`, `1:30`, `0:01:30`, `1.5 min` or `1 min 30 s`."""
    if not isinstance(value, str):
        return as_number(value, place)
    text = " ".join(value.lower().split())
    if _NUMBER.fullmatch(text) or _NOT_FINITE.fullmatch(text):
        return as_number(text, place)
    clock = _CLOCK.fullmatch(text)
    if clock and not (clock[1] and int(clock[2]) > 59):
        return 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + float(clock[3])
    spans = _SPAN.findall(text) if len(text) < 100 and not _SPAN.sub("", text) else []
    if not spans or any(unit not in _SECONDS_IN for _, unit in spans):
        raise InputError(
            f"{place}: expected a duration such as 90, 90 s, 1:30 or 5 min, found {describe(value)}"
        )
    return math.fsum(float(count) * _SECONDS_IN[unit] for count, unit in spans)


def as_flag(value: Any, place: str) -> bool:
    """True or false, in any of YAML's spellings."""
    flag = _FLAGS.get(str(value).strip().lower()) if isinstance(value, str | int) else None
    if flag is None:
        raise InputError(f"{place}: expected true or false, found {describe(value)}")
    return flag
