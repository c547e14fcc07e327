"""Times of day, for a mission that has a `start_time`. Everything else counts its seconds."""

import re
from datetime import date, datetime, time, timedelta
from typing import Any

from rmop_ros.errors import InputError
from rmop_ros.files import describe
from rmop_ros.mission.parts import as_seconds, as_window

DAY = 86400.0
_TIME = re.compile(r"\s*(\d{1,2}):(\d\d)(?::(\d\d))?\s*", re.ASCII)
_LIKELY = re.compile(r"\s*([01]\d|2[0-4]):[0-5]\d(:[0-5]\d)?\s*", re.ASCII)
_DASH = re.compile("[-\u2013\u2014]")


def as_start_time(value: Any, place: str) -> datetime:
    """A date and time as ISO 8601 writes it. A time alone is today's."""
    if isinstance(value, datetime):
        moment = value
    else:
        text = re.sub("[Zz]$", "+00:00", value.strip()) if isinstance(value, str) else ""
        try:
            if re.match(r"\d{1,2}:", text):
                padded = text if text[2] == ":" else f"0{text}"
                moment = datetime.combine(date.today(), time.fromisoformat(padded))
            else:
                moment = datetime.fromisoformat(text if ":" in text else "")
        except ValueError:
            raise InputError(
                f"{place}: expected a date and time such as 2030-06-01T08:00+02:00, "
                f"or a time such as 08:00, found {describe(value)}"
            ) from None
    if not 1970 <= moment.year <= 9000:
        raise InputError(f"{place}: the year must be from 1970 to 9000, found {moment.year}")
    return moment


def time_of_day(start: datetime, seconds: float) -> str:
    """A mission's second as `09:05` or `09:05:30`; on later days, as `01:00 +1d`."""
    days, rest = divmod(round(_since_midnight(start) + seconds), round(DAY))
    text = str(timedelta(seconds=rest)).zfill(8).removesuffix(":00")
    return f"{text} {days:+}d" if days else text


def looks_like_time_of_day(value: Any) -> bool:
    """Whether a time or a window is written as one would write times of day, as `09:00` is."""
    parts = _DASH.split(value) if isinstance(value, str) else value
    return isinstance(parts, list | tuple) and any(
        isinstance(part, str) and _LIKELY.fullmatch(part) for part in parts
    )


def deadline_from(value: Any, start: datetime | None, place: str) -> float:
    """A deadline in seconds. With a `start`, `17:00` is the first such time after it."""
    moment = None if start is None else _read(value, place)
    if start is None or moment is None:
        return as_seconds(value, place)
    return (moment - _since_midnight(start)) % DAY or DAY


def window_from(value: Any, start: datetime | None, place: str) -> tuple[float, float]:
    """A window in seconds, from a pair or from `09:00-11:00`.

    With a `start`, times of day mean the first such window that has not closed by then.
    """
    if isinstance(value, str) and len(parts := _DASH.split(value)) == 2 and ":" in value:
        if start is None:
            raise InputError(
                f"{place}: {describe(value)} gives times of day, which need the mission's "
                "start_time or --start-time; without one, write [opens, closes] in seconds"
            )
        value = parts
    if start is None or not isinstance(value, list | tuple) or len(value) != 2:
        return as_window(value, place)
    opens, closes = (_read(part, place) for part in value)
    if opens is None and closes is None:
        return as_window(value, place)
    if opens is None or closes is None:
        raise InputError(f"{place}: write both ends as times of day, or both in seconds")
    length = closes - opens if closes >= opens else closes - opens + DAY
    end = (closes - _since_midnight(start)) % DAY
    end = end or (DAY if length else 0.0)
    if length == DAY:  # open all day, and so also after midnight
        return 0.0, DAY
    return max(0.0, end - length), end


def window_text(window: tuple[float, float], start: datetime) -> str | None:
    """A window as times of day, if those would read back as the same seconds."""
    text = "-".join(time_of_day(start, seconds).split()[0] for seconds in window)
    return text if window_from(text, start, "window") == window else None


def deadline_text(deadline: float, start: datetime) -> str | None:
    """A deadline as a time of day, if that would read back as the same second."""
    text = time_of_day(start, deadline).split()[0]
    return text if deadline_from(text, start, "deadline") == deadline else None


def _since_midnight(moment: datetime) -> float:
    return 3600.0 * moment.hour + 60 * moment.minute + moment.second + moment.microsecond / 1e6


def _read(value: Any, place: str) -> float | None:
    """The seconds since midnight; None if the value is not written as a time of day."""
    found = _TIME.fullmatch(value) if isinstance(value, str) else None
    if not found:
        return None
    hours, minutes, seconds = (int(part or 0) for part in found.groups())
    total = 3600.0 * hours + 60 * minutes + seconds
    if minutes > 59 or seconds > 59 or total > DAY:
        raise InputError(f"{place}: {describe(value)} is not a time of day from 00:00 to 24:00")
    return total
