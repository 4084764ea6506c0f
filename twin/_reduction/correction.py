"""A rig's runs, corrected by the twin or by its end-cap curves."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from twin._apparatus.procedure import Row
from twin._base.errors import refuse
from twin._base.types import Floats, Values
from twin._engine.twin import Twin, range_warnings
from twin._inputs.scenario.scenario import Scenario
from twin._materials.curves import Exponential
from twin._materials.material import Material
from twin._reduction import curve, inverse
from twin._reduction.calibration.use import Conversion
from twin._reduction.cross_check import c680_check
from twin._reduction.curve import Runs, layout_of
from twin._reduction.inverse import Point
from twin._reduction.rig_runs import RigReadings, uses_twin
from twin._reduction.rows import at_row
from twin._reduction.runs import Run
from twin._results.fields import OMIT, changed
from twin._results.reduction import CurveValue, FittedCurve
from twin._results.runs import CorrectedRun, Findings, Properties, Standing
from twin._standards import c1045_fit
from twin._standards.c1045_fit import Fit
from twin._units.display import percent

_TYPICAL_RISE = 0.003  # per kelvin: how fast the k of fibrous insulation grows, to show what a constant may cost


def as_runs(points: Sequence[Point]) -> Runs:
    return Runs(*np.array([(p.conductivity, p.flow, p.hot, p.cold) for p in points]).T)


def _shape_warnings(scenario: Scenario, rows: list[Row], points: list[Point], sample: Material) -> Iterator[str]:
    """What the correction had to assume about k(T), when the runs gave no curve."""
    if inverse.is_guess(scenario, sample):
        i = int(np.argmax([abs(point.hot - point.cold) for point in points]))
        rising = replace(sample, curve=Exponential(0.0, _TYPICAL_RISE), range=(10.0, 1500.0))
        change = inverse.match(scenario, rows[i], rising, points[i], i)[0].conductivity / points[i].conductivity - 1
        if abs(change) > 2e-4:
            yield (
                "The runs give no curve, so the correction takes the specimen's conductivity as constant. One that"
                f" rose 0.3 % per kelvin would change the result by {percent(change, 2)}. Name a similar"
                " specimen.material to give the shape."
            )
    elif sample.checked:
        spans = [t for point in points for t in (point.hot, point.cold)]
        yield from sample.check_range(min(spans), max(spans), allow_extrapolation=True)


@dataclass(frozen=True)
class Correction(RigReadings):
    """Called, it is the whole correction again, on the coarse meshes, with some inputs moved."""

    points: list[Point]
    coarse: list[Point]
    twins: list[Twin]  # none where end-cap curves serve
    sample: Material

    def __call__(self, changes: Mapping[str, Values]) -> Floats:
        scenario, rows = self.moved(changes)
        row_faults = partial(scenario.procedure.row_faults, scenario.case())
        refuse([*scenario.own_faults(), *(fault for row in rows for fault in row_faults(row))])
        if not uses_twin(scenario):
            return as_runs([inverse.first_guess(scenario, row) for row in rows]).joined()
        # Each pass cuts the curve's feedback about a hundredfold, so two serve for a sensitivity.
        points, form = self.coarse, curve.form_of(scenario.fit)
        for _ in range(
            2
            if inverse.working_curve(scenario.sample(), points, form, layout_of(rows, scenario.procedure.sides))
            else 1
        ):
            points = inverse.alternate(scenario, rows, [""] * len(rows), points, form, np.inf)[0]
        return as_runs(points).joined()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"twins": []}  # their fields live in this process's solver

    def mesh_errors(self) -> Floats | None:
        return (
            np.array([own.numerical_error / abs(1 + own.reading.error) for own in self.twins]) if self.twins else None
        )

    def warnings(self) -> list[str]:
        scenario = self.scenario
        if not self.twins:
            return [caution for row in self.rows for caution in scenario.rig.cautions(at_row(scenario, row).case())]
        found = [*range_warnings(self.twins), *_shape_warnings(scenario, self.rows, self.coarse, self.sample)]
        return found + [warning for twin in self.twins for warning in twin.own_warnings()]

    def completed(self, i: int, run: CorrectedRun, standing: Standing, fit: Fit | None) -> CorrectedRun:
        """A run with what the curve and the twin add to it."""
        scenario, procedure, row, point = self.scenario, self.scenario.procedure, self.rows[i], self.points[i]
        own = inverse.scaled(self.sample, scenario, row, point.conductivity)
        material = Material(own.name, fit.curve, fit.span, checked=False) if fit else own
        known, flags = {key: value for key, value in vars(run).items() if key != "flags"}, list(run.flags)
        known |= vars(standing) | (vars(_findings(self.twins[i], row)) if self.twins else {})
        run = CorrectedRun(**known, c680=c680_check(scenario, row, material, point.flow))
        return changed(run, flags=[*flags, *(procedure.flags(row, self.twins[i].reading, run) if self.twins else ())])


def _findings(twin: Twin, row: Row) -> Findings:
    procedure, reading = twin.scenario.procedure, twin.reading
    scale = twin.case.outside_scale if "surface" in procedure.compare(twin.case, row, reading) else None
    return Findings(
        **vars(twin.evidence()),
        surface_scale=scale,
        **vars(procedure.findings(twin.case, row, reading)),
        heat_paths=reading.heat_paths,
    )


def correction_of(scenario: Scenario, rows: list[Row], conversion: Conversion, places: Sequence[str]) -> Correction:
    if uses_twin(scenario):
        return Correction(
            scenario, rows, conversion, *inverse.solve(scenario, rows, places, curve.form_of(scenario.fit))
        )
    points = [inverse.first_guess(scenario, row) for row in rows]
    return Correction(scenario, rows, conversion, points, points, [], scenario.sample())


def _without_layers(found: Properties, ratio: float) -> Properties:
    """The standard's equations take all that lies between the thermocouples as specimen; the twin knows the layers."""

    def scaled(value: float | None, power: int = -1) -> float:
        return OMIT if value is None else value * ratio**power

    found = changed(
        found, conductivity_W_mK=scaled(found.conductivity_W_mK, 1), gradient_K_m=scaled(found.gradient_K_m)
    )
    found = changed(found, conductance_W_m2K=scaled(found.conductance_W_m2K, 1))
    return changed(
        found, resistivity_mK_W=scaled(found.resistivity_mK_W), resistance_m2K_W=scaled(found.resistance_m2K_W)
    )


