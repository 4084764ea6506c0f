"""Many independent cases: in this process, in local worker processes, or on MPI ranks."""

import os
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future
from concurrent.futures import wait as wait_for_futures
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from itertools import islice
from multiprocessing.connection import Connection, wait
from typing import Any

from twin._base import limits, progress
from twin._base.children import start_child
from twin._base.errors import InputError, SolverError, TwinError

type Cases = Iterator[tuple[int, Any]]
type Results = Generator[tuple[int, Any]]
_WORTH_SPAWNING = 8.0  # seconds of work left; a worker takes about one and a half to start


@dataclass(frozen=True)
class Workers:
    jobs: int | None = None  # None decides from the first cases
    ranks: Executor | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None and not 1 <= self.jobs <= limits.JOBS:
            raise InputError(f"--jobs is {self.jobs}. Give 1 to {limits.JOBS}.")

    def map(self, task: Callable[[Any], Any], cases: Iterable[tuple[int, Any]], count: int, name: str) -> Results:
        """Each case's number and result, as it finishes."""
        progress.report(name, 0, count)
        with closing(self._results(task, iter(cases), count)) as results:
            for done, result in enumerate(results, 1):
                progress.report(name, done, count)
                yield result

    def _results(self, task: Callable[[Any], Any], cases: Cases, count: int) -> Results:
        if self.ranks:
            yield from _on_ranks(self.ranks, task, cases)
            return
        jobs, times = min(self.jobs or _processors(), count), list[float]()
        while jobs <= 1 or (self.jobs is None and (len(times) < 3 or min(times) * count < _WORTH_SPAWNING)):
            if (case := next(cases, None)) is None:
                return
            start = time.perf_counter()
            yield case[0], task(case[1])
            times, count = [*times[-4:], time.perf_counter() - start], count - 1
        if self.jobs is None:
            jobs = min(jobs, max(2, int(min(times) * count / 3)))
        yield from _in_children(task, cases, count, jobs)


def _processors() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _on_ranks(ranks: Any, task: Callable[[Any], Any], cases: Cases) -> Cases:
    running: dict[Future[Any], int] = {}
    while True:
        running |= {ranks.submit(task, item): i for i, item in islice(cases, 4 * ranks.num_workers - len(running))}
        if not running:
            return
        for future in wait_for_futures(running, return_when=FIRST_COMPLETED).done:
            yield running.pop(future), future.result()


def _start_child(stack: ExitStack) -> Connection:
    child, connection = start_child(serve)
    stack.callback(child.wait)
    stack.callback(child.kill)
    return stack.enter_context(connection)


def _in_children(task: Callable[[Any], Any], cases: Cases, count: int, jobs: int) -> Cases:
    """Neighbouring cases go out together, since each solve starts from the one before."""
    with ExitStack() as stack:
        owed = {_start_child(stack): 0 for _ in range(jobs)}
        try:
            while True:
                for child in [child for child, number in owed.items() if not number]:
                    if batch := list(islice(cases, max(1, min(50, count // (3 * jobs))))):
                        child.send((task, batch))
                        owed[child], count = len(batch), count - len(batch)
                busy = [child for child, number in owed.items() if number]
                if not busy:
                    return
                ready = wait(busy)
                for child in [child for child in busy if child in ready]:
                    owed[child] -= 1
                    if isinstance(result := child.recv(), TwinError):
                        raise result
                    yield result
        except (EOFError, ConnectionError):
            raise SolverError("A worker process died. The machine may be short of memory: try fewer --jobs.") from None


def serve(descriptor: int) -> None:
    """A worker's life. It ends when the parent's end of the socket closes."""
    parent = Connection(descriptor)
    with suppress(EOFError, ConnectionError):
        while True:
            task, batch = parent.recv()
            for number, item in batch:
                try:
                    parent.send((number, task(item)))
                except TwinError as error:
                    parent.send(error)


def with_ranks[T](comm: Any, work: Callable[[Executor | None], T], share: Callable[[T], T]) -> T:
    """Run `work` on the first rank while the others serve it. All return, or raise, the same."""
    if comm is None or comm.size == 1:
        return work(None)
    from twin._fem.runtime import load_dolfinx

    load_dolfinx()  # importing DOLFINx is collective, so no rank may leave it for later
    from mpi4py.futures import MPICommExecutor

    result: Any = None
    with MPICommExecutor(comm, root=0) as ranks:
        if ranks is not None:
            try:
                result = work(ranks)
            except Exception as error:
                result = error
    shared = comm.bcast(result if comm.rank or isinstance(result, Exception) else share(result))
    if isinstance(final := shared if comm.rank else result, Exception):
        raise final
    return final  # type: ignore[no-any-return]
