"""Every clause's verdict on a design, with its map and its remedies."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from twin._apparatus.clauses import Clause
from twin._base import progress
from twin._base.errors import InputError, located
from twin._design.box import Place, Point, envelope_of, moved
from twin._design.envelope import Design, Spot, Verdict
from twin._design.remedies import cure
from twin._design.whole import TOTAL, total_clause, total_error
from twin._engine.options import TOLERANCE, Typed, read
from twin._engine.prepare import ready, varied
from twin._engine.twin import Twin
from twin._inputs.scenario.load import Loaded
from twin._inputs.scenario.scenario import Scenario
from twin._results.fields import changed
from twin._results.verdicts import ClauseCheck, Judged, MapAxis, MarginMap
from twin._schema import paths
from twin._units import kinds
from twin._units.display import percent

_READING = Clause("", "", kinds.FRACTION, lambda trial: abs(trial.reading.error), "<=", None)
_MAP_POINTS = {1: 9, 2: 5}  # along each input


def clauses_of(scenario: Scenario) -> list[Clause]:
    if not (clauses := scenario.offers.clauses):
        raise InputError(
            "twin validate knows the built-in rigs only. For a custom one use twin simulate and twin size."
        )
    return [*clauses(scenario.rig, scenario.case()), total_clause(scenario)]


def _plane(design: Design, clause: Clause, through: Spot) -> tuple[list[int], list[Place]]:
    """The two inputs that matter most along lines through a spot, and a grid over them."""

    def effect(axis: int) -> float:
        places = [through.place, *(moved(through.place, {axis: end}) for end in (0, 1))]
        return float(np.ptp([design.worst_at(clause, place, [through.ends]).shortfall for place in places]))

    axes = [i for i, own in enumerate(design.envelope.ranges.values()) if own.low < own.high]
    axes = sorted(sorted(axes, key=effect)[-2:]) if len(axes) > 2 else axes
    grid = product(np.linspace(0, 1, _MAP_POINTS[len(axes)]).tolist(), repeat=len(axes))
    return axes, [moved(through.place, dict(zip(axes, shares, strict=True))) for shares in grid]


def _mapped(design: Design, clause: Clause) -> tuple[Verdict | None, MarginMap | None]:
    """The map's points join the search, so that none of them can be worse than the worst."""
    first = design.judge(clause, confirm=False) if design.envelope else None
    if not (first and design.varies(clause)):
        return design.judge(clause), None
    axes, places = _plane(design, clause, first.spot)
    verdict, count = design.judge(clause, [*places, first.spot.place]), _MAP_POINTS[len(axes)]
    ends = design.rival_ends(clause)
    margins = np.reshape([design.worst_at(clause, place, ends).margin for place in places], (-1, count))
    named = [list(design.envelope.ranges.items())[axis] for axis in axes]
    inputs = [
        MapAxis(path=path, values=[own.at(share) for share in np.linspace(0, 1, count).tolist()]) for path, own in named
    ]
    return verdict, MarginMap(inputs=inputs, margins=(margins.T if len(axes) == 2 else margins).tolist())


def _check(design: Design, clause: Clause, breached: bool) -> tuple[ClauseCheck, Verdict | None]:
    row = ClauseCheck(
        clause=clause.clause,
        requirement=clause.requirement,
        status="not assessed",
        advisory=clause.advisory,
        quantity=clause.kind.name,
        unit=clause.kind.si,
        value=None,
        sense=clause.sense,
        limit=None,
        margin=None,
        limit_is_tolerance=clause.limit is None,
        worst_corner=None,
        worst_corner_text=None,
        remedies=(),
        needs=None,
        note=None,
    )
    try:
        verdict, margins = _mapped(design, clause)
    except InputError as error:
        if not breached:
            raise
        return changed(row, note=f"The design cannot be solved: {error}"), None
    if verdict is None:
        return changed(row, needs=clause.needs, note=f"State {clause.needs} to have it assessed."), None
    row = changed(row, value=verdict.value, limit=verdict.limit, margin=verdict.margin, margin_map=margins)
    row = changed(row, worst_bands=design.strayed(verdict.spot), designs_tried=len(design.tried(clause)))
    if margins:
        row = changed(
            row, worst_corner=design.envelope.point(verdict.spot.place), worst_corner_text=design.text(verdict.spot)
        )
    if verdict.passes:
        return changed(row, status="pass"), verdict
    cures = [found for remedy in clause.remedies if (found := cure(design, clause, remedy, verdict.spot))]
    note = clause.advice or (
        None if cures or not clause.remedies else "No single change within reason passes: twin design combines several."
    )
    return changed(row, status="fail", remedies=cures, note=note), verdict


