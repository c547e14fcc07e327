"""Imports modules in a process of their own, since a mismatched binary can crash its importer."""

import importlib
import subprocess
import sys
from collections.abc import Sequence

_MARK = "imported:"


def failures(modules: Sequence[str]) -> dict[str, str]:
    """Why each module that cannot be imported cannot."""
    command = [sys.executable, "-m", __name__, *modules]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    lines = [line.removeprefix(_MARK) for line in done.stdout.split("\n") if line.startswith(_MARK)]
    causes = dict(zip(modules, lines, strict=False))
    if untried := modules[len(causes) :]:
        causes[untried[0]] = f"importing it ends Python with status {done.returncode}"
        causes |= failures(untried[1:]) if untried[1:] else {}
    return {module: cause for module, cause in causes.items() if cause}


def _cause(module: str) -> str:
    try:
        importlib.import_module(module)
    except Exception as error:  # a broken package may raise anything
        is_absent = isinstance(error, ModuleNotFoundError) and module.startswith(error.name or "?")
        return "not installed" if is_absent else " ".join(f"{error!r}".split())[:300]
    return ""


if __name__ == "__main__":
    for name in sys.argv[1:]:
        print(f"\n{_MARK}{_cause(name)}", flush=True)
