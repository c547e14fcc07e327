"""The planner's files: its journal, a standing fleet's record, and the outcome."""

from __future__ import annotations

import json
import os
from contextlib import suppress
from pathlib import Path

from rmop_ros.errors import InputError
from rmop_ros.files import read_text, write_atomically
from rmop_ros.fleet.planner.journal import Journal
from rmop_ros.fleet.planner.standing.record import Record
from rmop_ros.fleet.protocol.results import RunResult
from rmop_ros.fleet.settings import PlannerSettings
from rmop_ros.nodes.shell import FleetNode


class PlannerFiles:
    def __init__(self, node: FleetNode, settings: PlannerSettings) -> None:
        self._node, self._settings = node, settings
        self._journal: Path | None = None
        self._written: tuple[Journal, int] | None = None  # what the file holds, and its size
        self._record = self._place("standing.json", ".standing") if settings.standing else None

    def open_journal(self, digest: str, mode: str) -> Journal | None:
        """From now on the journal is this mission's. Returns what it holds already."""
        self._written = None
        self._journal = file = self._place(f"{digest[:16]}-{mode}.json")
        return Journal.from_text(read_text(file), str(file)) if file and file.exists() else None

    def read_record(self) -> Record:
        file = self._record
        return Record.from_text(read_text(file), str(file)) if file and file.exists() else Record()

    def keep(self, journal: Journal) -> None:
        """Write the journal, or raise InputError."""
        file, written, self._written = self._journal, self._written, None
        if file is None:
            raise InputError("the planner keeps no journal, as its parameter journal is none")
        # After a failure, or a write by anybody else, only the whole journal is sure to be right.
        if not (written and self._append(file, journal.text_since(written[0]), written[1])):
            write_atomically(file, journal.to_text())
        with suppress(OSError):
            self._written = journal, file.stat().st_size

    def write_journal(self, journal: Journal) -> bool:
        """False if it could not be written. A full disk is no reason to strand the fleet."""
        try:
            if self._journal is not None:
                self.keep(journal)
        except InputError as error:
            self._node.complain(f"going on without a journal: {error}")
            return False
        return True

    def write_record(self, record: Record) -> None:
        try:
            if self._record is not None:
                write_atomically(self._record, record.to_text())
        except InputError as error:
            self._node.complain(f"going on without a record of the fleet's missions: {error}")

    def conclude(self, result: RunResult) -> bool:
        """Write the outcome, and remove the journal. False if the outcome could not be written."""
        try:
            if self._settings.outcome_file:
                write_atomically(self._settings.outcome_file, json.dumps(result.to_dict()) + "\n")
        except InputError as error:
            text = json.dumps(result.outcome.to_dict())
            self._node.get_logger().error(f"{error}; the outcome is {text}")
            return False
        with suppress(OSError):
            if self._journal is not None and self._journal.is_file():
                self._journal.unlink()
        return True

    @staticmethod
    def _append(file: Path, text: str, size: int) -> bool:
        with suppress(OSError), open(file, "r+b", buffering=0) as stream:
            if stream.seek(0, os.SEEK_END) != size:
                return False
            with suppress(OSError):
                if stream.write(text.encode()) == len(text):
                    os.fsync(stream.fileno())
                    return True
            stream.truncate(size)
        return False

    def _place(self, name: str, suffix: str = "") -> Path | None:
        """`name` in the fleet's own folder, or else the user's journal with a `suffix`."""
        setting = self._settings.journal
        if setting != "auto":
            return None if setting in ("none", "") else Path(setting + suffix).expanduser()
        home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser()
        fleet = f"domain{self._node.context.get_domain_id()}{self._node.get_namespace()}"
        return home / "rmop_ros" / fleet / name
