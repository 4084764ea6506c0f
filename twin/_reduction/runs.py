"""From a table's rows to runs: observations grouped by their run."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from twin._apparatus.procedure import Row
from twin._base.errors import InputError, collected, located, refuse
from twin._base.types import Floats, Ints
from twin._inputs.records.cells import MOST_FAULTS
from twin._inputs.records.readings import Readings
from twin._reduction.steady.sets import Faces, Sets, Timing
from twin._results.fields import OMIT, optional
from twin._results.records import Observed, SetPointFacts
from twin._results.runs import Properties
from twin._schema.table import Measure
from twin._standards.steady import Rule


@dataclass(frozen=True)
class Run:
    label: str
    lines: tuple[int, ...]
    rows: tuple[Row, ...]  # the observations that are averaged
    used: Ints  # the line of every row behind those
    file: str = ""
    observations: int = 1
    steady: bool | None = None  # not assessed without repeated observations
    flags: tuple[str, ...] = ()
    span: float | None = None
    drift: float = 0.0  # relative standard uncertainties, where a long series gives them
    noise: float | None = None
    facts: SetPointFacts = SetPointFacts()  # noqa: RUF009 - it is immutable

    @property
    def mean(self) -> Row:
        keys = [key for key in self.rows[0] if all(key in row for row in self.rows)]
        return {key: sum(row[key] for row in self.rows) / len(self.rows) for key in keys}

    def describe(self) -> Observed:
        return Observed(
            run=self.label,
            file=self.file,
            lines=self.lines,
            observations=self.observations,
            observations_used=len(self.rows),
            steady=self.steady,
            span_s=optional(self.span),
            remaining_drift=self.drift or OMIT,
            **vars(self.facts),
        )

    def relative_scatter(self, value: Callable[[Row], float]) -> float:
        """The standard uncertainty of a mean of the observations, as a fraction."""
        if self.noise is not None or not self.rows[1:]:  # many scans tell their noise better than a few means do
            return self.noise or 0.0
        values = np.array(list(map(value, self.rows)))
        return float(values.std(ddof=1) / np.sqrt(len(values)) / abs(values.mean()))

    def averaged(self, properties: Callable[[Row], Properties]) -> tuple[Properties, float]:
        """Each observation's properties, averaged (C335 11.2), and the standard uncertainty of the conductivity."""
        each = [properties(row) for row in self.rows]
        mean: dict[str, Any] = {
            key: None if first is None else float(np.mean([vars(one)[key] for one in each]))
            for key, first in vars(each[0]).items()
        }
        scatter = self.relative_scatter(lambda row: properties(row).conductivity_W_mK)
        return Properties(**mean), scatter * mean["conductivity_W_mK"]


def flag_warnings(runs: Iterable[tuple[str, Sequence[str]]]) -> list[str]:
    return [f"Run {label}: {flag}." for label, flags in runs for flag in flags]


def checked_rows(
    readings: Readings, measures: Mapping[str, Measure], row_faults: Callable[[Row], Iterator[str]]
) -> list[Row]:
    """The rows, once every value is possible."""
    with located(readings.name):
        rows = [
            dict(zip(readings.columns, map(float, values), strict=True))
            for values in zip(*readings.columns.values(), strict=True)
        ]
        faults: list[str] = []
        for line, row in zip(readings.lines, rows, strict=True):
            before = len(faults)
            for key, value in row.items():
                with collected(faults), located(readings.places.cell(line, key)):
                    measures[key].check(value)
            if len(faults) == before:
                faults += [f"{readings.places(line)}: {fault}" for fault in row_faults(row)]
            if len(faults) >= MOST_FAULTS:
                break
        refuse(faults)
    return rows


def _refuse_mixed(readings: Readings, run: Run, faces: Floats, kept: list[int]) -> None:
    hot, cold = faces.T
    drop = np.abs(hot - cold).mean()
    if max(np.ptp(hot[kept]), np.ptp(cold[kept])) > max(2.0, 0.05 * drop) or np.ptp(hot) > max(10.0, 0.25 * drop):
        raise InputError(
            f"{readings.name}: {readings.places.span(run.lines[0], run.lines[-1])} share the run {run.label} but are at"
            " different temperatures. Give each set point its own run."
        )


def _room_flags(scans: Readings, rows: Ints, rule: Rule) -> Iterator[str]:
    if rule.room and {"pipe", "ambient"} <= set(scans.columns):
        pipe, ambient = scans.columns["pipe"][rows], scans.columns["ambient"][rows]
        if (swing := np.ptp(ambient) / 2) > (
            band := max(rule.room[0], rule.room[1] * np.abs(pipe - ambient).min())
        ) + 1e-9:
            yield f"the room varied by ±{swing:.2g} K during its observations; C335 5.9 allows ±{band:.2g} K"


def _judged(sets: Sets, run: Run, own: list[int], values: list[float], kept: list[int], rule: Rule) -> Run:
    scans, timing = sets.scans, sets.timings.get(run.label, Timing())
    rows = np.concatenate([sets.members[own[i]] for i in kept])
    breach = timing.breach or (None if timing.is_judged else rule.breach(values, timing.noise))
    flags = [f"it does not show a steady state by {rule.clause}: {breach}"] if breach else []
    if left := [sets.members[own[i]] for i in sorted(set(range(len(own))) - set(kept))]:
        where = scans.places(*np.sort(scans.lines[np.concatenate(left)]))
        flags.append(f"{where} differed from the rest by over {rule.limit:.1%} and stayed out of the average")
    if timing.trend and scans.clock:
        times = scans.clock.seconds[rows]
        run = replace(run, drift=timing.trend.remaining(times), noise=timing.trend.scatter(times))
    return replace(
        run,
        rows=tuple(run.rows[i] for i in kept),
        used=scans.lines[rows],
        observations=len(own),
        steady=breach is None,
        flags=(*flags, *_room_flags(scans, rows, rule)),
        span=timing.span,
        drift=run.drift or timing.drift,
    )


def _facts(scans: Readings, row: int) -> SetPointFacts:
    if scans.set_points:
        return scans.set_points[row].facts
    return SetPointFacts(date=optional(scans.date_of(int(scans.lines[row]))))


def group(sets: Sets, rows: list[Row], faces: Faces, value: Callable[[Row], float], rule: Rule) -> list[Run]:
    """Runs in file order. Observations that share a label are averaged if their `value` agrees."""
    readings, members, runs = sets.readings, dict[str, list[int]](), []
    for i in range(len(rows)):
        members.setdefault(readings.labels[i] if readings.labels else str(i + 1), []).append(i)
    for label, own in members.items():
        lines, observed = readings.lines[own], tuple(rows[i] for i in own)
        facts = _facts(sets.scans, sets.members[own[-1]][-1])
        run = Run(label, tuple(lines.tolist()), observed, lines, readings.name, facts=facts)
        if own[1:] or label in sets.timings:
            values = list(map(value, observed))
            kept = rule.agreeing(values)
            _refuse_mixed(readings, run, np.array(list(map(faces, observed))), kept)
            run = _judged(sets, run, own, values, kept, rule)
        runs.append(run)
    return runs
