"""Many runs, on this machine's cores or a Dask cluster, with a journal from which they go on."""

import json
import multiprocessing
import os
import signal
import threading
import traceback
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from rmop_ros.errors import InputError

Record = dict[str, Any]


class Job(Protocol):
    """Work that can be pickled. Jobs with the same `key` give the same kind of result."""

    @property
    def key(self) -> str: ...

    def __call__(self) -> Record: ...


@dataclass(frozen=True)
class Pool:
    """Where jobs are done: in `processes` here, by default one a core, or on a `cluster`.

    Each result is added to the `journal` as it comes, and is taken from there the next time.
    `progress` hears how many are done, and how many there are.
    """

    processes: int | None = None
    cluster: str | None = None
    journal: Path | None = None
    progress: Callable[[int, int], None] = lambda done, total: None

    def run(self, jobs: Sequence[Job]) -> list[Record]:
        """A record for each job, in order. That of one which failed has only an `error`."""
        keys, done = [job.key for job in jobs], self._read()
        waiting = {key: job for key, job in zip(keys, jobs, strict=True) if key not in done}
        total = len(set(keys))
        self.progress(total - len(waiting), total)
        if waiting:
            with closing(self._results(waiting)) as results:  # type: ignore[type-var]
                for number, (key, record) in enumerate(results, total - len(waiting) + 1):
                    done[key] = record
                    if "error" not in record:
                        self._append(key, record)
                    self.progress(number, total)
        return [done[key] for key in keys]

    def run_all(self, jobs: Sequence[Job]) -> list[Record]:
        """The same, for jobs none of which may fail."""
        records = self.run(jobs)
        for record in (record for record in records if "error" in record):
            raise InputError(record["error"])
        return records

    def _results(self, jobs: dict[str, Job]) -> Iterator[tuple[str, Record]]:
        if self.cluster:
            return _on_cluster(jobs, self.cluster)
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        size = min(self.processes or cores or 1, len(jobs))
        return _on_cores(jobs, size) if size > 1 else ((k, _try(job)) for k, job in jobs.items())

    def _read(self) -> dict[str, Record]:
        done = {}
        if self.journal and self.journal.is_file():
            for line in self.journal.read_bytes().splitlines():
                with suppress(ValueError, KeyError, TypeError):  # a line that a crash cut short
                    entry = json.loads(line)
                    done[entry["key"]] = dict(entry["record"])
        return done

    def _append(self, key: str, record: Record) -> None:
        if self.journal:
            try:
                self.journal.parent.mkdir(parents=True, exist_ok=True)
                with self.journal.open("a") as stream:
                    stream.write("\n" + json.dumps({"key": key, "record": record}))
            except OSError as error:
                raise InputError(f"{self.journal}: cannot be written: {error.strerror}") from None


def _try(job: Job) -> Record:
    try:
        return job()
    except InputError as error:
        return {"error": str(error)}
    except Exception as error:  # A user's own planner may raise anything; the other runs go on.
        place = traceback.extract_tb(error.__traceback__)[-1]
        return {"error": f"{type(error).__name__}: {error} ({place.filename}, line {place.lineno})"}


def _follow_parent() -> None:
    """A worker leaves Ctrl-C to the command, and ends if that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _on_cores(jobs: dict[str, Job], size: int) -> Iterator[tuple[str, Record]]:
    waiting, others = dict(jobs), set(multiprocessing.active_children())
    # A fork would copy the locks of the search's threads.
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(size, context, _follow_parent) as executor:
        try:
            futures = {executor.submit(_try, job): key for key, job in jobs.items()}
            for future in as_completed(futures):
                with suppress(BrokenProcessPool):
                    yield futures[future], future.result()
                    del waiting[futures[future]]
        except BrokenProcessPool:
            pass
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            raise
    # A worker that dies takes the pool with it. Those that may have been running go one by one.
    if len(jobs) == 1 and waiting:
        yield next(iter(waiting)), {"error": "its process died; it may have run out of memory"}
    elif waiting:
        suspects = list(waiting)[: size + 1]
        for key in suspects:
            yield from _on_cores({key: waiting.pop(key)}, 1)
        yield from _on_cores(waiting, size) if waiting else ()


def _on_cluster(jobs: dict[str, Job], address: str) -> Iterator[tuple[str, Record]]:
    try:
        import distributed
    except ImportError:
        raise InputError("--cluster needs Dask: pip install 'rmop_ros[cluster]'") from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--cluster: no Dask scheduler answers at {address}: {error}") from None
    with client:
        # The scheduler gives the jobs of a worker that dies to the others.
        futures = dict(zip(client.map(_try, list(jobs.values()), pure=False), jobs, strict=True))
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                record = future.result()
            except Exception as error:  # It killed several workers, or they cannot import it.
                record = {"error": f"{type(error).__name__}: {error}"}
            yield futures[future], record
