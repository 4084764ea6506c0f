"""How much heat does a joint lose?"""

import math
from dataclasses import dataclass, replace

from twin._base.errors import InputError, located
from twin._engine.options import Typed, read
from twin._engine.outcome import Outcome, stamped
from twin._engine.prepare import RIG_KEYS, check_readable
from twin._engine.twin import worst_evidence
from twin._inputs.records.table import TableSource
from twin._inputs.scenario.load import Loaded
from twin._reduction import joints
from twin._reduction.calibration.use import FileName
from twin._reduction.correction import correction_of
from twin._reduction.inverse import is_guess
from twin._reduction.ledger import recorded
from twin._reduction.rig_runs import RigReadings, prepared_runs, uncertain
from twin._reduction.rows import READER_KEYS
from twin._reduction.runs import Run, flag_warnings
from twin._results.joint import Jointed, JointLoss
from twin._schema import paths
from twin._schema.table import Measure
from twin._uncertainty import budget
from twin._uncertainty.inputs import as_described
from twin._units import kinds

_RISE = 0.003  # per kelvin: how fast a fibrous insulation's k grows, where the runs do not show it


@dataclass(frozen=True)
class Wishes:
    count: int
    width: Typed
    alike: Typed


def _further(run: Run, other: Run, flow: float, alike: float, knows_curve: bool) -> dict[str, float]:
    """Standard uncertainties in watts that no input carries."""
    found = {"difference between the two specimens": alike / math.sqrt(3)}
    found["scatter of the observations"] = math.hypot(
        *(own.relative_scatter(lambda row: row["power"] / (row["pipe"] - row["ambient"])) for own in (run, other))
    )
    found["remaining drift"] = math.hypot(run.drift, other.drift)
    warmer = sum(run.mean[key] - other.mean[key] for key in ("pipe", "ambient")) / 2
    found["difference in temperature"] = 0.0 if knows_curve else _RISE * abs(warmer)
    return {name: abs(flow) * size for name, size in found.items() if size}


def joint(loaded: Loaded, sources: tuple[TableSource, TableSource], wishes: Wishes, calibration: FileName) -> Outcome:
    check_readable(loaded)
    if "test_length" not in type(loaded.scenario.rig).model_fields:
        raise InputError(f"{loaded.name}: twin joint is for the built-in pipe testers (C335 4.4).")
    count = int(read("--joints", wishes.count, Measure(kinds.COUNT, 1, 100)))
    width = read("--width", wishes.width, Measure(kinds.LENGTH, 0, 1000))
    alike = read("--alike", wishes.alike, Measure(kinds.FRACTION, 0, 0.5))
    first, conversion, uniform, _ = prepared_runs(loaded, sources[0], calibration, False)
    second, _, runs, _ = prepared_runs(first.loaded, sources[1], calibration, False)
    scenario, partners = second.loaded.scenario, []
    if (covered := count * width / (length := paths.value_at(scenario, "apparatus.test_length"))) >= 0.5:
        raise InputError(
            "--width: the joints would cover half the test section, and C335 4.4 needs them far from its ends."
        )
    for run in runs:
        with located(second.readings.at(run.lines[0])):
            partners.append(joints.partner(run, uniform))
    whole = correction_of(
        scenario, [run.mean for run in uniform], conversion, [first.readings.at(run.lines[0]) for run in uniform]
    )
    paired = replace(whole, rows=[whole.rows[i] for i in partners], coarse=[whole.coarse[i] for i in partners])
    comparison = joints.Comparison(paired, RigReadings(scenario, [run.mean for run in runs], conversion), covered)
    with located(loaded.name):
        inputs, warnings = uncertain(second, comparison.jointed.rows, conversion, "specimen.material")
        comparison = replace(comparison, inputs=list(joints.apart(inputs)))
        warnings += whole.warnings()
        terms, more = budget.counted(
            budget.sensitivities(comparison, comparison.inputs), ((i, i) for i in range(len(runs)))
        )
        results = comparison({}).reshape(3, -1).T
    terms, found = [replace(term, slopes=term.slopes / count) for term in terms], []
    knows_curve = bool(whole.twins) and not is_guess(scenario, whole.sample)
    for i, (run, (extra, power, flow)) in enumerate(zip(runs, results, strict=True)):
        own = budget.summary(terms, i, i, "W", _further(run, uniform[partners[i]], flow / count, alike, knows_curve))
        found.append(
            JointLoss(
                run=run.label,
                uniform_run=uniform[partners[i]].label,
                pipe_temperature_K=run.mean["pipe"],
                ambient_temperature_K=run.mean["ambient"],
                measured_power_W=scenario.procedure.measured(run.mean),
                uniform_power_W=power,
                extra_loss_W=extra / count,
                extra_loss_uncertainty_W=own.combined,
                conductance_W_K=extra / count / (run.mean["pipe"] - run.mean["ambient"]),
                equivalent_length_m=extra / count / flow * length,
                uncertainty=own,
            )
        )
    warnings += flag_warnings((f"{run.label} of {run.file}", run.flags) for run in (*uniform, *runs))
    if lower := [
        own.run for own in found if own.equivalent_length_m < 0 and abs(own.extra_loss_W) > own.uncertainty.expanded
    ]:
        warnings.append(
            f"In run {', '.join(lower)} the jointed specimen loses less. Check that the files are not swapped."
        )
    result = Jointed(
        rig=scenario.rig.type,
        joints=count,
        width_m=width,
        runs=found,
        uncertainty=as_described(scenario, [term.input for term in terms]),
        **vars(recorded((first.sets, uniform), (second.sets, runs))),
        **vars(worst_evidence([twin.evidence() for twin in whole.twins])),
    )
    uses = (*RIG_KEYS, *READER_KEYS, "calibration", "uncertainty")
    return Outcome(stamped(result, second.loaded, warnings + more, uses, solved=bool(whole.twins)))
