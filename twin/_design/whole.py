"""The whole error that a design leaves in its results, and what causes it."""

from twin._apparatus.clauses import BANDS, Clause
from twin._apparatus.rig import Trial
from twin._design.envelope import Design, Verdict
from twin._engine.twin import Twin
from twin._inputs.scenario.scenario import Scenario
from twin._results.budget import Budget
from twin._results.verdicts import Cause, TotalError
from twin._uncertainty.budget import COVERAGE, Budgeting
from twin._uncertainty.predictions import rig_uncertainty
from twin._units import kinds

TOTAL = "total error"
_REQUIREMENTS = {
    "reading": "The reading's whole error is small",
    "bias": "The bias that the calibration leaves is small",
    "uncertainty": "The expanded uncertainty (k = 2) of the end correction is small",
}


def _budget(trial: Trial) -> tuple[Budget | None, list[str]]:
    assert isinstance(trial, Twin)
    found, warnings = rig_uncertainty(trial, Budgeting(), None)
    return (found.outputs or {}).get("correction_W") if found else None, warnings


def _uncertainty(trial: Trial) -> float:
    found = _budget(trial)[0]
    return found.expanded / abs(trial.reading.true) if found else 0.0


def total_clause(scenario: Scenario) -> Clause:
    whole = scenario.offers.whole_error
    return Clause(
        TOTAL,
        _REQUIREMENTS[whole.kind if whole else "uncertainty"],
        kinds.FRACTION,
        (lambda trial: abs(whole.value(trial))) if whole else _uncertainty,
        "<=",
        None,
        needs=whole.needs if whole else "",
        advisory=True,
        bands=BANDS,
    )


def total_error(design: Design, worst: Verdict) -> tuple[TotalError, list[str]]:
    twin, whole, warnings = design.twin(worst.spot, quick=False), design.scenario.offers.whole_error, list[str]()
    if whole:
        value, causes = whole.value(twin), list(whole.causes(twin))
    else:
        (found, warnings), value = _budget(twin), worst.value
        rows = found.budget if found else ()
        causes = [(row.input, COVERAGE * row.contribution / abs(twin.reading.true)) for row in rows]
    causes.sort(key=lambda cause: -abs(cause[1]))
    total = TotalError(
        kind=whole.kind if whole else "uncertainty",
        error=value,
        point=design.envelope.point(worst.spot.place),
        bands=design.strayed(worst.spot),
        causes=[Cause(cause=name, error=size) for name, size in causes if abs(size) > 0.005 * abs(value)],
    )
    return total, warnings if design.scenario.uncertainty else []
