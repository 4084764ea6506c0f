"""A sweep's finished cases. On disk they are one JSON line each, so that a killed sweep resumes and a long one fits."""

import hashlib
import json
import os
import weakref
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from twin._base.files import cannot_write
from twin._base.lazy import Lazy
from twin._engine.grid import Grid
from twin._inputs.scenario.load import Loaded
from twin._results.fields import plain, typed_as
from twin._results.simulation import SweptCase
from twin._version import __version__


class Notebook:
    """In memory."""

    def __init__(self, grid: Grid) -> None:
        self.warnings: list[str] = []
        self._cases: dict[int, SweptCase] = {}
        self._count = len(grid)

    def has(self, number: int) -> bool:
        return number in self._cases

    def add(self, number: int, case: SweptCase) -> None:
        self._cases[number] = case

    def cases(self) -> Sequence[SweptCase]:
        return [self._cases[number] for number in range(self._count)]


class Journal(Notebook):
    """Its name holds a hash of all that decides the results, so a changed scenario starts a journal of its own."""

    def __init__(self, grid: Grid, folder: Path, loaded: Loaded, settling: float | None = None) -> None:
        super().__init__(grid)
        self._grid, self._lines = grid, np.zeros((len(grid), 2), dtype=np.int64)  # each case's length and start
        others = [file.sha256 for file in loaded.files if str(file.path) != loaded.name]
        content = {key: value for key, value in loaded.raw.items() if key not in ("title", "report")}
        stamp = json.dumps([__version__, content, others, *filter(None, [settling])], sort_keys=True, default=str)
        self._path = folder / f"cases-{hashlib.sha256(stamp.encode()).hexdigest()[:16]}.jsonl"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            if any(path != self._path for path in folder.glob("cases-*.jsonl")):
                self.warnings.append(
                    f"{folder} also holds cases of another scenario or release. They were kept, and not used."
                )
            # It stays open for as long as the result lives, which so outlasts the folder.
            self._stream = self._path.open("a+b", buffering=0)
            weakref.finalize(self, self._stream.close)
            self._index()
        except OSError as error:
            raise cannot_write(self._path, error) from None

    def _index(self) -> None:
        start, line = 0, b"\n"
        with self._path.open("rb") as lines:
            for line in lines:
                with suppress(ValueError):  # a kill can tear the last line
                    if (number := self._grid.number(typed_as(SweptCase, json.loads(line)).inputs)) is not None:
                        self._lines[number] = len(line), start
                start += len(line)
        self._stream.write(b"" if line.endswith(b"\n") else b"\n")

    def has(self, number: int) -> bool:
        return bool(self._lines[number, 0])

    def add(self, number: int, case: SweptCase) -> None:
        line = json.dumps(plain(case)).encode() + b"\n"
        try:
            if self._stream.write(line) != len(line):
                raise OSError("the disk is full")
            self._lines[number] = len(line), self._stream.tell() - len(line)
        except OSError as error:
            raise cannot_write(self._path, error) from None

    def _read(self, number: int) -> SweptCase:
        case: SweptCase = typed_as(SweptCase, json.loads(os.pread(self._stream.fileno(), *self._lines[number])))
        return case

    def cases(self) -> Sequence[SweptCase]:
        return Lazy(self._count, self._read)
