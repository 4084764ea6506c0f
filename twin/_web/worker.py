"""A warm process for the solves, so that the server stays quick and outlives a crash."""

import gc
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from twin._base import fence, progress, system
from twin._base.children import start_child
from twin._base.errors import SolverError, TwinError

_TICK = 0.05  # seconds between looks at whether the answer is still wanted


class Unwanted(Exception):
    """The work was cancelled, or something newer was asked."""


class Worker:
    def __init__(self) -> None:
        self._lock, self._is_closed = threading.Lock(), False
        self._start()

    def _start(self) -> None:
        (self._child, self._connection), self._is_warm = start_child(life), False

    def _replace(self) -> None:
        self._child.kill()
        self._child.wait()
        self._connection.close()
        if not self._is_closed:
            self._start()

    def close(self) -> None:
        self._is_closed = True
        self._child.kill()

    def _answer(self, is_wanted: Callable[[], bool], grace: float, listen: Callable[..., None] | None) -> Any:
        start = time.monotonic()
        while is_wanted() or time.monotonic() - start < grace:
            if self._connection.poll(_TICK):
                is_final, content = self._connection.recv()
                if is_final:
                    return content
                if listen:
                    listen(*content)
        self._replace()
        raise Unwanted

    def call[T](
        self,
        task: Callable[[], T],
        is_wanted: Callable[[], bool],
        grace: float = 0.0,
        listen: Callable[[str, int, int], None] | None = None,
    ) -> T:
        """One at a time. Unwanted work may run on for `grace` seconds, since a new process would cost more."""
        with self._lock:
            try:
                if self._child.poll() is not None:
                    self._replace()
                while not self._is_warm and is_wanted():
                    self._is_warm = self._connection.poll(_TICK) and self._connection.recv()
                if not is_wanted():
                    raise Unwanted
                self._connection.send(task)
                answer: T | TwinError = self._answer(is_wanted, grace, listen)
            except (EOFError, OSError):
                self._replace()
                raise SolverError(
                    "The solver stopped without an answer, and has been started again. The machine may be short of"
                    " memory. Try once more."
                ) from None
        if isinstance(answer, TwinError):
            raise answer
        return answer


def _done(task: Callable[[], object]) -> object:
    try:
        return task()
    except TwinError as error:
        return error
    except Exception as error:
        traceback.print_exc()
        return SolverError(
            f"Internal error: {error!r}. There is no result. Please report it, with the terminal's text."
        )


def life(descriptor: int) -> None:
    """It ends when the server's end of the connection closes."""
    from twin import simulate
    from twin._web import live, readings, results  # noqa: F401 - loaded before they are waited for

    parent = Connection(descriptor)
    with suppress(TwinError):  # a real job will say what is missing
        simulate(system.shipped("scenarios") / "calculated-end.toml", uncertainty=False)
    fence.confine(Path())
    gc.freeze()
    progress.listener.set(lambda *state: parent.send((False, state)))
    with suppress(EOFError, ConnectionError):
        parent.send(True)
        while True:
            parent.send((True, _done(parent.recv())))
