"""What a standing planner writes down beside its journal, so that a successor can take over."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass

from rmop_ros.errors import InputError
from rmop_ros.fleet.planner.standing.adapt import Readings, Site

_FORMAT = 1


@dataclass(frozen=True)
class Record:
    sortie: int = 0  # the latest
    mission_text: str = ""  # of that sortie, until it is over
    mode: str = ""
    collected: tuple[Site, ...] = ()
    is_up: bool = False  # its planner has not been shut down, so a new one comes after a crash
    readings: Readings = ()  # of the sites that are collected

    def to_text(self) -> str:
        return json.dumps({"format": _FORMAT, **asdict(self)})

    @staticmethod
    def from_text(text: str, source: str) -> Record:
        try:
            document = json.loads(text)
            if document["format"] != _FORMAT:
                raise ValueError(f"unknown format {document['format']!r}")
            sites = tuple((str(name), float(x), float(y)) for name, x, y in document["collected"])
            texts = str(document["mission_text"]), str(document["mode"])
            readings = tuple(
                ((str(site), float(x), float(y)), str(name), float(value))
                for (site, x, y), name, value in document.get("readings", ())
            )
            return Record(int(document["sortie"]), *texts, sites, bool(document["is_up"]), readings)
        except (KeyError, TypeError, ValueError, OverflowError, RecursionError) as error:
            raise InputError(
                f"{source}: not a standing fleet's record ({error}); "
                "move it away to start without it"
            ) from None
