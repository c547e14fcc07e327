"""The file of a mixed team, which --team names."""

import csv
import difflib
import re
from dataclasses import dataclass, field, fields, replace
from datetime import datetime
from typing import Any
from unicodedata import normalize

from rmop_ros.errors import InputError
from rmop_ros.files import describe, read_document, read_text
from rmop_ros.files.yaml_reader import LocatedMapping
from rmop_ros.importers.draft import Notes, naming, some
from rmop_ros.importers.numbers import (
    cell_number,
    decimal_mark,
    is_missing,
    reads_either_way,
    whole_number,
)
from rmop_ros.importers.options import ImportOptions
from rmop_ros.importers.sites.strays import TOTALS
from rmop_ros.importers.sites.table import header_key, header_words
from rmop_ros.importers.sites.times import UNITS, clock_text, seconds_in
from rmop_ros.importers.sites.work import names_in
from rmop_ros.mission import Robot
from rmop_ros.mission.clock import as_start_time, deadline_from, looks_like_time_of_day
from rmop_ros.mission.limits import MAX_ROBOTS

KEYS = (*(entry.name for entry in fields(Robot)), "count")
_DURATIONS = ("deadline", "endurance", *(key for key in KEYS if key.endswith("_time")))
_UNITS = [[unit] for unit in (*UNITS, "m")]
_HEADER = re.compile(rf"(?i)(^|[,;\t|])[\s\"]*({'|'.join(KEYS)})[\s\"]*([,;\t|(\[]|$)")


@dataclass(frozen=True)
class Member:
    """A robot's checked `fields`, as far as they are given. Its start and ends are as typed."""

    name: str
    start: str | None = None
    ends: tuple[str, ...] = ()
    fields: dict[str, Any] = field(default_factory=dict)

    @property
    def abilities(self) -> tuple[str, ...]:
        return tuple(self.fields.get("abilities", ()))

    @property
    def medium(self) -> str | None:
        return self.fields.get("medium")

    def having(self, **values: Any) -> "Member":
        return replace(self, fields=self.fields | values)


@dataclass(frozen=True)
class Team:
    members: tuple[Member, ...] = ()
    alpha: int | None = None
    start_time: datetime | None = None


def checked_fields(given: dict[str, Any]) -> dict[str, Any]:
    """Some of a robot's fields, as `Robot` reads them."""
    stand_ins: dict[str, Any] = {"name": "r", "start": "?", "budget": 0}
    robot = Robot(**stand_ins | given)
    return {key: robot.ends if key == "end" else getattr(robot, key) for key in given}


def read_team(path: str, start: datetime | None, notes: Notes) -> Team:
    """Robots as a mission file lists them, alone or beside an `alpha`; or a table of them."""
    is_table = path.lower().endswith((".csv", ".tsv"))
    document = _table(path, notes) if is_table else read_document(path)
    document = document if isinstance(document, dict) else {"robots": document}
    entries = document.get("robots")
    if not isinstance(entries, list) or not entries:
        found = "an empty one" if entries == [] else describe(entries)
        raise InputError(f"{path}: expected YAML, JSON or CSV with a list of robots, found {found}")
    if "vertices" not in document:  # a whole mission may lend its team
        for key in sorted(document.keys() - {"robots", "alpha", "name", "version", "start_time"}):
            raise InputError(
                f"{path}: unknown key {describe(key)}; a team has robots, alpha and start_time"
            )
    if start is None and document.get("start_time") is not None:
        start = as_start_time(document["start_time"], f"{path}: start_time")
    deadlines = (entry.get("deadline") for entry in entries if isinstance(entry, dict))
    if start is None and (like := next(filter(looks_like_time_of_day, deadlines), None)):
        notes.warnings.append(
            f"{path}: the deadline {like} looks like a time of day, but is read as a duration. "
            "Give --start-time to use times of day."
        )
    members: dict[str, Member] = {}
    for number, entry in enumerate(entries):
        line = f" (line {entry.line})" if hasattr(entry, "line") else ""
        with naming(f"{path}: robots[{number}]{line}"):
            for member in _members(entry, len(members), start):
                if members.setdefault(member.name, member) is not member:
                    raise InputError(f"name: {member.name!r} is repeated")
    alpha = document.get("alpha")
    alpha = None if alpha is None else whole_number(alpha, f"{path}: alpha")
    return Team(tuple(members.values()), alpha, start)


