"""The mission file, in YAML or JSON."""

import dataclasses
import difflib
import json
import logging
import os
import re
from collections.abc import Callable, Collection, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from rmop_ros import files
from rmop_ros.errors import InputError
from rmop_ros.files import PathLike, as_number, describe
from rmop_ros.mission import clock, limits
from rmop_ros.mission.model import Mission, check_count, check_mission
from rmop_ros.mission.parts import Edge, GeoOrigin, Polygon, Robot, Rounding, Vertex
from rmop_ros.mission.rewards import Additive, Coverage, MutualInformation, RewardModel

FORMAT_VERSION = 1

_log = logging.getLogger(__name__)
_Part = TypeVar("_Part")
_KEY_OF_FIELD = {"source": "from", "target": "to"}
_MODELS: dict[str, Any] = {
    "additive": Additive,
    "coverage": Coverage,
    "mutual_information": MutualInformation,
}
_KEYS = ("version", *(field.name for field in dataclasses.fields(Mission)))
_FOREIGN_KEYS = {"image", "features", "EDGE_WEIGHT_TYPE"}
_PLAIN_TEXT = re.compile(r"(?!(?i:null|true|false|yes|no|on|off|y|n)$)[A-Za-z_][A-Za-z0-9_]*")


def load_mission(path: PathLike, start_time: datetime | str | None = None) -> Mission:
    """Read a mission file, or the bundled mission of that name if there is no such file.

    `start_time` replaces the file's, and its times of day count from then.
    """
    _check_path(path)
    if not Path(path).suffix and re.fullmatch(r"\w{1,64}", str(path)) and not Path(path).is_file():
        bundled = {file.stem: file for file in files.config_directory().glob("missions/*.yaml")}
        if str(path) not in bundled:
            names = ", ".join(sorted(bundled))
            raise InputError(f"{path}: no such file, nor a bundled mission ({names})")
        path = bundled[str(path)]
    return mission_from_text(files.read_text(path), str(path), start_time)


def mission_from_text(
    text: str, source: str = "mission", start_time: datetime | str | None = None
) -> Mission:
    """Read a mission from YAML or JSON text. Errors name it as `source`."""
    if not isinstance(text, str):
        raise InputError(f"{source}: expected YAML or JSON text, found {describe(text)}")
    document = files.parse_document(text, source)
    try:
        return _mission(document, source, start_time)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def save_mission(mission: Mission, path: PathLike) -> None:
    """Write a mission file, as JSON or YAML by its extension."""
    _check_path(path)
    suffix = Path(path).suffix.lower()
    if suffix not in (".json", ".yaml", ".yml"):
        raise InputError(f"{path}: a mission file ends in .yaml, .yml or .json")
    files.write_atomically(path, mission_to_text(mission, "json" if suffix == ".json" else "yaml"))


def mission_to_text(mission: Mission, syntax: str = "yaml") -> str:
    """A mission file's text, a line for each robot, vertex and edge."""
    check_mission(mission)
    if syntax not in ("yaml", "json"):
        raise InputError(f"a mission is written as yaml or json, not {syntax!r}")
    sections = []
    for key, value in _document(mission).items():
        rows = value if isinstance(value, list) else []
        if syntax == "yaml":
            text = "".join(f"\n  - {_yaml(row)}" for row in rows) or f" {_yaml(value)}"
            sections.append(f"{key}:{text}\n")
        else:
            text = ",\n".join(f"  {_json(row)}" for row in rows)
            sections.append(f' "{key}": ' + (f"[\n{text}\n ]" if rows else _json(value)))
    return "".join(sections) if syntax == "yaml" else "{\n" + ",\n".join(sections) + "\n}\n"


def _check_path(path: object) -> None:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"path: expected a file's name, found {describe(path)}")


