"""A rig's scenario and readings as runs, for `correct` and `identify`."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from twin._apparatus.procedure import Row, mean_offset
from twin._base.errors import InputError, collected, refuse
from twin._base.types import Values
from twin._engine.options import shifted
from twin._engine.prepare import design_faults, ready
from twin._inputs.records.table import TableSource
from twin._inputs.scenario.load import Loaded
from twin._inputs.scenario.scenario import Scenario
from twin._inputs.scenario.uncertainties import Amount, Input
from twin._reduction.calibration.factors import Factors
from twin._reduction.calibration.record import date_warnings
from twin._reduction.calibration.use import Conversion, FileName, Unconverted, calibrated_rows
from twin._reduction.rows import Rows, at_row, column_paths, read_rows, rig_form
from twin._reduction.runs import Run
from twin._reduction.steady.sets import Gather
from twin._results.runs import ZeroBalance
from twin._schema import paths
from twin._uncertainty.inputs import stated_inputs, uncertain_inputs
from twin._uncertainty.readings import moved_rows, reading_kinds, reading_values
from twin._units import kinds


def uses_twin(scenario: Scenario) -> bool:
    """Whether readings are corrected by the twin, rather than by end-cap curves."""
    return scenario.procedure.calibration != "end-caps"


def supplied_by_readings(scenario: Scenario, identifying: bool = False) -> list[str]:
    """The keys that a scenario may leave out, once it has readings."""
    supplied: list[str] = []
    with suppress(InputError):  # a scenario with no rig, or a rig with no columns: `ready` says so
        supplied += column_paths(scenario).values()
        supplied += [] if uses_twin(scenario) or identifying else ["apparatus.end_cap", "conditions.surface"]
    return supplied


def prepared_runs(
    loaded: Loaded,
    source: TableSource | None,
    calibration: FileName,
    run_geo: bool,
    identifying: bool = False,
    forecaster: Gather | None = None,
) -> tuple[Rows, Conversion, list[Run], list[ZeroBalance] | None]:
    """The scenario and its readings are checked together, so that the faults of both show at once."""
    supplied = supplied_by_readings(loaded.scenario, identifying)
    try:
        loaded = ready(loaded, run_geo, supplied, unknown_specimen=True, more=lambda s: s.procedure.faults(s.case()))
    except InputError as error:
        faults = list(error.faults)
        if supplied and not any(
            path.startswith(("columns", "reader", "conditions", "readings")) for path in loaded.dropped
        ):
            with collected(faults):
                read_rows(loaded, source, rig_form(loaded.scenario, forecaster))
        raise InputError(*faults) from None
    table, conversion = calibrated_rows(loaded, source, calibration, identifying, forecaster)
    scenario, procedure = loaded.scenario, loaded.scenario.procedure
    rows, balance = (table.rows, None) if identifying else procedure.balanced(table.rows)
    runs = replace(table, rows=rows).runs_by_flow(procedure.measured)
    table = replace(
        table, loaded=table.loaded.with_files(warnings=date_warnings(scenario, conversion.describe(), runs))
    )
    refuse(
        f"{table.readings.at(run.lines[0])}: {fault}"
        for run in runs
        for fault in design_faults(at_row(scenario, run.mean))
    )
    return table, conversion, runs, balance


def _borrowed_slope(rows: Sequence[Row]) -> Iterator[Input]:
    if doubts := [row["slope_doubt"] for row in rows if "slope_doubt" in row and mean_offset(row)]:
        amount, source = Amount(share=max(doubts)), "measured in other runs"
        yield Input("slope of the imbalance", "readings.borrowed_slope", kinds.NUMBER, amount, source=source)


def _repeatability(inputs: Sequence[Input], readings: "RigReadings") -> float:
    """The stated scatter of one run, as a fraction. A calibration's runs have it too."""
    drop = float(np.mean([abs(np.subtract(*readings.scenario.procedure.faces(row))) for row in readings.rows]))
    sizes = []
    for item in [item for item in inputs if item.scatter]:
        value = readings.value(item.path)
        if item.path.endswith((".hot", ".cold", ".pipe")):
            sizes.append(np.mean(item.scatter.of(value)) / drop)
        elif item.path.endswith(("flux", "output", "power", "thickness")):
            sizes.append(np.mean(item.scatter.of(value) / np.abs(value)))
    return float(np.linalg.norm(sizes))


def uncertain(table: Rows, rows: list[Row], conversion: Conversion, spared: str) -> tuple[list[Input], list[str]]:
    scenario, row = table.loaded.scenario, rows[0]
    columns = {
        name: c.measure.kind
        for name, c in scenario.procedure.columns(scenario.case()).items()
        if not (isinstance(conversion, Factors) and name.endswith("flux"))
    }
    aliases = {path: f"readings.{name}" for name, path in column_paths(scenario).items() if name in row}
    known = reading_kinds(row, columns.get, not isinstance(conversion, Unconverted))
    unlogged = {f"readings.{name}" for name in table.supplied}
    repeats = _repeatability(stated_inputs(scenario, known, aliases), RigReadings(scenario, rows, conversion))
    calibrated, notes = conversion.inputs(scenario, rows, repeats)
    further = [*calibrated, *_borrowed_slope(rows)]
    inputs, warnings = uncertain_inputs(scenario, known, aliases, spared, unlogged, further)
    return inputs, warnings + notes * ("readings.calibration" not in scenario.uncertainty)


@dataclass(frozen=True)
class RigReadings:
    """The base of a calculation on a rig's readings, whose inputs a budget can move."""

    scenario: Scenario
    rows: list[Row]
    conversion: Conversion

    def value(self, path: str) -> Values:
        if path.startswith("readings."):
            return reading_values(self.rows, path)
        if path.startswith("calibration."):
            return np.asarray(float(path != "calibration.ambient"))
        return np.asarray(np.mean(paths.value_at(self.scenario, path)))

    def moved(self, changes: Mapping[str, Values]) -> tuple[Scenario, list[Row]]:
        """The calibration's standard and scatter are factors on it, and its ambient is a shift."""
        scenario = shifted(
            self.scenario, {k: v for k, v in changes.items() if not k.startswith(("readings.", "calibration."))}
        )
        conversion = self.conversion.under(scenario, float(changes.get("calibration.ambient", 0.0)))
        level = float(changes.get("calibration.standard", 1.0) * changes.get("calibration.scatter", 1.0))
        rows = (row | {"calibration": level * row.get("calibration", 1.0)} for row in moved_rows(self.rows, changes))
        return scenario, [conversion(row, strict=False) for row in rows]
