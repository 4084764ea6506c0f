"""A calibration as a record: its date, its standard, and how well it is known."""

import datetime as dt
import math
import re
from collections.abc import Iterator, Sequence

from twin._inputs.calibration import Dating, EndCaps, Scatter, Standard, Transducers
from twin._inputs.records.timestamps import iso_date
from twin._inputs.scenario.scenario import Scenario
from twin._inputs.scenario.uncertainties import Amount, Input
from twin._reduction.runs import Run
from twin._results.calibration import CalibrationUsed
from twin._standards import c518
from twin._units import kinds

_ASSUMED_STANDARD = 0.01  # that of a transfer standard, which is wider than a national laboratory's own


def day_of(scenario: Scenario, run: Run) -> dt.date | None:
    """From the record, or else from report.date."""
    text = run.facts.date or iso_date(scenario.report.date, scenario.reader.date_order)
    return dt.date.fromisoformat(text[:10]) if text else None


def dating(scenario: Scenario, runs: Sequence[Run]) -> Dating:
    if all(run.facts.date for run in runs):
        return "record"
    return "report" if all(day_of(scenario, run) for run in runs) else "clock"


def _departures(record: Transducers | EndCaps) -> list[str]:
    stored = record.provenance.get("warnings")
    cited = [own for own in map(str, stored if isinstance(stored, list) else ()) if re.search(r"\bC(335|518)\b", own)]
    return [re.sub(r"^.*?\.[A-Za-z]{3,4}: ", "", own) for own in cited]  # without the file's name


def described(record: Transducers | EndCaps) -> CalibrationUsed:
    day = record.date.isoformat() if record.date else None
    found = CalibrationUsed(date=day, is_dated=record.dated_by == "record", departures=_departures(record))
    if isinstance(record, EndCaps):
        return found
    return CalibrationUsed(
        **vars(found),
        check_dates=sorted({run.date.isoformat() for run in record.history if run.date and record.dated_by != "clock"}),
        standard=(record.standard or Standard()).name,
        standard_uncertainty=(record.standard or Standard()).uncertainty,
    )


def lacks(record: Transducers | EndCaps) -> list[str]:
    """What a file from an earlier release cannot tell."""
    if isinstance(record, EndCaps) and record.caps is None:
        return [
            "it does not record its date, its scatter or its caps, so check that they are this specimen's."
            " Calibrate again to add them."
        ]
    if isinstance(record, Transducers) and record.standard is None:
        return ["it does not record its date, its standard, its layers or its scatter. Calibrate again to add them."]
    return []


def standard_input(name: str | None, size: float | None) -> tuple[Input, list[str]]:
    if size is not None:
        source = f"the certificate of {name}" if name else "stated with the calibration"
        return Input(
            "calibration standard", "calibration.standard", kinds.NUMBER, Amount(share=size), source=source
        ), []
    amount = Amount(share=_ASSUMED_STANDARD)
    note = (
        f"The uncertainty of the calibration's standard is not known, and its default is {_ASSUMED_STANDARD:.0%}. Give"
        ' it with the standard\'s material, or state "readings.calibration" in [uncertainty].'
    )
    return Input(
        "calibration standard", "calibration.standard", kinds.NUMBER, amount, source="assumed", is_default=True
    ), [note]


def scatter_input(shown: Scatter | None, stated: float, leverage: float) -> Input:
    """The larger of what the calibration's runs showed and what is stated of any run. `leverage` averages it down."""
    size, freedom = (shown.relative, shown.freedom) if shown and shown.relative > stated else (stated, math.inf)
    amount = Amount(share=size * math.sqrt(leverage) * (size > 1e-9))
    return Input(
        "calibration's repeatability", "calibration.scatter", kinds.NUMBER, amount, source="computed", freedom=freedom
    )


def date_warnings(scenario: Scenario, used: CalibrationUsed | None, runs: Sequence[Run]) -> Iterator[str]:
    """C518 4.5.1 binds certification tests. Any test is told of a calibration that is too old even for that."""
    checks = [dt.date.fromisoformat(day) for day in used.check_dates] if used else []
    gaps = {
        run.label: [(check - day).days for check in checks] for run in runs if checks and (day := day_of(scenario, run))
    }
    nearest = {label: min(map(abs, own)) for label, own in gaps.items()}
    if late := [label for label, days in nearest.items() if days > c518.CALIBRATION_DAYS]:
        yield (
            f"Run{'s' * bool(late[1:])} {', '.join(late)}: made up to {max(nearest.values())} days from any"
            " calibration. C518 4.5.1 asks"
            f" for a check within 24 h, or at most every {c518.CALIBRATION_DAYS} days for a meter of proven stability."
        )
    unclosed = [
        label
        for label, own in gaps.items()
        if 1 < nearest[label] <= c518.CALIBRATION_DAYS
        and not any(a < 0 < b <= a + c518.CALIBRATION_DAYS for a in own for b in own)
    ]
    if unclosed and scenario.report.certification:
        yield (
            f"Run {', '.join(unclosed)} has no calibration within 24 h (C518 4.5.1.1). By 4.5.1.2 it can be certified"
            f" only between two that are at most {c518.CALIBRATION_DAYS} days apart and agree within 1 %."
        )
