"""The budgets of calculations that have no runs: a simulated rig, and a C680 system."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from twin._apparatus.rig import Reading
from twin._base.types import Floats, Values
from twin._engine import system
from twin._engine.options import shifted
from twin._engine.prepare import check_variant
from twin._engine.system import FLOW_KEYS
from twin._engine.twin import Mesh, Twin
from twin._inputs.scenario.scenario import Scenario
from twin._inputs.scenario.uncertainties import Input
from twin._results.budget import Uncertainty
from twin._results.fields import changed
from twin._schema import paths
from twin._schema.table import either, given
from twin._uncertainty import budget, monte_carlo
from twin._uncertainty.budget import Budgeting, Calculation
from twin._uncertainty.inputs import as_described, uncertain_inputs
from twin._units import kinds
from twin._units.keys import kind_of_key, numbers_in
from twin._units.kinds import Kind


def _budgets(
    scenario: Scenario,
    calculation: Calculation,
    inputs: Sequence[Input],
    mesh_errors: Mapping[str, float | None],
    options: Budgeting,
) -> tuple[Uncertainty, list[str]]:
    """`mesh_errors` names the outputs, by their keys."""
    terms, warnings = budget.counted(budget.sensitivities(calculation, inputs), [(0, 0)])
    inputs = [term.input for term in terms]
    found = {
        key: budget.summary(terms, i, 0, kind_of_key(key).si, {} if mesh is None else {"mesh error": mesh})
        for i, (key, mesh) in enumerate(mesh_errors.items())
    }
    if options.samples:
        drawn, lost = monte_carlo.draws(calculation, inputs, options)
        checks = [monte_carlo.spread(column, budget.combined(terms, i)) for i, column in enumerate(drawn.T)]
        found = {key: changed(own, monte_carlo=check) for (key, own), check in zip(found.items(), checks, strict=True)}
        warnings += lost + monte_carlo.disagreement(checks)
    return changed(as_described(scenario, inputs), outputs=found), warnings


_FLOWS = ("power", "flux", "output", "calibration")


@dataclass(frozen=True)
class _Prediction:
    """The outputs as inputs move. An error in a reading moves what the laboratory would report, not the field."""

    scenario: Scenario
    mesh: Mesh
    keys: tuple[str, ...]
    readings: dict[str, float]
    comm: Any

    def value(self, path: str) -> Values:
        return self.readings[path] if path in self.readings else np.asarray(paths.value_at(self.scenario, path))

    def __call__(self, changes: Mapping[str, Values]) -> Floats:
        own = {path: value for path, value in changes.items() if path not in self.readings}
        shifts = {
            path.split(".")[1]: float(changes[path]) - value for path, value in self.readings.items() if path in changes
        }
        # A guard is balanced by its thermocouples, so their error is a real imbalance.
        own |= {
            f"conditions.{key}": self.readings[f"readings.{key}"] + shift
            for key, shift in shifts.items()
            if key.endswith("offset")
        }
        twin = Twin(check_variant(shifted(self.scenario, own), breaches=False), mesh=self.mesh, comm=self.comm)
        found = dict(numbers_in(twin.outputs()))
        if given(found["error"]):
            found["error"] = (1 + found["error"]) * self._gain(twin.reading, shifts) - 1
        return np.array([found[key] for key in self.keys])

    def _gain(self, reading: Reading, shifts: Mapping[str, float]) -> float:
        """The factor by which errors in the readings move the conductivity that is reported."""
        gain, sharing = 1.0, max(1, len(reading.values.transducers or ()))
        for key, shift in shifts.items():
            if key.endswith(_FLOWS) or key.endswith("thickness"):
                gain *= 1 + shift / self.readings[f"readings.{key}"] / (
                    2 if key == "second_thickness" else sharing if "_" in key else 1
                )
        warmer = sum(
            sign * shifts.get(key, 0.0) for key, sign in (("pipe", 1), ("hot", 1), ("surface", -1), ("cold", -1))
        )
        return gain / (1 + warmer / (reading.hot - reading.cold))


def _virtual_readings(twin: Twin) -> dict[str, tuple[float, Kind]]:
    """What each column of a readings file would hold."""
    if not (procedure := twin.scenario.offers.procedure(twin.rig)):
        return {}
    values = twin.reading.values
    known = {"power": values.power_W, "surface": twin.reading.surface}
    known |= {f"{place}_flux": own.flux_W_m2 for place, own in (values.transducers or {}).items()}
    found = {
        name: (twin.value(c.path) if c.path else known.get(name, 1.0), c.measure.kind)
        for name, c in procedure.columns(twin.case).items()
    }
    found["flux"] = (values.flux_W_m2, kinds.FLUX)
    found |= {"calibration": (1.0, kinds.NUMBER)} if procedure.calibration == "transducers" else {}
    return {
        f"readings.{name}": (value, kind) for name, (value, kind) in found.items() if value is not None and given(value)
    }


def _scales(reading: Reading) -> dict[str, float]:
    """The outputs that get a budget, each with the size to which the mesh error is relative."""
    if given(reading.true):
        return {"error": 1.0} | ({} if reading.values.correction_W is None else {"correction_W": abs(reading.true)})
    probes = {f"probes_K.{name}": reading.hot - reading.cold for name in reading.values.probes_K or ()}
    gross = sum(abs(flow) for _, flow in reading.heat)
    return probes | {f"heat_flows_W.{name}": gross for name in reading.values.heat_flows_W or ()}


def rig_uncertainty(twin: Twin, options: Budgeting, comm: Any) -> tuple[Uncertainty | None, list[str]]:
    readings = _virtual_readings(twin)
    inputs, warnings = uncertain_inputs(twin.scenario, {path: kind for path, (_, kind) in readings.items()})
    if not inputs and not options.samples:
        return None, []
    errors = {key: either(twin.numerical_error, 0.0) * scale for key, scale in _scales(twin.reading).items()}
    values = {path: value for path, (value, _) in readings.items()}
    prediction = _Prediction(twin.scenario, twin.solution.coarse, tuple(errors), values, comm)
    found, more = _budgets(twin.scenario, prediction, inputs, errors, options)
    return found, warnings + more


@dataclass(frozen=True)
class _Loss:
    scenario: Scenario

    def value(self, path: str) -> Values:
        return float(paths.value_at(self.scenario, path))

    def __call__(self, changes: Mapping[str, Values]) -> Floats:
        solved = system.solve(shifted(self.scenario, changes))
        return np.array([solved.flow, solved.temperatures[-1]])


def loss_uncertainty(scenario: Scenario) -> tuple[Uncertainty | None, list[str]]:
    """C680 Eq 39."""
    inputs = uncertain_inputs(scenario.model_copy(update={"apparatus": None}), {})[0]
    keys = dict.fromkeys((FLOW_KEYS[scenario.system.geometry or "flat"], "surface_temperature_K"))
    return _budgets(scenario, _Loss(scenario), inputs, keys, Budgeting()) if inputs else (None, [])
