"""What is the least rig that passes?"""

from collections.abc import Iterator, Mapping
from functools import partial

from twin._base import limits, progress
from twin._base.errors import InputError, located, refuse, suggestion
from twin._design.box import Box, Range
from twin._design.brief import Brief
from twin._design.envelope import Spot
from twin._design.optimum import optimum
from twin._design.relaxations import alternatives, size_of
from twin._design.verdicts import judged, ready_design
from twin._design.whole import TOTAL
from twin._engine.options import Series, Typed, read_ends, variable
from twin._engine.outcome import Outcome, solved_by, stamped
from twin._engine.pool import Workers
from twin._engine.prepare import RIG_KEYS, check_readable
from twin._inputs.scenario.load import Loaded
from twin._inputs.scenario.rewrite import updated_scenario
from twin._results.document import Evidence
from twin._results.fields import changed
from twin._results.verdicts import Designed
from twin._units import kinds
from twin._units.display import typed
from twin._units.keys import kind_of_key


def _bounds(loaded: Loaded, vary: Mapping[str, Series]) -> Box:
    if not vary:
        raise InputError('Nothing is varied. Give --vary, like "apparatus.plate_size=200 mm:900 mm".')
    limits.check(len(vary), limits.DESIGN_INPUTS, "varied inputs", "Fix the others with --set.")
    ranges = {}
    for path, ends in vary.items():
        measure = variable(loaded.scenario, path)
        low, high = sorted(read_ends(path, ends, measure))
        ranges[path] = Range(low, high, measure.kind)
    return Box(ranges)


def _faults(loaded: Loaded, bounds: Box, minimize: str) -> Iterator[str]:
    for path, own in bounds.ranges.items():
        if path in loaded.scenario.envelope:
            yield f"--vary {path}: this input is in the [envelope], all of which must pass. Take it out of one."
        if own.kind is kinds.COUNT:
            yield f"--vary {path}: a whole number cannot be searched. Try its values with --set."
    if minimize not in bounds.ranges and minimize.split(".")[0] in (*RIG_KEYS, "materials", "instruments"):
        yield f"--minimize: {minimize} is not varied. {suggestion(minimize, [*bounds.ranges, 'error'])}"


def _check_output(brief: Brief) -> None:
    """A misspelt output is named as such, and not taken for a design that cannot be built."""
    for place in (
        (*brief.bounds.inside(1), *brief.bounds.corners()) if brief.minimize not in brief.bounds.ranges else ()
    ):
        try:
            twin = brief.design(brief.bounds.point(place)).twin(Spot((1.0,) * len(brief.envelope)))
            twin.outputs()
        except InputError:
            continue
        with located("--minimize"):
            twin.output(brief.minimize)
        return


def design(loaded: Loaded, vary: Mapping[str, Series], minimize: str, tolerance: Typed, workers: Workers) -> Outcome:
    check_readable(loaded)
    bounds = _bounds(loaded, vary)
    refuse(_faults(loaded, bounds, minimize))
    loaded, first, warnings = ready_design(
        loaded, tolerance, [bounds.point(place) for place in (*bounds.inside(9), *bounds.corners())]
    )
    brief = Brief(first.scenario, first.envelope, bounds, first.tolerance, minimize)
    _check_output(brief)
    with located(loaded.name):
        best = optimum(brief, workers)
        binding, trade_off = alternatives(best, workers)
        progress.report("Confirming the design")
        found, shown, more = judged(brief.design(best.point))
    failed = [row.clause for row in found.checks if row.status == "fail" and (row.clause == TOTAL or not row.advisory)]
    moved = {clause.clause for i, clause in enumerate(brief.clauses()) if best.gaps.get(i, -1.0) > -1e-3}
    kind = bounds.ranges[minimize].kind if minimize in bounds.ranges else kind_of_key(minimize)
    units = {**(found.input_units or {}), **{path: own.kind.si for path, own in bounds.ranges.items()}}
    result = Designed(
        rig=first.scenario.rig.type,
        passes=not failed,
        design=best.point,
        bounds={path: (own.low, own.high) for path, own in bounds.ranges.items()},
        minimized=minimize,
        value=best.value,
        unit=kind.si,
        stopped_by=list(dict.fromkeys(failed)),
        unmoved=[name for name in dict.fromkeys(failed) if name not in moved],
        limits=binding,
        trade_off_of=size_of(brief),
        trade_off=trade_off,
        candidates=best.tried,
        **vars(changed(found, input_units=units)),
        **vars(shown.evidence() if shown else Evidence()),
    )
    values = {path: typed(value, bounds.ranges[path].kind) for path, value in best.point.items()}
    result = stamped(
        result, loaded, warnings + more, (*RIG_KEYS, "instruments", "envelope", "uncertainty"), solved=True
    )
    return solved_by(shown, result, files={"design.toml": partial(updated_scenario, loaded, values)})
