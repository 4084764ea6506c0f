"""The pages of `validate` and `design`."""

from collections.abc import Iterable, Iterator

from twin._base.text import capitalised, counted
from twin._reports import prose
from twin._reports.page import KINDS, Cell, Entry, Number, Page, Sentence, Table, cell, listing
from twin._reports.pages.shared import evidence, in_words, kind_of_input, point_parts
from twin._results.verdicts import BindingLimit, Cause, ClauseCheck, Designed, Judged, TotalError, Validated
from twin._schema.words import input_name
from twin._units import kinds
from twin._units.keys import kind_of_key
from twin._units.kinds import Kind


def _where(text: str | None) -> str:
    return prose.in_words(text or "").replace(" = ", " ")


def _check(row: ClauseCheck) -> list[Cell]:
    value, limit, margin = (cell(own, KINDS[row.quantity], digits=3) for own in (row.value, row.limit, row.margin))
    if row.quantity == kinds.TRUTH.name:
        value, limit, margin = None if row.value is None else cell(bool(row.value)), None, None
    remarks = [row.requirement + " (by your tolerance)" * row.limit_is_tolerance + "."]
    remarks += [f"Worst at {_where(row.worst_corner_text)}."] if row.worst_corner else []
    remarks += [row.note] if row.note and row.status != "fail" and not row.needs else []
    sense = row.sense.replace("<=", "≤").replace(">=", "≥") if limit else None
    status = row.status if row.status != "fail" else "advisory" if row.advisory else "FAIL"
    return [row.clause, " ".join(remarks), value, sense, limit, margin, status]


def _remedies(checks: Iterable[ClauseCheck]) -> Iterator[list[Cell]]:
    for row in checks:
        for own in row.remedies:
            settings = (f'"{path}={to if isinstance(to, str) else list(to)}"' for path, to in own.set.items())
            yield [row.clause, prose.in_words(own.text), " ".join(settings)]
        if row.status == "fail" and row.note:
            yield [row.clause, row.note, None]


def _scope(result: Judged) -> Iterator[str]:
    if needs := list(dict.fromkeys(row.needs for row in result.checks if row.needs)):
        yield f"To have the rest assessed, state: {'; '.join(needs)}."
    if result.shown_corner_text:
        yield f"The figures show the point of greatest error: {_where(result.shown_corner_text)}."
    if result.shown_corner_text and result.designs_tried:
        yield f"The search for the worst points solved {result.designs_tried} cases of this design."
    if result.standard:
        yield "Only the clauses listed were checked; this is no statement of compliance with the whole method."
    else:
        yield "ASTM C177 was not applied, and no compliance with it is claimed."


def _total(result: Judged) -> Iterator[Sentence]:
    if not (total := result.total_error):
        return
    size, where = (
        cell(abs(total.error), kinds.FRACTION, digits=3, floor=1e-6),
        point_parts(total.point, result.input_units),
    )
    side = " high" if total.error > 0 else " low"
    lead: dict[str, list[Cell]] = {
        "reading": ["At worst the rig reads ", size, side],
        "bias": ["At worst the calibration leaves results ", size, side],
        "uncertainty": ["At worst the end correction leaves an expanded uncertainty of ", size],
    }
    is_over = abs(total.error) > result.tolerance
    against = [
        ", over" if is_over else ", within",
        " the tolerance of ",
        cell(result.tolerance, kinds.FRACTION, digits=2),
    ]
    yield [*lead[total.kind], *([" (at ", *where, ")"] if where else []), *against, "."]
    if total.causes:
        yield [f"The main cause is {_cause(total, total.causes[0])}."]


def _cause(total: TotalError, cause: Cause) -> str:
    return f"the {input_name(cause.cause)}" if total.kind == "uncertainty" else cause.cause


def _failures(result: Judged) -> Iterator[Sentence]:
    checks, passed = result.checks, sum(row.status == "pass" for row in result.checks)
    failed = (
        ", ".join(result.failed_clauses) or f"none of the required checks against {result.standard or 'your tolerance'}"
    )
    yield [f"The design fails {failed}."]
    if result.not_assessed:
        yield [
            f"Of the {len(checks)} checks, {passed} passed and {result.not_assessed} could not be assessed from what"
            " is stated."
        ]