def _greatest_error(design: Design, hints: list[Place], breached: bool) -> Spot | None:
    """On a flat top, the total error's own place is kept, so that the report names one point."""
    try:
        if not (worst := design.judge(_READING, hints)):
            return None
        tops = [design.worst_at(_READING, place, [()], quick=False) for place in hints]
        return next((own for own in tops if own.value >= (1 - 1e-3) * worst.value), worst).spot
    except InputError:
        if not breached:
            raise
        return None


def _advisory(row: ClauseCheck) -> str:
    if row.clause == TOTAL:
        return f"The total error reaches {percent(row.value or 0)}, over the tolerance of {percent(row.limit or 0)}."
    return f"{row.clause} is advisory, and is not met: {row.requirement.lower()}."


def judged(design: Design) -> tuple[Judged, Twin | None, list[str]]:
    """With the twin of the greatest error, and the warnings."""
    corners = [design.twin(Spot(place)) for place in design.envelope.corners()]
    breached = any(any(twin.rig.breaches(twin.case)) for twin in corners)
    clauses, checks, verdict = clauses_of(corners[0].scenario), [], None
    for done, clause in enumerate(clauses):
        progress.report("Checking clauses", done, len(clauses))
        row, verdict = _check(design, clause, breached)
        checks.append(row)
    total, warnings = total_error(design, verdict) if verdict else (None, [])
    greatest = _greatest_error(design, [verdict.spot.place] if verdict else [], breached)
    shown = design.twin(greatest, quick=False) if greatest else None
    if shown:
        # Corners and the worst point stand for the rest, whose warnings would differ only in their numbers.
        own = [twin for twin in corners if twin.is_solved] + [shown]
        warnings += design.range_warnings() + [warning for twin in own for warning in twin.own_warnings()]
    failed = [row for row in checks if row.status == "fail"]
    strayed = [path for row in checks for path in row.worst_bands or ()]
    found = Judged(
        standard=design.scenario.rig.standard or None,
        tolerance=design.tolerance,
        total_error=total,
        checks=checks,
        failed_clauses=list(dict.fromkeys(row.clause for row in failed if not row.advisory)),
        not_assessed=sum(row.status == "not assessed" for row in checks),
        error=shown.reading.error if shown else None,
        shown_corner_text=(design.text(greatest) or None) if greatest else None,
        designs_tried=len(design.solved()),
        input_units={
            path: paths.measure_at(design.scenario, path).kind.si for path in (*design.envelope.ranges, *strayed)
        },
    )
    return found, shown, [_advisory(row) for row in failed if row.advisory] + warnings


def ready_design(
    loaded: Loaded, tolerance: Typed, supplied: Sequence[Point] = ({},)
) -> tuple[Loaded, Design, list[str]]:
    """The scenario over its envelope, checked with the first of the `supplied` sets of inputs that it can take."""
    with located(loaded.name):
        envelope = envelope_of(loaded.scenario)
        if not loaded.scenario.offers.clauses:
            clauses_of(loaded.scenario)
    limit, refusals = read("--tolerance", tolerance, TOLERANCE), []
    for own in supplied:
        first = envelope.point((0.0,) * len(envelope)) | own
        try:
            loaded, warnings = varied(loaded, first, False) if first else (ready(loaded, breaches=False), [])
            return loaded, Design(loaded.scenario, envelope, limit), warnings
        except InputError as error:
            refusals.append(error)
    raise refusals[0]
