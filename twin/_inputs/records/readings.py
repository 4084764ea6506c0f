"""What a record layout is given, and what it gives back."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from twin._base.types import Floats, Ints
from twin._inputs.records.headings import Header, Heading
from twin._inputs.records.places import Places
from twin._inputs.text import InputFile
from twin._results.records import Instrument, SetPointFacts
from twin._schema.reader import ColumnSource, ReaderOptions
from twin._units import kinds
from twin._units.kinds import Kind

BLOCK_S = 254.0  # how long a FOX instrument's block lasts, where no duration says
LOG_ROWS = 12  # fewer time-stamped rows than this are steady runs that happen to be dated


@dataclass(frozen=True)
class Request:
    wanted: Mapping[str, Kind]  # by our name for each column
    mapping: Mapping[str, ColumnSource]
    options: ReaderOptions
    # Columns that are read only if the table lacks one of the others of each set.
    stand_ins: Mapping[str, Sequence[Collection[str]]] = field(default_factory=dict)
    unfinished: bool = False  # any timed table is then a log, and a set point need not have ended
    observer: Callable[[Header], None] | None = None  # is shown the header, even of a table that is then refused

    @property
    def known(self) -> dict[str, Kind | None]:
        return {**self.wanted, "run": None, "time": kinds.TIME, "date": None}


class Omission(NamedTuple):
    lines: Ints
    reason: str  # completes "left out because"
    warns: bool = True


@dataclass(frozen=True)
class Clock:
    seconds: Floats
    stamp: Callable[[int], str]  # of a line, as the file has it


@dataclass(frozen=True)
class SetPoint:
    """What an instrument's export tells of one of its rows."""

    history: dict[str, Floats]  # by column, each block of signals on the way to it
    averaged: int  # the last blocks, which give the row
    facts: SetPointFacts
    block_s: float = BLOCK_S


def _undated(line: int) -> None:
    return None


@dataclass(frozen=True)
class Readings:
    """Each row with data is either here, or in `omissions`."""

    columns: dict[str, Floats]  # in SI
    lines: Ints
    labels: Sequence[str] | None = None
    warnings: tuple[str, ...] = ()
    clock: Clock | None = None
    is_log: bool = False  # raw scans, rather than runs or their observations
    sensors: dict[tuple[str, str], Floats] = field(default_factory=dict)  # averaged, by our column and their heading
    omissions: tuple[Omission, ...] = ()
    places: Places = Places()  # noqa: RUF009 - it is immutable
    headings: Sequence[Heading] = ()  # those that no column took
    instrument: Instrument | None = None
    set_points: Sequence[SetPoint] = ()
    date_of: Callable[[int], str | None] = _undated  # of a line, in ISO form
    name: str = "readings"
    file: InputFile | None = None

    @property
    def is_scanned(self) -> bool:
        """Whether a logger wrote it, so that one bad scan need not spoil it."""
        return self.is_log or (self.clock is not None and len(self.lines) >= LOG_ROWS)

    def at(self, *lines: int) -> str:
        return f"{self.name}: {self.places(*lines)}"

    def without(self, rows: NDArray[np.bool_], reason: str) -> "Readings":
        if not rows.any():
            return self
        kept = np.flatnonzero(~rows)
        return replace(
            self,
            columns={name: values[kept] for name, values in self.columns.items()},
            lines=self.lines[kept],
            labels=self.labels and [self.labels[i] for i in kept.tolist()],
            clock=self.clock and replace(self.clock, seconds=self.clock.seconds[kept]),
            sensors={key: values[kept] for key, values in self.sensors.items()},
            omissions=(*self.omissions, Omission(self.lines[rows], reason)),
        )
