"""The pages of `thickness` and `size`."""

from collections.abc import Iterator, Sequence

from twin._reports.page import Cell, Entry, Page, Sentence, cell, listing
from twin._reports.pages.shared import evidence, in_words, kind_of_input, point_parts, short
from twin._results.design import EdgeErrors, Sized, TabulatedLimit, Thickest
from twin._schema.words import input_name
from twin._units import kinds
from twin._units.keys import kind_of_key
from twin._units.kinds import Kind


def _thickness_answer(result: Thickest) -> Iterator[Sentence]:
    if least := result.least_panel_size_m:
        scenario = result.provenance.scenario
        plates = "" if "mask" in scenario["specimen"] else ", between plates as large"
        yield ["At its stated thickness, the panel must be at least ", cell(least), f" across{plates}."]
    elif "least_panel_size_m" in vars(result):
        yield ["At its stated thickness, no size of this panel keeps the error within the tolerance."]
    if limit := result.max_thickness_m:
        tolerance, band = (
            cell(result.tolerance, kinds.FRACTION, digits=2),
            cell(result.ambient_tolerance_K, kinds.DIFFERENCE, digits=2),
        )
        within = ["Specimens up to ", cell(limit), " keep the edge error within ", tolerance]
        yield [*within, ", with the ambient anywhere within ", band, " of its set point."]
    if result.note:
        yield [result.note]
    if limit and (result.max_spacing_m or 0) > limit * 1.0001:
        yield ["The plates are then ", cell(result.max_spacing_m), " apart."]
    if (after := result.calibrated) and after.max_thickness_m:
        yield ["After calibrating at ", cell(after.thickness_m), ", the limit is ", cell(after.max_thickness_m), "."]


def _errors(own: EdgeErrors) -> dict[str, Entry]:
    return {
        "Thickness": own.thickness_m,
        "Error, ambient low": cell(own.error_low_ambient, digits=3),
        "Error, ambient high": cell(own.error_high_ambient, digits=3),
    }


def _limit(own: TabulatedLimit) -> dict[str, Entry]:
    return {
        "Conductivity": cell(own.conductivity_W_mK, digits=3),
        "Tolerance": cell(own.tolerance, kinds.FRACTION, digits=2),
        "Maximum thickness": own.max_thickness_m,
        "Note": own.note,
    }


def thickness(result: Thickest) -> Page:
    left = result.calibrated.curve if result.calibrated else ()
    tables = [
        *listing("limits", "Maximum thickness", map(_limit, result.table)),
        *listing("curve", "Error against thickness", map(_errors, result.curve), not result.table),
        *listing("calibrated-curve", "Error left after calibration", map(_errors, left), False),
    ]
    return Page("Maximum specimen thickness", list(_thickness_answer(result)), tables, evidence(result))


def _intervals(passing: Sequence[Sequence[float]], kind: Kind) -> list[Cell]:
    parts: list[Cell] = []
    for low, high in passing:
        parts += [", and " * bool(parts), "from ", cell(low, kind), " to ", cell(high, kind)]
    return parts or ["nowhere in the range"]


def _size_answer(result: Sized) -> Iterator[Sentence]:
    kind, over = kind_of_input(result.path, result.unit), result.over_envelope
    limit = cell(result.tolerance, kind_of_key(result.output), digits=3)
    name, output = input_name(result.path), in_words(result.output).lower()
    if not (over and over.is_only_answer):
        if result.value is None:
            yield [result.note]
        else:
            values = [part for value in result.crossings or [result.value] for part in (" and ", cell(value, kind))]
            yield [f"The size of the {output} reaches ", limit, f" when the {name} is ", *values[1:], "."]
            within = _intervals(result.passing, kind) if result.passing else [f"just {result.within_tolerance} that"]
            yield ["It is within that ", *within, "."]
    if over:
        scope = f"Over the whole envelope, with the ambient and any guards anywhere in their bands, the {output} is"
        yield [f"{scope} within ", limit, f" for a {name} ", *_intervals(over.passing, kind), "."]
        for value, point in zip(over.crossings, over.worst_points, strict=True):
            yield ["The limit of ", cell(value, kind), " is set at ", *point_parts(point, over.input_units), "."]


def size(result: Sized) -> Page:
    kind, output, over = kind_of_input(result.path, result.unit), kind_of_key(result.output), result.over_envelope
    rows = (
        {
            short(result.path): cell(own.value, kind),
            result.output: None if over and over.is_only_answer else cell(own.output, output, digits=3),
            "At the worst points found": cell(over.curve[i].output, output, digits=3) if over else None,
        }
        for i, own in enumerate(result.curve)
    )
    return Page("Sizing", list(_size_answer(result)), listing("curve", "Along the range", rows), evidence(result))
