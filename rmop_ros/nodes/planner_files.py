"""The planner's files: its journal, a standing fleet's record, and the outcome."""

from __future__ import annotations

import json
import os
from pathlib import Path

from rmop_ros.errors import InputError
from rmop_ros.files import read_text, write_atomically
from rmop_ros.fleet.planner.journal import Journal
from rmop_ros.fleet.planner.standing.record import Record
from rmop_ros.fleet.settings import PlannerSettings
from rmop_ros.mission import Outcome
from rmop_ros.nodes.shell import FleetNode


class PlannerFiles:
    def __init__(self, node: FleetNode, settings: PlannerSettings) -> None:
        self._node, self._settings = node, settings
        self._journal: Path | None = None
        self._record = self._place("standing.json", ".standing") if settings.standing else None

    def open_journal(self, digest: str, mode: str) -> Journal | None:
        """From now on the journal is this mission's. Returns what it holds already."""
        self._journal = file = self._place(f"{digest[:16]}-{mode}.json")
        return Journal.from_text(read_text(file), str(file)) if file and file.exists() else None

    def read_record(self) -> Record:
        file = self._record
        return Record.from_text(read_text(file), str(file)) if file and file.exists() else Record()

    def write_journal(self, journal: Journal) -> bool:
        """False if it could not be written."""
        return self._write(self._journal, journal.to_text())

    def write_record(self, record: Record) -> None:
        self._write(self._record, record.to_text())

    def conclude(self, outcome: Outcome) -> None:
        text = json.dumps(outcome.to_dict())
        try:
            if self._settings.outcome_file:
                write_atomically(self._settings.outcome_file, text + "\n")
            if self._journal is not None and self._journal.is_file():
                self._journal.unlink()
        except (InputError, OSError) as error:
            self._node.get_logger().error(f"{error}; the outcome is {text}")

    def _place(self, name: str, suffix: str = "") -> Path | None:
        """`name` in the fleet's own folder, or else the user's journal with a `suffix`."""
        setting = self._settings.journal
        if setting != "auto":
            return None if setting in ("none", "") else Path(setting + suffix).expanduser()
        home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser()
        fleet = f"domain{self._node.context.get_domain_id()}{self._node.get_namespace()}"
        return home / "rmop_ros" / fleet / name

    def _write(self, file: Path | None, text: str) -> bool:
        try:
            if file is not None:
                write_atomically(file, text)
        except InputError as error:  # a full disk is no reason to strand the fleet
            self._node.complain(f"going on without a journal: {error}")
            return False
        return True
