"""The cells of a table, turned into our columns."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from twin._base.errors import InputError, collected, located, refuse, suggestion
from twin._base.types import Floats, Ints
from twin._inputs.records import cells, timestamps
from twin._inputs.records.body import read_body
from twin._inputs.records.channels import channel_of
from twin._inputs.records.headings import Header, Heading, as_text, closing_unit
from twin._inputs.records.places import Places
from twin._inputs.records.readings import LOG_ROWS, Clock, Omission, Readings, Request
from twin._schema.reader import ColumnSource
from twin._units import kinds
from twin._units.kinds import Kind
from twin._units.parse import parse_unit

_MOST_IGNORED = 30


class _Columns:
    def __init__(self, header: Header, request: Request, matched: dict[str, list[Heading]]) -> None:
        self.header, self.request, self.matched, self.places = header, request, matched, Places(header.grid.across)
        used = sorted({heading.position for headings in matched.values() for heading in headings})
        numeric = sorted({heading.position for name in request.wanted for heading in matched.get(name, ())})
        self.body = read_body(header, used, numeric)
        self.lines = np.asarray(self.body.lines, dtype=np.int64)
        self.marks = set().union(*(cells.proven_marks(self.body.cells[i]) for i in numeric))
        timed, log = "time" in matched and (len(self.lines) >= LOG_ROWS or request.unfinished), request.options.log
        self.is_log, self.scanned = bool(log or (log is None and timed and "run" not in matched)), bool(log or timed)
        self.scanned &= self.is_log or "run" in matched
        self.sensors: dict[tuple[str, str], Floats] = {}
        self.gaps: dict[str, Ints] = {}  # by heading, the lines at which a logger had no value
        self.warnings: list[str] = []

    def unit(self, heading: Heading, kind: Kind, mapped: str = "") -> str:
        stated = [
            unit
            for unit in (heading.unit or closing_unit(heading, kind), self.body.units.get(heading.position), mapped)
            if unit
        ]
        with located(f"column {heading.name}"):
            if len({parse_unit(unit, kind) for unit in stated}) > 1:
                raise InputError(f"its unit is given as {' and as '.join(stated)}. Keep the right one.")
        return next(iter(stated), "")

    def numbers(self, name: str, heading: Heading, kind: Kind, unit: str) -> Floats:
        column, mark = self.body.cells[heading.position], self.request.options.decimal
        chosen, warning = (mark, "") if mark else cells.choose_mark(column, self.marks, self.header.grid.separator)
        self.warnings += [f"column {heading.name}: {warning}"] if warning else []
        label = heading.name if name in self.request.mapping else name
        own = cells.Cells(
            column, lambda i: self.places.cell(int(self.lines[i]), label), chosen, self.scanned and name != "time"
        )
        values = own.in_si(label, parse_unit(unit, kind) if unit else None, kind)
        if np.isnan(values).any():
            self.gaps[heading.text] = self.lines[np.isnan(values)]
        return values

    def _power(self, name: str, source: ColumnSource) -> Floats:
        if self.request.wanted[name] is not kinds.POWER:
            raise InputError(f"columns.{name} is not a power, so it cannot be volts times amps.")
        volts, other = self.matched[name]
        heater = self.numbers(name, volts, kinds.VOLTAGE, self.unit(volts, kinds.VOLTAGE) or "V")
        if source.amps:
            return heater * self.numbers(name, other, kinds.CURRENT, self.unit(other, kinds.CURRENT) or "A")
        shunt = self.numbers(name, other, kinds.VOLTAGE, self.unit(other, kinds.VOLTAGE, source.unit))
        return heater * shunt / source.shunt_resistance

    def _channel(self, name: str, i: int) -> Floats:
        source, heading = self.request.mapping.get(name), self.matched[name][i]
        with located(f"columns.{name}"):
            channel = channel_of(source, i, self.request.wanted[name])
        if source and source.volts:
            unit, values = "W", self._power(name, source)
        else:
            unit = self.unit(heading, channel.raw, source.unit if source else "")
            values = self.numbers(name, heading, channel.raw, unit)
        with located(f"columns.{name}"):
            return channel(values, parse_unit(unit, channel.raw) if unit else None)

    def column(self, name: str) -> Floats:
        if len(self.matched[name]) == 1 or self.request.mapping[name].volts:
            return self._channel(name, 0)
        each = {(name, heading.text): self._channel(name, i) for i, heading in enumerate(self.matched[name])}
        self.sensors |= each
        return np.asarray(np.mean(list(each.values()), axis=0))

    def labels(self) -> list[str]:
        found = list(map(as_text, self.body.cells[self.matched["run"][0].position]))
        empty = [line for line, label in zip(self.lines, found, strict=True) if not label][: cells.MOST_FAULTS]
        refuse(f"{self.places.cell(int(line), 'run')}: the cell is empty. Name the run on every row." for line in empty)
        return found

    def clock(self) -> Clock:
        if "time" not in self.matched:
            raise InputError("reader.log is true, but there is no time column. Add it, or name it in [columns].")
        parts = [self.body.cells[own.position] for name in ("date", "time") for own in self.matched.get(name, ())]
        stamps = parts[0] if len(parts) == 1 else list(map(timestamps.joined, *parts))
        lines, heading, unit = self.lines, self.matched["time"][0], ""
        if timestamps.is_stamp(parts[-1][0]) or timestamps.is_stamp(parts[-1][-1]):
            seconds = timestamps.to_seconds(
                stamps, lambda i: self.places.cell(lines[i], "time"), self.request.options.date_order
            )
        else:
            source = self.request.mapping.get("time")
            unit = self.unit(heading, kinds.TIME, source.unit if source else "")
            seconds = self.numbers("time", heading, kinds.TIME, unit)
        return Clock(seconds, lambda line: f"{as_text(stamps[np.searchsorted(lines, line)])} {unit}".strip())

    def dates(self) -> Callable[[int], str | None]:
        """From a date column, or else from the time stamps."""
        heading = next(iter(self.matched.get("date") or self.matched.get("time") or ()), None)
        own, lines, order = (
            self.body.cells[heading.position] if heading else [],
            self.lines,
            self.request.options.date_order,
        )
        if not own or not ("date" in self.matched or len(self.matched["time"]) > 1 or timestamps.is_stamp(own[-1])):
            return lambda _: None
        return lambda line: timestamps.iso_date(as_text(own[np.searchsorted(lines, line)]), order)

    def _timed(self, found: Readings) -> Readings:
        """The times of a log must be understood. Those of a run's observations are checked if they can be."""
        if self.is_log:
            return replace(found, clock=self.clock(), labels=None, is_log=True)
        if "time" in self.matched and found.labels and len(set(found.labels)) < len(found.labels):
            try:
                return replace(found, clock=self.clock())
            except InputError as error:
                self.warnings.append(f"the time that each run's observations span was not checked: {error.faults[0]}")
        elif "time" in self.matched and not found.labels and self.request.options.log is None:
            self.warnings.append(
                "the times were ignored, and each row was taken as a steady run. For a raw log, set reader.log = true."
            )
        return found

    def _without_gaps(self, found: Readings) -> Readings:
        for heading, lines in self.gaps.items():
            if 2 * len(lines) > len(self.lines):
                raise InputError(
                    f"column {heading} has no reading in {len(lines)} of {len(self.lines)} scans, from"
                    f" {self.places(lines[0])}. If that sensor is dead, leave it out of [columns]."
                )
            found = found.without(np.isin(found.lines, lines), f"{heading} has no reading there, or an overload")
        return found

    def readings(self) -> Readings:
        faults, left_out = list[str](), self.body.left_out.items()
        omissions = tuple(Omission(np.array(lines), reason) for reason, lines in left_out)
        found = Readings(
            {}, self.lines, sensors=self.sensors, omissions=omissions, places=self.places, date_of=self.dates()
        )
        for name in [name for name in self.request.wanted if name in self.matched]:
            with collected(faults):
                found.columns[name] = self.column(name)
        with collected(faults):
            found = replace(found, labels=self.labels() if "run" in self.matched else None)
        with collected(faults):
            found = self._timed(found)
        refuse(faults)
        if hidden := sorted(set(self.header.grid.hidden).intersection(self.body.lines)):
            self.warnings.append(
                f"hidden in the sheet, and read all the same: {self.places(*hidden)}. Delete what is not wanted."
            )
        return replace(self._without_gaps(found), warnings=tuple(self.warnings))


