"""Calibration factors of a heat flow meter (C518 section 6)."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from twin._apparatus.plates.heat_flow_meter import OUTPUT
from twin._apparatus.plates.procedure import cold_side_faults
from twin._apparatus.procedure import Column, Row
from twin._base.errors import InputError, located, refuse
from twin._base.types import Floats
from twin._inputs.calibration import Scatter, Standard, TransducerRun, Transducers
from twin._inputs.records.readings import Readings
from twin._inputs.records.table import TableSource
from twin._inputs.scenario.load import Loaded
from twin._inputs.scenario.scenario import Scenario
from twin._inputs.scenario.uncertainties import of_material
from twin._materials.material import Material
from twin._reduction.calibration.conditions import ALL, absorbed, layer_resistance, meter_of, stored_layers
from twin._reduction.calibration.drift import averaged, control_chart, drift_of, drift_warnings, history_of
from twin._reduction.calibration.factors import MARGIN, SAME_THICKNESS, Factors, outputs_of
from twin._reduction.calibration.record import dating, day_of, described
from twin._reduction.ledger import recorded
from twin._reduction.rows import Form, Lack, Rows, read_rows
from twin._reduction.runs import Run, flag_warnings
from twin._results.calibration import Calibrated, CalibrationRun, Drift, Factor
from twin._schema.table import CONDUCTIVITY, LENGTH, TEMPERATURE, given
from twin._standards import c518


def _factors(scenario: Scenario, row: Row) -> dict[str, float]:
    """The temperatures are the plates', so each conductance is that of a standard with its layers."""
    rig, layers = meter_of(scenario), layer_resistance(scenario, row)
    outputs, difference = outputs_of(row, rig.transducers), row["hot"] - row["cold"]
    first, second = (
        1 / (layers + row.get(own + "thickness", row["thickness"]) / row.get(own + "conductivity", row["conductivity"]))
        for own in ("", "second_")
    )
    if rig.has_second():  # Eq 3. With no middle temperature, the standards share the difference by their resistances.
        upper = row["hot"] - row["middle"] if "middle" in row else difference * second / (first + second)
        return {
            key: c518.factor_two_standards((first, second), (upper, difference - upper), (e, e))
            for key, e in outputs.items()
        }
    if "second_output" in row:
        other = row.get("second_hot", row["hot"]) - row.get("second_cold", row["cold"])
        return {
            ALL: c518.factor_two_standards((first, second), (difference, other), (outputs[ALL], row["second_output"]))
        }
    return {key: c518.factor(first, difference, output) for key, output in outputs.items()}


def _degree(values: Floats, same: float) -> int:
    distinct, last = 0, -np.inf
    for value in np.sort(values):
        distinct, last = (distinct + 1, value) if value > last + same else (distinct, last)
    return min(distinct - 1, 2)


def _standard(scenario: Scenario) -> Material | None:
    refuse(
        scenario.missing_conductivities(
            ["specimen.material", "specimen.mask.material", "apparatus.edge.insulation.material"]
        )
    )
    name = meter_of(scenario).calibration_standard or scenario.specimen.material
    return scenario.case().material(name) if name and given(scenario.materials[name].conductivity) else None


def _certificate(scenario: Scenario, standard: Material | None, runs: Sequence[Run]) -> Standard:
    """A sample that only happens to be in the scenario says nothing of a conductivity column."""
    rows, stated = [run.mean for run in runs], scenario.uncertainty
    is_used = standard and (meter_of(scenario).calibration_standard or "conductivity" not in rows[0])
    name, size = standard.name if standard and is_used else None, None
    if "conductivity_uncertainty" in rows[0] and "conductivity" in rows[0]:
        size = max(row["conductivity_uncertainty"] / row["conductivity"] for row in rows)
    elif name and (given(scenario.materials[name].uncertainty) or f"materials.{name}.conductivity" in stated):
        size = of_material(scenario, name)
    return Standard(name=name, uncertainty=size)