def _table(path: str, notes: Notes) -> list[dict[str, Any]]:
    """A robot a row, under the first line that names one of the keys."""
    lines = normalize("NFKC", read_text(path)).splitlines()
    top = next((n for n, line in enumerate(lines) if _HEADER.search(line)), 0)
    delimiter = max(",;\t|", key="".join(lines[top : top + 1]).count)
    reader, entries = csv.reader(lines[top:], delimiter=delimiter, skipinitialspace=True), []
    try:
        headers = next(reader, [])
        if not any(map(_key, headers)):
            raise csv.Error(f"expected a header with some of {some(KEYS, 10)}")
        if others := [repr(h) for h in headers if h.strip() and not _key(h)]:
            notes.warnings.append(f"{path}: passed over {some(others)}; known: {some(KEYS, 30)}.")
        for cells in filter(lambda cells: "".join(cells).strip(), reader):
            if "".join(cells[len(headers) :]).strip():
                raise csv.Error(f"{len(cells)} cells under {len(headers)} headers")
            if header_key(cells[0]) in TOTALS:
                notes.warnings.append(f"{path}: left out line {top + reader.line_num}, as totals.")
                continue
            entry = LocatedMapping(
                (_key(header) or "", _cell(header, cell, f"{path}: line {top + reader.line_num}"))
                for header, cell in zip(headers, cells, strict=False)
                if _key(header) and not is_missing(cell)
            )
            entry.line = top + reader.line_num
            entries.append(entry)
    except csv.Error as error:
        raise InputError(f"{path}: line {top + reader.line_num or 1}: {error}") from None
    return list(entries)


def _key(header: str) -> str | None:
    """The field that a header names, with or without its unit."""
    names = (
        header_key(header),
        "".join(header_words(header)[:-1]) * (header_words(header)[-1:] in _UNITS),
    )
    return next((key for key in KEYS if key.replace("_", "") in names), None)


def _cell(header: str, cell: str, place: str) -> Any:
    key, text = _key(header), cell.strip()
    if key in ("budget", "speed") and set(header_words(header)[1:]) - {"", "m", "s"}:
        raise InputError(f"{place}: {header}: give it in metres, or metres a second")
    if key in ("budget", "speed", "capacity", "failure_rate"):
        if "," in text and reads_either_way(text):
            raise InputError(f"{place}: {header}: {text!r} could have decimals or thousands")
        return cell_number(text, decimal_mark([text]) or ".", f"{place}: {header}")
    if key in _DURATIONS and not (key == "deadline" and clock_text(text)):
        return seconds_in(header, None, ImportOptions(), text, f"{place}: {header}")
    return [end.strip() for end in re.split(r"[;|]", text)] if key == "end" else text


def _members(entry: Any, before: int, start: datetime | None) -> list[Member]:
    if not isinstance(entry, dict):
        raise InputError(f"expected a mapping with a name, found {describe(entry)}")
    for key in (key for key in entry if key not in KEYS):
        close = difflib.get_close_matches(key[:64].strip().lower(), KEYS, n=1)
        hint = f"did you mean {close[0]!r}?" if close else f"known: {', '.join(KEYS)}"
        if key.lstrip("-")[:1].isdigit():  # in {start: 2,5} the comma begins a new key
            hint = "put a position in quotes, and write numbers with a decimal point"
        raise InputError(f"unknown key {describe(key)}; {hint}")
    given = {key: value for key, value in entry.items() if value is not None}
    size = whole_number(given.pop("count", "1"), "count")
    if not 1 <= size <= MAX_ROBOTS - before:
        raise InputError(f"count: a team has from 1 to {MAX_ROBOTS} robots, not {before + size}")
    if isinstance(given.get("start"), list):
        given["start"] = ",".join(map(str, given["start"]))
    if isinstance(given.get("abilities"), str):
        given["abilities"] = names_in(given["abilities"])
    if isinstance(deadline := given.get("deadline"), str):
        given["deadline"] = deadline_from(
            start and clock_text(deadline) or deadline, start, "deadline"
        )
    if isinstance(given.get("medium"), str):
        given["medium"] = given["medium"].strip().lower()
    values = checked_fields(given)
    name = values.pop("name", "r")
    member = Member(name, values.pop("start", None), values.pop("end", ()), values)
    if "name" in given and size == 1:
        return [member]
    first = 1 if "name" in given else before + 1
    return [replace(member, name=f"{name}{first + n}") for n in range(size)]