def corrected_run(scenario: Scenario, run: Run, point: Point) -> tuple[CorrectedRun, float]:
    """A run before there is a curve, and the scatter of its conductivity."""
    procedure, row = scenario.procedure, run.mean
    measured = procedure.measured(row)
    shown = procedure.shown(row)

    def properties(flow: float, own: Row) -> Properties:
        return procedure.properties(at_row(scenario, own).case(), own, flow / measured * procedure.measured(own))

    corrected, scatter = run.averaged(partial(properties, point.flow))
    whole = procedure.properties(at_row(scenario, row).case(), row, point.flow).conductivity_W_mK
    corrected = _without_layers(corrected, point.conductivity / whole)
    return CorrectedRun(
        **vars(run.describe()),
        pipe_temperature_K=row.get("pipe", OMIT),
        surface_temperature_K=row.get("surface", OMIT),
        hot_temperature_K=row.get("hot", OMIT),
        cold_temperature_K=row.get("cold", OMIT),
        second_cold_temperature_K=row.get("second_cold", OMIT),
        ambient_temperature_K=row.get("ambient", OMIT),
        thickness_m=row.get("thickness", OMIT),
        second_thickness_m=row.get("second_thickness", OMIT),
        measured_power_W=shown,
        correction_W=shown - point.flow,
        corrected_power_W=point.flow,
        error=shown / point.flow - 1,
        **vars(corrected),
        uncorrected=run.averaged(partial(properties, shown))[0],
        flags=run.flags,
    ), scatter


def with_uncorrected(described: FittedCurve, fit: Fit, final: Runs, runs: Sequence[CorrectedRun]) -> FittedCurve:
    """Beside each value of the curve, what the same form would give without the correction."""
    raw = np.array([run.uncorrected.conductivity_W_mK for run in runs])
    bare = c1045_fit.least_squares(fit.form, final.hot, final.cold, raw, fit.weights, fit.layout).curve

    def beside(values: Sequence[CurveValue]) -> list[CurveValue]:
        return [changed(own, uncorrected_conductivity_W_mK=float(bare.value(own.temperature_K))) for own in values]

    return changed(described, values=beside(described.values), band=beside(described.band))