def _tables(result: Judged, brief: bool = True) -> list[Table]:
    total, remedies = result.total_error, list(_remedies(result.checks))
    causes = (
        ({"Cause": capitalised(_cause(total, own)), "Error": cell(own.error, digits=3)} for own in total.causes)
        if total
        else ()
    )
    note = "The parts add in squares." if total and total.kind == "uncertainty" else ""
    if total and total.bands:
        note = f"{note} The ambient, and any guard, is at the worse end of its band.".strip()
    headings = ["Clause", "Requirement", "Value", "Test", "Limit", "Margin", "Result"]
    cures = Table(
        "remedies",
        "What would pass",
        ["Clause", "Remedy (each one alone)", "For --set"],
        remedies,
        [0, 1],
        is_prose=True,
    )
    return [
        *listing("causes", "The total error at its worst", causes, brief, note),
        *[cures] * bool(remedies),
        Table(
            "checks",
            "Clause by clause",
            headings,
            list(map(_check, result.checks)),
            [0, 1, 2, 4, 6] * brief,
            is_prose=True,
        ),
    ]


def validate(result: Validated) -> Page:
    answer = [*_total(result), *_failures(result)]
    return Page("Design check", answer, _tables(result), [*_scope(result), *evidence(result)])


def _kind(result: Designed, name: str) -> Kind:
    units = result.input_units or {}
    return kind_of_input(name, units[name]) if name in result.design else kind_of_key(name)


def _design_answer(result: Designed) -> Iterator[Sentence]:
    values, least = point_parts(result.design, result.input_units), in_words(result.minimized).lower()
    if result.passes:
        yield [f"Of the designs that pass, this has the least {least}: ", *values, "."]
        if result.minimized not in (*result.design, "error"):
            yield [f"Its {least} is at most ", cell(result.value, _kind(result, result.minimized)), "."]
    else:
        yield ["No design was found within the bounds that passes. The nearest: ", *values, "."]
        yield [f"It is stopped by {', '.join(result.stopped_by)}."]
    if result.unmoved:
        yield [f"None of the varied inputs moves {', '.join(result.unmoved)}, so the search left that aside."]
    yield from _total(result)
    if result.not_assessed:
        yield [f"{counted(result.not_assessed, 'check')} could not be assessed from what is stated."]


def _limit(result: Designed, own: BindingLimit) -> dict[str, Entry]:
    minimised, is_bound = _kind(result, result.minimized), own.kind.endswith("bound")
    kind = _kind(result, own.name) if is_bound else kind_of_input("tolerance", own.unit) if own.unit else kinds.FRACTION
    names = {"tolerance": f"The tolerance ({own.name})", "clause": own.name}
    return {
        "What binds": names.get(own.kind, f"The {own.kind} of {in_words(own.name).lower()}"),
        "Limit": cell(own.limit, kind, digits=3),
        "Relaxed to": Number(own.relaxed_to, kind, digits=3),
        f"Least {in_words(result.minimized).lower()}": "none passes"
        if own.value is None
        else cell(own.value, minimised),
        "Gain": cell(own.gain, kinds.difference_of(minimised), digits=2),
    }


def design(result: Designed) -> Page:
    chosen = (
        {
            "Input": in_words(path),
            "Key": path,
            "Chosen": cell(value, _kind(result, path)),
            "Lower bound": cell(result.bounds[path][0], _kind(result, path)),
            "Upper bound": cell(result.bounds[path][1], _kind(result, path)),
        }
        for path, value in result.design.items()
    )
    curve = (
        {
            "Tolerance": cell(own.tolerance, kinds.FRACTION, digits=3),
            **{in_words(path): cell((own.design or {}).get(path), _kind(result, path)) for path in result.design},
            "Note": None if own.design else "none passes",
        }
        for own in result.trade_off
    )
    tables = [
        *listing("design", "The design", chosen, hidden=["Key"]),
        *listing("limits", "The limits that bind, each relaxed alone", (_limit(result, own) for own in result.limits)),
        *listing("trade-off", f"The least {in_words(result.trade_off_of or '').lower()} by tolerance", curve),
        *_tables(result, brief=not result.passes),
    ]
    tried = f"The search tried {result.candidates} designs, and a full validation confirmed the verdict on this one."
    return Page("Design search", list(_design_answer(result)), tables, [tried, *_scope(result), *evidence(result)])