def _check_keys(entry: Any, known: Collection[str], required: Collection[str]) -> dict[str, Any]:
    """The entry less its empty values, once its keys are right."""
    if not isinstance(entry, dict):
        raise InputError(f"expected a mapping with {', '.join(required)}, found {describe(entry)}")
    for key, value in entry.items():
        if key not in known:
            close = difflib.get_close_matches(key[:64].strip().lower(), known, n=1)
            hint = f"did you mean {close[0]!r}?" if close else f"known: {', '.join(known)}"
            if key.isdigit() and value is None:  # in {x: 2,5} the comma begins a new key
                hint = "write a number with a decimal point, and no commas"
            raise InputError(f"unknown key {describe(key)}; {hint}")
    for key in required:
        if entry.get(key) is None:
            raise InputError(f"{key}: missing")
    return {key: value for key, value in entry.items() if value is not None}


def _part(
    kind: Callable[..., _Part], entry: Any, place: str, start: datetime | None = None
) -> _Part:
    fields = {_KEY_OF_FIELD.get(f.name, f.name): f for f in dataclasses.fields(kind)}  # type: ignore[arg-type]
    required = [key for key, field in fields.items() if field.default is dataclasses.MISSING]
    try:
        values = _check_keys(entry, fields, required)
        for key, read in (("window", clock.window_from), ("deadline", clock.deadline_from)):
            if key in values:
                values[key] = read(values[key], start, key)
        return kind(**{fields[key].name: value for key, value in values.items()})
    except InputError as error:
        label = entry.get("id", entry.get("name")) if isinstance(entry, dict) else None
        notes = [describe(label)] if isinstance(label, str) else []
        notes += [f"line {entry.line}"] if hasattr(entry, "line") else []
        where = f"{place} ({', '.join(notes)})" if notes else place
        raise InputError(f"{where}: {error}") from None


def _list(value: Any, place: str, most: int) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"{place}: expected a list, found {describe(value)}")
    check_count(place, len(value), most)
    return value


def _reward_model(entry: Any) -> RewardModel:
    settings = dict(entry) if isinstance(entry, dict) else {"type": entry}
    name = settings.pop("type", None)
    if not isinstance(name, str) or name not in _MODELS:
        raise InputError(
            f"reward_model: type: expected one of {', '.join(_MODELS)}, found {describe(name)}"
        )
    model: RewardModel = _part(_MODELS[name], settings, "reward_model")
    return model


def _distance_row(row: Any, place: str) -> Any:
    cells = _list(row.split() if isinstance(row, str) else row, place, limits.MAX_MATRIX_VERTICES)
    return np.array([as_number(cell, place) for cell in cells])


def _refuse_other_files(document: Any) -> None:
    if document is None:
        raise InputError("the file is empty")
    if isinstance(document, str) or (
        isinstance(document, dict) and "robots" not in document and _FOREIGN_KEYS & document.keys()
    ):
        raise InputError(
            "not a mission, which is a mapping with robots and vertices; "
            "`rmop import` makes one from a map, a graph or a list of sites"
        )


def _warn_of_times_of_day(document: dict[str, Any], source: str) -> None:
    for key, field in (("vertices", "window"), ("robots", "deadline")):
        for number, entry in enumerate(document[key]):
            if clock.looks_like_time_of_day(entry.get(field)):
                _log.warning(
                    f"Warning: {source}: {key}[{number}]: {field}: this looks like a time of day, "
                    "but it is read as a duration. Give start_time or --start-time to use times "
                    "of day."
                )
                return