def _scatter(result: Sequence[CalibrationRun], size: int, steps: Sequence[Drift]) -> Scatter | None:
    """Of one stored run: about the curve, and between two calibrations that were averaged."""
    squares = sum((run.residual or 0.0) ** 2 for run in result) + sum((step.change / 2) ** 2 for step in steps)
    freedom = len(result) - size + len(steps)
    return Scatter(relative=(squares / freedom) ** 0.5, freedom=freedom) if freedom > 0 else None


def _columns(scenario: Scenario, edge_correct: bool, has_standard: bool) -> dict[str, Column]:
    columns = {name: c for name, c in scenario.procedure.columns(scenario.case()).items() if not name.endswith("flux")}
    columns |= {
        name: replace(columns[name], required=edge_correct) for name in ("ambient", "edge_guard") if name in columns
    }
    in_turn = {"second_hot": TEMPERATURE, "second_cold": TEMPERATURE, "second_output": OUTPUT}
    spare = ({"middle": TEMPERATURE} if meter_of(scenario).has_second() else in_turn) | {
        "second_conductivity": CONDUCTIVITY,
        "conductivity_uncertainty": CONDUCTIVITY,
    }
    columns |= {name: Column(measure, required=False) for name, measure in spare.items()}
    columns["conductivity"] = Column(CONDUCTIVITY, required=not has_standard)
    columns.setdefault("second_thickness", Column(LENGTH, required=False))
    return columns


def _row_faults(row: Row) -> Iterator[str]:
    hot, cold = row["hot"], row["cold"]
    yield from cold_side_faults({"hot": hot, "cold": cold})
    if "second_output" in row:
        yield from cold_side_faults({"hot": row.get("second_hot", hot), "second_cold": row.get("second_cold", cold)})
    if hot > cold and not cold < row.get("middle", (hot + cold) / 2) < hot:
        yield "middle must lie between cold and hot. Check the columns."


def _read(loaded: Loaded, source: TableSource | None, columns: Mapping[str, Column]) -> tuple[Rows, list[Run]]:
    places, faces = meter_of(loaded.scenario).transducers, loaded.scenario.procedure.faces

    def table_faults(readings: Readings) -> Iterator[Lack]:
        if not outputs_of(dict.fromkeys(readings.columns, 1.0), places):
            each = " and ".join(f"{place}_output" for place in places)
            yield Lack(f'the transducer output is missing. Add "output (mV)", or {each}.', each.split(" and "))

    table = read_rows(loaded, source, Form(columns, faces, lambda _: c518.STEADY, _row_faults, table_faults))
    return table, table.runs_by_flow(lambda row: outputs_of(row, places)[ALL])


def _stored_run(scenario: Scenario, row: Row, day: dt.date) -> TransducerRun:
    return TransducerRun(
        date=day,
        hot_K=row["hot"],
        cold_K=row["cold"],
        thickness_m=(row["thickness"] + row.get("second_thickness", row["thickness"])) / 2,
        ambient_K=row.get("ambient", row.get("edge_guard")),
        factors_W_m2_V=_factors(scenario, row),
        conductivity_W_mK=(row["conductivity"] + row.get("second_conductivity", row["conductivity"])) / 2,
    )


def _fitted(scenario: Scenario, runs: Sequence[TransducerRun], edge_correct: bool) -> tuple[Transducers, list[str]]:
    """The runs with the richest curve that they determine."""
    rig, (means, thicknesses) = (
        meter_of(scenario),
        np.array([((r.hot_K + r.cold_K) / 2, r.thickness_m) for r in runs]).T,
    )
    degrees = _degree(means, 2 * MARGIN), _degree(np.log(thicknesses), 2 * SAME_THICKNESS)
    record = Transducers(
        transducers=rig.transducers,
        plate_size_m=rig.plate_size,
        metering_size_m=rig.metering_size,
        edge_corrected=edge_correct,
        temperature_degree=degrees[0],
        thickness_degree=degrees[1],
        runs=tuple(runs),
    )
    warnings = [
        f"The factor is a straight line through two {what}. C518 {clause} asks for three or more to fit a curve."
        for what, clause, degree in zip(("mean temperatures", "thicknesses"), ("6.5.3", "6.5.5"), degrees, strict=True)
        if degree == 1
    ]
    while not Factors(record).is_determined() and (record.thickness_degree or record.temperature_degree):
        key = "thickness_degree" if record.thickness_degree else "temperature_degree"
        record = record.model_copy(update={key: getattr(record, key) - 1})
        warnings.append(
            "The runs cannot separate the effects of temperature and thickness, so a simpler curve was fitted."
        )
    return record, warnings


