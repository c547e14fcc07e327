"""Compiling every kernel ahead of time, so that no mission waits for the compiler."""

import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module

from rmop_ros.search import default_workers

# Modules with a `warm_up`. The groups share next to no kernels, so each gets a process.
GROUPS = (
    ("rmop_ros.search.robust",),
    ("rmop_ros.search.loss_search", "rmop_ros.online.exact.solver", "rmop_ros.online.mcts.players"),
)
_MARK = "compiled:"
_STAMP = "complete"


def are_compiled() -> bool:
    """Whether `compile_all` has run to its end for these kernels and this compiler."""
    from rmop_ros.compiled import cache_directory

    return (cache_directory() / _STAMP).exists()


def compile_all(progress: Callable[[int, int], None] | None = None) -> None:
    """Compile all kernels into the cache. `progress` gets how many are done, and of how many.

    It raises `OSError` if the cache cannot be written, and `RuntimeError` if the compiler fails.
    """
    from rmop_ros.compiled import cache_directory, count_kernels

    total, done, lock = count_kernels(), set[str](), threading.Lock()
    report = progress or (lambda done, total: None)

    def note(kernel: str) -> None:
        with lock:
            done.add(kernel)
            report(min(len(done), total - 1), total)

    cache_directory().mkdir(parents=True, exist_ok=True)
    report(0, total)
    with ThreadPoolExecutor(default_workers()) as threads:
        list(threads.map(lambda group: _compile_apart(group, note), GROUPS))
    (cache_directory() / _STAMP).touch()
    report(total, total)


def _compile_apart(modules: tuple[str, ...], note: Callable[[str], None]) -> None:
    command, other_lines = [sys.executable, "-m", __name__, *modules], []
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as process:
        for line in process.stdout or ():
            if line.startswith(_MARK):
                note(line)
            else:
                other_lines.append(line)
    if process.returncode:
        raise RuntimeError(f"compiling {', '.join(modules)} failed:\n{''.join(other_lines[-20:])}")


def _compile_here(modules: list[str]) -> None:
    from numba.core import event

    class Printer(event.Listener):
        def on_start(self, started: event.Event) -> None:
            pass

        def on_end(self, ended: event.Event) -> None:
            function = ended.data["dispatcher"].py_func
            if function.__module__.startswith("rmop_ros"):
                print(_MARK, function.__module__, function.__name__, flush=True)

    with event.install_listener("numba:compile", Printer()):
        for module in modules:
            import_module(module).warm_up()


if __name__ == "__main__":
    _compile_here(sys.argv[1:])
