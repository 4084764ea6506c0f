"""C1045 alone: a table of tests to their properties and their curve."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from twin._apparatus.procedure import Row
from twin._base.errors import located, refuse
from twin._engine.outcome import Outcome, stamped
from twin._inputs.records.table import TableSource
from twin._inputs.scenario.load import Loaded
from twin._inputs.scenario.scenario import Scenario
from twin._inputs.scenario.uncertainties import Input
from twin._reduction import bare_tests, curve
from twin._reduction.ledger import recorded
from twin._reduction.reduction import Further, of_observations, reduce
from twin._reduction.rows import READER_KEYS
from twin._reduction.runs import flag_warnings
from twin._results.fields import OMIT, changed, optional
from twin._results.reduction import Reduced
from twin._results.runs import ReducedRun
from twin._schema.options import Stated
from twin._uncertainty.budget import Budgeting
from twin._uncertainty.inputs import uncertain_inputs
from twin._uncertainty.readings import reading_kinds


def _inputs(scenario: Scenario, row: Row) -> list[Input]:
    """Only the readings can be uncertain here, and none is by default."""
    refuse(
        f'uncertainty."{path}": twin fit knows only readings. Name it readings.COLUMN.'
        for path in scenario.stated_uncertainties
        if not path.startswith("readings.") and not scenario.apparatus
    )
    own = {path: stated for path, stated in scenario.stated_uncertainties.items() if path.startswith("readings.")}
    known = reading_kinds(row, lambda name: bare_tests.MEASURES[name].kind)
    bare = scenario.model_copy(update={"uncertainty": own | {"rest": Stated(standard="none")}})
    return uncertain_inputs(bare, known)[0] if own else []


def fit(loaded: Loaded, sources: Sequence[TableSource], budgeting: Budgeting) -> Outcome:
    scenario = loaded.check()
    files = bare_tests.read_files(loaded, sources or [None])
    runs, names = [run for _, own in files for run in own], ", ".join(table.readings.name for table, _ in files)
    rows, (described, scatter) = [run.mean for run in runs], zip(*map(bare_tests.tested_run, runs), strict=True)
    warnings = [*flag_warnings((run.run, run.flags) for run in described)]
    warnings += [warning for table, _ in files for warning in bare_tests.column_warnings(table.readings.columns)]
    if "rest" in scenario.uncertainty and scenario.rest == "defaults":
        warnings.append("twin fit has no rig, and so no default uncertainties. Only the readings that are named count.")
    final = replace(bare_tests.runs_of(rows), conductivity=np.array([run.conductivity_W_mK for run in described]))
    stated = np.array([row.get("conductivity_uncertainty", 0.0) for row in rows])
    with located(loaded.name):
        inputs = _inputs(scenario, {key: value for row in rows for key, value in row.items()})
    with located(names):
        curve.check_temperatures(scenario.fit, final.layout.span(final.hot, final.cold))
        labels, others = (
            [run.label for run in runs],
            [*of_observations(runs, scatter, final), Further("stated scatter", stated)],
        )
        reduced = reduce(final, labels, scenario.fit, bare_tests.Reducer(rows), inputs, budgeting, others, described)
    found = [ReducedRun(**vars(run), **vars(own)) for run, own in zip(described, reduced.runs, strict=True)]
    made = None
    if reduced.fit and reduced.curve:
        found = [
            run if run.uncertainty else changed(run, conductivity_uncertainty_W_mK=size)
            for run, size in zip(found, reduced.fit.scatter, strict=True)
        ]
        made = {"material.toml": curve.material_file(reduced.fit, reduced.curve, f"Tests in {names}")}
    if not inputs and (made or any(own.conductivity_uncertainty_W_mK is not None for own in reduced.series)):
        warnings.append(
            "The uncertainties cover scatter alone. An instrument's own error needs an [uncertainty] table"
            " (--scenario)."
        )
    record, traces = recorded(*((table.sets, own) for table, own in files)), [table.sets.trace for table, _ in files]
    result = Reduced(
        runs=found,
        fit=reduced.curve,
        no_fit_reason=optional(reduced.no_fit_reason),
        thickness_series=reduced.series or OMIT,
        **vars(record),
    )
    result = stamped(result, files[-1][0].loaded, warnings + reduced.warnings, (*READER_KEYS, "fit", "uncertainty"))
    return Outcome(result, trace=None if files[1:] else traces[0], files=made)
