"""A heat flow meter's calibration in use: from transducer outputs to fluxes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from twin._apparatus.procedure import Row
from twin._base.errors import InputError
from twin._base.types import Floats
from twin._engine.twin import QUICK
from twin._inputs.calibration import Transducers, is_same_size
from twin._inputs.scenario.scenario import Scenario
from twin._inputs.scenario.uncertainties import Input
from twin._reduction.calibration.conditions import (
    ALL,
    absorbed,
    as_calibrated,
    calibration_room,
    is_same_layer,
    layer_resistance,
    meter_of,
    warmed,
)
from twin._reduction.calibration.record import described, scatter_input, standard_input
from twin._results.calibration import CalibrationUsed, FactorCurve
from twin._units.display import celsius, millimetres

MARGIN = 1.0  # kelvin past the calibrated mean temperatures: a set point is never met exactly
SAME_THICKNESS = 0.05
_NEAR = 5.0  # kelvin from a single calibrated temperature; 6.5.2 leaves it to judgment


def outputs_of(row: Row, places: Sequence[str]) -> dict[str, float]:
    """The outputs by place where each is given, and always their sum."""
    if all(f"{place}_output" in row for place in places):
        own = {place: row[f"{place}_output"] for place in places}
        return (own if len(own) > 1 else {}) | {ALL: sum(own.values())}
    return {ALL: row["output"]} if "output" in row else {}


@dataclass(frozen=True)
class Factors:
    """The factors as smooth functions of mean temperature and thickness. Turns a row's outputs into fluxes."""

    record: Transducers
    scenario: Scenario | None = None  # of the rig whose edge error was taken out of the factors here

    def _modelled(self, scenario: Scenario, warmer: float = 0.0) -> list[dict[str, float]]:
        """The part of each factor that the rig's description gave: the edge error, and the layers in series."""
        scenario, ones = as_calibrated(scenario, self.record), []
        for run in self.record.runs:
            row = {
                "hot": run.hot_K,
                "cold": run.cold_K,
                "thickness": run.thickness_m,
                "conductivity": run.conductivity_W_mK,
            }
            layers = layer_resistance(scenario, row) if self.record.layers else 0.0
            share = 1 / (1 + layers * run.conductivity_W_mK / run.thickness_m)
            ones.append(run.model_copy(update={"factors_W_m2_V": dict.fromkeys(run.factors_W_m2_V, share)}))
        return [run.factors_W_m2_V for run in absorbed(scenario, warmed(ones, warmer), QUICK)[0]]

    @cached_property
    def _as_described(self) -> list[dict[str, float]]:
        return self._modelled(self.scenario) if self.scenario else []

    def under(self, scenario: Scenario, warmer: float = 0.0) -> "Factors":
        """The factors if the rig were slightly different. It moves the calibration as well as the test."""
        if self.scenario is None or (scenario is self.scenario and not warmer):
            return self
        moved = []
        for run, old, new in zip(self.record.runs, self._as_described, self._modelled(scenario, warmer), strict=True):
            own = {key: factor * new[key] / old[key] for key, factor in run.factors_W_m2_V.items()}
            moved.append(run.model_copy(update={"factors_W_m2_V": own}))
        return Factors(self.record.model_copy(update={"runs": tuple(moved)}))

    def inputs(self, scenario: Scenario, rows: Sequence[Row], repeats: float) -> tuple[list[Input], list[str]]:
        record, design = self.record, self._design(self._points)
        standard, notes = standard_input(
            *((record.standard.name, record.standard.uncertainty) if record.standard else (None, None))
        )
        used = np.array([((row["hot"] + row["cold"]) / 2, row["thickness"]) for row in rows])
        used = self._design(np.clip(used, self._points.min(axis=0), self._points.max(axis=0)))
        scale = np.linalg.norm(design, axis=0)
        leverage = float(np.mean(np.sum((used / scale @ np.linalg.pinv(design / scale)) ** 2, axis=1)))
        room = [calibration_room(record.ambient_tolerance_K)] if record.ambient_tolerance_K else []
        return [standard, scatter_input(record.scatter, repeats, leverage), *room], notes

    def describe(self) -> CalibrationUsed:
        return described(self.record)

    @property
    def margin(self) -> float:
        """How far past the calibrated mean temperatures a test may lie (6.5.2, 6.5.3)."""
        return _NEAR if np.ptp(self._points[:, 0]) <= 2 * MARGIN else MARGIN

    @property
    def _points(self) -> Floats:
        return np.array([((run.hot_K + run.cold_K) / 2, run.thickness_m) for run in self.record.runs])

    def _design(self, points: Floats) -> Floats:
        offsets = points - self._points.mean(axis=0)
        degrees = (self.record.temperature_degree, self.record.thickness_degree)
        return np.column_stack(
            [np.ones(len(points)), *(offsets[:, i] ** n for i in (0, 1) for n in range(1, degrees[i] + 1))]
        )

    def is_determined(self) -> bool:
        design = self._design(self._points)
        return len(design) >= design.shape[1] and bool(np.linalg.cond(design / np.linalg.norm(design, axis=0)) < 30)

    def coefficients(self, key: str) -> Floats:
        design = self._design(self._points)
        scale = np.linalg.norm(design, axis=0)
        return np.asarray(
            np.linalg.lstsq(design / scale, [run.factors_W_m2_V[key] for run in self.record.runs])[0] / scale
        )

    def at(self, key: str, temperature: float, thickness: float) -> float:
        """Outside the calibrated thicknesses the factor is held, and the twin supplies the change (6.5.4, 6.5.5)."""
        point = np.clip([temperature, thickness], self._points.min(axis=0), self._points.max(axis=0))
        return float((self._design(point[None]) @ self.coefficients(key))[0])

    def curve(self) -> FactorCurve:
        temperatures, thicknesses = self._points.T
        return FactorCurve(
            mean_temperature_range_K=(temperatures.min(), temperatures.max()),
            thickness_range_m=(thicknesses.min(), thicknesses.max()),
            reference_temperature_K=temperatures.mean(),
            reference_thickness_m=thicknesses.mean(),
            temperature_degree=self.record.temperature_degree,
            thickness_degree=self.record.thickness_degree,
            coefficients={key: self.coefficients(key).tolist() for key in self.record.runs[0].factors_W_m2_V},
        )

    def cautions(self, row: Row) -> Iterator[str]:
        low, high = self._points[:, 1].min(), self._points[:, 1].max()
        if not low * (1 - SAME_THICKNESS) <= row["thickness"] <= high * (1 + SAME_THICKNESS):
            sizes = " to ".join(dict.fromkeys(map(millimetres, (low, high))))
            yield (
                f"the thickness is outside the calibration's ({sizes}), so the twin stands as the error study of C518"
                " 6.5.4"
            )
        if np.abs(self._points[:, 0] - (row["hot"] + row["cold"]) / 2).min() > MARGIN and self.margin > MARGIN:
            yield (
                f"the mean temperature is not the calibration's single one, {celsius(self._points[:, 0].mean())}. The"
                " factor was taken as unchanged (C518 6.5.2), and U does not cover its change"
            )
        for plate in ("hot", "cold"):
            known = [getattr(run, f"{plate}_K") for run in self.record.runs]
            if not min(known) - 5 <= row[plate] <= max(known) + 5:
                yield (
                    f"the {plate} plate is over 5 K from any calibrated temperature, which may change the factor (C518"
                    " 6.5.3)"
                )

    def __call__(self, row: Row, strict: bool = True) -> Row:
        mean, (low, high) = (row["hot"] + row["cold"]) / 2, np.sort(self._points[:, 0])[[0, -1]]
        if strict and not low - self.margin <= mean <= high + self.margin:
            rule = (
                "6.5.3 allows no extrapolation"
                if self.margin == MARGIN
                else f"6.5.2 keeps tests near it, which we take as {_NEAR:g} K"
            )
            raise InputError(
                f"the mean temperature is {celsius(mean)}, outside the calibrated range of {celsius(low)} to "
                f"{celsius(high)}. C518 {rule}: calibrate at this temperature."
            )
        places, known = self.record.transducers, self.record.runs[0].factors_W_m2_V
        fluxes = {
            key: row.get("calibration", 1.0) * self.at(key, mean, row["thickness"]) * output
            for key, output in outputs_of(row, places).items()
            if key in known
        }
        if len(places) == 1:
            return row | {f"{places[0]}_flux": fluxes[ALL]}
        return row | (
            {f"{place}_flux": fluxes[place] for place in places} if len(fluxes) > 1 else {"flux": fluxes[ALL]}
        )


