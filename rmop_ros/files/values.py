"""Checked values from a user's text, and how messages quote them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from rmop_ros.errors import InputError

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
