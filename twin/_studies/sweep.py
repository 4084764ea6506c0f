"""How does the result move with the design?"""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Literal

from twin._base import limits
from twin._base.errors import InputError, SolverError, TwinError, located
from twin._engine.grid import Grid
from twin._engine.journal import Journal, Notebook
from twin._engine.neighbours import FEWEST, solved_together
from twin._engine.options import TOLERANCE, Series, Typed, read, read_series, shifted, variable
from twin._engine.outcome import Outcome, stamped
from twin._engine.pool import Workers
from twin._engine.prepare import RIG_KEYS, check_readable, check_variant, varied
from twin._engine.twin import Twin, worst_evidence
from twin._fem.runtime import load_dolfinx, load_gmsh
from twin._inputs.scenario.capacities import with_capacities
from twin._inputs.scenario.load import Loaded
from twin._inputs.scenario.scenario import Scenario
from twin._results.document import Evidence
from twin._results.fields import changed
from twin._results.simulation import Axis, Swept, SweptCase


def _in_time(case: SweptCase, scenario: Scenario, tolerance: float) -> SweptCase:
    from twin._engine.settling import settled

    found, warnings = settled(scenario, tolerance)
    return changed(
        case,
        time_constant_s=found.time_constant_s,
        settling_time_s=found.settling_time_s,
        rule_time_s=found.rule.time_s if found.rule else None,
        error_at_rule=found.rule.error if found.rule else None,
        warnings=list(dict.fromkeys([*case.warnings, *warnings])),
    )


def _case(settling: float | None, inputs: dict[str, float], solved: Callable[[], Twin]) -> SweptCase:
    try:
        twin = solved()
        case = SweptCase(inputs=inputs, warnings=twin.warnings(), **vars(twin.prediction()), failure=None)
        return _in_time(case, twin.scenario, settling) if settling else case
    except TwinError as error:
        kind: Literal["input", "solver"] = "input" if isinstance(error, InputError) else "solver"
        return SweptCase(inputs=inputs, warnings=(), error=None, failure=str(error), failure_kind=kind)


def _run(scenario: Scenario, settling: float | None, run: dict[int, dict[str, float]]) -> dict[int, SweptCase]:
    load_dolfinx()  # a broken installation stops the sweep; it is no fault of a case
    load_gmsh()

    def variant(inputs: dict[str, float]) -> Scenario:
        return check_variant(shifted(scenario, inputs))

    try:
        twins = dict(zip(run, solved_together(list(map(variant, run.values()))), strict=True))
    except InputError:
        twins = {}
    return {i: _case(settling, own, lambda: twins.get(i) or Twin(variant(own))) for i, own in run.items()}  # noqa: B023


def _solve(scenario: Scenario, grid: Grid, notebook: Notebook, workers: Workers, settling: float | None) -> int:
    """Gives the number of cases that an earlier run had supplied."""
    left = sum(not notebook.has(number) for number in range(len(grid)))
    longest = 1 if settling else min(16 if scenario.rig.is_solid else 128, len(grid) // 4)
    runs = partial(grid.runs, lambda number: not notebook.has(number), longest if longest >= FEWEST else 1)
    tasks = enumerate({number: grid.inputs(number) for number in run} for run in runs())
    with closing(workers.map(partial(_run, scenario, settling), tasks, sum(1 for _ in runs()), "Sweeping")) as finished:
        for _, cases in finished:
            for number, case in cases.items():
                notebook.add(number, case)
    return len(grid) - left


def _overview(cases: Sequence[SweptCase]) -> tuple[int, Evidence, list[str]]:
    """The failures, the worst evidence and the warnings, in one pass."""
    failed, first, worst, warnings, more = 0, cases[0], list[Evidence](), list[str](), set[int]()
    for case in cases:
        if case.failure:
            failed, first = failed + 1, first if failed else case
        else:
            worst = [worst_evidence([case, *worst])]
        for warning in (own for own in case.warnings if own not in warnings):
            warnings.append(warning) if len(warnings) < 5 else more.add(hash(warning))
    if not worst:
        raise (InputError if first.failure_kind == "input" else SolverError)(
            f"Every case failed. The first: {first.failure}"
        )
    warnings += [f"{len(more)} more warnings are listed with their cases."] * bool(more)
    return (
        failed,
        worst[0],
        [f"{failed} of {len(cases)} cases failed. The first: {first.failure}"] * bool(failed) + warnings,
    )


def sweep(
    loaded: Loaded,
    vary: Mapping[str, Series],
    workers: Workers,
    out: Path | None,
    tolerance: Typed | None,
    run_geo: bool,
    settle: bool,
) -> Outcome:
    check_readable(loaded)
    if not vary:
        raise InputError('Nothing is varied. Give --vary, like "specimen.thickness=25 mm:100 mm:4".')
    axes = {
        path: read_series(f"--vary {path}", series, variable(loaded.scenario, path)) for path, series in vary.items()
    }
    limit = None if tolerance is None else read("--tolerance", tolerance, TOLERANCE)
    grid = Grid(axes)
    limits.check(math.prod(map(len, axes.values())), limits.SWEEP_CASES, "cases", "Use a coarser grid.")
    loaded, warnings = varied(loaded, {path: values[0] for path, values in axes.items()}, run_geo)
    loaded, settling = (with_capacities(loaded), limit or 0.005) if settle else (loaded, None)
    notebook = Journal(grid, out, loaded, settling) if out else Notebook(grid)
    with located(loaded.name):
        resumed, cases = _solve(loaded.scenario, grid, notebook, workers, settling), notebook.cases()
        failed, evidence, own_warnings = _overview(cases)
    described = {path: Axis(unit=variable(loaded.scenario, path).kind.si, count=len(own)) for path, own in axes.items()}
    result = Swept(
        rig=loaded.scenario.rig.type,
        varied=described,
        tolerance=limit,
        cases=cases,
        failed=failed,
        resumed=resumed,
        **vars(evidence),
    )
    return Outcome(
        stamped(
            result,
            loaded,
            [*warnings, *notebook.warnings, *own_warnings],
            RIG_KEYS + ("instruments", "reader") * settle,
            solved=True,
        )
    )
