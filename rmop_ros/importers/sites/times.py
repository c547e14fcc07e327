"""Durations, windows and times of day, as the cells of a table hold them."""

import re
from collections.abc import Callable
from datetime import datetime

from rmop_ros.errors import InputError
from rmop_ros.files import as_duration
from rmop_ros.importers.numbers import DECIMAL_MARKS, cell_number, decimal_mark, reads_either_way
from rmop_ros.importers.options import ImportOptions
from rmop_ros.importers.sites.table import header_words
from rmop_ros.mission.clock import DAY, as_start_time, deadline_from

NEVER = 1e9  # s; when a window closes that is given no end
UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "seconds"), "s"),
    **dict.fromkeys(("min", "mins", "minutes"), "min"),
    **dict.fromkeys(("h", "hr", "hrs", "hours"), "h"),
}
_BETWEEN = re.compile(r"\.\.+|[-–—;/]|\bto\b|, ")
_BARE = re.compile(r"\d[\d.,'’ \xa0\u202f]*")
_CLOCK = re.compile(r"(?i)'?(\d\d?)(?::(\d\d)(?::(\d\d)(?:\.0*)?)?)?\s*(?:([ap])\.?m\.?|(h|uhr))?")
_DATED = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d(?!:))?")


def seconds_in(
    header: str, delimiter: str | None, options: ImportOptions, cell: str, place: str
) -> float:
    """A duration. A bare number is in the unit that its column's header names."""
    text = cell.strip().removeprefix("'")
    if not _BARE.fullmatch(text):
        return as_duration(re.sub(r"(?<=\d),(?=\d\d?(?!\d))", ".", text), place)
    mark = DECIMAL_MARKS.get(options.decimal or "") or decimal_mark([text])
    if mark is None and reads_either_way(text) and ("," in text or delimiter == ";"):
        raise InputError(
            f"{place}: {text!r} could have decimals or thousands; say which with --decimal"
        )
    unit = next((UNITS[word] for word in header_words(header) if word in UNITS), "s")
    return cell_number(text, mark or ".", place) * as_duration(f"1 {unit}", place)


def clock_text(cell: str) -> str | None:
    """`9:30`, `9:30 pm` or `9 am` on the clock of 24 hours; None for anything else."""
    found = _CLOCK.fullmatch(cell.strip())
    if not found or not (found[2] or found[4]) or (found[4] and not 1 <= int(found[1]) <= 12):
        return None
    hours = int(found[1]) % 12 + 12 * (found[4] in "pP") if found[4] else int(found[1])
    return f"{hours:02}:{found[2] or '00'}:{found[3] or '00'}"


def halves(cell: str, place: str) -> tuple[str, str]:
    """The two ends of a window, either of which may be empty."""
    text = " ".join(cell[:200].strip("[]() ").split())
    parts = _BETWEEN.split(text) if _BETWEEN.search(text) else re.split("[, ]", text)
    parts = _DATED.findall(text) or parts
    if len(parts) != 2 or not "".join(parts).strip():
        raise InputError(f"{place}: expected a window such as '10 min - 1 h', found {cell[:60]!r}")
    opens, closes = (part.strip() for part in parts)
    if _BARE.fullmatch(opens) and (unit := re.fullmatch(r"[\d.,:]+ ?([a-zA-Z]+)", closes)):
        opens += unit[1]  # 10-30 min
    return opens, closes


def moment_in(
    cell: str, seconds: Callable[[str, str], float], start: datetime | None, place: str
) -> str | float:
    """The mission's second, or else the text of a time of day, whose date is still open."""
    if _DATED.fullmatch(cell.strip()):
        if start is None:
            raise InputError(f"{place}: {cell!r} is a date and time, which needs --start-time")
        moment = as_start_time(cell, place)
        if (moment.tzinfo is None) != (start.tzinfo is None):  # both are on the local clock
            moment = moment.replace(tzinfo=start.tzinfo)
        return (moment - start).total_seconds()
    if text := clock_text(cell):
        if start:
            deadline_from(text, start, place)
            return text
        if cell.strip()[-1].lower() in "m.":
            raise InputError(f"{place}: {cell!r} is a time of day, which needs --start-time")
    return seconds(cell, place)


def window_of(
    opens: str | float | None, closes: str | float | None, start: datetime | None, shift: float
) -> tuple[float, float]:
    """Seconds for two results of `moment_in`. It opens below 0 if it is open at the start.

    Times of day mean the first such window that has not closed by the start. One that only opens
    is open already, unless that time comes round again within the `shift`.
    """

    def after(text: str) -> float:
        return deadline_from(text, start, "window")

    end = NEVER if closes is None else after(closes) if isinstance(closes, str) else closes
    if not isinstance(opens, str):
        return opens or 0.0, end
    if closes is None:
        assert start
        is_today = opens >= start.strftime("%H:%M:%S")
        return after(opens) % DAY if is_today or after(opens) < shift else 0.0, end
    length = (end - after(opens)) % DAY
    return end - (length or DAY * (opens != closes)), end
