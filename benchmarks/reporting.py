"""What the planning benchmarks share: their arguments, reference values, clock and tables."""

import argparse
import csv
import os
import platform
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from unittest import mock

Options = argparse.Namespace
Part = Callable[[Options], None]


class NoData(Exception):
    """A part needs other people's files, and they were not given."""


def run_parts(description: str | None, parts: Mapping[str, Part]) -> None:
    """Run the parts named on the command line, or all of them."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}")
    parser.add_argument("--data", type=Path, help="the folder of other people's files")
    parser.add_argument("--every", type=int, default=8, help="take every Nth instance of a set")
    parser.add_argument("--alone", action="store_true", help="leave out the other solvers")
    parser.add_argument("--all-cores", action="store_true", help="search on all, by the clock")
    options = parser.parse_args()
    if unknown := set(options.parts) - parts.keys():
        parser.error(f"unknown part {unknown.pop()!r}")
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    for name in options.parts or parts:
        print(f"\n## {name}: {parts[name].__doc__}\n", flush=True)
        try:
            parts[name](options)
        except NoData as missing:
            print(f"Skipped: --data must name a folder that holds {missing}.")


def read_rows(options: Options, file: str) -> list[dict[str, str]]:
    if options.data is None or not (options.data / file).is_file():
        raise NoData(file)
    with (options.data / file).open(newline="") as table:
        return list(csv.DictReader(table))


def processor_time() -> AbstractContextManager[object]:
    """Time limits count this process's use of the processor, so that other load does not matter."""
    return mock.patch("time.monotonic", time.process_time)


def show(label: str, cells: Iterable[object]) -> None:
    """One row of a Markdown table."""
    texts = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print(f"| {label} | {' | '.join(texts)} |", flush=True)