def _mission(document: Any, source: str, start_time: datetime | str | None) -> Mission:
    _refuse_other_files(document)
    version = document.get("version") if isinstance(document, dict) else None
    if version is not None and as_number(version, "version") != FORMAT_VERSION:
        raise InputError(
            f"version: this release reads version {FORMAT_VERSION}, found {describe(version)}"
        )
    values = _check_keys(document, _KEYS, ("robots", "vertices"))
    values.pop("version", None)
    start = values.get("start_time") if start_time is None else start_time
    start = values["start_time"] = (
        None if start is None else clock.as_start_time(start, "start_time")
    )
    for key, kind, most in (
        ("robots", Robot, limits.MAX_ROBOTS),
        ("vertices", Vertex, limits.MAX_VERTICES),
        ("edges", Edge, limits.MAX_EDGES),
        ("area", Polygon, limits.MAX_EDGES),
        ("keep_out", Polygon, limits.MAX_EDGES),
        ("fence", Polygon, limits.MAX_EDGES),
    ):
        if key in values:
            entries = enumerate(_list(values[key], key, most))
            values[key] = [_part(kind, entry, f"{key}[{n}]", start) for n, entry in entries]
    if start is None:
        _warn_of_times_of_day(document, source)
    if "distances" in values:
        rows = _list(values["distances"], "distances", limits.MAX_MATRIX_VERTICES)
        values["distances"] = [_distance_row(row, f"distances[{n}]") for n, row in enumerate(rows)]
    if "walls" in values:
        _list(values["walls"], "walls", limits.MAX_EDGES)
    if "origin" in values:
        values["origin"] = _part(GeoOrigin, values["origin"], "origin")
    if "rounding" in values:
        values["rounding"] = _part(Rounding, values["rounding"], "rounding")
    if "reward_model" in values:
        values["reward_model"] = _reward_model(values["reward_model"])
    return Mission(**values)


def _entry(part: Any, start: datetime | None = None) -> dict[str, Any]:
    entry = {
        _KEY_OF_FIELD.get(field.name, field.name): plain(getattr(part, field.name))
        for field in dataclasses.fields(part)
        if getattr(part, field.name) != field.default
    }
    if start and "window" in entry:
        entry["window"] = clock.window_text(part.window, start) or entry["window"]
    if start and "deadline" in entry:
        entry["deadline"] = clock.deadline_text(part.deadline, start) or entry["deadline"]
    return entry


def plain(value: Any) -> Any:
    """A value for output: whole numbers lose their `.0`, and tuples become lists."""
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _document(mission: Mission) -> dict[str, Any]:
    document: dict[str, Any] = {"version": FORMAT_VERSION}
    if mission.name:
        document["name"] = mission.name
    document["alpha"] = mission.alpha
    model = mission.reward_model
    if not isinstance(model, Additive):
        names = [name for name, kind in _MODELS.items() if isinstance(model, kind)]
        if not names:
            raise InputError("reward_model: a Python function cannot be written to a mission file")
        document["reward_model"] = {"type": names[0], **_entry(model)}
    if mission.origin:
        document["origin"] = _entry(mission.origin)
    if mission.rounding:
        document["rounding"] = _entry(mission.rounding)
    if mission.shortcuts is not None:
        document["shortcuts"] = mission.shortcuts
    if mission.start_time:
        document["start_time"] = mission.start_time.isoformat()
    if mission.flows:
        document["flows"] = plain(mission.flows)
    document["robots"] = [_entry(robot, mission.start_time) for robot in mission.robots]
    document["vertices"] = [_entry(vertex, mission.start_time) for vertex in mission.vertices]
    if mission.directed:
        document["directed"] = True
    if mission.edges is not None:
        document["edges"] = [_entry(edge) for edge in mission.edges]
    if mission.distances is not None:  # a row as one text parses many times faster than a list
        rows = plain(mission.distances.tolist())
        document["distances"] = [" ".join(map(str, row)) for row in rows]
    if mission.walls:
        document["walls"] = plain(mission.walls)
    for key in ("area", "keep_out", "fence"):
        if polygons := getattr(mission, key):
            document[key] = [_entry(polygon) for polygon in polygons]
    return document


def _json(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False)
    return text.replace("\u2028", "\\u2028").replace("\u2029", "\\u2029")  # line breaks in YAML


def _yaml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_yaml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_yaml, value)) + "]"
    if isinstance(value, float):  # YAML 1.1 readers take 1e-07 for text
        return np.format_float_positional(value)
    return value if isinstance(value, str) and _PLAIN_TEXT.fullmatch(value) else _json(value)
