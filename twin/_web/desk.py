"""The work in hand: quick answers for what is being typed, and the runs that were asked for."""

import secrets
import shutil
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from twin._base.errors import TwinError
from twin._web.worker import Unwanted, Worker

_GRACE, _KEPT = 2.0, 50


@dataclass
class Run:
    scenario: str
    command: str  # as it would be typed
    state: Literal["working", "done", "failed", "cancelled"] = "working"
    progress: tuple[str, int, int] = ("Working", 0, 0)
    page: str = ""
    faults: tuple[str, ...] = ()
    is_wanted: bool = True
    inputs: Sequence[Path] = ()
    begun: float = field(default_factory=time.time)

    @property
    def is_stale(self) -> bool:
        return any(not path.exists() or path.stat().st_ctime > self.begun for path in self.inputs)


class Desk:
    """A long run has a worker of its own, so that typing never waits for it."""

    def __init__(self) -> None:
        self._quick, self._long = Worker(), Worker()
        self._newest: dict[str, int] = {}
        self.runs: dict[str, Run] = {}

    def close(self) -> None:
        self._quick.close()
        self._long.close()

    def newest(self, asker: str, turn: int, task: Callable[[], str]) -> str:
        """It gives way to a later turn of the same asker."""
        self._newest[asker] = max(turn, self._newest.get(asker, turn))
        return self._quick.call(task, lambda: self._newest[asker] == turn, _GRACE)

    def start(self, run: Run, task: Callable[[], tuple[str, list[Path]]], out: Path) -> str:
        """`out` is the run's own new folder, which goes if the run gives nothing."""
        name = secrets.token_hex(8)
        self.runs = dict([*self.runs.items(), (name, run)][-_KEPT:])

        def listen(task: str, done: int, total: int) -> None:
            run.progress = task, done, total

        def work() -> None:
            try:
                run.page, run.inputs = self._long.call(task, lambda: run.is_wanted, listen=listen)
                run.state = "done"
            except (Unwanted, TwinError) as error:
                shutil.rmtree(out, ignore_errors=True)
                run.faults = getattr(error, "faults", (str(error),))
                run.state = "cancelled" if isinstance(error, Unwanted) else "failed"

        threading.Thread(target=work, daemon=True).start()
        return name