def _described(factors: Factors, run: Run, stored: TransducerRun, kept: TransducerRun) -> CalibrationRun:
    mean, own = (stored.hot_K + stored.cold_K) / 2, stored.factors_W_m2_V
    return CalibrationRun(
        **vars(run.describe()),
        mean_temperature_K=mean,
        thickness_m=stored.thickness_m,
        conductivity_W_mK=stored.conductivity_W_mK,
        calibration_factor_W_m2_V=own[ALL],
        residual=kept.factors_W_m2_V[ALL] / factors.at(ALL, mean, stored.thickness_m) - 1,
        transducers={place: Factor(calibration_factor_W_m2_V=s) for place, s in own.items() if place != ALL},
    )


def calibrate(
    loaded: Loaded, source: TableSource | None, edge_correct: bool, previous: Transducers | None
) -> tuple[Rows, Transducers, Calibrated, list[str]]:
    scenario = loaded.scenario
    with located(loaded.name):
        standard = _standard(scenario)
    table, runs = _read(loaded, source, _columns(scenario, edge_correct, standard is not None))
    stored, warnings = [], flag_warnings((run.label, run.flags) for run in runs)
    if standard and "conductivity" not in table.rows[0] and not meter_of(scenario).calibration_standard:
        warnings.append(
            f"The standard was taken to be {standard.name}, the scenario's specimen.material. If that is the sample,"
            " every factor is wrong. Name the standard in apparatus.calibration_standard."
        )
    for run in runs:
        row = run.mean
        if standard and "conductivity" not in row:
            with located(table.readings.at(run.lines[0])):
                warnings += standard.check_range(row["cold"], row["hot"], scenario.allow_extrapolation)
            row["conductivity"] = float(standard.mean(row["hot"], row["cold"]))
        stored.append(_stored_run(scenario, row, day_of(scenario, run) or dt.date.today()))
    if previous and previous.edge_corrected != edge_correct:
        raise InputError(
            "The previous calibration differs from this one in its edge correction, so they cannot be compared."
        )
    stored = absorbed(scenario, stored)[0] if edge_correct else stored
    drift = list(drift_of(stored, [run.label for run in runs], previous))
    steps = [step for step in drift if step.from_ == "previous"]
    agrees, history = all(step.within_limit for step in steps), (*history_of(previous), *stored)
    kept = averaged(stored, previous) if previous and agrees else stored
    record, more = _fitted(scenario, kept, edge_correct)
    found = list(map(partial(_described, Factors(record)), runs, stored, kept))
    is_logged = {"ambient", "edge_guard"} & (set(table.rows[0]) - set(table.supplied))
    facts = {
        "date": max(run.date for run in stored if run.date),
        "dated_by": dating(scenario, runs),
        "standard": _certificate(scenario, standard, runs),
        "layers": stored_layers(scenario, (stored[0].hot_K + stored[0].cold_K) / 2),
        "scatter": _scatter(found, 1 + record.temperature_degree + record.thickness_degree, steps * agrees),
        "ambient_tolerance_K": None if is_logged else scenario.conditions.ambient_tolerance,
    }
    record = record.model_copy(update=facts | {"history": history, "awaits_retest": not agrees})
    result = Calibrated(
        kind=record.kind,
        runs=found,
        edge_corrected=edge_correct,
        fit=Factors(record).curve(),
        drift=drift,
        history=control_chart(history),
        averaged=bool(steps) and agrees,
        record=described(record),
        **vars(recorded((table.sets, runs))),
    )
    return table, record, result, [*warnings, *drift_warnings(drift, previous), *more]