def edge_free(scenario: Scenario, record: Transducers) -> tuple[Factors, list[str]]:
    """Factors that give the flux really at the transducer, so that only the difference in edge error is corrected."""
    rig = meter_of(scenario)
    sizes = ((rig.plate_size, record.plate_size_m), (rig.metering_size, record.metering_size_m))
    if set(record.transducers) != set(rig.transducers) or not all(is_same_size(*pair) for pair in sizes):
        raise InputError(
            f"it was made for a meter with {millimetres(record.plate_size_m)} plates, a"
            f" {millimetres(record.metering_size_m)} metering area and transducers {', '.join(record.transducers)},"
            " which is not this one. C518 6.6.1: calibrate the configuration that is used."
        )
    if len({frozenset(run.factors_W_m2_V) for run in record.runs}) > 1 or set(record.runs[0].factors_W_m2_V) not in (
        {ALL},
        {ALL, *rig.transducers},
    ):
        raise InputError("its factors do not match its transducers. Make the file again.")
    notes = []
    if record.awaits_retest:
        notes.append(
            "This calibration differed from the one before by over 1 %, and awaits the retest of C518 4.5.1.1."
        )
    if record.layers and not is_same_layer(record.layers.transducer, rig.transducer_layer):
        notes.append("apparatus.transducer_layer is not as the calibration had it, which biases k. Make them agree.")
    if record.edge_corrected:
        return Factors(record, scenario), notes
    corrected, warnings = absorbed(as_calibrated(scenario, record), record.runs)
    return Factors(
        record.model_copy(update={"runs": tuple(corrected), "edge_corrected": True}), scenario
    ), notes + warnings
