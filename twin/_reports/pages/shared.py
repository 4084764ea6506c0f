"""Tables and sentences that several commands show."""

from collections.abc import Iterator, Mapping

from twin._base.text import capitalised, counted
from twin._reports import prose
from twin._reports.page import Cell, Entry, Table, cell, listing
from twin._results.budget import Budget, BudgetRow, Uncertainty
from twin._results.document import Document, Evidence
from twin._results.records import Instrument, Recorded
from twin._schema.words import input_name
from twin._units import kinds
from twin._units.keys import kind_of_key
from twin._units.kinds import Kind

_BY_UNIT = {kind.si: kind for kind in reversed(list(vars(kinds).values())) if isinstance(kind, Kind)} | {
    "": kinds.NUMBER
}
_BUDGET = ["Input", "Source", "Standard uncertainty", "Sensitivity (SI)", "Contribution", "Share"]
_DIFFERENCES = ("offset", "tolerance", "accuracy")


def kind_of_input(path: str, unit: str) -> Kind:
    return kinds.DIFFERENCE if unit == "K" and any(word in path for word in _DIFFERENCES) else _BY_UNIT[unit]


def point_parts(point: Mapping[str, float], units: Mapping[str, str] | None) -> list[Cell]:
    """Some inputs with their values, as part of a sentence."""
    parts: list[Cell] = []
    for path, value in point.items():
        name = input_name(path)
        parts += [", " * bool(parts) + f"{name} ", cell(value, kind_of_input(path, (units or {})[path]), floor=0.0)]
    return parts


def short(path: str) -> str:
    return path.removeprefix("apparatus.").removeprefix("conditions.")


def in_words(key: str) -> str:
    """A path or a result key as a label, without its unit."""
    key = key.replace("/", ".")
    is_input = key.startswith(("apparatus.", "conditions.", "readings.", "instruments.", "materials.", "calibration."))
    text = (
        input_name(key) if is_input else key.removesuffix(kind_of_key(key).suffix).replace(".", " ").replace("_", " ")
    )
    return capitalised(text)


def budget_name(row: BudgetRow) -> str:
    return capitalised(prose.in_words(row.input)) + " (scatter)" * (
        row.effect == "scatter" and "scatter" not in row.input
    )


def _budget_row(row: BudgetRow, kind: Kind) -> list[Cell]:
    own = kinds.difference_of(kind_of_input(row.input, row.unit))
    own = kinds.FRACTION if own is kinds.NUMBER and row.value == 1 else own  # a factor
    return [
        budget_name(row),
        f"{prose.in_words(row.source)}; {row.distribution}",
        cell(row.standard_uncertainty, own, digits=2),
        None if row.sensitivity is None else f"{row.sensitivity:.3g}" + f" per {row.unit}" * bool(row.unit),
        cell(row.contribution, kind, digits=2),
        cell(row.share, kinds.FRACTION, digits=3, floor=1e-4),
    ]


def budget_table(found: Budget | None, kind: Kind, name: str, title: str, brief: bool) -> list[Table]:
    if not found:
        return []
    kind, totals = kinds.difference_of(kind), {"Combined": found.combined, "Expanded (k = 2)": found.expanded}
    totals |= {f"Monte Carlo, {draws.samples} draws": draws.standard} if (draws := found.monte_carlo) else {}
    rows = [_budget_row(row, kind) for row in found.budget]
    keys = [
        row.input
        for row in found.budget
        if row.share > 0.01 and "." in row.input and row.source.startswith(("assumed", "C335", "not logged"))
    ]
    return [
        Table(
            name,
            title,
            _BUDGET,
            [*rows, *([label, None, None, None, cell(size, kind, digits=2), None] for label, size in totals.items())],
            [0, 2, 4, 5] * brief,
            f"To replace a default, name it in [uncertainty]: {', '.join(keys)}." * bool(keys and not brief),
        )
    ]


def output_budgets(uncertainty: Uncertainty | None) -> Iterator[Table]:
    if uncertainty and uncertainty.outputs:
        stated = not uncertainty.defaults or any(found.monte_carlo for found in uncertainty.outputs.values())
        for i, (key, found) in enumerate(uncertainty.outputs.items()):
            title = f"Uncertainty of the {in_words(key).lower()}"
            yield from budget_table(found, kind_of_key(key), f"budget-{i + 1}", title, stated and not i)


def _instrument(own: Instrument) -> dict[str, Entry]:
    return {
        "Sample": own.sample,
        "Instrument": own.instrument,
        "Serial number": own.serial_number,
        "Begun": own.date,
        "Calibration": ", ".join(filter(None, (own.calibration, own.calibration_type))) or None,
    }


def record_tables(result: Recorded) -> list[Table]:
    windows = (
        {
            "Run": own.run,
            "From": own.start,
            "To": own.end,
            "First line": cell(own.first_line, kinds.COUNT),
            "Last line": cell(own.last_line, kinds.COUNT),
        }
        for own in result.windows or ()
    )
    counts = (
        {
            "File": own.file,
            "Read": cell(own.rows_read, kinds.COUNT),
            "Used": cell(own.rows_used, kinds.COUNT),
            "Left out": cell(own.rows_left_out, kinds.COUNT),
        }
        for own in result.records
    )
    left_out = (
        {"File": record.file, "Where": own.where, "Rows": cell(own.rows, kinds.COUNT), "Because": own.reason}
        for record in result.records
        for own in record.left_out
    )
    instruments = ({"File": own.file} | _instrument(own.instrument) for own in result.records if own.instrument)
    return [
        *listing("windows", "Steady windows chosen from the log", windows),
        *listing("rows", "Rows of the record", counts, False),
        *listing("rows-left-out", "Rows that were left out", left_out, False),
        *listing("instrument", "What the record says of itself", instruments, False),
    ]


def row_counts(result: Recorded) -> list[str]:
    if result.rows_read is None:
        return []
    return [f"{counted(result.rows_read, 'row')} read: {result.rows_used} used, {result.rows_left_out} left out."]


def evidence(result: Evidence) -> list[str]:
    if result.numerical_error is None:
        return []
    return [
        f"Numerical error at most {result.numerical_error:.1e}; energy balance closes to {result.energy_imbalance:.0e}."
    ]


def duct_notes(result: Document) -> list[str]:
    if "pipe_size" not in result.provenance.scenario.get("apparatus", {}):
        return []
    return [
        "A duct's conductivity uses the shape factor of its own section, and the area-weighted surface temperature. Its"
        " top, sides and bottom are taken to have one surface law; with a wind, that of a round pipe of the same girth."
    ]
