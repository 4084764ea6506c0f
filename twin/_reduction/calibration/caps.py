"""End-cap curves of a calibrated-end rig (C335 10.2)."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from twin._apparatus.pipes.calibrated_end import SAME_SECTION, CalibratedEnd
from twin._apparatus.pipes.procedure import COLUMNS
from twin._apparatus.procedure import Row
from twin._base.errors import InputError, located
from twin._base.text import counted
from twin._base.types import Floats, Ints
from twin._inputs.calibration import CapCurve, CapSet, EndCaps, Scatter, is_same_size
from twin._inputs.records.table import TableSource
from twin._inputs.scenario.load import Loaded
from twin._inputs.scenario.scenario import Scenario
from twin._inputs.scenario.uncertainties import Input
from twin._reduction.calibration.record import dating, day_of, described, scatter_input
from twin._reduction.ledger import recorded
from twin._reduction.rows import Form, Rows, read_rows
from twin._reduction.runs import flag_warnings
from twin._results.calibration import Calibrated, CalibrationRun, CalibrationUsed, CapLoss
from twin._schema.table import given
from twin._standards import c335, c1045
from twin._units.display import celsius, millimetres

SAME_AMBIENT = 1.0  # kelvin either way, the least band of C335 5.9
_MARGIN = 1.0  # past a curve's end points: a set point is never met exactly


def _faces(row: Row) -> tuple[float, float]:
    return row["pipe"], row["ambient"]


def _row_faults(row: Row) -> Iterator[str]:
    if row["power"] * (row["pipe"] - row["ambient"]) <= 0:
        yield "power must have the sign of pipe minus ambient, and neither may be zero. Check the columns."


def _loss(curve: CapCurve, difference: float) -> float:
    return float(difference * np.polynomial.polynomial.polyval(difference, curve.coefficients))


def _by_ambient(ambient: Floats) -> Iterator[Ints]:
    left = np.argsort(ambient)
    while len(left):
        own, left = np.split(left, [np.count_nonzero(ambient[left] <= ambient[left[0]] + 2 * SAME_AMBIENT)])
        yield own


def _curve(ambient: Floats, difference: Floats, power: Floats) -> CapCurve:
    if difference.min() < 0 < difference.max():
        raise InputError("it mixes heated and chilled runs at one ambient. Calibrate them apart.")
    points = len(c1045.distinct_temperatures(difference, difference))
    series = np.polynomial.polynomial.polyfit(difference, power / difference, min(points - 1, 2))
    return CapCurve(
        ambient_K=ambient.mean(), difference_range_K=(difference.min(), difference.max()), coefficients=tuple(series)
    )


def _curve_warnings(curve: CapCurve, worst: float) -> Iterator[str]:
    at = f"The curve at {celsius(curve.ambient_K)}"
    if len(curve.coefficients) < 3:
        yield f"{at} rests on {counted(len(curve.coefficients), 'temperature')}; C335 10.2 suggests three or four."
    if worst > 0.01:
        yield f"{at} misses a run by {worst:.1%}. Check that run."


def _tester(scenario: Scenario) -> CalibratedEnd:
    assert isinstance(scenario.rig, CalibratedEnd)
    return scenario.rig


def _cap_set(scenario: Scenario) -> CapSet:
    rig = _tester(scenario)
    diameter, cap = rig.cap_diameter(scenario.case()), rig.end_cap
    return CapSet(
        diameter_m=diameter if given(diameter) else None,
        thickness_m=cap.thickness if given(cap.thickness) else None,
        cavity_depth_m=cap.cavity_depth,
        material=cap.material or None,
    )


def calibrate(loaded: Loaded, source: TableSource | None) -> tuple[Rows, EndCaps, Calibrated, list[str]]:
    columns = {name: COLUMNS[name] for name in ("pipe", "ambient", "power")}
    table = read_rows(loaded, source, Form(columns, _faces, lambda _: c335.STEADY, _row_faults))
    runs = table.runs_by_flow(lambda row: row["power"])
    pipe, ambient, power = (np.array([run.mean[key] for run in runs]) for key in columns)
    curves, fitted, warnings = [], np.zeros_like(power), flag_warnings((run.label, run.flags) for run in runs)
    for own in _by_ambient(ambient):
        with located(table.readings.name):
            curves.append(_curve(ambient[own], (pipe - ambient)[own], power[own]))
        fitted[own] = [_loss(curves[-1], d) for d in (pipe - ambient)[own]]
        warnings += _curve_warnings(curves[-1], np.abs(fitted[own] / power[own] - 1).max())
    scenario, spare = loaded.scenario, len(runs) - sum(len(curve.coefficients) for curve in curves)
    record = EndCaps(
        pipe_diameter_m=_tester(scenario).size,
        curves=tuple(curves),
        date=max(day_of(scenario, run) or dt.date.today() for run in runs),
        dated_by=dating(scenario, runs),
        caps=_cap_set(scenario),
        scatter=Scatter(relative=float(np.linalg.norm(power / fitted - 1)) / spare**0.5, freedom=spare)
        if spare > 0
        else None,
    )
    if not (record.caps and record.caps.diameter_m):
        warnings.append(
            "The caps' diameter is not known, so no specimen can be checked against it. Give"
            " apparatus.end_cap.diameter."
        )
    found = [
        CalibrationRun(
            **vars(run.describe()), pipe_temperature_K=t, ambient_temperature_K=a, power_W=p, residual_W=p - f
        )
        for run, t, a, p, f in zip(runs, pipe, ambient, power, fitted, strict=True)
    ]
    losses = [CapLoss(**curve.model_dump()) for curve in curves]
    result = Calibrated(
        kind=record.kind, runs=found, curves=losses, record=described(record), **vars(recorded((table.sets, runs)))
    )
    return table, record, result, warnings


@dataclass(frozen=True)
class CapCorrection:
    """Adds the caps' loss to a row. Between two calibrated ambients it interpolates, and it never extrapolates."""

    record: EndCaps

    def under(self, scenario: object, warmer: float = 0.0) -> "CapCorrection":
        return self

    def inputs(self, scenario: Scenario, rows: Sequence[Row], repeats: float) -> tuple[list[Input], list[str]]:
        size, scatter = sum(len(curve.coefficients) for curve in self.record.curves), self.record.scatter
        return [scatter_input(scatter, repeats, size / (size + (scatter.freedom if scatter else 0)))], []

    def describe(self) -> CalibrationUsed:
        return described(self.record)

    def check(self, scenario: Scenario) -> list[str]:
        """Refuse another rig or another size of caps, and warn of any other change to them."""
        diameter = _tester(scenario).size
        if not is_same_size(diameter, self.record.pipe_diameter_m):
            raise InputError(
                f"it was made for a pipe of {millimetres(self.record.pipe_diameter_m)}, not {millimetres(diameter)}."
                " Calibrate this rig."
            )
        then, now = self.record.caps or CapSet(), _cap_set(scenario)
        if then.diameter_m and now.diameter_m and abs(now.diameter_m / then.diameter_m - 1) > SAME_SECTION:
            raise InputError(
                f"it was made for end caps of {millimetres(then.diameter_m)} in diameter, and these are"
                f" {millimetres(now.diameter_m)}. Caps match their specimen (C335 5.4.1): calibrate this set."
            )
        other = (
            then.thickness_m
            and now.thickness_m
            and (
                then.material != now.material
                or abs(then.thickness_m - now.thickness_m) + abs(then.cavity_depth_m - now.cavity_depth_m)
                > 0.02 * then.thickness_m
            )
        )
        return ["apparatus.end_cap is not the set of caps that was calibrated. Calibrate this one."] * bool(other)

    def __call__(self, row: Row, strict: bool = True) -> Row:
        curves, ambient = sorted(self.record.curves, key=lambda curve: curve.ambient_K), row["ambient"]
        difference, levels = row["pipe"] - ambient, np.array([curve.ambient_K for curve in curves])
        if strict and not levels[0] - SAME_AMBIENT - 1e-9 <= ambient <= levels[-1] + SAME_AMBIENT + 1e-9:
            raise InputError(
                f"ambient is {celsius(ambient)}, outside the calibrated range ({', '.join(map(celsius, levels))}). "
                "C335 10.2 needs a curve for each ambient: calibrate at this one."
            )
        nearest = int(np.abs(levels - ambient).argmin())
        weights = np.array([np.interp(ambient, levels, unit) for unit in np.eye(len(levels))])
        covered = np.array(
            [c.difference_range_K[0] - _MARGIN <= difference <= c.difference_range_K[1] + _MARGIN for c in curves]
        )
        if not covered[weights > 0].all() and abs(levels[nearest] - ambient) <= SAME_AMBIENT:
            weights = np.eye(len(levels))[nearest]
        for curve in [
            curve
            for curve, weight, holds in zip(curves, weights, covered, strict=True)
            if strict and weight and not holds
        ]:
            low, high = curve.difference_range_K
            raise InputError(
                f"pipe minus ambient is {difference:.4g} K, outside the calibrated range of {low:.4g} to {high:.4g} K"
                f" at {celsius(curve.ambient_K)}. A calibration is never extrapolated: calibrate at this temperature."
            )
        loss = row.get("calibration", 1.0) * float(weights @ [_loss(curve, difference) for curve in curves])
        if loss / row["power"] >= 1:
            raise InputError(
                f"the caps alone lose {loss:.4g} W, which is all of the power. Check the calibration and the reading."
            )
        return row | {"end_loss": loss}
