"""What do my readings mean once corrected?"""

from dataclasses import replace
from functools import partial

import numpy as np

from twin._base.errors import located
from twin._engine.outcome import Outcome, solved_by, stamped
from twin._engine.prepare import RIG_KEYS
from twin._engine.twin import worst_evidence
from twin._inputs.laboratory import with_laboratory
from twin._inputs.records.table import TableSource
from twin._inputs.scenario.load import Loaded
from twin._reduction import curve
from twin._reduction.calibration.use import FileName
from twin._reduction.correction import as_runs, corrected_run, correction_of, with_uncorrected
from twin._reduction.cross_check import c680_warnings
from twin._reduction.departures import departures
from twin._reduction.ledger import recorded
from twin._reduction.reduction import Further, of_observations, reduce
from twin._reduction.rig_runs import prepared_runs, uncertain
from twin._reduction.rows import READER_KEYS
from twin._reduction.runs import flag_warnings
from twin._reduction.weighing import weighed
from twin._results.fields import OMIT, optional
from twin._results.reduction import Corrected
from twin._uncertainty.budget import Budgeting
from twin._uncertainty.inputs import as_described


def correct(
    loaded: Loaded, source: TableSource | None, calibration: FileName, budgeting: Budgeting, run_geo: bool
) -> Outcome:
    table, conversion, runs, balance = prepared_runs(loaded, source, calibration, run_geo)
    loaded, laboratory = with_laboratory(table.loaded)
    scenario, rows = loaded.scenario, [run.mean for run in runs]
    layout = curve.layout_of(rows, scenario.procedure.sides)
    with located(loaded.name):
        curve.check_temperatures(
            scenario.fit, layout.span(*np.array([scenario.procedure.faces(row) for row in rows]).T)
        )
        masses = weighed(scenario, rows)
        inputs, warnings = uncertain(table, rows, conversion, "specimen.material") if budgeting.enabled else ([], [])

    correction = correction_of(scenario, rows, conversion, [table.readings.at(run.lines[0]) for run in runs])
    described, scatter = zip(*map(partial(corrected_run, scenario), runs, correction.points), strict=True)
    conductivities = np.array([run.conductivity_W_mK for run in described])
    final = replace(as_runs(correction.points), conductivity=conductivities, layout=layout)
    further = of_observations(runs, scatter, final) if budgeting.enabled else []
    if (mesh_errors := correction.mesh_errors()) is not None:
        further.append(Further("mesh error", mesh_errors * conductivities))
    with located(loaded.name):
        warnings += correction.warnings()
        reduced = reduce(
            final, [run.label for run in runs], scenario.fit, correction, inputs, budgeting, further, described
        )
    found = [correction.completed(i, run, reduced.runs[i], reduced.fit) for i, run in enumerate(described)]
    warnings += [
        *flag_warnings((run.run, run.flags) for run in found),
        *c680_warnings([run for run in found if run.run not in reduced.explained]),
        *reduced.warnings,
    ]
    if any(run.steady is False for run in found) or table.sets.is_unsettled:
        warnings.append("For a run that is not yet steady, twin forecast may tell where it will end.")

    fitted, files, twins = None, {}, correction.twins
    if reduced.fit and reduced.curve:
        fitted, origin = (
            with_uncorrected(reduced.curve, reduced.fit, final, found),
            f"Corrected readings of {table.readings.name}",
        )
        files["material.toml"] = curve.material_file(reduced.fit, fitted, origin, correction.sample.lateral_ratio)
    shown = int(np.argmax(np.abs(final.hot - final.cold)))
    result = Corrected(
        rig=scenario.rig.type,
        runs=found,
        fit=fitted,
        no_fit_reason=optional(reduced.no_fit_reason),
        thickness_series=reduced.series or OMIT,
        shown_run=found[shown].run if twins else OMIT,
        laboratory=optional(laboratory),
        weighed=optional(masses),
        departures=list(departures(scenario, rows)) or OMIT,
        calibration=optional(conversion.describe()),
        zero_balance=optional(balance),
        **vars(recorded((table.sets, runs))),
        uncertainty=as_described(scenario, reduced.inputs) if reduced.inputs else OMIT,
        **vars(worst_evidence(found if twins else ())),
    )
    uses = (*RIG_KEYS, *READER_KEYS, "calibration", "fit", *["uncertainty"] * budgeting.enabled)
    widest = twins[shown] if twins else None
    return solved_by(widest, stamped(result, loaded, warnings, uses, solved=bool(twins)), table.sets.trace, files)