def _neglected(request: Request, matched: Collection[str], spare: Sequence[Heading]) -> Iterator[str]:
    for name in request.mapping:
        if name not in request.known:
            yield f"columns.{name} is not a column that this command reads. {suggestion(name, request.known)}"
    for heading in spare[:_MOST_IGNORED]:
        hint = suggestion(heading.name, [name for name in request.wanted if name not in (*matched, *request.stand_ins)])
        if heading.name.endswith("_gradient") and not any(name.endswith("_gradient") for name in request.wanted):
            hint = "Did you mean to describe [specimen.casings] on a guarded pipe?"
        yield f'the column "{heading.text}" was ignored.' + f" {hint}" * hint.startswith("Did")


def read_columns(header: Header, request: Request) -> Readings:
    """A table that has none of the wanted columns gives no rows, and its headings, for the refusal to show."""
    if request.observer:
        request.observer(header)
    refuse(f"columns.{name}.{fault}" for name, source in request.mapping.items() for fault in source.faults())
    matched = (
        header.match([name for name in request.known if name not in request.stand_ins], request.mapping)
        if header.line
        else {}
    )
    needed = [name for name, sets in request.stand_ins.items() if not any(set(own) <= set(matched) for own in sets)]
    matched = header.match([*matched, *needed], request.mapping) if header.line and needed else matched
    taken = {heading for headings in matched.values() for heading in headings}
    spare = [heading for heading in header.headings if heading.text and not heading.quiet and heading not in taken]
    if not set(matched) & set(request.wanted):
        return Readings({}, np.empty(0, dtype=np.int64), headings=spare)
    found = _Columns(header, request, matched).readings()
    return replace(found, headings=spare, warnings=(*_neglected(request, matched, spare), *found.warnings))
